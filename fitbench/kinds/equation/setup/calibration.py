"""Making the parts of an update's prior mean what they say."""

from dataclasses import replace

import numpy as np

from fitbench._support.arrays import Array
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


class LinearizedPrior:
    """Its parts as functions of the solver's coordinates, at the model's start."""

    @np.errstate(all="ignore")
    def __init__(self, prior: PreviousEquation, start: Equation, model: Model) -> None:
        probes = Probes()
        self.parts = prior.register(probes)
        probes.anchor(start)
        surface = Surface.of(start)
        solution = probes.solve(surface)
        every = np.ones(probes.count)
        self.chain = model.chain(surface)
        gradient = probes.gradient(solution, model.columns, every > 0, np.ones(len(model.moving)), every)
        self.gradient = gradient @ self.chain
        for part in self.parts:
            part.leave_out_unsolved(solution.values)
        self._whitened = [part.jacobian(solution.values, self.gradient[part.span]) for part in self.parts]
        self._pull = posterior.UPDATE_PULL * np.eye(len(model.free))

    def modes(self, factors: Array) -> Array:
        """With each part widened by its factor."""
        return modes_of(np.vstack([*(J / x for J, x in zip(self._whitened, factors, strict=True)), self._pull]), 0)


@np.errstate(all="ignore")
def calibrated(prior: PreviousEquation, start: Equation) -> PreviousEquation:
    """With each part widened until, under all of them together, its values are as uncertain as it says alone.

    Properties and regions are not independent, so the product of the parts is narrower than any of them.
    """
    linear = LinearizedPrior(prior, start, Model(start, default_parameters(start, refit=True)))
    wanted = np.sqrt(np.concatenate([np.diag(part.covariance) for part in prior.parts]))
    factors = np.ones(len(prior.parts))
    for _ in range(ITERATIONS):
        shares = np.linalg.norm(linear.gradient @ linear.modes(factors), axis=1) / wanted
        factors = np.clip(factors / [np.median(shares[part.span]) for part in linear.parts], 1, MOST_WIDENING)
    wider = [part._replace(covariance=part.covariance * x**2) for part, x in zip(prior.parts, factors, strict=True)]
    return replace(prior, parts=wider)
