"""The papers' claims, as ranges for paired means, each at one point of a sweep.

"Close" means within 5%, and "about x" within a third of x. A † marks a question that the paper leaves open.
"""

from collections.abc import Callable
from typing import Any

from mecmodels.core.arrays import Floats
from validate.measures import Claim, Studies, change

_CLOSE = 0.05
_POWER_STEPS = (0.1, 0.01, 0.001, 0.0001)
_Values = Callable[[Studies], Floats]


def _gap(study: str, method: str, **point: Any) -> _Values:
    return lambda s: s(study, method, "gap", **point)


def _versus(study: str, method: str, rival: str, metric: str = "objective", **point: Any) -> _Values:
    return lambda s: change(s(study, method, metric, **point), s(study, rival, metric, **point))


def _along(study: str, method: str, metric: str, key: str, before: Any, after: Any, **point: Any) -> _Values:
    return lambda s: change(
        s(study, method, metric, **point, **{key: after}), s(study, method, metric, **point, **{key: before})
    )


def _about(value: float) -> dict[str, Any]:
    return {"low": value - abs(value) / 3, "high": value + abs(value) / 3}


CLAIMS = {
    "jtora": [
        *(
            Claim(
                "hJTORA is within 2% of the optimum",
                f"its utility against the optimum's, at 6 users and {cycles / 1e9:g}e9 cycles",
                _versus("small-network", "hjtora", "exact", cycles=cycles),
                low=-0.02,
            )
            for cycles in (1e9, 2e9)
        ),
        Claim(
            "† It is close at full size too",
            "its gap at 70 users and 1e9 cycles",
            _gap("full-size", "hjtora"),
            high=_CLOSE,
            headline=("jtora, 70 users", "hjtora"),
        ),
        *(
            Claim(
                f"It gains up to {gain:.0%} over {rival.upper()}",
                f"at 6 users and {cycles / 1e9:g}e9 cycles, where it gains more",
                _versus("small-network", "hjtora", rival, cycles=cycles),
                **_about(gain),
            )
            for rival, gain, cycles in (("dora", 0.13, 2e9), ("gojra", 0.17, 1e9), ("iojra", 0.47, 1e9))
        ),
        Claim(
            "It beats DORA at uneven workloads",
            "its gain at 70 users",
            _versus("users-uneven", "hjtora", "dora", users=70),
            low=0,
        ),
        Claim(
            "† GOJRA is close at full size", "its gap at 70 users", _gap("full-size", "gojra"), high=_CLOSE
        ),
        Claim(
            "† It is without the users who lose",
            "the same, with those users local and optimal powers",
            _gap("full-size", "gojra-without-losses"),
            high=_CLOSE,
        ),
        Claim(
            "Utility falls beyond some number of users",
            "the optimum, from 56 to 70 users",
            _along("users", "exact", "objective", "users", 56, 70, cycles=1e9),
            high=0,
        ),
        Claim(
            "Utility rises with the workload",
            "the optimum, from 0.5e9 to 2.5e9 cycles",
            _along("workload", "exact", "objective", "cycles", 5e8, 2.5e9),
            low=0,
        ),
        Claim(
            "Utility falls with the input size",
            "the optimum, from 200 to 1000 kB",
            _along("input-size", "exact", "objective", "input_bits", 1.6e6, 8e6),
            high=0,
        ),
        Claim(
            "Preferring time cuts the delay",
            "hJTORA's at 21 users, from β 0.1 to 0.9",
            _along("preference", "hjtora", "delay_s", "time_preference", 0.1, 0.9, users=21),
            high=0,
        ),
        Claim(
            "That costs energy",
            "the same",
            _along("preference", "hjtora", "energy_j", "time_preference", 0.1, 0.9, users=21),
            low=0,
        ),
        Claim(
            "Bounded interference is close to exact at low power",
            "the optima's difference at 21 users and 23 dBm",
            _along(
                "interference",
                "exact",
                "objective",
                "interference",
                "bounded",
                "exact",
                max_power_w=0.2,
                users=21,
            ),
            high=_CLOSE,
        ),
        Claim(
            "It departs from exact at high power",
            "the same at 35 dBm",
            _along(
                "interference",
                "exact",
                "objective",
                "interference",
                "bounded",
                "exact",
                max_power_w=3.162,
                users=21,
            ),
            low=_CLOSE,
        ),
    ],
    "ultra-dense": [
        *(
            Claim(
                "ECEP beats CEP",
                f"its cost against CEP's at 56 offloading users, both with the step {step:g}",
                _versus("power-step", f"ecep(power_step={step:g})", f"cep(power_step={step:g})"),
                high=0,
            )
            for step in _POWER_STEPS
        ),
        *(
            Claim(
                "† ECEP is close to the optimum",
                f"its gap at 56, with the step {step:g}",
                _gap("power-step", f"ecep(power_step={step:g})"),
                high=_CLOSE,
                headline=("ultra-dense, 62 users", "ecep") if step == 0.01 else None,
            )
            for step in _POWER_STEPS
        ),
        Claim(
            "† CEP is close to the optimum",
            "its gap at 56, with the step 0.01",
            _gap("power-step", "cep(power_step=0.01)"),
            high=_CLOSE,
        ),
        Claim(
            "The cost per user rises with the users",
            "the optimum's, from 7 to 56",
            lambda s: change(
                s("users", "exact", offloading_users=56) / 56, s("users", "exact", offloading_users=7) / 7
            ),
            low=0,
        ),
        Claim(
            "The cost rises only slowly with complexity",
            "ECEP's, at 32 times the cycles; slowly is under double",
            _along("complexity", "ecep", "objective", "mean_cycles_per_bit", 500, 16000),
            low=0,
            high=1,
        ),
        Claim(
            "Weighting delay cuts it",
            "ECEP's, from 0.1 to 0.9",
            _along("delay-weight", "ecep", "delay_s", "time_preference", 0.1, 0.9),
            high=0,
        ),
        Claim(
            "That costs energy",
            "ECEP's, from 0.1 to 0.9",
            _along("delay-weight", "ecep", "energy_j", "time_preference", 0.1, 0.9),
            low=0,
        ),
        Claim(
            "A user's cost falls with its weight",
            "under ECEP, from 1/125 to 125",
            _along("user-weight", "ecep", "cost[0]", "first_user_weight", 0.008, 125),
            high=0,
        ),
    ],
    "io-interference": [
        Claim(
            "Algorithm 1 is optimal",
            "its gap at 12 users",
            _gap("users", "dinkelbach", users=12),
            high=1e-6,
            headline=("io-interference, 12 users", "dinkelbach"),
        ),
        *(
            Claim(
                f"It gains about {gain:.0%} over {rival}",
                "at 12 users",
                _versus("users", "dinkelbach", rival, users=12),
                **_about(gain),
            )
            for rival, gain in (("lr", 0.03), ("greedy", 0.06), ("all-offload", 0.2))
        ),
        Claim(
            "Offloading everyone falls off after 10 users",
            "its rate, from 10 to 12",
            _along("users", "all-offload", "objective", "users", 10, 12),
            high=0,
        ),
        Claim(
            "The rate falls with d",
            "the optimum, from 0 to 0.3",
            _along("degradation", "exact", "objective", "degradation", 0, 0.3),
            high=0,
        ),
        Claim(
            "Greedy is close to optimal at small d",
            "its gap at 0.05",
            _gap("degradation", "greedy", degradation=0.05),
            high=_CLOSE,
        ),
    ],
    "cloudlet": [
        Claim(
            "Algorithm 1 is near-optimal",
            "its saving against the optimum's, at 7 users",
            _versus("users-unlimited", "min-group", "exact", "saving_j", users=7),
            low=-_CLOSE,
        ),
        Claim(
            "Algorithm 3 is near-optimal",
            "the same",
            _versus("users", "joint", "exact", "saving_j", users=7),
            low=-_CLOSE,
        ),
        Claim(
            "It is in the total energy too",
            "its gap at 7 users",
            _gap("users", "joint", users=7),
            high=_CLOSE,
            headline=("cloudlet, 7 users", "joint"),
        ),
        Claim(
            "Per-resource allocation saves half as much",
            "its saving against Algorithm 3's, at 7 users",
            _versus("users", "per-resource", "joint", "saving_j", users=7),
            **_about(-0.5),
        ),
        Claim(
            "A limited CPU nearly halves the offloaded users",
            "at the optimum, with 7 users",
            lambda s: change(
                s("users", "exact", "offloaded_users", users=7),
                s("users-unlimited", "exact", "offloaded_users", users=7),
            ),
            **_about(-0.5),
        ),
        *(
            Claim(
                "The saving shrinks with the radius",
                f"the optimum's, from 200 to 1000 m, at {noise} dBm/Hz",
                _along("radius", "exact", "saving_j", "radius_m", 200, 1000, noise_dbm_hz=noise),
                high=0,
            )
            for noise in (-174, -110)
        ),
        Claim(
            "Three users saturate at about 800 MHz",
            "the optimal saving, from 800 to 1400 MHz",
            _along("cpu", "exact", "saving_j", "cloudlet_cpu_hz", 8e8, 1.4e9, users=3),
            high=_CLOSE,
        ),
        Claim(
            "Joint allocation is further ahead on a fast CPU",
            "its saving against per-resource's, at 1400 MHz and 7 users",
            _versus("cpu", "joint", "per-resource", "saving_j", cloudlet_cpu_hz=1.4e9, users=7),
            low=0,
        ),
    ],
    "harvesting": [
        Claim(
            "Its subcarrier allocation is optimal",
            "the slot method's gap, on 6 devices and 12 subcarriers",
            _gap("subcarriers", "alternating", subcarriers=12),
            high=1e-4,
            headline=("harvesting-slot, 6 devices", "alternating"),
        ),
        *(
            Claim(
                f"It beats {rival}",
                "the execution cost against that one's, on the same",
                _versus("subcarriers", "alternating", rival, "execution_cost", subcarriers=12),
                high=0,
            )
            for rival in ("equal-subcarriers", "random-subcarriers")
        ),
        Claim(
            "The cost falls with the subcarriers",
            "its execution cost, from 4 to 12",
            _along("subcarriers", "alternating", "execution_cost", "subcarriers", 4, 12),
            high=0,
        ),
        Claim(
            "The cost rises with the devices",
            "its execution cost, from 2 to 8",
            _along("devices", "alternating", "execution_cost", "devices", 2, 8),
            low=0,
        ),
        Claim(
            "† The online algorithm is close to clairvoyant",
            "its gap to the best plan, as printed",
            _gap("two-losses", "lyapunov", battery_target_j=0),
            high=_CLOSE,
        ),
    ],
}
