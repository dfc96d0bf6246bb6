"""The rows that give the saturated liquid's viscosity, thermal conductivity and surface tension, as curves."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from fitbench._support.arrays import Array
from fitbench.data.handbook.consensus import Screening
from fitbench.data.handbook.tables import CURVE_POINTS, Listed, row_of

PERRY = "Perry's Chemical Engineers' Handbook, 8th edition"
Formula = Callable[[dict[str, float], Array], Array]


class CurveTable(NamedTuple):
    file: str
    source: str
    formula: Formula
    u: float  # relative: the scale of its errors, which tools/judge_transport.py shows


def _antoine(row: dict[str, float], T: Array) -> Array:
    return 1e-3 * 10 ** (row["A"] + row["B"] / (row["C"] - T))


# The best first.
TABLES = {
    "viscosity": (
        CurveTable(
            "Viscosity/Table 2-313 Viscosity of Inorganic and Organic Liquids.tsv", PERRY,
            lambda c, T: np.exp(c["C1"] + c["C2"] / T + c["C3"] * np.log(T) + c["C4"] * T ** c["C5"]), 0.015,
        ),
        CurveTable(
            "Viscosity/Viswanath Natarajan Dynamic 3 term.tsv", "Viswanath and Natarajan (1989)", _antoine, 0.015
        ),
        CurveTable("Viscosity/Dutt Prasad 3 term.tsv", "Dutt and Prasad (2004)", _antoine, 0.015),
    ),
    "conductivity": (
        CurveTable(
            "Thermal Conductivity/Table 2-315 Thermal Conductivity of Inorganic and Organic Liquids.tsv", PERRY,
            lambda c, T: polyval(T, [c[f"C{i}"] for i in range(1, 6)]), 0.015,
        ),
    ),
    "surface_tension": (
        CurveTable(
            "Interface/Jasper-Lange.tsv", "Jasper (1972)", lambda c, T: 1e-3 * (c["a"] - c["b"] * (T - 273.15)), 0.008
        ),
    ),
}  # fmt: skip


@np.errstate(all="ignore")
def curves(name: str, cas: str, coldest: float, warmest: float) -> Iterator[Listed]:
    """Each over the part of its range that lies between these temperatures."""
    for table in TABLES[name]:
        row = row_of(table.file, cas)
        low = max(row.get("Tmin", np.inf), coldest)
        high = min(row.get("Tmax", 0), warmest)
        if low < high:
            try:
                values = table.formula(row, T := np.linspace(low, high, CURVE_POINTS))
            except KeyError:  # an empty cell
                continue
            if (np.isfinite(values) & (values > 0)).all() and (name == "conductivity" or (np.diff(values) < 0).all()):
                yield Listed(values, table.u * values, table.source, T, calculated=True)


def best_curve(
    name: str, rows: list[Listed], estimate: Callable[[Array], tuple[Array, Array]], screening: Screening
) -> Listed | None:
    """The first that neither the others nor the estimate contradict. `estimate` gives values with their relative u."""
    if not rows:
        return None
    T = np.array([np.mean([max(row.T[0] for row in rows), min(row.T[-1] for row in rows)])])
    votes = []
    for row in rows:  # over the estimate, so that curves with no common range compare too
        at = np.clip(T, row.T[0], row.T[-1])
        ratio = float(np.exp(np.interp(at, row.T, np.log(row.value)))[0] / estimate(at)[0][0])
        votes.append(Listed(ratio, ratio * row.u[0] / row.value[0], row.source))
    votes.append(Listed(1.0, float(estimate(T)[1][0]), "the estimate from similar fluids"))
    return next(iter(screening.agreeing(name.replace("_", " "), rows, votes)), None)
