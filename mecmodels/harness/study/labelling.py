"""Label instances with `exact`, and save them as a data set. A run that is stopped resumes, as a study does."""

import hashlib
import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from mecmodels.core.deadline import StoppedBy
from mecmodels.core.errors import warn
from mecmodels.core.files import write_whole
from mecmodels.core.records.instance import Instance
from mecmodels.harness.run.settings import Workers
from mecmodels.harness.study.findings import Study
from mecmodels.harness.study.request import Request
from mecmodels.harness.study.runner import run_study
from mecmodels.io.records.dataset import load_dataset, save_dataset
from mecmodels.report.output.folder import BOOKKEEPING


def save_labelled(
    path: Path, instances: Sequence[Instance], time_limit: float | None, jobs: int, scheduler: str | None
) -> tuple[Study, bool]:
    """The study, and whether the file was written. After Ctrl-C, the labels so far replace no other data set."""
    folder = path.with_name(f"{path.name}.unfinished")
    request = Request(
        instances,
        ["exact"],
        solutions=(),
        out=folder,
        workers=Workers(jobs=jobs, scheduler=scheduler),
        time_limit=time_limit,
        gap=None,
        seed=0,
        progress=True,
        options={},
        writes_report=False,
    )
    study = run_study(request)
    rows = [row for row in study.rows if row.stopped_by is not StoppedBy.INTERRUPT]
    is_finished = len(rows) == len(instances)
    hash_of_part = folder / BOOKKEEPING / "part"
    is_our_part = path.exists() and hash_of_part.exists() and hash_of_part.read_bytes() == _hash_of(path)
    is_gain = len(rows) > len(load_dataset(path)) if is_our_part else bool(rows) and not path.exists()
    writes = is_finished or is_gain
    if writes:
        done = {row.instance for row in rows}
        save_dataset(path, [instance for instance in instances if instance.name in done], rows)
    if is_finished:
        _remove(folder)
    else:
        if writes:
            write_whole(hash_of_part, _hash_of(path))
        fate = "holds only those" if writes else "is left as it was" if path.exists() else "is not written"
        warn(f"{len(rows)} of {len(instances)} labels are done, and {path} {fate}; the same command resumes")
    return study, writes


def _hash_of(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes()).hexdigest().encode()


def _remove(folder: Path) -> None:
    """Only what we have put there."""
    shutil.rmtree(folder / BOOKKEEPING, ignore_errors=True)
    with suppress(OSError):
        for name in ("results.jsonl", "earlier.jsonl"):
            (folder / name).unlink(missing_ok=True)
        folder.rmdir()
