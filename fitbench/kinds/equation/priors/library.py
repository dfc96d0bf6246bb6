"""Published equations of other fluids: the starting forms, and the experience that a fit leans on.

A fit takes them from `others`, which never returns the equation of the fluid being fitted.
"""

import json
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.fluids import Fluid, identify
from fitbench.fluids.likeness import (
    REACH,
    describe,
    may_be_same,
)
from fitbench.formats import native
from fitbench.kinds.equation.priors.features import FAMILY, LEVEL, REDUCED_T

PATH = Path(__file__).with_name("library.jsonl")
SHORT_FORM = 0.4


@dataclass(frozen=True, eq=False)
class Entry:
    equation: Equation
    acentric_factor: float
    faults: tuple[str, ...]  # the shape checks that it fails
    features: Array  # see features.py

    @property
    def name(self) -> str:
        return self.equation.fluid.name

    @property
    def modern(self) -> bool:
        """Short, with Gaussian terms: such equations were fitted under constraints, and extrapolate well."""
        terms = self.equation.terms
        return len(terms) <= 22 and any(term.family == "gaussian" for term in terms)

    @property
    def trust(self) -> float:
        """A short equation of a fixed form says less about its fluid. Faults of shape mostly lie far from any data."""
        return 1.0 if self.modern or len(self.equation.terms) > 16 else SHORT_FORM

    @cached_property
    def in_range(self) -> Array:
        """The features within its stated range, which follows that of the measurements."""
        own = self.equation
        T = REDUCED_T * own.Tc
        p = LEVEL * own.rhoc * own.gas_constant * own.Tc
        hot = FAMILY == "supercritical Z"
        p[hot] *= REDUCED_T[hot] * np.exp(self.features[hot])
        p[FAMILY == "supercritical cv"] = p[hot & (REDUCED_T > 1)]
        return (own.T_min <= T) & (own.T_max >= T) & (p <= own.p_max)

    @cached_property
    def descriptors(self) -> Array:
        return describe(self.equation.fluid, self.acentric_factor)


def distances(entries: list[Entry], descriptors: Array) -> Array:
    return np.sqrt(np.nansum(((np.array([entry.descriptors for entry in entries]) - descriptors) / REACH) ** 2, axis=1))


@cache
def _entries() -> tuple[Entry, ...]:
    documents = map(json.loads, PATH.read_text("utf-8").splitlines()[1:])
    entries = []
    for document in documents:
        equation = native.from_document(document, PATH.name)
        known = identify(document["fluid"].get("cas", ""))
        equation = replace(equation, fluid=replace(equation.fluid, inchi=known.inchi if known else ""))
        features = np.array(document["features"], float)
        entries.append(Entry(equation, document["acentric_factor"], tuple(document["faults"]), features))
    return tuple(entries)


def own_entries(fluid: Fluid, Tc: float | None = None) -> list[Entry]:
    return [x for x in _entries() if may_be_same(fluid, Tc, x.equation.fluid, x.equation.molar_mass, x.equation.Tc)]


def others(fluid: Fluid, Tc: float | None = None) -> list[Entry]:
    own = own_entries(fluid, Tc)
    return [entry for entry in _entries() if entry not in own]


def starting_entries(entries: list[Entry], descriptors: Array) -> list[Entry]:
    """Those whose forms make good starts, the most promising first."""
    usable = [entry for entry in entries if entry.modern and len(entry.faults) <= 2]
    usable = [entry for entry in usable if abs(entry.equation.Tc / entry.equation.T_reducing - 1) < 1e-4]
    flaws = [0.4 * len(entry.faults) + 0.25 * max(0, 17 - len(entry.equation.terms)) for entry in usable]
    return [usable[i] for i in np.argsort(distances(usable, descriptors) + flaws, kind="stable")]
