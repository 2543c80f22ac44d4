"""Objectives and rows whose terms differ by many orders of magnitude."""

import math

import pyomo.environ as pyo
import pytest

import mecmodels as mec

PLAIN = mec.generate("jtora", users=3, servers=2, subbands=2, seed=1)


def soft_limit(m, _, penalty):
    m.excess = pyo.Var(domain=pyo.NonNegativeReals)
    m.soft = pyo.Constraint(expr=sum(m.delay_s.values()) <= 1 + m.excess)
    m.someone = pyo.Constraint(expr=sum(m.served.values()) >= 1)
    m.cost = pyo.Objective(expr=penalty * m.excess + sum(m.energy_j.values()))


def test_a_large_penalty_does_not_shrink_its_variable_out_of_a_constraint():
    mild, harsh = (mec.solve(mec.extend(PLAIN, soft_limit, penalty=penalty)) for penalty in (1e6, 1e10))
    assert (mild.status, harsh.status) == ("optimal", "optimal")
    assert harsh.objective == pytest.approx(1e4 * mild.objective, rel=2e-4)


def test_a_penalty_that_is_not_paid_does_not_hide_a_gap():
    def guarded(m, _):
        m.gives_up = pyo.Var(domain=pyo.Binary)
        m.someone = pyo.Constraint(expr=sum(m.served.values()) >= 1 - m.gives_up)
        m.cost = pyo.Objective(expr=1e13 * m.gives_up + sum(m.delay_s.values()))

    mine, poor = mec.extend(PLAIN, guarded), {"server": [0, -1, -1], "subband": [0, -1, -1]}
    report = mec.check(mine, poor, time_limit=1)
    assert report.gap == pytest.approx(report.objective / report.best - 1)
    assert report.gap > 0.01


@pytest.mark.parametrize(("big_m", "limit"), [(1e9, 2 - 5e-7), (1e16, 1)])
def test_a_big_m_that_is_switched_off_excuses_nothing_in_a_score(big_m, limit):
    def row(m, _):
        m.row = pyo.Constraint(expr=big_m * m.x[0, 0, 0] + m.served[1] + m.served[2] <= limit)

    assert math.isnan(mec.score(mec.extend(PLAIN, row), {"server": [-1, 1, 0], "subband": [-1, 0, 1]}))
