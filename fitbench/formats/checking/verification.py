"""Whether an equation reproduces the check values of its file, to their printed digits."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from fitbench.eos.check_row import CheckRow, Printed
from fitbench.eos.equation import Equation
from fitbench.eos.flash import flash
from fitbench.errors import FitbenchWarning
from fitbench.shape.checks import Check, check_shape
from fitbench.units import from_si

CHECK_VALUES = "check values"
ALLOWANCE = 1.02  # a value on the edge between two last digits may have been rounded either way


@dataclass(frozen=True)
class Miss:
    row: CheckRow
    name: str
    calculated: float

    @property
    def printed(self) -> Printed:
        return self.row.values[self.name]

    @property
    def size(self) -> float:
        """In half units of the last digit."""
        return float(np.nan_to_num(abs(self.calculated - self.printed.value) / self.printed.tolerance, nan=np.inf))

    def describe(self, molar_mass: float) -> str:
        printed = self.printed
        found = "has no value there"
        if np.isfinite(self.calculated):
            digits = min(len(Decimal(printed.text).as_tuple().digits) + 1, 12)
            found = f"gives {from_si(self.calculated, printed.unit, self.name, molar_mass):#.{digits}g}"
        return (
            f"{self.row.place} has {self.name} = {printed.text} {printed.unit}".rstrip() + f", but the equation {found}"
        )


@np.errstate(all="ignore")
def calculated_values(equation: Equation, rows: Sequence[CheckRow], names: Sequence[str]) -> list[dict[str, float]]:
    """For each row, the equation's values at its state. NaN where there is no such state."""
    found: list[dict[str, float]] = [{} for _ in rows]
    for given in {row.given for row in rows}:
        numbers = [number for number, row in enumerate(rows) if row.given == given]
        inputs = {name: np.array([rows[number].values[name].value for number in numbers]) for name in given}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FitbenchWarning)  # papers check beyond their own range too
            # At (T, rho) they print the single phase, whether it is stable or not.
            state = equation.state(**inputs) if given == ("T", "rho") else flash(equation, **inputs)
        for position, number in enumerate(numbers):
            found[number] = {name: float(state[name][position]) for name in names}
    return found


def misses(equation: Equation, rows: Sequence[CheckRow]) -> list[Miss]:
    """The values that are not reproduced, the worst first."""
    calculated = calculated_values(equation, rows, sorted({name for row in rows for name in row.checked}))
    compared = [
        Miss(row, name, found[name]) for row, found in zip(rows, calculated, strict=True) for name in row.checked
    ]
    return sorted((miss for miss in compared if miss.size > ALLOWANCE), key=lambda miss: -miss.size)


def checks_of(equation: Equation) -> list[Check]:
    """The checks of physical shape, after that of the check values if it fails. So a sound equation has twelve."""
    values = verdict(equation)
    return ([values] if values and not values.passed else []) + check_shape(equation)


def verdict(equation: Equation) -> Check | None:
    """None if the equation came without check values."""
    if not (count := sum(len(row.checked) for row in equation.check_rows)):
        return None
    detail = ""
    if missed := misses(equation, equation.check_rows):
        verb = "is" if len(missed) == 1 else "are"
        detail = (
            f"{len(missed)} of {count} check values {verb} not reproduced: {missed[0].describe(equation.molar_mass)}"
        )
    return Check(CHECK_VALUES, f"the file's {count} check values are reproduced", not missed, detail)
