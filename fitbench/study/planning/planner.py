"""From a request to its plan: the candidates, the target, the choice, and the bands that it promises."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from fitbench._support.arrays import Array
from fitbench._support.options import either, option
from fitbench._support.wording import Wording
from fitbench.eos.equation import Equation
from fitbench.errors import FitbenchWarning, InputError
from fitbench.regression.covariance import COVERAGE_FACTOR, expanded
from fitbench.regression.workers import one_thread
from fitbench.study.planning.design import best_rows, variances_after
from fitbench.study.planning.plan import Plan, root_mean_square
from fitbench.study.planning.request import Request, is_reduced
from fitbench.study.planning.scope import Linearized, Scope
from fitbench.study.uncertainty import Uncertainty

FINENESSES = 1, 2, 4, 8, 16  # of the grid, which is refined until there is a choice
CANDIDATES_A_STATE = 2
NOTABLE_GAIN = 0.02  # of the target's band
BEYOND_RANGE = 1.02  # of the equation's highest T or p


def _known_states(uncertainty: Uncertainty, scope: Scope, fineness: int) -> Linearized:
    with np.errstate(all="ignore"):
        states, responses, floor = uncertainty._linearized(scope, fineness)
    known = np.isfinite(responses).all(axis=1) & np.isfinite(floor)
    return Linearized(states[known].reset_index(drop=True), responses[known], floor[known])


def _states_in(uncertainty: Uncertainty, scope: Scope, least: int) -> Linearized:
    """On the coarsest grid that has so many, or else on the finest."""
    found = _known_states(uncertainty, scope, FINENESSES[0])
    for fineness in FINENESSES[1:]:
        # A range that is empty on the second grid too is not worth the time that the finest takes.
        if len(found.states) >= least or (found.states.empty and fineness > FINENESSES[1]):
            break
        found = _known_states(uncertainty, scope, fineness)
    if found.states.empty:
        region = scope.described(Wording(is_reduced(uncertainty.model)))
        raise InputError(
            f"{scope.option('T')}: there is no usable state of {scope.name} at {region}. A state must be fluid, "
            "no colder than the model's range, and clear of the critical point; a single phase must also be clear of "
            "saturation"
        )
    return found


def _of_function(uncertainty: Uncertainty, function: Callable[[Any], Any]) -> Linearized:
    value, slopes = uncertainty._slopes(function)
    value = value.ravel()
    if not (value.size and np.isfinite(value).all() and value.all()):
        raise InputError(f"{option('target')}: the function's values must be finite and not zero")
    slopes = slopes.reshape(-1, value.size).T / np.abs(value)[:, None]
    if not np.isfinite(slopes).all():
        raise InputError(f"{option('target')}: the function has no value for some models within the uncertainty")
    directions = uncertainty._directions
    of_form = ~directions.any(axis=1)
    floor = np.linalg.norm(slopes[:, of_form], axis=1)
    return Linearized(pd.DataFrame({"value": value}), slopes @ directions, floor)


def _padded(target: Linearized, width: int) -> Array:
    """The target does not respond to the apparatus's errors."""
    return np.pad(target.responses, ((0, 0), (0, width - target.responses.shape[1])))


def _floor_after(uncertainty: Uncertainty, request: Request, measured: pd.DataFrame, target: Linearized) -> Array:
    if isinstance(request.target, Scope) and request.target.name == request.apparatus.name:
        return uncertainty._form_error_near(request.apparatus.name, measured, target)
    return target.floor


def _bands_after(
    uncertainty: Uncertainty, request: Request, candidates: Linearized, chosen: Array, target: Linearized
) -> Array:
    """In percent. The drifts are now those of the chosen states as one set, as they will be in a fit."""
    measured = request.apparatus.rows(candidates.states.iloc[chosen], candidates.responses[chosen])
    variances = variances_after(measured, _padded(target, measured.shape[1]))
    floor = _floor_after(uncertainty, request, candidates.states.iloc[chosen], target)
    return 100 * COVERAGE_FACTOR * np.sqrt(variances + floor**2)


def _shown(states: pd.DataFrame) -> pd.DataFrame:
    return states.filter(["T", "p", "z", "phase", "value"]).reset_index(drop=True)


def _cautions(plan: Plan) -> list[str]:
    found = []
    if plan.after >= (1 - NOTABLE_GAIN) * plan.before:
        found.append("these measurements would hardly shrink the target's band; try another property or range")
    model = plan.model
    if isinstance(model, Equation):
        beyond = (plan.states["T"] > BEYOND_RANGE * model.T_max) | (plan.states["p"] > BEYOND_RANGE * model.p_max)
        if beyond.any():
            said = Wording(model.fluid.reduced)
            found.append(
                f"{beyond.sum()} of the states lie beyond the equation's range (up to {said.value('T', model.T_max)} "
                f"and {said.value('p', model.p_max)}), where its bands, and so the promised gain, are less sure"
            )
    return found


def make_plan(uncertainty: Uncertainty, request: Request) -> Plan:
    n = request.n
    candidates = _states_in(uncertainty, request.reach, CANDIDATES_A_STATE * n)
    if len(candidates.states) < n:
        count = len(candidates.states)
        raise InputError(f"{either('-n', 'the argument n')}: the apparatus's range has room for only {count} states")
    if isinstance(request.target, Scope):
        target = _states_in(uncertainty, request.target, 1)
    else:
        target = _of_function(uncertainty, request.target)

    with one_thread():
        rows = request.apparatus.rows(candidates.states, candidates.responses)
        chosen = best_rows(rows, _padded(target, rows.shape[1]), n)
        bands = [_bands_after(uncertainty, request, candidates, chosen[:count], target) for count in range(1, n + 1)]

    states = _shown(candidates.states.iloc[chosen])
    states["band"] = 100 * expanded(candidates.responses[chosen], candidates.floor[chosen])
    states["target_band"] = [root_mean_square(one) for one in bands]
    before = 100 * expanded(target.responses, target.floor)
    floor = 100 * COVERAGE_FACTOR * _floor_after(uncertainty, request, candidates.states.iloc[chosen], target)
    targets = _shown(target.states).assign(before=before, after=bands[-1], floor=floor)
    plan = Plan(states, targets, uncertainty.source, uncertainty.model, request)
    for text in _cautions(plan):
        warnings.warn(text, FitbenchWarning, stacklevel=3)
    return plan
