"""`mecmodels validate`"""

import sys
from typing import Any

from mecmodels.cli.output import leave
from mecmodels.harness.run.settings import Workers
from mecmodels.harness.study.request import Request
from mecmodels.harness.study.runner import run_study


def run_validate(
    targets: list[str], methods: list[str] | None, *, jobs: int, scheduler: str | None, **fields: Any
) -> None:
    """`fields` are those of the request."""
    request = Request(
        targets, methods, workers=Workers(jobs=jobs, scheduler=scheduler), progress=True, **fields
    )
    print(study := run_study(request))
    if study.report is not None:
        print(f"report: {study.report}", file=sys.stderr)
    leave(interrupted=study.interrupted, failed=bool(study.failures))
