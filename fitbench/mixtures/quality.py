"""The stable states with a given vapor fraction, at T or at p. Bubble and dew points are among them.

Most states have one solution, which `saturated` finds. Where that is missing or unstable, or where a second may exist,
the lines of that vapor fraction are traced, and every crossing is solved and tested.
"""

from typing import NamedTuple

import numpy as np

from fitbench._support.arrays import Array
from fitbench.mixtures.coexistence import LOG_T, NEITHER, QUALITY, conditions, evaluate, is_solved
from fitbench.mixtures.freezing import supersaturation
from fitbench.mixtures.frost import has_third_solid
from fitbench.mixtures.kernel import is_stable, solve_each
from fitbench.mixtures.model import Mixture
from fitbench.mixtures.saturation import liquid_and_vapor, saturated
from fitbench.mixtures.stability import UNSTABLE_SPLIT, third_phase
from fitbench.mixtures.tracing import HIGHEST_P, LOG_P, crossings, traced_lines

LOWER, UPPER = "lower", "upper"  # the solution of the lowest, and that of the highest unknown T or p
# An isotherm has two solutions only above the critical temperature, which is at least this share of the reducing one.
RETROGRADE_T = 0.97
RETROGRADE_P = 0.8  # likewise an isobar, as a share of the lowest critical pressure of the components
SAME_SOLUTION = 1e-6  # in ln T or ln p
MOST_KEPT_LINES = 64


class Solutions(NamedTuple):
    """Any number for each state."""

    state: Array  # its number
    splits: Array
    unknown: Array  # T or p, whichever was not given

    def rows(self, chosen: Array) -> "Solutions":
        return Solutions(*(field[chosen] for field in self))


@np.errstate(all="ignore")
def is_stable_split(mixture: Mixture, splits: Array, z: Array) -> Array:
    """Whether each is a liquid and a vapor, beside which no other phase would form."""
    stable = is_solved(splits)
    at = evaluate(mixture, splits[stable], z[stable])
    each_alone = np.logical_and(*np.split(is_stable(at.z, at.phases.h), 2))
    possible = each_alone & ~at.are_two_liquids & (at.p < HIGHEST_P) & ~has_third_solid(mixture, at, z[stable])
    stable[stable] = possible & (third_phase(mixture, at).distance >= UNSTABLE_SPLIT)
    return stable


def _may_have_another(mixture: Mixture, z: Array, q: Array, T: Array, p: Array | None) -> Array:
    if p is None:
        return mixture._reduced(T, np.ones(len(T)), z)[0] < np.where(q > 0, 1 / RETROGRADE_T, 1)
    lowest_pc = np.where(z > 0, [float(one.critical.p) for one in mixture.components], np.inf).min(axis=1)
    lowest_Tc = np.where(z > 0, [one.Tc for one in mixture.components], np.inf).min(axis=1)
    # The solubility of a gas can have a minimum in T.
    return (p > RETROGRADE_P * lowest_pc) | ((q < 1) & (lowest_Tc < T))


def _lines(mixture: Mixture, keys: Array, from_flashes: bool) -> list[Array]:
    """The sampled steps for each row of mole fractions and vapor fraction. A loop over one blend traces them once."""
    kept = mixture._traced
    lines = [kept.get((key.tobytes(), from_flashes)) for key in keys]
    if missing := [number for number, line in enumerate(lines) if line is None]:
        segments = traced_lines(mixture, keys[missing, :-1], keys[missing, -1], from_flashes)
        order = np.argsort(segments.line, kind="stable")
        ends = np.searchsorted(segments.line[order], np.arange(1, len(missing)))
        for number, line in zip(missing, np.split(segments.places[order], ends), strict=True):
            lines[number] = line
    if len(kept) + len(missing) > MOST_KEPT_LINES:
        kept.clear()
    for number in missing[:MOST_KEPT_LINES]:
        kept[keys[number].tobytes(), from_flashes] = np.array(lines[number])
    return [line for line in lines if line is not None]


def _on_lines(mixture: Mixture, z: Array, q: Array, given: Array, free: int, from_flashes: bool) -> tuple[Array, Array]:
    """Every crossing, stable or not: the number of its state, and its split."""
    keys, line_of_state = np.unique(np.column_stack([z, q]), axis=0, return_inverse=True)
    numbers = []
    places = []
    for number, line in enumerate(_lines(mixture, keys, from_flashes)):
        own = np.flatnonzero(line_of_state.ravel() == number)
        crossed, found = crossings(line, LOG_T if free == NEITHER else LOG_P, np.log(given[own]))
        numbers.append(own[crossed])
        places.append(found)
    states = np.concatenate(numbers)
    starts = np.column_stack([np.concatenate(places)[:, :LOG_P], q[states]])
    return states, liquid_and_vapor(mixture, starts, z[states], given[states], free)


def _distinct(mixture: Mixture, states: Array, splits: Array, z: Array, free: int) -> Solutions:
    """In the order of the states, and then of the unknown."""
    unknown = evaluate(mixture, splits, z[states]).p if free == NEITHER else np.exp(splits[:, LOG_T])
    found = Solutions(states, splits, unknown).rows(np.lexsort([unknown, states]))
    found = found.rows(is_solved(found.splits))
    new_state = np.diff(found.state, prepend=-1) != 0
    return found.rows(new_state | (np.diff(np.log(found.unknown), prepend=0) > SAME_SOLUTION))


def _without_far_rivals(mixture: Mixture, found: Solutions, z: Array) -> Solutions:
    """A solution beyond the equations' pressures, or where a solid would form, is no rival to one that is not."""
    if not (np.diff(found.state) == 0).any():
        return found
    at = evaluate(mixture, found.splits, z[found.state])
    vapor = slice(len(found.state), None)
    within = at.p <= np.minimum(*np.split(at.z @ [one.p_max for one in mixture.components], 2))
    fluid = (supersaturation(mixture, at.T[vapor], at.p, at.rho[vapor], at.z[vapor]) <= 0).all(axis=1)
    kept = np.ones(len(within), bool)
    for sound in (within, fluid):
        kept &= sound | ~np.isin(found.state, found.state[sound & kept])
    return found.rows(kept)


@np.errstate(all="ignore")
def stable_solutions(mixture: Mixture, z: Array, q: Array, name: str, given: Array, every: bool = False) -> Solutions:
    """`name` is "T" or "p". With `every`, the lines are traced even where a second solution is not likely."""
    free = NEITHER if name == "T" else LOG_T
    splits = saturated(mixture, z, q, **{name: given})
    stable = is_stable_split(mixture, splits, z)
    found = _distinct(mixture, np.flatnonzero(stable), splits[stable], z, free)
    doubtful = _may_have_another(mixture, z, q, np.exp(splits[:, LOG_T]), given if name == "p" else None) | every
    has_lines = (z.max(axis=1) < 1) & np.isfinite(given + q)
    for from_flashes in (False, True):
        missing = ~np.isin(np.arange(len(z)), found.state)
        if not len(traced := np.flatnonzero(has_lines & (missing if from_flashes else missing | doubtful))):
            break
        crossed, others = _on_lines(mixture, z[traced], q[traced], given[traced], free, from_flashes)
        more = _distinct(mixture, traced[crossed], others, z, free)
        more = more.rows(is_stable_split(mixture, more.splits, z[more.state]))
        found = _distinct(mixture, np.r_[found.state, more.state], np.r_[found.splits, more.splits], z, free)
    return _without_far_rivals(mixture, found, z)


def is_retrograde(mixture: Mixture, splits: Array, z: Array, name: str) -> Array:
    """Whether liquid forms as the mixture is expanded at constant T, or as it is heated at constant p."""
    at = evaluate(mixture, splits, z)
    J = conditions(splits, at, at.p)[1]
    count = z.shape[1]
    if name == "T":
        side = np.zeros((len(z), count + 3, 1))
        side[:, -1] = -1  # a fall of ln p
    else:
        side = -J[:, :, [LOG_T]]  # a rise of ln T
    matrices = np.ascontiguousarray(J[:, :, [*range(count + 2), QUALITY]])
    return solve_each(matrices, np.ascontiguousarray(side))[:, -1, 0] < 0


@np.errstate(all="ignore")
def chosen_solutions(mixture: Mixture, found: Solutions, z: Array, name: str, branch: str | None) -> Array:
    """The row of `found` for each state that has any.

    With no branch, it is the first that is not retrograde: as a liquid is heated or expanded where most of the mixture
    is liquid, and otherwise as a vapor is cooled or compressed.
    """
    if not (np.diff(found.state) == 0).any():
        return np.arange(len(found.state))
    if branch:
        lowest_first = np.full(len(found.state), branch == LOWER)
        retrograde = np.zeros(len(found.state), bool)
    else:
        lowest_first = (found.splits[:, QUALITY] < 0.5) == (name == "p")
        retrograde = is_retrograde(mixture, found.splits, z[found.state], name)
    order = np.lexsort([np.where(lowest_first, found.unknown, -found.unknown), retrograde, found.state])
    return order[np.diff(found.state[order], prepend=-1) != 0]
