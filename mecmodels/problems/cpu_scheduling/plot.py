"""The Gantt chart."""

from matplotlib.figure import Figure

from mecmodels.core.result import Result
from mecmodels.plotting.solutions import draw_schedule
from mecmodels.problems.cpu_scheduling.instance import CpuSchedulingInstance


def draw(figure: Figure, instance: CpuSchedulingInstance, result: Result) -> None:
    assert result.solution is not None
    times = instance.upload_s, instance.run_s, result.metrics["finish_s"], instance.deadline_s
    draw_schedule(figure.subplots(), result.solution["order"], *times, "job")
