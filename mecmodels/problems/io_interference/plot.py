"""The frame as a Gantt chart: uploads in turn, computing at once, and downloads in turn."""

import numpy as np
from matplotlib.figure import Figure

from mecmodels.core.records.result import Result
from mecmodels.plotting.solutions import whole_ticks
from mecmodels.problems.io_interference.instance import IoInterferenceInstance


def draw(figure: Figure, instance: IoInterferenceInstance, result: Result) -> None:
    assert result.solution is not None
    users = result.solution["scheduled"]
    compute = result.solution["compute_s"]
    bits = result.solution["offloaded_bits"][users]
    up = bits / instance.uplink_bps[users]
    down = bits * instance.output_ratio[users] / instance.downlink_bps[users]

    axes = figure.subplots()
    lines = np.arange(len(users))
    axes.barh(lines, up, left=up.cumsum() - up, label="upload")
    axes.barh(lines, np.where(bits > 0, compute, 0), left=up.sum(), label="compute")
    axes.barh(lines, down, left=up.sum() + compute + down.cumsum() - down, label="download")
    axes.axvline(instance.frame_s, color="black", label="end of the frame")
    axes.set(xlabel="time (s)", ylabel=f"user ({len(users)} of {instance.users} are scheduled)")
    whole_ticks(axes, y=True)
    axes.yaxis.set_major_formatter(lambda line, _: str(users[int(line)]) if 0 <= line < len(users) else "")
    axes.invert_yaxis()
    figure.legend(loc="outside lower center", ncols=4)
