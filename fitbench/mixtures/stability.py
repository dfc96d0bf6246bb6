"""Whether the phases at T and p are stable against every other phase.

The test is that of the tangent plane (Michelsen, 1982, Fluid Phase Equilib. 9, 1). Phases with the fugacities f_i are
unstable if some trial phase with the mole fractions w has a negative distance from their plane,

    D(w) = Σ w_i (ln f_i(w) - ln f_i).

Each trial goes downhill by successive substitution. There is one for each component nearly alone as a liquid, which
finds water beside a gas or an oil, and there are others from Raoult's law.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fitbench._support.arrays import Array
from fitbench.mixtures.coexistence import Coexisting
from fitbench.mixtures.model import LIQUID, VAPOR, Mixture, R
from fitbench.mixtures.saturation import raoult

MOST_SUBSTITUTIONS = 80
ACCELERATED = 5  # every so many steps go to where the series of steps would end
SETTLED = 1e-5  # in ln w
SAME_PHASE = 2e-3  # in ln w and ln ρ together
# A trial that is this near a known phase, and shortens its way there by this factor in one step, would end in it.
NEAR_PHASE, CONTRACTION = 0.25, 0.4
NEARLY_ALONE = 7.0  # the logarithm of a component's excess over the others in its own trial
THIN = 0.5  # the δ below which a phase is so clearly a vapor that there can be no other
UNSTABLE = -1e-10  # of D, for one phase
UNSTABLE_SPLIT = -1e-6  # of D, for two phases, whose plane is itself a numerical solution
TRACE = 1e-200  # stands for a mole fraction of zero


class Trial(NamedTuple):
    distance: Array  # D
    z: Array
    rho: Array

    def rows(self, chosen: Array) -> "Trial":
        return Trial(self.distance[chosen], self.z[chosen], self.rho[chosen])


class TangentPlane(NamedTuple):
    """That of the known phases, which have a row for each state."""

    T: Array
    p: Array
    height: Array  # ln(f_i/p)
    known: Array  # for each state and phase: the ln z_i, and then ln ρ

    def rows(self, chosen: Array) -> "TangentPlane":
        return TangentPlane(self.T[chosen], self.p[chosen], self.height[chosen], self.known[chosen])

    def way_to_known(self, log_w: Array, rho: Array) -> Array:
        """How far a trial is from the nearest of the known phases."""
        in_fractions = np.abs(log_w[:, None] - self.known[..., :-1]).max(axis=2)
        in_density = np.abs(np.log(rho)[:, None] - self.known[..., -1])
        return np.min(in_fractions + in_density, axis=1)


def log_fugacity_coefficients(mixture: Mixture, T: Array, p: Array, rho: Array, z: Array) -> Array:
    return mixture._phases(T, rho, z).mu + np.log(rho * R * T / p)[:, None]


def normalized(log_w: Array) -> Array:
    shifted = log_w - log_w.max(axis=1, keepdims=True)
    return shifted - np.log(np.exp(shifted).sum(axis=1, keepdims=True))


def accelerated(step: Array, earlier: Array, number: int) -> Array:
    """The step of a substitution, which now and then is lengthened by its dominant eigenvalue."""
    if number % ACCELERATED != ACCELERATED - 1:
        return step
    ratio = np.nan_to_num(np.sum(step * step, axis=1) / np.sum(step * earlier, axis=1))
    factor = 1 / (1 - np.where(np.abs(ratio) < 1, ratio, 0).clip(-1, 0.98))
    longest = np.maximum(1, 0.5 / np.abs(step).max(axis=1))
    return step * np.minimum(factor, longest)[:, None]


def _descended(mixture: Mixture, plane: TangentPlane, log_w: Array, side: str) -> Trial:
    """The stationary points that the trials lead to. The distance is infinite where that is a known phase."""
    absent = plane.known[:, 0, :-1] <= np.log(TRACE)
    log_w = np.where(absent, np.log(TRACE), normalized(log_w))
    distance = np.full(len(log_w), np.inf)
    density = np.full(len(log_w), np.nan)
    steps = np.zeros(log_w.shape)
    left = np.arange(len(log_w))
    for number in range(MOST_SUBSTITUTIONS):
        own = plane.rows(left)
        w = np.exp(log_w[left])
        density[left] = rho = mixture._density(own.T, own.p, w, side)
        unnormalized = own.height - log_fugacity_coefficients(mixture, own.T, own.p, rho, w)
        found = np.sum(w * (log_w[left] - unnormalized), axis=1)
        aim = np.where(absent[left], np.log(TRACE), normalized(unnormalized))
        way = own.way_to_known(log_w[left], rho)
        ends_there = (found > 0) & (own.way_to_known(aim, rho) < np.minimum(NEAR_PHASE, CONTRACTION * way))
        is_known = (way <= SAME_PHASE) | (ends_there & (number > 0))
        distance[left] = np.where(is_known, np.inf, found)
        step = aim - log_w[left]
        going = (np.abs(step).max(axis=1) > SETTLED) & ~is_known
        left = left[going]
        if not len(left) or number == MOST_SUBSTITUTIONS - 1:
            break
        log_w[left] = normalized(log_w[left] + accelerated(step[going], steps[left], number))
        steps[left] = step[going]
    return Trial(np.nan_to_num(distance, nan=np.inf, posinf=np.inf), np.exp(log_w), density)


def _lowest(mixture: Mixture, plane: TangentPlane, starts: Sequence[Array], side: str) -> Trial:
    """For each state, the best of the trials from all the starts."""
    states = np.arange(len(plane.T))
    trials = _descended(mixture, plane.rows(np.tile(states, len(starts))), np.concatenate(starts), side)
    best = trials.distance.reshape(len(starts), len(states)).argmin(axis=0)
    return trials.rows(best * len(states) + states)


def _lower(first: Trial, second: Trial) -> Trial:
    wins = first.distance <= second.distance
    return Trial(
        np.where(wins, first.distance, second.distance),
        np.where(wins[:, None], first.z, second.z),
        np.where(wins, first.rho, second.rho),
    )


def _nearly_pure_liquid(mixture: Mixture, plane: TangentPlane, log_z: Array) -> Trial:
    present = log_z > np.log(TRACE)
    starts = [np.where(own & present, NEARLY_ALONE, log_z) for own in np.eye(log_z.shape[1], dtype=bool)]
    return _lowest(mixture, plane, starts, LIQUID)


@np.errstate(all="ignore")
def second_phase(mixture: Mixture, T: Array, p: Array, z: Array, rho: Array) -> Trial:
    """The phase that comes nearest to forming beside this one. It forms if its distance is below UNSTABLE."""
    log_z = np.log(z + TRACE)
    height = log_z + log_fugacity_coefficients(mixture, T, p, rho, z)
    plane = TangentPlane(T, p, height, np.column_stack([log_z, np.log(rho)])[:, None])
    log_K = raoult(mixture, T)
    by_raoult = _lowest(mixture, plane, [log_z + log_K, log_z - log_K, height], "")
    return _lower(by_raoult, _nearly_pure_liquid(mixture, plane, log_z))


@np.errstate(all="ignore")
def third_phase(mixture: Mixture, at: Coexisting) -> Trial:
    """The phase that comes nearest to forming beside these two. It forms if its distance is below UNSTABLE_SPLIT."""
    size = len(at.T) // 2
    T = at.T[size:]
    log_z = np.log(at.z + TRACE)
    height = log_z[size:] + at.phases.mu[size:] + np.log(at.rho[size:] * R * T / at.p)[:, None]
    known = np.stack(np.split(np.column_stack([log_z, np.log(at.rho)]), 2), axis=1)
    plane = TangentPlane(T, at.p, height, known)
    found = _nearly_pure_liquid(mixture, plane, log_z[:size])
    if len(dense := np.flatnonzero(np.minimum(*np.split(at.phases.delta, 2)) > THIN)):
        ideal_gas = height[dense]
        lower = _lower(found.rows(dense), _lowest(mixture, plane.rows(dense), [ideal_gas], VAPOR))
        for whole, part in zip(found, lower, strict=True):
            whole[dense] = part
    return found
