"""The fit of a pair as Python programs call it."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fitbench._support.files import sha256
from fitbench._support.progress import Say, quiet
from fitbench.data.mixtures.frame import BUBBLE, DEW
from fitbench.eos.equation import Equation
from fitbench.errors import ConvergenceError, InputError, SettingError, blaming
from fitbench.formats.pairs.load import load_components
from fitbench.inputs.pair import read_points
from fitbench.kinds.pair.fit import fit_pair
from fitbench.kinds.pair.outcome import PairOutcome, concluded
from fitbench.mixtures import prior
from fitbench.regression.workers import Pool, one_thread, open_pool
from fitbench.report.tables.statistics import summarize, without_copies
from fitbench.settings.recipes.read import Recipe, blamed
from fitbench.settings.recipes.write import recipe_text
from fitbench.settings.specification import Select, Specification
from fitbench.study.provenance import versions
from fitbench.workbench.settings import auto_settings, without_a_recipe

BANDED = (BUBBLE, DEW, "rho", "w", "cp", "cv")


@dataclass(frozen=True, eq=False, repr=False)
class MixtureResult(PairOutcome):
    """A fitted pair, and what is known of its quality.

    Attributes
    ----------
    mixture : Mixture
    parameters : DataFrame
        βT, γT, βv and γv, with their standard uncertainties.
    grade, expected_error : str
    aad, points, datasets, shape, tables, notes, warnings, recipe, provenance, passed
        As those of `FitResult`. In `points`, `z` is the first component's mole fraction.

    Examples
    --------
    >>> result = mix("R32", "R1234yf", "bubble-points.csv")  # doctest: +SKIP
    >>> result.mixture.flash(z=[0.8, 0.2], T=280.0, x=0).p, result.band("p_bubble", 280.0, 0.8)  # doctest: +SKIP
    """

    @cached_property
    def aad(self) -> pd.DataFrame:
        return summarize(without_copies(self.points))

    def band(self, name: str, T: ArrayLike, z: ArrayLike, p: ArrayLike | None = None) -> Any:
        """The expanded uncertainty (k = 2) that the pair adds to that of the pure equations, in percent.

        Parameters
        ----------
        name : {"p_bubble", "p_dew", "rho", "w", "cp", "cv"}
        T, z, p : float or array
            z is the first component's mole fraction. The last four properties need p.

        Returns
        -------
        float or ndarray
        """
        if name not in BANDED:
            raise InputError(f"there is no band of {name!r:.40}: choose from {', '.join(BANDED)}")
        if (p is None) != (name in BANDED[:2]):
            raise InputError(f"the band of {name} is at T and z" + (" alone" if p is not None else ", and needs p too"))
        T, z, p = np.broadcast_arrays(*(np.asarray(x, float) for x in (T, z, np.nan if p is None else p)))
        self.mixture.fractions(np.stack([z, 1 - z], axis=-1))
        return self.bands_at(name, T.ravel(), z.ravel(), p.ravel()).reshape(T.shape)[()]

    def save(self, folder: str | Path, *, figure_formats: Sequence[str] = ()) -> Path:
        """Write the report, and the pair's files for CoolProp, teqp and REFPROP.

        Parameters
        ----------
        folder, figure_formats
            As for `FitResult.save`.

        Returns
        -------
        Path
            Of the report.
        """
        from fitbench.kinds.pair.page import write_mixture_report
        from fitbench.report.pages.result_folder import ResultFolder

        return write_mixture_report(self, ResultFolder(folder), figure_formats)

    def __repr__(self) -> str:
        use = self.points["use"]
        return f"<MixtureResult: {self.mixture.name}, fitted to {(use == 'fitted').sum()} of {len(use)} points>"

    def _repr_html_(self) -> str:
        return "".join(f"<p>{escape(text)}</p>" for text in (self.expected_error, *self.warnings))


def fitted_pair(
    components: Sequence[Equation],
    points: pd.DataFrame,
    about: Mapping[str, Any],
    recipe: Recipe,
    pool: Pool,
    say: Say,
    folder: Path | None,
) -> MixtureResult:
    """`about` is that of `read_points`. The paths in the result's recipe start from `folder`."""
    spec = recipe.spec
    (first, second) = components
    try:
        outcome = concluded(fit_pair((first, second), points, spec.select, spec.folds, pool, say), spec.folds > 1)
    except (ArithmeticError, np.linalg.LinAlgError) as error:
        raise ConvergenceError(
            f"the fit of {first.fluid.name} + {second.fluid.name} has no finite values ({error})"
        ) from None
    files = ({str(recipe.path): sha256(recipe.path)} if recipe.path else {}) | about["files"]
    provenance = {"versions": versions(False), "inputs": files | {prior.PATH.name: sha256(prior.PATH)}}
    outcome.points.attrs["mixture"] = outcome.mixture.name
    changes: dict[str, Any] = {
        "notes": [*outcome.notes, *about["notes"]],
        "recipe": recipe.text or recipe_text(spec, folder, ["Edit it, and run it with fitbench fit."]),
        "provenance": provenance | ({"recipe": "from a file"} if recipe.text else {}),
    }
    return MixtureResult(**{one.name: getattr(outcome, one.name) for one in fields(PairOutcome)} | changes)


def _run(recipe: Recipe, pool: Pool, say: Say, folder: Path | None = None) -> MixtureResult:
    spec = recipe.spec
    assert spec.mixture
    if other := sorted(spec.specified().keys() - {"mixture", "data", "beside", "select", "folds"}):
        raise SettingError(other[0], "it does not apply to a mixture")
    with blaming("mixture.components"):
        components = load_components(spec.mixture.components)
    points, about = read_points(components, [*spec.data, *filter(None, [spec.beside])])
    return fitted_pair(components, points, about, recipe, pool, say, folder)


def fit_mixture_recipe(recipe: Recipe, workers: int | None, scheduler: str | None, say: Say) -> MixtureResult:
    with open_pool(workers, scheduler) as pool, one_thread(), blamed(recipe.path, recipe.text):
        return _run(recipe, pool, say)


def mix(
    first: Any,
    second: Any,
    data: str | Path | pd.DataFrame | Sequence[str | Path | pd.DataFrame],
    *,
    select: Sequence[Select] = (),
    columns: Mapping[str, str] | None = None,
    metadata: Mapping[str, str] | None = None,
    fit_calculated: bool = False,
    folds: int = 4,
    recipe_folder: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> MixtureResult:
    """Fit the reducing and departure functions of two equations to data on their mixture, with no starting values.

    Parameters
    ----------
    first, second : Equation, FitResult, str or path
        As for `load_mixture`. A table's x1 is the first one's fraction, unless the table says otherwise.
    data : path or DataFrame, or a list of them
    select : list of Select
    columns, metadata, fit_calculated, folds, recipe_folder, workers, scheduler, progress
        As for `auto`.

    Returns
    -------
    MixtureResult

    Examples
    --------
    >>> mix("coolprop:R32", "coolprop:R1234yf", "bubble-points.csv").save("blend")  # doctest: +SKIP
    """
    settings = auto_settings(data, columns, metadata, fit_calculated)
    settings |= {"mixture": {"components": [getattr(x, "equation", x) for x in (first, second)]}, "folds": folds}
    settings["select"] += select
    with open_pool(workers, scheduler) as pool, one_thread(), without_a_recipe():
        try:
            return _run(Recipe(Specification.checked(settings)), pool, progress or quiet, Path(recipe_folder or os.sep))
        except SettingError as error:
            raise InputError(error.cause) if error.place.startswith("mixture") else error from None
