"""Rows as summaries, tables, pages and figures. Nothing here runs a method."""

from typing import TYPE_CHECKING

from mecmodels.core.lazy import lazy_exports

if TYPE_CHECKING:
    from mecmodels.report.drawing import require_plot_name
    from mecmodels.report.page import write_report

__all__ = ["require_plot_name", "write_report"]
__getattr__ = lazy_exports(__name__, {"drawing": ["require_plot_name"], "page": ["write_report"]})
