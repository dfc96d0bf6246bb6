"""The uncertainties that an equation's authors state, such as "liquid w 250K..400K 0MPa..30MPa" = "0.2 %"."""

import re
from dataclasses import dataclass

import numpy as np

from fitbench._support.arrays import Array
from fitbench.errors import InputError
from fitbench.units import parse_quantity

NAMES = {"rho": "rho", "density": "rho", "w": "w", "cp": "cp", "cv": "cp", "psat": "psat", "cp0": "cp0"}
REGIONS = ("liquid", "vapor", "supercritical")
EXAMPLE = "such as 'liquid rho' or 'w 250K..400K 0MPa..30MPa'"
_END = r"(-?[\d.]*\d(?:e[+-]?\d+)?) *([^\s\d.,]+)?"
_RANGE = re.compile(rf"(?<!\w){_END} *\.\. *{_END}")


@dataclass(frozen=True)
class Statement:
    name: str
    U: float  # relative and expanded
    region: str = ""
    T: tuple[float, float] = (0, np.inf)
    p: tuple[float, float] = (0, np.inf)

    def covers(self, name: str, regions: Array, T: Array, p: Array) -> Array:
        inside = (self.T[0] <= T) & (self.T[1] >= T) & ~(p < self.p[0]) & ~(p > self.p[1])
        return inside & (name == self.name) & ((regions == self.region) | (not self.region))


def _range(low: str, low_unit: str, high: str, unit: str) -> tuple[str, tuple[float, float]]:
    for quantity in ("T", "p"):
        try:
            first, last = (parse_quantity(text, quantity) for text in (f"{low} {low_unit or unit}", f"{high} {unit}"))
        except InputError:
            continue
        if first >= last:
            raise InputError(f"the range from {low} to {high} {unit} is empty")
        return quantity, (first, last)
    raise InputError(f"{low}..{high}{unit} is no range of temperature or pressure; give its unit, {EXAMPLE}")


def parse_statement(text: str, U: float) -> Statement:
    """`text` has a property, and may have a region and ranges of T and p."""
    if len(text) > 200:
        raise InputError("it is longer than the limit of 200 characters")
    ranges = dict(_range(*found) for found in _RANGE.findall(text))
    words = _RANGE.sub(" ", text).replace(",", " ").lower().split()
    names = [NAMES[x] for x in words if x in NAMES]
    regions = [x for x in words if x in REGIONS]
    if len(names) != 1 or len(regions) > 1 or len(words) > 1 + len(regions):
        choices = f"one of rho, w, cp, psat and cp0, and at will one of {', '.join(REGIONS)} and ranges"
        raise InputError(f"name {choices}, {EXAMPLE}")
    return Statement(names[0], U, regions[0] if regions and names[0] not in ("psat", "cp0") else "", **ranges)
