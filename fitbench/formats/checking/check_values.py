"""States at which a reader can verify their own program, as reference equations are published with."""

import math
from collections.abc import Callable, Iterable, Mapping
from copy import copy
from decimal import Decimal
from typing import Any

from fitbench.eos.check_row import CheckRow, Printed
from fitbench.eos.equation import Equation
from fitbench.errors import InputError
from fitbench.formats.checking.verification import calculated_values, misses
from fitbench.formats.parts.fields import positive, typed
from fitbench.units import GAS_CONSTANT

__all__ = ["UNITS", "check_values"]

UNITS = {
    "T": "K", "rho": "mol/m3", "p": "Pa", "h": "J/mol",
    "s": "J/(mol K)", "cv": "J/(mol K)", "cp": "J/(mol K)", "w": "m/s",
}  # fmt: skip
MACHINE = 1e-8  # of a property's size: what another computer, or a pass through another format, may change
FEWEST_DIGITS = 4  # JSON drops trailing zeros


def check_values(equation: Equation) -> list[dict[str, float]]:
    """Rows with the keys of UNITS at round (T, rho): dilute gas, vapor, liquid and near-critical states.

    Between them they exercise every kind of term. A state is left out if the equation has no finite value there.
    An equation that misses the check values of its own file keeps those, so that no export hides the fault.
    """
    if misses(equation, equation.check_rows):
        return _stated(equation)
    Tc, rhoc = equation.Tc, equation.rhoc
    cold = _rounded(max(0.7 * Tc, 0.75 * equation.T_min + 0.25 * Tc), 2, math.ceil)
    warm = _rounded(max(0.92 * Tc, 0.5 * (cold + Tc)), 3, math.floor)
    states = [(cold, _rounded(1e-7 * rhoc, 1, math.ceil))]
    for T in (cold, warm):
        liquid, vapor = equation.saturation(T)
        if math.isfinite(liquid.rho) and vapor.rho > 0:
            states += [(T, _rounded(0.8 * vapor.rho, 2, math.floor)), (T, _rounded(1.02 * liquid.rho, 3, math.ceil))]
    states += [(_rounded(1.002 * Tc, 3, math.ceil), _rounded(1.03 * rhoc, 2, math.ceil))]
    states += [(_rounded(max(min(1.3 * Tc, equation.T_max), 1.02 * Tc), 3, math.floor), _rounded(1.6 * rhoc, 2, round))]
    rows = [{name: float(state[name]) for name in UNITS} for state in (equation.state(*pair) for pair in states)]
    return [row for row in rows if all(map(math.isfinite, row.values()))]


def _stated(equation: Equation) -> list[dict[str, float]]:
    missed = {miss.row.place for miss in misses(equation, equation.check_rows)}
    rows = sorted(equation.check_rows, key=lambda row: row.place not in missed)[:20]
    complete = [
        found | {name: printed.value for name, printed in row.values.items() if name in UNITS}
        for row, found in zip(rows, calculated_values(equation, rows, list(UNITS)), strict=True)
    ]
    return [row for row in complete if all(map(math.isfinite, row.values()))]


def stating(equation: Equation, rows: Iterable[CheckRow]) -> Equation:
    """The equation with the check values of its file."""
    stated = copy(equation)
    object.__setattr__(stated, "check_rows", tuple(rows))
    return stated


def from_rows(rows: Any) -> list[CheckRow]:
    """What `check_values` gave, as read back from JSON. A row may leave properties out."""
    entries = enumerate(typed(rows, list, "check_values"), 1)
    return [from_row(typed(row, dict, f"check_values[{i}]"), f"check_values[{i}]") for i, row in entries]


def from_row(row: Mapping[str, Any], place: str) -> CheckRow:
    if unknown := row.keys() - UNITS.keys():
        raise InputError(f"{place} has the unknown key {min(unknown)[:40]!r}: choose from {', '.join(UNITS)}")
    T = positive(row.get("T"), f"{place}.T")
    rho = abs(typed(row.get("rho"), float, f"{place}.rho"))
    sizes = {"p": rho * GAS_CONSTANT * T, "h": GAS_CONSTANT * T, "s": GAS_CONSTANT}
    values = {}
    for name, value in row.items():
        number = Decimal(text := repr(float(typed(value, float, f"{place}.{name}")))).normalize()
        last_digit = 10.0 ** (number.adjusted() + 1 - max(len(number.as_tuple().digits), FEWEST_DIGITS))
        tolerance = max(last_digit / 2, MACHINE * max(abs(value), sizes.get(name, 0)))
        values[name] = Printed(float(value), tolerance, text, UNITS[name])
    return CheckRow(place, ("T", "rho"), values)


def _rounded(value: float, digits: int, direction: Callable[[float], int]) -> float:
    exponent = math.floor(math.log10(value)) - digits + 1
    return float(f"{direction(round(value / 10.0**exponent, 9))}e{exponent}")
