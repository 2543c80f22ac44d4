"""The figure of the README: each paper's algorithm against the proven optimum."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from mecmodels.core.codecs.files import write_whole
from mecmodels.plotting.style import rendered, styled
from mecmodels.report.statistics import mean_with_interval
from validate.measures import Studies

# The paper, its study, the point, the label, and its algorithm.
_BARS: list[tuple[str, str, dict[str, float], str, str]] = [
    ("jtora", "users", {"users": 70, "cycles": 1e9}, "jtora, 70 users", "hjtora"),
    ("ultra-dense", "users", {"offloading_users": 56}, "ultra-dense, 62 users", "ecep"),
    ("io-interference", "users", {"users": 12}, "io-interference, 12 users", "dinkelbach"),
    ("cloudlet", "users", {"users": 7}, "cloudlet, 7 users", "joint"),
    ("harvesting", "subcarriers", {"subcarriers": 12}, "harvesting-slot, 6 devices", "alternating"),
]


def draw_headline(papers: Mapping[str, Studies], path: Path) -> None:
    with styled():
        axes = (figure := Figure(figsize=(7, 2.6), facecolor="white")).subplots()
        for line, (paper, study, point, _label, method) in enumerate(_BARS):
            gaps = papers[paper](study, method, "gap", **point)
            mean, _, high = np.array(mean_with_interval(gaps[~np.isnan(gaps)].tolist()), dtype=float)
            axes.barh(line, mean, xerr=high - mean, color="C0", height=0.6)
            axes.annotate(
                f"{method}  {mean:z.1%}", (high, line), xytext=(5, 0), textcoords="offset points", va="center"
            )
        axes.set_yticks(range(len(_BARS)), [bar[3] for bar in _BARS])
        axes.set_xlabel("mean gap of the paper's algorithm to the proven optimum, with its 95% interval")
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.set_xlim(0, axes.get_xlim()[1] * 1.2)
        axes.invert_yaxis()
    write_whole(path, rendered(figure, "svg"))
