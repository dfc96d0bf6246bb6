"""Lines of constant vapor fraction in the p-T plane, and the places where they cross an isotherm or an isobar.

A line can turn back in T or in p, so it is followed by its own length (Michelsen, 1980, Fluid Phase Equilib. 4, 1).
Each step goes along the tangent, and Newton's method returns to the line at right angles to that. A mixture can have
several lines for one vapor fraction, such as a dew line of water and one of hydrocarbons, so there are many starts.
"""

from typing import NamedTuple

import numpy as np

from fitbench._support.arrays import Array
from fitbench.mixtures.coexistence import (
    LOG_T,
    NEITHER,
    QUALITY,
    RHO_LIQUID,
    RHO_VAPOR,
    conditions,
    evaluate,
    is_solved,
)
from fitbench.mixtures.kernel import solve_each
from fitbench.mixtures.model import Mixture
from fitbench.mixtures.saturation import from_raoult, liquid_and_vapor, saturated
from fitbench.mixtures.splitting import stable_phases

START_TEMPERATURES = 6
IMMISCIBLE_STARTS = 4
START_PRESSURES = 3e6, 1e7, 3e7  # in Pa
COLDEST_START = 0.87  # of a component's triple point
IMMISCIBLE = 8.0  # ln γ of the other components, in a start whose liquid is one component nearly alone
MOST_STEPS = 150
CORRECTIONS = 4
CORRECTED = 1e-6
LEAST_SHARE = 1e-3  # of a full step: a line ends where no longer step succeeds
AT_CRITICAL = 0.012  # the sum of the differences in ln K and ln ρ, at which a line ends
LOWEST_P, HIGHEST_P = 1e-3, 1e9  # in Pa
SUPERCOOLED = 0.8  # of the lowest temperature of the components' equations
SAMPLES = np.linspace(0, 1, 9)  # along each step, so that two crossings near a turn are both seen


class Nodes(NamedTuple):
    """Points on lines. A place is a split with ln p instead of the vapor fraction."""

    place: Array
    tangent: Array  # of the place, by the length along the line

    def rows(self, chosen: Array) -> "Nodes":
        return Nodes(self.place[chosen], self.tangent[chosen])


class Segments(NamedTuple):
    """The steps along lines, each as the places at SAMPLES of its length."""

    line: Array  # the number of each step's composition and vapor fraction
    places: Array


LOG_P = QUALITY  # the last column of a place


def _corrected(mixture: Mixture, z: Array, q: Array, guess: Array, direction: Array) -> Nodes:
    """The nodes in the planes through `guess` at right angles to `direction`; NaN where Newton's method fails."""
    splits = np.column_stack([guess[:, :LOG_P], q])
    equations = z.shape[1] + 2
    for _ in range(CORRECTIONS):
        at = evaluate(mixture, splits, z)
        misses, J = conditions(splits, at, np.ones(len(z)))
        matrices = np.concatenate([J[:, :equations, :QUALITY], direction[:, None, :LOG_P]], axis=1)
        sides = np.zeros((len(z), equations + 1, 2))
        sides[:, :equations, 0] = misses[:, :equations]
        sides[:, equations, 1] = 1
        step, tangent = np.moveaxis(solve_each(matrices, sides), 2, 0)
        splits[:, :QUALITY] -= step
        if not (np.abs(step) > CORRECTED).any():
            break
    by_columns = J[:, equations, :QUALITY] / at.p[:, None]  # of ln p
    tangent = tangent / np.linalg.norm(tangent, axis=1, keepdims=True)
    place = np.column_stack([splits[:, :QUALITY], np.log(at.p) - np.sum(by_columns * step, axis=1)])
    liquid, vapor = np.split(at.phases.delta, 2)
    stiff = np.logical_and(*np.split(at.phases.stiffness > 0, 2))
    place[~((np.abs(step).max(axis=1) < 100 * CORRECTED) & stiff & (liquid > vapor))] = np.nan
    return Nodes(place, np.column_stack([tangent, np.sum(by_columns * tangent, axis=1)]))


def _apart(place: Array) -> Array:
    return np.abs(place[:, :RHO_LIQUID]).sum(axis=1) + np.abs(place[:, RHO_LIQUID] - place[:, RHO_VAPOR])


def _full_step(nodes: Nodes) -> Array:
    """The length over which a line is nearly straight. It never reaches a critical point."""
    limits = 0.15 + 0.25 * np.abs(nodes.place)
    limits[:, [RHO_LIQUID, RHO_VAPOR, LOG_T, LOG_P]] = 0.1, 0.7, 0.04, 0.7
    length = np.min(limits / np.abs(nodes.tangent), axis=1)
    return np.minimum(length, 0.5 * _apart(nodes.place) / _apart(nodes.tangent))


def _sampled(first: Nodes, last: Nodes) -> Array:
    """By Hermite's cubic."""
    s = SAMPLES[None, :, None]
    chord = last.place - first.place
    length = np.linalg.norm(chord[:, :LOG_P], axis=1, keepdims=True)
    early, late = ((length * nodes.tangent - chord)[:, None] for nodes in (first, last))
    return first.place[:, None] + s * chord[:, None] + s * (1 - s) * ((1 - s) * early - s * late)


def _starts(mixture: Mixture, z: Array, q: Array) -> tuple[Array, Array]:
    """Splits on the lines, each with the number of its line."""
    Tc = np.array([one.Tc for one in mixture.components])
    lightest = np.where(z > 0, Tc, np.inf).min(axis=1)
    heaviest = np.where(z > 0, Tc, 0).max(axis=1)
    T = np.geomspace(0.6 * lightest, 0.9 * heaviest, START_TEMPERATURES).ravel()
    lines = np.tile(np.arange(len(z)), START_TEMPERATURES)
    log_gamma = np.zeros((len(T), len(Tc)))
    for number, one in enumerate(mixture.components):
        own = np.flatnonzero(z[:, number] > 1 - q)
        others = np.where(np.arange(len(Tc)) == number, 0, IMMISCIBLE)
        # A trace of water condenses only near the coldest liquid that its equation has.
        for start in np.geomspace(max(COLDEST_START * one.T_min, 0.3 * one.Tc), 0.8 * one.Tc, IMMISCIBLE_STARTS):
            T = np.r_[T, np.full(len(own), start)]
            lines = np.r_[lines, own]
            log_gamma = np.r_[log_gamma, np.tile(others, (len(own), 1))]
    start = from_raoult(mixture, z[lines], q[lines], T, NEITHER, log_gamma)
    splits = liquid_and_vapor(mixture, start, z[lines], T, NEITHER)
    # A dissolved gas can defeat Raoult's law at every temperature at which no component is frozen.
    thawed = np.where(z > 0, [one.T_min for one in mixture.components], 0).max(axis=1)[lines] <= T
    if (bare := thawed & ~np.isin(lines, lines[thawed & is_solved(splits)])).any():
        splits[bare] = saturated(mixture, z[lines[bare]], q[lines[bare]], T[bare])
    return splits[is_solved(splits)], lines[is_solved(splits)]


def _starts_from_flashes(mixture: Mixture, z: Array, q: Array) -> tuple[Array, Array]:
    """Likewise, from the stable splits on a grid of T and p. These find dense phases, which Raoult's law does not."""
    Tc = np.array([one.Tc for one in mixture.components])
    coldest = np.where(z > 0, [one.T_min for one in mixture.components], 0).max(axis=1)
    T = np.geomspace(coldest, 0.95 * np.where(z > 0, Tc, 0).max(axis=1), START_TEMPERATURES).ravel()
    lines = np.tile(np.arange(len(z)), START_TEMPERATURES).repeat(len(START_PRESSURES))
    p = np.tile(START_PRESSURES, len(T))
    T = T.repeat(len(START_PRESSURES))
    start = stable_phases(mixture, T, p, z[lines]).splits
    start[:, QUALITY] = q[lines]
    splits = liquid_and_vapor(mixture, start, z[lines], T, NEITHER)
    return splits[is_solved(splits)], lines[is_solved(splits)]


@np.errstate(all="ignore")
def traced_lines(mixture: Mixture, z: Array, q: Array, from_flashes: bool = False) -> Segments:
    """From each start in both directions, so that most parts of a line are there several times."""
    splits, lines = (_starts_from_flashes if from_flashes else _starts)(mixture, z, q)
    warmer = np.zeros(splits.shape)
    warmer[:, LOG_T] = 1
    lines = np.tile(lines, 2)
    nodes = _corrected(mixture, z[lines], q[lines], np.r_[splits, splits], np.r_[warmer, -warmer])
    coldest = SUPERCOOLED * np.where(z > 0, [one.T_min for one in mixture.components], np.inf).min(axis=1)
    share = np.ones(len(lines))
    found = [Segments(lines[:0], np.zeros((0, len(SAMPLES), splits.shape[1])))]
    for _ in range(MOST_STEPS):
        going = (share > LEAST_SHARE) & (_apart(nodes.place) > AT_CRITICAL)
        going &= nodes.place[:, LOG_T] > np.log(coldest[lines])
        going &= (nodes.place[:, LOG_P] < np.log(HIGHEST_P)) | (nodes.tangent[:, LOG_P] < 0)
        going &= (nodes.place[:, LOG_P] > np.log(LOWEST_P)) | (nodes.tangent[:, LOG_P] > 0)
        if not going.any():
            break
        nodes = nodes.rows(going)
        lines = lines[going]
        share = share[going]
        length = share * _full_step(nodes)
        guess = nodes.place + length[:, None] * nodes.tangent
        new = _corrected(mixture, z[lines], q[lines], guess, nodes.tangent)
        good = np.linalg.norm((new.place - guess)[:, :LOG_P], axis=1) < 0.25 * length
        found.append(Segments(lines[good], _sampled(nodes.rows(good), new.rows(good))))
        nodes.place[good], nodes.tangent[good] = new.rows(good)
        share = np.where(good, np.minimum(1.5 * share, 1), 0.3 * share)
    return Segments(*(np.concatenate(field) for field in zip(*found, strict=True)))


@np.errstate(all="ignore")
def crossings(places: Array, column: int, values: Array) -> tuple[Array, Array]:
    """Where the sampled steps of one line have these values in that column: each value's number, and the place."""
    before, after = (part.reshape(-1, places.shape[2]) for part in (places[:, :-1], places[:, 1:]))
    order = np.argsort(values)
    first = np.searchsorted(values[order], np.minimum(before[:, column], after[:, column]))
    counts = np.searchsorted(values[order], np.maximum(before[:, column], after[:, column]), "right") - first
    parts = np.repeat(np.arange(len(before)), counts)
    numbers = order[first[parts] + np.arange(len(parts)) - np.repeat(np.cumsum(counts) - counts, counts)]
    share = (values[numbers] - before[parts, column]) / (after[parts, column] - before[parts, column])
    return numbers, before[parts] + share[:, None] * (after[parts] - before[parts])
