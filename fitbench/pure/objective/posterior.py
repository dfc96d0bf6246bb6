"""The objective of a job: laid out once, and moved and weighed anew around the equation of each round.

That is what adapts the weights, brings in points that had no solution before, and moves the constraints' states along
with the saturation line.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fitbench.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.errors import ConvergenceError, blaming
from fitbench.pure.deviations import in_critical_region
from fitbench.pure.job import Job
from fitbench.pure.objective.constraints import ConstraintResiduals
from fitbench.pure.objective.critical_point import CRITICAL_CONSTANTS, CriticalResiduals
from fitbench.pure.objective.model import Model
from fitbench.pure.objective.objective import Objective, Point, Residuals
from fitbench.pure.objective.penalties import PenaltyResiduals
from fitbench.pure.objective.probes import Probes
from fitbench.pure.objective.residuals import DataResiduals, StateSample
from fitbench.pure.objective.surface import Surface
from fitbench.pure.objective.weights import FluidErrors
from fitbench.pure.priors.gaussian import PriorResiduals
from fitbench.pure.specification import Stage
from fitbench.regression.consensus import FormError, form_errors
from fitbench.regression.error_model import Weights
from fitbench.shape.constraint import Constraint

PULL = 0.4  # the precision of the parameters' own prior, in their scales
FAINT_SHAPE = 0.02  # a psi2 below which the finer rules would do nothing
# The priors together are a Student distribution with this many degrees of freedom. Data bear on about DIRECTIONS of it.
FREEDOM, DIRECTIONS = 4.0, 12.0
CELL_LOG_T, CELL_DELTA = 0.025, 0.2  # states this close share the equation's error


@dataclass(frozen=True, eq=False)
class Round:
    """Invalid after the next call of `around`."""

    posterior: "Posterior"
    objective: Objective
    point: Point
    weights: Weights

    @property
    def prior_cost(self) -> float:
        """-2 ln of the priors, with the critical constants and any penalties."""
        rows = self.point.residuals[self.objective.ends[0] : self.objective.ends[-1]]
        precision = self.posterior.precision
        return float(rows @ rows + FREEDOM * (precision - 1) - (FREEDOM + DIRECTIONS) * np.log(precision))

    @cached_property
    def form_errors(self) -> dict[str, FormError]:
        """Outside the critical region."""
        sample, equation = self.posterior.sample, self.point.solution.surface.equation
        rho = self.point.solution.rho[self.posterior.data.states]
        level = rho / equation.rhoc / CELL_DELTA * (sample.of_observables("where") == "state")
        cells = np.log(sample.T) // CELL_LOG_T * 1000 + np.floor(level)
        return form_errors(sample, self.weights, np.where(in_critical_region(equation, sample.T, rho), np.nan, cells))


class Posterior:
    """It does not depend on the functional form, so the forms of one job can share it."""

    def __init__(self, job: Job, constraints: Sequence[Constraint]) -> None:
        self.job, self.probes = job, Probes()
        probes, fitted = self.probes, job.points[job.points["use"] == "fitted"]
        is_critical = fitted["property"].isin(CRITICAL_CONSTANTS)
        self.sample = StateSample(fitted[~is_critical])
        self.data = DataResiduals(probes, self.sample)
        self._errors = FluidErrors(self.sample, job.automatic_weights, refit=not job.from_scratch)
        similar = 1 if job.spec.similar_fluids is None else job.spec.similar_fluids
        priors = (job.similar, similar), (job.ideal, 1.0)
        self.priors: list[PriorResiduals] = [one.register(probes, job.start) for one, _ in priors if one]
        self._strengths = [strength for one, strength in priors if one]
        self.critical = CriticalResiduals(probes, fitted[is_critical])
        self.penalties = []
        for number, penalty in enumerate(job.spec.penalties, 1):
            with blaming(f"penalties[{number}]"):
                self.penalties.append(PenaltyResiduals(probes, penalty, job.start))
        self.constraints = ConstraintResiduals(probes, constraints)

    def _weigh_priors(self, values: Array, widen: bool) -> None:
        """They widen as far as the data have shown the fluid to be unusual."""
        for prior in self.priors:
            prior.leave_out_unsolved(values)
            prior.scales = 1.0
        distance = widen * sum(np.sum(prior.residuals(values[prior.span]) ** 2) for prior in self.priors)
        self.precision = min((FREEDOM + DIRECTIONS) / (FREEDOM + distance), 1)
        for prior, strength in zip(self.priors, self._strengths, strict=True):
            prior.scales = np.sqrt(strength * self.precision)

    @np.errstate(all="ignore")
    def around(self, equation: Equation, model: Model, stage: Stage) -> Round:
        sample, data, probes, given = self.sample, self.data, self.probes, Surface.of(equation)
        model = model.holding(given)
        surface = model.surface(x := model.coordinates(given))
        # Tracing the saturation line takes time, so an equation that the model leaves as it is keeps its trace.
        if not np.allclose(given.numbers, surface.numbers, 1e-9, 1e-11):
            equation = surface.equation
        included = np.full(data.count, stage.psi[0] > 0)
        for name, i in sample.by_property.items():
            included[i] &= name in (stage.properties or [name])
        data.place(equation, included)
        self.constraints.place(equation, roughly=stage.psi[1] < FAINT_SHAPE)
        for prior in self.priors:
            prior.place(equation)
        probes.anchor(equation)
        solution = probes.solve(surface)
        values, floor, automatic = solution.values, stage.floor or 0.0, self.job.automatic_weights

        self.constraints.scale_by(values)
        self._weigh_priors(values, widen=stage.psi[0] > 0)
        self.critical.weigh(values, floor, automatic, 0 if stage.properties else stage.psi[0])
        parts: list[Residuals] = [data, *self.priors, self.critical, *self.penalties]
        objective = Objective(model, probes, parts, self.constraints, stage.psi, self.job.spec.pull * PULL)
        stated = self._errors.stated(equation) * np.abs(data.per_density)
        sizes = self._errors.expected(equation, stated, solution.rho[data.states], floor)
        coarse = floor > 0 if stage.coarse is None else stage.coarse  # recipes of version 1 rely on this default
        weights = self._errors.weigh(data.deviations(values), stated, sizes, floor, coarse)
        data.weigh(weights.sigma, weights.shapes)
        point = objective.point(x, solution)
        if not np.isfinite(point.cost):
            raise ConvergenceError("the starting equation has no finite value at the data's states; try another start")
        return Round(self, objective, point, weights)
