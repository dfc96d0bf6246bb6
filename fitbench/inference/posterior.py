"""The objective of a job: laid out once, and moved and weighed anew around the equation of each round.

That is what adapts the weights, brings in points that had no solution before, and moves the constraints' states along
with the saturation line.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fitbench.eos.equation import Equation
from fitbench.errors import ConvergenceError, blaming
from fitbench.inference.critical_point import CRITICAL_CONSTANTS, CriticalResiduals
from fitbench.inference.job import Job
from fitbench.inference.priors.coverage import Coverage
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

# The strengths of the priors, chosen on held-out data. BEYOND_DATA multiplies them where there are no data.
SIMILAR_FLUIDS, IDEAL_GAS, BEYOND_DATA, PULL = 0.7, 1.5, 40.0, 0.4


@dataclass(frozen=True, eq=False)
class Round:
    """It holds until its posterior is moved again."""

    posterior: "Posterior"
    objective: Objective
    point: Point
    weights: Weights

    @property
    def prior_cost(self) -> float:
        rows = self.point.residuals[self.objective.ends[0] : self.objective.ends[-1]]
        return float(rows @ rows)


class Posterior:
    """It does not depend on the functional form, so the forms of one job can share it."""

    def __init__(self, job: Job, constraints: Sequence[Constraint]) -> None:
        self._asked, self.probes = job.asked, Probes()
        probes, fitted = self.probes, job.points[job.points["use"] == "fitted"]
        is_critical = fitted["property"].isin(CRITICAL_CONSTANTS)
        self.sample = Sample(fitted[~is_critical])
        self.data, self._errors = DataResiduals(probes, self.sample), ErrorModel(self.sample)
        similar = 1 if job.asked.similar_fluids is None else job.asked.similar_fluids
        beliefs = (job.similar, similar * SIMILAR_FLUIDS), (job.ideal, IDEAL_GAS)
        self.priors: list[PriorResiduals] = [one.register(probes, job.start, k) for one, k in beliefs if one]
        self.critical = CriticalResiduals(probes, fitted[is_critical], bool(self._errors.lone_witnesses.any()))
        self._coverage = Coverage(self.sample, "pc" in self.critical.names)
        self.penalties = []
        for number, penalty in enumerate(job.asked.penalties, 1):
            with blaming(f"penalties[{number}]"):
                self.penalties.append(PenaltyResiduals(probes, penalty, job.start))
        self.constraints = ConstraintResiduals(probes, constraints)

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
        self.constraints.place(equation)
        for prior in self.priors:
            prior.place(equation)
        probes.anchor(equation)
        solution = probes.solve(surface)
        values, floor, automatic = solution.values, stage.floor or 0.0, self._asked.weights == "automatic"

        self.constraints.scale_by(values)
        self._coverage.place(equation, solution.rho[data.states], included)
        for prior in self.priors:
            prior.scale_by(values, self._coverage, BEYOND_DATA if stage.psi[0] else 1.0, loosen=stage.psi[0] > 0)
        self.critical.weigh(values, floor, automatic, 0 if stage.properties else stage.psi[0])
        parts: list[Residuals] = [data, *self.priors, self.critical, *self.penalties]
        objective = Objective(model, probes, parts, self.constraints, stage.psi, self._asked.pull * PULL)
        weigh = self._errors.seeing(equation, data.deviations(values), data.per_density, floor, automatic)
        weights = weigh(np.zeros(data.count))
        data.weigh(weights.sigma, weights.offsets)
        point = objective.point(x, solution)
        if automatic and not floor and len(x) and included.any() and np.isfinite(point.cost):
            weights = weigh(data.per_point(objective.leverage(point)))
            data.weigh(weights.sigma, weights.offsets)
            point = objective.point(x, solution, point)
        if not np.isfinite(point.cost):
            raise ConvergenceError("the starting equation has no finite value at the data's states; try another start")
        return Round(self, objective, point, weights)
