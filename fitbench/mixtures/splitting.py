"""The stable phases at T and p: one, or the two into which it splits."""

from typing import NamedTuple

import numpy as np

from fitbench._support.arrays import Array
from fitbench.mixtures.coexistence import (
    LOG_T,
    QUALITY,
    RHO_LIQUID,
    RHO_VAPOR,
    converge,
    evaluate,
    is_solved,
    no_splits,
)
from fitbench.mixtures.model import Mixture
from fitbench.mixtures.saturation import compositions, raoult, saturated
from fitbench.mixtures.stability import (
    TRACE,
    UNSTABLE,
    UNSTABLE_SPLIT,
    Trial,
    accelerated,
    log_fugacity_coefficients,
    normalized,
    second_phase,
    third_phase,
)

SUBSTITUTIONS = 3, 12, 32, 62  # before each try of Newton's method
MOST_REPLACEMENTS = 3
SHARES = 0.5, 0.75, 0.25, 0.9, 0.1, 0.98, 0.02, 0.63, 0.37


class Equilibria(NamedTuple):
    """What a flash finds, with a row for each state."""

    T: Array
    rho: Array  # of one phase; NaN where there is a split
    splits: Array
    three_phases: Array  # where a further phase forms, so that the split is only the best that two phases can do

    def rows(self, chosen: Array) -> "Equilibria":
        return Equilibria(*(field[chosen] for field in self))

    def set_rows(self, chosen: Array, found: "Equilibria") -> None:
        for whole, part in zip(self, found, strict=True):
            whole[chosen] = part


def _vapor_fraction(log_K: Array, z: Array) -> Array:
    """By Rachford and Rice, between 0 and 1."""
    excess = np.expm1(log_K)
    low = np.zeros(len(z))
    high = np.ones(len(z))
    for _ in range(40):
        middle = (low + high) / 2
        above = np.sum(z * excess / (1 + middle[:, None] * excess), axis=1) > 0
        low = np.where(above, middle, low)
        high = np.where(above, high, middle)
    return (low + high) / 2


def _split_from(mixture: Mixture, T: Array, p: Array, z: Array, log_K: Array) -> Array:
    """Successive substitution, from which Newton's method takes over as soon as it can."""
    splits = no_splits(z)
    left = np.flatnonzero(np.isfinite(log_K).all(axis=1))
    for count in SUBSTITUTIONS:
        if not len(left):
            break
        both_T = np.tile(T[left], 2)
        both_p = np.tile(p[left], 2)
        earlier = np.zeros(z[left].shape)
        for number in range(count):
            q = _vapor_fraction(log_K[left], z[left])
            fractions = np.concatenate(compositions(log_K[left], z[left], q))
            rho = mixture._density(both_T, both_p, fractions)
            in_liquid, in_vapor = np.split(log_fugacity_coefficients(mixture, both_T, both_p, rho, fractions), 2)
            step = in_liquid - in_vapor - log_K[left]
            log_K[left] += accelerated(step, earlier, number)
            earlier = step
        q = _vapor_fraction(log_K[left], z[left])
        start = np.column_stack([log_K[left], *np.split(np.log(rho), 2), np.log(T[left]), q])
        found = converge(mixture, start, z[left], QUALITY, p[left])[0]
        solved = np.abs(found[:, QUALITY] - 0.5) <= 0.5 + 1e-7
        splits[left[solved]] = found[solved]
        left = left[~solved]
    return splits


def _split_anew(mixture: Mixture, T: Array, p: Array, z: Array) -> Array:
    """From Raoult's law; or, as near a critical point, from the state at T that is half vapor."""
    splits = _split_from(mixture, T, p, z, raoult(mixture, T) - np.log(p)[:, None])
    if (lost := ~is_solved(splits)).any():
        half = saturated(mixture, z[lost], np.full(lost.sum(), 0.5), T[lost])
        found = converge(mixture, half, z[lost], QUALITY, p[lost], 40)[0]
        splits[lost] = np.where(np.abs(found[:, [QUALITY]] - 0.5) <= 0.5, found, np.nan)
    return splits


def _split_unmixed(mixture: Mixture, T: Array, p: Array, z: Array) -> Array:
    """From one component alone beside the others, as for water and an oil."""
    best = no_splits(z)
    both_T = np.tile(T, 2)
    both_p = np.tile(p, 2)
    for alone in np.eye(z.shape[1]):
        parts = np.exp(normalized(np.log(np.concatenate([z * alone, z * (1 - alone)]) + TRACE)))
        rho = mixture._density(both_T, both_p, parts)
        of_one, of_others = np.split(log_fugacity_coefficients(mixture, both_T, both_p, rho, parts), 2)
        best = _more_stable(mixture, best, _split_from(mixture, T, p, z, of_one - of_others), z)
    return best


def _split_between(mixture: Mixture, T: Array, p: Array, z: Array, first: Trial, second: Trial) -> Array:
    in_first, in_second = (log_fugacity_coefficients(mixture, T, p, one.rho, one.z) for one in (first, second))
    return _split_from(mixture, T, p, z, in_first - in_second)


def _gibbs(mixture: Mixture, splits: Array, z: Array) -> Array:
    at = evaluate(mixture, splits, z)
    log_fugacities = np.log((at.z + TRACE) * at.rho[:, None]) + at.phases.mu
    return np.nan_to_num(np.sum(z * log_fugacities[: len(z)], axis=1), nan=np.inf)


def _more_stable(mixture: Mixture, first: Array, second: Array, z: Array) -> Array:
    return np.where((_gibbs(mixture, second, z) < _gibbs(mixture, first, z))[:, None], second, first)


def _denser_first(mixture: Mixture, splits: Array, z: Array) -> Array:
    others = splits[:, [RHO_VAPOR, RHO_LIQUID, LOG_T]]
    turned = np.column_stack([-splits[:, :RHO_LIQUID], others, 1 - splits[:, QUALITY]])
    first, second = np.split(evaluate(mixture, splits, z).phases.delta, 2)
    return np.where((first < second)[:, None], turned, splits)


def _stabilized(mixture: Mixture, T: Array, p: Array, z: Array, splits: Array) -> tuple[Array, Array]:
    """A new phase may take the place of either of the two. Also returns where a split is still unstable then."""
    unstable = np.zeros(len(z), bool)
    left = np.flatnonzero(is_solved(splits))
    for replacements in range(MOST_REPLACEMENTS + 1):
        if not len(left):
            break
        at = evaluate(mixture, splits[left], z[left])
        trial = third_phase(mixture, at)
        unstable[left] = forms = trial.distance < UNSTABLE_SPLIT
        if replacements == MOST_REPLACEMENTS or not forms.any():
            break
        left = left[forms]
        before = splits[left]
        for fractions, density in zip(np.split(at.z, 2), np.split(at.rho, 2), strict=True):
            kept = Trial(trial.distance, fractions, density).rows(forms)
            other = _split_between(mixture, T[left], p[left], z[left], kept, trial.rows(forms))
            splits[left] = _more_stable(mixture, splits[left], other, z[left])
        left = left[_gibbs(mixture, splits[left], z[left]) < _gibbs(mixture, before, z[left]) - 1e-9]
    return splits, unstable


@np.errstate(all="ignore")
def stable_phases(mixture: Mixture, T: Array, p: Array, z: Array) -> Equilibria:
    rho = mixture._density(T, p, z)
    result = Equilibria(np.array(T), rho, no_splits(z), np.zeros(len(T), bool))
    trial = second_phase(mixture, T, p, z, rho)
    # Where the isotherm has no outer root, there is no single phase at all.
    rootless = np.isnan(rho) & np.isfinite(T + p)
    if not len(splitting := np.flatnonzero((trial.distance < UNSTABLE) | rootless)):
        return result
    T = T[splitting]
    p = p[splitting]
    z = z[splitting]
    trial = trial.rows(splitting)
    splits = _split_between(mixture, T, p, z, trial._replace(z=z, rho=rho[splitting]), trial)
    for method in (_split_anew, _split_unmixed):
        if (lost := ~is_solved(splits)).any():
            splits[lost] = method(mixture, T[lost], p[lost], z[lost])
    splits, three_phases = _stabilized(mixture, T, p, z, splits)
    result.set_rows(splitting, Equilibria(T, np.full(len(T), np.nan), _denser_first(mixture, splits, z), three_phases))
    return result


def first_splits(mixture: Mixture, T: Array, p: Array) -> tuple[Array, Array]:
    """Of a binary mixture: a split at each T and p, at whichever composition has one; and that composition."""
    z = np.full((len(T), 2), 0.5)
    splits = no_splits(z)
    for share in SHARES:
        if (lost := ~is_solved(splits)).any():
            z[lost] = share, 1 - share
            splits[lost] = stable_phases(mixture, T[lost], p[lost], z[lost]).splits
    return splits, z
