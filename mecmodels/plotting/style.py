"""The look of every figure, and how one becomes a file."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from mecmodels.core.runtime.threads import one_at_a_time

_STYLE: Any = {
    "text.parse_math": False,  # A user's name with a dollar sign is not a formula.
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "mecmodels",
    "pdf.fonttype": 42,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "figure.constrained_layout.use": True,
    "legend.frameon": False,
}


@contextmanager
def styled() -> Iterator[None]:
    with one_at_a_time(), mpl.rc_context(_STYLE):
        yield


def rendered(figure: Figure, kind: str, dpi: int = 150) -> bytes:
    file = io.BytesIO()
    undated: Any = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    with styled(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(file, format=kind, dpi=dpi, metadata=undated)
    return file.getvalue()
