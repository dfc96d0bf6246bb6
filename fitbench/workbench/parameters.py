"""A problem's parameters as lmfit's, and a user's changes to those as rules."""

from typing import TYPE_CHECKING

import numpy as np

from fitbench.errors import SettingError
from fitbench.problem.parameters import Parameters
from fitbench.problem.specification import ParameterRule
from fitbench.problem.surface import Surface
from fitbench.studies.outcome import Outcome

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
    if unknown := edited.keys() - original.keys():
        raise SettingError(f"parameters.{min(unknown)}", "the equation has no such parameter")
    rules = {}
    for name, new in edited.items():
        old = original[name]
        rule = {
            key: getattr(new, key) for key in ("vary", "value", "min", "max") if getattr(new, key) != getattr(old, key)
        }
        if new.expr:
            rule = {} if new.expr == str(old.tie).replace("^", "**") else {"tie": new.expr}
        elif old.tie:
            rule = {"tie": "", "vary": new.vary, "value": new.value}
        if rule:
            try:
                rules[name] = ParameterRule.checked(rule)
            except SettingError as error:
                raise SettingError(f"parameters.{name}.{error.place}", error.cause) from None
    return rules
