"""Saturated and superheated states from an equation that holds for the gas alone.

The vapor pressure and the liquid's density come from attached correlations, the vapor from the equation at that
pressure, and the latent heat from Clapeyron's equation. This is how refrigerant tables were long made.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fitbench.correlations.explicit import Correlation
from fitbench.eos.density import branch_density
from fitbench.eos.equation import Equation
from fitbench.eos.properties import VIRIALS, State
from fitbench.eos.reference import REFERENCE_STATES, with_values_at
from fitbench.errors import InputError
from fitbench.units import ATMOSPHERE

__all__ = ["Clapeyron"]

COLDEST = 0.3  # in T/Tc: the saturation temperature is sought above this


def attached_saturation_temperature(equation: Equation, p: ArrayLike) -> Any:
    """The inverse of the attached correlation psat; NaN beyond its ends."""
    p = np.asarray(p, dtype=float)
    vapor_pressure = Correlation("psat", equation.correlations["psat"])
    low = np.full(p.shape, COLDEST * equation.Tc)
    high = np.full(p.shape, equation.Tc)
    inside = (vapor_pressure(low) <= p) & (p <= vapor_pressure(high))
    for _ in range(55):
        middle = (low + high) / 2
        cold = vapor_pressure(middle) < p
        low = np.where(cold, middle, low)
        high = np.where(cold, high, middle)
    return np.where(inside, high, np.nan)[()]


@dataclass(frozen=True)
class Clapeyron:
    """The route for an equation with the attached correlations psat and rho_liquid. All is in molar SI."""

    equation: Equation

    def __post_init__(self) -> None:
        if missing := {"psat", "rho_liquid"} - self.equation.correlations.keys():
            raise InputError(f"{self.equation.name} has no attached correlation {min(missing)}")

    def _line(self, name: str) -> Correlation:
        return Correlation(name, self.equation.correlations[name])

    def vapor_pressure(self, T: ArrayLike) -> Any:
        return np.where(np.asarray(T) <= self.equation.Tc, self._line("psat")(T), np.nan)[()]

    def saturation_temperature(self, p: ArrayLike) -> Any:
        return attached_saturation_temperature(self.equation, p)

    def gas(self, T: ArrayLike, p: ArrayLike) -> State:
        """The saturated or superheated vapor; NaN above the vapor pressure."""
        equation = self.equation
        T, p = np.broadcast_arrays(np.asarray(T, dtype=float), np.asarray(p, dtype=float))
        ideal = (p / (equation.rho_reducing * equation.gas_constant * T)).ravel()
        delta = branch_density(equation.residual, equation.T_reducing / T.ravel(), ideal, ideal)
        rho = delta.reshape(T.shape) * equation.rho_reducing
        rho = np.where(p > self.vapor_pressure(T) * (1 + 1e-12), np.nan, rho)
        hot = equation.Tc < T
        return equation.state(T, np.where(hot, equation.density(T, p), rho) if hot.any() else rho)

    def saturated(self, T: ArrayLike, x: ArrayLike) -> dict[str, Any]:
        """T, p, x, v, rho, h, s, u and h_vap at the quality x."""
        T, x = np.broadcast_arrays(np.asarray(T, dtype=float), np.asarray(x, dtype=float))
        p = self.vapor_pressure(T)
        vapor = self.gas(T, p)
        v_liquid = 1 / self._line("rho_liquid")(T)
        expansion = vapor.v - v_liquid
        s_vap = self._line("psat").slope("T", T) * expansion
        # Just below Tc the equation may have no vapor at that pressure, but the liquid is still known.
        v = np.where(x == 0, v_liquid, v_liquid + x * expansion)[()]
        h = vapor.h - (1 - x) * T * s_vap
        s = vapor.s - (1 - x) * s_vap
        return {
            "T": T[()],
            "p": p,
            "x": x[()],
            "v": v,
            "rho": 1 / v,
            "h": h,
            "s": s,
            "u": h - p * v,
            "h_vap": T * s_vap,
        }

    def with_reference(self, name: str) -> "Clapeyron":
        """The same route, with its own saturated liquid at the reference state "IIR", "ASHRAE" or "NBP"."""
        if name.upper() not in REFERENCE_STATES:
            raise InputError(f"there is no reference state {name!r}; choose {', '.join(REFERENCE_STATES)}")
        (T, h, s) = REFERENCE_STATES[name.upper()]
        M = self.equation.molar_mass
        T = T or self.saturation_temperature(ATMOSPHERE)
        vapor = self.saturated(T, 1)
        if not np.isfinite(latent := vapor["h_vap"]):
            raise InputError(f"{self.equation.name} has no saturated liquid at the {name} reference state")
        return Clapeyron(with_values_at(self.equation, T, vapor["rho"], h * M + latent, s * M + latent / T))

    @np.errstate(all="ignore")
    def _on_isobar(self, p: float, name: str, value: float) -> dict[str, float]:
        """The same state as T with x or p; empty if it is not below Tc."""
        low = self.saturation_temperature(p)
        high = self.equation.Tc
        if name == "x":
            return {"T": low, "x": value}
        name, value = ("v", float(np.divide(1, value))) if name == "rho" else (name, value)
        liquid, vapor = (self.saturated(low, x)[name] for x in (0, 1))
        if value <= vapor:
            return {"T": low, "x": (value - liquid) / (vapor - liquid)}
        if not value < self.gas(high, p)[name]:
            return {}
        for _ in range(45):
            middle = (low + high) / 2
            low, high = (middle, high) if self.gas(middle, p)[name] < value else (low, middle)
        return {"T": high, "p": p}

    def state(self, **pair: float) -> dict[str, Any] | None:
        """The phase and properties of one state below Tc, from T with p, rho, v or x, or from p with any other.

        None for any other pair, and for a compressed liquid.
        """
        if len(pair) == 2 and "p" in pair and "T" not in pair:
            (name,) = pair.keys() - {"p"}
            pair = self._on_isobar(pair["p"], name, pair[name])
        if len(pair) != 2 or not COLDEST * self.equation.Tc < pair.get("T", 0) < self.equation.Tc:
            return None
        T = pair["T"]
        (name,) = pair.keys() - {"T"}
        value = pair[name]
        liquid = self.saturated(T, 0)
        vapor = self.saturated(T, 1)
        v = x = np.nan
        if name == "x":
            x = value
        elif name in ("p", "rho", "v") and 0 < value < np.inf:
            v = self.gas(T, value).v if name == "p" else value if name == "v" else 1 / value
            x = (v - liquid["v"]) / (vapor["v"] - liquid["v"])
        if not (np.isfinite(vapor["v"]) and x >= 0) or (name == "x" and x > 1):
            return None
        if x < 1:
            return {"phase": "two-phase" if x else "liquid", **self.saturated(T, x)}
        gas = self.equation.state(T, vapor["rho"] if x == 1 else 1 / v)
        known = {key: self.equation.virial(key, T) if key in VIRIALS else gas[key] for key in dir(gas)}
        return {"phase": "vapor", **known, "x": 1.0 if x == 1 else np.nan, "h_vap": vapor["h_vap"]}
