"""The Gantt chart, above the subcarriers' powers."""

import numpy as np
from matplotlib.figure import Figure

from mecmodels.core.records.result import Result
from mecmodels.plotting.solutions import draw_schedule, draw_subcarriers
from mecmodels.problems.cloudlet.instance import CloudletInstance


def draw(figure: Figure, instance: CloudletInstance, result: Result) -> None:
    assert result.solution is not None
    above, below = figure.subplots(2, height_ratios=[2, 1])
    draw_schedule(
        above,
        result.solution["order"],
        upload=np.asarray(result.metrics["upload_s"]),
        run=instance.run_s,
        finish=np.asarray(result.metrics["finish_s"]),
        deadline=instance.deadline_s,
        noun="user",
    )
    draw_subcarriers(below, result.solution["owner"], result.solution["power_w"], "user")
