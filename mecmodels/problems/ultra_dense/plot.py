"""The map of users, cells and subchannels."""

from matplotlib.figure import Figure

from mecmodels.core.records.result import Result
from mecmodels.plotting.solutions import draw_cells
from mecmodels.problems.ultra_dense.instance import UltraDenseInstance


def draw(figure: Figure, instance: UltraDenseInstance, result: Result) -> None:
    assert result.solution is not None
    draw_cells(
        figure,
        instance,
        result.solution["cell"],
        result.solution["subchannel"],
        "cell",
        "subchannel",
        communicating=~instance.offloads,
    )
