"""Methods over many instances: read the request, plan the runs, execute them, and store the rows."""

from mecmodels.harness.study.runner import Study, validate

__all__ = ["Study", "validate"]
