import numpy as np
import pytest

from mecmodels.report.statistics import holm, mean_with_interval, signed_rank_p_value
from mecmodels.report.text import percent
from tests.support.calibration import GAPS, coverage, false_rejections, paired_coverage


@pytest.mark.parametrize("gaps", GAPS)
def test_intervals_cover_and_the_test_rejects_at_about_their_rates(gaps):
    assert 0.89 <= coverage(GAPS[gaps], 20, trials=200) <= 0.99
    assert 0.86 <= paired_coverage(GAPS[gaps], 20, trials=200) <= 0.99
    assert 0.01 <= false_rejections(GAPS[gaps], 20, trials=300) <= 0.09


def test_an_interval_stays_within_the_values_and_needs_enough_of_them():
    assert mean_with_interval([0.0] * 19 + [3.0]) == (pytest.approx(0.15), 0, 3)
    assert mean_with_interval([0.0] * 8) == (0, 0, 0)
    assert mean_with_interval([1.0, 2.0, 6.0]) == (3, None, None)


def test_the_signed_rank_test_on_cases_counted_by_hand():
    assert signed_rank_p_value([0, 0, *np.arange(1.0, 7)]) == pytest.approx(2 / 2**6)
    assert signed_rank_p_value([0, 0]) == 1


def test_holm_steps_down_and_never_lowers_a_later_value():
    assert holm([0.04, 0.01, 0.03, 0.5]) == pytest.approx([0.09, 0.04, 0.09, 0.5])


def test_a_huge_gap_claims_no_false_precision():
    assert [percent(gap) for gap in (1264.9278, 2.2469, 0.0104)] == ["126,000%", "225%", "1.04%"]
