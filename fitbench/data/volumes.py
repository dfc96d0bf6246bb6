"""Densities from the other ways of reporting p-rho-T data."""

import numpy as np

from fitbench.units import GAS_CONSTANT


def density_from(
    quantity: str, value: np.ndarray, u: np.ndarray, T: np.ndarray, p: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The density and its uncertainty from a molar volume "v" or a compressibility factor "Z"."""
    rho = 1 / value if quantity == "v" else p / (value * GAS_CONSTANT * T)
    return rho, np.abs(rho * u / value)
