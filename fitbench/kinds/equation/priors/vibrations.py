"""Planck-Einstein terms through values of cp0, which a prior about its shape extends to other temperatures."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from fitbench._support.arrays import Array
from fitbench.eos.ideal import Einstein, IdealGas
from fitbench.kinds.equation.objective.parameters import THETA_RANGE

DEGREES_OF_FREEDOM = 10.0
RIGID_CONSTANTS = (4.0, 3.5, 2.5)  # cp0/R of a bent rotor, a linear one, and no rotor
FEWEST_TERMS = 3
MOST_TERMS = 6
# The first guesses spread evenly in ln(theta) over these ranges, in K: for usual, heavy and light molecules.
GUESSES = ((350.0, 2800.0), (80.0, 700.0), (150.0, 5000.0), (1500.0, 6000.0))
FOLLOWED = 0.1  # rms deviation in standard uncertainties, below which more terms could gain nothing
TERM_PENALTY = 6.0
CLEAR_FALL = 6.0  # in standard uncertainties
USUAL_SCATTER = 0.3  # of the stated uncertainty


@dataclass(frozen=True)
class Evidence:
    """Values of cp0/R with their standard uncertainties, and the prior: a mean at `grid`, and what whitens it."""

    T: Array
    value: Array
    sigma: Array
    grid: Array
    mean: Array
    whiten: Array

    def errors(self, ideal: IdealGas) -> Array:
        return (reduced_cp0(ideal, self.T) - self.value) / self.sigma

    def is_followed(self, ideal: IdealGas) -> bool:
        return bool(np.sqrt(np.mean(self.errors(ideal) ** 2)) < FOLLOWED)

    def residuals(self, ideal: IdealGas) -> Array:
        """Both parts have heavy tails: a blunder costs little, and so does a prior that is plainly wrong."""
        departure = self.whiten @ (reduced_cp0(ideal, self.grid) - self.mean)
        size = departure @ departure / DEGREES_OF_FREEDOM + 1e-12
        return np.r_[np.arcsinh(self.errors(ideal)) / USUAL_SCATTER, departure * np.sqrt(np.log1p(size) / size)]


def reduced_cp0(ideal: IdealGas, T: Array) -> Array:
    return 1 - ideal.derivative(T, 2)


def follow(evidence: Evidence, constant: float) -> IdealGas:
    """With as few terms as follow the values. The constant is lowered if they go below it."""
    lowest = float(np.min(evidence.value + 2 * evidence.sigma))
    constant = next((rigid for rigid in RIGID_CONSTANTS if rigid <= min(constant, lowest)), RIGID_CONSTANTS[-1])
    if np.max((np.maximum.accumulate(evidence.value) - evidence.value) / evidence.sigma) > CLEAR_FALL:
        return min(
            (_with_a_maximum(evidence, constant), _best_of_size(evidence, constant, MOST_TERMS)), key=lambda fit: fit[0]
        )[1]
    best_cost, best = _best_of_size(evidence, constant, FEWEST_TERMS)
    for count in range(FEWEST_TERMS + 1, MOST_TERMS + 1):
        if evidence.is_followed(best):
            break
        cost, larger = _best_of_size(evidence, constant, count)
        if cost > best_cost - TERM_PENALTY:
            break
        best_cost = cost
        best = larger
    return best


def _with_a_maximum(evidence: Evidence, constant: float) -> tuple[float, IdealGas]:
    """Terms of both signs, for the rotation of parahydrogen or deuterium, whose cp0 overshoots as it sets in."""
    peak = evidence.T[np.argmax(np.maximum.accumulate(evidence.value) - evidence.value > CLEAR_FALL * evidence.sigma)]

    def build(x: Array) -> IdealGas:
        return IdealGas(constant, tuple(Einstein(float(n), float(np.exp(log))) for n, log in x.reshape(2, -1).T))

    theta = np.clip(peak * np.array([1.5, 2.5, 4, 6.5, 11, 30]), *THETA_RANGE)
    basis = np.array([-Einstein(1, x).shape(evidence.T, 2) for x in theta]).T / evidence.sigma[:, None]
    n = np.linalg.solve(
        basis.T @ basis + 0.01 * np.eye(len(theta)), basis.T @ ((evidence.value - constant) / evidence.sigma)
    )
    start = np.r_[n, np.log(theta)]
    best = least_squares(lambda x: np.r_[evidence.residuals(build(x)), 0.1 * (x - start)], start, max_nfev=200)
    return 2 * float(best.cost), build(best.x)


def _best_of_size(evidence: Evidence, constant: float, count: int) -> tuple[float, IdealGas]:
    def build(x: Array) -> IdealGas:
        terms = sorted(np.exp(x).reshape(-1, 2).tolist(), key=lambda term: term[1])
        return IdealGas(constant, tuple(Einstein(n, theta) for n, theta in terms))

    def misfit(x: Array, start: Array) -> Array:
        return np.r_[evidence.residuals(build(x)), 0.1 * (x - start)]

    share = max(evidence.value.max() - constant, 0.3) / count
    bounds = np.log(np.tile([[1e-9, THETA_RANGE[0]], [1e5, THETA_RANGE[1]]], count))
    starts = [np.log(np.c_[np.full(count, share), np.geomspace(*ends, count)]).ravel() for ends in GUESSES]
    fits = []
    for start in starts:
        fits.append(least_squares(misfit, start.clip(*bounds), bounds=bounds, args=(start,), ftol=1e-3, max_nfev=100))
        if evidence.is_followed(build(fits[-1].x)):
            break
    best = min(fits, key=lambda fit: fit.cost)
    return 2 * float(best.cost), build(best.x)
