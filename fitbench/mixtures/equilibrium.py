"""The result of a mixture's flash, with its properties."""

from functools import cached_property
from typing import Any

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.equilibrium import ADDITIVE
from fitbench.eos.layout import VIRIAL_DENSITY
from fitbench.eos.properties import PROPERTIES, VIRIALS, State
from fitbench.mixtures.coexistence import QUALITY, is_liquid, phases_of
from fitbench.mixtures.freezing import with_solids
from fitbench.mixtures.frost import has_solid
from fitbench.mixtures.model import Mixture, R


class MixtureEquilibrium:
    """As `Equilibrium`. `liquid` and `vapor` are NaN in one phase; of two liquids, `vapor` is the less dense."""

    def __init__(self, mixture: Mixture, z: Array, T: Array, rho: Array, splits: Array, shape: tuple[int, ...]) -> None:
        """`rho` is that of a single phase, and NaN where there is a split."""
        self.mixture = mixture
        self._shape = shape
        of_splits, densities, fractions = phases_of(splits, z)
        self.z = z.reshape(*shape, z.shape[1])
        self.x = self._shaped(splits[:, QUALITY].clip(0, 1))
        self.T = self._shaped(np.where(np.isnan(T), of_splits[: len(T)], T))
        self._two = np.isfinite(self.x)
        self._single = mixture._state(self.T, self._shaped(rho), self.z)
        self.liquid, self.vapor = (
            mixture._state(self.T, self._shaped(own), composition.reshape(self.z.shape))
            for own, composition in zip(np.split(densities, 2), np.split(fractions, 2), strict=True)
        )
        self._frozen = has_solid(splits)
        if self._frozen.any():
            self.liquid = with_solids(mixture, self.liquid, np.ravel(self.vapor.p), self._frozen)
        self.M = self._single.M
        self.v = self._mean("v")
        self.rho = 1 / self.v

    def _shaped(self, values: Array) -> Any:
        return values.reshape(self._shape)[()]

    def _mean(self, name: str) -> Any:
        if not self._two.any():
            return self._single[name]
        single = np.nan if self._two.all() else self._single[name]
        return np.where(self._two, (1 - self.x) * self.liquid[name] + self.x * self.vapor[name], single)[()]

    def _reduced(self, state: State) -> Any:
        """τ and δ."""
        z = state.z.reshape(-1, self.z.shape[-1])
        return [self._shaped(row) for row in self.mixture._reduced(np.ravel(self.T), np.ravel(state.rho), z)[:2]]

    @cached_property
    def phase(self) -> Any:
        """One of "liquid", "vapor", "supercritical" (above the reducing T and ρ), "two-phase" and "two liquids"."""
        tau, delta = self._reduced(self._single)
        liquids = is_liquid(*self._reduced(self.vapor)) & ~self._shaped(self._frozen)
        names = {
            "": np.isnan(self.rho),
            "liquid": (self.x == 0) | ((delta >= 1) & (tau >= 1)),
            "vapor": (self.x == 1) | (delta < 1),
            "two liquids": liquids,
            "two-phase": self._two,
        }
        return np.select([*names.values()], [*names], "supercritical")[()]

    @np.errstate(all="ignore")
    def __getattr__(self, name: str) -> Any:
        if name not in PROPERTIES:
            raise AttributeError(f"a mixture has no property {name!r}")
        if name in (*VIRIALS, "cp0"):
            value = self.mixture._state(self.T, VIRIAL_DENSITY, self.z)[name]
        elif name in ADDITIVE or not self._two.any():
            value = self._mean(name)
        elif name == "p":
            value = np.where(self._two, self.vapor.p, np.nan if self._two.all() else self._single.p)[()]
        elif name == "Z":
            value = self.p * self.v / (R * self.T)
        else:
            value = np.select([self.x == 0, self.x == 1], [self.liquid[name], self.vapor[name]], self._single[name])[()]
        self.__dict__[name] = value
        return value

    def __getitem__(self, name: str) -> Any:
        return getattr(self, name)

    def __dir__(self) -> list[str]:
        return ["T", "rho", "x", "z", "M", "phase", "liquid", "vapor", "mixture", *PROPERTIES]

    def __repr__(self) -> str:
        return f"MixtureEquilibrium(T={self.T}, p={self.p}, x={self.x})"
