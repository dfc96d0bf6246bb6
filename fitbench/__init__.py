"""Fit Helmholtz equations of state to measurements of a pure fluid.

These names, and the command line, are the public interface. They load on first use, so that importing is quick.
"""

from typing import TYPE_CHECKING

from fitbench.errors import ConvergenceError, FitbenchError, FitbenchWarning, InputError
from fitbench.lazy import lazy_getattr

if TYPE_CHECKING:
    from fitbench.data import make_frame, read_data
    from fitbench.eos.curves import characteristic_curve
    from fitbench.eos.equation import Equation
    from fitbench.eos.flash import flash
    from fitbench.eos.reference import with_reference
    from fitbench.formats.load import load_equation
    from fitbench.formats.save import save_equation
    from fitbench.inference.uncertainty import load_uncertainty
    from fitbench.recipes.examples import copy_example
    from fitbench.report import compare, plot, write_report
    from fitbench.report.pages.search import write_search
    from fitbench.shape.checks import check_shape
    from fitbench.studies.auto import auto
    from fitbench.studies.search import search
    from fitbench.studies.single import fit

__version__ = "0.2.0"

__all__ = [
    "ConvergenceError",
    "Equation",
    "FitbenchError",
    "FitbenchWarning",
    "InputError",
    "auto",
    "characteristic_curve",
    "check_shape",
    "compare",
    "copy_example",
    "fit",
    "flash",
    "load_equation",
    "load_uncertainty",
    "make_frame",
    "plot",
    "read_data",
    "save_equation",
    "search",
    "with_reference",
    "write_report",
    "write_search",
]

_HOMES = {
    "Equation": "eos.equation",
    "auto": "studies.auto",
    "characteristic_curve": "eos.curves",
    "check_shape": "shape.checks",
    "compare": "report",
    "copy_example": "recipes.examples",
    "fit": "studies.single",
    "flash": "eos.flash",
    "load_equation": "formats.load",
    "load_uncertainty": "inference.uncertainty",
    "make_frame": "data",
    "plot": "report",
    "read_data": "data",
    "save_equation": "formats.save",
    "search": "studies.search",
    "with_reference": "eos.reference",
    "write_report": "report",
    "write_search": "report.pages.search",
}
__getattr__ = lazy_getattr(__name__, _HOMES)


def __dir__() -> list[str]:
    return __all__
