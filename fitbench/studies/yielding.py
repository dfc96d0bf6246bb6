"""Rules of shape that give way. Most are habits of fluids and not laws, and data that clearly break one overrule it."""

from dataclasses import replace

import numpy as np

from fitbench.errors import ConvergenceError
from fitbench.inference.job import Job
from fitbench.shape.classes import class_of
from fitbench.shape.rules import rules
from fitbench.solving.fitter import Fitter, Progress
from fitbench.solving.growth import develop, merit

MISSED, FEWEST_POINTS = 4.0, 15  # a set of so many points is missed if its RMS deviation is this many uncertainties
LEAST_STATED = 1e-4
PRICE = 20.0  # of each rule that gives way, and once more for the first; in -2 ln(likelihood)


def _misses_data(fitter: Fitter, progress: Progress) -> bool:
    built = fitter.changed(progress.equation).around(progress.equation)
    sizes = np.nan_to_num(built.weights.errors / np.hypot(built.weights.stated, LEAST_STATED))
    sets = built.posterior.sample.by_dataset.values()
    return any(len(i) >= FEWEST_POINTS and np.sqrt(np.mean(sizes[i] ** 2)) > MISSED for i in sets)


def _skipping(job: Job, names: list[str]) -> Fitter:
    return Fitter(replace(job, asked=job.asked.changed(skip_constraints=names)))


def _broken(fitter: Fitter, progress: Progress) -> list[str]:
    skipped = fitter.job.asked.skip_constraints or ()
    return [check.name for check in fitter.checks(progress.equation) if not check.passed and check.name in skipped]


def with_rules_yielding(job: Job, progress: Progress) -> tuple[Job, Progress] | None:
    """A fit of the same job without some rules, if that is far more probable than the finished one."""
    fitter = Fitter(job)
    if not _misses_data(fitter, progress):
        return None
    habits = [name for name, rule in rules(class_of(job.start)).items() if not rule.law]
    bar = merit(fitter, progress.equation) - PRICE
    try:
        free = _skipping(job, habits)
        trial = free.run(Progress(job.start), rough=True)
        if merit(free, trial.equation, with_shape=False) > bar - PRICE:
            return None
        broken = _broken(free, develop(free, trial))
        # Rules that hold in the end may still bar the way there, so holding them again need not be better.
        narrower = _skipping(job, broken)
        attempts = (narrower, develop(narrower, Progress(job.start))), (free, trial)
        priced = [(merit(one, end.equation) + PRICE * len(_broken(one, end)), one, end) for one, end in attempts]
    except ConvergenceError:
        return None
    score, fitter, found = min(priced, key=lambda entry: entry[0])
    if score > bar or not found.converged:
        return None
    given_way = _broken(fitter, found)
    note = f"These rules of shape gave way to data that clearly break them: {', '.join(given_way)}."
    return replace(fitter.job, notes=(*job.notes, *[note] * bool(given_way))), found
