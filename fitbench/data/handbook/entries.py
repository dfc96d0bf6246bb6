"""What is taken from the handbooks for one fluid: for each quantity, the best row that passes every check.

A row is held against physical bounds, against the other rows on its quantity, and against what corresponding states
makes of the constants that have passed. tools/judge_handbooks.py shows the errors of the tables, and how far sound
values lie from the limits.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from fitbench.data.handbook import constants, fixed_points
from fitbench.data.handbook.consensus import Screening, outside
from fitbench.data.handbook.corresponding import EXPECTATION, KnownPoints
from fitbench.data.handbook.densities import sound_densities
from fitbench.data.handbook.ideal_gas import at_room_temperature, sound_cp0
from fitbench.data.handbook.tables import CURVE_POINTS, ROOM, Listed
from fitbench.data.handbook.vapor_pressures import best_vapor_pressures, vapor_pressure_curves
from fitbench.fluids import Fluid
from fitbench.units import ATMOSPHERE, GAS_CONSTANT

LIQUID_CP_OVER_IDEAL = (1.0, 30.0)  # the difference, in R
H_VAP_LIMIT = 0.15  # relative to corresponding states; twice that for a fluid with hydrogen bonds


@dataclass
class Entries(Screening):
    known: KnownPoints = field(default_factory=KnownPoints)
    taken: dict[str, Listed] = field(default_factory=dict)  # by label: "Tc", "boiling point", "psat", "cp0"...
    density_spread: float = 0.0  # relative: how far the tables differ on the liquid's density

    def take(self, label: str, rows: list[Listed]) -> float:
        """The first row. Returns its first value, or zero if there is no row."""
        if not rows:
            return 0.0
        self.taken[label] = rows[0]
        return float(np.ravel(rows[0].value)[0])


def _take_caloric(found: Entries, cas: str, known: KnownPoints) -> None:
    def fault_of_cp(row: Listed) -> str:
        if "cp0" not in found.taken:
            return ""
        excess = (row.value - at_room_temperature(found.taken["cp0"]).value) / GAS_CONSTANT
        return outside(excess, LIQUID_CP_OVER_IDEAL, "(cp - cp0)/R")

    def fault_of_h_vap(row: Listed) -> str:
        apart = row.value / (known.enthalpy_of_vaporization(ROOM) or row.value) - 1
        limit = H_VAP_LIMIT * (1 + known.associating)
        return f"it is {100 * apart:+.0f} % from {EXPECTATION}" if abs(apart) > limit else ""

    found.take("liquid cp", found.passing("liquid cp", constants.liquid_heat_capacities(cas), fault_of_cp))
    found.take("h_vap", found.passing("h_vap", constants.enthalpies_of_vaporization(cas), fault_of_h_vap))


def entries_of(
    fluid: Fluid, given: KnownPoints, liquid_T: float = np.nan, group_volumes: tuple[float, float] = (0.0, 0.0)
) -> Entries:
    """`given` has the Tc and pc that are given or measured, and `liquid_T` is the median temperature of the data.

    `group_volumes` are the molar volumes that the structure suggests, of the liquid at 20 °C and at the critical point.
    """
    cas = fluid.cas
    known = replace(given)
    found = Entries(known=known)
    curves = vapor_pressure_curves(cas)
    critical = [known.Tc] if known.Tc else [x.value for x in constants.critical_rows(cas, "Tc")]
    known.melting = found.take("triple point", fixed_points.triple_point(cas, critical, liquid_T, found))
    known.boiling = found.take("boiling point", fixed_points.boiling_point(cas, known, critical, curves, found))
    for name in constants.CRITICAL_COLUMNS:
        if not getattr(known, name):
            setattr(
                known, name, found.take(name, fixed_points.critical_constant(cas, name, known, group_volumes[1], found))
            )
    T = np.geomspace(0.3 * (known.Tc or 600), max(1000.0, 1.5 * known.Tc), CURVE_POINTS)
    found.take("cp0", sound_cp0(fluid, T, found))
    if known.melting < 0.8 * known.Tc:
        found.take("psat", best_vapor_pressures(curves, known, found))
    # A curve that reaches the boiling point has it from better measurements than the lists do.
    if (curve := found.taken.get("psat")) and curve.value[0] < ATMOSPHERE < 1.2 * curve.value[-1]:
        found.taken.pop("boiling point", None)
    rows, found.density_spread = sound_densities(fluid, known, group_volumes[0], found)
    found.take("liquid density", [row for row in rows if not row.calculated])
    found.take("liquid density curve", [row for row in rows if row.calculated])
    if known.melting < ROOM < 0.75 * (known.Tc or known.boiling / 0.65):
        _take_caloric(found, cas, known)
    return found
