"""The figure of the README: each paper's algorithm against the proven optimum."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from mecmodels.core.files import write_whole
from mecmodels.plotting.style import rendered, styled
from validate.claims import CLAIMS
from validate.measures import Studies, percent


def draw_headline(papers: Mapping[str, Studies], path: Path) -> None:
    bars = [
        (*claim.headline, claim.estimate(papers[paper]))
        for paper, claims in CLAIMS.items()
        for claim in claims
        if claim.headline
    ]
    with styled():
        axes = (figure := Figure(figsize=(7, 2.6), facecolor="white")).subplots()
        for line, (_case, method, estimate) in enumerate(bars):
            mean, low, high = np.array(estimate, dtype=float)
            axes.barh(line, mean, xerr=[[mean - low], [high - mean]], color="C0", height=0.6)
            end = np.fmax(mean, high), line
            axes.annotate(f"{method}  {percent(mean)}", end, (5, 0), textcoords="offset points", va="center")
        axes.set_yticks(range(len(bars)), [case for case, _, _ in bars])
        axes.set_xlabel("mean gap of the paper's algorithm to the proven optimum, with its 95% interval")
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.set_xlim(0, axes.get_xlim()[1] * 1.2)
        axes.invert_yaxis()
    write_whole(path, rendered(figure, "svg"))
