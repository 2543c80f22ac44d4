import pytest

import mecmodels as mec


def test_a_count_whose_optimum_underflows_is_refused():
    assert mec.solve(mec.generate("io-interference", users=8000, scheduled_count=7000)).status == "optimal"
    with pytest.raises(mec.InputError, match="underflows"):
        mec.generate("io-interference", users=8000, scheduled_count=7500)
