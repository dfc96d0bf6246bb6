"""The state with a given ρ on an isotherm, or with a given h or s on an isobar.

Each of these rises with the unknown p or T, and has kinks where phases form. It jumps where the components of an
azeotrope boil together, and where a pair has three phases. So the unknown is bracketed, and found by false position.
"""

import numpy as np

from fitbench._support.arrays import Array
from fitbench.mixtures.coexistence import is_solved, no_splits
from fitbench.mixtures.equilibrium import MixtureEquilibrium
from fitbench.mixtures.frost import has_solid, with_frost
from fitbench.mixtures.model import Mixture, R
from fitbench.mixtures.quality import is_stable_split
from fitbench.mixtures.saturation import saturated
from fitbench.mixtures.splitting import Equilibria, stable_phases

MOST_STEPS = 60
TOLERANCE = 1e-9  # the search stops at this miss
MET = 1e-6  # a smaller miss counts as a solution
STEP_IN_P, STEP_IN_T = 1.0, 0.15  # in ln p and ln T, while the search has no bracket
ILLINOIS = 0.4  # shrinks the miss at an end of the bracket that stays
JUMP = 1e-6  # a bracket this narrow, with no solution in it, holds a jump
AZEOTROPIC = 1e-3  # the largest difference between the mole fractions of its phases


def _state(mixture: Mixture, z: Array, found: Equilibria) -> MixtureEquilibrium:
    return MixtureEquilibrium(mixture, z, found.T, found.rho, found.splits, (len(z),))


def _boiling_together(mixture: Mixture, z: Array, fixed: Array, name: str, target: Array) -> Equilibria:
    """By the lever rule, for an azeotrope or a pure component. NaN for any other mixture."""
    given = {"T" if name == "rho" else "p": fixed}
    nothing = np.full(len(z), np.nan)
    T = fixed if name == "rho" else nothing
    bubble = Equilibria(T, nothing, saturated(mixture, z, np.zeros(len(z)), **given), np.zeros(len(z), bool))
    state = _state(mixture, z, bubble)
    key, wanted = ("v", 1 / target) if name == "rho" else (name, target)
    q = (wanted - state.liquid[key]) / (state.vapor[key] - state.liquid[key])
    q[(q < 0) | (q > 1) | (np.abs(state.vapor.z - z).max(axis=1) > AZEOTROPIC)] = np.nan
    splits = saturated(mixture, z, q, **given)
    return bubble._replace(splits=np.where(is_stable_split(mixture, splits, z)[:, None], splits, no_splits(z)))


@np.errstate(all="ignore")
def on_isoline(mixture: Mixture, z: Array, fixed: Array, name: str, target: Array) -> Equilibria:
    """`name` is "rho" at the `fixed` T, or "h" or "s" at the `fixed` p."""
    mean_Tc = z @ [one.Tc for one in mixture.components]
    size = R * mean_Tc if name == "h" else np.full(len(z), R)

    def solved(i: Array, position: Array) -> tuple[Equilibria, Array]:
        T, p = (fixed[i], np.exp(position)) if name == "rho" else (np.exp(position), fixed[i])
        found = with_frost(mixture, stable_phases(mixture, T, p, z[i]), p, z[i])
        value = _state(mixture, z[i], found)[name]
        return found, np.log(value / target[i]) if name == "rho" else (value - target[i]) / size[i]

    if name == "rho":
        position = np.log(target * R * fixed)
    else:
        # Far below its triple point a component's equation may turn over, so the search comes from above.
        frozen = np.where(z > 0, [one.T_min for one in mixture.components], 0).max(axis=1)
        position = np.log(np.maximum(0.8 * mean_Tc, frozen * np.exp(STEP_IN_T)))
    ends = np.full((2, len(z)), np.nan)
    end_misses = np.zeros((2, len(z)))
    last_side = np.zeros(len(z), int)
    left = np.arange(len(z))
    result, misses = solved(left, position)
    for _ in range(MOST_STEPS):
        left = left[(np.abs(misses[left]) > TOLERANCE) & ~(ends[1, left] - ends[0, left] < 1e-14)]
        if not len(left):
            break
        side = (misses[left] > 0).astype(int)
        end_misses[1 - side, left] *= np.where(side == last_side[left], ILLINOIS, 1)
        ends[side, left] = position[left]
        end_misses[side, left] = misses[left]
        last_side[left] = side
        low, high = ends[:, left]
        below, above = end_misses[:, left]
        outward = position[left] - np.sign(misses[left]) * (STEP_IN_P if name == "rho" else STEP_IN_T)
        position[left] = np.where(np.isnan(low + high), outward, low - below * (high - low) / (above - below))
        found, misses[left] = solved(left, position[left])
        result.set_rows(left, found)

    if len(missed := np.flatnonzero(~(np.abs(misses) < MET))):
        last = result.rows(missed)
        found = _boiling_together(mixture, z[missed], fixed[missed], name, target[missed])
        jumps = (ends[1, missed] - ends[0, missed] < JUMP) & ~is_solved(found.splits) & ~has_solid(last.splits)
        result.set_rows(missed, found._replace(three_phases=last.three_phases | jumps))
    return result
