"""Checks on the values read from an equation file, with errors that name the place."""

import sys
from typing import Any

from fitbench.eos.equation import Equation
from fitbench.eos.terms import MAX_TERMS
from fitbench.errors import InputError
from fitbench.units.quantities import REDUCED

KINDS: dict[type, str] = {dict: "an object", list: "a list", str: "text"}
# Far wider than any fluid needs, and narrow enough to catch a value in the wrong unit.
PLAUSIBLE = {
    "molar_mass": (1e-4, 1.9, "kg/mol"),
    "gas_constant": (8.0, 8.6, "J/(mol K)"),
    "T_reducing": (1e-2, 1e5, "K"),
    "rho_reducing": (1e-3, 1e7, "mol/m3"),
    "Tc": (1e-2, 1e5, "K"),
    "rhoc": (1e-3, 1e7, "mol/m3"),
}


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


def checked(equation: Equation) -> Equation:
    """The equation, if its parts fit together."""
    count = len(equation.terms) + len(equation.formulas)
    if max(count, len(equation.ideal.einstein) + len(equation.ideal.power)) > MAX_TERMS:
        raise InputError(f"the equation has more terms than the limit of {MAX_TERMS}")
    if not count:
        raise InputError("the equation has no residual terms")
    model_fluid = equation.gas_constant == equation.molar_mass == REDUCED
    for name, (low, high, unit) in () if model_fluid else PLAUSIBLE.items():
        if not low <= (value := getattr(equation, name)) <= high:
            raise InputError(f"{name} = {value:g} {unit} is not between {low:g} and {high:g}; check its unit")
    if not 0 < equation.T_min < min(equation.T_max, equation.Tc):
        raise InputError(f"the lowest temperature, {equation.T_min:g} K, must lie between 0 and both Tc and T_max")
    if any(term.theta <= 0 or term.factor < -1 for term in equation.ideal.einstein):
        raise InputError("a Planck-Einstein term of the ideal gas needs theta > 0 and a factor of -1 or more")
    if any(term.t == 0 or abs(term.t) > 50 for term in equation.ideal.power):
        raise InputError("a power of T in the ideal gas must lie between -50 and 50; t = 0 belongs in the constant")
    return equation
