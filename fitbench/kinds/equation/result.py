"""The result of an equation's fit."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from fitbench.eos.equation import Equation
from fitbench.formats.save import save_equation
from fitbench.inputs.selection import without_held
from fitbench.kinds.equation.assessment.grading import assessment, graded
from fitbench.kinds.equation.objective.surface import Surface
from fitbench.kinds.equation.outcome import Outcome
from fitbench.kinds.equation.uncertainty import EquationUncertainty
from fitbench.report.tables.statistics import summarize, with_other_equation, without_copies
from fitbench.study.parameters import as_lmfit, with_errors
from fitbench.study.result import Result

if TYPE_CHECKING:
    import lmfit

    from fitbench.study.page import Page


@dataclass(frozen=True, eq=False, repr=False)
class FitResult(Outcome, Result):
    """The result of fitting an equation of state. It has the attributes of `Result`, and also those below.

    Attributes
    ----------
    equation, parameters
        The same as `model` and `params`.
    update : object or None
        The outcome of an update, or None for any other fit. Its `verdict` is "better", "no measurable change" or
        "worse", and its `headline` says why. If `adopted` is false, the result's `equation` is the previous equation.
        `candidate` is the updated equation, whether it was adopted or not, and `old_uncertainty` is the uncertainty of
        the previous one. The DataFrame `datasets` has the AAD of each new data set before the update, after it, and
        when held out. The DataFrame `changes` says how far the properties moved.
    transport : TransportResult or None
        The fit of the transport properties, if there was one. `equation` and `uncertainty` then include those
        properties.
    faults : list of str
        Descriptions of the places where several laboratories agree with one another, but not with the equation. If
        there are any, `passed` is false.
    fixed_points : DataFrame
        Tc, pc, rhoc and the triple point, each with its expanded uncertainty `U` (k = 2) and its `source`.
    history : DataFrame
        The value of the objective function at each step of the fit.
    previous : Equation or None
        The equation that was refitted or updated, if there was one.
    waived : tuple of str
        The names of the rules of physical shape that the fit did not enforce.

    Examples
    --------
    >>> result = fit(copy_example("rc318", "work"))
    >>> result.passed, result.params["t2"].stderr > 0
    (True, True)
    """

    if TYPE_CHECKING:
        uncertainty: EquationUncertainty = field(init=False)

    @property
    def model(self) -> Equation:
        return self.equation

    @cached_property
    def grade(self) -> str:
        return graded(self)[0]

    @cached_property
    def aad(self) -> pd.DataFrame:
        points = without_copies(self.points).reset_index(drop=True)
        return summarize(with_other_equation(points, self.previous, "deviation_before") if self.previous else points)

    @cached_property
    def parameters(self) -> lmfit.Parameters:
        names = {one.address: name for name, one in self.adjusted.items()}
        made = as_lmfit(self.adjusted, Surface.of(self.equation).read(names).tolist())
        if not self.uncertainty:
            return made
        return with_errors(made, [names[address] for address in self.uncertainty.addresses], self.uncertainty.modes)

    @property
    def params(self) -> lmfit.Parameters:
        return self.parameters

    def _save_model(self, path: Path) -> None:
        save_equation(self.equation, path)

    def _page(self) -> type[Page]:
        from fitbench.kinds.equation.pages.fit import EquationPage

        return EquationPage

    def _entry(self) -> dict[str, Any]:
        fluid = self.equation.fluid
        return {"formula": fluid.formula, "cas": fluid.cas, "inchikey": fluid.inchikey, **assessment(self)}

    def _summary(self) -> str:
        size = len(self.equation.terms) + len(self.equation.formulas)
        use = without_held(self.points)["use"]
        verdict = f"{self.update.verdict}; " if self.update else ""
        return (
            f"{self.equation.fluid.name}, {verdict}{size} terms fitted to {(use == 'fitted').sum()} of {len(use)} "
            f"points; {self.status}, shape {self.shape_summary}, warnings: {len(self.warnings)}"
        )

    def _headlines(self) -> list[str]:
        return [self.update.headline, self.expected_error] if self.update else [self.expected_error]
