"""The ideal gas's heat capacity, from tables that were calculated from spectra or extended by groups."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from fitbench.data.handbook.consensus import Screening
from fitbench.data.handbook.tables import CRC, POLING, ROOM, STANDARD_STATE, Listed, row_of
from fitbench.fluids import Fluid, atoms
from fitbench.units import GAS_CONSTANT

TRC = "TRC tables (Frenkel et al., 1994)"
IDEAL_TRC = "Heat Capacity/TRC Thermodynamics of Organic Compounds in the Gas State.tsv"
IDEAL_POLING = "Heat Capacity/PolingDatabank.tsv"
AGREEMENT = 0.02  # relative and standard: how well sound tables agree at room temperature
ANHARMONICITY = 1.03  # how far cp0 can exceed the classical limit of a harmonic molecule


def trc_cp0(row: dict[str, float], T: np.ndarray) -> np.ndarray:
    """The formula of Frenkel et al., Thermodynamics of Organic Compounds in the Gas State (1994)."""
    a = [row.get(f"a{i}", 0.0) for i in range(8)]
    y = np.maximum(T - a[7], 0) / (T + a[6])
    return GAS_CONSTANT * (
        a[0] + a[1] / T**2 * np.exp(-a[2] / T) + a[3] * y**2 + a[4] * y**8 - a[5] * y**6 / (T + a[6]) ** 2
    )


def cp0_rows(cas: str, T: np.ndarray) -> list[Listed]:
    """In order of preference, each at those of the temperatures that it covers."""
    found = []
    for table, source in ((IDEAL_TRC, TRC), (IDEAL_POLING, POLING)):
        row = row_of(table, cas)
        if "a0" in row and len(inside := T[(row.get("Tmin", 0) <= T) & (row.get("Tmax", np.inf) >= T)]):
            polynomial = GAS_CONSTANT * polyval(inside, [row.get(f"a{i}", 0) for i in range(5)])
            values = trc_cp0(row, inside) if table == IDEAL_TRC else polynomial
            # Small molecules are calculated from their spectra, and large ones extended from groups.
            share = np.interp(values[-1] / GAS_CONSTANT, [8, 40], [2e-3, 1e-2])
            found.append(Listed(values, share * values, source, inside, calculated=True))
    if value := row_of(STANDARD_STATE, cas).get("Cpg"):
        found.append(Listed(np.array([value]), np.array([AGREEMENT * value]), CRC, np.array([ROOM]), calculated=True))
    return found


def at_room_temperature(row: Listed) -> Listed:
    value = float(np.exp(np.interp(np.log(ROOM), np.log(row.T), np.log(row.value))))
    covered = row.T[0] / 1.2 < ROOM < 1.2 * row.T[-1]
    return Listed(value, value * (AGREEMENT if covered else 1), row.source)


def sound_cp0(fluid: Fluid, T: np.ndarray, screening: Screening) -> list[Listed]:
    size = sum(atoms(fluid.formula).values()) if fluid.formula else np.inf
    classical = max(3 * size - 1.5, 2.5)  # cp0/R with every vibration fully excited

    def fault(row: Listed) -> str:
        reduced = row.value / GAS_CONSTANT
        if reduced.max() > ANHARMONICITY * classical:
            return f"it reaches {reduced.max():.3g} R, above the classical limit of {classical:g} R"
        return f"it falls to {reduced.min():.3g} R, below the 2.5 R of an atom" if reduced.min() < 2.49 else ""

    rows = screening.passing("cp0", cp0_rows(fluid.cas, T), fault)
    return screening.agreeing("cp0", rows, [at_room_temperature(row) for row in rows])
