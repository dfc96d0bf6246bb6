"""Where an isobar or an isotherm has two liquids and a vapor, so that a flash can say why it has no answer."""

import numpy as np

from fitbench._support.arrays import Array
from fitbench.mixtures.coexistence import evaluate, is_solved
from fitbench.mixtures.model import Mixture
from fitbench.mixtures.saturation import raoult
from fitbench.mixtures.splitting import stable_phases
from fitbench.mixtures.stability import third_phase

NODES = 30
REFINEMENTS = 5
REFINED_NODES = 10
OTHER, TWO_LIQUIDS, THREE_PHASES = range(3)
SUPERCOOLED = 0.87  # of the highest triple point: no equation is trusted with a liquid below that
INCIPIENT = 1e-3  # a third phase this near the tangent plane is about to form


def _states(name: str, given: float, unknown: Array) -> tuple[Array, Array]:
    fixed = np.full(len(unknown), given)
    return (fixed, unknown) if name == "T" else (unknown, fixed)


def _regions(mixture: Mixture, z: Array, name: str, given: float, unknown: Array) -> tuple[Array, Array]:
    """The region of each state, and its split."""
    z = np.tile(z, (len(unknown), 1))
    found = stable_phases(mixture, *_states(name, given, unknown), z)
    liquids = evaluate(mixture, found.splits, z).are_two_liquids
    return np.select([found.three_phases, liquids], [THREE_PHASES, TWO_LIQUIDS], OTHER), found.splits


def _whole_line(mixture: Mixture, z: Array, name: str, given: float) -> Array:
    present = [one for one, share in zip(mixture.components, z, strict=True) if share > 0]
    if name == "p":
        return np.geomspace(SUPERCOOLED * max(one.T_min for one in present), max(one.Tc for one in present), NODES)
    vapor_pressures = np.exp(raoult(mixture, np.array([given]))[0, z > 0])
    vapor_pressures = np.maximum(vapor_pressures, np.finfo(float).tiny)  # far below the triple points they underflow
    return np.geomspace(vapor_pressures.min(), 3 * vapor_pressures.sum(), NODES)


def _edge(mixture: Mixture, z: Array, name: str, given: float, inner: float, outer: float) -> float | None:
    """Where the region at `inner` ends on the way to `outer`, if a third phase forms or vanishes there."""
    for _ in range(REFINEMENTS):
        unknown = np.geomspace(inner, outer, REFINED_NODES)
        regions, splits = _regions(mixture, z, name, given, unknown)
        if (regions == regions[0]).all():
            return None
        last = np.argmax(regions != regions[0]) - 1
        inner, outer = unknown[last], unknown[last + 1]
    if not is_solved(splits[[last]])[0]:
        return None
    distance = third_phase(mixture, evaluate(mixture, splits[[last]], z[None])).distance[0]
    return float(inner) if distance < INCIPIENT else None


@np.errstate(all="ignore")
def three_phase_range(mixture: Mixture, z: Array, name: str, given: float) -> tuple[float, float] | None:
    """The lowest and highest p of that isotherm, or T of that isobar, with three phases. For a pair they are equal."""
    unknown = _whole_line(mixture, z, name, given)
    regions = _regions(mixture, z, name, given, unknown)[0]
    found: list[float | None] = list(unknown[regions == THREE_PHASES])
    for first in np.flatnonzero(np.diff(regions)):
        for inner, outer in ((first, first + 1), (first + 1, first)):
            if regions[inner] != OTHER:
                found.append(_edge(mixture, z, name, given, unknown[inner], unknown[outer]))
        # A narrow region of three phases can lie between two nodes, and then has a second edge.
        if z.size > 2 and THREE_PHASES not in regions[first : first + 2]:
            inner, outer = (first, first + 1) if regions[first] == OTHER else (first + 1, first)
            found.append(_edge(mixture, z, name, given, unknown[inner], unknown[outer]))
    edges = [edge for edge in found if edge is not None]
    return (min(edges), max(edges)) if edges else None
