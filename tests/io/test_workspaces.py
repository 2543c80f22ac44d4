"""An unrelated variable never blocks a load, and one that was probably meant is never dropped in silence."""

import warnings

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse

import mecmodels as mec
from mecmodels.core import files
from mecmodels.io.codecs.suffixes import read_fields
from mecmodels.io.records.loading import load_result, load_solution
from mecmodels.problems import PROBLEMS
from tests.conftest import FROZEN
from tests.support.mat_files import Object, save_v7, save_v73

pytestmark = pytest.mark.filterwarnings("error::mecmodels.InputWarning")

DECISIONS = {"server": [0, 0, 0, 0, 2, 1], "subband": [0, 0, 0, 0, 1, 2]}
TENSOR = np.isin(np.arange(48), [4 * 8 + 2, 5 * 8 + 1]).reshape(6, 4, 2)
NAMESAKES = {"name": 3, "meta": "{a", "format": "long", "status": 1, "method": "sqp", "stacked": 1, "x": 0.3}
NAMESAKES |= {"solution": np.eye(2), "W": 2e7, "beta": 0.5, "timing": 0.2, "interference": np.eye(2)}
NAMESAKES |= {"users": np.eye(2), "problem": "my own", "options": "{", "gap": "wide", "h": np.eye(2) * 1j}


def nested(depth):
    return {"inner": nested(depth - 1)} if depth else 1


@pytest.fixture
def save(tmp_path):
    def write(variables, version="7"):
        variables = {name: np.zeros((0, 0)) if value is None else value for name, value in variables.items()}
        if version == "npz":
            np.savez(path := tmp_path / "w.npz", **variables)
        else:
            (save_v7 if version == "7" else save_v73)(path := tmp_path / "w.mat", variables)
        return path

    return write


@pytest.fixture
def fields(small):
    return {n: v for n, v in small.to_variables(1).items() if n not in ("name", "meta", "interference")}


def clutter(version):
    if version == "npz":
        return NAMESAKES | {"history": np.array([{}]), "h.real": 1}
    objects = {"title": Object("string"), "T": Object("table"), "deep": nested(18)}
    return NAMESAKES | objects | {"S": scipy.sparse.csc_array((10**6, 999)), "c": np.array([1, "a"], object)}


def stored(problem, kind, version):
    """A released file's variables, as its user would save them again."""
    variables = read_fields(FROZEN / f"{problem}.{kind}.{'npz' if version == 'npz' else 'mat'}")
    return {name: value for name, value in variables.items() if name not in ("format", "name", "meta")}


@pytest.mark.parametrize("version", ["7", "7.3", "npz"])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_unrelated_variables_block_neither_an_instance_nor_a_solution(problem, version, save):
    instance = mec.load(FROZEN / f"{problem}.instance.json")
    solution = load_solution(instance, FROZEN / f"{problem}.solution.json")
    with pytest.warns(mec.InputWarning):
        path = save(
            clutter(version) | stored(problem, "instance", version) | stored(problem, "solution", version),
            version,
        )
        assert mec.load(path).checksum == instance.checksum
        assert load_solution(instance, path) == solution


@pytest.mark.parametrize("problem", PROBLEMS)
def test_an_instance_with_its_solution_and_counts_gives_no_warning(problem, save):
    instance = mec.load(FROZEN / f"{problem}.instance.json")
    path = save(stored(problem, "instance", "7") | stored(problem, "solution", "7") | instance.sizes)
    assert mec.load(path).checksum == instance.checksum
    load_solution(instance, path)
    for axis, length in instance.sizes.items():
        with pytest.raises(mec.InputError, match=f"{axis}: is {length + 1}, but"):
            mec.load(save(stored(problem, "instance", "7") | {axis: length + 1}))


@pytest.mark.parametrize("inside", [False, True])
def test_a_result_among_other_variables(inside, save):
    raw = scipy.io.loadmat(FROZEN / "jtora.result.mat", simplify_cells=True)
    result = {name: value for name, value in raw.items() if not name.startswith("__")}
    path, expected = (
        save(clutter("7") | ({"run": result} if inside else result)),
        load_result(FROZEN / "jtora.result.mat"),
    )
    with pytest.warns(mec.InputWarning, match="ignored the variables"):
        assert load_result(path) == expected
        assert load_solution(mec.load(FROZEN / "jtora.instance.json"), path) == expected.solution
    with pytest.raises(mec.InputError, match="this is a result"):
        mec.load(path)


@pytest.mark.parametrize("version", ["7", "7.3", "npz"])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_data_set_among_other_variables(problem, version, save, tmp_path):
    instance = mec.load(FROZEN / f"{problem}.instance.json").replace(name="a")
    with pytest.warns(mec.InputWarning):
        mec.save_dataset(tmp_path / "d.npz", [instance] * 3)
        variables = read_fields(tmp_path / "d.npz")
        variables |= {
            n: v.astype(object)
            for n, v in variables.items()
            if version == "7" and np.ndim(v) and v.dtype.kind == "U"
        }
        variables |= {n: v[:, None] for n, v in variables.items() if version != "npz" and np.ndim(v) == 1}
        data = mec.load_dataset(save(clutter(version) | variables | {"order": 2}, version))
    assert [one.checksum for one in data] == [instance.checksum] * 3


def test_a_data_set_of_flat_gains_has_its_subbands(save, small, tmp_path):
    mec.save_dataset(tmp_path / "d.npz", [small.replace(cycles=7e8)] * 2)
    variables = read_fields(tmp_path / "d.npz")
    variables |= {"gain": variables["gain"][..., 0], "subbands": 5}
    assert mec.load_dataset(save(variables, "npz"))["gain"].shape == (2, 6, 4, 5)


def test_a_struct_beside_loose_variables_is_found(save, fields, small):
    loose = {"problem": "jtora", "server": 3, "subband": 2, "cfg": {"problem": "jtora"}}
    path = save(loose | {"mine": fields, "best": DECISIONS})
    with pytest.warns(mec.InputWarning):
        assert mec.load(path).checksum == small.checksum
        assert load_solution(small, path).server.tolist() == [-1] * 4 + [1, 0]
    with pytest.raises(mec.InputError, match="a and b: each holds an instance"):
        mec.load(save({"a": fields, "b": fields}))


@pytest.mark.parametrize("version", ["7", "7.3"])
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        *(
            ({name: 2}, "did you mean 'subbands'")
            for name in ("subband", "SubBands", "subbnads", "numSubbands")
        ),
        ({"params": {"subbands": 2}}, "params.subbands: did you mean 'subbands'"),
        ({"Interference": "bounded"}, "did you mean 'interference'"),
        ({"interferance": Object("string")}, "did you mean 'interference'"),
        ({"interference": Object("string")}, "interference: is a \"string\".*'single quotes'"),
        ({"problem": Object("string")}, 'problem: is a "string"'),
        ({"gain": Object("table")}, "gain: is of MATLAB's class 'table'"),
        ({"noise_w": ..., "noise_dBm": -100}, "noise_dBm: did you mean 'noise_w'"),
        ({"bandwidth_hz": ..., "Bandwidth": 2e7}, "did you mean 'bandwidth_hz'"),
        ({"problem": ...}, "problem: this field is missing.*--set gain=FILE"),
        ({"gain": np.ones((6, 4, 2)) * 1j}, r"gain: is complex; give abs\(h\).\^2"),
        ({"subbands": 2, "kappa": 1j}, "kappa: is complex; give real numbers"),
        ({"subbands": 2, "users": 4}, "users: is 4, but the arrays have 6"),
    ],
)
def test_what_was_meant_is_refused(changes, message, version, save, fields):
    variables = fields | {"gain": fields["gain"][..., 0]} | changes
    with pytest.raises(mec.InputError, match=message):
        mec.load(save({name: value for name, value in variables.items() if value is not ...}, version))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"gain": np.full((6, 4), 1e-12)}, "no axis for subbands, so 1 is assumed"),
        ({"Interference": 3.5}, "if it is meant for interference"),
        ({"interference": 1}, "ignored interference"),
        ({"numUsers": 9}, "numUsers: is 9, but the arrays have 6"),
        ({"subband": 2}, "ignored the variables subband"),
    ],
)
def test_what_may_have_been_meant_is_named(changes, message, save, fields):
    with pytest.warns(mec.InputWarning, match=message):
        mec.load(save(fields | changes))


def test_any_gain_without_its_third_axis_needs_its_count(save):
    variables = stored("ultra-dense", "instance", "7")
    variables["gain"] = variables["gain"][..., 0]
    mec.load(save(variables | {"subchannels": 1}))
    with pytest.warns(mec.InputWarning, match="no axis for subchannels"):
        mec.load(save(variables))


@pytest.mark.parametrize(
    "others", [{"W": 2e7}, {"W": 1, "x": np.arange(48)}, {"x": TENSOR}, {"server": 4, "subband": 2}]
)
def test_the_tensor_is_told_from_its_namesakes(others, save, small):
    with pytest.warns(mec.InputWarning, match="ignored the variables"):
        assert load_solution(small, save({"X": TENSOR} | others)) == load_solution(small, {"x": TENSOR})


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"X": TENSOR, "x": TENSOR[::-1]}, "x and X: each could be the assignment"),
        ({"X": TENSOR / 2, "W": 0}, "must be 0 or 1"),
        ({"X": Object("table"), "W": 0}, "X: is of MATLAB's class"),
        (DECISIONS | {"best": {"power_w": np.ones(6)}}, "best.power_w: did you mean"),
        (DECISIONS | {"problem": "cloudlet"}, "the solution is for 'cloudlet'"),
        (DECISIONS | {"servers": 5}, "servers: is 5, but the instance has 4"),
        ({"a": DECISIONS, "b": DECISIONS}, "each holds a solution"),
    ],
)
def test_a_doubtful_solution_is_refused(variables, message, save, small):
    with warnings.catch_warnings(action="ignore"), pytest.raises(mec.InputError, match=message):
        load_solution(small, save(variables))


def test_version_7_3_gives_the_values_of_version_7(save):
    cube = np.arange(24.0).reshape(2, 3, 4)
    variables = {"cube": cube, "h": cube * 1j, "on": cube > 3, "text": "größe", "none": None, "s": {"n": 2.0}}
    variables |= {
        "cells": np.array([[1.0, "a"], [2.0, 3.0]], object),
        "zeros": scipy.sparse.csc_array((2, 3)),
    }
    variables |= {"sparse": scipy.sparse.csc_array(cube[0])}
    np.testing.assert_equal(read_fields(save(variables, "7.3")), read_fields(save(variables)))


@pytest.mark.parametrize("way", ["link", "storage", "virtual"])
def test_version_7_3_reads_no_other_file(way, save, fields, tmp_path):
    other = tmp_path / "other.h5"
    with h5py.File(other, "w") as file:
        file["kappa"] = [[5e-27]]
    with h5py.File(path := save(fields, "7.3"), "r+") as file:
        del file["kappa"]
        if way == "link":
            file["kappa"] = h5py.ExternalLink(other, "kappa")
        elif way == "storage":
            file.create_dataset("kappa", (1, 1), "f8", external=[(other, 0, 8)])
        else:
            layout = h5py.VirtualLayout((1, 1), "f8")
            layout[:] = h5py.VirtualSource(other, "kappa", (1, 1))
            file.create_virtual_dataset("kappa", layout)
        file["kappa"].attrs["MATLAB_class"] = np.bytes_("double")
    with pytest.raises(mec.InputError, match=r"kappa: is (a link|stored in another file)"):
        mec.load(path)


@pytest.mark.parametrize("version", ["7", "7.3", "npz"])
def test_the_size_limit_spares_what_is_needed(version, save, fields, small, monkeypatch):
    monkeypatch.setattr(files, "MOST_BYTES", 5000)
    large = np.random.default_rng(0).random((30, 30))
    with pytest.warns(mec.InputWarning, match="ignored the variables a$"):
        assert mec.load(save({"a": large} | fields, version)).checksum == small.checksum
    with pytest.raises(mec.InputError, match="gain: holds more than the limit"):
        mec.load(save(fields | {"gain": large}, version))


@pytest.mark.parametrize("version", ["7", "7.3", "npz"])
def test_a_cut_file_is_refused(version, save, fields):
    path = save(fields, version)
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(mec.InputError, match="cut or damaged"):
        mec.load(path)


@pytest.mark.parametrize("gain", [np.ones((6, 4, 2), np.complex64), [[[1, 1j]]]])
def test_a_complex_gain_in_python(gain, small):
    with pytest.raises(mec.InputError, match=r"gain: is complex; give abs\(h\).\^2"):
        small.replace(gain=gain)


def test_a_bare_array_is_shown_the_way(cli, tmp_path):
    np.save(tmp_path / "gain.npy", np.ones((2, 2)))
    assert "mecmodels generate PROBLEM --set gain=FILE" in cli("solve", tmp_path / "gain.npy").err
