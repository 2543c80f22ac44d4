"""Each paper's experiments against proven optima, and its claims: python -m validate.papers [PAPER]... --out DIR"""

from contextlib import chdir
from pathlib import Path
from typing import Annotated

import typer

import mecmodels as mec
from mecmodels.harness.study.study_file import StudyFile
from mecmodels.report.rows import grouped
from mecmodels.report.tabulation.text import text_table
from validate.claims import CLAIMS
from validate.headline import draw_headline
from validate.measures import Studies

STUDIES = Path(__file__).parent / "studies"


def reduced(study: StudyFile) -> StudyFile:
    """One seed, a short horizon and a loose gap. Every point stays, since a claim may be about any."""
    short = {"slots": 3, "devices": 2, "subcarriers": 2} if study.problem == "harvesting" else {}
    return study.replace(seeds=1, set=study.set | short, gap=0.05)


def run(paper: str, out: Path | None, jobs: int = 1, reduce: bool = False) -> tuple[mec.Study, Studies]:
    files = [StudyFile.read(path) for path in sorted((STUDIES / paper).glob("*.toml"))]
    out = out and out.resolve()
    with chdir(STUDIES / paper):  # A study's own methods lie beside it.
        study = mec.validate(map(reduced, files) if reduce else files, out=out, jobs=jobs, progress=True)
    return study, Studies(grouped(study.rows, lambda row: str(row.study)))


def findings(paper: str, studies: Studies) -> str:
    lines = [[claim.words, claim.measure, *claim.judged(studies)] for claim in CLAIMS[paper]]
    return text_table(["claim", "what we measure", "mean (95% interval)", "holds"], lines, numeric_from=4)


def main(
    papers: Annotated[list[str] | None, typer.Argument(help=", ".join(CLAIMS))] = None,
    out: Path = Path("results"),
    jobs: int = 1,
    reduce: Annotated[bool, typer.Option("--reduced", help="A quick trial.")] = False,
) -> None:
    """Each paper gets a report in a folder of its own. Running again resumes."""
    if unknown := set(papers or ()) - CLAIMS.keys():
        raise typer.BadParameter(f"{min(unknown)} is not among {', '.join(CLAIMS)}")
    done = {}
    for paper in papers or CLAIMS:
        study, done[paper] = run(paper, out / paper, jobs, reduce)
        if not study.ok:
            print(*study.failures, sep="\n")
            raise typer.Exit(1)
        unproved = len({row.checksum for row in study.rows if row.best_status == "feasible"})
        print(f"{paper}: {len({row.checksum for row in study.rows})} instances, {unproved} not proved\n")
        print(findings(paper, done[paper]), end="\n\n", flush=True)
    if done.keys() == CLAIMS.keys():
        draw_headline(done, out / "headline.svg")


if __name__ == "__main__":
    typer.run(main)
