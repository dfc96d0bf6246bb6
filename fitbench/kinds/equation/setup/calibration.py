"""Making the parts of an update's prior mean what they say."""

from dataclasses import replace

import numpy as np

from fitbench.eos.equation import Equation
from fitbench.kinds.equation.objective import posterior
from fitbench.kinds.equation.objective.model import Model
from fitbench.kinds.equation.objective.parameters import default_parameters
from fitbench.kinds.equation.objective.probes import Probes
from fitbench.kinds.equation.objective.surface import Surface
from fitbench.kinds.equation.priors.previous import PreviousEquation
from fitbench.regression.covariance import modes_of

ITERATIONS = 4
MOST_WIDENING = 6.0  # thermodynamics may leave a property less room than its part gives it, however wide that is


@np.errstate(all="ignore")
def calibrated(prior: PreviousEquation, start: Equation) -> PreviousEquation:
    """With each part widened until, under all of them together, its values are as uncertain as it says alone.

    Properties and regions are not independent, so the product of the parts is narrower than any of them.
    """
    parts = prior.register(probes := Probes())
    model = Model(start, default_parameters(start, refit=True))
    probes.anchor(start)
    solution = probes.solve(surface := Surface.of(start))
    every = np.ones(probes.count)
    gradient = probes.gradient(solution, model.columns, every > 0, np.ones(len(model.moving)), every)
    gradient = gradient @ model.chain(surface)
    for part in parts:
        part.leave_out_unsolved(solution.values)
    whitened = [part.jacobian(solution.values, gradient[part.span]) for part in parts]
    wanted = np.sqrt(np.concatenate([np.diag(part.covariance) for part in prior.parts]))
    factors = np.ones(len(parts))
    pull = posterior.UPDATE_PULL * np.eye(len(model.free))
    for _ in range(ITERATIONS):
        modes = modes_of(np.vstack([*(J / x for J, x in zip(whitened, factors, strict=True)), pull]), 0)
        shares = np.linalg.norm(gradient @ modes, axis=1) / wanted
        factors = np.clip(factors / [np.median(shares[part.span]) for part in parts], 1, MOST_WIDENING)
    wider = [part._replace(covariance=part.covariance * x**2) for part, x in zip(prior.parts, factors, strict=True)]
    return replace(prior, parts=wider)
