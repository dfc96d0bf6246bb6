"""Fitting without a recipe: several starts are tried, and the recipe of the best is written down."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from fitbench.data.sources import is_doi
from fitbench.errors import ConvergenceError, InputError
from fitbench.inference.job import Job
from fitbench.problem.specification import Start
from fitbench.recipes.read import RecipeSource, load_recipe, recipe_text
from fitbench.setup.preparation import prepare
from fitbench.setup.start import restarted, starting_jobs
from fitbench.solving.growth import develop, merit
from fitbench.solving.rounding import with_conventional_reference
from fitbench.solving.schedule import Progress
from fitbench.studies.conclusion import conclude
from fitbench.studies.outcome import FitResult
from fitbench.studies.single import Interrupted, quiet
from fitbench.studies.workers import one_thread, open_pool

STARTS, FINALISTS, MOST_ADDED_TERMS, FOLDS = 6, 2, 8, 4


def try_start(job: Job, progress: Progress) -> tuple[float, Progress]:
    try:
        develop(job, progress)
        return merit(job, progress.equation), progress
    except ConvergenceError:
        return float("inf"), progress


def _portable(source: str | Path, folder: Path | None) -> str:
    if is_doi(str(source)):
        return str(source)
    path = Path(source).expanduser().absolute()
    try:
        relative = Path(os.path.relpath(path.resolve(), folder.resolve())) if folder else path
    except ValueError:  # on another drive
        relative = path
    return (relative if relative.parts.count("..") <= 3 else path).as_posix()


def _quantity(value: str | float | None, unit: str) -> str | None:
    return value if value is None or isinstance(value, str) else f"{value!r} {unit}"


def auto(
    data: str | Path | Sequence[str | Path] | pd.DataFrame,
    fluid: str | None = None,
    *,
    Tc: str | float | None = None,
    Ttriple: str | float | None = None,
    rhoc: str | float | None = None,
    molar_mass: str | float | None = None,
    formula: str | None = None,
    columns: Mapping[str, str] | None = None,
    metadata: Mapping[str, str] | None = None,
    fit_calculated: bool = False,
    folds: int = FOLDS,
    recipe_folder: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> FitResult:
    """Fit an equation to files, folders, DOIs or a measurement frame, choosing everything else.

    Fixed points are text with a unit, or numbers in molar SI; those not given are taken from the data or estimated.
    Beside measurements, calculated values in files are only compared, unless `fit_calculated` asks for them.
    The result's `recipe` reproduces it; its paths are relative to `recipe_folder`, if that is given.
    """
    say, frame = progress or quiet, data if isinstance(data, pd.DataFrame) else None
    sources = [] if frame is not None else [data] if isinstance(data, str | Path) else list(data)
    given = {
        "name": fluid,
        "formula": formula,
        "molar_mass": _quantity(molar_mass, "kg/mol"),
        "rhoc": _quantity(rhoc, "mol/m3"),
    }
    given |= {"Tc": _quantity(Tc, "K"), "Ttriple": _quantity(Ttriple, "K")}
    options = {key: dict(value) for key, value in (("columns", columns), ("metadata", metadata)) if value}
    document: dict[str, Any] = {
        "fluid": {key: value for key, value in given.items() if value},
        "validation": {"folds": folds},
    }
    document["data"] = [{"path": [str(source) for source in sources], **options}] if sources else []
    if fit_calculated:
        document["select"] = [{"use": "fit"}]
    with open_pool(workers, scheduler) as pool, one_thread():
        try:
            job = prepare(load_recipe(document).recipe, Path(), frame)
        except InputError as error:  # there is no recipe to point into
            raise InputError(re.sub(r"^(data\[1\]: |fluid\.|validation\.)", "", str(error))) from None
        say(f"fitting {(job.points['use'] == 'fitted').sum()} of {len(job.points)} points on {job.start.fluid.name}")
        tried: list[tuple[float, int, Job, Progress]] = []

        def run(tasks: list[tuple[Job, Progress]], what: str) -> None:
            for number, (score, state) in pool.each(try_start, tasks):
                tried.append((score, number, tasks[number][0], state))
                tried.sort(key=lambda entry: (entry[0], not entry[2].recipe.start.grow, entry[1]))
                start = tasks[number][0].recipe.start.equation
                say(f"{what} {start}: {len(state.equation.terms)} terms, merit {score:.1f}")

        try:
            run([(start, Progress(start.start)) for start in starting_jobs(job, STARTS)], "from")
            if tried[0][0] == float("inf"):
                raise ConvergenceError("no starting form gives finite values at these data; check their units and Tc")
            growing = [
                (restarted(j, Start(equation=j.recipe.start.equation, grow=MOST_ADDED_TERMS)), deepcopy(state))
                for _, _, j, state in tried[:FINALISTS]
            ]
            run(growing, "with more terms, from")
            _, _, job, state = tried[0]
            document["start"] = job.recipe.start.model_dump(exclude_unset=True)
            if sources:
                document["data"][0]["path"] = [
                    _portable(source, Path(recipe_folder) if recipe_folder else None) for source in sources
                ]
            recipe = load_recipe(document).recipe
            comments = ["Chosen by fitbench auto. Edit it, and run it with fitbench fit.", *job.notes]
            comments += ["The data came as a frame: pass it to fitbench.fit again."] * (frame is not None)
            notes = (*job.notes, f"Of {STARTS} starting forms, the best was {job.recipe.start.equation}.")
            return conclude(
                replace(job, notes=notes),
                RecipeSource(recipe, recipe_text(recipe, comments), None, Path()),
                state,
                pool,
                say,
            )
        except KeyboardInterrupt:
            if not tried:
                raise
            raise Interrupted(with_conventional_reference(tried[0][2], tried[0][3].equation)) from None
