"""The generator's keys and presets."""

from typing import Any, Literal

import numpy as np
from pydantic import Field

from mecmodels.core.arrays import Floats
from mecmodels.core.contract.problem import Preset
from mecmodels.core.records.fields import Count
from mecmodels.core.records.record import Record
from mecmodels.problems.cpu_scheduling.generate.paper_users import CPU_HZ, single_subcarrier_jobs
from mecmodels.problems.cpu_scheduling.instance import CpuSchedulingInstance


class GeneratorKeys(Record):
    jobs: Count = Field(le=10_000_000)
    source: Literal["cloudlet", "synthetic", "uniform"]
    cloudlet_cpu_hz: float = Field(default=CPU_HZ, gt=0)
    """For the source "cloudlet"."""
    upload_span: float = Field(default=0.35, ge=0)
    """For "synthetic": uploads are uniform up to this share of the total run time."""
    slack_runs: float = Field(default=3, ge=0)
    """For "synthetic": slack is uniform up to this many mean run times."""
    release_per_job: float = Field(default=5, ge=0, le=1e6)
    slack_per_job: float = Field(default=5, ge=0, le=1e6)
    """For "uniform": uploads and slack are uniform up to these, K1 and K2, times the number of jobs."""
    integers: bool = True
    """For "uniform": whether all data are whole numbers."""


PRESETS = {
    "paper": Preset(
        "12 users of the paper's cloudlet, each on one subcarrier", {"jobs": 12, "source": "cloudlet"}
    ),
    "congested": Preset(
        "100 jobs with short windows, of which about half fit", {"jobs": 100, "source": "synthetic"}
    ),
    "literature": Preset(
        "100 jobs with long windows, as in the scheduling literature", {"jobs": 100, "source": "uniform"}
    ),
}


def draw(keys: GeneratorKeys, fields: dict[str, Any], random: np.random.Generator) -> CpuSchedulingInstance:
    if keys.source == "cloudlet":
        drawn = single_subcarrier_jobs(keys.jobs, keys.cloudlet_cpu_hz, random)
    elif keys.source == "synthetic":
        drawn = _synthetic(keys, random)
    else:
        drawn = _uniform(keys, random)
    return CpuSchedulingInstance.from_fields(drawn | fields)


def _synthetic(keys: GeneratorKeys, random: np.random.Generator) -> dict[str, Floats]:
    run = random.uniform(2e-3, 30e-3, keys.jobs)
    upload = random.uniform(0, keys.upload_span * run.sum(), keys.jobs)
    slack = random.uniform(0, keys.slack_runs * run.mean(), keys.jobs)
    saving = random.uniform(0.1, 2, keys.jobs)
    return {"upload_s": upload, "run_s": run, "deadline_s": upload + run + slack, "saving_j": saving}


def _uniform(keys: GeneratorKeys, random: np.random.Generator) -> dict[str, Floats]:
    def between(low: float, high: float) -> Floats:
        if keys.integers:
            return random.integers(int(low), int(high), keys.jobs, endpoint=True).astype(float)
        return random.uniform(low, high, keys.jobs)

    run, saving = between(1, 100), between(1, 100)
    upload = between(0, keys.release_per_job * keys.jobs)
    slack = between(0, keys.slack_per_job * keys.jobs)
    return {"upload_s": upload, "run_s": run, "deadline_s": upload + run + slack, "saving_j": saving}
