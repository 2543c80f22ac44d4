"""The Gantt chart, above the subcarriers' powers."""

from matplotlib.figure import Figure

from mecmodels.core.result import Result
from mecmodels.plotting.solutions import draw_schedule, draw_subcarriers
from mecmodels.problems.cloudlet.instance import CloudletInstance


def draw(figure: Figure, instance: CloudletInstance, result: Result) -> None:
    assert result.solution is not None
    above, below = figure.subplots(2, height_ratios=[2, 1])
    times = result.metrics["upload_s"], instance.run_s, result.metrics["finish_s"], instance.deadline_s
    draw_schedule(above, result.solution["order"], *times, "user")
    draw_subcarriers(below, result.solution["owner"], result.solution["power_w"], "user")
