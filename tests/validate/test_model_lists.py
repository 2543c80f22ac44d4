import re

import pytest

import mecmodels as mec
from mecmodels.problems import PROBLEMS
from validate.model_lists import DOCS, SAMPLES, updated


def listed(page, heading):
    """The names in the first column of a section's tables."""
    section = (
        (DOCS / f"{page}.md").read_text(encoding="utf-8").split(f"\n## {heading}\n")[1].split("\n## ")[0]
    )
    return set(re.findall(r"`(\w+)`", "".join(re.findall(r"^\|[^|]*", section, re.MULTILINE))))


def test_every_problem_has_a_sample():
    assert {problem for samples in SAMPLES.values() for problem, _ in samples} == PROBLEMS.keys()


@pytest.mark.parametrize("page", SAMPLES)
def test_the_components_are_current(page):
    text = (DOCS / f"{page}.md").read_text(encoding="utf-8")
    assert text == updated(page), "run: python -m validate.model_lists"


@pytest.mark.parametrize("page", SAMPLES)
def test_the_metrics_and_quantities_are_listed(page):
    results = [mec.solve(mec.generate(problem, **changes), "fast") for problem, changes in SAMPLES[page]]
    assert listed(page, "Metrics") == {name for result in results for name in result.metrics}
    assert listed(page, "Quantities") == {
        name for result in results for name in PROBLEMS[result.problem].quantities
    }
