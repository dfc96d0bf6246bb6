"""A Gaussian belief about some probes, as residuals; and the local regression that such beliefs come from."""

from collections.abc import Callable

import numpy as np
from scipy.linalg.lapack import dtrtri

from fitbench.eos.equation import Equation
from fitbench.eos.layout import Array
from fitbench.inference.priors.coverage import Coverage

DEGREES_OF_FREEDOM = 10.0
SLACK = 0.05  # of each probe's standard deviation: a short form cannot follow the belief more closely than this
Placed = tuple[Array, tuple[Array, Array, Array]]  # the probes' means, and their states as `Coverage.near` takes them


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
    """The belief is split in two: in the probes that data cover, and in the rest given those.

    The second part counts `beyond` times over. Precise data would otherwise buy a slightly better fit with an absurd
    extrapolation: their errors are smooth, and tell less about distant states than independent ones would.
    """

    scales = 1.0

    def __init__(self, span: slice, covariance: Array, strength: float, place: Callable[[Equation], Placed]) -> None:
        """`place` moves the probes' states to an equation."""
        self.span, self.count, self._covariance, self._strength, self._place = (
            span,
            len(covariance),
            covariance,
            strength,
            place,
        )
        self._split: tuple[bytes, bytes, float] | None = None

    def place(self, equation: Equation) -> None:
        self._mean, self._states = self._place(equation)

    def scale_by(self, values: Array, coverage: Coverage, beyond: float, loosen: bool) -> None:
        """Leave out probes without a value. With `loosen`, widen the belief as far as the fluid has proved unusual."""
        self._known = np.isfinite(values[self.span])
        covered = coverage.near(*self._states) & self._known
        if self._split != (split := (covered.tobytes(), self._known.tobytes(), beyond)):
            self._split = split
            self._factorize(
                np.concatenate((np.flatnonzero(covered), np.flatnonzero(self._known & ~covered))), covered.sum(), beyond
            )
        self.scales = 1.0
        surprise = self.residuals(values[self.span])[: covered.sum()]
        widening = (
            max((DEGREES_OF_FREEDOM + surprise @ surprise) / (DEGREES_OF_FREEDOM + len(surprise)), 1) if loosen else 1
        )
        self.scales = np.sqrt(self._strength / widening)

    def _factorize(self, used: Array, n: int, beyond: float) -> None:
        covariance = self._covariance[np.ix_(used, used)]
        slack = np.diag(np.diag(covariance)) * SLACK**2
        believed = np.linalg.cholesky(covariance + slack)
        factor = believed.copy()
        factor[n:, n:] = np.linalg.cholesky(factor[n:, n:] @ factor[n:, n:].T / beyond + slack[n:, n:])
        self._whiten, self._believed = np.zeros((2, self.count, self.count))
        self._whiten[: len(used), used] = dtrtri(factor, lower=True)[0] if len(used) else 0
        self._believed[used, : len(used)] = believed

    def error_modes(self) -> Array:
        """L, where L L^T is the covariance that the residuals would have at the true equation."""
        return np.sqrt(self._strength) * self._whiten @ self._believed

    def residuals(self, values: Array) -> Array:
        return self._whiten @ np.where(self._known, (values - self._mean) * self.scales, 0)

    def jacobian(self, values: Array, gradient: Array) -> Array:
        return (gradient.T @ self._whiten.T).T
