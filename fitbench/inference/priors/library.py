"""Published equations of other fluids: the starting forms, and the experience that a fit leans on.

`others` is the only way in, and it never returns the equation of the fluid being fitted.
"""

import json
from dataclasses import dataclass
from functools import cache, cached_property
from math import log
from pathlib import Path

import numpy as np

from fitbench.eos.equation import Equation
from fitbench.eos.layout import Array
from fitbench.fluids import Fluid, atoms, same_fluid
from fitbench.formats import native

PATH = Path(__file__).with_name("library.jsonl")
HALOGENS = ("F", "Cl", "Br", "I")
# Differences in the descriptors at which two fluids stop being alike.
REACH = np.array([0.2, 0.9, 0.7, 0.35])


@dataclass(frozen=True, eq=False)
class Entry:
    equation: Equation
    acentric_factor: float
    faults: tuple[str, ...]  # the shape checks that it fails
    features: Array  # see features.py; empty where `trust` is zero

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
        """Short equations of a fixed form, and those that fail shape checks, say less about their fluids."""
        return (1.0 if self.modern or len(self.equation.terms) > 16 else 0.4) * (1.0, 1.0, 0.6, 0.3, 0.0)[
            min(len(self.faults), 4)
        ]

    @cached_property
    def descriptors(self) -> Array:
        return describe(self.equation.fluid, self.acentric_factor)


def describe(fluid: Fluid, acentric_factor: float) -> Array:
    """Acentric factor, ln(atoms), and the shares of halogens and of O and N; NaN where the formula is not known."""
    if not fluid.formula:
        return np.array([acentric_factor, np.nan, np.nan, np.nan])
    counts = atoms(fluid.formula)
    total = sum(counts.values())
    polar = counts.get("O", 0) + counts.get("N", 0) if len(counts) > 1 else 0
    return np.array([acentric_factor, log(total), sum(counts.get(x, 0) for x in HALOGENS) / total, polar / total])


def distances(entries: list[Entry], descriptors: Array) -> Array:
    return np.sqrt(np.nansum(((np.array([entry.descriptors for entry in entries]) - descriptors) / REACH) ** 2, axis=1))


@cache
def _entries() -> tuple[Entry, ...]:
    documents = map(json.loads, PATH.read_text("utf-8").splitlines()[1:])
    return tuple(
        Entry(
            native.from_document(d, PATH.name), d["acentric_factor"], tuple(d["faults"]), np.array(d["features"], float)
        )
        for d in documents
    )


def others(fluid: Fluid, Tc: float | None = None) -> list[Entry]:
    """Every entry but the fluid's own, which is known by its identity or, under another name, by its constants."""

    def own(equation: Equation) -> bool:
        if same_fluid(equation.fluid, fluid):
            return True
        if fluid.inchikey and equation.fluid.inchikey:
            return equation.fluid.inchikey[:14] == fluid.inchikey[:14] and (
                Tc is None or abs(equation.Tc / Tc - 1) < 0.01
            )
        same_mass = abs(equation.molar_mass / (fluid.molar_mass or 1e9) - 1) < 0.002
        return same_mass and (Tc is None or abs(equation.Tc / Tc - 1) < 0.02)

    return [entry for entry in _entries() if not own(entry.equation)]


def starting_entries(entries: list[Entry], descriptors: Array) -> list[Entry]:
    """Those whose forms make good starts, the most promising first."""
    usable = [entry for entry in entries if entry.modern and len(entry.faults) <= 1]
    usable = [entry for entry in usable if abs(entry.equation.Tc / entry.equation.T_reducing - 1) < 1e-4]
    flaws = [0.5 * len(entry.faults) + 0.25 * max(0, 17 - len(entry.equation.terms)) for entry in usable]
    return [usable[i] for i in np.argsort(distances(usable, descriptors) + flaws, kind="stable")]
