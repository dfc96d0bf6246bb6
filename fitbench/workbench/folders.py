"""What a command's fit takes over from the folder that it is written to."""

from dataclasses import replace
from pathlib import Path

from fitbench.errors import FitbenchError
from fitbench.fluids import same_fluid
from fitbench.kinds.transport.setup import carried_over
from fitbench.report.pages.parts import TRANSPORT
from fitbench.report.pages.result_folder import ResultFolder
from fitbench.workbench.results import FitResult
from fitbench.workbench.transport import TransportResult


def with_transport_in(out: Path, result: FitResult) -> FitResult:
    """With the transport models of the folder's equation, unless it has its own."""
    folder = ResultFolder(out)
    old = folder.equation
    if result.equation.transport or not (old and old.transport and same_fluid(old.fluid, result.equation.fluid)):
        return result
    if folder.holds(result.equation) and folder.part(TRANSPORT):  # their report still holds, too
        with_models = replace(result.equation, transport=old.transport)
        return replace(result, equation=with_models)
    try:
        found = TransportResult.of(carried_over(result.equation, old), provenance=result.provenance)
    except FitbenchError as error:  # the equation must not be lost for that
        doubt = f"The transport models in {out} were not carried over: {error}."
        return replace(result, warnings=[*result.warnings, doubt])
    note = "The transport models of the folder's earlier equation were carried over, and keep their values at T and p."
    return replace(result, equation=found.equation, transport=found, notes=[*result.notes, note])
