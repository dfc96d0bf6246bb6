"""Fit Helmholtz equations of state to measurements of pure fluids and mixtures.

These names, and the command line, are the public interface. They load on first use, so that importing is quick.
"""

from typing import TYPE_CHECKING

from fitbench._support.lazy import lazy_getattr
from fitbench.errors import ConvergenceError, FitbenchError, FitbenchWarning, InputError

if TYPE_CHECKING:
    from fitbench.data import make_frame, read_data
    from fitbench.eos.curves import characteristic_curve
    from fitbench.eos.equation import Equation
    from fitbench.eos.flash import flash
    from fitbench.eos.reference import with_reference
    from fitbench.eos.terms import FormulaTerm, Term
    from fitbench.formats.load import load_equation
    from fitbench.formats.pairs.load import load_mixture
    from fitbench.formats.save import save_equation
    from fitbench.kinds.equation.result import FitResult
    from fitbench.kinds.equation.search.page import write_search
    from fitbench.kinds.equation.search.results import SearchResult, SharedForm
    from fitbench.kinds.equation.section.write import write_section
    from fitbench.kinds.pair.result import MixtureResult
    from fitbench.kinds.transport.result import TransportResult
    from fitbench.mixtures.model import Mixture
    from fitbench.report import compare, plot, write_report
    from fitbench.settings.penalty import Penalty
    from fitbench.settings.specification import Hold, Stage, Update
    from fitbench.settings.treatment import Data, Select
    from fitbench.shape.checks import check_shape
    from fitbench.shape.constraint import Constraint
    from fitbench.study.result import Result
    from fitbench.study.uncertainty import Uncertainty
    from fitbench.workbench.examples import copy_example
    from fitbench.workbench.fits import fit, rank, search
    from fitbench.workbench.problem import Problem
    from fitbench.workbench.unattended import auto, fit_transport, mix
    from fitbench.workbench.uncertainties import load_uncertainty

__version__ = "0.3.0"

__all__ = [
    "Constraint", "ConvergenceError", "Data", "Equation", "FitResult", "FitbenchError", "FitbenchWarning",
    "FormulaTerm", "Hold", "InputError", "Mixture", "MixtureResult", "Penalty", "Problem", "Result", "SearchResult",
    "Select", "SharedForm", "Stage", "Term", "TransportResult", "Uncertainty", "Update", "auto", "characteristic_curve",
    "check_shape", "compare", "copy_example", "fit", "fit_transport", "flash", "load_equation", "load_mixture",
    "load_uncertainty", "make_frame", "mix", "plot", "rank", "read_data", "save_equation", "search", "with_reference",
    "write_report", "write_search", "write_section",
]  # fmt: skip

_NAMES = {
    "data": "make_frame read_data",
    "eos.curves": "characteristic_curve",
    "eos.equation": "Equation",
    "eos.flash": "flash",
    "eos.reference": "with_reference",
    "eos.terms": "FormulaTerm Term",
    "formats.load": "load_equation",
    "formats.pairs.load": "load_mixture",
    "mixtures.model": "Mixture",
    "kinds.pair.result": "MixtureResult",
    "formats.save": "save_equation",
    "workbench.uncertainties": "load_uncertainty",
    "settings.penalty": "Penalty",
    "settings.specification": "Hold Stage Update",
    "settings.treatment": "Data Select",
    "workbench.examples": "copy_example",
    "report": "compare plot write_report",
    "kinds.equation.search.page": "write_search",
    "kinds.equation.section.write": "write_section",
    "shape.checks": "check_shape",
    "shape.constraint": "Constraint",
    "workbench.fits": "fit rank search",
    "workbench.problem": "Problem",
    "kinds.equation.result": "FitResult",
    "kinds.equation.search.results": "SearchResult SharedForm",
    "study.result": "Result",
    "study.uncertainty": "Uncertainty",
    "kinds.transport.result": "TransportResult",
    "workbench.unattended": "auto fit_transport mix",
}
_HOMES = {name: home for home, names in _NAMES.items() for name in names.split()}
__getattr__ = lazy_getattr(__name__, _HOMES)


def __dir__() -> list[str]:
    return __all__
