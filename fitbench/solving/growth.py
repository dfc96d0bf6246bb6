"""A whole fit: the schedule of stages, then further terms for as long as the data pay for them."""

from collections.abc import Callable

import numpy as np

from fitbench.eos.equation import Equation
from fitbench.problem.deviations import locate
from fitbench.problem.specification import Stage
from fitbench.shape.classes import associates
from fitbench.solving.fitter import Fitter, Progress
from fitbench.solving.moves import CLUSTERS, best_additions, default_bank

AFTER_A_CHANGE = (Stage(steps=20, repeat=3), Stage(steps=100))
FAULT_COST = 200.0  # of a failed shape check, in -2 ln(likelihood)
TERM_PRICE = 15.0  # about twice the number of a Gaussian term's parameters, as in Akaike's criterion
MISSED, FEWEST_POINTS = 4.0, 15  # a set of so many points is missed if its RMS deviation is this many uncertainties
LEAST_STATED = 1e-4
UNSOLVED_COST = 10.0


def merit(fitter: Fitter, equation: Equation, with_shape: bool = True) -> float:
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


def lacks_clusters(fitter: Fitter, equation: Equation) -> bool:
    """Whether it misses data on the vapor of an associating fluid."""
    if not associates(equation.fluid):
        return False
    points = fitter.job.points
    sets = (points[points["dataset"] == name] for name in missed_sets(fitter, equation))
    return any(np.mean(locate(equation, own) < 0.5 * equation.rhoc) > 0.5 for own in sets)


def _wider(fitter: Fitter, progress: Progress) -> list[Equation]:
    """The equation with the term that promises most. A cluster is tried beside it, and not in its place."""
    equation, failures = progress.equation, progress.growth_tries - len(progress.added)
    found = best_additions(fitter, equation, default_bank(np.random.default_rng(progress.growth_tries)), 1)
    if lacks_clusters(fitter, equation):
        found += best_additions(fitter, equation, CLUSTERS, 1 + failures)[failures:]
    return found


def develop(fitter: Fitter, progress: Progress, on_round: Callable[[Progress], None] = lambda _: None) -> Progress:
    """Advance `progress` to the end. After an interruption it holds the best equation so far."""
    fitter.run(progress, on_round)
    best = None
    while progress.growth_tries < fitter.job.asked.grow and progress.growth_tries - len(progress.added) < 2:
        best = merit(fitter, progress.equation) if best is None else best
        trials = []
        for wider in _wider(fitter, progress):
            trial = fitter.changed(wider, AFTER_A_CHANGE).run(Progress(wider, tightened=dict(progress.tightened)))
            trials.append((merit(fitter, trial.equation), wider, trial))
        found, wider, trial = min(trials, key=lambda entry: entry[0])
        if found < best - TERM_PRICE:
            last = progress.history[-1][0] if progress.history else 0
            progress.history += [(last + number, S1, S2, S3) for number, S1, S2, S3 in trial.history]
            progress.equation, progress.tightened, best = trial.equation, trial.tightened, found
            progress.converged = trial.converged
            progress.added.append(wider.terms[-1])
        progress.growth_tries += 1
        on_round(progress)
    return progress
