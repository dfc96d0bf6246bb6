"""The objective of a job: laid out once, and moved and weighed anew around the equation of each round.

That is what adapts the weights, brings in points that had no solution before, and moves the constraints' states along
with the saturation line.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.errors import ConvergenceError, blaming
from fitbench.kinds.equation.job import Job
from fitbench.kinds.equation.objective.constraints import ConstraintResiduals
from fitbench.kinds.equation.objective.critical_point import CRITICAL_CONSTANTS, CriticalResiduals
from fitbench.kinds.equation.objective.model import Model
from fitbench.kinds.equation.objective.objective import Objective, Point, Residuals
from fitbench.kinds.equation.objective.penalties import PenaltyResiduals
from fitbench.kinds.equation.objective.probes import Probes
from fitbench.kinds.equation.objective.residuals import DataResiduals, StateSample
from fitbench.kinds.equation.objective.surface import Surface
from fitbench.kinds.equation.objective.weights import FluidErrors, boiling_points
from fitbench.kinds.equation.priors import previous
from fitbench.kinds.equation.priors.gaussian import PriorResiduals
from fitbench.kinds.equation.priors.kept import KeptResiduals
from fitbench.observables.deviations import in_critical_region
from fitbench.regression.consensus import FormError, form_errors
from fitbench.regression.error_model import Weights
from fitbench.regression.evidence import PriorEvidence, Rows, weigh_evidence
from fitbench.settings.specification import Stage
from fitbench.shape.constraint import Constraint

PULL = 0.4  # the precision of the parameters' own prior, in their scales
UPDATE_PULL = 2.0  # the same in an update, whose parameters have no other reason to leave a sound shape
FAINT_SHAPE = 0.02  # a psi2 below which the finer rules would do nothing
FREEDOM = 4.0  # the priors together are a Student distribution with this many degrees of freedom
DIRECTIONS = 12.0  # the data bear on about this many directions of that distribution
FAINT_PULL = 0.01  # keeps a parameter finite that a recipe frees from the pull
CELL_LOG_T, CELL_DELTA = 0.025, 0.2  # states this close share the equation's error


@dataclass(frozen=True, eq=False)
class Round:
    """Invalid after the next call of `around`."""

    posterior: "Posterior"
    objective: Objective
    point: Point
    weights: Weights
    evidence: PriorEvidence | None = None  # on the parts of an update's prior

    @property
    def prior_cost(self) -> float:
        """-2 ln of the priors, with the critical constants and any penalties."""
        rows = self.point.residuals[self.objective.ends[0] : self.objective.ends[-1]]
        precision = self.posterior.precision
        of_precisions = FREEDOM * (precision - 1) - (FREEDOM + DIRECTIONS) * np.log(precision)
        return float(rows @ rows + of_precisions + (self.evidence.cost if self.evidence else 0))

    @cached_property
    def form_errors(self) -> dict[str, FormError]:
        """Outside the critical region. Boiling points agree because they are quoted, so they do not count."""
        sample = self.posterior.sample
        equation = self.point.solution.surface.equation
        rho = self.point.solution.rho[self.posterior.data.states]
        level = rho / equation.rhoc / CELL_DELTA * (sample.of_observables("where") == "state")
        cells = np.log(sample.T) // CELL_LOG_T * 1000 + np.floor(level)
        left_out = in_critical_region(equation, sample.T, rho) | boiling_points(sample)
        return form_errors(sample, self.weights, np.where(left_out, np.nan, cells))


class Posterior:
    """It does not depend on the functional form, so the forms of one job can share it."""

    def __init__(self, job: Job, constraints: Sequence[Constraint], as_before: Collection[str] = ()) -> None:
        """The constraints of the rules `as_before` ask for no more than the previous equation gives."""
        self.job = job
        self.probes = Probes()
        probes = self.probes
        is_fitted = (job.points["use"] == "fitted").to_numpy()
        is_critical = job.points["property"].isin(CRITICAL_CONSTANTS).to_numpy()
        self.sample = StateSample(job.points[is_fitted & ~is_critical])
        self.data = DataResiduals(probes, self.sample)
        self._errors = FluidErrors(self.sample, job.automatic_weights, not job.from_scratch, bool(job.old))
        similar = 1 if job.spec.similar_fluids is None else job.spec.similar_fluids
        priors = (job.similar, similar), (job.ideal, 1.0)
        self.priors: list[PriorResiduals] = [one.register(probes, job.start) for one, _ in priors if one]
        self._strengths = [strength for one, strength in priors if one]
        self.previous = job.old.register(probes) if job.old else []
        kept = job.old.kept if job.old else None
        self.kept = [KeptResiduals(probes, kept, self.sample, job.old.equation)] if job.old and kept is not None else []
        self.critical = CriticalResiduals(probes, job.points[is_fitted & is_critical])
        self.penalties = []
        for number, penalty in enumerate(job.spec.penalties, 1):
            with blaming(f"penalties[{number}]"):
                self.penalties.append(PenaltyResiduals(probes, penalty, job.start))
        self.constraints = ConstraintResiduals(probes, constraints)
        if job.old and any(one.name in as_before for one in constraints):
            self.constraints.allow(job.old.equation, as_before)

    def _weigh_priors(self, values: Array, widen: bool) -> None:
        """They widen as far as the data have shown the fluid to be unusual."""
        for prior in (*self.priors, *self.previous):
            prior.leave_out_unsolved(values)
            prior.scales = 1.0
        for kept in self.kept:
            kept.leave_out_unsolved(values)
        distance = widen * sum(np.sum(prior.residuals(values[prior.span]) ** 2) for prior in self.priors)
        self.precision = min((FREEDOM + DIRECTIONS) / (FREEDOM + distance), 1)
        for prior, strength in zip(self.priors, self._strengths, strict=True):
            prior.scales = np.sqrt(strength * self.precision)

    def _weigh_previous(self, objective: Objective, point: Point) -> PriorEvidence:
        """Each part as far as it meets the data."""
        assert self.job.old
        J = objective.linearize(point).jacobian
        ends = objective.ends[len(self.priors) :][: len(self.previous) + 1]
        parts = [Rows(point.residuals[a:b], J[a:b]) for a, b in pairwise(ends)]
        after_kept = ends[-1] + sum(one.count for one in self.kept)
        data = np.r_[: objective.ends[0], after_kept : objective.ends[-1]]
        rest = np.r_[ends[-1] : after_kept, objective.ends[-1] : len(J)]
        rest_J = np.vstack((J[rest], FAINT_PULL * np.eye(J.shape[1])))
        rest_rows = Rows(np.r_[point.residuals[rest], np.zeros(J.shape[1])], rest_J)
        freedom = (previous.COMMON_FREEDOM, previous.PART_FREEDOM)
        most = self.job.old.most_precisions
        evidence = weigh_evidence(Rows(point.residuals[data], J[data]), parts, rest_rows, freedom, most)
        for prior, precision in zip(self.previous, evidence.precisions, strict=True):
            prior.scales = np.sqrt(precision)
        return evidence

    @np.errstate(all="ignore")
    def around(self, equation: Equation, model: Model, stage: Stage) -> Round:
        sample = self.sample
        data = self.data
        probes = self.probes
        given = Surface.of(equation)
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
        for prior in (*self.priors, *self.previous):
            prior.place(equation)
        probes.anchor(equation)
        solution = probes.solve(surface)
        values = solution.values
        floor = stage.floor or 0.0
        automatic = self.job.automatic_weights

        self.constraints.scale_by(values)
        self._weigh_priors(values, widen=stage.psi[0] > 0)
        self.critical.weigh(values, floor, automatic, 0 if stage.properties else stage.psi[0])
        parts: list[Residuals] = [data, *self.priors, *self.previous, *self.kept, self.critical, *self.penalties]
        pull = self.job.spec.pull * (UPDATE_PULL if self.job.old else PULL)
        objective = Objective(model, probes, parts, self.constraints, stage.psi, pull)
        stated = self._errors.stated(equation) * np.abs(data.per_density)
        sizes = self._errors.expected(equation, stated, solution.rho[data.states], floor)
        coarse = floor > 0 if stage.coarse is None else stage.coarse  # recipes of version 1 rely on this default
        weights = self._errors.weigh(data.deviations(values), stated, sizes, floor, coarse)
        data.weigh(weights.sigma, weights.shapes)
        point = objective.point(x, solution)
        if not np.isfinite(point.cost):
            raise ConvergenceError("the starting equation has no finite value at the data's states; try another start")
        if not self.previous:
            return Round(self, objective, point, weights)
        evidence = self._weigh_previous(objective, point)
        return Round(self, objective, objective.point(x, solution), weights, evidence)
