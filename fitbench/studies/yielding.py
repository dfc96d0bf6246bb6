"""Rules of shape that give way. Most are habits of fluids and not laws, and data that clearly break one overrule it."""

from dataclasses import replace

from fitbench.errors import ConvergenceError
from fitbench.inference.job import Job
from fitbench.shape.classes import class_of
from fitbench.shape.rules import rules
from fitbench.solving.fitter import Fitter, Progress
from fitbench.solving.growth import develop, lacks_clusters, merit, missed_sets

PRICE = 20.0  # of each rule that gives way, and once more for the first; in -2 ln(likelihood)


def _skipping(job: Job, names: list[str]) -> Fitter:
    return Fitter(replace(job, asked=job.asked.changed(skip_constraints=names)))


def _broken(fitter: Fitter, progress: Progress) -> list[str]:
    skipped = fitter.job.asked.skip_constraints or ()
    return [check.name for check in fitter.checks(progress.equation) if not check.passed and check.name in skipped]


def with_rules_yielding(job: Job, progress: Progress) -> tuple[Job, Progress] | None:
    """A fit of the same job without some rules, if that is far more probable than the finished one."""
    fitter = Fitter(job)
    if not missed_sets(fitter, progress.equation):
        return None
    habits = [name for name, rule in rules(class_of(job.start)).items() if not rule.law]
    # A check that the finished fit fails is one broken rule, and no evidence against the others.
    bar = merit(fitter, progress.equation, with_shape=False) + PRICE * (len(fitter.faults(progress.equation)) - 1)
    clustering = lacks_clusters(fitter, progress.equation)
    most_priced = 1 if clustering else len(habits)  # clusters break several rules for one cause
    try:
        free = _skipping(job, habits)
        trial = free.run(Progress(job.start), rough=True)
        hopeless = merit(free, trial.equation, with_shape=False) > bar - PRICE
        if hopeless and not clustering:  # their terms come only with growth
            return None
        broken = _broken(free, develop(free, trial))
        # Rules that hold in the end may still bar the way there, so holding them again need not be better.
        narrower = _skipping(job, broken)
        attempts = (narrower, develop(narrower, Progress(job.start))), (free, trial)
        priced = [
            (merit(one, end.equation) + PRICE * min(len(_broken(one, end)), most_priced), one, end)
            for one, end in attempts
        ]
    except ConvergenceError:
        return None
    score, fitter, found = min(priced, key=lambda entry: entry[0])
    if score > bar or not found.converged:
        return None
    given_way = _broken(fitter, found)
    note = f"These rules of shape gave way to data that clearly break them: {', '.join(given_way)}."
    return replace(fitter.job, notes=(*job.notes, *[note] * bool(given_way))), found
