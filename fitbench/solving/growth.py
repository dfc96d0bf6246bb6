"""A whole fit: the schedule of stages, then further terms for as long as the data pay for them."""

from collections.abc import Callable

import numpy as np

from fitbench.eos.equation import Equation
from fitbench.inference.job import Job
from fitbench.problem.specification import Stage
from fitbench.solving.moves import best_additions, default_bank, with_form
from fitbench.solving.schedule import Progress, Regression

AFTER_A_CHANGE = (Stage(steps=20, repeat=3), Stage(steps=100))
FAULT_COST = 200.0  # of a failed shape check, in -2 ln(likelihood)
TERM_PRICE = 15.0  # about twice the number of a Gaussian term's parameters, as in Akaike's criterion
UNSOLVED_COST = 10.0


def merit(job: Job, equation: Equation) -> float:
    """Lower is better. Comparable between forms and starts, since it leaves out the pull toward the start."""
    regression = Regression(with_form(job, equation))
    built = regression.build(equation, regression.stages[-1], {})
    unsolved = np.count_nonzero(np.isnan(built.weights.errors) & ~built.data.two_phase)
    faults = len(regression.faults(equation))
    return built.weights.loss + built.objective.prior_cost(built.point) + FAULT_COST * faults + UNSOLVED_COST * unsolved


def develop(job: Job, progress: Progress, on_round: Callable[[Progress], None] = lambda _: None) -> Progress:
    """Advance `progress` to the end. After an interruption it holds the best equation so far."""
    Regression(job).run(progress, on_round)
    best = None
    while progress.growth_tries < job.recipe.start.grow and progress.growth_tries - len(progress.added) < 2:
        best = merit(job, progress.equation) if best is None else best
        bank = default_bank(np.random.default_rng(progress.growth_tries))
        [wider] = best_additions(job, progress.equation, bank, 1)
        trial = Regression(with_form(job, wider), AFTER_A_CHANGE).run(
            Progress(wider, tightened=dict(progress.tightened))
        )
        if (found := merit(job, trial.equation)) < best - TERM_PRICE:
            last = progress.history[-1][0] if progress.history else 0
            progress.history += [(last + number, S1, S2, S3) for number, S1, S2, S3 in trial.history]
            progress.equation, progress.tightened, progress.converged, best = (
                trial.equation,
                trial.tightened,
                trial.converged,
                found,
            )
            progress.added.append(wider.terms[-1])
        progress.growth_tries += 1
        on_round(progress)
    return progress
