"""Fitting unattended: several starts are fitted roughly, the best to the end, and the very best with more terms."""

from dataclasses import replace

import numpy as np

from fitbench._support.progress import Say, Step
from fitbench.errors import ConvergenceError
from fitbench.kinds.equation.assessment.conclusion import conclude
from fitbench.kinds.equation.assessment.validation import predictable
from fitbench.kinds.equation.fitting.fitter import Fitter, Progress
from fitbench.kinds.equation.fitting.growth import criterion, fit_and_grow
from fitbench.kinds.equation.fitting.relaxation import with_rules_relaxed
from fitbench.kinds.equation.fitting.rounding import with_conventional_reference
from fitbench.kinds.equation.fitting.single import Interrupted
from fitbench.kinds.equation.job import Job
from fitbench.kinds.equation.outcome import Outcome
from fitbench.kinds.equation.setup.start import starting_jobs
from fitbench.regression.workers import Pool
from fitbench.settings.specification import GENERIC, LIBRARY, Specification

STARTS = 6
FINALISTS = 2
MOST_ADDED_TERMS = 30


def _form_called(start: object) -> str:
    if start == GENERIC:
        return "the generic form"
    return f"the form of {str(start).removeprefix(LIBRARY)}"


def try_start(job: Job, progress: Progress, rough: bool) -> tuple[float, Progress]:
    try:
        fitter = Fitter(job)
        fitter.run(progress, rough=True) if rough else fit_and_grow(fitter, progress)
        return criterion(fitter, progress.equation, with_shape=not rough), progress
    except ConvergenceError:
        return float("inf"), progress


def fit_unattended(job: Job, pool: Pool, say: Say) -> tuple[Outcome, Specification]:
    """The outcome, and the specification that reproduces it."""
    say(f"fitting {(job.points['use'] == 'fitted').sum()} of {len(job.points)} points on {job.start.fluid.name}")
    tried: list[tuple[float, int, Job, Progress]] = []
    shares = iter(np.linspace(0.05, 0.55, STARTS + FINALISTS + 1))

    def run(tasks: list[tuple[Job, Progress]], rough: bool, what: str) -> None:
        found = []
        for number, (score, state) in pool.each(try_start, [(one, state.copy(), rough) for one, state in tasks]):
            found.append((score, number, tasks[number][0], state))
            tried[:] = sorted(found, key=lambda entry: entry[:2])
            form = _form_called(tasks[number][0].spec.start)
            text = f"{what} {form}: {len(state.equation.terms)} terms, criterion {score:.1f} (lower is better)"
            say(Step(text, next(shares)))

    starts = starting_jobs(job, STARTS)
    try:
        run([(start, Progress(start.start)) for start in starts], True, "quick trial of")
        run([(one, state) for _, _, one, state in tried[:FINALISTS]], False, "full fit of")
        if tried[0][0] == float("inf"):
            raise ConvergenceError("no starting form gives finite values at these data; check their units and Tc")
        _, _, job, state = tried[0]
        run([(replace(job, spec=job.spec.changed(grow=MOST_ADDED_TERMS)), state)], False, "trying to add terms to")
        _, _, job, state = tried[0]
        if freer := with_rules_relaxed(job, state):
            job, state = freer
            rules = f"the rules of shape for {', '.join(job.skipped)}" if job.skipped else "some rules of shape"
            say(f"fitted again without {rules}: {len(state.equation.terms)} terms")
        notes = (*job.notes, f"Of {STARTS} starting forms, the best was {_form_called(job.spec.start)}.")
        if job.spec.folds > 1 and len(predictable(job.points)):
            notes += (
                "Cross-validation starts from the generic form, since the best form was chosen with all the data.",
            )
        return conclude(
            Fitter(replace(job, notes=notes)),
            state,
            pool,
            say,
            unfitted=replace(starts[0], waived=job.waived),
        ), job.spec.changed(skip_constraints=[*job.skipped]) if job.waived else job.spec
    except KeyboardInterrupt:
        if not tried:
            raise
        raise Interrupted(with_conventional_reference(tried[0][2], tried[0][3].equation)) from None
