"""Most rules of shape are empirical constraints, and are relaxed where data contradict them."""

from dataclasses import replace

from fitbench.errors import ConvergenceError
from fitbench.kinds.equation.fitting.fitter import Fitter, Progress
from fitbench.kinds.equation.fitting.growth import criterion, fit_and_grow, lacks_clusters, missed_sets
from fitbench.kinds.equation.job import Job
from fitbench.shape.check_names import checks_called
from fitbench.shape.classes import class_of
from fitbench.shape.rules import rules

RULE_PENALTY = 40.0  # for each rule that is relaxed, and once more for the first; in -2 ln(likelihood)


def _skipping(job: Job, names: list[str]) -> Fitter:
    return Fitter(replace(job, waived=tuple(dict.fromkeys((*job.waived, *names)))))


def _broken(fitter: Fitter, progress: Progress) -> list[str]:
    skipped = fitter.job.skipped
    return [check.name for check in fitter.checks(progress.equation) if not check.passed and check.name in skipped]


def with_rules_relaxed(job: Job, progress: Progress) -> tuple[Job, Progress] | None:
    """A fit of the same job without some rules, if that is far more probable than the finished one."""
    fitter = Fitter(job)
    if not missed_sets(fitter, progress.equation):
        return None
    empirical = [name for name, rule in rules(class_of(job.start)).items() if not rule.law]
    # A check that the finished fit fails is one broken rule, and no evidence against the others.
    bar = criterion(fitter, progress.equation, with_shape=False)
    bar += RULE_PENALTY * (len(fitter.faults(progress.equation)) - 1)
    clustering = lacks_clusters(fitter, progress.equation)
    most_counted = 1 if clustering else len(empirical)  # clusters break several rules for one cause
    try:
        free = _skipping(job, empirical)
        trial = free.run(Progress(job.start), rough=True)
        hopeless = criterion(free, trial.equation, with_shape=False) > bar - RULE_PENALTY
        if hopeless and not clustering:  # their terms come only with growth
            return None
        broken = _broken(free, fit_and_grow(free, trial))
        # Rules that hold in the end may still bar the way there, so holding them again need not be better.
        narrower = _skipping(job, broken)
        attempts = (narrower, fit_and_grow(narrower, Progress(job.start))), (free, trial)
        scored_attempts = [
            (criterion(one, end.equation) + RULE_PENALTY * min(len(_broken(one, end)), most_counted), one, end)
            for one, end in attempts
        ]
    except ConvergenceError:
        return None
    score, fitter, found = min(scored_attempts, key=lambda entry: entry[0])
    if score > bar or not found.converged:
        return None
    notes = job.notes
    if given_way := _broken(fitter, found):
        notes += (f"The data clearly break rules of shape, so the fit did not enforce {checks_called(given_way)}.",)
    return replace(fitter.job, notes=notes), found
