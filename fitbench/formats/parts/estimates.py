"""How a file says which constants of an equation are only estimates, or stand in for what is not known."""

from typing import Any

from fitbench.eos.equation import ESTIMABLE, Equation
from fitbench.errors import InputError
from fitbench.formats.parts.fields import typed

SAME_TRIPLE_POINT = 0.1  # K
RANGE_LIMIT = "a limit of the range, not a triple point"
REMARKS = {
    "T_min": f"The lowest temperature is {RANGE_LIMIT}.",
    "Tc": "The critical temperature is an estimate, not a measurement.",
    "pc": "The critical pressure is an estimate, not a measurement.",
    "rhoc": "The critical density is an estimate, not a measurement.",
    "cp0": "The ideal-gas heat capacity is an estimate, with no caloric data on the gas.",
}


def remarks(equation: Equation) -> list[str]:
    return [REMARKS[name] for name in equation.estimated]


def entries(equation: Equation) -> dict[str, Any]:
    """For a JSON file: the names for programs, and the sentences for whoever opens it."""
    if not equation.estimated:
        return {}
    return {"estimated": list(equation.estimated), "estimated_note": " ".join(remarks(equation))}


def labelled(equation: Equation, text: str, *names: str) -> str:
    """The text that describes these constants, with what is to be said of them."""
    estimated = [name for name in names if name in equation.estimated]
    if not estimated:
        return text
    if estimated == ["T_min"]:
        return f"{text} ({RANGE_LIMIT})"
    return f"{text} (estimated)" if len(names) == 1 else f"{text} (estimated: {', '.join(estimated)})"


def from_list(names: Any, place: str) -> tuple[str, ...]:
    if any(name not in ESTIMABLE for name in typed(names, list, place)):
        raise InputError(f"{place} can name only {', '.join(ESTIMABLE)}")
    return tuple(name for name in ESTIMABLE if name in names)


def with_range_limit(names: tuple[str, ...], T_min: float, triple: Any) -> tuple[str, ...]:
    """Another program's file states both temperatures, and only the lowest is kept."""
    differs = isinstance(triple, int | float) and not T_min - SAME_TRIPLE_POINT <= triple <= T_min + SAME_TRIPLE_POINT
    return from_list(["T_min", *names], "") if differs else names
