"""Quick fits of the archive's fluids from the generic form, for the scripts that estimate or judge constants."""

import multiprocessing
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import pandas as pd

from fitbench.errors import FitbenchError
from fitbench.pure.fitting.fitter import Fitter, Progress
from fitbench.pure.objective.posterior import Round
from fitbench.pure.setup.preparation import prepare
from fitbench.pure.specification import Data, Specification
from fitbench.regression.workers import one_thread


def fitted(frame: pd.DataFrame, **settings: Any) -> Round | None:
    """The objective at its minimum; None if the fluid cannot be fitted."""
    try:
        with warnings.catch_warnings(action="ignore"), one_thread():
            job = prepare(Specification(data=[Data(frame.drop(columns="year"))], **{"handbook": True} | settings))
            progress = (fitter := Fitter(job)).run(Progress(job.start))
            return fitter.around(progress.equation, tightened=progress.tightened)
    except FitbenchError:
        return None


def in_parallel(function: Callable[..., Any], tasks: Iterable[tuple[Any, ...]]) -> list[Any]:
    """In forked processes, which see any constant that was changed."""
    with multiprocessing.get_context("fork").Pool() as pool:
        return pool.starmap(function, tasks, chunksize=1)


def is_well_measured(frame: pd.DataFrame, fewest_sets: int) -> bool:
    sets = frame.groupby("property")["dataset"].nunique()
    return sets.get("psat", 0) >= 2 and sets.get("rho", 0) >= 2 and sets.sum() >= fewest_sets
