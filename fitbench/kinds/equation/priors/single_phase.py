"""A first critical point from single-phase states alone, by corresponding states with a few of the library's fluids."""

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from fitbench._support.arrays import Array
from fitbench.eos.layout import TABLE_ROWS
from fitbench.kinds.equation.priors.estimates import Estimate, FixedPoints
from fitbench.kinds.equation.priors.library import Entry
from fitbench.units import GAS_CONSTANT

FEWEST_STATES = 10
MOST_STATES = 200
ACENTRIC_FACTORS = (0.0, 0.1, 0.2, 0.3, 0.4, 0.55, 0.75)
MISFIT = 0.03  # usual in A_jk, between fluids of one acentric factor
UNCERTAINTY = 0.03  # of Tc and rhoc, relative


def _derivatives(points: pd.DataFrame) -> tuple[Array, Array, Array, Array]:
    """T, rho, the row of the table and its value, of what gives A00, A10 or A01."""
    name = points["property"].to_numpy(object)
    (T, p, rho, value) = points[["T", "p", "rho", "value"]].to_numpy(float).T
    value = np.select(
        [name == "rho", name == "u_residual"], [p / (rho * GAS_CONSTANT * T) - 1, value / (GAS_CONSTANT * T)], value
    )
    rows = {"rho": "A01", "u_residual": "A10", "A00": "A00", "A10": "A10", "A01": "A01"}
    row = np.array([TABLE_ROWS[rows[key]] if key in rows else -1 for key in name])
    i = np.flatnonzero((row >= 0) & np.isfinite(rho))
    i = i[:: len(i) // MOST_STATES + 1]
    return T[i], rho[i], row[i], value[i]


def from_single_phase(
    points: pd.DataFrame, library: list[Entry], Tc: float | None, rhoc: float | None
) -> FixedPoints | None:
    T, rho, row, value = _derivatives(points)
    if len(T) < FEWEST_STATES:
        return None
    sound = [entry for entry in library if entry.trust == 1 and not entry.equation.formulas and entry.equation.Tc > 100]
    models = dict.fromkeys(
        min(sound, key=lambda entry: abs(entry.acentric_factor - x) + 0.01 * len(entry.faults))
        for x in ACENTRIC_FACTORS
    )

    def point(x: Array) -> tuple[float, float]:
        return Tc or float(np.exp(x[0])), rhoc or float(np.exp(x[1]))

    def misfit(x: Array, entry: Entry) -> Array:
        table = entry.equation.residual.table(point(x)[0] / T, rho / point(x)[1])
        return np.arcsinh(np.nan_to_num((table[row, np.arange(len(T))] - value) / np.hypot(value, 1) / MISFIT, nan=1e9))

    grid = [
        np.log([t * np.median(T), d * rho.max()])
        for t in np.geomspace(0.15, 2.2, 14)
        for d in np.geomspace(0.25, 2, 10)
    ]
    found = []
    for entry in models:
        first = min(grid, key=lambda x, entry=entry: np.abs(misfit(x, entry)).sum())  # type: ignore[misc]
        found.append((least_squares(misfit, first, args=(entry,), max_nfev=40), entry))
    best, entry = min(found, key=lambda pair: pair[0].cost)
    origin = "estimated from single-phase states"
    estimates = (
        Estimate(x, 0, "given") if given else Estimate(x, UNCERTAINTY, origin)
        for x, given in zip(point(best.x), (Tc, rhoc), strict=True)
    )
    return FixedPoints(next(estimates), next(estimates), entry.acentric_factor, 0.08)
