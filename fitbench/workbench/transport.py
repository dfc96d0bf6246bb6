"""Transport fits as Python programs call them: alone, or to complete a fit of the equation."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fitbench import report
from fitbench._support.files import sha256
from fitbench._support.progress import Say, quiet
from fitbench._support.wording import enumerated
from fitbench.eos.equation import Equation
from fitbench.eos.transport import FITTED
from fitbench.errors import FitbenchError, InputError, SettingError
from fitbench.formats.parts import carried
from fitbench.formats.save import SUFFIXES, save_equation
from fitbench.inputs.selection import NOT_THERMODYNAMIC
from fitbench.kinds.equation.outcome import Outcome
from fitbench.kinds.transport import library
from fitbench.kinds.transport.fit import TransportOutcome, fit_transport_models
from fitbench.kinds.transport.measured import READ
from fitbench.kinds.transport.setup import job_after, job_alone
from fitbench.regression.workers import Pool, one_thread, open_pool
from fitbench.report.blocks import counted
from fitbench.report.quantities import name_of
from fitbench.report.tables.statistics import summarize, without_copies
from fitbench.settings.recipes.read import Recipe, blamed
from fitbench.settings.recipes.write import recipe_text
from fitbench.settings.specification import Select, Specification
from fitbench.study.provenance import versions
from fitbench.workbench.settings import auto_settings, without_a_recipe

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fitbench.workbench.results import FitResult


@dataclass(frozen=True, eq=False, repr=False)
class TransportResult(TransportOutcome):
    """An equation with its viscosity, thermal conductivity and surface tension, and what is known of their quality.

    Attributes
    ----------
    equation : Equation
    expected_error : str
        What each property rests on, and the error to expect of it.
    aad, points, datasets, shape, tables, notes, warnings, recipe, provenance, passed
        As those of `FitResult`.

    Examples
    --------
    >>> result = fit_transport("r23-penoncello2003", handbook=False)
    >>> result.passed, result.equation.transport.backing["viscosity"].basis
    (True, 'estimate')
    """

    @classmethod
    def of(cls, outcome: TransportOutcome, **changes: Any) -> TransportResult:
        return cls(**{one.name: getattr(outcome, one.name) for one in fields(TransportOutcome)} | changes)

    @cached_property
    def aad(self) -> pd.DataFrame:
        return summarize(without_copies(self.points))

    def band(self, name: str, T: ArrayLike, p: ArrayLike | None = None) -> Any:
        """The expanded uncertainty (k = 2) of a property, in percent.

        Parameters
        ----------
        name : {"viscosity", "conductivity", "surface_tension"}
        T, p : float or array
            Without p, it is that of the saturated liquid.

        Returns
        -------
        float or ndarray
        """
        if name not in FITTED:
            raise InputError(f"there is no band of {name!r:.40}: choose from {', '.join(FITTED)}")
        rho = self.equation.saturation(T).liquid.rho if p is None else self.equation.density(T, p)
        return self.bands_at(name, np.broadcast_to(T, np.shape(rho)).ravel(), np.ravel(rho)).reshape(np.shape(rho))[()]

    def plot(self, name: str, **options: Any) -> Figure:
        """Draw deviations, such as "viscosity", or a diagram, such as "viscosity-T".

        Parameters
        ----------
        name, **options
            As for `FitResult.plot`.

        Returns
        -------
        Figure
        """
        from fitbench.report.plots.named import needs_data

        return report.plot(
            self.equation, name, options.pop("data", self.points if needs_data(name) else None), **options
        )

    def save(self, path: str | Path, *, figure_formats: Sequence[str] = ()) -> Path:
        """Write the report with the fluid's files into a folder; or the equation alone into a file.

        Parameters
        ----------
        path, figure_formats
            As for `FitResult.save`.

        Returns
        -------
        Path
            Of the report, or of the file.
        """
        from fitbench.kinds.transport.page import write_transport_report
        from fitbench.report.pages.result_folder import ResultFolder

        if Path(path).suffix.lower() not in SUFFIXES:
            return write_transport_report(self, ResultFolder(path), figure_formats)
        save_equation(self.equation, path)
        return Path(path)

    def __repr__(self) -> str:
        use = self.points["use"]
        return (
            f"<TransportResult: {self.equation.fluid.name}, fitted to {(use == 'fitted').sum()} of {len(use)} points>"
        )

    def _repr_html_(self) -> str:
        return "".join(f"<p>{escape(text)}</p>" for text in (self.expected_error, *self.warnings))


def _other_properties(points: pd.DataFrame) -> list[str]:
    """A note on the points that only a fit of the equation could use."""
    counts = points.loc[~points["property"].isin(READ), "property"].value_counts()
    listed = [f"{name_of(str(name))} ({counted(count, 'point')})" for name, count in counts.items()]
    return [f"The equation was kept, so the data on {enumerated(listed)} were not fitted."] if listed else []


def run_alone(recipe: Recipe, pool: Pool, say: Say, folder: Path | None = None) -> TransportResult:
    """The paths in the result's recipe start from `folder`."""
    job, inputs = job_alone(recipe.spec)
    outcome = fit_transport_models(job, pool, say)
    doubts = list(inputs.warnings)
    if job.equation.transport or carried.transport_subjects(job.equation):
        doubts.append(f"The fit replaces the transport models that {job.equation.name} had, and does not lean on them.")
    if len(inputs.points) and not outcome.points["dataset"].isin(inputs.points["dataset"]).any():
        doubts.append("The data hold no viscosity, thermal conductivity or surface tension.")
    files = ({str(recipe.path): sha256(recipe.path)} if recipe.path else {}) | inputs.files
    provenance = {"versions": versions(job.handbook), "inputs": files | {library.PATH.name: sha256(library.PATH)}}
    return TransportResult.of(
        outcome,
        notes=[*outcome.notes, *inputs.notes, *_other_properties(inputs.points)],
        warnings=[*doubts, *outcome.warnings],
        recipe=recipe.text or recipe_text(recipe.spec, folder, ["Edit it, and run it with fitbench fit."]),
        provenance=provenance | ({"recipe": "from a file"} if recipe.text else {}),
    )


def fit_recipe(recipe: Recipe, workers: int | None, scheduler: str | None, say: Say) -> TransportResult:
    with open_pool(workers, scheduler) as pool, one_thread(), blamed(recipe.path, recipe.text):
        return run_alone(recipe, pool, say)


def with_transport(outcome: Outcome, pool: Pool, say: Say) -> Outcome:
    """With the transport models that its data, or its previous equation, call for."""
    assert outcome._job
    try:
        if not (job := job_after(outcome._job, outcome.equation)):
            return outcome
        found = TransportResult.of(fit_transport_models(job, pool, say), provenance=outcome.provenance)
    except FitbenchError as error:  # the equation must not be lost for that
        return replace(outcome, warnings=[*outcome.warnings, f"No transport properties were fitted: {error}."])
    if not (job.must_refit or found.renewed):
        note = "The data do not measurably improve the transport models of the previous equation, which are kept."
        return replace(outcome, notes=[*outcome.notes, note])
    stale = carried.cautions(outcome.equation)
    points = outcome.points.copy()
    notes = list(outcome.notes)
    if job.previous:
        notes.append("The previous transport models were carried over, and changed only where data improve them.")
    if len(job.points):
        points.loc[points["reason"] == NOT_THERMODYNAMIC, "reason"] = "it belongs to the transport properties"
    return replace(
        outcome,
        equation=found.equation,
        points=points,
        notes=notes,
        warnings=[text for text in outcome.warnings if text not in stale] + carried.cautions(found.equation),
        transport=found,
    )


def fit_transport(
    equation: Equation | FitResult | str | Path,
    data: str | Path | pd.DataFrame | Sequence[str | Path | pd.DataFrame] = (),
    *,
    select: Sequence[Select] = (),
    handbook: bool = True,
    columns: Mapping[str, str] | None = None,
    metadata: Mapping[str, str] | None = None,
    fit_calculated: bool = False,
    folds: int = 4,
    recipe_folder: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> TransportResult:
    """Fit viscosity, thermal conductivity and surface tension on top of an equation, which is kept as it is.

    A property without data is estimated from similar fluids, and labelled so.

    Parameters
    ----------
    equation : Equation, FitResult, str or path
        As for `load_equation`. Any transport models that it has are replaced, and not leaned on.
    data : path or DataFrame, or a list of them, optional
    select : list of Select
    handbook : bool
        Whether to fit the handbooks' curves for the liquid too.
    columns, metadata, fit_calculated, folds, recipe_folder, workers, scheduler, progress
        As for `auto`.

    Returns
    -------
    TransportResult

    Examples
    --------
    >>> result = fit_transport("atlas:acetonitrile", "viscosities.csv")  # doctest: +SKIP
    >>> flash(result.equation, T=300.0, p=1e7).viscosity, result.band("viscosity", 300.0, 1e7)  # doctest: +SKIP
    """
    settings = auto_settings(data, columns, metadata, fit_calculated)
    start = equation.equation if isinstance(equation, Outcome | TransportOutcome) else equation
    settings |= {"start": start, "transport": {"only": True}, "handbook": handbook, "folds": folds}
    settings["select"] += select
    with open_pool(workers, scheduler) as pool, one_thread(), without_a_recipe():
        try:
            return run_alone(
                Recipe(Specification.checked(settings)), pool, progress or quiet, Path(recipe_folder or os.sep)
            )
        except SettingError as error:
            raise InputError(error.cause) if error.place == "start" else error from None
