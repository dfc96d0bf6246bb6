"""A melting line, which serves only to warn that a state is solid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fitbench._support.arrays import Array

TOLERANCE = 2e-4  # relative: a state this close to the line is on it


@dataclass(frozen=True, eq=False)
class MeltingLine:
    """The melting temperature at rising pressures. Unlike p(T), that is one curve for water too."""

    p: Array
    T: Array

    @cached_property
    def warmest(self) -> float:
        return float(self.T.max())

    def temperature(self, p: ArrayLike) -> Array:
        """Zero below the triple point's pressure. Beyond the line's end it is the last, which is too low."""
        return np.interp(np.asarray(p, float), self.p, self.T, left=0.0)

    def is_solid(self, T: ArrayLike, p: ArrayLike) -> Array:
        return np.asarray(T) < (1 - TOLERANCE) * self.temperature(p)
