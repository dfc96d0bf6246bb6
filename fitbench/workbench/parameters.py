"""A problem's parameters as lmfit's, and a user's changes to those as rules."""

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from fitbench.errors import FitbenchWarning, SettingError
from fitbench.kinds.equation.objective.parameters import Parameters
from fitbench.kinds.equation.objective.surface import Surface
from fitbench.kinds.equation.outcome import Outcome
from fitbench.settings.specification import ParameterRule

if TYPE_CHECKING:
    import lmfit


def as_lmfit(parameters: Parameters, values: list[float] | None = None) -> "lmfit.Parameters":
    import lmfit

    made = lmfit.Parameters()
    for one, value in zip(parameters.values(), values or [one.value for one in parameters.values()], strict=True):
        # A result may lie a rounding error past a bound, and lmfit would clip it.
        made.add(one.name, value, one.vary, min(one.min, value), max(one.max, value))
    for one in filter(lambda one: one.tie, parameters.values()):
        made[one.name].set(expr=str(one.tie).replace("^", "**"))
    return made


def with_errors(outcome: Outcome) -> "lmfit.Parameters":
    addresses = [one.address for one in outcome.adjusted.values()]
    made = as_lmfit(outcome.adjusted, Surface.of(outcome.equation).read(addresses).tolist())
    if uncertainty := outcome.uncertainty:
        names = [list(made)[addresses.index(address)] for address in uncertainty.addresses]
        errors = np.linalg.norm(uncertainty.modes, axis=1)
        directions = uncertainty.modes / np.maximum(errors, 1e-300)[:, None]
        for name, error, row in zip(names, errors.tolist(), (directions @ directions.T).tolist(), strict=True):
            made[name].stderr = error
            made[name].correl = {other: value for other, value in zip(names, row, strict=True) if other != name}
    return made


def changes(original: Parameters, edited: "lmfit.Parameters") -> dict[str, ParameterRule]:
    if not (isinstance(edited, Mapping) and all(hasattr(one, "expr") for one in edited.values())):
        raise SettingError("parameters", "they must be lmfit's; give rules when the problem is made")
    if unknown := edited.keys() - original.keys():
        raise SettingError(f"parameters.{min(unknown)}", "the equation has no such parameter")
    rules = {}
    for name, new in edited.items():
        old = original[name]
        keys = ("vary", "value", "min", "max")
        rule = {key: getattr(new, key) for key in keys if getattr(new, key) != getattr(old, key)}
        if new.expr:
            bounds = {key: rule[key] for key in ("min", "max") if np.isfinite(rule.get(key, np.inf))}
            rule = bounds | {"tie": new.expr} if bounds or new.expr != str(old.tie).replace("^", "**") else {}
        elif rule or old.tie:
            if "value" in rule and new.value in {old.min, old.max} & {new.min, new.max}:
                text = f"{name} = {new.value:g} lies on its bound, where lmfit puts any value beyond it"
                warnings.warn(f"{text}: set min or max too", FitbenchWarning, stacklevel=5)
            # All of it, so that it stands whatever other rules say.
            rule = {key: getattr(new, key) for key in keys} | ({"tie": ""} if old.tie else {})
        if rule:
            try:
                rules[name] = ParameterRule.checked(rule)
            except SettingError as error:
                raise SettingError(f"parameters.{name}.{error.place}", error.cause) from None
    return rules
