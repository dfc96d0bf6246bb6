"""Whether a boiling point that is given, or listed in a handbook, agrees with the measured vapor pressures."""

import statistics

import numpy as np
import pandas as pd

from fitbench.data.handbook.constants import boiling_points
from fitbench.fluids import Fluid
from fitbench.units import ATMOSPHERE

NEAREST = 5  # vapor pressures, from which the boiling point is found
# Relative. Trouton's slope is off by a quarter at most, so the limit grows with the way to 1 atm.
LIMIT, LIMIT_PER_WAY = 0.02, 0.3
TROUTON = 10.5  # the entropy of vaporization at the boiling point, over R


def boiling_point_warnings(points: pd.DataFrame, fluid: Fluid, given: float | None, handbook: bool) -> list[str]:
    """`points` are the user's own. A table's normal boiling point is among them, as a set of one point at 1 atm."""
    psat = points[(points["property"] == "psat") & (points["use"] == "fitted")]
    is_stated = (psat["value"] == ATMOSPHERE) & (psat.groupby("dataset")["T"].transform("size") == 1)
    stated = {f"of {row.dataset}": row.T for row in psat[is_stated].itertuples()}
    measured = psat[~is_stated]
    if measured.empty:
        measured = psat
        stated = {}
    if given:
        stated["that was given"] = given
    elif handbook and fluid.cas and (listed := boiling_points(fluid.cas)):
        stated[f"that the handbooks give for {fluid.name}"] = statistics.median(row.value for row in listed)
    if measured.empty or not stated:
        return []
    Tb, limit = _boiling_point(measured)
    warnings = []
    for whose, T in stated.items():
        if (apart := abs(T / Tb - 1)) > limit:
            side = "above" if Tb < T else "below"
            warnings.append(
                f"The normal boiling point {whose}, {T:.5g} K, is {100 * apart:.0f} % {side} the {Tb:.4g} K to which "
                "the measured vapor pressures lead: check it, the fluid, and the units of the data."
            )
    return warnings


def _boiling_point(measured: pd.DataFrame) -> tuple[float, float]:
    """By Clausius and Clapeyron, with the relative limit of its error."""
    log_p = np.log(measured["value"].to_numpy() / ATMOSPHERE)
    T = measured["T"].to_numpy()
    nearest = np.argsort(np.abs(log_p))[:NEAREST]
    way = float(np.median(np.abs(log_p[nearest]))) / TROUTON
    by_trouton = float(np.median(T[nearest] * (1 - log_p[nearest] / TROUTON)))
    if len(T) < 3 or np.ptp(log_p) < 1 or np.ptp(T) == 0:
        return by_trouton, LIMIT + LIMIT_PER_WAY * way
    # The data's own slope, between the nearest points and the others, is better than Trouton's.
    anchor = nearest[0]
    apart = np.abs(log_p - log_p[anchor])
    others = np.flatnonzero(apart >= 0.5)
    others = others[np.argsort(apart[others])[: 4 * NEAREST]]
    slope = np.median((1 / T[others] - 1 / T[anchor]) / (log_p[others] - log_p[anchor]))
    Tb = float(np.median(1 / (1 / T[nearest] - slope * log_p[nearest])))
    if not abs(Tb / by_trouton - 1) < LIMIT + way:
        return by_trouton, LIMIT + LIMIT_PER_WAY * way
    return Tb, LIMIT + LIMIT_PER_WAY * way / 3
