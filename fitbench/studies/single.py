"""Running a recipe."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from fitbench.eos.equation import Equation
from fitbench.errors import InputError
from fitbench.inference.job import Job
from fitbench.recipes.read import load_recipe
from fitbench.setup.preparation import prepare
from fitbench.solving import checkpoint as saved
from fitbench.solving.growth import develop
from fitbench.solving.rounding import with_conventional_reference
from fitbench.solving.schedule import Progress
from fitbench.studies.conclusion import Say, conclude
from fitbench.studies.outcome import FitResult
from fitbench.studies.workers import one_thread, open_pool


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a fit. `equation` is the best one so far."""

    def __init__(self, equation: Equation) -> None:
        super().__init__()
        self.equation = equation


def quiet(message: str) -> None:
    pass


def _resumed(job: Job, checkpoint: Path | None, key: str, say: Say) -> Progress:
    if checkpoint is None or not checkpoint.exists():
        say("there is nothing to resume, so the fit starts afresh")
        return Progress(job.start)
    if (document := saved.load(checkpoint, key)) is None:
        raise InputError(
            f"{checkpoint} was saved for another recipe, other data or another version; run without resuming"
        )
    say(f"resuming after round {document['round']}")
    return saved.progress_from(document, checkpoint)


def fit(
    recipe: str | Path | Mapping[str, Any],
    data: pd.DataFrame | None = None,
    *,
    checkpoint: str | Path | None = None,
    resume: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> FitResult:
    """Fit an equation as a recipe says: a TOML file, or a mapping with the same keys.

    `data` is a measurement frame to fit beside the recipe's own. The state is saved to the file `checkpoint` after
    every round, and `resume` goes on from there. Cross-validation runs on `workers` local cores or a Dask `scheduler`.
    Ctrl-C raises a KeyboardInterrupt whose `equation` is the best so far.
    """
    source, say, path = load_recipe(recipe), progress or quiet, Path(checkpoint) if checkpoint else None
    with open_pool(workers, scheduler) as pool, one_thread():
        with source.blamed():
            source.recipe.require_fittable()
            job = prepare(source.recipe, source.folder, data)
        say(f"fitting {(job.points['use'] == 'fitted').sum()} of {len(job.points)} points on {job.start.fluid.name}")
        key = saved.fingerprint(job)
        state = _resumed(job, path, key, say) if resume else Progress(job.start)

        def after_round(state: Progress) -> None:
            if path:
                saved.save(path, key, saved.progress_document(state))
            number, *parts = state.history[-1] if state.history else (state.round, 0, 0, 0)
            terms = len(state.equation.terms) + len(state.equation.formulas)
            say(
                f"round {number}, step {len(state.history)}, {terms} terms: S = "
                + " + ".join(f"{part:.5g}" for part in parts)
            )

        try:
            with source.blamed():
                develop(job, state, after_round)
                result = conclude(job, source, state, pool, say)
        except KeyboardInterrupt:
            raise Interrupted(with_conventional_reference(job, state.equation)) from None
    return result
