"""The Gantt chart."""

import numpy as np
from matplotlib.figure import Figure

from mecmodels.core.records.result import Result
from mecmodels.plotting.solutions import draw_schedule
from mecmodels.problems.cpu_scheduling.instance import CpuSchedulingInstance


def draw(figure: Figure, instance: CpuSchedulingInstance, result: Result) -> None:
    assert result.solution is not None
    draw_schedule(
        figure.subplots(),
        result.solution["order"],
        upload=instance.upload_s,
        run=instance.run_s,
        finish=np.asarray(result.metrics["finish_s"]),
        deadline=instance.deadline_s,
        noun="job",
    )
