"""What a formula suggests: regression on the numbers of atoms, with fluids of like composition weighing most."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fitbench._support.arrays import Array
from fitbench.fluids import Fluid, atoms
from fitbench.inputs import groups
from fitbench.kinds.equation.priors.gaussian import local_regression
from fitbench.kinds.equation.priors.library import Entry

KINDS = (("C",), ("H", "D"), ("F",), ("Cl", "Br", "I"), ("O", "N"), ("Si",))
# These were chosen by leaving each fluid of the library out in turn.
SIZE_REACH, SHARE_REACH = 0.4, 0.4  # differences in ln(atoms) and in composition at which fluids stop being alike
WEIGHT_DECAY = 1.5
RIDGE = 0.02


@lru_cache(maxsize=1000)
def composition(formula: str) -> Array:
    counts = atoms(formula)
    known = [sum(counts.get(element, 0) for element in kind) for kind in KINDS]
    return np.array([*known, sum(counts.values()) - sum(known)], dtype=float)


@dataclass(frozen=True, eq=False)
class Neighbours:
    offsets: Array  # one row an entry: its regressors less the fluid's own
    weights: Array

    @classmethod
    def at(cls, offsets: Array, distance: Array) -> "Neighbours":
        weights = (1 + distance**2) ** -WEIGHT_DECAY
        return cls(offsets, weights / np.sort(weights)[-5:].mean())

    @classmethod
    def by_formula(cls, entries: list[Entry], formula: str) -> "Neighbours":
        counts = np.array([composition(entry.equation.fluid.formula) for entry in entries])
        own = composition(formula)
        sizes = counts.sum(axis=1)
        unlike = np.abs(counts / sizes[:, None] - own / own.sum()).sum(axis=1)
        return cls.at(counts - own, np.hypot(np.log(sizes / own.sum()) / SIZE_REACH, unlike / SHARE_REACH))

    def predict(self, y: Array, trust: Array | float = 1.0) -> tuple[float, Array]:
        """The fluid's value, and the error with which each entry's own would have been predicted."""
        X = np.c_[np.ones(len(y)), self.offsets]
        coefficients, errors = local_regression(X, y, self.weights * trust, np.r_[1e-9, np.full(X.shape[1] - 1, RIDGE)])
        return float(coefficients[0]), errors

    def typical(self, errors: Array) -> float:
        return 1.25 * float(np.average(np.abs(errors), weights=self.weights))


def from_formula(entries: list[Entry], fluid: Fluid) -> tuple[tuple[float, float], tuple[float, float]] | None:
    """The critical density with its relative uncertainty, and the acentric factor with its absolute one."""
    if not fluid.formula or not fluid.molar_mass:
        return None
    near = Neighbours.by_formula(entries, fluid.formula)
    masses = np.array([entry.equation.molar_mass for entry in entries])
    near = Neighbours(np.c_[near.offsets, (masses - fluid.molar_mass) / 0.03], near.weights)
    volumes = np.array([1 / entry.equation.rhoc for entry in entries])
    volume, errors = near.predict(volumes)
    if (by_groups := groups.contribution("Vc", fluid.inchi)) is not None:
        volume = (volume + 2e-6 * by_groups[0]) / 3  # the groups err half as much
    acentric_factor, misses = near.predict(np.array([entry.acentric_factor for entry in entries]))
    density = 1 / max(volume, volumes.min()), max(near.typical(errors / volumes), 0.04)
    return density, (float(np.clip(acentric_factor, 0, 1.1)), max(near.typical(misses), 0.04))
