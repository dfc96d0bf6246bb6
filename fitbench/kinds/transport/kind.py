"""The viscosity, thermal conductivity and surface tension on top of an equation, as a kind of model."""

from fitbench.inputs.fluid import FluidInputs
from fitbench.kinds.transport.fit import fit_transport_models
from fitbench.kinds.transport.job import TransportJob
from fitbench.kinds.transport.result import TransportResult
from fitbench.kinds.transport.setup import job_alone, read_alone
from fitbench.settings.specification import TRANSPORT, Specification
from fitbench.study.kind import COMMON_SETTINGS, Kind, Run


class TransportKind(Kind):
    name = TRANSPORT
    noun = "the transport properties"
    settings = (*COMMON_SETTINGS, "start", "fluid", "handbook", "max_terms", "transport")

    def check_settings(self, spec: Specification) -> None:
        """`only` can turn the recipe of an equation into one of this kind, whatever else that recipe says."""
        if spec.model:
            super().check_settings(spec)

    def read(self, spec: Specification) -> FluidInputs:
        return read_alone(spec)

    def prepare(self, spec: Specification, inputs: FluidInputs) -> TransportJob:
        return job_alone(spec, inputs)

    def fit(self, job: TransportJob, run: Run) -> TransportResult:
        return TransportResult.of(fit_transport_models(job, run.pool, run.say))
