"""The three kinds of fit, each as one call, and the ranking of their results."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias, overload

import pandas as pd

from fitbench._support.progress import Say, quiet
from fitbench.eos.equation import Equation
from fitbench.errors import InputError
from fitbench.kinds.equation.search.ranking import ranked
from fitbench.kinds.equation.search.shared_form import search_shared_form
from fitbench.kinds.equation.setup.earlier_fit import EarlierFit
from fitbench.kinds.equation.setup.inputs import read_inputs
from fitbench.regression.workers import one_thread, open_pool
from fitbench.settings.recipes.read import Recipe as LoadedRecipe
from fitbench.settings.specification import Specification
from fitbench.workbench.mixtures import MixtureResult, fit_mixture_recipe
from fitbench.workbench.problem import Problem, with_settings
from fitbench.workbench.results import FitResult, SearchResult, SharedForm
from fitbench.workbench.settings import auto_settings, update_settings, without_a_recipe
from fitbench.workbench.transport import TransportResult, fit_recipe
from fitbench.workbench.unattended import unattended

Recipe: TypeAlias = str | Path | Mapping[str, Any]


def fit_other_model(
    recipe: LoadedRecipe, workers: int | None, scheduler: str | None, say: Say
) -> TransportResult | MixtureResult:
    return (fit_mixture_recipe if recipe.spec.mixture else fit_recipe)(recipe, workers, scheduler, say)


def fit(
    recipe: str | Path | Mapping[str, Any],
    data: pd.DataFrame | None = None,
    *,
    checkpoint: str | Path | None = None,
    resume: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[str], None] | None = None,
    **settings: Any,
) -> FitResult:
    """Fit an equation as a recipe says. It is short for ``Problem.load(recipe, data, **settings).fit(...)``.

    Parameters
    ----------
    recipe : path or mapping
        A TOML file, or a mapping with the same keys. A mapping may hold numbers in molar SI, and objects.
    data : DataFrame, optional
        Measurements to fit beside the recipe's own.
    checkpoint, resume, workers, scheduler, progress
        As for `Problem.fit`.
    **settings
        In place of the recipe's, such as `Tc` or `start`.

    Returns
    -------
    FitResult
        Or a TransportResult or a MixtureResult, if that is what the recipe fits.

    Examples
    --------
    >>> fit(copy_example("rc318", "work"), Tc=388.4).equation.Tc
    388.4
    """
    if (loaded := with_settings(recipe, data, settings)).spec.fits_no_equation:
        given = replace(loaded, text="" if settings else loaded.text)
        return fit_other_model(given, workers, scheduler, progress or quiet)  # type: ignore[return-value]
    problem = Problem.load(recipe, data, **settings)
    return problem.fit(checkpoint=checkpoint, resume=resume, workers=workers, scheduler=scheduler, progress=progress)


@overload
def search(
    recipe: Recipe,
    data: pd.DataFrame | None = ...,
    *,
    store: str | Path | None = ...,
    workers: int | None = ...,
    scheduler: str | None = ...,
    progress: Callable[[str], None] | None = ...,
) -> SearchResult: ...
@overload
def search(
    recipe: list[Recipe],
    *,
    judges: Sequence[Recipe] = ...,
    store: str | Path | None = ...,
    workers: int | None = ...,
    scheduler: str | None = ...,
    progress: Callable[[str], None] | None = ...,
) -> SharedForm: ...
def search(  # type: ignore[misc]
    recipe: Recipe | Sequence[Recipe],
    data: pd.DataFrame | None = None,
    *,
    judges: Sequence[Recipe] = (),
    store: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> SearchResult:
    """Search functional forms as a recipe's [search] table says.

    Parameters
    ----------
    recipe, data
        As for `fit`. With a list of recipes, it finds one form for all their fluids, as the first one's table says.
    judges : list of recipes
        Fluids that take no part in finding that form, and are only fitted with it.
    store, workers, scheduler, progress
        As for `Problem.search`.

    Returns
    -------
    SearchResult, or SharedForm for a list

    Examples
    --------
    >>> search("work/fit.toml", store="work/candidates").forms  # doctest: +SKIP
    """
    if isinstance(recipe, str | os.PathLike | Mapping):
        if not judges:
            return Problem.load(recipe, data).search(
                store=store, workers=workers, scheduler=scheduler, progress=progress
            )
        recipe = [recipe]
    if data is not None or not recipe:
        raise InputError("a search for a shared form takes one recipe or more, each with its own data")
    jobs, others = ([Problem.load(one)._first for one in group] for group in (recipe, judges))
    with open_pool(workers, scheduler) as pool, one_thread():
        return SharedForm(
            **vars(search_shared_form(jobs, others, pool, progress or quiet, Path(store) if store else None))
        )  # type: ignore[return-value]


def auto(
    data: str | Path | pd.DataFrame | Sequence[str | Path | pd.DataFrame] = (),
    fluid: str | None = None,
    *,
    start: Equation | FitResult | str | Path | None = None,
    stated: Mapping[str, str | float] | None = None,
    known: str | int | Sequence[str | int] = (),
    Tc: str | float | None = None,
    Ttriple: str | float | None = None,
    rhoc: str | float | None = None,
    molar_mass: str | float | None = None,
    formula: str | None = None,
    inchi: str | None = None,
    pc: str | float | None = None,
    omega: float | None = None,
    Tb: str | float | None = None,
    cp0: Sequence[float] = (),
    handbook: bool = True,
    columns: Mapping[str, str] | None = None,
    metadata: Mapping[str, str] | None = None,
    fit_calculated: bool = False,
    folds: int = 4,
    recipe_folder: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> FitResult:
    """Fit an equation to measurements, choosing everything else; and its transport properties, if the data hold any.

    Parameters
    ----------
    data : path or DataFrame, or a list of them
        Files, folders, archives, DOIs or frames. Without any, the constants alone give an equation.
    fluid : str, optional
        Needed if the data hold several.
    start : Equation, FitResult, str or path, optional
        An equation to update, as for `load_equation`. The result's `update` says whether the data improved it; if not,
        its `equation` is this one. A fit's result or folder brings its covariance, and the points that it has seen.
    stated, known : optional
        As for `Update`: the uncertainties that its authors state, and the papers that it was fitted to.
    Tc, Ttriple, rhoc, molar_mass, formula, inchi : optional
        Numbers in molar SI, or text with a unit. Those not given are taken from the data or a handbook, or estimated.
    pc, omega, Tb, cp0 : optional
        The critical pressure, the acentric factor, the normal boiling point, and the coefficients of cp0 in J/(mol K)
        as a polynomial in T/K, the constant first. They are fitted as data, with the uncertainties of a handbook.
    handbook : bool
        Whether to take the constants that the data lack from the package `chemicals`. An update takes none.
    columns, metadata : mapping, optional
        As for `read_data`.
    fit_calculated : bool
        Beside measurements, calculated values in files are only compared, unless this asks for them.
    folds : int
        Of cross-validation; 0 for none.
    recipe_folder : path, optional
        The result's `recipe` reproduces it. Its paths are absolute, or start from this folder.
    workers, scheduler, progress
        As for `Problem.fit`.

    Returns
    -------
    FitResult

    Examples
    --------
    >>> auto("papers/", "R1234ze(E)").aad  # doctest: +SKIP
    >>> auto("new.csv", start="coolprop:Acetone").update.verdict  # doctest: +SKIP
    """
    given = {"fluid": fluid, "formula": formula, "molar_mass": molar_mass, "rhoc": rhoc, "Tc": Tc, "Ttriple": Ttriple}
    given |= {"inchi": inchi, "pc": pc, "Tb": Tb, "handbook": handbook}
    # A bare number is for a model fluid. Whether this is one shows only when the data have been read.
    bare = {
        key: str(given[key])
        for key in ("Tc", "Ttriple", "rhoc", "pc")
        if isinstance(given[key], str) and re.fullmatch(r"[\d.]+", str(given[key]))
    }
    given |= {key: f"{text}*" for key, text in bare.items()}
    settings = auto_settings(data, columns, metadata, fit_calculated)
    settings |= {key: value for key, value in given.items() if value} | {"folds": folds}
    settings |= ({} if omega is None else {"omega": omega}) | ({"cp0": list(cp0)} if len(cp0) else {})
    settings |= update_settings(start.equation if isinstance(start, FitResult) else start, stated, known)
    if start is not None and "data" not in settings:
        raise InputError("there are no data: give the measurements to update the equation with")
    if not ("data" in settings or fluid or formula or inchi or molar_mass):
        raise InputError("there are no data: give some files, or a fluid and its constants")
    with open_pool(workers, scheduler) as pool, one_thread():
        with without_a_recipe():
            inputs = read_inputs(spec := Specification.checked(settings))
            if bare and not inputs.fluid.reduced:
                Specification.checked(settings | bare)  # refuses them
        if isinstance(start, FitResult):
            inputs.earlier = EarlierFit(start.uncertainty, start.points)
        return unattended(spec, inputs, pool, progress or quiet, Path(recipe_folder or os.sep))


def rank(results: Sequence[FitResult] | Mapping[str, FitResult]) -> pd.DataFrame:
    """Compare fits of the same data by the criterion that `search` uses, the best first.

    The number of terms does not count. All are judged with the prior and the weights of the first that was fitted from
    scratch, or else of the first.

    Parameters
    ----------
    results : list or mapping of FitResult
        Results that were fitted to different points are refused.

    Returns
    -------
    DataFrame
        - index: the position in the list, or the key
        - terms, criterion, checks_passed, checks
        - aad: the geometric mean of the data sets' AADs, in percent; aad_psat and so on, the AAD of each property
        - aad_by_dataset, aad_by_isotherm: that mean in cross-validation, for results that had one

    Examples
    --------
    >>> data = read_data(copy_example("rc318", "work").parent / "data")
    >>> forms = {"generic": [], "short": list(range(11, 19))}
    >>> rank({name: Problem(data, Tc=388.47, drop=drop).fit() for name, drop in forms.items()})["terms"].tolist()
    [18, 10]
    """
    several = [results] if isinstance(results, FitResult | SearchResult) else results
    named = several.items() if isinstance(several, Mapping) else enumerate(several)
    with one_thread():
        return ranked({key: one.best if isinstance(one, SearchResult) else one for key, one in named})
