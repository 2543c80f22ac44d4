import math

import numpy as np
import pytest

import mecmodels as mec
from mecmodels.cochannel.sides.propagation import SideRules, implied
from mecmodels.extension.engine import engine_of
from tests.cochannel.sides.linear_class import assignments, quantities


@pytest.mark.parametrize("server_cpu_hz", [1e9, 1e12])
def test_a_solution_that_just_meets_its_deadlines_meets_all_that_they_imply(server_cpu_hz):
    """A fast server leaves the whole deadline to the upload, and a slow one most of it to the run."""
    plain = mec.generate("jtora", users=3, servers=2, subbands=1, spacing_m=150, server_cpu_hz=server_cpu_hz)
    random, sinr_shares, cpu_shares = np.random.default_rng(0), [], []
    for slots in assignments(plain):
        values = quantities(plain, slots, random.choice([0.3, 1], 3), np.ones(3))
        model = engine_of(mec.extend(plain, mec.variants.deadline, limit_s=values["delay_s"]))._model
        node = implied(model, SideRules.at_root(model), -math.inf)
        served = np.flatnonzero(values["served"])
        links = 0, served, slots[served, 0]
        assert node.rules.allowed[links].all()
        assert values["served"][node.rules.required].all()
        sinr = 2 ** (values["rate_bps"][served] / plain.bandwidth_hz) - 1
        sinr_shares += list(node.demanded_sinr[links] / sinr)
        cpu_shares += list(node.least_share[links])  # Each served user has its server to itself.
    assert 0.99 < max(sinr_shares) <= 1
    assert 0.99 < max(cpu_shares) <= 1
