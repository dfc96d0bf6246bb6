"""Whether a component would freeze out of a mixture, as a pure solid.

It does where its fugacity exceeds the solid's. At its melting temperature T_m the solid has the fugacity of the pure
liquid, and below that

    ln f_solid(T) = ln f_liquid(T_m) - (Δh/R) (1/T - 1/T_m),

where Δh is the enthalpy of sublimation at T_m: the liquid's residual enthalpy with its sign changed, plus the enthalpy
of fusion. Hydrates and solid solutions are not considered.
"""

from functools import cache
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.eos.melting import TOLERANCE
from fitbench.eos.properties import State
from fitbench.errors import InputError
from fitbench.mixtures.model import LIQUID, Mixture, R
from fitbench.mixtures.stability import TRACE

WALDEN = 6.8  # the usual entropy of fusion over R (Walden, 1908, Z. Elektrochem. 14, 713)


class Solid(NamedTuple):
    """NaN above the melting temperature."""

    log_fugacity: Array
    sublimation: Array  # Δh
    rho: Array  # that of the liquid at T_m


@cache
def _listed(cas: str) -> tuple[float, float | None]:
    """The handbooks' triple point, or infinity; and their enthalpy of fusion."""
    from fitbench.data.handbook import constants

    try:
        triple_points = [row.value for row in constants.triple_points(cas)] if cas else []
        return median(triple_points or [np.inf]), constants.enthalpy_of_fusion(cas) if cas else None
    except InputError:  # the handbooks are not installed
        return np.inf, None


def _triple_point(equation: Equation) -> float:
    """An equation's range may begin well above its triple point. Otherwise the equation knows it best."""
    listed = _listed(equation.fluid.cas)[0]
    return listed if listed < 0.98 * equation.T_min else equation.T_min


def may_freeze(equation: Equation, T: Array, p: Array) -> Array:
    """Whether the pure fluid could be solid. This is quick, since it reads no handbook."""
    melting = equation._melting.temperature(p) if equation._melting else 0.0
    return (1 - TOLERANCE) * np.where(melting, melting, equation.T_min) > T


@np.errstate(all="ignore")
def solid_of(equation: Equation, T: Array, p: Array) -> Solid:
    triple = _triple_point(equation)
    on_line = equation._melting.temperature(p) if equation._melting else np.zeros(len(p))
    melting = np.where(on_line > 0, on_line, triple)
    melting = np.where(melting > T, melting, np.nan)
    least_p = 1.001 * equation.saturation(triple).p
    liquid = equation.state(melting, equation.density(melting, np.maximum(p, least_p), LIQUID))
    fusion = _listed(equation.fluid.cas)[1] or WALDEN * R * triple
    sublimation = fusion - liquid.h_residual
    at_melting = np.log(liquid.rho * R * melting) + liquid.A00 + liquid.A01
    return Solid(at_melting - sublimation / R * (1 / T - 1 / melting), sublimation, liquid.rho)


@np.errstate(all="ignore")
def supersaturation(mixture: Mixture, T: Array, p: Array, rho: Array, z: Array) -> Array:
    """ln(f/f_solid) for each state of one phase and each component. It is -inf above the component's melting point."""
    found = np.full(z.shape, -np.inf)
    for number, equation in enumerate(mixture.components):
        if len(cold := np.flatnonzero(may_freeze(equation, T, p) & (z[:, number] > TRACE) & (rho > 0))):
            residual = mixture._phases(T[cold], rho[cold], z[cold]).mu[:, number]
            log_fugacity = np.log(z[cold, number] * rho[cold] * R * T[cold]) + residual
            excess = log_fugacity - solid_of(equation, T[cold], p[cold]).log_fugacity
            found[cold, number] = np.nan_to_num(excess, nan=-np.inf)
    return found


def with_solids(mixture: Mixture, liquid: State, p: Array, frozen: Array) -> State:
    """The same phases, with the solid's energies where `frozen`. A solid has no other properties."""
    T = np.ravel(liquid.T)
    rho = np.ravel(liquid.rho)
    z = liquid.z.reshape(len(frozen), -1)
    log_fugacity, sublimation = np.full((2, len(T)), np.nan)
    for number, equation in enumerate(mixture.components):
        if (own := frozen & (z[:, number] > 0.5)).any():
            log_fugacity[own], sublimation[own], _ = solid_of(equation, T[own], p[own])
    by_density = p / (rho * R * T) - 1
    of_solid = {
        "A00": log_fugacity - np.log(rho * R * T) - by_density,
        "A01": by_density,
        "A10": -sublimation / (R * T) - by_density,
    }

    def fetch(name: str) -> Any:
        if name in ("I0", "I1", "I2"):
            return liquid[name]
        return np.where(frozen, of_solid.get(name, np.nan), np.ravel(liquid[name])).reshape(np.shape(liquid.T))[()]

    return State(fetch, T=liquid.T, rho=liquid.rho, z=liquid.z, R=R, M=liquid.M)
