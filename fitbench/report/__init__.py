"""Statistics, plots and reports. docs/reports.md describes them.

The names load on first use, because matplotlib takes longer to import than most commands take to run.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fitbench.report.plots import plot
    from fitbench.report.statistics import compare
    from fitbench.report.write import write_check, write_comparison, write_report

__all__ = ["compare", "plot", "write_check", "write_comparison", "write_report"]

_HOMES = dict.fromkeys(__all__, "write") | {"compare": "statistics", "plot": "plots"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
