"""The rows that give the liquid's density: measured near room temperature, or as a curve fitted to measurements."""

from dataclasses import replace

import numpy as np
from numpy.polynomial.polynomial import polyval

from fitbench.data.handbook.consensus import Screening
from fitbench.data.handbook.corresponding import QUANTUM_TC, KnownPoints, rackett
from fitbench.data.handbook.tables import CAS, CAS_CONSTANTS, CRC, CRC_ORGANIC, CURVE_POINTS, ROOM, Listed, row_of
from fitbench.fluids import Fluid
from fitbench.units import GAS_CONSTANT

COSTALD = "Density/COSTALD Parameters.tsv"
CRC_LIQUIDS = "Density/CRC Liquid Inorganic Constant Densities.tsv"
HANKINSON = "Hankinson and Thomson (1979)"
RACKETT = "Rackett's equation with the constant listed beside COSTALD's"
LABEL = "liquid density"
ICE_POINT = 273.15
TWENTY = 293.15
# Relative and standard, of sound rows. CAS and CRC's inorganic list give no temperature, and mostly mean 20 or 25 °C.
U_COSTALD, U_RACKETT, U_CRC, U_UNDATED, U_ESTIMATE = 3e-3, 6e-3, 2e-3, 6e-3, 0.03
# With the blunders that no check finds, a measured density errs by more, above all if no other table confirms it.
U_CONFIRMED = 7e-3  # if another table confirms it
U_UNCONFIRMED = {CRC: 2e-2, CAS: 5e-2}  # otherwise, by its source
# How far a sound row can lie from a lone estimate; and from two on one side, or if it is of a gas under pressure.
ESTIMATE_LIMITS = (0.2, 0.05)
SUPERCOOLING, SUPERHEATING = 12.0, 5.0  # in K: how far beyond its melting and boiling points a listed liquid can be


def crc_readings(kg_per_m3: float) -> list[tuple[float, float, float]]:
    """The ways to read a density of CRC's organic list, the likeliest first: kg/m3, its last digit, and °C.

    The book prints g/cm3 with the temperature as a superscript, and the table runs the two together: 0.7857 at 20 °C
    has become 785.72, and 0.8007 at 25 °C 800.725. Zeros at the end are lost.
    """
    whole, digits = f"{kg_per_m3 / 1000:.8f}".rstrip("0").split(".")
    found = []
    for decimals in (4, 3, 2):
        printed = float(f"{whole}.{digits[:decimals]}0")
        rest = digits[decimals:]
        if not rest.startswith("0") and len(rest) <= 3:
            celsius = [float(rest.ljust(width, "0")) for width in range(max(len(rest), 2), 4)] if rest else [0.0]
            found += [(1000 * printed, 10.0 ** (3 - decimals), t) for t in celsius]
    return sorted(found, key=lambda reading: (reading[2] not in (20, 25), not 10 <= reading[2] <= 30))


def _crc_organic(fluid: Fluid, known: KnownPoints, boiling: float) -> list[Listed]:
    readings = crc_readings(listed) if (listed := row_of(CRC_ORGANIC, fluid.cas).get("rho")) else []
    # Zero degrees leaves no trace, so it is believed only of a fluid that would boil in a warm room.
    readings = readings if boiling < ROOM + 20 else [reading for reading in readings[:1] if reading[2]]
    liquid = [
        (value, digit, ICE_POINT + celsius)
        for value, digit, celsius in readings
        if ICE_POINT + celsius > known.melting - SUPERCOOLING * (digit < 1)  # a solid's has fewer digits
    ]
    # A gas may be listed as a liquid under pressure, or in g/L. Only its critical density can tell which.
    pressed = [reading for reading in liquid[:1] if known.rhoc and reading[2] <= ROOM]
    for value, digit, T in [reading for reading in liquid if reading[2] < boiling + SUPERHEATING] + pressed:
        rho, u = np.array([value, np.hypot(U_CRC * value, digit / 3)]) / fluid.molar_mass
        return [Listed(rho, u, CRC, T)]
    return []


def measured_densities(fluid: Fluid, known: KnownPoints) -> list[Listed]:
    """Only at temperatures where the compound is liquid: the lists have solids and gases too."""
    found = _crc_organic(fluid, known, boiling := known.boiling or 0.7 * known.Tc or np.inf)
    for table, column, source, T in ((CRC_LIQUIDS, "Vm", CRC, ROOM), (CAS_CONSTANTS, "Vml", CAS, TWENTY)):
        volume = row_of(table, fluid.cas).get(column)
        if volume and known.melting < T < boiling and source not in (row.source for row in found):
            found.append(Listed(1 / volume, U_UNDATED / volume, source, T))
    return [row for row in found if 0.9 * (known.Tc or np.inf) > row.T]


def density_curves(cas: str, T: np.ndarray, Tc: float, pc: float) -> list[Listed]:
    """Of the saturated liquid, each with one constant that was fitted to measured densities."""
    row = row_of(COSTALD, cas)
    found = []
    reduced = T / Tc
    if {"Vchar", "omega_SRK"} <= row.keys():
        simple = polyval(np.cbrt(1 - reduced), [1, -1.52816, 1.43907, -0.81446, 0.190454])
        departure = polyval(reduced, [-0.296123, 0.386914, -0.0427258, -0.0480645]) / (reduced - 1.00001)
        rho = 1 / (row["Vchar"] * simple * (1 - row["omega_SRK"] * departure))
        found.append(Listed(rho, U_COSTALD * rho, HANKINSON, T, calculated=True))
    if pc and (Z := row.get("Z_RA", 0)) > 0:
        rho = pc / (Z * GAS_CONSTANT * Tc) * rackett(T, Tc, Z)
        # The two come from one row. Where they agree, the second must not count as another witness.
        if not found or abs(np.median(rho / found[0].value) - 1) > 3 * U_RACKETT:
            found.append(Listed(rho, U_RACKETT * rho, RACKETT, T, calculated=True))
    return found


def _moved(row: Listed, to: float, known: KnownPoints) -> Listed:
    T, rho, u = (np.ravel(x)[np.abs(np.ravel(row.T) - to).argmin()] for x in (row.T, row.value, row.u))
    return Listed(rho * known.expansion(T, to), u * known.expansion(T, to), row.source, to)


def _estimates(known: KnownPoints, group_volume: float, T: float) -> list[Listed]:
    found = {}
    if known.rhoc and known.Tc and not known.associating:
        found["the critical constants"] = known.rhoc * float(rackett(T, known.Tc, known.Zc))
    if group_volume and known.boiling > TWENTY:
        found["the molecule's groups"] = known.expansion(TWENTY, T) / group_volume
    return [Listed(rho, U_ESTIMATE * rho, f"an estimate from {basis}") for basis, rho in found.items()]


def sound_densities(
    fluid: Fluid, known: KnownPoints, group_volume: float, screening: Screening
) -> tuple[list[Listed], float]:
    """The rows that pass, and the relative distance between them; or if only one does, to the nearest that failed.

    `group_volume` is the liquid's molar volume at 20 °C as its structure suggests, or zero.
    """
    rows = measured_densities(fluid, known)
    T = np.linspace(max(known.melting, 0.4 * known.Tc), 0.95 * known.Tc, CURVE_POINTS)
    if known.Tc > QUANTUM_TC and not known.associating and len(T := T[0.85 * known.Tc > T]):
        rows += density_curves(fluid.cas, T, known.Tc, known.pc)
    if not rows:
        return [], 0.0
    at = float(np.median(rows[0].T))
    votes = {row: _moved(row, at, known) for row in rows}
    estimates = _estimates(known, group_volume, at)

    def fault(row: Listed) -> str:
        apart = np.array([votes[row].value / one.value - 1 for one in estimates])
        doubtful = len(apart) > 1 or (not row.calculated and 0 < known.boiling < row.T - SUPERHEATING)
        if not estimates or max(apart.min(), -apart.max()) < ESTIMATE_LIMITS[doubtful]:
            return ""
        distances = (f"{100 * x:+.0f} % from {one.source}" for x, one in zip(apart, estimates, strict=True))
        return f"it is {' and '.join(distances)}"

    plausible = screening.passing(LABEL, rows, fault)
    kept = screening.agreeing(LABEL, plausible, [votes[row] for row in plausible] + estimates)
    distances = sorted(abs(votes[row].value / votes[kept[0]].value - 1) for row in plausible if kept)
    spread = max(distances[: max(len(kept), 2)], default=0.0)

    def widened(row: Listed) -> Listed:
        confirmed = sum(abs(votes[row].value / votes[other].value - 1) < U_CONFIRMED / 2 for other in kept) > 1
        usual = 0 if row.calculated else U_CONFIRMED if confirmed else U_UNCONFIRMED[row.source]
        return replace(row, u=np.maximum(row.u, usual * row.value))

    return [widened(row) for row in kept], spread
