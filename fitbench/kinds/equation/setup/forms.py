"""Functional forms: the generic one, and how any form is given coefficients that mimic an existing equation."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.eos.layout import SECOND_ORDER
from fitbench.eos.residual import Residual
from fitbench.eos.terms import FormulaTerm, Term
from fitbench.kinds.equation.objective.model import slope_and_bend, without_terms

# The d and l that most recent equations share, round exponents, and Gaussian terms spread over their ranges.
GENERIC_FORM = (
    *(Term(0, t, d) for t, d in ((1, 4), (0.25, 1), (1, 1), (1, 2), (0.5, 3))),
    *(Term(0, t, d, l) for t, d, l in ((2, 1, 2), (2.2, 3, 2), (0.9, 2, 1), (2.5, 2, 2), (1, 7, 1))),
    *(
        Term(0, t, d, eta=eta, epsilon=epsilon, beta=beta, gamma=gamma)
        for t, d, eta, epsilon, beta, gamma in (
            (1.5, 1, 1.0, 0.8, 1.2, 1.2),
            (2.0, 1, 1.4, 1.1, 0.6, 1.8),
            (1.5, 1, 2.0, 1.0, 2.0, 1.3),
            (1.5, 2, 1.0, 1.2, 0.8, 1.0),
            (2.0, 3, 1.2, 0.6, 0.8, 0.9),
            (1.0, 2, 1.6, 0.7, 1.5, 1.4),
            (1.0, 1, 15.0, 0.95, 300.0, 1.12),
            (2.0, 1, 20.0, 0.95, 800.0, 1.08),
        )
    ),
)
RIDGE = 3e-4
CRITICAL_WEIGHT = 30.0


def by_kind(terms: Sequence[Term | FormulaTerm]) -> tuple[tuple[Term, ...], tuple[FormulaTerm, ...]]:
    return tuple(x for x in terms if isinstance(x, Term)), tuple(x for x in terms if isinstance(x, FormulaTerm))


def _stable_states(equation: Equation) -> tuple[Array, Array]:
    Tc, rhoc = equation.critical.T, equation.critical.rho
    cold = Tc * (1 - np.linspace(0.05, np.sqrt(1 - min(equation.T_min / Tc, 0.5)), 22) ** 2)
    liquid, vapor = equation.saturation(cold)
    hot, dense = np.meshgrid(Tc * np.array([1, 1.03, 1.1, 1.25, 1.5, 2, 3, 6]), rhoc * np.linspace(0.1, 3.2, 18))
    parts = [*(liquid.rho + rhoc * x for x in (0, 0.15, 0.3, 0.5)), vapor.rho, 0.4 * vapor.rho, dense.ravel()]
    T = np.concatenate([*[cold] * 6, hot.ravel()])
    rho = np.concatenate(parts)
    return equation.T_reducing / T[np.isfinite(rho)], rho[np.isfinite(rho)] / equation.rho_reducing


def mimic(equation: Equation, terms: Sequence[Term], formulas: Sequence[FormulaTerm] = ()) -> tuple[Equation, float]:
    """The equation with these terms, their n chosen by linear least squares to stay near it; and the misfit."""
    tau, delta = _stable_states(equation)
    target = equation.residual.table(tau, delta) - Residual.of((), formulas).table(tau, delta)
    # Dilute states count through their virial coefficients, and stiff ones through their density.
    size = np.minimum(delta, 1) * (1 + 0.1 * np.abs(target[2])) + np.abs(target[1]) * (delta < 0.5)
    weights = np.array([1, 1, 0.2, 0.3, 0.2, 0.2])[:SECOND_ORDER, None] / size
    start = np.array([term.n for term in terms])
    units = (Residual.of([replace(term, n=1)]) for term in terms)
    basis = np.array([(unit.table(tau, delta) * weights).ravel() for unit in units]).T
    wanted = (target * weights).ravel()
    # The critical point is held here already. Left to two coefficients later, it could wreck the rest.
    critical = float(equation.T_reducing / equation.critical.T), float(equation.critical.rho / equation.rho_reducing)
    conditions = slope_and_bend(Residual.of(terms).terms, *critical).T
    basis = np.vstack((basis, CRITICAL_WEIGHT * conditions))
    wanted = np.r_[wanted, -CRITICAL_WEIGHT * without_terms(Residual.of((), formulas), *critical)]
    n = start + np.linalg.solve(basis.T @ basis + RIDGE * np.eye(len(terms)), basis.T @ (wanted - basis @ start))
    fitted = tuple(replace(term, n=float(value)) for term, value in zip(terms, n, strict=True))
    return replace(equation, terms=fitted, formulas=tuple(formulas)), float(np.sqrt(np.mean((basis @ n - wanted) ** 2)))
