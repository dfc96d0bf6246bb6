"""The arguments of a plan, checked and with their defaults."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fitbench._support.options import either, option
from fitbench.eos.transport import FITTED
from fitbench.errors import InputError
from fitbench.mixtures.model import Mixture
from fitbench.regression.sample import Observable
from fitbench.study.planning.apparatus import Apparatus
from fitbench.study.planning.scope import (
    ANY,
    PHASES,
    SATURATED,
    Scope,
    is_of_a_state,
    one_of,
    relative_uncertainty,
    span_of,
)
from fitbench.units.quantities import QUANTITIES

MOST_STATES = 200
COMPOSITIONS = 0.05, 0.95  # unless others are given
# What the user gave for T, p, z and phase, each under its name. The rest is None.
Ranges = Mapping[str, Any]


@dataclass(frozen=True)
class Request:
    apparatus: Apparatus
    reach: Scope  # of the apparatus
    target: Scope | Callable[[Any], Any]
    n: int


def is_reduced(model: Any) -> bool:
    return not isinstance(model, Mixture) and model.fluid.reduced


def _property(given: Any, choices: list[str], argument: str) -> str:
    if isinstance(given, str) and given in FITTED and given not in choices:
        fit = either("`fitbench transport`", "`fit_transport`")
        raise InputError(f"{option(argument)}: this model has no uncertainty of {given}; {fit} gives one to a fluid")
    return one_of(given, choices, argument)


def _scope(model: Any, name: str, given: Ranges, usual: Ranges, prefix: str) -> Scope:
    is_pair = isinstance(model, Mixture)
    unused = {
        "z": "" if is_pair else "a pure fluid has no composition",
        "p": f"{name} depends on T alone" if QUANTITIES[name].at == "temperature" else "",
        "phase": "" if is_of_a_state(name) else f"{name} has no choice of phase",
    }
    for key, reason in unused.items():
        if reason and given[key] is not None:
            raise InputError(f"{option(prefix + key)}: {reason}, so leave it out")
    T, p, z = (span_of(given[key], prefix + key, is_reduced(model)) or usual.get(key) for key in ("T", "p", "z"))
    if T is None:
        raise InputError(f"{option('T')}: give the apparatus's range of temperature")
    phases = [phase for phase in PHASES if not (is_pair and phase in SATURATED)]
    phase = one_of(usual.get("phase", ANY) if given["phase"] is None else given["phase"], phases, prefix + "phase")
    return Scope(name, T, p, z if is_pair else None, phase, prefix)


def _inherited(reach: Scope, name: str, given: Ranges) -> Ranges:
    """What the target's region takes from the apparatus, where it says nothing itself."""
    usual: dict[str, Any] = {"T": reach.T, "z": reach.z}
    boundary = reach.phase if is_of_a_state(reach.name) else QUANTITIES[reach.name].at
    if not is_of_a_state(name):
        return usual | ({"p": reach.p} if name == reach.name else {})
    if reach.is_single_phase:
        return usual | {"phase": reach.phase} | ({} if given["phase"] in SATURATED else {"p": reach.p})
    if boundary in SATURATED and given["p"] is None:
        return usual | {"phase": boundary}
    return usual


def checked_request(
    model: Any,
    observables: Mapping[str, Observable],
    measure: Any,
    uncertainty: Any,
    ranges: Ranges,
    target: Any,
    target_ranges: Ranges,
    n: Any,
) -> Request:
    if not observables:
        raise InputError("measurements can be planned only for an equation, its transport properties or a pair")
    if isinstance(n, bool) or not isinstance(n, int | np.integer) or not 1 <= n <= MOST_STATES:
        raise InputError(f"{either('-n', 'the argument n')}: give from 1 to {MOST_STATES} states, not {n!r:.40}")
    # A relative uncertainty would make a value that passes through zero seem exact there.
    measurable = [name for name, one in observables.items() if not getattr(one, "natural_size", 0)]
    measure = _property(measure, measurable, "measure")
    apparatus = Apparatus(measure, observables[measure], relative_uncertainty(uncertainty))
    reach = _scope(model, measure, ranges, {"z": COMPOSITIONS}, "")
    if callable(target):
        for key, given in target_ranges.items():
            if given is not None:
                raise InputError(f"{option('target_' + key)}: a function chooses its own states, so leave it out")
        return Request(apparatus, reach, target, int(n))
    name = _property(measure if target is None else target, list(observables), "target")
    region = _scope(model, name, target_ranges, _inherited(reach, name, target_ranges), "target_")
    return Request(apparatus, reach, region, int(n))
