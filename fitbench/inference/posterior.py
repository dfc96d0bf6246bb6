"""The objective of a job: laid out once, and moved and weighed anew around the equation of each round.

That is what adapts the weights, brings in points that had no solution before, and moves the constraints' states along
with the saturation line.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fitbench.eos.equation import Equation
from fitbench.eos.layout import Array
from fitbench.errors import ConvergenceError, blaming
from fitbench.inference.critical_point import CRITICAL_CONSTANTS, CriticalResiduals
from fitbench.inference.job import Job
from fitbench.inference.priors.gaussian import PriorResiduals
from fitbench.inference.weights import ErrorModel, Weights
from fitbench.problem.constraints import ConstraintResiduals
from fitbench.problem.model import Model
from fitbench.problem.objective import Objective, Point, Residuals
from fitbench.problem.penalties import PenaltyResiduals
from fitbench.problem.probes import Probes
from fitbench.problem.residuals import DataResiduals, Sample
from fitbench.problem.specification import Stage
from fitbench.problem.surface import Surface
from fitbench.shape.constraint import Constraint

PULL = 0.4  # the precision of the parameters' own prior, in their scales
FAINT_SHAPE = 0.02  # a psi2 below which the finer rules would do nothing
# The priors together are a Student distribution with this many degrees of freedom. Data bear on about DIRECTIONS of it.
FREEDOM, DIRECTIONS = 4.0, 12.0


@dataclass(frozen=True, eq=False)
class Round:
    """It holds until its posterior is moved again."""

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


class Posterior:
    """It does not depend on the functional form, so the forms of one job can share it."""

    def __init__(self, job: Job, constraints: Sequence[Constraint]) -> None:
        self._asked, self.least_u_Tc, self.probes = job.asked, job.least_u_Tc, Probes()
        self.least_u_density, self.least_u_psat = job.least_u_density, job.least_u_psat
        probes, fitted = self.probes, job.points[job.points["use"] == "fitted"]
        is_critical = fitted["property"].isin(CRITICAL_CONSTANTS)
        self.sample = Sample(fitted[~is_critical])
        self.data = DataResiduals(probes, self.sample)
        self._errors = ErrorModel(self.sample, job.asked.weights == "automatic", refit=not job.from_scratch)
        similar = 1 if job.asked.similar_fluids is None else job.asked.similar_fluids
        beliefs = (job.similar, similar), (job.ideal, 1.0)
        self.priors: list[PriorResiduals] = [one.register(probes, job.start) for one, _ in beliefs if one]
        self._strengths = [strength for one, strength in beliefs if one]
        self.critical = CriticalResiduals(probes, fitted[is_critical])
        self.penalties = []
        for number, penalty in enumerate(job.asked.penalties, 1):
            with blaming(f"penalties[{number}]"):
                self.penalties.append(PenaltyResiduals(probes, penalty, job.start))
        self.constraints = ConstraintResiduals(probes, constraints)

    def _weigh_priors(self, values: Array, widen: bool) -> None:
        """They widen as far as the data have shown the fluid to be unusual."""
        for prior in self.priors:
            prior.leave_out_unsolved(values)
            prior.scales = 1.0
        surprise = widen * sum(np.sum(prior.residuals(values[prior.span]) ** 2) for prior in self.priors)
        self.precision = min((FREEDOM + DIRECTIONS) / (FREEDOM + surprise), 1)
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
        values, floor, automatic = solution.values, stage.floor or 0.0, self._asked.weights == "automatic"

        self.constraints.scale_by(values)
        self._weigh_priors(values, widen=stage.psi[0] > 0)
        self.critical.weigh(values, floor, automatic, 0 if stage.properties else stage.psi[0])
        parts: list[Residuals] = [data, *self.priors, self.critical, *self.penalties]
        objective = Objective(model, probes, parts, self.constraints, stage.psi, self._asked.pull * PULL)
        weights = self._errors.weigh(
            equation, data.deviations(values), data.per_density, solution.rho[data.states], floor
        )
        data.weigh(weights.sigma, weights.shapes)
        point = objective.point(x, solution)
        if not np.isfinite(point.cost):
            raise ConvergenceError("the starting equation has no finite value at the data's states; try another start")
        return Round(self, objective, point, weights)
