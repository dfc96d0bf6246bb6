"""Checks on the values read from an equation file, with errors that name the place."""

import sys
from typing import Any

from fitbench.eos.terms import MAX_TERMS
from fitbench.errors import InputError

KINDS = {dict: "an object", list: "a list", str: "text"}


def typed(value: Any, kind: type, place: str) -> Any:
    """`value`, if it is of that kind; `float` stands for any finite number."""
    if kind is float:
        if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) <= sys.float_info.max:
            raise InputError(f"{place} is missing or not a finite number")
        return value if abs(value) < 2**31 else float(value)
    if not isinstance(value, kind):
        raise InputError(f"{place} is missing or not {KINDS[kind]}")
    if isinstance(value, list) and len(value) > MAX_TERMS:
        raise InputError(f"{place} has more entries than the limit of {MAX_TERMS}")
    # JSON can spell half of a surrogate pair, which no file or terminal can take.
    return value.encode("utf-8", "replace").decode() if isinstance(value, str) else value


def positive(value: Any, place: str) -> float:
    if typed(value, float, place) <= 0:
        raise InputError(f"{place} must be positive")
    return float(value)


def whole(value: float) -> float:
    """Exponents such as d and l print best as integers."""
    return int(value) if value == int(value) and abs(value) < 1e6 else value
