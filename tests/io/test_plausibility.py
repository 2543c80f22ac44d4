"""Valid data whose units or axes are probably not what was meant."""

import io
import sys
import warnings

import numpy as np
import pytest

import mecmodels as mec
from mecmodels.cli import main
from mecmodels.problems import PROBLEMS

pytestmark = pytest.mark.filterwarnings("error::mecmodels.InputWarning")
GAIN = 10 ** np.random.default_rng(0).uniform(-13, -11, (6, 3, 2))


def fields(problem, **changes):
    """As from a user's file: with no record of the generator."""
    sizes = {"jtora": {"gain": GAIN}, "harvesting": {"slots": 2}}.get(problem, {})
    data = {name: value for name, value in mec.generate(problem, **sizes) if name != "meta"}
    for name, change in changes.items():
        data[name] = change(data[name]) if callable(change) else change
    return data | {"format": "mecmodels/1", "problem": problem}


def transposed(gain):
    return gain.transpose(1, 0, 2)


SCALARS = dict.fromkeys(["cycles", "local_cpu_hz", "server_cpu_hz"], 1e9) | {"input_bits": 1e6}
SCALARS |= dict.fromkeys(["max_power_w", "time_preference", "weight"], 0.1)


@pytest.mark.parametrize(
    ("problem", "changes", "message"),
    [
        ("jtora", SCALARS | {"gain": transposed}, r"more servers \(6\) than users \(3\)"),
        ("jtora", SCALARS | {"gain": np.repeat(GAIN[:, None, :, 0], 2, axis=1)}, "the same at all servers"),
        ("jtora", {"gain": lambda gain: gain.round(10)}, "6 of 6 users have no signal.*to_json"),
        ("ultra-dense", {"gain": lambda gain: gain.round(10)}, "none has more than 10 decimals"),
        (
            "harvesting",
            {"gain": lambda gain: gain * [[0], [1], [1], [1], [1], [1]]},
            "1 of 6 users have no signal",
        ),
        ("jtora", {"noise_w": 1e-11, "gain": lambda gain: gain / 1000}, "are the gains linear"),
        ("ultra-dense", {"subchannel_hz": 2e5, "noise_w": 1e-17}, "thermal noise"),
        ("cloudlet", {"gain_to_noise": lambda gain: 10 * np.log10(gain)}, "look like dB"),
        ("io-interference", {"degradation": 10}, "for 10%, give 0.1"),
        ("cpu-scheduling", {"upload_s": lambda upload: upload + 86400}, "no job fits even alone"),
        *((name, {"gain": np.sqrt}, "amplitudes") for name in ("jtora", "ultra-dense", "harvesting-slot")),
        *(
            (name, {"max_power_w": 20}, "not dBm")
            for name in ("jtora", "ultra-dense", "cloudlet", "harvesting")
        ),
    ],
)
def test_a_likely_mistake_is_named(problem, changes, message):
    with pytest.warns(mec.InputWarning, match=message):
        mec.load(fields(problem, **changes))


def doubted_fields(instance):
    with warnings.catch_warnings(record=True, action="always") as caught:
        instance.warn_of_unusual_values()
    return [str(warning.message).partition(":")[0] for warning in caught]


UNUSUAL_ON_PURPOSE = {
    ("cpu-scheduling", "literature"): ["run_s"],  # Its times have no unit.
    ("ultra-dense", "as-printed"): ["cycles_per_bit"],
}


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_presets_have_facts_and_are_unusual_only_on_purpose(problem):
    for preset in PROBLEMS[problem].presets:
        for seed in range(5):
            instance = mec.generate(problem, preset, seed)
            assert doubted_fields(instance.replace(meta={})) == UNUSUAL_ON_PURPOSE.get((problem, preset), [])
            assert instance.facts()


def test_the_literatures_times_keep_to_its_own_range_and_give_no_warning():
    for seed in range(5):
        instance = mec.generate("cpu-scheduling", "literature", seed)
        assert 1 <= instance.run_s.min() < instance.run_s.max() <= 100
        assert doubted_fields(instance) == []
        assert "run_s" in doubted_fields(instance.replace(run_s=10 * instance.run_s))


def test_more_servers_than_users_are_no_surprise_if_they_were_asked_for():
    for changes in ({"users": 3}, {"users": 3, "gain": transposed(GAIN)}):
        assert mec.load(mec.generate("jtora", **changes).to_dict()).servers > 3


def test_nor_are_they_if_a_workspace_counts_them(tmp_path):
    np.savez(tmp_path / "i.npz", users=3, **fields("jtora", **SCALARS, gain=transposed))
    assert mec.load(tmp_path / "i.npz").servers == 6


def test_solve_shows_physical_facts(cli, tmp_path):
    mec.generate("jtora", gain=np.full((2, 1, 1), 1e-11)).save(tmp_path / "i.json")
    out = cli("solve", tmp_path / "i.json", "--method", "gojra").out
    assert "10 dB on each user's best link, at 20 dBm" in out
    assert "3.36 Mbit; 1 s to run locally, 48.6 ms to upload alone" in out


def test_a_name_that_the_console_cannot_spell_is_escaped(tmp_path, monkeypatch):
    mec.generate("io-interference", name="基站 A").save(tmp_path / "i.json")
    monkeypatch.setattr(sys, "stdout", console := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    with pytest.raises(SystemExit, match="0"):
        main(["solve", str(tmp_path / "i.json")])
    console.seek(0)
    assert r"\u57fa\u7ad9 A" in console.read()
