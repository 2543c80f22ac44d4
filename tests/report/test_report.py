import base64
import csv
import html
import re
import shlex
from xml.etree import ElementTree

import pytest

import mecmodels as mec
from mecmodels.problems import PROBLEMS
from tests.support.odd_instances import FAMILIES

AWKWARD = "=<i>$x_$ & 5%|\\input{y}"


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    def method(instance):
        return {"scheduled": [0]}

    method.__name__ = AWKWARD
    folder = tmp_path_factory.mktemp("a folder")
    instances = [mec.generate("io-interference", users=n, name=f"<script>'{n}\x1b[31m") for n in (8, 12)]
    study = mec.validate(instances, [method, "all-offload"], out=folder)
    assert "\x1b" not in str(study)
    return folder


def test_names_stay_text_in_every_file(out):
    page = (out / "report.html").read_text()
    assert not re.search("<script|<i>", page)
    assert AWKWARD in html.unescape(page)
    assert f"'{AWKWARD}" in [
        line["method"] for line in csv.DictReader((out / "summary.csv").read_text().splitlines())
    ]
    assert (
        r"\textless{}i\textgreater{}\$x\_\$ \& 5\%\textbar{}\textbackslash{}input\{y\}"
        in (out / "summary.tex").read_text()
    )
    assert AWKWARD in ElementTree.parse(out / "figures/io-interference-gaps.svg").getroot().itertext()


def test_the_page_needs_nothing_else(out):
    sources = re.findall('(?:src|href)="([^"]*)"', (out / "report.html").read_text())
    pictures = [base64.b64decode(source.partition(",")[2]) for source in sources[1:]]
    assert all(source.startswith("data:") for source in sources)
    assert sorted(pictures) == sorted(path.read_bytes() for path in out.glob("figures/*.svg"))
    assert len(pictures) == len(list(out.glob("figures/*.pdf"))) == 3


def test_each_command_reproduces_its_gap(out, cli):
    lines = re.findall(
        r"<td>([\d.]+)%</td><td>[^<]*</td><td><code>(.*?)</code>", (out / "report.html").read_text()
    )
    assert {shlex.split(html.unescape(command))[1] for _, command in lines} == {"solve", "check"}
    for gap, command in lines:
        arguments = shlex.split(html.unescape(command))[1:]
        objective = cli(*arguments, "--json").json()["objective"]
        assert 100 * (1 - objective / mec.solve(arguments[1]).objective) == pytest.approx(
            float(gap), abs=0.006
        )


@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_problem_draws_and_prints_its_solution(problem, cli, tmp_path):
    instance = next(i for i in map(FAMILIES[problem], range(9)) if mec.solve(i).objective)
    instance.replace(name="$a_$").save(tmp_path / "i.json")
    run = cli("solve", tmp_path / "i.json", "--plot", tmp_path / "p.svg")
    assert all(name in run.out for name in PROBLEMS[problem].solution_type.model_fields)
    assert "$a_$" in ElementTree.parse(tmp_path / "p.svg").getroot().itertext()


def test_cells_with_no_positions_are_drawn_as_a_table_of_slots(small):
    result = mec.solve(small)
    labels = {text.get_text(): text.xy for text in mec.plot(small, result).axes[0].texts}
    assert labels["3"] == (result.solution.server[3], result.solution.subband[3])
