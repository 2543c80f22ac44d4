"""Methods over many instances: read the request, plan the runs, execute them, and store the rows."""

from mecmodels.harness.study.findings import Study
from mecmodels.harness.study.runner import validate

__all__ = ["Study", "validate"]
