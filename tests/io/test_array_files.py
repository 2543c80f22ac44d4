"""MATLAB and NumPy files, as their users really save them."""

import io
import json
import zipfile

import numpy as np
import pytest
import scipy.io
import scipy.sparse

import mecmodels as mec
from mecmodels.core import files
from mecmodels.harness.study.cases import cases_of
from mecmodels.problems import PROBLEMS
from tests.support.odd_instances import FAMILIES

LOCAL = [0, 0, 0, 0]


def as_matlab_holds(array):
    """At least two axes, and no further ones of length 1 at the end."""
    array = np.atleast_2d(array)
    while array.ndim > 2 and array.shape[-1] == 1:
        array = array[..., 0]
    return array


def as_jsonencode_writes(value):
    """A vector is a flat list, one element is a number, and a logical may have become a double."""
    if isinstance(value, str) or value is None:
        return [] if value is None else value
    array = as_matlab_holds(np.array(value, dtype=float))
    return (
        array.item()
        if array.size == 1
        else (array.ravel() if array.ndim == 2 and 1 in array.shape else array).tolist()
    )


@pytest.mark.parametrize("problem", PROBLEMS)
def test_dropped_axes_and_row_vectors_give_the_same_instance_and_solution(problem, tmp_path):
    for instance in map(FAMILIES[problem], range(12)):
        fields = {name: value for name, value in instance if name not in ("name", "meta")}
        held = {
            n: v if isinstance(v, str) else as_matlab_holds(np.array([] if v is None else v, float))
            for n, v in fields.items()
        }
        scipy.io.savemat(tmp_path / "i.mat", held | {"problem": problem})
        assert mec.load(tmp_path / "i.mat").checksum == instance.checksum
        encoded = {name: as_jsonencode_writes(value) for name, value in fields.items()}
        encoded |= {name: instance.sizes[name] for name in instance.shorthands}
        (tmp_path / "i.json").write_text(
            json.dumps(encoded | {"format": "mecmodels/1", "problem": problem, "meta": []})
        )
        assert mec.load(tmp_path / "i.json").checksum == instance.checksum
        if (result := mec.solve(instance)).solution:
            decisions = {
                name: as_jsonencode_writes(value) for name, value in result.solution.to_dict().items()
            }
            assert mec.check(instance, decisions).solution == result.solution


@pytest.mark.parametrize(
    "variables",
    [
        {"server": [*LOCAL, 2.0, 1.0], "subband": np.array([[*LOCAL, 1, 2]], dtype=np.uint8).T},
        {"server": [np.nan] * 4 + [2, 1], "subband": [*LOCAL, 1, 2], "iterations": 9},
        {"sol": {"server": [*LOCAL, 2, 1], "subband": [*LOCAL, 1, 2]}},
        {"x": np.isin(np.arange(48), [4 * 8 + 2, 5 * 8 + 1]).reshape(6, 4, 2)},
    ],
)
def test_mat_indices_start_at_1(variables, small, tmp_path):
    scipy.io.savemat(tmp_path / "s.mat", variables)
    solution = mec.check(small, tmp_path / "s.mat").solution
    assert (solution.server.tolist(), solution.subband.tolist()) == ([-1] * 4 + [1, 0], [-1] * 4 + [0, 1])


def test_written_mat_files_count_from_1(small, tmp_path):
    (result := mec.solve(small)).solution.save(tmp_path / "s.mat")
    assert (
        scipy.io.loadmat(tmp_path / "s.mat")["server"].ravel().tolist()
        == (result.solution.server + 1.0).tolist()
    )


def test_a_sparse_matrix_of_owners_with_a_matrix_of_powers(tmp_path):
    instance = mec.generate("cloudlet")
    best = mec.solve(instance)
    holds = best.solution.owner == np.arange(7)[:, None]
    variables = {"W": scipy.sparse.csc_array(holds * 1.0), "power_w": holds * best.solution.power_w}
    scipy.io.savemat(tmp_path / "s.mat", variables | {"order": best.solution.order + 1})
    assert mec.check(instance, tmp_path / "s.mat").objective == best.objective


def test_a_tensor_that_chooses_twice_is_infeasible(small):
    x = np.zeros((6, 4, 2))
    x[3, :2, 0] = 1
    assert [found.message for found in mec.check(small, {"x": x}).violations] == ["user 3 takes 2 slots"]
    report = mec.check(
        mec.generate("cloudlet", users=2, subcarriers=2), {"order": [0], "W": [[1, 0], [1, 1]]}
    )
    assert report.violations[0].message == "users 0, 1 share subcarrier 0"
    with pytest.raises(mec.InputError, match="must be 0 or 1"):
        mec.check(small, {"x": x / 2})


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"server": [*LOCAL, 5, 1], "subband": [*LOCAL, 1, 2]}, r"at most 4.*start at 1\), not 5"),
        ({"server": [-1] * 6, "subband": [0] * 6}, "from 1, or 0 for none"),
        ({"server": [0] * 6, "subband": [0] * 6, "power": [0] * 6}, "did you mean 'power_w'"),
    ],
)
def test_mistakes_in_a_mat_file_are_explained(variables, message, small, tmp_path):
    scipy.io.savemat(tmp_path / "s.mat", variables)
    with pytest.raises(mec.InputError, match=message):
        mec.check(small, tmp_path / "s.mat")


@pytest.mark.parametrize("start", [b"# Created by Octave", b"\x89HDF\r\n"])
def test_other_kinds_of_mat_file_get_the_line_that_saves_version_7(start, tmp_path):
    (tmp_path / "i.mat").write_bytes(start.ljust(600))
    with pytest.raises(mec.InputError, match="'-v7'"):
        mec.load(tmp_path / "i.mat")


class Payload:
    def __reduce__(self):
        return pytest.fail, ("code from a file has run",)


def test_an_npz_file_is_never_unpickled(tmp_path):
    np.savez(tmp_path / "i.npz", problem="jtora", gain=np.array([Payload()]))
    with pytest.raises(mec.InputError, match="gain: holds Python objects"):
        mec.load(tmp_path / "i.npz")


@pytest.mark.parametrize("suffix", [".json", ".json.gz", ".mat", ".npz"])
def test_the_size_limit_counts_the_unpacked_data(suffix, tmp_path, monkeypatch):
    mec.generate("cpu-scheduling", upload_s=np.zeros(9000), run_s=1, deadline_s=1, saving_j=1).save(
        tmp_path / f"i{suffix}"
    )
    monkeypatch.setattr(files, "MOST_BYTES", 100_000)
    with pytest.raises(mec.InputError, match="more than the limit"):
        mec.load(tmp_path / f"i{suffix}")


def test_a_header_that_claims_a_huge_array_is_refused(tmp_path):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    )
    np.savez(tmp_path / "i.npz", problem="jtora")
    with zipfile.ZipFile(tmp_path / "i.npz", "a") as archive:
        archive.writestr("gain.npy", header.getvalue())
    with pytest.raises(mec.InputError, match="more than the limit"):
        mec.load(tmp_path / "i.npz")


@pytest.mark.parametrize("suffix", [".npz", ".mat"])
@pytest.mark.parametrize(("problem", "preset"), [("jtora", "paper-small"), ("cloudlet", "unlimited")])
def test_a_labelled_data_set_holds_each_instance_with_its_optimum(problem, preset, suffix, cli, tmp_path):
    path = tmp_path / f"data{suffix}"
    assert (
        cli("generate", problem, "--preset", preset, "--count", 3, "--seed", 4, "--label", "-o", path).status
        == 0
    )
    data = dict(np.load(path)) if suffix == ".npz" else scipy.io.loadmat(path, simplify_cells=True)
    assert list(data["status"]) == ["optimal"] * 3
    for row, case in enumerate(cases_of(path)):
        assert case.instance.checksum == mec.generate(problem, preset, 4 + row).checksum
        specs = PROBLEMS[problem].solution_type.array_fields()
        decisions = {
            n: data[n][row] - (suffix == ".mat" and hasattr(spec, "into")) for n, spec in specs.items()
        }
        report = mec.check(case.instance, decisions)
        assert (report.objective, report.gap) == (data["objective"][row], 0)


def test_an_infeasible_instance_is_labelled_with_no_decisions(cli, tmp_path):
    cli("generate", "ultra-dense", "--preset", "as-printed", "--label", "-o", tmp_path / "d.npz")
    data = np.load(tmp_path / "d.npz")
    assert (data["status"].tolist(), data["cell"].max(), np.isnan(data["objective"]).all()) == (
        ["infeasible"],
        -1,
        True,
    )


def test_a_folder_of_solutions_made_elsewhere(tmp_path):
    instances = [mec.generate("jtora", "paper-small", seed, name=name) for seed, name in enumerate("abcd")]
    theirs = tmp_path / "theirs"
    mec.solve(instances[0], "gojra").solution.save(theirs / "a.mat")
    mec.solve(instances[1]).save(theirs / "b.npz")
    (theirs / "c.json").write_text("{")
    (theirs / "z.json").write_text("{}")
    with pytest.warns(mec.InputWarning, match="z.json"):
        rows = [row for row in mec.validate(instances, solutions=theirs).rows if row.method == "theirs"]
    assert [row.status for row in rows] == ["feasible", "feasible", "error", "unknown"]
    assert (rows[0].objective, rows[1].gap_to_best) == (mec.solve(instances[0], "gojra").objective, 0)


@pytest.mark.parametrize("suffix", [".npz", ".mat"])
@pytest.mark.parametrize("count", [1, 2])
def test_a_data_set_of_unnamed_instances_reads_back(suffix, count, small, tmp_path):
    mec.save_dataset(tmp_path / f"d{suffix}", [small.replace(name=None)] * count)
    assert [case.instance.checksum for case in cases_of(tmp_path / f"d{suffix}")] == [small.checksum] * count


def test_a_mask_in_place_of_a_list_is_not_misread(tmp_path):
    scipy.io.savemat(tmp_path / "s.mat", {"scheduled": np.arange(12) == 2})
    with pytest.raises(mec.InputError, match="give a 0/1 mask the name x"):
        mec.check("io-interference-u12-0", tmp_path / "s.mat")
    assert mec.check("io-interference-u12-0", {"x": np.arange(12) == 2}).solution.scheduled.tolist() == [2]
