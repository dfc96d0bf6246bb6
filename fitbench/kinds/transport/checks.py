"""Whether the models are physical, also far from any data."""

import numpy as np
import pandas as pd

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.eos.transport import TRANSPORT_PROPERTIES
from fitbench.kinds.transport import states
from fitbench.shape.checks import Check

FINENESS = 3  # times as many states as the sums were fitted at, each way
HELIUM = 10.0  # K: a liquid with a lower Tc is so much a quantum fluid that its viscosity can rise on heating
NEAR_TC = 0.99  # T/Tc


class Inspection:
    """The states at which each property is checked."""

    def __init__(self, equation: Equation) -> None:
        highest = max(equation.p_max, states.HIGHEST_PRESSURE)
        self._surface = states.surface(equation, FINENESS).query(f"p < {1.01 * highest}")
        self._liquid = states.saturation_line(equation, FINENESS).query(f"T < {NEAR_TC * equation.Tc}")

    def checks(self, equation: Equation, name: str) -> list[Check]:
        label = TRANSPORT_PROPERTIES[name].label
        found = []

        def check(key: str, description: str, at: pd.DataFrame, sound: Array) -> None:
            first = at.iloc[int(np.argmin(sound))]
            detail = "" if sound.all() else f"not at {first['T']:.5g} K and {first['p'] / 1e6:.3g} MPa"
            found.append(Check(name=f"{label} {key}", passed=bool(sound.all()), description=description, detail=detail))

        def values(at: pd.DataFrame) -> Array:
            return np.asarray(equation.state(at["T"].to_numpy(), at["rho"].to_numpy())[name])

        if name != "surface_tension":
            everywhere = values(self._surface)
            reach = f"to {self._surface['T'].max():.0f} K and {states.HIGHEST_PRESSURE / 1e6:g} MPa"
            description = f"The {label} is finite and positive from the triple point {reach}"
            check("positive", description, self._surface, np.isfinite(everywhere) & (everywhere > 0))
        if name == "surface_tension" or (name == "viscosity" and equation.Tc > HELIUM):
            along = values(self._liquid)
            end = ", to zero at Tc" if name == "surface_tension" else ""
            falling = (np.diff(along, append=0) < 0) & (along > 0)
            check("falls", f"The saturated liquid's {label} falls on heating{end}", self._liquid, falling)
        return found
