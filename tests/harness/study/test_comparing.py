"""Settings as methods, repeats, paired comparisons, and data sets."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import mecmodels as mec

METHOD = """
import numpy as np

def pick(instance, count=1, seed=0):
    return {"scheduled": np.random.default_rng(seed).permutation(instance.users)[:count]}
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("mecmodels.report.output.page.charts_of", lambda *_: [])
    Path("mine.py").write_text(METHOD)


def instances(count, **changes):
    return [mec.generate("io-interference", seed=1000 + seed, **changes) for seed in range(count)]


def settings(rows):
    return {row.method: len(row.solution.scheduled) for row in rows if row.method != "exact"}


def test_labels_options_and_repeats_lead_to_a_paired_test():
    methods = {
        "fast": ("mine.py:pick", {"count": 2}),
        "long": ("mine.py:pick", {"count": 7}),
        "paper": "greedy",
    }
    study = mec.validate(instances(10), methods, repeats=3, baseline="paper", out="out")
    records = study.records()
    assert len(records) == 10 * (1 + 3 * 3)
    assert len({r["seed"] for r in records if r["method"] == "long"}) == 30
    assert all(value is None or type(value) in (str, int, float) for r in records for value in r.values())
    assert {r.get("options.count") for r in records} == {None, 2, 7}
    long, paper = (
        np.reshape([r["gap_to_best"] for r in records if r["method"] == label], (10, 3)).mean(axis=1)
        for label in ("long", "paper")
    )
    found, differences = study.compare("long", "paper"), long - paper
    assert found.mean_difference == pytest.approx(differences.mean())
    assert found.low < found.mean_difference < found.high
    assert (found.wins, found.ties, found.losses) == ((differences < 0).sum(), 0, (differences > 0).sum())
    assert found.p_value == pytest.approx(stats.wilcoxon(differences).pvalue)
    assert study.summary[2].median_gap == pytest.approx(np.median(long))
    lines = list(csv.DictReader(Path("out/comparisons.csv").read_text(encoding="utf-8").splitlines()))
    assert [line["first"] for line in lines] == ["fast", "long"]
    assert float(lines[0]["p_holm"]) == pytest.approx(2 * float(lines[0]["p_value"]))
    assert all(
        "p (Holm)" in text
        for text in (str(study), study._repr_html_(), Path("out/summary.tex").read_text(encoding="utf-8"))
    )
    assert mec.validate(instances(10), methods, repeats=4, out="out").reused == len(records)


def test_the_command_line_offers_the_same(cli):
    Path("lr=1").mkdir()
    Path("lr=1/mine.py").write_text(METHOD)
    methods = "two=mine.py:pick(count=2)", "mine.py:pick(count=3)+completed", "lr=1/mine.py:pick"
    flags = [word for method in methods for word in ("--method", method)]
    run = cli(
        "validate",
        "io-interference-u12-0",
        *flags,
        "--option",
        "count=4",
        "--baseline",
        "greedy",
        "--out",
        "o",
    )
    rows = [
        mec.load_result(json.loads(line))
        for line in Path("o/results.jsonl").read_text(encoding="utf-8").splitlines()
    ]
    assert settings(rows) == {"two": 2, methods[1]: 3, methods[2]: 4, "greedy": 12}
    assert "less that of greedy" in run.out


def test_a_study_file_offers_the_same_and_sweeps_options():
    Path("s.toml").write_text(
        'problem = "io-interference"\nseeds = 2\nrepeats = 2\nbaseline = "paper"\n'
        '[methods]\npaper = "greedy"\nmine = "mine.py:pick"\nfive = { method = "mine.py:pick", count = 5 }\n'
        "[sweep]\ncount = [2, 3]\nusers = [6, 7]"
    )
    study = mec.validate("s.toml")
    assert settings(study.rows) == {"paper": 7, "mine(count=2)": 2, "mine(count=3)": 3, "five": 5}
    assert len(study.rows) == 2 * 2 * (1 + 4 * 2)
    assert [c.sample for c in study.comparisons] == ["users=6"] * 3 + ["users=7"] * 3
    assert study.compare("five", "paper").p_value is None


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--option", "count=1", "--option", "count=2"], "count is given twice"),
        (["--method", "a=greedy", "--method", "a=lr"], "two methods have the label 'a'"),
        (["--method", "exact=greedy"], "the reference's"),
        (["--method", "greedy(steps=1)"], "unknown greedy option 'steps'"),
        (["--method", "mine.py:pick(cuont=1)"], "did you mean 'count'"),
        (["--baseline", "gredy"], "did you mean 'greedy'"),
        (["--repeats", "0"], "repeats: must be"),
    ],
)
def test_a_mistake_in_the_methods_is_refused(flags, message, cli):
    run = cli("validate", "io-interference-u12-0", *flags)
    assert (run.status, message in run.err) == (2, True), run.err


def test_new_keywords_never_capture_an_own_methods_option():
    def method(instance, repeats=1, baseline=0):
        return {"scheduled": list(range(baseline, baseline + repeats))}

    [row] = mec.validate("io-interference-u12-0", method, repeats=2, baseline=3).rows
    assert row.solution.scheduled.tolist() == [3, 4]


def test_sizes_are_never_pooled_into_one_interval():
    study = mec.validate(instances(8, users=12) + instances(8, users=20), ["greedy", "lr"])
    assert {summary.mean_gap_low for summary in study.summary} == {None}
    pooled = study.compare("greedy", "lr")
    assert (pooled.pairs, pooled.low, [part.sample for part in pooled.parts]) == (
        16,
        None,
        ["12 users", "20 users"],
    )
    assert pooled.parts[1].low < pooled.parts[1].high
    assert "Mean gap by size, with its 95% interval" in str(study)


def test_a_repeat_that_gives_up_is_not_hidden_by_the_others():
    def moody(instance, seed):
        return {"scheduled": [0]} if seed % 2 else None

    study = mec.validate(instances(3), [moody, "greedy"], repeats=4, baseline="greedy")
    missing = sum(row.objective is None for row in study.rows)
    assert 0 < missing == study.compare("moody", "greedy").first_missing
    assert all(words in str(study) for words in (f"{12 - missing}/12", "runs left out"))


@pytest.mark.parametrize("suffix", [".npz", ".mat"])
def test_a_labelled_set_is_read_scored_in_bulk_and_not_solved_again(suffix, cli):
    cli(
        "generate",
        "jtora",
        "--preset",
        "paper-small",
        "--seed",
        1000,
        "--count",
        4,
        "--label",
        "-o",
        f"d{suffix}",
    )
    data = mec.load_dataset(f"d{suffix}")
    assert data[2].checksum == mec.generate("jtora", "paper-small", 1002).checksum
    assert (data["gain"].shape, len(data[1:])) == ((4, 6, 4, 2), 3)
    predictions = {"server": data["server"], "subband": data["subband"]}
    assert mec.score(data, predictions) == pytest.approx(data["objective"])
    np.savez("guesses.npz", **predictions)
    for target, solutions in ((data, predictions), (f"d{suffix}", "guesses.npz"), (data, f"d{suffix}")):
        rows = mec.validate(target, solutions=solutions).rows
        assert [(row.best_status, row.gap_to_best) for row in rows] == [
            ("optimal", pytest.approx(0, abs=1e-9))
        ] * 4
    with pytest.raises(mec.InputError, match="3 instances need as many"):
        mec.validate(data[1:], solutions=predictions)
    with pytest.raises(mec.InputError, match="another order"):
        mec.validate(data[::-1], solutions=f"d{suffix}")


def test_labels_of_an_edited_data_set_are_not_trusted():
    drawn = instances(2)
    mec.save_dataset("d.npz", drawn, [mec.solve(instance) for instance in drawn])
    arrays = dict(np.load("d.npz"))
    arrays["weight"][0, np.argmin(arrays["offloaded_bits"][0])] = 50
    np.savez("d.npz", **arrays)
    assert [row.method for row in mec.validate("d.npz", "greedy").rows] == ["exact", "greedy", "greedy"]


@pytest.mark.parametrize("output", ["d.npz", "folder"])
def test_a_set_that_overlaps_the_library_is_pointed_out(output, cli):
    command = "generate", "jtora", "--preset", "paper-small", "--count", 20, "-o", output
    assert "of its instances are in the library" in cli(*command).err
    assert cli(*command, "--seed", 1000).err == ""


@pytest.mark.parametrize("label", ["ε=0.1", "GA(n=5)", "plain"])
def test_a_label_may_hold_signs(label):
    [row] = mec.validate("jtora-u6-0", f"{label}=hjtora(epsilon=0.5)").rows
    assert (row.method, row.options) == (label, {"epsilon": 0.5})


def test_a_bare_stack_of_tensors_is_scored():
    instances = [mec.generate("io-interference", users=3, seed=seed) for seed in range(2)]
    rows = mec.validate(instances, [], solutions=np.array([[1, 0, 0], [0, 1, 1]])).rows
    assert [row.solution.scheduled.tolist() for row in rows if row.method == "solutions"] == [[0], [1, 2]]


def test_an_instance_is_common_if_every_method_has_a_gap_in_any_repeat():
    instances = [mec.generate("io-interference", users=3, seed=seed) for seed in range(3)]
    study = mec.validate(instances, ["greedy"], repeats=2)
    rows = [row.replace(gap_to_best=None) if row.repeat == 1 else row for row in study.rows]
    assert [summary.common_instances for summary in replace(study, rows=rows).summary] == [3, 3]
