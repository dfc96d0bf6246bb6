"""A Gaussian prior about some probes, as residuals; and the local regression that such priors come from."""

from collections.abc import Callable

import numpy as np
from scipy.linalg.lapack import dtrtri

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation

SLACK = 0.1  # of each probe's standard deviation: a short form cannot follow the prior more closely than this


def matern(distance: Array) -> Array:
    """The Matérn 5/2 correlation: twice differentiable, so it forbids kinks but not slow drifts."""
    r = np.sqrt(5) * distance
    return (1 + r + r * r / 3) * np.exp(-r)


def local_regression(X: Array, y: Array, weights: Array, ridge: Array) -> tuple[Array, Array]:
    """Coefficients of a weighted ridge regression, and the error of each row's prediction from the other rows.

    `y` may have a row for each of several regressions, and so may `weights`.
    """
    pairs = (X[:, :, None] * X[:, None, :]).reshape(len(X), -1)
    inverse = np.linalg.inv((weights @ pairs).reshape(*weights.shape[:-1], len(ridge), -1) + np.diag(ridge))
    coefficients = (inverse @ ((weights * y) @ X)[..., None])[..., 0]
    leverage = weights * (inverse.reshape(*weights.shape[:-1], -1) @ pairs.T)
    return coefficients, (y - coefficients @ X.T) / (1 - np.minimum(leverage, 0.9))


def student_covariance(errors: Array, weights: Array) -> Array:
    """The scale matrix of a heavy-tailed distribution, which a few odd rows do not inflate."""
    oddness = np.ones(len(errors))
    for _ in range(6):
        variance = (weights / oddness) @ errors**2 / (weights / oddness).sum()
        oddness = 0.4 + 0.6 * np.mean(errors**2 / (variance + 1e-12), axis=1)
    return errors.T * (weights / oddness) @ errors / (weights / oddness).sum()


class PriorResiduals:
    """The deviations of some probes from their means, whitened by the covariance."""

    def __init__(self, span: slice, covariance: Array, place: Callable[[Equation], Array]) -> None:
        """`place` moves the probes' states to an equation, and returns their means."""
        self.span = span
        self.count = len(covariance)
        self._place = place
        self.scales = 1.0
        self._covariance = covariance + np.diag(np.diag(covariance)) * SLACK**2
        self._known = np.zeros(0, bool)

    def place(self, equation: Equation) -> None:
        self._mean = self._place(equation)

    def leave_out_unsolved(self, values: Array) -> None:
        if not np.array_equal(known := np.isfinite(values[self.span]), self._known):
            self._known, self._whiten, used = known, np.zeros((self.count, self.count)), np.flatnonzero(known)
            if len(used):
                factor = np.linalg.cholesky(self._covariance[np.ix_(used, used)])
                self._whiten[: len(used), used] = dtrtri(factor, lower=True)[0]

    def residuals(self, values: Array) -> Array:
        return self._whiten @ np.where(self._known, (values - self._mean) * self.scales, 0)

    def jacobian(self, values: Array, gradient: Array) -> Array:
        return (gradient.T @ self._whiten.T).T
