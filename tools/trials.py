"""Quick fits of the archive's fluids from the generic form, for the scripts that estimate or judge constants."""

import multiprocessing
import warnings
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import Any
from unittest.mock import patch

import archive
import pandas as pd

from fitbench.eos.equation import Equation
from fitbench.errors import FitbenchError
from fitbench.fluids import identify
from fitbench.formats.load import load_equation
from fitbench.kinds.equation.assessment.caution import chosen_try
from fitbench.kinds.equation.fitting.fitter import Fitter, Progress
from fitbench.kinds.equation.fitting.update import with_sound_shape
from fitbench.kinds.equation.objective.posterior import Round
from fitbench.kinds.equation.setup.preparation import prepare
from fitbench.regression.workers import Pool, one_thread
from fitbench.settings.specification import Specification
from fitbench.settings.treatment import Data


def fitted(frame: pd.DataFrame, free: bool = False, **settings: Any) -> Round | None:
    """The objective at its minimum; None if the fluid cannot be fitted. With `free`, no update is cautious."""
    try:
        with warnings.catch_warnings(action="ignore"), one_thread():
            job = prepare(Specification(data=[Data(frame.drop(columns="year"))], **{"handbook": True} | settings))
            if job.old and free:
                job = replace(job, old=replace(job.old, cautious=False, known=None))
            fitter = Fitter(job)
            if job.old:
                fitter, progress = chosen_try(job, Pool())
                progress = with_sound_shape(fitter, progress)
            else:
                progress = fitter.run(Progress(job.start))
            return fitter.around(progress.equation, tightened=progress.tightened)
    except FitbenchError:
        return None


def published(frame: pd.DataFrame) -> Equation | None:
    """The fluid's equation in CoolProp."""
    with suppress(FitbenchError):
        return load_equation(f"coolprop:{fluid.name}") if (fluid := identify(frame.attrs["fluid"].name)) else None
    return None


def previous_equation(frame: pd.DataFrame) -> tuple[Equation, list[int]] | None:
    """The published one, or else a fit to the first fifth of the papers; and the last year that it is known to have."""
    if equation := published(frame):
        return equation, []
    first = fitted(frame[frame["year"] <= (year := archive.year_at(frame, 0.2))])
    return first and (first.point.solution.surface.equation, [year])


def in_parallel(function: Callable[..., Any], tasks: Iterable[tuple[Any, ...]]) -> list[Any]:
    """In forked processes, which see any constant that was changed."""
    with multiprocessing.get_context("fork").Pool() as pool:
        return pool.starmap(function, tasks, chunksize=1)


def changed(stack: ExitStack, change: str) -> None:
    """Set constants for as long as the stack is open: MODULE.NAME=VALUE or MODULE.NAME[KEY]=VALUE, with commas."""
    for path, value in (entry.split("=") for entry in change.split(",") if entry):
        name, _, key = path.removesuffix("]").partition("[")
        full = f"fitbench.{name}"
        number = float(value)
        stack.enter_context(patch.dict(full, {key: number}) if key else patch(full, number))


def is_well_measured(frame: pd.DataFrame, fewest_sets: int) -> bool:
    sets = frame.groupby("property")["dataset"].nunique()
    return sets.get("psat", 0) >= 2 and sets.get("rho", 0) >= 2 and sets.sum() >= fewest_sets
