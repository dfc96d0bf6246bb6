"""Whether a column gives the values of another once more, in another unit."""

import numpy as np

from fitbench.data.tables.layout.cells import BadCell, read_number
from fitbench.data.tables.layout.column_map import Column
from fitbench.data.tables.layout.stacks import Row
from fitbench.errors import InputError
from fitbench.units import mass_power, to_si

ROWS_COMPARED = 50
# Relative. Rounding and old conversion factors stay within these.
AGREEMENT = 0.01
AGREEMENT_IN_T = 0.002


def in_other_unit(first: Column, second: Column) -> bool:
    one = first.heading
    other = second.heading
    return (one.unit, one.scale, one.factor) != (other.unit, other.scale, other.factor)


def holds_same_values(first: Column, second: Column, rows: list[Row]) -> bool:
    quantity = first.heading.quantity
    try:
        if mass_power(first.heading.unit, quantity) != mass_power(second.heading.unit, quantity):
            return True  # by mass and by amount, which cannot be compared before the molar mass is known
        one, other = (_in_si(column, rows[:ROWS_COMPARED]) for column in (first, second))
    except InputError:
        return False
    both = np.isfinite(one) & np.isfinite(other)
    agree = np.isclose(one[both], other[both], rtol=AGREEMENT_IN_T if quantity == "T" else AGREEMENT, atol=0)
    return bool(agree.sum() > both.sum() / 2)


def _in_si(column: Column, rows: list[Row]) -> np.ndarray:
    values = np.array([_number(cells[column.index]) if column.index < len(cells) else np.nan for _, cells in rows])
    return to_si(values * column.heading.factor, column.heading.unit, column.heading.quantity, 1.0)


def _number(cell: str) -> float:
    try:
        return read_number(cell, "," if "," in cell and "." not in cell else ".").value
    except BadCell:
        return np.nan
