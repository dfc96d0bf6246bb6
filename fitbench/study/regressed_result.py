"""The result, the uncertainty and the page of a model that regressed.py has fitted."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fitbench._support.arrays import Array
from fitbench._support.files import json_text
from fitbench._support.wording import enumerated, two_digits
from fitbench.errors import InputError
from fitbench.fluids import Fluid
from fitbench.regression.covariance import expanded
from fitbench.regression.fitting import ModelFit
from fitbench.regression.sample import form_errors
from fitbench.report.blocks import Block, Group, Items, Section, Text, sentence, slug
from fitbench.report.pages import model as model_page
from fitbench.report.pages import verdict
from fitbench.report.pages.folder import Files
from fitbench.report.quantities import Units, capitalized
from fitbench.shape.checks import Check
from fitbench.study.form_error import Responses, form_modes
from fitbench.study.grading import POOR, UNGRADED, grade_of, median_aad, worst
from fitbench.study.page import Page
from fitbench.study.parameters import Adjustable, as_lmfit, with_errors
from fitbench.study.result import CONVERGED, NOT_CONVERGED, Result
from fitbench.study.uncertainty import Uncertainty

if TYPE_CHECKING:
    import lmfit
    from matplotlib.figure import Figure

LARGE_CHANGE = 100.0  # in standard deviations


def points_at(name: str, T: Array, p: Array, rho: Array, phase: str) -> pd.DataFrame:
    return pd.DataFrame({"property": name, "T": T, "p": p, "rho": rho, "phase": phase})


@dataclass(frozen=True, eq=False, repr=False)
class RegressedUncertainty(Uncertainty):
    kind: Any  # a RegressedKind
    fluid: Fluid
    values: Array
    modes: Array
    points: pd.DataFrame

    @cached_property
    def model(self) -> Any:
        return self.kind.model(self.values, self.fluid)

    def band(  # type: ignore[override]
        self, name: str, T: ArrayLike, p: ArrayLike = np.nan, *, rho: ArrayLike = np.nan, phase: str = ""
    ) -> Any:
        if name not in self.kind.observables:
            raise InputError(f"there is no band of {name!r:.40}: choose from {', '.join(self.kind.observables)}")
        T, p, rho = np.broadcast_arrays(*(np.asarray(x, float) for x in (T, p, rho)))
        values, J = self.kind.predict(self.values, points_at(name, T.ravel(), p.ravel(), rho.ravel(), phase))
        return 100 * expanded(J @ self.modes / values[:, None], self.kind.observables[name].best).reshape(T.shape)[()]

    @cached_property
    def _every_mode(self) -> Array:
        values, J = self.kind.predict(self.values, self.points)
        relative = J @ self.modes / values[:, None]
        names, T = self.points["property"].to_numpy(object), self.points["T"].to_numpy()
        of_form = form_errors(self.points, self.kind.observables)
        grid = Responses(names, T, LARGE_CHANGE * relative, of_form, np.linalg.norm(relative, axis=1))
        return np.hstack((self.modes, LARGE_CHANGE * self.modes @ form_modes(grid)))

    @property
    def _size(self) -> int:
        return self._every_mode.shape[1]

    def _displaced(self, errors: Array) -> Any:
        return self.kind.model(self.values + self._every_mode @ errors, self.fluid)

    def _is_usable(self, model: Any) -> bool:
        return all(check.passed for check in self.kind.checks(model, self.points))


@dataclass(frozen=True, eq=False, repr=False)
class RegressedResult(Result):
    _fit: ModelFit
    uncertainty: RegressedUncertainty
    _parameters: Mapping[str, Adjustable]
    shape: list[Check]
    notes: list[str]
    warnings: list[str] = field(default_factory=list)
    recipe: str = ""
    provenance: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in ("points", "datasets", "tables"):
            object.__setattr__(self, name, getattr(self._fit, name))

    @property
    def model(self) -> Any:
        return self.uncertainty.model

    @property
    def status(self) -> str:
        return CONVERGED if self._fit.converged else NOT_CONVERGED

    @cached_property
    def params(self) -> lmfit.Parameters:
        made = as_lmfit(self._parameters, self.uncertainty.values.tolist())
        return with_errors(made, list(self._parameters), self.uncertainty.modes)

    @cached_property
    def _held_out_errors(self) -> dict[str, float]:
        fitted = self.points[self.points["use"] == "fitted"]
        errors = {str(name): median_aad(own) for name, own in fitted.groupby("property")}
        return {name: error for name, error in errors.items() if np.isfinite(error)}

    @property
    def grade(self) -> str:
        if not self.passed:
            return POOR
        limits = self.uncertainty.kind.limits
        return worst([grade_of(error, *limits) for error in self._held_out_errors.values()] or [UNGRADED])

    @property
    def expected_error(self) -> str:
        labels = {name: one.label for name, one in self.uncertainty.kind.observables.items()}
        errors = [f"{two_digits(error):g} % in {labels[name]}" for name, error in self._held_out_errors.items()]
        if not errors:
            return f"No data set was held out. Grade: {self.grade}."
        return f"The median held-out data set is missed by {enumerated(errors)}. Grade: {self.grade}."

    def plot(self, name: str, *, ax: Any = None, **options: Any) -> Figure:
        return model_page.deviations_of(self.points, name, Units(self.uncertainty.fluid.molar_mass or 1), ax, options)

    def _page(self) -> type[Page]:
        return RegressedPage

    def _subject(self) -> str:
        return self.uncertainty.fluid.name


class RegressedPage(Page):
    part = "model"
    result: RegressedResult

    @property
    def _kind(self) -> Any:
        return self.result.uncertainty.kind

    @property
    def units(self) -> Units:
        fluid = self.result.uncertainty.fluid
        return Units(fluid.molar_mass or 1, reduced=fluid.reduced)

    @cached_property
    def _parameters(self) -> pd.DataFrame:
        rows = {name: {"value": one.value, "u": one.stderr} for name, one in self.result.params.items()}
        return pd.DataFrame(rows).T

    def title(self) -> str:
        return f"{capitalized(self._kind.title)} for {self.result.uncertainty.fluid.name}"

    def model_files(self) -> Files:
        content = {"format": "fitbench-parameters", "version": 1, "model": self._kind.name}
        content["parameters"] = self._parameters.to_dict("index")
        return {"parameters.json": json_text(content) + "\n", **self._kind.files(self.result.model)}

    def verdict(self) -> Section:
        result = self.result
        doubts = [] if result.status == CONVERGED else ["The fit did not converge."]
        doubts += [f"The check “{check.name}” failed: {check.detail}." for check in result.shape if not check.passed]
        doubts += [*self.doubts, *verdict.unsolved_lines(self.points), *verdict.findings_lines(result.datasets)]
        headline = Text(result.expected_error, "good" if result.passed else "bad")
        blocks = [headline, verdict.quality(self.points), *verdict.distrust(doubts)]
        if result.notes:
            blocks.append(Group([Items([sentence(note) for note in result.notes])], "What was read or chosen"))
        return Section("Verdict", blocks)

    def deviations(self) -> list[Section]:
        return [Section("Deviations", model_page.deviation_plots(self.points, self.units, self.figures))]

    def coefficients(self) -> Section:
        return model_page.coefficients(self._parameters, "parameters.json")

    def diagrams(self) -> list[Block]:
        drawings = self._kind.figures(self.result.model, self.points)
        return [self.figures.drawn(slug(caption), caption, draw) for caption, draw in drawings.items()]
