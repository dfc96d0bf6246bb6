"""A pure fluid's Helmholtz equation of state, as a kind of model."""

from collections.abc import Sequence

import pandas as pd

from fitbench.errors import SettingError
from fitbench.inputs.suitability import too_few
from fitbench.kinds.equation.fitting.auto import fit_unattended
from fitbench.kinds.equation.fitting.single import fit_once
from fitbench.kinds.equation.job import Job
from fitbench.kinds.equation.pages.index import EquationIndex
from fitbench.kinds.equation.result import FitResult
from fitbench.kinds.equation.setup.inputs import EquationInputs, read_inputs
from fitbench.kinds.equation.setup.preparation import prepare
from fitbench.settings.specification import EQUATION, Specification
from fitbench.study.cases import Case, Choices, TooFewData, fluid_cases
from fitbench.study.kind import Kind, Run


def _read_if_enough(spec: Specification, points: pd.DataFrame) -> EquationInputs:
    if lacking := too_few(points):
        raise TooFewData(lacking)
    return read_inputs(spec, points)


class EquationKind(Kind):
    name = EQUATION
    noun = "an equation"
    index = EquationIndex

    def check_settings(self, spec: Specification) -> None:
        spec.require_fittable()

    def read(self, spec: Specification) -> EquationInputs:
        return read_inputs(spec)

    def prepare(self, spec: Specification, inputs: EquationInputs) -> Job:
        if spec.max_terms is not None:
            raise SettingError("max_terms", "the form of an equation is set by `terms`, `drop` and `grow`, or a search")
        return prepare(spec, inputs)

    def fit(self, job: Job, run: Run) -> FitResult:
        return FitResult.of(fit_once(job, run.pool, run.say, run.checkpoint, run.resume))

    def fit_unattended(
        self, spec: Specification, inputs: EquationInputs, run: Run
    ) -> tuple[FitResult, Specification, Sequence[str]]:
        job = prepare(spec, inputs)
        if spec.update:
            outcome = fit_once(job, run.pool, run.say)
        else:
            outcome, spec = fit_unattended(job, run.pool, run.say)
        comments = ["Chosen by fitbench auto. Edit it, and run it with fitbench fit.", *job.notes]
        return FitResult.of(outcome), spec, comments

    def cases(self, sources: Sequence[str], spec: Specification, choices: Choices) -> tuple[list[Case], list[str]]:
        return fluid_cases(sources, spec, choices, _read_if_enough)
