"""Ancillary equations: short explicit fits to an equation's own saturation line, in theta = 1 - T/Tc.

The coefficients are linear, so only the exponents are searched (variable projection): terms are added one at a time
from a bank, and MINPACK then moves all exponents together.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.errors import ConvergenceError, InputError

__all__ = ["Ancillaries", "Ancillary", "fit_ancillaries"]

MAX_TERMS = 10
# Without a stated number of terms, more are added until no deviation exceeds the tolerance.
FEWEST_TERMS = {"p": 4, "rho_liquid": 5, "rho_vapor": 6}
TOLERANCES = {"p": 2e-4, "rho_liquid": 1e-3, "rho_vapor": 2e-3}
EVEN_POINTS = 120
NEAR_CRITICAL = np.geomspace(1e-4, 6e-3, 9)  # in theta
NEAR_CRITICAL_WEIGHT = 0.15
# A ridge keeps two exponents from merging into a pair of huge, cancelling terms. It is eased if accuracy needs that.
RIDGE, WEAK_RIDGE = 1e-4, 2e-6
BANK = np.geomspace(0.2, 24, 30)
EXPONENT_RANGE = (0.1, 40.0)


@dataclass(frozen=True)
class Ancillary:
    """One of three forms, with S = sum(n theta^t). Call it with temperatures.

    p: ln(p/pc) = S Tc/T.  rho_liquid: rho'/rhoc = 1 + S.  rho_vapor: ln(rho''/rhoc) = S Tc/T.
    """

    quantity: str
    Tc: float
    critical_value: float
    n: tuple[float, ...]
    t: tuple[float, ...]
    T_min: float
    aad: float = 0.0  # in percent of the Maxwell solution, at even steps from T_min to 0.998 Tc
    maximum: float = 0.0  # the largest of those deviations

    @property
    def form(self) -> str:
        return {
            "p": "ln(p/pc) = (Tc/T) Σ n θ^t",
            "rho_liquid": "ρ′/ρc = 1 + Σ n θ^t",
            "rho_vapor": "ln(ρ″/ρc) = (Tc/T) Σ n θ^t",
        }[self.quantity]

    @np.errstate(all="ignore")
    def __call__(self, T: ArrayLike) -> Any:
        reduced = np.asarray(T, dtype=float) / self.Tc
        total = (1 - reduced)[..., None] ** np.array(self.t) @ np.array(self.n)
        return self.critical_value * (1 + total if self.quantity == "rho_liquid" else np.exp(total / reduced))


class Ancillaries(NamedTuple):
    p: Ancillary
    rho_liquid: Ancillary
    rho_vapor: Ancillary


def fit_ancillaries(equation: Equation, terms: tuple[int, int, int] | None = None) -> Ancillaries:
    """Vapor pressure and both saturated densities, from T_min to the equation's own critical point.

    `terms` fixes the number of terms of each; by default there are at least 4, 5 and 6.
    """
    if terms is not None and (len(terms) != 3 or not all(2 <= count <= MAX_TERMS for count in terms)):
        raise InputError(f"the three ancillary equations can have 2 to {MAX_TERMS} terms each, not {terms}")
    critical = equation.critical
    Tc = float(critical.T)
    T = np.r_[np.linspace(equation.T_min, 0.998 * Tc, EVEN_POINTS), Tc * (1 - NEAR_CRITICAL)]
    liquid, vapor = equation.saturation(T)
    solved = np.isfinite(liquid.rho) & (vapor.p > 0) & (Tc > T)
    if solved.sum() < 3 * MAX_TERMS or not critical.p > 0:
        raise ConvergenceError(f"{equation.name} has no saturation line to fit ancillary equations to")
    even = (np.arange(len(T)) < EVEN_POINTS)[solved]
    lines = (
        ("p", vapor.p, critical.p),
        ("rho_liquid", liquid.rho, critical.rho),
        ("rho_vapor", vapor.rho, critical.rho),
    )
    return Ancillaries(
        *(
            _fit_line(quantity, T[solved], values[solved], even, Tc, float(at_critical), count)
            for (quantity, values, at_critical), count in zip(lines, terms or (None,) * 3, strict=True)
        )
    )


def _fit_line(
    quantity: str, T: Array, values: Array, even: Array, Tc: float, at_critical: float, count: int | None
) -> Ancillary:
    ratio = values / at_critical
    # `scale` turns an error in S into a relative error in the property.
    target, scale = (ratio - 1, 1 / ratio) if quantity == "rho_liquid" else (np.log(ratio) * T / Tc, Tc / T)
    weight = np.where(even, 1.0, NEAR_CRITICAL_WEIGHT)
    # The vapor pressure has a finite slope at Tc: its first exponent is 1, and no other is smaller.
    held = np.array([1.0] if quantity == "p" else [])
    problem = _PowerSum(np.log(1 - T / Tc), target, scale * weight, held)
    exponents = np.empty(0)
    for size in range(count or FEWEST_TERMS[quantity], (count or MAX_TERMS) + 1):
        exponents = problem.search(size - len(held), exponents)
        if np.abs(problem.solve(exponents)[1][: len(T)]).max() < TOLERANCES[quantity]:
            break
        problem.ridge = WEAK_RIDGE
    exponents = np.sort(problem.toward_least_absolute(exponents)).round(4)
    n = tuple(float(f"{value:.9g}") for value in problem.solve(exponents)[0])
    shape = (quantity, Tc, at_critical, n, tuple(np.r_[held, exponents].tolist()), float(T.min()))
    deviations = 100 * np.abs(1 - Ancillary(*shape)(T[even]) / values[even])
    return Ancillary(*shape, aad=float(deviations.mean()), maximum=float(deviations.max()))


@dataclass
class _PowerSum:
    """Weighted least squares for target = sum(n theta^t), as a function of the free exponents alone."""

    log_theta: Array
    target: Array
    weight: Array
    held: Array
    ridge: float = RIDGE

    @property
    def lowest(self) -> float:
        return 1.05 if len(self.held) else EXPONENT_RANGE[0]

    def columns(self, exponents: Array) -> Array:
        return np.exp(self.log_theta[:, None] * exponents) * self.weight[:, None]

    def solve(self, exponents: Array) -> tuple[Array, Array, Array, Array]:
        """Coefficients, residuals, the design matrix and an orthonormal basis of it."""
        design = self.columns(np.concatenate((self.held, exponents)))
        design = np.vstack((design, np.diag(self.ridge * np.sqrt((design * design).mean(axis=0)) + 1e-30)))
        wanted = np.concatenate((self.target * self.weight, np.zeros(design.shape[1])))
        basis, triangle = np.linalg.qr(design)
        projected = basis.T @ wanted
        return np.linalg.solve(triangle, projected), wanted - basis @ projected, design, basis

    def refine(self, exponents: Array, steps: int) -> tuple[float, Array]:
        from scipy.optimize import leastsq

        # A logistic map keeps each exponent within its range, and makes a step a relative one.
        low = np.log(self.lowest)
        span = np.log(EXPONENT_RANGE[1] / self.lowest)
        free = slice(len(self.held), None)

        @lru_cache(maxsize=1)
        def solved(*x: float) -> tuple[Array, ...]:
            share = (1 + np.tanh(x)) / 2
            return share, (moved := np.exp(low + span * share)), *self.solve(moved)

        def jacobian(x: Array) -> Array:
            """Kaufman's."""
            share, moved, n, _, design, basis = solved(*x)
            slopes = design[:, free] * np.r_[self.log_theta, np.zeros(len(n))][:, None] * (n[free] * moved)
            return (basis @ (basis.T @ slopes) - slopes) * (2 * span * share * (1 - share))

        start = np.arctanh(np.clip(2 * (np.log(exponents) - low) / span - 1, -0.99, 0.99))
        settings = {"ftol": 1e-3, "maxfev": steps + 1, "factor": 0.2, "diag": np.ones(len(start)), "full_output": True}
        _, moved, _, residual, _, _ = solved(*leastsq(lambda x: solved(*x)[3], start, Dfun=jacobian, **settings)[0])
        return float(residual @ residual), moved

    def best_additions(self, exponents: Array) -> list[float]:
        """The exponent of the bank's lower half, and that of its upper half, that would remove most of the residual."""
        bank = BANK[self.lowest <= BANK]
        _, residual, _, basis = self.solve(exponents)
        columns = self.columns(bank)
        columns = np.vstack((columns / np.linalg.norm(columns, axis=0), np.zeros((basis.shape[1], len(bank)))))
        columns -= basis @ (basis.T @ columns)
        gain = (residual @ columns) ** 2 / ((columns * columns).sum(axis=0) + 1e-10)
        return [bank[half[gain[half].argmax()]] for half in np.array_split(np.arange(len(bank)), 2)]

    def search(self, size: int, shorter: Array) -> Array:
        """The best of several starts: a shorter solution with one more term, or ladders of exponents."""
        if len(shorter):
            starts = [np.r_[shorter, extra] for extra in self.best_additions(shorter)]
            starts.append(np.geomspace(shorter.min(), shorter.max(), size))
        else:
            lows = (1.3, 1.8) if len(self.held) else (0.25, 0.45)
            starts = [np.geomspace(low, high, size) for low in lows for high in (3, 7, 15)]
        best = min((self.refine(start, 15) for start in starts), key=lambda found: found[0])
        return self.refine(best[1], 30)[1]

    def toward_least_absolute(self, exponents: Array) -> Array:
        """Reweight toward the smallest mean absolute deviation, the figure by which ancillaries are judged."""
        weight = self.weight
        for _ in range(3):
            size = np.abs(self.solve(exponents)[1][: len(weight)]) * weight / self.weight
            self.weight = weight / np.sqrt(np.maximum(size / (size.mean() + 1e-300), 0.5))
            exponents = self.refine(exponents, 5)[1]
        return exponents
