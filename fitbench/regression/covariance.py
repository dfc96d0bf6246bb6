"""The covariance of fitted parameters, and the bands of what a model calculates from them.

By Laplace's approximation to the posterior (Gelman et al., Bayesian Data Analysis, 3rd ed., section 13.3), the
covariance is (JᵀJ)⁻¹, where J is the Jacobian of the whitened data and priors. It is kept as a factor L with
L Lᵀ = (JᵀJ)⁻¹, whose columns are called modes. A value with the gradient g then has the band k |gᵀL|, with k = 2.
"""

import numpy as np
from scipy.special import stdtrit

from fitbench.arrays import Array
from fitbench.regression.error_model import Weights
from fitbench.regression.likelihood import CONSTANTS

COVERAGE_FACTOR = 2.0
# Twice this many scales hold 95 % of the distribution of a systematic error.
SYSTEMATIC_COVERAGE = float(stdtrit(CONSTANTS["freedom"]["offset"], 0.975)) / COVERAGE_FACTOR


def shapes_for_bands(weights: Weights) -> Array:
    """A fit follows a set that nothing contradicts, so its small deviations do not show that its errors are small."""
    wider = np.abs(weights.shapes) > SYSTEMATIC_COVERAGE * np.abs(weights.usual)
    return np.where(wider, weights.shapes, SYSTEMATIC_COVERAGE * weights.usual)


def modes_of(J: Array, least_precision: float) -> Array:
    """L. `least_precision` keeps a parameter finite that nothing determines."""
    _, sizes, directions = np.linalg.svd(np.linalg.qr(J, mode="r"), full_matrices=False)
    return directions.T / np.sqrt(sizes**2 + least_precision)


def widened(modes: Array, response: Array, more: float) -> Array:
    """With the variance `more`² added to the value whose gᵀL is `response`. All others follow it as they did."""
    size = np.linalg.norm(response)
    return modes + np.outer(modes @ response, response) / size**2 * (np.hypot(1, more / size) - 1) if size else modes


def expanded(responses: Array, form_error: Array | float = 0.0) -> Array:
    """The band of each value, from its row gᵀL and the error that no choice of parameters could remove."""
    return COVERAGE_FACTOR * np.hypot(np.linalg.norm(responses, axis=1), form_error)
