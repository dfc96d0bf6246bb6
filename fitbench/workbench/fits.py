"""A recipe's fit or search as one call, and the ranking of results."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias, overload

import pandas as pd

from fitbench._support.progress import quiet
from fitbench.errors import InputError
from fitbench.kinds.equation.result import FitResult
from fitbench.kinds.equation.search.ranking import ranked
from fitbench.kinds.equation.search.results import SearchResult, SharedForm
from fitbench.kinds.equation.search.shared_form import search_shared_form
from fitbench.regression.workers import one_thread, open_pool
from fitbench.workbench.problem import Problem

Recipe: TypeAlias = str | Path | Mapping[str, Any]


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
    """Fit a model as a recipe says. It is short for ``Problem.load(recipe, data, **settings).fit(...)``.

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
    jobs, others = ([Problem.load(one)._equation_job("a search") for one in group] for group in (recipe, judges))
    with open_pool(workers, scheduler) as pool, one_thread():
        return SharedForm(
            **vars(search_shared_form(jobs, others, pool, progress or quiet, Path(store) if store else None))
        )  # type: ignore[return-value]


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
