"""Statistics, plots and reports. docs/reports.md describes them.

The names load on first use, because matplotlib takes longer to import than most commands take to run.
"""

from typing import TYPE_CHECKING

from fitbench._support.lazy import lazy_getattr

if TYPE_CHECKING:
    from fitbench.report.pages.write import write_check, write_comparison, write_report
    from fitbench.report.plots.named import plot
    from fitbench.report.tables.statistics import compare

__all__ = ["compare", "plot", "write_check", "write_comparison", "write_report"]

_HOMES = dict.fromkeys(__all__, "pages.write") | {"compare": "tables.statistics", "plot": "plots.named"}
__getattr__ = lazy_getattr(__name__, _HOMES)
