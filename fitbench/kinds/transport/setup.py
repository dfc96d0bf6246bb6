"""From a specification to a job: for the transport properties alone, or after a fit of the equation."""

from dataclasses import replace

import numpy as np

from fitbench._support.progress import quiet
from fitbench.data.frame import COLUMNS
from fitbench.data.handbook.names import identified
from fitbench.eos.equation import Equation
from fitbench.errors import InputError, SettingError, blaming
from fitbench.formats.parts import carried
from fitbench.inputs.fluid import FluidInputs, read_fluid_inputs
from fitbench.inputs.selection import NOT_THERMODYNAMIC, TREATMENT, no_points
from fitbench.kinds.equation.job import Job
from fitbench.kinds.transport import previous
from fitbench.kinds.transport.fit import TransportJob, TransportOutcome, fit_transport_models
from fitbench.kinds.transport.measured import READ
from fitbench.kinds.transport.scaling import Scaling
from fitbench.regression.workers import Pool, one_thread
from fitbench.settings.specification import GENERIC, Specification


def holds_transport_data(inputs: FluidInputs) -> bool:
    points = inputs.points
    measured = points["property"].isin(READ) & ((points["kind"] != "calculated") | points["fit_calculated"])
    return bool(measured.any()) and not inputs.fluid.reduced


def _require_suitable(equation: Equation) -> None:
    if equation.fluid.reduced:
        raise InputError(f"{equation.name} is of a model fluid; transport properties are fitted for real ones only")
    if not (equation.terms and np.isfinite(Scaling(equation).anchor).all() and np.isfinite(equation.acentric_factor)):
        raise InputError(f"{equation.name} has no sound liquid, which the transport properties need")


def job_alone(spec: Specification) -> tuple[TransportJob, FluidInputs]:
    """It leans on no earlier model of the fluid."""
    if spec.start == GENERIC:
        raise SettingError("start", "name the equation whose transport properties are to be fitted")
    with blaming("start"):
        equation = (inputs := FluidInputs()).load(spec.start)
    _require_suitable(equation)
    if spec.data or spec.beside:
        inputs = read_fluid_inputs(
            Specification(start=spec.start, fluid=spec.fluid, data=spec.data, beside=spec.beside)
        )
        if not inputs.refit:
            raise InputError(f"{equation.name} is an equation for {equation.fluid.name}, not for {inputs.fluid.name}")
    else:
        inputs.points = no_points()
        inputs.fluid = equation.fluid
    fluid = replace(equation.fluid, inchi=equation.fluid.inchi or inputs.fluid.inchi)
    fluid = identified(fluid) if spec.handbook else fluid
    return TransportJob(equation, fluid, inputs.points, spec.select, spec.handbook, spec.folds), inputs


def _previous_models(
    old: Equation, new: Equation, has_data: bool
) -> tuple[dict[str, previous.PreviousModel], bool] | None:
    """And whether the new equation has moved them. None if they cannot be evaluated, or there is no need."""
    if old.transport:
        return previous.own_models(old, new), new is not old
    if not (
        carried.transport_subjects(old) and carried.models_for(old, "coolprop") and (has_data or carried.cautions(new))
    ):
        return None
    try:
        moved = new is not old and previous.shift_of_carried(old, new) > previous.NEGLIGIBLE_SHIFT
        return previous.carried_models(old, new), moved
    except ValueError:  # without CoolProp, the warning that they lean on the old equation stands
        return None


def job_after(job: Job, equation: Equation) -> TransportJob | None:
    """What must be fitted on the equation that came of `job`; None if nothing."""
    spec = job.spec
    old = job.previous
    has_data = job.spec.transport is not None
    known: dict[str, previous.PreviousModel] = {}
    must_refit = has_data
    if old and (old.transport or (spec.update and carried.transport_subjects(old))):
        if not (found := _previous_models(old, equation, has_data)):
            return None
        known, must_refit = found
    if not (has_data or must_refit):
        return None
    _require_suitable(equation)
    points = job.points[job.points["property"].isin(READ) & has_data][[*COLUMNS, *TREATMENT]].sort_index()
    points.loc[points["reason"] == NOT_THERMODYNAMIC, ["use", "reason"]] = "fitted", ""
    return TransportJob(
        equation, job.fluid or equation.fluid, points, (), spec.handbook and has_data, spec.folds, known, must_refit
    )


def with_own_models_of(equation: Equation, other: Equation) -> Equation:
    """The equation, with the transport models that fitbench fitted on another one of its fluid."""
    return carried_over(equation, other).equation


def carried_over(equation: Equation, other: Equation) -> TransportOutcome:
    _require_suitable(equation)
    job = TransportJob(equation, other.fluid, no_points(), previous=previous.own_models(other, equation))
    with one_thread():
        return fit_transport_models(job, Pool(), quiet)
