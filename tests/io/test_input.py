"""Bad input gets one message that names the field, and ordinary variations are read alike."""

import gzip
import json

import numpy as np
import pytest

import mecmodels as mec
from mecmodels.library import LIBRARY
from tests.conftest import EXAMPLES

FIELDS = json.loads((EXAMPLES / "jtora-1.json").read_text())
FLAT_GAIN = [[bands[0] for bands in user] for user in FIELDS["gain"]]
ABSENT = object()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cycles": ABSENT}, "cycles: this field is missing"),
        ({"format": ABSENT}, "format: this field is missing"),
        ({"format": "mecmodels/2"}, "format: this release reads"),
        ({"problem": "jtroa"}, "did you mean 'jtora'"),
        ({"cycels": 1}, "unknown field 'cycels'; did you mean 'cycles'"),
        ({"cycles": [1e9] * 5}, "cycles: has values for 5 users, but gain has 6"),
        ({"cycles": [1, 1, -3, 1, 1, 1]}, "cycles[2]: must be positive, not -3"),
        ({"cycles": [1, float("nan"), 1, 1, 1, 1]}, "cycles[1]: must be a finite number"),
        ({"cycles": [1, None, 1, 1, 1, 1]}, "cycles[1]: must be a finite number"),
        ({"cycles": None}, "cycles: must be a finite number"),
        ({"cycles": "1e9"}, "cycles: must be a number, not '1e9'"),
        ({"cycles": [1, True, 1, 1, 1, 1]}, "cycles[1]: must be a number"),
        ({"cycles": 10**400}, "cycles: holds a number too large"),
        ({"cycles": 1e300}, "cycles: must be at most"),
        ({"kappa": [1, 2]}, "kappa: must be one number"),
        ({"noise_w": -100}, "give watts, not dBm"),
        ({"time_preference": 1.5}, "time_preference: must be at most 1"),
        ({"interference": "none"}, "interference: must be 'exact' or 'bounded'"),
        ({"gain": [[[-90]]]}, "gain[0][0][0]: must be at least 0 (give a linear power ratio, not dB)"),
        ({"gain": [[[1, 2], [1]]]}, "gain: its rows differ in length"),
        ({"gain": [[[]]]}, "gain: is empty"),
        ({"gain": 1e-12}, "gain: must be an array over users × servers × subbands"),
        ({"gain": FLAT_GAIN}, "subbands: this field is missing"),
        ({"gain": FLAT_GAIN, "subbands": 1.5}, "subbands: must be one whole number"),
        ({"gain": FLAT_GAIN, "subbands": 1e12}, "subbands: must be at most"),
        ({"subbands": 3}, "subbands: is 3, but gain has 2"),
        ({"name": 5}, "name: must be a valid string"),
    ],
)
def test_a_bad_field_is_named(changes, message, cli, tmp_path):
    path = tmp_path / "bad.json"
    path.write_text(
        json.dumps({key: value for key, value in (FIELDS | changes).items() if value is not ABSENT})
    )
    run = cli("solve", path, "--json")
    assert (run.status, run.out) == (2, "")
    assert run.err.startswith(f"error: {path}: ")
    assert message in run.err
    assert run.err.count("\n") == 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b'{"format": "mecmodels/1", "gain": [[', "not valid JSON"),
        (b"[1]", "one JSON object"),
        (b'{"kappa": 1, "kappa": 2}', "kappa: this field is given 2 times"),
        (b'{"name": "caf\xe9"}', "UTF-8"),
        (b"[" * 100_000, "nested too deeply"),
        (b'{"meta": ' + b"[" * 70 + b"]" * 70 + b"}", "limit is 64 levels"),
        (gzip.compress(b"{}")[:-6], "cut, damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_explained(content, message, tmp_path):
    (tmp_path / "bad.json").write_bytes(content)
    with pytest.raises(mec.InputError, match=message):
        mec.load(tmp_path / "bad.json")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_windows_encodings_are_read(encoding, small, tmp_path):
    (tmp_path / "a.json").write_text(json.dumps(FIELDS, indent=1), encoding=encoding, newline="\r\n")
    assert mec.load(tmp_path / "a.json").checksum == small.checksum


def test_shorthands_and_labels_do_not_change_the_checksum(small):
    short = FIELDS | {"gain": FLAT_GAIN, "subbands": 2, "weight": 1, "name": "other", "meta": {"by": "me"}}
    assert mec.load(short).checksum == small.checksum
    assert small.replace(weight=2).checksum != small.checksum
    assert small.replace(interference="bounded").checksum != small.checksum


def test_instances_are_immutable_and_own_their_arrays(small):
    weight = np.ones(6)
    instance = small.replace(weight=weight)
    weight[0] = 5
    assert instance.weight[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        instance.gain[0, 0, 0] = 1
    with pytest.raises(ValueError, match="frozen"):
        instance.kappa = 1


@pytest.mark.parametrize(
    ("solution", "message"),
    [
        ({"server": [0] * 6}, "subband: this field is missing"),
        ({"server": [0] * 5, "subband": [0] * 5}, "server: has values for 5 users, but the instance has 6"),
        ({"server": [0, 4, 0, 0, 0, 0], "subband": [0] * 6}, r"server\[1\]: must be below 4"),
        ({"server": [0.5] * 6, "subband": [0] * 6}, r"server\[0\]: must be an index"),
        ({"server": [0] * 6, "subband": [0] * 6, "power_w": [np.nan] * 6}, "finite"),
        ({"problem": "cloudlet"}, "the solution is for 'cloudlet'"),
        ({"status": "unknown", "solution": None}, "holds no solution"),
        ([0, 1], "must be a dict"),
    ],
)
def test_a_bad_solution_is_explained(solution, message, small):
    with pytest.raises(mec.InputError, match=message):
        mec.check(small, solution)


@pytest.mark.parametrize("none", [None, -1, float("nan")])
def test_every_spelling_of_none_means_local(none, small):
    report = mec.check(small, {"server": [none] * 6, "subband": np.full(6, none)})
    assert (report.feasible, report.objective, report.gap) == (True, 0, 1)


def test_a_failed_save_keeps_the_old_file(small, tmp_path, monkeypatch):
    small.save(tmp_path / "a.json")

    def full_disk(path, content):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("pathlib.Path.write_bytes", full_disk)
    with pytest.raises(mec.InputError, match="No space"):
        small.replace(weight=2).save(tmp_path / "a.json")
    assert [mec.load(path) for path in tmp_path.iterdir()] == [small]


@pytest.mark.parametrize(
    ("field", "value"), [("bandwidth_hz", 20), ("max_power_w", 100), ("gain", np.full((6, 4, 2), 95))]
)
def test_a_value_in_the_wrong_unit_gets_a_warning_and_an_answer(field, value, small, cli, tmp_path):
    small.replace(**{field: value}).save(tmp_path / "a.json")
    run = cli("solve", tmp_path / "a.json", "--json", "--method", "gojra")
    assert (run.status, run.err.startswith("warning: "), f"{field}: " in run.err) == (0, True, True)


@pytest.mark.filterwarnings("error::mecmodels.InputWarning")
def test_ordinary_instances_get_no_warning():
    usual = [mec.load(name) for name in LIBRARY.entries if "as-printed" not in name]
    assert all(mec.load(instance.to_dict()) == instance for instance in usual)
