"""CEP and ECEP against a plain restatement that scores every step with the evaluator."""

import itertools

import numpy as np
import pytest
from scipy.optimize import brentq

import mecmodels as mec
from mecmodels.problems.ultra_dense.allocation import optimal_cpu
from mecmodels.problems.ultra_dense.evaluate import evaluate
from mecmodels.problems.ultra_dense.heuristics.assignment import initial_grid
from mecmodels.problems.ultra_dense.instance import UltraDenseSolution
from tests.problems.ultra_dense.test_infeasibility import with_snr

STEP = 0.125


class Plain:
    def __init__(self, instance):
        self.instance, grid = instance, initial_grid(instance)
        self.slots = np.array([np.argwhere(grid == user)[0] for user in range(instance.users)])
        self.power = np.where(instance.offloads, STEP, 1.0)

    def evaluate(self, slots, power):
        watts, cpu = power * self.instance.max_power_w, optimal_cpu(self.instance)
        return evaluate(
            self.instance,
            UltraDenseSolution(cell=slots[:, 1], subchannel=slots[:, 0], power_w=watts, cpu_hz=cpu),
        )

    def cost(self, slots, power):
        evaluation = self.evaluate(slots, power)
        return evaluation.objective if evaluation.max_violation < 1e-11 else np.inf

    def equal_powers(self):
        offloads = self.instance.offloads
        for subchannel, level in itertools.product(range(self.instance.subchannels), np.arange(1, 9) * STEP):
            here = self.slots[:, 0] == subchannel

            def trial(common, here=here, level=level):
                return np.where(here, np.where(offloads, level, common), self.power)

            def margin(common, here=here):
                rates = self.evaluate(self.slots, trial(common)).metrics["rate_bps"][here & ~offloads]
                return rates.min() - self.instance.min_rate_bps

            talks = (here & ~offloads).any()
            if not talks or margin(1) >= 0:
                power = trial(brentq(margin, 1e-12, 1, xtol=1e-18) if talks else 1)
                if self.cost(self.slots, power) <= self.cost(self.slots, self.power):
                    self.power = power

    def individual_powers(self):
        for user, change in itertools.product(range(self.instance.users), (STEP, -STEP)):
            while True:
                power = self.power + change * (np.arange(self.instance.users) == user)
                if not self.cost(self.slots, power) < self.cost(self.slots, self.power):
                    break
                self.power = power

    def reassign(self):
        for user, cell, subchannel in np.ndindex(self.instance.gain.shape):
            slots = self.slots.copy()
            slots[(slots == (subchannel, cell)).all(axis=1)] = slots[user]
            slots[user] = subchannel, cell
            if self.cost(slots, self.power) < self.cost(self.slots, self.power):
                self.slots = slots


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("method", ["cep", "ecep"])
def test_takes_the_papers_steps(method, seed):
    sizes = {"offloading_users": 5, "communication_users": 2, "cells": 3, "subchannels": 3}
    instance = mec.generate("ultra-dense", seed=seed, noise_dbm_hz=-125, min_rate_bps=5e3, **sizes)
    plain = Plain(instance)
    plain.equal_powers()
    for _ in range(2):
        plain.equal_powers() if method == "cep" else plain.individual_powers()
        plain.reassign()
    result = mec.solve(instance, method, power_step=STEP, rounds=2)
    assert result.objective == pytest.approx(plain.cost(plain.slots, plain.power), rel=1e-9)


def test_a_displaced_user_takes_its_next_best_slot_and_communication_users_choose_first():
    snr = [[[8, 4, 2]], [[9, 1, 1]], [[99, 98, 1]]]
    assert initial_grid(with_snr(snr, [False, False, True])).tolist() == [[1], [0], [2]]


def test_slots_are_ranked_by_the_effective_interference_ratio():
    assert initial_grid(with_snr([[[100, 10], [50, 1]]], [True])).tolist() == [[-1, -1], [0, -1]]


def test_at_the_papers_largest_size_the_optimum_is_proved_and_fast_beats_ecep():
    exact, fast, ecep = mec.validate(
        mec.generate("ultra-dense", offloading_users=56), ["fast", "ecep"], time_limit=None
    ).rows
    assert exact.status == "optimal"
    assert fast.gap_to_best < ecep.gap_to_best
