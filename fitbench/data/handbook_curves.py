"""The correlations that handbooks have fitted to older measurements or to spectra, evaluated as cited values.

All are from 2001 or before, and none comes from a Helmholtz equation. The uncertainties are about their median
deviations from the published equations.
"""

import numpy as np

from fitbench.data.handbook import CRC, ROOM, STANDARD_STATE, Listed, row_of
from fitbench.units import GAS_CONSTANT

POLING = "Poling et al. (2001)"
IDEAL_TRC = "Heat Capacity/TRC Thermodynamics of Organic Compounds in the Gas State.tsv"
IDEAL_POLING = "Heat Capacity/PolingDatabank.tsv"
# In order of preference, each with the last two exponents of Wagner's equation and a relative standard uncertainty.
VAPOR_PRESSURES = (
    ("Vapor Pressure/Wagner Collection Poling.tsv", POLING, (2.5, 5), 1e-3),
    ("Vapor Pressure/Wagner Original McGarry.tsv", "McGarry (1983)", (3, 6), 2e-3),
    ("Vapor Pressure/Antoine Collection Poling.tsv", POLING, None, 3e-3),
)
LEAST_P, U_P = 200.0, 5.0  # in Pa: old gauges say little below the one, and err by the other
COSTALD, U_COSTALD = "Density/COSTALD Parameters.tsv", 3e-3


def trc_cp0(row: dict[str, float], T: np.ndarray) -> np.ndarray:
    """The formula of Frenkel et al., Thermodynamics of Organic Compounds in the Gas State (1994)."""
    a = [row.get(f"a{i}", 0.0) for i in range(8)]
    y = np.maximum(T - a[7], 0) / (T + a[6])
    return GAS_CONSTANT * (
        a[0] + a[1] / T**2 * np.exp(-a[2] / T) + a[3] * y**2 + a[4] * y**8 - a[5] * y**6 / (T + a[6]) ** 2
    )


def ideal_heat_capacity(cas: str, T: np.ndarray) -> Listed | None:
    """At those of the temperatures that a table covers."""
    for name, source in ((IDEAL_TRC, "TRC tables (Frenkel et al., 1994)"), (IDEAL_POLING, POLING)):
        if "a0" in (row := row_of(name, cas)):
            inside = T[(row.get("Tmin", 0) <= T) & (row.get("Tmax", np.inf) >= T)]
            polynomial = GAS_CONSTANT * np.polynomial.polynomial.polyval(
                inside, [row.get(f"a{i}", 0) for i in range(5)]
            )
            values = trc_cp0(row, inside) if name == IDEAL_TRC else polynomial
            if len(inside):
                # Small molecules are calculated from their spectra, and large ones extended from groups.
                return Listed(
                    values, values * np.interp(values[-1] / GAS_CONSTANT, [8, 40], [2e-3, 1e-2]), source, inside
                )
    value = row_of(STANDARD_STATE, cas).get("Cpg")
    return Listed(value, 0.02 * value, CRC, ROOM) if value else None


def vapor_pressure(cas: str, T: np.ndarray) -> Listed | None:
    for name, source, exponents, share in VAPOR_PRESSURES:
        if {"A", "B", "C"} <= (row := row_of(name, cas)).keys():
            inside = T[
                (row.get("Tmin", 0) <= T) & (row.get("Tmax", row.get("Tc", 0)) >= T) & (row.get("Tc", np.inf) > T)
            ]
            if exponents:
                powers = (1 - inside[:, None] / row["Tc"]) ** np.array([1, 1.5, *exponents])
                p = row["Pc"] * np.exp(powers @ [row.get(key, 0) for key in "ABCD"] * row["Tc"] / inside)
            else:
                p = 10 ** (row["A"] - row["B"] / (inside + row["C"]))
            if (keep := p > LEAST_P).any():
                return Listed(p[keep], np.hypot(share * p[keep], U_P), source, inside[keep])
    return None


def liquid_density(cas: str, T: np.ndarray, Tc: float) -> Listed | None:
    """Of the saturated liquid, with the volume that Hankinson and Thomson fitted to its measured densities."""
    if not {"Vchar", "omega_SRK"} <= (row := row_of(COSTALD, cas)).keys():
        return None
    polyval, reduced = np.polynomial.polynomial.polyval, T / Tc
    simple = polyval(np.cbrt(1 - reduced), [1, -1.52816, 1.43907, -0.81446, 0.190454])
    departure = polyval(reduced, [-0.296123, 0.386914, -0.0427258, -0.0480645]) / (reduced - 1.00001)
    rho = 1 / (row["Vchar"] * simple * (1 - row["omega_SRK"] * departure))
    return Listed(rho, U_COSTALD * rho, "Hankinson and Thomson (1979)", T)
