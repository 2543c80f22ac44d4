"""The paper's methods against plain restatements that score every step with the evaluator."""

import numpy as np
import pytest
from scipy.optimize import brentq

import mecmodels as mec
from mecmodels.problems.jtora.allocation import complete
from mecmodels.problems.jtora.evaluate import evaluate
from mecmodels.problems.jtora.instance import JtoraSolution


def utility(instance, chosen):
    slots = np.array([chosen.get(user, (-1, -1)) for user in range(instance.users)])
    return evaluate(
        instance, complete(instance, JtoraSolution(server=slots[:, 0], subband=slots[:, 1]))
    ).objective


def plain_hjtora(instance, epsilon):
    ground = list(np.ndindex(instance.gain.shape))
    user, *slot = max(ground, key=lambda element: utility(instance, {element[0]: element[1:]}))
    chosen = {user: tuple(slot)}
    while True:
        removes = [{u: s for u, s in chosen.items() if u != gone} for gone in sorted(chosen)]
        exchanges = [{u: s for u, s in chosen.items() if s != e[1:]} | {e[0]: e[1:]} for e in ground]
        needed = (1 + epsilon / len(ground) ** 2) * utility(instance, chosen)
        better = next((trial for trial in removes + exchanges if utility(instance, trial) > needed), None)
        if better is None:
            return chosen
        chosen = better


def slots_of(result):
    pairs = zip(result.solution.server.tolist(), result.solution.subband.tolist(), strict=True)
    return {user: slot for user, slot in enumerate(pairs) if slot != (-1, -1)}


def crowded(seed, **changes):
    keys = {"users": 7, "servers": 3, "subbands": 2, "spacing_m": 400, "server_cpu_hz": 4e9}
    return mec.generate("jtora", "unequal", seed, **(keys | changes))


@pytest.mark.parametrize(("seed", "epsilon"), [(0, 1e-3), (1, 1e-3), (2, 1e-3), (3, 1e-3), (4, 200)])
def test_hjtora_takes_the_papers_steps_under_the_bounded_interference(seed, epsilon):
    instance = crowded(seed)
    expected = plain_hjtora(instance.replace(interference="bounded"), epsilon)
    assert slots_of(mec.solve(instance, "hjtora", epsilon=epsilon)) == expected


def test_the_papers_powers_are_the_roots_of_its_omega():
    instance = crowded(0, max_power_w=5)
    result = mec.solve(instance, "gojra")
    slots, interior = slots_of(result), 0
    for user, (server, subband) in slots.items():
        heard = instance.gain[:, server, subband]
        jamming = sum(
            instance.max_power_w[k] * heard[k] for k in slots if k != user and slots[k][1] == subband
        )
        theta, limit = heard[user] / (jamming + instance.noise_w), instance.max_power_w[user]
        beta, speed = instance.time_preference[user], instance.local_cpu_hz[user]
        phi, psi = beta * speed, (1 - beta) / (instance.kappa * speed**2)

        def omega(p, theta=theta, phi=phi, psi=psi):
            return psi * np.log2(1 + theta * p) - theta * (phi + psi * p) / ((1 + theta * p) * np.log(2))

        interior += omega(limit) > 0
        assert result.solution.power_w[user] == pytest.approx(
            limit if omega(limit) <= 0 else brentq(omega, 0, limit)
        )
    assert interior


def test_gojra_fills_each_home_cell_by_falling_gain(small):
    gain = np.full((6, 4, 2), 1e-15)
    gain[:, 0] = np.array([[9, 8], [7, 1], [2, 3], [0, 0], [0, 0], [0, 0]]) * 1e-12
    gain[3, 1], gain[4, 2], gain[5, 2] = (1e-14, 2e-14), (5e-12, 1e-12), (6e-12, 1e-13)
    chosen = slots_of(mec.solve(small.replace(gain=gain), "gojra"))
    assert chosen == {0: (0, 0), 2: (0, 1), 3: (1, 1), 5: (2, 0), 4: (2, 1)}


def test_iojra_offloads_exactly_the_users_whom_it_pays_alone_and_follows_its_seed():
    instance = mec.generate("jtora", users=12, servers=3, subbands=12)
    home = instance.gain.mean(axis=2).argmax(axis=1)
    first, second = (slots_of(mec.solve(instance, "iojra", seed=seed)) for seed in (0, 1))
    paying = {user: home[user] for user in range(12) if utility(instance, {user: (home[user], 0)}) > 0}
    assert {user: slot[0] for user, slot in first.items()} == paying
    assert 0 < len(paying) < 12
    assert first != second


def test_dora_ignores_the_other_cells():
    instance = crowded(1, users=12)
    home = instance.gain.mean(axis=2).argmax(axis=1)
    isolated = instance.replace(gain=instance.gain * (home[:, None] == np.arange(3))[:, :, None])
    crowd, alone = mec.solve(instance, "dora"), mec.solve(isolated, "dora")
    assert crowd.solution == alone.solution
    assert crowd.objective < alone.objective
    assert all(server == home[user] for user, (server, _) in slots_of(crowd).items())


def test_at_the_papers_full_size_the_optimum_is_proved_and_fast_beats_hjtora():
    study = mec.validate([mec.generate("jtora", seed=seed) for seed in range(3)], time_limit=None)
    gap = {summary.method: summary.mean_gap for summary in study.summary}
    assert study.ok
    assert [row.status for row in study.rows if row.method == "exact"] == ["optimal"] * 3
    assert gap["fast"] < gap["hjtora"] / 4
    assert gap["hjtora"] < min(gap["dora"], gap["gojra"], gap["iojra"])
