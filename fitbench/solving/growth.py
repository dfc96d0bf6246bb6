"""A whole fit: the schedule of stages, then further terms for as long as the data pay for them."""

from collections.abc import Callable

import numpy as np

from fitbench.eos.equation import Equation
from fitbench.problem.specification import Stage
from fitbench.shape.classes import associates
from fitbench.solving.fitter import Fitter, Progress
from fitbench.solving.moves import CLUSTERS, best_additions, default_bank

AFTER_A_CHANGE = (Stage(steps=20, repeat=3), Stage(steps=100))
FAULT_COST = 200.0  # of a failed shape check, in -2 ln(likelihood)
TERM_PRICE = 15.0  # about twice the number of a Gaussian term's parameters, as in Akaike's criterion
UNSOLVED_COST = 10.0


def merit(fitter: Fitter, equation: Equation, with_shape: bool = True) -> float:
    """Lower is better. Comparable between forms and starts, since it leaves out the pull toward the start."""
    built = fitter.changed(equation).around(equation)
    unsolved = np.count_nonzero(np.isnan(built.weights.errors) & ~built.posterior.data.two_phase)
    faults = fitter.faults(equation) if with_shape else []
    return built.weights.loss + built.prior_cost + FAULT_COST * len(faults) + UNSOLVED_COST * unsolved


def develop(fitter: Fitter, progress: Progress, on_round: Callable[[Progress], None] = lambda _: None) -> Progress:
    """Advance `progress` to the end. After an interruption it holds the best equation so far."""
    fitter.run(progress, on_round)
    best = None
    while (
        progress.growth_tries < fitter.job.asked.grow and (failures := progress.growth_tries - len(progress.added)) < 2
    ):
        best = merit(fitter, progress.equation) if best is None else best
        bank = default_bank(np.random.default_rng(progress.growth_tries))
        bank += CLUSTERS * associates(progress.equation.fluid)
        # The best term of the bank may be the one that has just failed.
        wider = best_additions(fitter, progress.equation, bank, 1 + failures)[-1]
        trial = fitter.changed(wider, AFTER_A_CHANGE).run(Progress(wider, tightened=dict(progress.tightened)))
        if (found := merit(fitter, trial.equation)) < best - TERM_PRICE:
            last = progress.history[-1][0] if progress.history else 0
            progress.history += [(last + number, S1, S2, S3) for number, S1, S2, S3 in trial.history]
            progress.equation, progress.tightened, best = trial.equation, trial.tightened, found
            progress.converged = trial.converged
            progress.added.append(wider.terms[-1])
        progress.growth_tries += 1
        on_round(progress)
    return progress
