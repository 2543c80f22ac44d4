import pytest

import mecmodels as mec
from tests.problems.cloudlet.cases import plain


def test_the_cpu_rate_may_be_null_but_not_missing():
    fields = plain([[1]], cloudlet_cpu_hz=None).to_dict()
    assert mec.load(fields).cloudlet_cpu_hz is None
    with pytest.raises(mec.InputError, match="cloudlet_cpu_hz: this field is missing"):
        mec.load({name: value for name, value in fields.items() if name != "cloudlet_cpu_hz"})
