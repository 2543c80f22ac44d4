"""One slot's shares and powers, or a horizon's battery, delay and drop traces."""

import numpy as np
from matplotlib.figure import Figure

from mecmodels.core.records.result import Result
from mecmodels.plotting.solutions import draw_subcarriers, whole_ticks
from mecmodels.problems.harvesting.instance import HorizonInstance, SlotInstance

_MOST_NAMED = 10


def draw_slot(figure: Figure, instance: SlotInstance, result: Result) -> None:
    assert result.solution is not None
    above, below = figure.subplots(2)
    devices = np.arange(instance.devices)
    local, offload = result.solution["local_share"], result.solution["offload_share"]
    above.bar(devices, local, color="0.25", label="local")
    above.bar(devices, offload, bottom=local, color="0.6", label="offloaded")
    above.bar(devices, 1 - local - offload, bottom=local + offload, fill=False, hatch="//", label="dropped")
    above.set(xlabel="device", ylabel="share of requests")
    above.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    whole_ticks(above, x=True)
    draw_subcarriers(below, result.solution["owner"], result.solution["power_w"], "device")


def draw_horizon(figure: Figure, instance: HorizonInstance, result: Result) -> None:
    traces = {"battery_j": "battery (J)", "delay_s": "delay (s)", "dropped_requests": "dropped requests"}
    for axes, (name, label) in zip(figure.subplots(3, sharex=True), traces.items(), strict=True):
        lines = axes.plot(result.metrics[name], linewidth=0.9, marker="." if instance.slots < 30 else "")
        axes.set_ylabel(label)
    axes.set_xlabel("slot")
    whole_ticks(axes, x=True)
    if instance.devices <= _MOST_NAMED:
        figure.legend(lines, [f"device {i}" for i in range(instance.devices)], loc="outside right center")
