"""The points of a binary mixture. Beside the columns of the measurement frame they have

z, u_z     the first component's mole fraction in the phase that was measured, and its standard uncertainty
y          for a relative volatility, that of the vapor; z is then the liquid's
partial    1 or 2 if a bubble pressure is the partial one of that component
"""

from typing import Any, NamedTuple

import numpy as np

from fitbench._support.arrays import Array
from fitbench.data import frame
from fitbench.data.reading import Reading
from fitbench.fluids import Fluid
from fitbench.units.quantities import QUANTITIES, SATURATED_LIQUID, SATURATED_VAPOR

BUBBLE = "p_bubble"
DEW = "p_dew"
VOLATILITY = "volatility"
SPLIT = "liquid_split"  # the value is the z of one of two coexisting liquids
AZEOTROPE = "azeotrope"  # the value is its z; p is missing where only T is known
OF_ONE_PHASE = ("rho", "w", "cp", "cv", "v_excess", "h_excess")
PROPERTIES = (BUBBLE, DEW, VOLATILITY, *OF_ONE_PHASE, SPLIT, AZEOTROPE)
LEAST_ENTHALPY = 100.0  # in J/mol: smaller excess enthalpies are judged against this, since they pass through zero
MORE = {"z": np.nan, "y": np.nan, "u_z": np.nan, "partial": 0.0}
COLUMNS = (*frame.COLUMNS, *MORE)


class Binary(NamedTuple):
    first: Fluid
    second: Fluid

    @property
    def name(self) -> str:
        return f"{self.first.name} + {self.second.name}"

    @property
    def masses(self) -> Array:
        return np.array([self.first.molar_mass, self.second.molar_mass], float)

    def molar_mass(self, z: Array) -> Array:
        return z * self.masses[0] + (1 - z) * self.masses[1]

    def mole_fraction(self, share: Array, u: Array, of: int, by_mass: bool) -> tuple[Array, Array]:
        """The first component's, with its uncertainty, from a fraction of the component `of` (0 or 1)."""
        share = 1 - share if of else share
        if not by_mass:
            return share, u
        moles = share / self.masses[0] + (1 - share) / self.masses[1]
        return share / self.masses[0] / moles, u / (self.masses.prod() * moles**2)


def boundary(name: str, T: Array, p: Array, z: Array, **more: Any) -> frame.Part:
    """Bubble or dew points."""
    phase = SATURATED_LIQUID if name == BUBBLE else SATURATED_VAPOR
    return {"property": name, "phase": phase, "T": T, "p": p, "value": p, "z": z, **more}


def volatility(T: Array, p: Array, x: Array, y: Array, u_x: Array, u_y: Array) -> frame.Part:
    """(y/x)/((1 - y)/(1 - x)), which shows an error of y also where that is near 0 or 1."""
    value = np.where((x > 0) & (x < 1) & (y > 0) & (y < 1), y * (1 - x) / (x * (1 - y)), np.nan)
    u = value * np.hypot(u_y / (y * (1 - y)), np.nan_to_num(u_x / (x * (1 - x))))
    return {"property": VOLATILITY, "phase": SATURATED_LIQUID, "T": T, "p": p, "z": x, "y": y, "value": value, "u": u}


def complete(part: frame.Part) -> frame.Columns:
    points = frame.complete(part)
    return points | {key: np.broadcast_to(part.get(key, x), points["T"].shape).astype(float) for key, x in MORE.items()}


def impossible(points: frame.Columns) -> Array:
    signed = np.array([QUANTITIES[name].signed for name in points["property"]], bool)
    wrong = (points["value"] <= 0) & ~signed | (points["z"] < 0) | (points["z"] > 1)
    for name in ("T", "p", "rho"):
        wrong |= points[name] <= 0
    return wrong | np.isinf([points[name] for name in ("T", "p", "value", "u")]).any(axis=0)


def usable(points: frame.Columns, reading: Reading) -> frame.Columns:
    """Without the rows that have no value; those that lack their state are counted."""
    given = ~np.isnan(points["value"])
    wrong = impossible(points) | np.isnan(points["T"] + points["z"])
    reading.skip("points with a missing or impossible value or state", (given & wrong).sum())
    return frame.select(points, given & ~wrong)
