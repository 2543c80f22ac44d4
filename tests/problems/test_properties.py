"""Seeded property tests: readers never crash, and exact methods agree on instances that nobody would draw."""

import contextlib
import json
from functools import partial

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import mecmodels as mec
from mecmodels.io.tables.sites import read_positions
from mecmodels.problems import PROBLEMS
from tests.conftest import FROZEN
from tests.support.grid import grid_search
from tests.support.limits import AMPLE_SECONDS

seeded = settings(
    derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
leaves = st.none() | st.booleans() | st.integers(-3, 9) | st.floats() | st.text(max_size=3)
anything = st.recursive(
    leaves,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner, max_size=2),
)

SIZES = {
    "jtora": {"users": 4, "servers": 3, "subbands": 2},
    "ultra-dense": {"offloading_users": 2, "communication_users": 2, "cells": 2, "subchannels": 2},
    "io-interference": {"users": 6},
    "cpu-scheduling": {"jobs": 7},
    "cloudlet": {"users": 4, "subcarriers": 3},
    "harvesting-slot": {"devices": 2, "subcarriers": 2},
}


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("kind", ["instance", "solution", "result"])
@seeded
@given(data=st.data())
def test_any_value_in_any_field_is_read_or_refused(problem, kind, data):
    fields = json.loads((FROZEN / f"{problem}.{kind}.json").read_text())
    fields[data.draw(st.sampled_from(sorted(fields)))] = data.draw(anything)
    check = partial(mec.check, FROZEN / f"{problem}.instance.json", time_limit=0)
    read = {"instance": mec.load, "solution": check, "result": mec.load_result}[kind]
    try:
        record = read(fields)
    except mec.InputError:
        return  # Only the first reading may refuse: what was accepted must be written and read again.
    written = json.dumps(record.to_dict(), allow_nan=False)
    if kind != "solution":
        assert read(json.loads(written)) == record


@pytest.mark.parametrize("suffix", [".json", ".json.gz", ".mat", ".npz"])
@seeded
@given(data=st.data())
def test_a_damaged_file_is_read_or_refused(suffix, small, tmp_path, data):
    small.save(path := tmp_path / f"i{suffix}")
    content = bytearray(path.read_bytes())
    at = data.draw(st.integers(0, len(content) - 1))
    content[at : at + data.draw(st.sampled_from([1, 10**6]))] = data.draw(st.binary(max_size=2))
    path.write_bytes(content)
    with contextlib.suppress(mec.InputError):
        assert mec.load(path).sizes == small.sizes


@seeded
@given(
    text=st.text('lat,on;xy\t\n\r"0123.-e\0 ', max_size=30),
    header=st.sampled_from(["", "lat,lon\n", "x;y\n"]),
)
def test_any_table_is_read_or_refused(text, header, tmp_path):
    (tmp_path / "s.csv").write_text(header + text)
    with contextlib.suppress(mec.InputError):
        assert np.isfinite(read_positions(tmp_path / "s.csv").points).all()


@pytest.mark.parametrize("problem", SIZES)
@seeded
@given(data=st.data())
def test_exact_methods_agree_at_the_legal_extremes(problem, data):
    """One user, identical users, nobody worth offloading, zero gains, and gains over 20 orders of magnitude."""
    sizes = {key: data.draw(st.integers(1, most)) for key, most in SIZES[problem].items()}
    instance = mec.generate(problem, seed=data.draw(st.integers(0, 99)), **sizes)
    fields = {name: value for name, value in instance if isinstance(value, np.ndarray)}
    if data.draw(st.booleans()):
        fields = {name: value[[0] * len(value)] for name, value in fields.items()}
    key = next(
        iter(
            instance.array_fields().keys()
            & {"gain", "gain_to_noise", "weight" * (problem[0] == "i"), "saving_j"}
        )
    )
    factors = st.sampled_from([0, 1e-12, 1e-6, 1e-2, 1, 1, 1e3, 1e8])
    scale = data.draw(factors | st.lists(factors, min_size=fields[key].size, max_size=fields[key].size))
    instance = instance.replace(**fields | {key: fields[key] * np.resize(scale, fields[key].shape)})
    exact = mec.solve(instance, time_limit=AMPLE_SECONDS)
    assert exact.status in ("optimal", "infeasible")
    if problem == "harvesting-slot":
        rival = PROBLEMS[problem].evaluate(instance, PROBLEMS[problem].solution_type(**grid_search(instance)))
        assert rival.objective >= exact.bound
    else:
        rival = mec.solve(instance, "enumerate")
        assert rival.status == exact.status
        assert (rival.objective or 0) == pytest.approx(exact.objective or 0, rel=1e-6, abs=0)
