"""The covariance of fitted parameters, and the bands of what a model calculates from them.

By Laplace's approximation to the posterior (Gelman et al., Bayesian Data Analysis, 3rd ed., section 13.3), the
covariance is (JᵀJ)⁻¹, where J is the Jacobian of the whitened data and priors. It is kept as a factor L with
L Lᵀ = (JᵀJ)⁻¹, whose columns are called modes. A value with the gradient g then has the band k |gᵀL|, with k = 2.
"""

from typing import Any

import numpy as np
from scipy.special import stdtrit

from fitbench._support.arrays import Array
from fitbench.regression.calibration import Calibration
from fitbench.regression.error_model import Weights
from fitbench.regression.likelihood import CONSTANTS, shape_scales, shapes_of
from fitbench.regression.sample import Sample
from fitbench.regression.whitening import Whitening

COVERAGE_FACTOR = 2.0


def student_coverage(freedom: Any) -> Any:
    """Twice this many scales hold 95 % of Student's distribution."""
    return stdtrit(freedom, 0.975) / COVERAGE_FACTOR


SYSTEMATIC_COVERAGE = float(student_coverage(CONSTANTS["freedom"]["offset"]))
# The same for the mean of very many, from the Fisher information of Student's distribution.
CONFIRMED_COVERAGE = float(np.sqrt((CONSTANTS["freedom"]["offset"] + 3) / (CONSTANTS["freedom"]["offset"] + 1)))
LEVERAGE_POWER = 2.5  # between the two: tools/tune.py judges it


def usual_for_bands(sample: Sample, weights: Weights, calibration: Calibration) -> Array:
    """The systematic errors to expect of each set, with the drifts that the weights have left out."""
    if not len(weights.usual):
        return weights.usual
    scales = shape_scales()
    size = weights.usual[0] / scales[0]
    usual = np.vstack((shapes_of(sample, for_bands=True) * scales[:, None] * size, weights.usual[-1]))
    # The drifts of a trusted set are a part of its uncertainty, and do not add to it.
    same_sum = np.linalg.norm(weights.usual, axis=0) / (np.linalg.norm(usual, axis=0) + 1e-300)
    return usual * np.where(sample.trusted, same_sum, calibration.laboratory)


def leverages(sample: Sample, weights: Weights, usual: Array, responses: Array) -> Array:
    """For each shape of each point, the share h of that systematic error which the model would take for the truth.

    `responses` is J L of the whitened data. h is 1 where nothing contradicts a set, and 1/n among n equal ones.
    """
    errors = Whitening(sample, weights.sigma, weights.shapes)(np.asfortranarray((usual / weights.sigma).T)).T
    found = np.empty(errors.shape)
    for k, error in enumerate(errors):
        ends = sample.laboratories if k == len(errors) - 1 else sample.sets
        followed = np.sum(np.add.reduceat(responses * error[:, None], ends[:-1]) ** 2, axis=1)
        found[k] = np.repeat(followed / (np.add.reduceat(error**2, ends[:-1]) + 1e-300), np.diff(ends))
    return np.minimum(found, 1)


def shapes_for_bands(sample: Sample, weights: Weights, usual: Array, leverage: Array) -> Array:
    """A fit follows a set that nothing contradicts, so its small deviations do not show that its errors are small.

    Where others confirm it, the tails of its distribution are ruled out. A trusted set has no such tails.
    """
    coverage = CONFIRMED_COVERAGE + (SYSTEMATIC_COVERAGE - CONFIRMED_COVERAGE) * leverage**LEVERAGE_POWER
    usual = usual * np.where(sample.trusted, 1, coverage)
    return np.where((np.abs(weights.shapes) > np.abs(usual)) & ~sample.trusted, weights.shapes, usual)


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
