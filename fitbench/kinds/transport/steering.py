"""A user's rules and penalties in the fit of one transport property."""

from copy import copy
from functools import partial

import numpy as np
import pandas as pd

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.eos.formula import parse
from fitbench.eos.transport import FITTED
from fitbench.errors import InputError, SettingError, blaming
from fitbench.kinds.transport.job import TransportJob, parameter_names
from fitbench.kinds.transport.model import CUTOFF, ScaledProperty
from fitbench.settings.penalty import Penalty
from fitbench.study.penalties import PredictedPenalty, Prediction
from fitbench.study.steering import SteeredModel

FEWEST_TERMS = 3


def _states(penalty: Penalty, equation: Equation) -> dict[str, Array]:
    if penalty.z:
        raise InputError("a composition is for a mixture")
    T, p, rho = np.broadcast_arrays(penalty.T, penalty.p or np.nan, penalty.rho or np.nan)
    if penalty.phase.startswith("saturated"):
        saturation = equation.saturation(T)
        side = saturation.liquid if penalty.phase.endswith("liquid") else saturation.vapor
        return {"T": T, "p": saturation.p, "rho": side.rho}
    if penalty.p:
        return {"T": T, "p": p, "rho": equation.density(T, p, penalty.phase or None)}
    return {"T": T, "p": equation.state(T, rho).p, "rho": rho}


def _property_of(penalty: Penalty, job: TransportJob) -> str:
    """The one that its function reads."""
    states = _states(penalty, job.equation)

    def estimate(name: str) -> Prediction:
        design = job.scaling.design(name, states["T"], states["rho"])
        return lambda c: (np.exp(design.log_reference + design.common @ c), design.common)

    read = PredictedPenalty(penalty.function, states, FITTED, estimate, lambda name: job.priors[name].mean).predictions
    if len(read) > 1:
        raise InputError("the transport properties are fitted one by one, so a penalty may read only one of them")
    return next(iter(read))


def check_steering(job: TransportJob) -> None:
    if job.max_terms is not None and job.max_terms < FEWEST_TERMS:
        raise SettingError("max_terms", f"a transport property needs {FEWEST_TERMS} terms at least")
    if not job.parameters[CUTOFF].value > 0:
        raise SettingError(f"parameters.{CUTOFF}", "it must be above zero")
    for names in map(parameter_names, FITTED):
        for one in (job.parameters[name] for name in names):
            if one.tie and not parse(one.tie).names <= set(names):
                raise SettingError(f"parameters.{one.name}.tie", "a tie must stay within one property's parameters")
    for number, penalty in enumerate(job.penalties, 1):
        with blaming(f"penalties[{number}]"):
            _property_of(penalty, job)


def _bound_to(model: ScaledProperty, penalty: Penalty, equation: Equation) -> PredictedPenalty:
    states = _states(penalty, equation)
    frame = pd.DataFrame({"T": states["T"], "rho_state": states["rho"]})
    predict = partial(copy(model).predict, points=frame)  # a model remembers the design of one frame only
    start = np.zeros(len(model.coefficients))
    return PredictedPenalty(penalty.function, states, [model.name], lambda _: predict, lambda _: start)


def steered(model: ScaledProperty, job: TransportJob, has_data: bool) -> SteeredModel | None:
    """None if the user says nothing about this property."""
    penalties = []
    for number, penalty in enumerate(job.penalties, 1):
        if _property_of(penalty, job) == model.name:
            if not has_data:
                raise SettingError(
                    f"penalties[{number}]", f"there are no data on the {model.name}, so it is not fitted"
                )
            penalties.append(_bound_to(model, penalty, job.equation))
    prior = job.steered_prior(model.name)
    if prior.is_free and not penalties:
        return None
    return SteeredModel(model, model.named_places, prior, penalties)
