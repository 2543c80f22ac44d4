"""The power control against SciPy on the problem as first stated, with nothing eliminated."""

import numpy as np
import pytest
from scipy.optimize import minimize

import mecmodels as mec
from mecmodels.cochannel.network import Network
from mecmodels.cochannel.power.band import Band
from mecmodels.cochannel.power.costs import control_powers, pattern_cost
from tests.cochannel.networks import random_network

LINKS = 4
DIAGONAL = np.arange(LINKS)
OFF_DIAGONAL = 1 - np.eye(LINKS)


def sinr(radio, power):
    snr = radio.snr[0]
    sent = np.ones(len(power)) if radio.full_power_interference else power
    return snr.diagonal() * power / (1 + sent @ (snr * OFF_DIAGONAL))


def cost(radio, power):
    return ((radio.time_cost + radio.energy_cost * power) / np.log1p(sinr(radio, power))).sum()


def by_scipy(radio):
    """The cost of the best feasible point that SLSQP finds, or infinity."""
    needs = radio.min_sinr > 0
    margin = {"type": "ineq", "fun": lambda q: np.log(sinr(radio, np.exp(q))[needs] / radio.min_sinr[needs])}
    best = np.inf
    for start in (0.0, -3.0):
        found = minimize(
            lambda q: cost(radio, np.exp(q)),
            np.full(LINKS, start),
            method="SLSQP",
            bounds=[(-25, 0)] * LINKS,
            constraints=[margin] * int(needs.any()),
            options={"ftol": 1e-14, "maxiter": 500},
        )
        if margin["fun"](found.x).min(initial=0) > -1e-11:
            best = min(best, found.fun)
            if found.success:  # The problem is convex, so another start would find the same.
                break
    return best


def test_bounds_enclose_the_optimum_and_the_powers_attain_it():
    feasible = capped = 0
    for seed in range(150):
        radio = random_network(seed, LINKS, LINKS, 1).radio
        radio.snr[0, DIAGONAL, DIAGONAL] *= 4
        (lower,), (upper,), (power,) = control_powers(radio, np.zeros(1, dtype=int), DIAGONAL[None])
        independent = by_scipy(radio)
        assert lower <= independent * (1 + 1e-8)
        if upper < np.inf:
            feasible += 1
            capped += (power[radio.min_sinr > 0] > 1 - 1e-9).any()
            assert upper - lower <= 1e-9 * upper
            assert cost(radio, power) == pytest.approx(upper, rel=1e-9)
            assert (sinr(radio, power) >= radio.min_sinr * (1 - 1e-9)).all()
            assert ((power > 0) & (power <= 1)).all()
            for tolerance in (0.5, 1e-2):
                early = pattern_cost(radio, 0, DIAGONAL, Band.allocate(LINKS, LINKS), np.inf, tolerance)
                assert early.lower <= upper * (1 + 1e-12)
                assert early.upper >= lower * (1 - 1e-12)
    assert 60 < feasible < 150
    assert capped > 10


def test_converges_on_gains_that_span_twenty_orders_of_magnitude():
    random = np.random.default_rng(0)
    snr = 10 ** random.uniform(-8, 12, (30, 5, 1))
    network = Network.build(snr, 10 ** random.uniform(-6, 2, 30), 10 ** random.uniform(-6, 2, 30))
    patterns = np.array([random.permutation(30)[:5] for _ in range(2000)])
    lower, upper, _ = control_powers(network.radio, np.zeros(2000, dtype=int), patterns)
    assert ((upper - lower) <= 1e-8 * upper).all()


@pytest.mark.parametrize(("cross", "feasible"), [(49.0, True), (49.1, False), (60.0, False)])
def test_rate_users_need_a_spectral_radius_below_one_and_powers_within_their_caps(cross, feasible):
    network = Network.build(
        np.array([[100, cross], [cross, 100]])[:, :, None], np.zeros(2), np.zeros(2), min_sinr=2.0
    )
    upper = control_powers(network.radio, np.zeros(1, dtype=int), np.array([[0, 1]])).upper
    assert (upper[0] == 0) == feasible


def test_rates_that_full_power_just_meets_are_feasible_despite_rounding():
    for signal in np.geomspace(1e2, 1e9, 200):
        snr = np.array([[signal, signal / 10], [signal / 10, signal]])[:, :, None]
        network = Network.build(snr, np.zeros(2), np.zeros(2), min_sinr=signal / (1 + signal / 10))
        assert control_powers(network.radio, np.zeros(1, dtype=int), np.array([[0, 1]])).upper == 0


@pytest.mark.parametrize("time_preference", [0, 1e-25])
@pytest.mark.parametrize(
    ("problem", "keys"),
    [
        ("jtora", {"users": 14, "spacing_m": 300}),
        ("jtora", {"users": 14, "interference": "bounded"}),
        ("ultra-dense", {"offloading_users": 10}),
    ],
)
def test_the_textbook_rate_confirms_a_faint_signal(problem, keys, time_preference):
    result = mec.solve(mec.generate(problem, time_preference=time_preference, **keys))
    sinr = result.metrics["sinr"][result.solution.power_w > 0]
    assert (result.status, sinr.min() < 1e-9) == ("optimal", True)
    assert np.log2(1 + sinr) == pytest.approx(np.log1p(sinr) / np.log(2), rel=1e-7, abs=0)
