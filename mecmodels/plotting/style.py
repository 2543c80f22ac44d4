"""The look of every figure, and how one becomes a file."""

import io
import warnings
from contextlib import AbstractContextManager
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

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


def styled() -> AbstractContextManager[None]:
    return mpl.rc_context(_STYLE)


def rendered(figure: Figure, kind: str, dpi: int = 150) -> bytes:
    file = io.BytesIO()
    undated: Any = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    with styled(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(file, format=kind, dpi=dpi, metadata=undated)
    return file.getvalue()
