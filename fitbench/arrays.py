"""The type of every numerical array."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
