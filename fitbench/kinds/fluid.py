"""A whole fluid: its equation, and then the transport properties that its data or its previous equation call for.

The two kinds do not know each other, and meet only here.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from fitbench._support.options import either
from fitbench.data.frame import FIXED_POINTS
from fitbench.errors import FitbenchError, InputError
from fitbench.fluids import same_fluid
from fitbench.formats.parts import carried
from fitbench.inputs.selection import NOT_THERMODYNAMIC
from fitbench.kinds.equation.job import Job
from fitbench.kinds.equation.kind import EquationKind
from fitbench.kinds.equation.result import FitResult
from fitbench.kinds.equation.setup.inputs import EquationInputs
from fitbench.kinds.transport.fit import fit_transport_models
from fitbench.kinds.transport.outcome import TransportOutcome
from fitbench.kinds.transport.result import TransportResult
from fitbench.kinds.transport.setup import carried_over, holds_transport_data, job_after
from fitbench.observables.fluid import MEASURED
from fitbench.report.pages.parts import TRANSPORT
from fitbench.report.pages.result_folder import ResultFolder
from fitbench.settings.specification import Specification, TransportSettings
from fitbench.study.kind import Run


def holds_only_transport_data(inputs: EquationInputs) -> bool:
    return holds_transport_data(inputs) and not inputs.points["property"].isin([*MEASURED, *FIXED_POINTS]).any()


def _joined(result: FitResult, outcome: TransportOutcome) -> FitResult:
    found = TransportResult.of(outcome, provenance=result.provenance)
    uncertainty = result.uncertainty and replace(result.uncertainty, transport=found.uncertainty)
    return replace(result, equation=found.equation, uncertainty=uncertainty, transport=found)  # type: ignore[call-arg]


def with_transport(result: FitResult, run: Run) -> FitResult:
    own = result._job
    assert own
    try:
        job = job_after(result.equation, own.previous, own.fluid or result.equation.fluid, own.points, own.spec)
        if not job:
            return result
        found = fit_transport_models(job, run.pool, run.say)
    except FitbenchError as error:  # the equation must not be lost for that
        return replace(result, warnings=[*result.warnings, f"No transport properties were fitted: {error}."])
    notes = list(result.notes)
    if not (job.must_refit or found.renewed):
        notes.append(
            "The data do not measurably improve the transport models of the previous equation, which are kept."
        )
        return replace(result, notes=notes)
    if job.previous:
        notes.append("The previous transport models were carried over, and changed only where data improve them.")
    points = result.points.copy()
    if len(job.points):
        points.loc[points["reason"] == NOT_THERMODYNAMIC, "reason"] = "it belongs to the transport properties"
    stale = carried.cautions(result.equation)
    doubts = [text for text in result.warnings if text not in stale] + carried.cautions(found.equation)
    return _joined(replace(result, points=points, notes=notes, warnings=doubts), found)


def with_transport_in(out: Path, result: FitResult) -> FitResult:
    """With the transport models of the equation in that folder, unless it has its own."""
    folder = ResultFolder(out)
    old = folder.equation
    if result.equation.transport or not (old and old.transport and same_fluid(old.fluid, result.equation.fluid)):
        return result
    if folder.holds(result.equation) and folder.part(TRANSPORT):  # their report still holds, too
        return replace(result, equation=replace(result.equation, transport=old.transport))
    try:
        found = carried_over(result.equation, old)
    except FitbenchError as error:  # the equation must not be lost for that
        doubt = f"The transport models in {out} were not carried over: {error}."
        return replace(result, warnings=[*result.warnings, doubt])
    note = "The transport models of the folder's earlier equation were carried over, and keep their values at T and p."
    return _joined(replace(result, notes=[*result.notes, note]), found)


class FluidKind(EquationKind):
    def fit(self, job: Job, run: Run) -> FitResult:
        return with_transport(super().fit(job, run), run)

    def fit_unattended(
        self, spec: Specification, inputs: EquationInputs, run: Run
    ) -> tuple[FitResult, Specification, Sequence[str]]:
        if spec.update and holds_only_transport_data(inputs):
            command = either("`fitbench transport`", "`fit_transport`")
            raise InputError(f"the data hold only transport properties: use {command}")
        if holds_transport_data(inputs):
            spec = spec.changed(transport=TransportSettings())
        result, chosen, comments = super().fit_unattended(spec, inputs, run)
        return with_transport(result, run), chosen, comments
