"""Rows as summaries, tables, pages and figures. Nothing here runs a method."""

from typing import TYPE_CHECKING

from mecmodels.core.runtime.lazy import lazy_exports

if TYPE_CHECKING:
    from mecmodels.report.charts.drawing import require_plot_name
    from mecmodels.report.output.page import write_report

__all__ = ["require_plot_name", "write_report"]
__getattr__ = lazy_exports(__name__)
