"""What a fit of any kind gives back."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields
from functools import cached_property
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from fitbench import report
from fitbench.errors import InputError
from fitbench.formats.save import SUFFIXES
from fitbench.inputs.selection import without_held
from fitbench.report.tables.statistics import summarize, without_copies

if TYPE_CHECKING:
    import lmfit
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fitbench.report.pages.result_folder import ResultFolder
    from fitbench.shape.checks import Check
    from fitbench.study.page import Page
    from fitbench.study.uncertainty import Uncertainty

CONVERGED = "converged"
NOT_CONVERGED = "not converged"
MOST_SHOWN = 20  # data sets, in a notebook's display
FILE_SUFFIXES = (*SUFFIXES, ".csv", ".html", ".toml", ".png", ".pdf")  # a path that ends so is not meant as a folder


class Result:
    """A fitted model of any kind, and what is known of its quality.

    `FitResult`, `TransportResult` and `MixtureResult` all have what is listed here, and add what only their kind has.

    Attributes
    ----------
    model : Equation or Mixture
    params : lmfit.Parameters
        The fitted values, with their standard uncertainties (`stderr`) and correlations (`correl`).
    status : str
        "converged" or "not converged". `passed` also asks that the model passes its checks.
    grade : str
        "good", "fair", "rough" or "poor", by the errors on held-out data. It is "ungraded" without cross-validation,
        and "estimate" for transport properties without any data.
    aad : DataFrame
        The AAD table, with one row for each data set, in percent. A set that only repeats another has no row.
    uncertainty : Uncertainty
        Its `band` is the expanded uncertainty (k = 2) of a property, and `propagate` that of any calculation.
    expected_error : str
        The error to expect on new data, in words.
    points, datasets : DataFrame
        Every point with its deviation and its use, and the findings on each fitted set.
    shape : list of Check
        The checks of physical shape.
    notes, warnings : list of str
        What was estimated or chosen, and what to distrust.
    recipe : str
        TOML that reproduces the result.
    tables, provenance : dict
        Further tables by their titles; and the versions of the libraries with the hashes of the input files.

    Examples
    --------
    >>> result = fit(copy_example("rc318", "work"))
    >>> isinstance(result, Result), result.status
    (True, 'converged')
    """

    # Each kind's dataclass has these, as fields or as properties.
    if TYPE_CHECKING:
        points: pd.DataFrame
        datasets: pd.DataFrame
        shape: list[Check]
        tables: dict[str, pd.DataFrame]
        notes: list[str]
        warnings: list[str]
        recipe: str
        provenance: dict[str, Any]

        @property
        def model(self) -> Any: ...
        @property
        def params(self) -> lmfit.Parameters: ...
        @property
        def status(self) -> str: ...
        @property
        def grade(self) -> str: ...
        @property
        def uncertainty(self) -> Uncertainty: ...
        @property
        def expected_error(self) -> str: ...

    @classmethod
    def of(cls, outcome: Any, **changes: Any) -> Self:
        """From a dataclass with the same fields."""
        return cls(**{one.name: getattr(outcome, one.name) for one in fields(outcome)} | changes)

    @property
    def passed(self) -> bool:
        return self.status == CONVERGED and all(check.passed for check in self.shape)

    @cached_property
    def aad(self) -> pd.DataFrame:
        return summarize(without_copies(self.points))

    def plot(self, name: str, *, ax: Axes | Sequence[Axes] | None = None, **options: Any) -> Figure:
        """Draw the deviations of the data from the model, a map of the data, or a diagram.

        Parameters
        ----------
        name : str
            A measured property such as "psat", "viscosity" or "p_bubble"; "map"; or a diagram such as "w-T" or "p-x-y".
        ax : Axes or sequence of Axes, optional
        **options
            As for `fitbench.plot`. A pure fluid's diagram shows no points, unless `data` gives some.

        Returns
        -------
        Figure
        """
        return report.plot(self, name, options.pop("data", None), ax=ax, **options)

    def save(self, path: str | Path, *, figure_formats: Sequence[str] = ()) -> Path:
        """Write the model with its report into a folder, or an equation alone into a file.

        Parameters
        ----------
        path : str or Path
            A folder, or a file that ends in .json, .fld, .tex, .xlsx or .py.
        figure_formats : sequence of {"png", "svg", "pdf"}
            For figures in print quality.

        Returns
        -------
        Path
            Of the report, or of the file.
        """
        if Path(path).suffix.lower() not in FILE_SUFFIXES:
            return report.write_report(self, path, figure_formats=figure_formats)
        self._save_model(Path(path))
        return Path(path)

    def _with_inputs(self, inputs: Any) -> Self:
        """With what was read for the report alone, and took no part in the fit."""
        return self

    def _save_model(self, path: Path) -> None:
        raise InputError(f"{path}: this model is saved as a folder of several files; give the name of a folder")

    def _page(self) -> type[Page]:
        """A method, so that matplotlib is imported only when a report is written."""
        raise NotImplementedError

    def _write(self, folder: ResultFolder, figure_formats: Sequence[str] = ()) -> Path:
        return self._page().write(self, folder, figure_formats)

    def _entry(self) -> dict[str, Any]:
        """Its line in the index of a batch."""
        fitted = self.points[self.points["use"] == "fitted"]
        return {"grade": self.grade, "reason": "", "points": len(fitted), "sets": fitted["dataset"].nunique()}

    def _subject(self) -> str:
        raise NotImplementedError

    def _summary(self) -> str:
        use = without_held(self.points)["use"]
        return f"{self._subject()}, fitted to {(use == 'fitted').sum()} of {len(use)} points; {self.status}"

    def _headlines(self) -> list[str]:
        return [self.expected_error]

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._summary()}>"

    def _repr_html_(self) -> str:
        parts = [f"<p>{escape(text)}</p>" for text in self._headlines()]
        parts.append(f"<p><b>{escape(self._summary())}</b></p>")
        if len(self.points):
            table = self.aad[["dataset", "n", "aad", "bias"]]
            table = table.set_axis(["data set", "points", "AAD/%", "bias/%"], axis=1)
            number = "{:.3g}".format
            parts.append(table.to_html(index=False, max_rows=MOST_SHOWN, float_format=number, na_rep="", border=0))
        if self.warnings:
            doubts = "".join(f"<li>{escape(text)}</li>" for text in self.warnings)
            parts.append(f"<details><summary>Warnings</summary><ul>{doubts}</ul></details>")
        return "".join(parts)
