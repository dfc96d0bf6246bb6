"""The schedule of a fit. Each round builds the objective anew around the present equation, and minimizes it.

Rebuilding is what adapts the weights, brings in points that had no solution before, and moves the constraints' states
along with the saturation line. After the last stage, constraints whose shape check still fails are tightened.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field

import numpy as np

from fitbench.eos.equation import Equation
from fitbench.eos.layout import Array
from fitbench.eos.terms import Term
from fitbench.errors import ConvergenceError, InputError
from fitbench.inference.critical_point import CRITICAL_CONSTANTS, CriticalPointBlock
from fitbench.inference.job import Job
from fitbench.inference.priors.coverage import Coverage
from fitbench.inference.priors.gaussian import GaussianBlock
from fitbench.inference.weights import Weights, lone_witnesses, stated_uncertainties, weigh
from fitbench.problem.constraints import Constraints, default_constraints
from fitbench.problem.model import Model
from fitbench.problem.objective import Objective, Point
from fitbench.problem.parameters import matching
from fitbench.problem.probes import Probes
from fitbench.problem.residuals import DataBlock, Sample
from fitbench.problem.specification import Constraint, Stage, percent
from fitbench.shape.checks import CHECKS, check_shape
from fitbench.solving.methods import run_method

FROM_SCRATCH = (
    Stage(psi=(0, 0.003, 1), steps=12),
    Stage(psi=(1, 0.01, 1), steps=12, floor="2 %"),
    Stage(psi=(1, 0.03, 1), steps=15, floor="0.3 %"),
    Stage(psi=(1, 0.1, 1), steps=20, floor="0.05 %"),
    Stage(steps=12, repeat=8),
    Stage(steps=100),
)
REFIT = (Stage(psi=(1, 0.03, 1), steps=20, floor="0.1 %"), Stage(steps=25, repeat=3), Stage(steps=150))
SETTLED = 2e-3
REPAIRS, REPAIR_FACTOR = 4, 3.0
# The strengths of the priors, chosen on held-out data. BEYOND_DATA multiplies them where there are no data.
SIMILAR_FLUIDS, IDEAL_GAS, BEYOND_DATA, PULL = 0.7, 1.5, 40.0, 0.4


@dataclass
class Progress:
    """Where a regression stands. It is all that is needed to go on from there."""

    equation: Equation
    round: int = 0  # the next one
    tightened: dict[str, int] = field(default_factory=dict)  # shape check: how often
    history: list[tuple[int, float, float, float]] = field(default_factory=list)  # round, S1, S2, S3
    damping: float = 50.0
    converged: bool = False
    finished: bool = False  # with the stages
    growth_tries: int = 0
    added: list[Term] = field(default_factory=list)  # as they stood in the bank


@dataclass(frozen=True, eq=False)
class Round:
    objective: Objective
    point: Point
    data: DataBlock
    weights: Weights
    priors: list[GaussianBlock]
    critical: CriticalPointBlock


def _has_saturation_line(equation: Equation) -> bool:
    return bool(equation.saturation_curve.x[-1] ** 2 > 1 - max(equation.T_min / equation.Tc, 0.3))


def _last_sound(built: Round, path: list[Array]) -> tuple[Equation, bool]:
    """The end of a round's path, or the last point before the saturation line broke; and whether it is the end.

    The solver follows states from step to step and may not notice. The next round would lose them all.
    """
    model = built.objective.model
    end = model.equation(path[-1])
    if _has_saturation_line(end) or not _has_saturation_line(built.objective.probes.equation):
        return end, True
    earlier = (model.equation(x) for x in path[-2 : 0 : -max(len(path) // 8, 1)])
    return next(filter(_has_saturation_line, earlier), built.objective.probes.equation), False


class Regression:
    def __init__(self, job: Job, stages: tuple[Stage, ...] | None = None, resting: Collection[str] = ()) -> None:
        self.job, self._resting = job, set(resting)
        fitted = job.points[job.points["use"] == "fitted"]
        is_critical = fitted["property"].isin(CRITICAL_CONSTANTS)
        self.sample, self._critical = Sample.of(fitted[~is_critical]), fitted[is_critical]
        stages = stages or tuple(job.recipe.stages) or (FROM_SCRATCH if job.from_scratch else REFIT)
        self.stages = [stage for stage in stages for _ in range(stage.repeat)]
        self._models = {vary: self._model(list(vary)) for vary in dict.fromkeys(tuple(stage.vary) for stage in stages)}
        known = {rule.name for rule in default_constraints()}
        if unknown := set(job.recipe.objective.skip_constraints) - known:
            raise InputError(f"objective.skip_constraints: {min(unknown)!r} is not one of {', '.join(sorted(known))}")

    def _model(self, patterns: list[str]) -> Model:
        parameters = self.job.parameters()
        if unknown := [pattern for pattern in patterns if not matching(parameters, pattern)]:
            raise InputError(f"stages.vary: the equation has no parameter {unknown[0]!r}")
        resting = self._resting | set(parameters).difference(
            *(matching(parameters, pattern) for pattern in patterns or ["*"])
        )
        return Model(self.job.start, parameters, self.job.recipe.objective.exact_critical, resting)

    def model(self, stage: Stage) -> Model:
        return self._models[tuple(stage.vary)]

    def rules(self, tightened: dict[str, int]) -> list[Constraint]:
        settings = self.job.recipe.objective
        defaults = [
            rule
            for rule in default_constraints()
            if settings.default_constraints and rule.name not in settings.skip_constraints
        ]
        for i, rule in enumerate(defaults):
            if times := tightened.get(rule.name):
                changes = {
                    "weight": rule.weight * REPAIR_FACTOR**times,
                    "margin": rule.margin * (1 + times / 2),
                    "points": rule.points * 2,
                }
                defaults[i] = rule.model_copy(update=changes)
        return [*self.job.recipe.constraints, *defaults]

    def build(self, equation: Equation, stage: Stage, tightened: dict[str, int]) -> Round:
        """The objective around an equation."""
        job, sample, settings = self.job, self.sample, self.job.recipe.objective
        model = self.model(stage).holding(equation)
        x = model.coordinates(equation)
        # Tracing the saturation line takes time, so an equation that the model leaves as it is keeps its trace.
        modelled = model.equation(x)
        before, after = (np.r_[one.residual.terms.ravel(), one.Tc, one.rhoc] for one in (equation, modelled))
        if equation.formulas or not np.allclose(before, after, 1e-9, 1e-11):
            equation = modelled
        probes = Probes(equation)
        included = np.full(len(sample.T), stage.psi[0] > 0)
        if stage.properties:
            included &= sample.frame["property"].isin(stage.properties).to_numpy()
        data = DataBlock(probes, sample, included)
        coverage = Coverage(sample, data.density / equation.rhoc, equation.Tc, included)
        if included.all() and (self._critical["property"] == "pc").any():
            coverage.add_critical_pressure()
        strength = 1 if settings.similar_fluids is None else settings.similar_fluids
        beliefs = (job.similar, strength * SIMILAR_FLUIDS), (job.ideal, IDEAL_GAS)
        beyond = BEYOND_DATA if stage.psi[0] else 1.0
        priors = [belief.register(probes, coverage, k, beyond) for belief, k in beliefs if belief]
        critical = CriticalPointBlock(probes, self._critical, bool(lone_witnesses(sample).any()))
        constraints = Constraints(probes, self.rules(tightened))
        values = probes.solve(model.surface(x)[0]).values
        constraints.scale_by(values)
        for prior in priors:
            prior.scale_by(values, loosen=stage.psi[0] > 0)
        errors = data.deviations(values[data.span])
        stated = stated_uncertainties(equation, sample) * np.abs(data.per_density)
        floor = percent(stage.floor) if stage.floor else 0.0
        automatic = settings.weights == "automatic"
        critical.weigh(values, floor, automatic, 0 if stage.properties else stage.psi[0])
        objective = Objective(model, probes, data, [*priors, critical], constraints, stage.psi, settings.pull * PULL)
        weights = weigh(sample, errors, stated, floor, automatic, np.zeros(len(errors)))
        data.weigh(weights.sigma, weights.offsets)
        point = objective.evaluate(x)
        if automatic and not floor and len(x) and included.any() and np.isfinite(point.cost):
            weights = weigh(sample, errors, stated, floor, automatic, data.per_point(objective.leverage(point)))
            data.weigh(weights.sigma, weights.offsets)
            point = objective.evaluate(x, point)
        if not np.isfinite(point.cost):
            raise ConvergenceError("the starting equation has no finite value at the data's states; try another start")
        return Round(objective, point, data, weights, priors, critical)

    def faults(self, equation: Equation) -> list[str]:
        """The failed shape checks that a default constraint could mend."""
        served = {rule.name for rule in self.rules({})[len(self.job.recipe.constraints) :]} & CHECKS.keys()
        return (
            [check.name for check in check_shape(equation) if not check.passed and check.name in served]
            if served
            else []
        )

    def run(
        self,
        progress: Progress,
        on_round: Callable[[Progress], None] = lambda _: None,
        repairs: int = REPAIRS,
    ) -> Progress:
        """Advance `progress` to the end. After an interruption it holds the best equation so far."""
        while not progress.finished:
            stage = self.stages[min(progress.round, len(self.stages) - 1)]
            built = self.build(progress.equation, stage, progress.tightened)
            path, costs = [built.point.x], [built.point.cost]

            def accepted(point: Point, path: list[Array] = path, costs: list[float] = costs) -> None:
                costs.append(point.cost)
                path.append(point.x)
                progress.history.append((progress.round + 1, *point.parts))

            try:
                converged, progress.damping = run_method(
                    self.job.recipe.solver, built.objective, built.point, stage.steps, accepted, 2 * progress.damping
                )
            finally:
                progress.equation, whole = _last_sound(built, path)
            progress.converged, progress.round = converged and whole, progress.round + 1
            # Repeats of a stage serve to adapt the weights, and end when that no longer changes anything.
            if progress.converged and costs[0] - costs[-1] < SETTLED * costs[0]:
                while progress.round < len(self.stages) - 1 and self.stages[progress.round] is stage:
                    progress.round += 1
            if progress.round >= len(self.stages):
                faults = self.faults(progress.equation) if progress.round < len(self.stages) + repairs else []
                progress.tightened |= {name: progress.tightened.get(name, 0) + 1 for name in faults}
                progress.finished = not faults
            on_round(progress)
        return progress
