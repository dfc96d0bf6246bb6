"""A property over a range of states: what an apparatus can measure, or what a plan is to improve."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fitbench._support.arrays import Array
from fitbench._support.options import either, option
from fitbench._support.schema import is_number
from fitbench._support.wording import Wording
from fitbench.errors import InputError
from fitbench.report.table_layout import round_steps
from fitbench.units import parse_quantity
from fitbench.units.quantities import QUANTITIES, REDUCED, SATURATED_LIQUID, SATURATED_VAPOR

Span = tuple[float, float]
ANY = "any"
SATURATED = (SATURATED_LIQUID, SATURATED_VAPOR)
PHASES = (ANY, "liquid", "vapor", *SATURATED)
EXAMPLES = {"T": "250K:400K", "p": "1MPa:50MPa", "z": "0.1:0.9"}
LIMITS = {"T": (1e-3, 1e4), "p": (1e-9, 1e10), "z": (0.001, 0.999)}  # in molar SI
NARROW = 1e-6  # relative: a range that is narrower is one value
MARGIN = 0.05  # in ln p. A single phase that lies closer to its boundary may boil or condense in the cell.


class Linearized(NamedTuple):
    """The states of a scope, one row each. The errors are relative and standard."""

    states: pd.DataFrame  # T, p, phase and value; z for a pair; and `form_error`, as the weights of a fit have it
    responses: Array  # to the modes of the covariance
    floor: Array  # what a band adds for the form, and no measurement removes


@dataclass(frozen=True)
class Scope:
    name: str
    T: Span
    p: Span | None  # of a saturated property, it only limits the states
    z: Span | None
    phase: str
    prefix: str = ""  # of the arguments that gave it

    def option(self, name: str) -> str:
        return option(self.prefix + name)

    @property
    def is_single_phase(self) -> bool:
        return is_of_a_state(self.name) and self.phase not in SATURATED

    def pressures(self, steps: int) -> Array:
        """Even steps serve a liquid, and even ratios a gas."""
        if self.p is None:
            raise InputError(f"{self.name} needs a range of pressure: give {self.option('p')}")
        rounded = np.array([float(f"{p:.1g}") for p in np.geomspace(*self.p, steps)])
        return np.union1d(levels(self.p, steps), rounded[self.reaches(rounded)])

    def reaches(self, p: Array) -> Array:
        low, high = self.p or (0, np.inf)
        return (low <= p) & (p <= high)

    def described(self, said: Wording) -> str:
        """Such as "250 to 400 K and 1 to 50 MPa"."""
        parts = []
        for name, span in (("T", self.T), ("p", self.p)):
            if span:
                ends = " to ".join(dict.fromkeys(said.number(name, end) for end in span))
                parts.append(f"{name}* = {ends}" if said.reduced else ends + said.unit(name))
        if self.z:
            parts.append("z = " + " to ".join(dict.fromkeys(f"{end:g}" for end in self.z)))
        return ", ".join(parts) + ("" if self.phase == ANY else f", in the {self.phase}")


def is_of_a_state(name: str) -> bool:
    """As against a property of saturation, or of the temperature alone."""
    return QUANTITIES[name].at == "state"


def levels(span: Span, steps: int) -> Array:
    """Both ends, and round values between them."""
    low, high = span
    if high - low <= NARROW * high:
        return np.array([low])
    inner = round_steps(low, high, steps)
    gap = (high - low) / steps / 2
    return np.r_[low, inner[(inner > low + gap) & (inner < high - gap)], high]


def _end(given: Any, quantity: str, reduced: bool) -> float:
    if is_number(given):
        return float(given)
    return parse_quantity(str(given), quantity, REDUCED if reduced else None)


def span_of(given: Any, argument: str, reduced: bool) -> Span | None:
    """From one value or two, each a number in SI or text with its unit. Text may hold both, as in "250:400K"."""
    if given is None:
        return None
    quantity = argument.removeprefix("target_")
    if isinstance(given, str):
        ends = given.split(":")
        if re.fullmatch(r"[-+\d.eE\s]+", ends[0]):
            ends[0] += re.sub(r"^[-+\d.eE\s]+", "", ends[-1])
    else:
        ends = list(given) if isinstance(given, list | tuple) or np.ndim(given) == 1 else [given]
    if len(ends) not in (1, 2):
        raise InputError(f"{option(argument)}: give one value or the two ends of a range, as in {EXAMPLES[quantity]}")
    try:
        low, high = (_end(end, quantity, reduced) for end in (ends[0], ends[-1]))
    except InputError as error:
        raise InputError(f"{option(argument)}: {str(error).removeprefix(f'{quantity}: ')}") from None
    least, most = LIMITS[quantity]
    if not (least <= low <= most and least <= high <= most):
        unit = "" if quantity == "z" else f" {QUANTITIES[quantity].unit}"
        raise InputError(f"{option(argument)}: the values must lie between {least:g} and {most:g}{unit}")
    if low > high:
        raise InputError(f"{option(argument)}: the lower end must come first, as in {EXAMPLES[quantity]}")
    return low, high


def one_of(given: Any, choices: Collection[str], argument: str) -> str:
    if not (isinstance(given, str) and given in choices):
        raise InputError(f"{option(argument)}: {given!r:.40} is not possible here; choose from {', '.join(choices)}")
    return given


def relative_uncertainty(given: Any) -> float:
    """From a fraction, or from text such as "0.02 %"."""
    share = math.nan
    if is_number(given):
        share = float(given)
    elif isinstance(given, str) and (match := re.fullmatch(r"\s*(\d*\.?\d+(?:[eE][-+]?\d+)?)\s*%\s*", given)):
        share = float(match[1]) / 100
    if not 1e-7 <= share <= 0.5:
        example = either("0.02%", '"0.02 %" or 0.0002')
        raise InputError(
            f"{option('uncertainty')}: give a relative standard uncertainty from 0.00001 % to 50 %, as in {example}; "
            f"not {given!r:.40}"
        )
    return share
