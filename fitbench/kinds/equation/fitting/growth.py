"""A whole fit: the schedule of stages, then further terms for as long as they lower the criterion."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fitbench.eos.equation import Equation
from fitbench.eos.terms import Term
from fitbench.errors import ConvergenceError
from fitbench.kinds.equation.fitting.fitter import Fitter, Progress
from fitbench.kinds.equation.fitting.moves import CLUSTERS, best_additions, default_bank
from fitbench.observables.deviations import locate
from fitbench.settings.specification import Stage
from fitbench.shape.classes import associates

AFTER_A_CHANGE = (Stage(steps=20, repeat=3), Stage(steps=100))
FAULT_COST = 200.0  # of a failed shape check, in -2 ln(likelihood)
TERM_PENALTY = 15.0  # about twice the number of a Gaussian term's parameters, as in Akaike's criterion
MISSED, FEWEST_POINTS = 4.0, 15  # a set of so many points is missed if its RMS deviation is this many uncertainties
FEWEST_OUTLIERS = 5  # for another try at them
LEAST_STATED = 1e-4
CLUSTERS_AT_ONCE = 5
UNSOLVED_COST = 10.0


def criterion(fitter: Fitter, equation: Equation, with_shape: bool = True) -> float:
    """Lower is better. Comparable between forms and starts, since it leaves out the pull toward the start."""
    built = fitter.changed(equation).around(equation)
    unsolved = np.count_nonzero(np.isnan(built.weights.errors) & ~built.posterior.data.two_phase)
    faults = fitter.faults(equation) if with_shape else []
    return built.weights.loss + built.prior_cost + FAULT_COST * len(faults) + UNSOLVED_COST * unsolved


def missed_sets(fitter: Fitter, equation: Equation) -> list[str]:
    built = fitter.changed(equation).around(equation)
    sizes = np.nan_to_num(built.weights.errors / np.hypot(built.weights.stated, LEAST_STATED))
    sets = built.posterior.sample.by_dataset.items()
    return [name for name, i in sets if len(i) >= FEWEST_POINTS and np.sqrt(np.mean(sizes[i] ** 2)) > MISSED]


def _clustering(fitter: Fitter, equation: Equation, names: Iterable[str]) -> bool:
    """Whether one of these sets lies mostly in the vapor of an associating fluid."""
    points = fitter.job.points
    sets = (points[points["dataset"] == name] for name in names)
    return associates(equation.fluid) and any(np.mean(locate(equation, x) < 0.5 * equation.rhoc) > 0.5 for x in sets)


def lacks_clusters(fitter: Fitter, equation: Equation) -> bool:
    return associates(equation.fluid) and _clustering(fitter, equation, missed_sets(fitter, equation))


class _Grown(NamedTuple):
    criterion: float  # with the penalty for its new terms
    added: list[Term]
    progress: Progress


def _penalty(added: list[Term]) -> float:
    """A cluster has half the parameters of a Gaussian term."""
    return sum(TERM_PENALTY / 2 if term in CLUSTERS else TERM_PENALTY for term in added)


def _refitted(fitter: Fitter, equation: Equation, progress: Progress, rough: bool = False) -> Progress:
    begun = Progress(equation, tightened=dict(progress.tightened))
    return fitter.changed(equation, AFTER_A_CHANGE).run(begun, rough=rough)


def _tried(fitter: Fitter, equation: Equation, added: list[Term], progress: Progress) -> _Grown:
    end = _refitted(fitter, equation, progress)
    return _Grown(criterion(fitter, end.equation) + _penalty(added), added, end)


def _with_one_term(fitter: Fitter, progress: Progress, known: dict[tuple[Term, ...], _Grown]) -> list[_Grown]:
    """The term that promises most. A cluster is tried beside it, and not in its place.

    The banks share many terms, so a term that has failed is often chosen again. `known` keeps the trials by form.
    """
    equation = progress.equation
    failures = progress.growth_tries - len(progress.added)
    points = fitter.job.points
    found = best_additions(fitter, equation, default_bank(np.random.default_rng(progress.growth_tries)), 1)
    sizes = points["dataset"][(points["use"] == "fitted") & (points["property"] != "psat")].value_counts()
    if _clustering(fitter, equation, sizes.index[sizes >= FEWEST_POINTS]):
        found += best_additions(fitter, equation, CLUSTERS, 1 + failures)[failures:]
    for wider in found:
        if wider.terms not in known:
            known[wider.terms] = _tried(fitter, wider, [wider.terms[-1]], progress)
    return [known[wider.terms] for wider in found]


def _with_clusters(fitter: Fitter, progress: Progress) -> list[_Grown]:
    """With one cluster, two and more, each fitted first with the stated weights.

    The likelihood gives little weight to a set with large deviations, so no single term gains enough to approach it.
    """
    trusting = Fitter(replace(fitter.job, stated_weights=True))
    trials = [_Grown(np.inf, [], progress)]
    faulty = 0
    with suppress(ConvergenceError):
        for _ in range(min(CLUSTERS_AT_ONCE, fitter.job.spec.grow)):
            wider = best_additions(trusting, trials[-1].progress.equation, CLUSTERS, 1)[0]
            near = _refitted(trusting, wider, progress, rough=True).equation
            trials.append(_tried(fitter, near, [*trials[-1].added, wider.terms[-1]], progress))
            if (faulty := faulty + bool(fitter.faults(trials[-1].progress.equation))) > 1:
                break  # the rules of shape bar this way, and repairs take long
    return trials


def _try_outliers(fitter: Fitter, progress: Progress) -> None:
    """Go on with the stated weights and then with the usual ones, if that ends more probable.

    Points that an early round missed count as outliers from then on, though the equation might have met them.
    """
    if not (fitter.job.spec.grow and fitter.job.automatic_weights):
        return
    weights = fitter.changed(progress.equation).around(progress.equation).weights
    misses = np.abs(weights.errors - weights.systematic) > MISSED * np.maximum(weights.scatter, weights.stated)
    if np.count_nonzero(misses) < FEWEST_OUTLIERS:
        return
    with suppress(ConvergenceError):
        near = _refitted(Fitter(replace(fitter.job, stated_weights=True)), progress.equation, progress, rough=True)
        end = _refitted(fitter, near.equation, progress)
        if end.converged and criterion(fitter, end.equation) < criterion(fitter, progress.equation):
            progress.equation = end.equation
            progress.tightened = end.tightened
            progress.converged = True


def fit_and_grow(fitter: Fitter, progress: Progress, on_round: Callable[[Progress], None] = lambda _: None) -> Progress:
    """Advance `progress` to the end. After an interruption it holds the best equation so far."""
    fitter.run(progress, on_round)
    if not progress.growth_tries:
        _try_outliers(fitter, progress)
    best = None
    known: dict[tuple[Term, ...], _Grown] = {}
    while progress.growth_tries < fitter.job.spec.grow and progress.growth_tries - len(progress.added) < 2:
        best = criterion(fitter, progress.equation) if best is None else best
        trials = _with_one_term(fitter, progress, known)
        if not progress.growth_tries and lacks_clusters(fitter, progress.equation):
            trials += _with_clusters(fitter, progress)
        found, added, trial = min(trials, key=lambda one: one.criterion)
        if kept := found < best:
            last = progress.history[-1][0] if progress.history else 0
            progress.history += [(last + number, S1, S2, S3) for number, S1, S2, S3 in trial.history]
            progress.equation, progress.tightened = trial.equation, trial.tightened
            progress.converged = trial.converged
            best = found - _penalty(added)
            progress.added += added
        progress.growth_tries += len(added) if kept else 1
        on_round(progress)
    if progress.added:
        _try_outliers(fitter, progress)
    return progress
