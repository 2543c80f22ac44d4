import base64
import csv
import html
import re
import shlex
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

import mecmodels as mec
from mecmodels.problems import PROBLEMS
from mecmodels.report.charts.figures import charts_of
from mecmodels.report.tabulation.latex import escaped, latex_of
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
    page = (out / "report.html").read_text(encoding="utf-8")
    assert not re.search("<script|<i>", page)
    assert AWKWARD in html.unescape(page)
    assert f"'{AWKWARD}" in [
        line["method"]
        for line in csv.DictReader((out / "summary.csv").read_text(encoding="utf-8").splitlines())
    ]
    assert r"\textless{}i\textgreater{}\$x\_\$ \& 5\%\textbar{}\textbackslash{}input\{y\}" in (
        out / "summary.tex"
    ).read_text(encoding="utf-8")
    assert AWKWARD in ElementTree.parse(out / "figures/io-interference-gaps.svg").getroot().itertext()


def test_the_page_needs_nothing_else(out):
    sources = re.findall('(?:src|href)="([^"]*)"', (out / "report.html").read_text(encoding="utf-8"))
    pictures = [base64.b64decode(source.partition(",")[2]) for source in sources[1:]]
    assert all(source.startswith("data:") for source in sources)
    assert sorted(pictures) == sorted(path.read_bytes() for path in out.glob("figures/*.svg"))
    assert len(pictures) == len(list(out.glob("figures/*.pdf"))) == 3


def test_each_command_reproduces_its_gap(out, cli):
    lines = re.findall(
        r"<td>([\d.]+)%</td><td>[^<]*</td><td><code>(.*?)</code>",
        (out / "report.html").read_text(encoding="utf-8"),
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


def test_a_report_and_a_dict_are_drawn_and_shown_inline(small):
    decisions = {"server": [None] * 5 + [0], "subband": [None] * 5 + [0]}
    for solution in (decisions, mec.check(small, decisions)):
        assert mec.plot(small, solution)._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(mec.InputError, match="infeasible"):
        mec.plot(small, {"server": [0] * 6, "subband": [0] * 6})


def test_notebooks_show_names_as_text():
    instance = mec.generate("io-interference", name="<script>")
    result = mec.solve(instance)
    study = mec.validate(instance, {"<script>": "greedy"})
    assert all("&lt;script&gt;" in shown._repr_html_() for shown in (result, study))
    assert "<th>gap</th>" in mec.check(instance, result)._repr_html_()


def test_the_ultra_dense_map_marks_communication_users():
    instance = mec.generate("ultra-dense", offloading_users=3, communication_users=2)
    figure = mec.plot(instance, mec.solve(instance, "cep"))
    assert "communication user" in [text.get_text() for text in figure.legends[0].texts]
    assert [len(points.get_offsets()) for points in figure.axes[0].collections[:2]] == [3, 2]


def test_a_sweep_shows_no_figure_twice(tmp_path):
    (tmp_path / "s.toml").write_text('problem = "io-interference"\nseeds = 2\n[sweep]\nusers = [4, 6]')
    charts = charts_of(mec.validate(tmp_path / "s.toml", "greedy").rows, ["objective", "gap"])
    assert [chart.name for chart in charts] == ["sweep-1-1", "sweep-1-2", "gaps", "profile"]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs TeX")
def test_the_tables_fit_a_two_column_page(tmp_path):
    instances = [mec.generate("io-interference", seed=seed, users=n) for seed in range(8) for n in (12, 14)]
    labels = [
        "ε-greedy",
        "Müller–Łukasz ≤ 贪心",
        AWKWARD,
        "experiments/june/a_rather_long_name.py:my_function",
    ]
    methods = dict(zip(labels, ["greedy", "lr", "all-offload", "fast"], strict=True))
    study = mec.validate(instances, methods | {"paper": "dinkelbach"}, baseline="paper", gap=0.01)
    (tmp_path / "summary.tex").write_text(latex_of(study.overview), encoding="ascii")
    (tmp_path / "paper.tex").write_text(
        r"\documentclass[twocolumn]{article}\usepackage[textwidth=516pt,columnsep=12pt]{geometry}"
        r"\usepackage{booktabs}\begin{document}Text.\input{summary}\end{document}"
    )
    run = subprocess.run(
        ["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, capture_output=True, input=b""
    )
    assert (run.returncode, b"Overfull" in run.stdout) == (0, False), run.stdout.decode()


def test_other_alphabets_become_what_latex_can_set():
    assert escaped("ε-greedy é -1%") == r"$\varepsilon$-greedy \'{e} $-$1\%"
