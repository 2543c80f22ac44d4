"""Run the docs' examples, page by page, and follow their links."""

import csv
import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest

import mecmodels as mec
from mecmodels.problems import PROBLEMS

ROOT = Path(__file__).parents[1]
EXAMPLE = ROOT / "examples/edge-user-allocation/edge_user_allocation.py"
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r"(?<!<!-- not run -->\n)^```(python|sh|toml|json)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def examples(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


@pytest.fixture
def sandbox(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    shutil.copy(EXAMPLE, tmp_path)
    registered = dict(PROBLEMS)
    yield tmp_path
    for name in PROBLEMS.keys() - registered:
        del PROBLEMS[name]
    for file in tmp_path.glob("*.py"):
        sys.modules.pop(file.stem, None)


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_the_examples_run(page, sandbox, cli):
    for language, code in examples(page):
        if named := re.match(r"# file: (\S+)", code):
            (sandbox / named[1]).write_text(code)
        elif language == "python":
            exec(code, {})
        elif language == "json":
            (sandbox / "example.json").write_text(code)
            assert mec.solve(sandbox / "example.json").status == "optimal"
        else:
            for line in code.splitlines():
                run = cli(*shlex.split(line, comments=True)[1:])
                assert run.status == 0, (line, run.err)
    if page.name == "tutorial.md":
        assert "mine.py:strongest_first" in (sandbox / "study/report.html").read_text()
        with (sandbox / "tuning/comparisons.csv").open(encoding="utf-8-sig") as file:
            short, long = csv.DictReader(file)
        assert (short["first"], long["first"], long["second"]) == ("short", "long", "hjtora+completed")
        assert float(short["p_holm"]) < 0.05 and float(long["mean_difference"]) < float(short["low"])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_the_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        headings = re.findall(
            r"^#+ (.*)", (page.parent / file if file else page).read_text(encoding="utf-8"), re.MULTILINE
        )
        assert anchor in [
            "",
            *(re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings),
        ]


def test_the_source_cites_pages_and_headings_that_exist():
    citation = re.compile(r'(?:"([^"]+)" in )?`?(docs/[\w/-]+\.md)`?(?:, "([^"]+)")?')
    for source in ROOT.glob("mecmodels/**/*.py"):
        for before, page, after in citation.findall(" ".join(source.read_text(encoding="utf-8").split())):
            headings = re.findall(r"^#+ (.*)", (ROOT / page).read_text(encoding="utf-8"), re.MULTILINE)
            assert (before or after) in ["", *headings], source


def test_the_manual_quotes_the_example_as_it_is():
    page = (ROOT / "docs/own-problem.md").read_text(encoding="utf-8")
    quotes = re.findall(r"<!-- not run -->\n```python\n(.*?)```", page, re.DOTALL)
    assert len(quotes) == 5
    assert all(quote in EXAMPLE.read_text(encoding="utf-8") for quote in quotes)
