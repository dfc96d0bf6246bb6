"""A component that condenses where its equation has no liquid, as water does from a gas below 233 K at 1 bar.

The test of stability cannot see such a phase, so the pure solid of freezing.py takes the liquid's place.
"""

import numpy as np

from fitbench._support.arrays import Array
from fitbench.mixtures.coexistence import RHO_LIQUID, Coexisting, evaluate
from fitbench.mixtures.freezing import solid_of, supersaturation
from fitbench.mixtures.model import LIQUID, Mixture, for_kernel
from fitbench.mixtures.splitting import Equilibria, stable_phases

SUBSTITUTIONS = 6
NEGLIGIBLE = 1e-3  # a mole fraction so small that its solid, as a third phase, gets only a warning
PURE = 200.0  # ln K of the components that the solid does not hold


def _frosting(mixture: Mixture, T: Array, p: Array, rho: Array, z: Array) -> Array:
    """For each state and component: whether it would freeze out, and has no liquid to condense as."""
    found = supersaturation(mixture, T, p, rho, z) > 0
    states, numbers = np.nonzero(found)
    if len(states):
        alone = for_kernel(np.eye(z.shape[1])[numbers])
        found[states, numbers] = np.isnan(mixture._on_branch(T[states], p[states], alone, LIQUID))
    return found


def has_third_solid(mixture: Mixture, at: Coexisting, z: Array) -> Array:
    """Whether such a solid would form beside these two phases."""
    vapor = slice(len(z), None)
    frosting = _frosting(mixture, at.T[vapor], at.p, at.rho[vapor], at.z[vapor])
    return np.count_nonzero(frosting & (z > NEGLIGIBLE), axis=1) > 0


def _beside_solid(mixture: Mixture, T: Array, p: Array, z: Array, number: int) -> tuple[Array, Array]:
    """The split into that component's solid and a fluid; and whether that fluid is itself one stable phase."""
    others = np.where(np.arange(z.shape[1]) == number, 0, z)
    others /= others.sum(axis=1, keepdims=True)
    share = 1e-6 * z[:, number]
    for _ in range(SUBSTITUTIONS):
        fluid = others * (1 - share[:, None])
        fluid[:, number] = share
        excess = supersaturation(mixture, T, p, mixture._density(T, p, fluid), fluid)[:, number]
        share = np.minimum(share * np.exp(-excess), z[:, number])
    rho = stable_phases(mixture, T, p, fluid).rho
    log_K = np.full(z.shape, PURE)
    log_K[:, number] = np.log(fluid[:, number])
    solid = solid_of(mixture.components[number], T, p)
    q = (1 - z[:, number]) / (1 - fluid[:, number])
    splits = np.column_stack([log_K, np.log(solid.rho), np.log(rho), np.log(T), q])
    return splits, np.isfinite(splits).all(axis=1)


@np.errstate(all="ignore")
def with_frost(mixture: Mixture, found: Equilibria, p: Array, z: Array) -> Equilibria:
    """Where a solid and one fluid phase are stable, they replace what was found. Beside two, it is a third phase."""
    T = found.T
    if not (max(one.T_min for one in mixture.components) > T).any():
        return found
    at = evaluate(mixture, found.splits, z)
    single = np.isfinite(found.rho)
    rho = np.where(single, found.rho, at.rho[len(T) :])
    frosting = _frosting(mixture, T, p, rho, np.where(single[:, None], z, at.z[len(T) :]))
    found.three_phases[(frosting & (z > NEGLIGIBLE) & (z < 1)).any(axis=1)] = True
    # With no fluid state at all, any component that can freeze is tried.
    frosting |= np.isnan(rho)[:, None] & (T[:, None] < [one.T_min for one in mixture.components])
    frosting &= (z > 0) & (z < 1)
    for number in np.argsort([one.T_min for one in mixture.components]):
        if len(own := np.flatnonzero(frosting[:, number])):
            splits, stable = _beside_solid(mixture, T[own], p[own], z[own], int(number))
            own = own[stable]
            found.set_rows(own, Equilibria(T[own], np.full(len(own), np.nan), splits[stable], np.zeros(len(own), bool)))
    return found


def has_solid(splits: Array) -> Array:
    return (splits[:, :RHO_LIQUID] == PURE).any(axis=1)
