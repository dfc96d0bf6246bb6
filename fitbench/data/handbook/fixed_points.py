"""The triple point, the boiling point and the critical point, each checked against those before it."""

import statistics
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fitbench.data.handbook import constants
from fitbench.data.handbook.consensus import Screening, outside
from fitbench.data.handbook.corresponding import KnownPoints, acentric_factor
from fitbench.data.handbook.tables import Listed, kelvin
from fitbench.data.handbook.vapor_pressures import U_TB, VaporPressureCurve
from fitbench.units import GAS_CONSTANT

LEAST_U_T = 0.07  # in K: of a boiling or melting point that lists agree on
SUPERCOOLING = 15.0  # in K: most data lie no further than this below a true melting point
# What molecular fluids span, with a margin. Helium has Tb/Tc = 0.81, and hydrogen fluoride Zc = 0.12.
BOILING_OVER_CRITICAL = (0.48, 0.9)  # the range of Tb/Tc
ACENTRIC_FACTORS = (-0.45, 1.6)  # the range of the acentric factor
CRITICAL_Z = (0.11, 0.36)
CRITICAL_Z_BY_GROUPS = (0.1, 0.42)
AGREEMENT = {"Tc": 2e-3, "pc": 2e-2, "rhoc": 4e-2}  # relative and standard, of sound tables. They often state far less


def _middle(rows: list[Listed]) -> list[Listed]:
    """The middle value counts, and the lists' disagreement is its uncertainty."""
    if len(rows) < 2:
        return [replace(row, u=constants.LONE_U_T) for row in rows]
    middle = statistics.median(row.value for row in rows)
    apart = sorted(abs(row.value - middle) for row in rows)
    return [Listed(middle, max(apart[1], LEAST_U_T), "; ".join(row.source for row in rows))]


def triple_point(cas: str, critical: list[float], liquid_T: float, screening: Screening) -> list[Listed]:
    """`critical` holds every value of Tc that may be right, and `liquid_T` is the median temperature of the data."""

    def fault(row: Listed) -> str:
        """Some lists give the melting point of a derivative."""
        if row.value > liquid_T + SUPERCOOLING:
            return f"it is {kelvin(row.value)}, and half the data lie at {liquid_T:.0f} K or below"
        Tc = max(critical, default=np.inf)
        return f"it is {kelvin(row.value)}, and Tc {kelvin(Tc)}" if row.value > 0.9 * Tc else ""

    rows = screening.passing("triple point", constants.triple_points(cas), fault)
    return _middle(screening.agreeing("triple point", rows, rows, kelvin))


def boiling_point(
    cas: str, known: KnownPoints, critical: list[float], curves: list[VaporPressureCurve], screening: Screening
) -> list[Listed]:
    # The lists give a solid's point of sublimation too.
    rows = [replace(row, u=U_TB) for row in constants.boiling_points(cas) if row.value > known.melting]

    def fault(row: Listed) -> str:
        """They have boiling points at other pressures too. Where they agree, it is a listed Tc that is wrong."""
        faults = [outside(row.value / Tc, BOILING_OVER_CRITICAL, "Tb/Tc") for Tc in critical]
        confirmed = not known.Tc and sum(abs(other.value - row.value) < 3 * constants.LONE_U_T for other in rows) > 1
        return faults[0] if faults and all(faults) and not confirmed else ""

    rows = screening.passing("boiling point", rows, fault)
    # Tables copy one another's curves, and copies count once.
    of_curves = {round(one.value, 1): one for curve in reversed(curves) if (one := curve.boiling_point)}
    votes = rows + [one for one in of_curves.values() if rows]
    own = Screening()  # a curve that fails is reported as a curve
    agreeing = own.agreeing("boiling point", votes, votes, kelvin)
    screening.rejected += [one for one in own.rejected if one.source in (row.source for row in rows)]
    return _middle(agreeing)


def critical_constant(
    cas: str, name: str, known: KnownPoints, group_volume: float, screening: Screening
) -> list[Listed]:
    """`group_volume` is the critical molar volume as the molecule's structure suggests, or zero."""

    def fault_of_Tc(row: Listed) -> str:
        return outside(known.boiling / row.value, BOILING_OVER_CRITICAL, "Tb/Tc") if known.boiling else ""

    def fault_of_pc(row: Listed) -> str:
        if known.Tc and group_volume:
            Zc = row.value * group_volume / (GAS_CONSTANT * known.Tc)
            if fault := outside(Zc, CRITICAL_Z_BY_GROUPS, "Zc, with the volume of the molecule's groups,"):
                return fault
        if not 0 < known.boiling < known.Tc:
            return ""
        return outside(acentric_factor(known.Tc, row.value, known.boiling), ACENTRIC_FACTORS, "the acentric factor")

    def fault_of_rhoc(row: Listed) -> str:
        return outside(replace(known, rhoc=row.value).Zc, CRITICAL_Z, "Zc")

    faults: dict[str, Callable[[Listed], str]] = {"Tc": fault_of_Tc, "pc": fault_of_pc, "rhoc": fault_of_rhoc}
    rows = screening.passing(name, constants.critical_rows(cas, name), faults[name])
    return screening.agreeing(name, rows, [replace(row, u=max(row.u, AGREEMENT[name] * row.value)) for row in rows])
