"""The results of a fit and of a search, as a notebook wants them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from fitbench import report
from fitbench.formats.save import SUFFIXES, save_equation
from fitbench.inputs.selection import without_held
from fitbench.kinds.equation.outcome import Outcome
from fitbench.kinds.equation.search.forms import SearchOutcome
from fitbench.kinds.equation.search.shared_form import SharedOutcome
from fitbench.report.tables.statistics import summarize, with_other_equation, without_copies
from fitbench.workbench.parameters import with_errors

if TYPE_CHECKING:
    import lmfit
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fitbench.kinds.equation.uncertainty import Uncertainty
    from fitbench.workbench.transport import TransportResult

MOST_SHOWN = 20  # data sets, in a notebook's display


@dataclass(frozen=True, eq=False, repr=False)
class FitResult(Outcome):
    """A fitted equation, and what is known of its quality.

    Attributes
    ----------
    equation : Equation
    aad : DataFrame
        The AAD table: one row a data set, in percent. A set that only repeats another has none.
    parameters : lmfit.Parameters
        The fitted values, with `stderr` (k = 1) and `correl` from the covariance that gives the bands.
    points, datasets : DataFrame
        Every point with its deviation and its use, and the findings on each fitted set.
    uncertainty : Uncertainty
        Its `band(name, T, p=...)` is the expanded uncertainty (k = 2) of any property.
    shape : list of Check
    status : str
        "converged" or "not converged". `passed` also asks that the shape is sound, and that there are no `faults`.
    update : object or None
        Of an update. Its `verdict` is "better", "no measurable change" or "worse", and `headline` says why. Unless
        `adopted`, `equation` is the previous one. It also has the `candidate`, the `old_uncertainty`, and two frames:
        `datasets` with each AAD before, after and held out, and `changes`.
    transport : TransportResult or None
        If transport properties were fitted too. `equation` then has them.
    expected_error : str
        The error to expect on new data.
    faults : list of str
        Where laboratories agree with one another, but not with the equation.
    fixed_points : DataFrame
        Tc, pc, rhoc and the triple point, each with its expanded uncertainty `U` (k = 2) and its `source`.
    notes, warnings : list of str
        What was estimated or chosen, and what to distrust.
    recipe : str
        TOML that reproduces the result.
    history, tables, provenance, previous, waived
        The objective at each step, further tables by title, versions and inputs, the equation that was refitted, and
        the rules of shape that the fit skipped.

    Examples
    --------
    >>> result = fit(copy_example("rc318", "work"))
    >>> result.passed, result.parameters["t2"].stderr > 0
    (True, True)
    """

    if TYPE_CHECKING:
        uncertainty: Uncertainty = field(init=False)
        transport: TransportResult | None = field(init=False)

    @classmethod
    def of(cls, outcome: Outcome, **changes: Any) -> FitResult:
        return cls(**{one.name: getattr(outcome, one.name) for one in fields(Outcome)} | changes)

    @cached_property
    def aad(self) -> pd.DataFrame:
        points = without_copies(self.points).reset_index(drop=True)
        return summarize(with_other_equation(points, self.previous, "deviation_before") if self.previous else points)

    @cached_property
    def parameters(self) -> lmfit.Parameters:
        return with_errors(self)

    def plot(self, name: str, *, ax: Axes | Sequence[Axes] | None = None, **options: Any) -> Figure:
        """Draw deviations from this equation, a map of its data, or a diagram.

        Parameters
        ----------
        name : str
            A measured property such as "psat", "map", or a diagram such as "w-T".
        ax : Axes or sequence of Axes, optional
        **options
            As for `fitbench.plot`. A diagram shows no points, unless `data` gives some.

        Returns
        -------
        Figure
        """
        from fitbench.report.plots.named import needs_data

        data = options.pop("data", self.points if needs_data(name) else None)
        return report.plot(self.equation, name, data, ax=ax, **options)

    def save(self, path: str | Path, *, figure_formats: Sequence[str] = ()) -> Path:
        """Write the report into a folder, as `fitbench fit` does; or the equation alone into a file.

        Parameters
        ----------
        path : str or Path
            A folder, or a file that ends in .json, .fld, .tex, .xlsx or .py.
        figure_formats : sequence of {"png", "svg", "pdf"}
            For figures in print quality.

        Returns
        -------
        Path
            Of report.html, or of the file.
        """
        if Path(path).suffix.lower() not in (*SUFFIXES, ".csv", ".html", ".toml", ".png", ".pdf"):
            return report.write_report(self, path, figure_formats=figure_formats)
        save_equation(self.equation, path)
        return Path(path)

    def _summary(self) -> str:
        size = len(self.equation.terms) + len(self.equation.formulas)
        use = without_held(self.points)["use"]
        return (
            f"{self.equation.fluid.name}, {f'{self.update.verdict}; ' if self.update else ''}"
            f"{size} terms fitted to {(use == 'fitted').sum()} of {len(use)} points; {self.status}, "
            f"shape {self.shape_summary}, warnings: {len(self.warnings)}"
        )

    def __repr__(self) -> str:
        return f"<FitResult: {self._summary()}>"

    def _repr_html_(self) -> str:
        table = self.aad[["dataset", "n", "aad", "bias"]].set_axis(["data set", "points", "AAD/%", "bias/%"], axis=1)
        rows = table.to_html(index=False, max_rows=MOST_SHOWN, float_format="{:.3g}".format, na_rep="", border=0)
        doubts = "".join(f"<li>{escape(text)}</li>" for text in self.warnings)
        folded = f"<details><summary>Warnings</summary><ul>{doubts}</ul></details>" if doubts else ""
        advice = f"<p><b>{escape(self.update.headline)}</b></p>" if self.update else ""
        return f"{advice}<p>{escape(self.expected_error)}</p><p><b>{escape(self._summary())}</b></p>{rows}{folded}"


@dataclass(frozen=True, eq=False, repr=False)
class SearchResult(SearchOutcome):
    """The forms that a search compared.

    Attributes
    ----------
    forms : DataFrame
        One row a cross-validated form, with its fitted and held-out errors.
    equations : dict of Equation
    aads, candidates : DataFrame
        The fitted AADs of each form, and every form that was tried.
    best : FitResult
        The shortest form that predicts no worse than the problem's own.
    """

    best: FitResult

    def __repr__(self) -> str:
        return f"<SearchResult: {len(self.forms)} forms of {len(self.candidates)} tried; the best is {self.best!r}>"


@dataclass(frozen=True, eq=False, repr=False)
class SharedForm(SharedOutcome):
    """One functional form that a search found for several fluids.

    Attributes
    ----------
    terms : tuple of Term
        With every n zero, as `Problem` takes a form of your own.
    fluids : DataFrame
        One row a recipe: whether it found the form or judges it, the geometric means of its sets' AADs in percent
        (`fitted`, and `held_out` for the points that it only compares), and the checks of shape that it passes.
    equations : list of Equation
        In the same order.

    Examples
    --------
    >>> search(["a.toml", "b.toml"], judges=["c.toml"]).fluids  # doctest: +SKIP
    """

    def __repr__(self) -> str:
        return f"<SharedForm: {len(self.terms)} terms for {len(self.fluids)} fluids>"

    def save(self, folder: str | Path) -> Path:
        """Write form.toml, fluids.csv and each fluid's equation.

        Parameters
        ----------
        folder : str or Path

        Returns
        -------
        Path
            Of form.toml, whose lines go into a recipe.
        """
        from fitbench.kinds.equation.pages.shared_form import write_shared_form

        return write_shared_form(self, Path(folder))
