"""The map of users, servers and sub-bands."""

from matplotlib.figure import Figure

from mecmodels.core.records.result import Result
from mecmodels.plotting.solutions import draw_cells
from mecmodels.problems.jtora.instance import JtoraInstance


def draw(figure: Figure, instance: JtoraInstance, result: Result) -> None:
    assert result.solution is not None
    draw_cells(figure, instance, result.solution["server"], result.solution["subband"], "server", "subband")
