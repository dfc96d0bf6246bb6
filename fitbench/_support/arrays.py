"""The type of every numerical array, and the choice of some of its rows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def evenly_spread(size: int, most: int) -> Array:
    """Positions among `size` rows: all of them, or `most` from the first to the last."""
    return np.linspace(0, size - 1, min(size, most)).astype(int)
