"""The schedule of a fit. Each round weighs the objective around the present equation, and minimizes it.

After the last stage, the constraints of any rule of shape whose check still fails are tightened.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.eos.terms import Term
from fitbench.errors import SettingError
from fitbench.kinds.equation.job import Job
from fitbench.kinds.equation.objective.model import Model
from fitbench.kinds.equation.objective.objective import Point
from fitbench.kinds.equation.objective.posterior import Posterior, Round
from fitbench.regression.methods import run_method
from fitbench.settings.specification import Stage
from fitbench.shape.checks import Check, check_shape
from fitbench.shape.classes import class_of
from fitbench.shape.constraint import Constraint
from fitbench.shape.rules import Rule, rules
from fitbench.study.parameters import matching

FROM_SCRATCH = (
    Stage(psi=(0, 0.003, 1), steps=12),
    Stage(psi=(1, 0.01, 1), steps=12, floor="2 %", coarse=True),
    Stage(psi=(1, 0.03, 1), steps=15, floor="0.3 %", coarse=True),
    Stage(psi=(1, 0.1, 1), steps=20, floor="0.05 %", coarse=True),
    Stage(steps=12, repeat=8),
    Stage(steps=100),
)
REFIT = (Stage(psi=(1, 0.03, 1), steps=20, floor="0.1 %", coarse=True), Stage(steps=25, repeat=3), Stage(steps=150))
NEW_FORM = (*FROM_SCRATCH[1:3], *REFIT)  # a refit in another form starts further from its data
EARLY_COST = 1200.0  # a round that another follows ends as if its cost were this much higher
SETTLED, SETTLED_COST = 6e-3, 50.0  # the weights have adapted when a round gains this share of its cost plus that
LARGEST_DENSITY_CHANGE = 0.3  # of the saturated liquid in one round, relative
ROUGH_REPEATS = 3
MOST_FIRST_DAMPING = 100.0  # what stopped the last round may be gone from the next
REPAIRS = 4
REPAIR_FACTOR = 3.0


@dataclass
class Progress:
    """Where a fit stands. It is all that is needed to go on from there."""

    equation: Equation
    round: int = 0  # the next one
    tightened: dict[str, int] = field(default_factory=dict)  # rule of shape: how often
    history: list[tuple[int, float, float, float]] = field(default_factory=list)  # round, S1, S2, S3
    damping: float = 50.0
    converged: bool = False
    finished: bool = False  # with the stages
    doubting: bool = False  # whether an update starts by doubting the previous equation
    growth_tries: int = 0
    added: list[Term] = field(default_factory=list)  # as they stood in the bank

    def copy(self) -> "Progress":
        """It shares the equation, which never changes, and so keeps what is known of it."""
        return replace(self, tightened=dict(self.tightened), history=list(self.history), added=list(self.added))


def keeps_saturation(old: Equation, new: Equation) -> bool:
    """Whether the saturation line is still there, and has not jumped to another loop of the isotherms."""
    reduced_T = np.array([max(old.T_min / old.Tc, 0.3), 0.9])
    before, after = (x.saturation_curve.estimate(x.T_reducing / (x.Tc * reduced_T))[0] for x in (old, new))
    return bool(np.isnan(before).any() or (np.abs(after / before - 1) < LARGEST_DENSITY_CHANGE).all())


def _last_sound(built: Round, path: list[Array]) -> tuple[Equation, bool]:
    """The end of a round's path, or the last point before the saturation line broke; and whether it is the end.

    The solver follows states from step to step and may not notice. The next round would lose them all.
    """
    model = built.objective.model
    start = built.objective.probes.equation
    if keeps_saturation(start, end := model.surface(path[-1]).equation):
        return end, True
    earlier = (model.surface(x).equation for x in path[-2 : 0 : -max(len(path) // 8, 1)])
    return next((one for one in earlier if keeps_saturation(start, one)), start), False


class Fitter:
    def __init__(self, job: Job, stages: Sequence[Stage] = (), inactive: Collection[str] = ()) -> None:
        self.job = job
        self._inactive = set(inactive)
        skipped = job.skipped
        stages = (
            stages or job.spec.stages or (FROM_SCRATCH if job.from_scratch else NEW_FORM if job.spec.terms else REFIT)
        )
        self.stages = [stage for stage in stages for _ in range(stage.repeat)]
        repeated = [
            i for i in range(len(self.stages) - ROUGH_REPEATS) if self.stages[i] is self.stages[i + ROUGH_REPEATS]
        ]
        self._rough_rounds = repeated[0] + ROUGH_REPEATS if repeated and not job.spec.stages else len(self.stages)
        self._models = {vary: self._model(vary) for vary in dict.fromkeys(tuple(stage.vary) for stage in stages)}
        known = {name: rule for name, rule in rules().items() if rule.held}
        if unknown := set(skipped) - known.keys():
            raise SettingError("skip_constraints", f"{min(unknown)!r} is not one of {', '.join(sorted(known))}")
        own = rules(class_of(job.start)).values() if job.spec.default_constraints else ()
        self._rules: list[Rule] = [rule for rule in own if rule.held and rule.name not in skipped]
        self._posteriors: dict[frozenset[tuple[str, int]], Posterior] = {}
        self._last_checked: list[tuple[Equation, list[Check]]] = []

    def changed(
        self, form: Equation | None = None, stages: Sequence[Stage] = (), inactive: Collection[str] = ()
    ) -> "Fitter":
        """For another form or other stages, on the objective that is laid out already."""
        other = Fitter(self.job.with_form(form) if form else self.job, stages, inactive)
        other._posteriors, other._last_checked = self._posteriors, self._last_checked
        return other

    def _model(self, patterns: Sequence[str]) -> Model:
        parameters = self.job.parameters
        if unknown := [pattern for pattern in patterns if not matching(parameters, pattern)]:
            raise SettingError("stages.vary", f"the equation has no parameter {unknown[0]!r}")
        others = set(parameters).difference(*(matching(parameters, x) for x in patterns)) if patterns else set()
        return Model(self.job.start, parameters, self.job.spec.exact_critical, self._inactive | others)

    def model(self, stage: Stage) -> Model:
        return self._models[tuple(stage.vary)]

    def _holds_at_first(self, rule: Rule) -> bool:
        """In an update, no check can guard a rule that the previous equation fails."""
        return rule.name in self.job.old_faults if self.job.old else rule.at_first

    @property
    def dormant_rules(self) -> tuple[str, ...]:
        """Those that have no constraints until they are first tightened."""
        return tuple(rule.name for rule in self._rules if not self._holds_at_first(rule))

    def _constraints(self, tightened: Mapping[str, int]) -> list[Constraint]:
        def tighter(one: Constraint, times: int) -> Constraint:
            weight = one.weight * REPAIR_FACTOR**times
            margin = one.margin * (1 + times / 2)
            return one.changed(weight=weight, margin=margin, points=2 * one.points) if times else one

        times = [(rule, tightened.get(rule.name, 0) - (not self._holds_at_first(rule))) for rule in self._rules]
        held = [tighter(one, count) for rule, count in times if count >= 0 for one in rule.held]
        return [*self.job.spec.constraints, *held]

    def around(self, equation: Equation, stage: Stage | None = None, tightened: Mapping[str, int] = {}) -> Round:
        """The objective around an equation; by default, that of the last stage."""
        stage = stage or self.stages[-1]
        key = frozenset(tightened.items())
        if key not in self._posteriors:
            if len(self._posteriors) > 1:  # keep the untightened one, by which forms are compared, and the newest
                self._posteriors.popitem()
            as_before = [x.name for x in self._rules if tightened.get(x.name, 0) <= (x.name in self.dormant_rules)]
            self._posteriors[key] = Posterior(self.job, self._constraints(tightened), as_before)
        return self._posteriors[key].around(equation, self.model(stage), stage)

    def checks(self, equation: Equation) -> list[Check]:
        if not self._last_checked or self._last_checked[0][0] is not equation:
            self._last_checked[:] = [(equation, check_shape(equation))]
        return self._last_checked[0][1]

    def faults(self, equation: Equation) -> list[str]:
        """The rules that the fit holds, and whose checks fail."""
        held = {rule.name for rule in self._rules} - set(self.job.old_faults)
        return (
            [check.name for check in self.checks(equation) if not check.passed and check.name in held] if held else []
        )

    def enough(self, last: bool) -> Callable[[float], float]:
        """The least fall of a cost that is worth a step."""
        return lambda cost: self.job.spec.tolerance * (cost + (1 if last else EARLY_COST))

    def _descend(self, built: Round, progress: Progress, stage: Stage, last: bool) -> bool:
        """One round. Returns whether it converged, and changed so little that the weights need not adapt again."""
        spec = self.job.spec
        path = [built.point.x]
        costs = [built.point.cost]

        def accepted(point: Point) -> None:
            costs.append(point.cost)
            path.append(point.x)
            progress.history.append((progress.round + 1, *built.objective.costs(point)))

        try:
            converged, progress.damping = run_method(
                spec.method,
                built.objective,
                built.point,
                stage.steps,
                self.enough(last),
                accepted,
                min(2 * progress.damping, MOST_FIRST_DAMPING),
            )
        finally:
            progress.equation, whole = _last_sound(built, path)
        progress.converged = converged and whole
        progress.round = progress.round + 1
        return progress.converged and costs[0] - costs[-1] < SETTLED * (costs[0] + SETTLED_COST)

    def before_the_data(self) -> Progress:
        """After those first rounds that see no data, which all folds of a cross-validation can share."""
        progress = Progress(self.job.first_equation)
        while progress.round < len(self.stages) - 1 and not (stage := self.stages[progress.round]).psi[0]:
            self._descend(self.around(progress.equation, stage), progress, stage, last=False)
        return progress

    def run(
        self, progress: Progress, on_round: Callable[[Progress], None] = lambda _: None, rough: bool = False
    ) -> Progress:
        """Advance `progress` to the end. After an interruption it holds the best equation so far.

        A `rough` run stops once the weights have adapted a few times, and a later run can go on from there.
        """
        final = len(self.stages) - 1
        while not progress.finished and not (rough and progress.round >= self._rough_rounds):
            stage = self.stages[min(progress.round, final)]
            built = self.around(progress.equation, stage, progress.tightened)
            if self._descend(built, progress, stage, progress.round >= final):
                while progress.round < final and self.stages[progress.round] is stage:
                    progress.round += 1
            if progress.round >= len(self.stages):
                faults = (
                    self.faults(progress.equation) if progress.round < len(self.stages) + REPAIRS and not rough else []
                )
                progress.tightened |= {name: progress.tightened.get(name, 0) + 1 for name in faults}
                progress.finished = not faults
            on_round(progress)
        return progress
