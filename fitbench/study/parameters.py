"""A model's adjustable numbers by name, the rules that change them, and their form as lmfit's parameters."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from math import inf
from typing import TYPE_CHECKING, Any, Self, TypeVar

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.formula import parse
from fitbench.errors import FitbenchWarning, InputError, SettingError, blaming
from fitbench.settings.specification import ParameterRule

if TYPE_CHECKING:
    import lmfit


@dataclass
class Adjustable:
    name: str
    value: float
    min: float = -inf
    max: float = inf
    vary: bool = True
    tie: str | None = None  # a formula in other parameters

    def __post_init__(self) -> None:
        """The default bounds give way to the start."""
        self.value = float(self.value)
        self.min = min(self.min, self.value)
        self.max = max(self.max, self.value)

    @property
    def field(self) -> str:
        """The name without its number."""
        return self.name.rstrip("0123456789")

    def ruled(self, **rule: Any) -> Self:
        if "soft" in rule and not hasattr(self, "soft"):
            raise InputError("only an equation's parameters have soft ranges; give min and max")
        return replace(self, **rule)


Named = TypeVar("Named", bound=Adjustable)


def matching(parameters: Mapping[str, Adjustable], pattern: str) -> list[str]:
    """The names that a pattern selects. A bare field such as `t` or `cp0_n` means that of every term."""
    return [name for name, one in parameters.items() if one.field == pattern or fnmatchcase(name, pattern)]


def apply_rules(parameters: dict[str, Named], rules: Mapping[str, ParameterRule]) -> None:
    tied_by: dict[str, str] = {}
    for pattern, rule in rules.items():
        place = f"parameters.{pattern}"
        names = matching(parameters, pattern)
        if not names:
            fields = ", ".join(dict.fromkeys(one.field for one in parameters.values()))
            raise SettingError(place, f"the model has no such parameter; it has {fields}, some with numbers")
        given = {key: value for key, value in rule.specified().items() if value is not None}
        for name in names:
            with blaming(place):
                new = parameters[name] = parameters[name].ruled(**given)
            low = given.get("min", new.min)
            high = given.get("max", new.max)
            if not (low <= new.value <= high and low < high):
                advice = "; give it a `value` there" if low < high and rule.value is None else ""
                cause = f"{name} starts at {new.value:g}, which is not between {low:g} and {high:g}{advice}"
                raise SettingError(place, cause)
            if rule.tie:
                tied_by[name] = place
    _apply_ties(parameters, tied_by)


def _apply_ties(parameters: Mapping[str, Adjustable], places: Mapping[str, str]) -> None:
    tied = {name: one for name, one in parameters.items() if one.tie}
    for name, one in tied.items():
        with blaming(f"{places[name]}.tie"):
            formula = parse(one.tie)  # only what this parser accepts ever reaches lmfit
            formula.require(set(parameters))
            if chained := formula.names & tied.keys():
                raise InputError(f"{min(chained)} is tied itself; tie {name} to untied parameters")
            one.value = float(formula({name: parameters[name].value for name in formula.names}))
            if not abs(one.value) < inf:
                raise InputError(f"{one.tie!r} has no finite value at the start")
        one.min = -inf
        one.max = inf
        one.vary = False


def _expression(one: Adjustable) -> str:
    return str(one.tie).replace("^", "**")


def as_lmfit(parameters: Mapping[str, Adjustable], values: Sequence[float] | None = None) -> lmfit.Parameters:
    import lmfit

    made = lmfit.Parameters()
    for one, value in zip(parameters.values(), values or [one.value for one in parameters.values()], strict=True):
        # A result may lie a rounding error past a bound, and lmfit would clip it.
        made.add(one.name, value, one.vary, min(one.min, value), max(one.max, value))
    for one in parameters.values():
        if one.tie:
            made[one.name].set(expr=_expression(one))
    return made


def with_errors(made: lmfit.Parameters, names: Sequence[str], modes: Array) -> lmfit.Parameters:
    """`modes` has a row for each name, and times its transpose gives their covariance."""
    errors = np.linalg.norm(modes, axis=1)
    directions = modes / np.maximum(errors, 1e-300)[:, None]
    for name, error, row in zip(names, errors.tolist(), (directions @ directions.T).tolist(), strict=True):
        made[name].stderr = error
        made[name].correl = {other: value for other, value in zip(names, row, strict=True) if other != name}
    return made


def _rule(old: Adjustable, new: lmfit.Parameter) -> dict[str, Any]:
    keys = ("vary", "value", "min", "max")
    changed = {key: getattr(new, key) for key in keys if getattr(new, key) != getattr(old, key)}
    if new.expr:
        bounds = {key: changed[key] for key in ("min", "max") if np.isfinite(changed.get(key, inf))}
        return bounds | {"tie": new.expr} if bounds or new.expr != _expression(old) else {}
    if not (changed or old.tie):
        return {}
    if "value" in changed and new.value in {old.min, old.max} & {new.min, new.max}:
        text = f"{old.name} = {new.value:g} lies on its bound, where lmfit puts any value beyond it"
        warnings.warn(f"{text}: set min or max too", FitbenchWarning, stacklevel=6)
    # All of it, so that it stands whatever other rules say.
    return {key: getattr(new, key) for key in keys} | ({"tie": ""} if old.tie else {})


def changes(original: Mapping[str, Adjustable], edited: lmfit.Parameters) -> dict[str, ParameterRule]:
    """A user's edits of lmfit's parameters, as rules."""
    if not (isinstance(edited, Mapping) and all(hasattr(one, "expr") for one in edited.values())):
        raise SettingError("parameters", "they must be lmfit's; give rules when the problem is made")
    if unknown := edited.keys() - original.keys():
        raise SettingError(f"parameters.{min(unknown)}", "the model has no such parameter")
    rules = {}
    for name, new in edited.items():
        if rule := _rule(original[name], new):
            try:
                rules[name] = ParameterRule.checked(rule)
            except SettingError as error:
                raise SettingError(f"parameters.{name}.{error.place}", error.cause) from None
    return rules
