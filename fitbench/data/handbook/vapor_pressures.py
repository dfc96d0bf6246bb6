"""The vapor-pressure curves that handbooks have fitted to older measurements.

All are from 2001 or before, and none comes from a Helmholtz equation.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fitbench.data.handbook.consensus import CONTRADICTION, Screening
from fitbench.data.handbook.corresponding import EXPECTATION, KnownPoints
from fitbench.data.handbook.tables import CURVE_POINTS, POLING, WEBBOOK, WEBBOOK_CONSTANTS, Listed, kelvin, row_of
from fitbench.units import ATMOSPHERE

LEAST_P = 200.0  # in Pa: old gauges say little below this pressure
U_P = 5.0  # in Pa: the standard uncertainty of such a gauge
U_TB = 0.35  # in K: how well the boiling points of sound lists and curves agree
NARROWEST = 1.03  # the ratio of its temperatures above the melting point: a narrower curve is the solid's
TC_LIMIT = 0.015  # relative: how far from the critical temperature a curve may end
# How far a sound curve lies from corresponding states at most, in ln(p), with more for each unit of ln(atm/p) > 0.
# A fluid with hydrogen bonds may lie twice as far.
LIMIT, LIMIT_PER_LOG = 0.07, 0.08
ANTOINE_DOUBT = 0.5  # of that distance, as a standard uncertainty: three constants bend a curve wrongly
# Each with the last two exponents of Wagner's equation, and a relative standard uncertainty.
WAGNER = (
    ("Vapor Pressure/Wagner Collection Poling.tsv", POLING, (2.5, 5), 1e-3),
    ("Vapor Pressure/Wagner Original McGarry.tsv", "McGarry (1983)", (3, 6), 2e-3),
)
# Each with the start of its headings, the base of its logarithm, and a relative standard uncertainty.
ANTOINE = (
    ("Vapor Pressure/Antoine Collection Poling.tsv", f"Antoine constants of {POLING}", "", 10.0, 3e-3),
    ("Vapor Pressure/Landolt_antoine_V20.tsv", "Landolt-Börnstein IV/20 (1999-2001)", "", math.e, 5e-3),
    (WEBBOOK_CONSTANTS, f"Antoine constants of the {WEBBOOK}", "Antoine", math.e, 1e-2),
)


@dataclass(frozen=True, eq=False)
class VaporPressureCurve:
    source: str
    pressure: Callable[[np.ndarray], np.ndarray]
    T_min: float
    T_max: float
    share: float  # its relative standard uncertainty
    Tc: float = math.nan  # where Wagner's equation ends

    @property
    def boiling_point(self) -> Listed | None:
        """If the curve reaches one atmosphere, or nearly."""
        T = np.linspace(self.T_min, 1.03 * self.T_max, 60)
        log_p = np.log(np.maximum(self.pressure(T), 1e-300) / ATMOSPHERE)
        if not log_p[0] < 0 < log_p[-1]:
            return None
        return Listed(float(1 / np.interp(0, log_p, 1 / T)), U_TB, self.source)


def _wagner(row: dict[str, float], exponents: tuple[float, float]) -> Callable[[np.ndarray], np.ndarray]:
    def pressure(T: np.ndarray) -> np.ndarray:
        powers = np.maximum(1 - T[:, None] / row["Tc"], 0) ** np.array([1, 1.5, *exponents])
        return row["Pc"] * np.exp(powers @ [row.get(key, 0) for key in "ABCD"] * row["Tc"] / T)

    return pressure


def _antoine(base: float, A: float, B: float, C: float) -> Callable[[np.ndarray], np.ndarray]:
    return lambda T: base ** (A - B / (T + C))


def vapor_pressure_curves(cas: str) -> list[VaporPressureCurve]:
    """In order of preference."""
    found = []
    for table, source, exponents, share in WAGNER:
        if {"A", "B", "C", "Tc", "Pc"} <= (row := row_of(table, cas)).keys():
            ends = row.get("Tmin") or 0.4 * row["Tc"], min(row.get("Tmax", np.inf), row["Tc"])
            found.append(VaporPressureCurve(source, _wagner(row, exponents), *ends, share, row["Tc"]))
    for table, source, prefix, base, share in ANTOINE:
        row = row_of(table, cas)
        A, B, C, *span = (row.get(prefix + key, np.nan) for key in ("A", "B", "C", "Tmin", "Tmax"))
        if np.isfinite([A, B, C, *span]).all() and -C < span[0] < span[1]:
            found.append(VaporPressureCurve(source, _antoine(base, A, B, C), span[0], span[1], share))
    return found


def _as_row(curve: VaporPressureCurve, known: KnownPoints) -> Listed | None:
    T = np.linspace(max(curve.T_min, known.melting, 0.4 * known.Tc), min(curve.T_max, 0.95 * known.Tc), CURVE_POINTS)
    if T[-1] < NARROWEST * T[0] or not (keep := (p := curve.pressure(T)) > LEAST_P).any():
        return None
    T = T[keep]
    p = p[keep]
    share = curve.share
    expected = (replace(known, boiling=own.value) if (own := curve.boiling_point) else known).vapor_pressure(T)
    if np.isnan(curve.Tc) and not known.associating and expected is not None:
        share = np.hypot(share, ANTOINE_DOUBT * np.log(p / expected))
    return Listed(p, np.hypot(share * p, U_P), curve.source, T, calculated=True)


def distance_from_corresponding_states(T: np.ndarray, p: np.ndarray, known: KnownPoints) -> np.ndarray:
    """In units of the limit."""
    if (expected := known.vapor_pressure(T)) is None:
        return np.zeros(len(T))
    limit = LIMIT + LIMIT_PER_LOG * np.maximum(np.log(ATMOSPHERE / expected), 0)
    return np.abs(np.log(p / expected)) / (limit * (1 + known.associating))


def _fault(curve: VaporPressureCurve, row: Listed, known: KnownPoints) -> str:
    if abs(curve.Tc / known.Tc - 1) > TC_LIMIT:
        return f"it ends at a critical temperature of {kelvin(curve.Tc)}, and not {kelvin(known.Tc)}"
    own = curve.boiling_point
    if own and known.boiling and abs(own.value - known.boiling) > CONTRADICTION * np.sqrt(2) * U_TB:
        return f"it boils at {kelvin(own.value)}, and not {kelvin(known.boiling)}"
    distance = distance_from_corresponding_states(row.T, row.value, known)
    expected = known.vapor_pressure(row.T)
    if expected is None or distance[worst := int(distance.argmax())] < 1:
        return ""
    return f"at {row.T[worst]:.0f} K it is {100 * (row.value / expected - 1)[worst]:+.0f} % from {EXPECTATION}"


def best_vapor_pressures(curves: list[VaporPressureCurve], known: KnownPoints, screening: Screening) -> list[Listed]:
    """The first curve that passes, if any does."""
    for curve in curves:
        if row := _as_row(curve, known):
            if not (fault := _fault(curve, row, known)):
                return [row]
            screening.reject("psat", row, fault)
    return []
