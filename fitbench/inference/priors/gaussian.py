"""A Gaussian belief about some probes, as residuals; and the local regression that such beliefs come from."""

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from fitbench.eos.layout import Array

DEGREES_OF_FREEDOM = 10.0
SLACK = 0.05  # of each probe's standard deviation: a short form cannot follow the belief more closely than this


def matern(distance: Array) -> Array:
    """The Matérn 5/2 correlation: twice differentiable, so it forbids kinks but not slow drifts."""
    r = np.sqrt(5) * distance
    return (1 + r + r * r / 3) * np.exp(-r)


def local_regression(X: Array, y: Array, weights: Array, ridge: Array) -> tuple[Array, Array]:
    """Coefficients of a weighted ridge regression, and the error of each row's prediction from the other rows.

    `y` may have a row for each of several regressions, and so may `weights`.
    """
    weighted = X.T * weights[..., None, :]
    solver = np.linalg.solve(weighted @ X + np.diag(ridge), weighted)
    coefficients = (solver @ y[..., None])[..., 0]
    return coefficients, (y - coefficients @ X.T) / (1 - np.minimum((X.T * solver).sum(axis=-2), 0.9))


def student_covariance(errors: Array, weights: Array) -> Array:
    """The scale matrix of a heavy-tailed distribution, which a few odd rows do not inflate."""
    oddness = np.ones(len(errors))
    for _ in range(6):
        variance = (weights / oddness) @ errors**2 / (weights / oddness).sum()
        oddness = 0.4 + 0.6 * np.mean(errors**2 / (variance + 1e-12), axis=1)
    return errors.T * (weights / oddness) @ errors / (weights / oddness).sum()


class GaussianBlock:
    """The belief is split in two: in the probes that data cover, and in the rest given those.

    The second part counts `beyond` times over. Precise data would otherwise buy a slightly better fit with an absurd
    extrapolation: their errors are smooth, and tell less about distant states than independent ones would.
    """

    def __init__(
        self, span: slice, mean: Array, covariance: Array, covered: Array, strength: float, beyond: float
    ) -> None:
        self.span, self._mean, self._covariance = span, mean, covariance
        self._covered, self._strength, self._beyond = covered, strength, beyond

    def scale_by(self, values: Array, loosen: bool) -> None:
        """Leave out probes without a value. With `loosen`, widen the belief as far as the fluid has proved unusual."""
        order = np.argsort(~self._covered, kind="stable")
        self._used = order[np.isfinite(values[self.span][order])]
        self.count = len(self._used)
        covariance, n = self._covariance[np.ix_(self._used, self._used)], np.count_nonzero(self._covered[self._used])
        slack = np.diag(np.diag(covariance)) * SLACK**2
        believed = cholesky(covariance + slack, lower=True)
        factor = believed.copy()
        factor[n:, n:] = cholesky(factor[n:, n:] @ factor[n:, n:].T / self._beyond + slack[n:, n:], lower=True)
        self._whiten = solve_triangular(factor, np.eye(len(factor)), lower=True)
        surprise = self.residuals(values[self.span])[:n]
        widening = (DEGREES_OF_FREEDOM + surprise @ surprise) / (DEGREES_OF_FREEDOM + n) if loosen else 1
        self._whiten *= np.sqrt(self._strength / max(widening, 1))
        self._believed = believed * np.sqrt(max(widening, 1))

    def error_modes(self) -> Array:
        """L, where L L^T is the covariance that the residuals would have at the true equation."""
        return self._whiten @ self._believed

    def residuals(self, values: Array) -> Array:
        return self._whiten @ (values - self._mean)[self._used]

    def jacobian(self, gradient: Array, out: Array) -> None:
        np.matmul(self._whiten, gradient[self._used], out=out)
