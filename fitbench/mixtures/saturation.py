"""Bubble and dew points, and any vapor fraction between, with no starting values.

Newton's method first starts from Raoult's law. Where that fails, as near a critical point or for a dissolved gas, the
solution is followed from one that is known: at the same T or p from a pure component, or at the same composition from
a low pressure. That gives one solution, which need not be stable: quality.py tests it, and finds the others.
"""

from collections.abc import Iterator

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.mixtures.coexistence import LOG_T, NEITHER, RHO_LIQUID, converge, evaluate
from fitbench.mixtures.model import LIQUID, VAPOR, Mixture, R

PATH_STEPS = 60
FIRST_STEP = 0.25
LEAST_STEP = 2e-4
LOW_PRESSURE = 0.1  # of the lowest critical pressure: Raoult's law is a safe start there


def log_vapor_pressure(equation: Equation, T: Array) -> Array:
    """Nearly linear in 1/T, and continued so above Tc and below the traced curve."""
    curve = equation.saturation_curve
    Tc = float(equation.critical.T)
    inverse = 1 / (1 - curve.x**2)
    nodes = curve.pressure * inverse + np.log(equation.rho_reducing * equation.gas_constant * Tc / inverse)
    slope = (nodes[-1] - nodes[0]) / (inverse[-1] - 1)
    beyond = Tc / T - np.clip(Tc / T, 1, inverse[-1])
    return np.interp(Tc / T, inverse, nodes) + beyond * np.where(beyond < 0, 0.75 * slope, slope)


def raoult(mixture: Mixture, T: Array) -> Array:
    """ln(K p)."""
    return np.column_stack([log_vapor_pressure(one, T) for one in mixture.components])


def _log_pressure(volatilities: Array, z: Array, q: Array) -> Array:
    """At which K = exp(volatilities)/p gives the vapor fraction q."""
    ratios = np.exp(volatilities)
    low = -np.log(np.sum(z / ratios, axis=1))
    high = np.log(np.sum(z * ratios, axis=1))
    for _ in range(20 if ((q > 0) & (q < 1)).any() else 0):
        K = ratios / np.exp(middle := (low + high) / 2)[:, None]
        above = np.sum(z * (K - 1) / (1 + q[:, None] * (K - 1)), axis=1) > 0
        low = np.where(above, middle, low)
        high = np.where(above, high, middle)
    return np.where(q == 0, high, low)


def compositions(log_K: Array, z: Array, q: Array) -> tuple[Array, Array]:
    x = z / (1 - q[:, None] + q[:, None] * np.exp(log_K))
    y = x * np.exp(log_K)
    return x / x.sum(axis=1, keepdims=True), y / y.sum(axis=1, keepdims=True)


def _temperature(mixture: Mixture, volatilities: Array | float, z: Array, q: Array, p: Array) -> Array:
    """By Raoult's law, with these logarithms of activity coefficients."""
    T = 0.7 * z @ [one.Tc for one in mixture.components]
    for _ in range(6):
        here, warmer = (_log_pressure(raoult(mixture, x) + volatilities, z, q) for x in (T, 1.01 * T))
        T = T / np.clip(1 + (here - np.log(p)) / (warmer - here) / 101, 0.7, 1.5)
    return T


def from_raoult(mixture: Mixture, z: Array, q: Array, given: Array, free: int, log_gamma: Array | float = 0.0) -> Array:
    """With the fugacities of the liquid that it gives, and the vapor's deviation from the ideal gas as it is there."""
    T = given if free == NEITHER else _temperature(mixture, log_gamma, z, q, given)
    ideal = raoult(mixture, T) + log_gamma
    log_p = _log_pressure(ideal, z, q)
    x, y = compositions(ideal - log_p[:, None], z, q)
    liquid = mixture._on_branch(T, np.exp(log_p), x, LIQUID)
    vapor = mixture._on_branch(T, np.exp(log_p), y, VAPOR)
    states = mixture._reduced(T, np.ones(len(T)), x)
    liquid = np.where(np.isnan(liquid), mixture._saturated_deltas(states[0], x)[0] / states[1], liquid)
    vapor = np.where(np.isnan(vapor), np.exp(log_p) / (R * T), vapor)
    mu = mixture._phases(np.r_[T, T], np.r_[liquid, vapor], np.r_[x, y]).mu
    real = np.log(liquid / vapor)[:, None] + mu[: len(T)] - mu[len(T) :] + log_p[:, None]
    new = _log_pressure(real, z, q)
    # At a given pressure the temperature moves instead, and that is left to Newton's method.
    return np.column_stack([real - new[:, None], np.log(liquid), np.log(vapor) + new - log_p, np.log(T), q])


def liquid_and_vapor(mixture: Mixture, start: Array, z: Array, given: Array, free: int, most_steps: int = 20) -> Array:
    """The phase that is called the liquid must be the denser one, against its own reducing density."""
    splits, at = converge(mixture, start, z, free, given if free else None, most_steps)
    splits[~np.greater(*np.split(at.phases.delta, 2))] = np.nan
    return splits


def _from_pure(mixture: Mixture, number: int, q: Array, given: Array, free: int) -> tuple[Array, Array]:
    equation = mixture.components[number]
    z = np.eye(len(mixture.components))[np.full(len(q), number)]
    T = given if free == NEITHER else equation.saturation_temperature(given)
    rho = [phase.rho for phase in equation.saturation(T)]
    splits = np.column_stack([0 * z, *np.log([*rho, T]), q])
    liquid, vapor = np.split(evaluate(mixture, splits, z).phases.mu, 2)
    splits[:, :RHO_LIQUID] = np.log(rho[0] / rho[1])[:, None] + liquid - vapor
    return splits, z


def followed(mixture: Mixture, splits: Array, z: Array, given: Array, free: int) -> Array:
    """`z` and `given` each hold the start and the end of a path. Its steps grow and shrink with their success."""
    done = np.zeros(len(splits))
    step = np.full(len(splits), FIRST_STEP)
    slope = np.zeros(splits.shape)
    left = np.flatnonzero(np.isfinite(splits).all(axis=1))
    for _ in range(PATH_STEPS):
        if not len(left):
            break
        share = np.minimum(done[left] + step[left], 1)
        here = given[0, left] * (given[1, left] / given[0, left]) ** share
        start = splits[left] + slope[left] * (share - done[left])[:, None]
        start[:, LOG_T] = start[:, LOG_T] if free else np.log(here)
        found = liquid_and_vapor(mixture, start, z[0, left] + share[:, None] * (z[1, left] - z[0, left]), here, free, 9)
        good = left[solved := np.isfinite(found[:, 0])]
        slope[good] = (found[solved] - splits[good]) / (share[solved] - done[good])[:, None]
        step[left] = (share - done[left]) * np.where(solved, 1.6, 0.3)
        splits[good] = found[solved]
        done[good] = share[solved]
        left = left[(done[left] < 1) & (step[left] > LEAST_STEP)]
    return np.where((done == 1)[:, None], splits, np.nan)


def _starts(mixture: Mixture) -> Iterator[int | None]:
    """The least volatile component, a low pressure, and then the next component."""
    order = np.argsort([-one.Tc for one in mixture.components])
    yield from (int(order[0]), None, int(order[1]))


@np.errstate(all="ignore")
def saturated(mixture: Mixture, z: Array, q: Array, T: Array | None = None, p: Array | None = None) -> Array:
    """The splits with the vapor fraction q, at T or at p. NaN where none is found."""
    given, free = (T, NEITHER) if p is None else (p, LOG_T)
    assert given is not None
    splits = liquid_and_vapor(mixture, from_raoult(mixture, z, q, given, free), z, given, free)
    for number in _starts(mixture):
        if not len(lost := np.flatnonzero(np.isnan(splits[:, 0]) & np.isfinite(given + q))):
            break
        if number is None:
            low = np.full(len(lost), LOW_PRESSURE * min(float(one.critical.p) for one in mixture.components))
            z_start = z[lost]
            origin = low if free else _temperature(mixture, 0.0, z[lost], q[lost], low)
            start = liquid_and_vapor(
                mixture, from_raoult(mixture, z_start, q[lost], origin, free), z_start, origin, free
            )
        else:
            (start, z_start) = _from_pure(mixture, number, q[lost], given[lost], free)
            origin = given[lost]
        splits[lost] = followed(mixture, start, np.array([z_start, z[lost]]), np.array([origin, given[lost]]), free)
    return splits
