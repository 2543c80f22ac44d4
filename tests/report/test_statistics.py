import itertools
import math
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import mecmodels as mec
from mecmodels.report.analysis.statistics import holm, mean_with_interval, signed_rank_p_value
from mecmodels.report.tabulation.text import duration, percent, proof_gap
from tests.support.calibration import GAPS, coverage, false_rejections, paired_coverage


@pytest.mark.parametrize("gaps", GAPS)
def test_intervals_cover_and_the_test_rejects_at_about_their_rates(gaps):
    assert 0.89 <= coverage(GAPS[gaps], 20, trials=200).covered <= 0.99
    assert 0.86 <= paired_coverage(GAPS[gaps], 20, trials=200).covered <= 0.99
    assert 0.01 <= false_rejections(GAPS[gaps], 20, trials=300) <= 0.09


def test_an_interval_stays_within_the_values_and_needs_enough_of_them():
    assert mean_with_interval([0.0] * 19 + [3.0]) == (pytest.approx(0.15), None, None)
    assert mean_with_interval([0.0] * 8) == (0, 0, 0)
    assert mean_with_interval([1.0, 2.0, 6.0]) == (3, None, None)


def test_the_signed_rank_test_on_cases_counted_by_hand():
    assert signed_rank_p_value([0, 0, *np.arange(1.0, 7)]) == pytest.approx(2 / 2**6)
    assert signed_rank_p_value([0, 0]) == 1


def test_holm_steps_down_and_never_lowers_a_later_value():
    assert holm([0.04, 0.01, 0.03, 0.5]) == pytest.approx([0.09, 0.04, 0.09, 0.5])


def test_a_huge_gap_claims_no_false_precision():
    assert [percent(gap) for gap in (1264.9278, 2.2469, 0.0104)] == ["126,000%", "225%", "1.04%"]


def rounded_apart(whole_numbers, random):
    """Each is the difference of two gaps, so equal ones differ in their last digits."""
    offsets = random.random(len(whole_numbers))
    return ((offsets + np.asarray(whole_numbers) / 70) - offsets).tolist()


@pytest.mark.parametrize("seed", range(40))
def test_the_signed_rank_test_equals_the_enumeration_of_all_signs(seed):
    random = np.random.default_rng(seed)
    whole = random.choice([-3, -2, -1, 1, 1, 2, 3, 4], size=random.integers(2, 17))
    ranks = stats.rankdata(np.abs(whole))
    sums = np.array(list(itertools.product([-1, 1], repeat=len(whole)))) @ ranks
    exact = np.mean(np.abs(sums) >= abs(np.sign(whole) @ ranks))
    assert signed_rank_p_value([0, *rounded_apart(whole, random)]) == pytest.approx(exact, rel=1e-12)


@pytest.mark.parametrize(("wins", "losses", "error"), [(40, 20, 1e-9), (280, 220, 1e-9), (1050, 950, 1e-3)])
def test_equal_differences_make_it_the_sign_test(wins, losses, error):
    differences = rounded_apart([-1] * wins + [1] * losses, np.random.default_rng(0))
    exact = 2 * sum(math.comb(wins + losses, k) for k in range(losses + 1)) / 2 ** (wins + losses)
    assert signed_rank_p_value(differences) == pytest.approx(exact, rel=error)


def test_unit_savings_give_the_sign_test_in_a_study():
    jobs = {
        "format": "mecmodels/1",
        "problem": "cpu-scheduling",
        "upload_s": [0] * 10,
        "run_s": 0.01,
        "saving_j": 1,
    }
    instances = [mec.load(jobs | {"name": f"c{n}", "deadline_s": 0.2 + n / 100}) for n in range(12)]
    first = {"order": [[*range(6), -1, -1]] * 9 + [list(range(8))] * 3}
    second = {"order": [list(range(7))] * 12}
    found = mec.validate(instances, "exact", solutions=[first, second]).compare("solutions", "solutions (2)")
    assert (found.wins, found.ties, found.losses) == (3, 0, 9)
    assert found.median_difference == pytest.approx(0.1)
    assert found.p_value == pytest.approx(0.146, abs=1e-4)


@pytest.mark.parametrize("counts", [(8, 7, 5), (4, 12, 4), (20, 6, 4)])
def test_the_interval_on_tied_values_is_that_of_all_resamples(counts):
    whole, size = np.repeat([0, 1, 3], counts), sum(counts)
    chances = Counter()
    for zeros, ones in itertools.combinations_with_replacement(range(size + 1), 2):
        drawn = zeros, ones - zeros, size - ones
        resample = np.repeat([0, 1, 3], drawn)
        studentised = (resample.mean() - whole.mean()) / max(resample.std(), 1e-9)
        chances[whole.mean() - studentised * whole.std()] += stats.multinomial.pmf(
            drawn, size, np.divide(counts, size)
        )
    _, low, high = mean_with_interval(rounded_apart(whole, np.random.default_rng(0)))
    for end, side in ((70 * low, 1), (70 * high, -1)):
        beyond = sum(chance for value, chance in chances.items() if side * (end - value) > 1e-9)
        up_to = sum(chance for value, chance in chances.items() if side * (end - value) > -1e-9)
        assert beyond - 0.01 <= 0.025 <= up_to + 0.01  # The error of 1,999 resamples is 0.0035.


@pytest.mark.parametrize("p_values", [[0.01, 0.01, 0.04, 0.04], [0.146] * 3, [0.02, 0.5, 0.02, 1.0, 0.03]])
def test_holm_on_tied_values_equals_the_closed_test_over_all_subsets(p_values):
    places = range(len(p_values))
    subsets = [subset for size in places for subset in itertools.combinations(places, size + 1)]
    bonferroni = {subset: min(1, len(subset) * min(p_values[k] for k in subset)) for subset in subsets}
    assert holm(p_values) == pytest.approx([max(bonferroni[s] for s in subsets if k in s) for k in places])


def test_a_brief_time_and_a_small_gap_keep_their_digits():
    assert [duration(seconds) for seconds in (9e-5, 0.0034, 12.5, 0)] == [
        "0.000090 s",
        "0.0034 s",
        "12.500 s",
        "0.000 s",
    ]
    assert [proof_gap(gap) for gap in (0, 3.1e-9, 0.0123)] == ["0%", "3.1e-07%", "1.23%"]
