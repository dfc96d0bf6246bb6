"""One way to ask any model, be it an equation, a correlation or a route, for values, deviations and constants."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from fitbench._support.arrays import Array
from fitbench.correlations.attached import attached_values
from fitbench.correlations.clapeyron import Clapeyron
from fitbench.correlations.explicit import BOTH_DENSITIES, Correlation
from fitbench.correlations.pade import Surfaces
from fitbench.eos.equation import Equation
from fitbench.eos.flash import flash
from fitbench.eos.layout import VIRIAL_DELTA
from fitbench.errors import FitbenchWarning, InputError
from fitbench.formats.bender import bender_constants, is_bender
from fitbench.formats.martin_hou import CoherentUnits, is_martin_hou, martin_hou_constants
from fitbench.report.tables.statistics import evaluate

Model = Equation | Correlation | Surfaces | Clapeyron
# Measured properties that are a state's p or rho, with the quality at which they lie.
SATURATED = {"psat": ("p", 1.0), "rho_liquid": ("rho", 0.0), "rho_vapor": ("rho", 1.0), BOTH_DENSITIES: ("rho", 0.0)}


def value_of(model: Model, name: str, **state: Any) -> Array:
    """A quantity in molar SI, at some of T, p, rho and x; NaN where the model has no value."""
    state = dict(zip(state, np.broadcast_arrays(*(np.array(v, float, ndmin=1) for v in state.values())), strict=True))
    if name in state:
        return state[name]
    if name in SATURATED:
        name, state = SATURATED[name][0], {"x": SATURATED[name][1], **state}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FitbenchWarning)  # a page shows extrapolations and gaps as they are
            return np.asarray(_states(model, name, state)[name], float)
    except (KeyError, AttributeError):
        raise InputError(f"this model does not give {name[:40]!r} from {' and '.join(state)}") from None


def _states(model: Model, name: str, state: dict[str, Any]) -> Any:
    if isinstance(model, Correlation):
        side = 1 - 2 * np.asarray(state.get("x", 0.0))
        return {SATURATED.get(model.property, (model.property,))[0]: model(state["T"], state.get("p"), side)}
    if isinstance(model, Surfaces):
        return model.state(state["T"], state["p"])
    if isinstance(model, Clapeyron):
        if "x" in state or len(state) == 1:
            T = state["T"] if "T" in state else model.saturation_temperature(state["p"])
            return model.saturated(T, state.get("x", 1.0))
        return model.gas(state["T"], state["p"]) if "p" in state else model.equation.state(state["T"], state["rho"])
    if "T" in state and name in (attached := attached_values(model, state["T"])):
        return attached
    if "x" in state and {"T", "p"} <= state.keys():
        state = {"T": state["T"], "x": state["x"]}
    if state.keys() == {"T"} and name in ("cp0", "B", "C", "D"):
        return model.state(state["T"], VIRIAL_DELTA * model.rho_reducing)
    if state.keys() == {"T", "rho"}:
        return model.state(**state)
    return flash(model, **({"x": 1.0} if len(state) == 1 else {}), **state)


def deviations_of(model: Model, data: pd.DataFrame) -> pd.DataFrame:
    """The points that the model speaks of, with their deviations."""
    if isinstance(model, Correlation):
        return model.deviations(data)
    if isinstance(model, Surfaces):
        raise InputError("a pair of surfaces has no deviations: name one of the two")
    if isinstance(model, Equation):
        return evaluate(model, data)
    points = evaluate(model.equation, data)
    for name in ("psat", "rho_liquid", "rho_vapor", "h_vap"):
        rows = points["property"] == name
        points.loc[rows, "calculated"] = value_of(model, name, T=points.loc[rows, "T"])
    return points.assign(deviation=100 * (1 - points["calculated"] / points["value"]))


def constants_of(model: Model, units: CoherentUnits) -> dict[str, float]:
    """The numbers that a document would print for a model of this form."""
    if isinstance(model, Correlation):
        return dict(model.parameters)
    if isinstance(model, Equation) and is_martin_hou(model):
        return martin_hou_constants(model, units)
    if isinstance(model, Equation) and is_bender(model):
        return {f"a{i}": value for i, value in enumerate(bender_constants(model), 1)}
    return {}
