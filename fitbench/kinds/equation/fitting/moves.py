"""Changes of functional form, ranked cheaply so that only the promising ones need to be fitted."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.eos.layout import FITTED_FIELDS
from fitbench.eos.terms import Term
from fitbench.kinds.equation.fitting.fitter import Fitter
from fitbench.kinds.equation.objective.parameters import GAUSSIAN_RANGES, NARROW_BETA
from fitbench.kinds.equation.objective.posterior import Round
from fitbench.kinds.equation.setup.forms import mimic

SCREENED_TOGETHER = 160
# Hydrogen-bonded clusters of d + 1 molecules: they form steeply as the vapor cools, and mean nothing in the liquid.
CLUSTERS = tuple(Term(0, t, d, 1, g=g) for d, t, g in product((1, 2, 3, 5), (6.0, 12.0, 20.0), (4.0, 12.0, 36.0)))


def default_bank(random: np.random.Generator, gaussians: int = 120) -> list[Term]:
    """Exponential terms on a grid of d, l and t, and Gaussian terms drawn from their usual ranges."""
    bank = [Term(0, t, d, l) for l, d, t in product((1, 2, 3), (1, 2, 3, 4, 5, 6, 8), (1.0, 3.0)) if l == 1 or d < 6]
    for number in range(gaussians):
        narrow = number % 6 == 0
        low, high = (
            ((4, 25, 0.8, 1.03), (25, 900, 1.3, 1.2)) if narrow else ((0.55, 0.45, 0.3, 0.75), (2.8, 2.8, 1.3, 2.25))
        )
        eta, beta = np.exp(random.uniform(np.log(low[:2]), np.log(high[:2])))
        epsilon, gamma = random.uniform(low[2:], high[2:])
        shape = {"eta": eta, "beta": beta, "epsilon": epsilon, "gamma": gamma, "t": random.uniform(0.5, 3)}
        bank.append(Term(0, d=int(random.integers(1, 4)), **{name: round(float(x), 3) for name, x in shape.items()}))
    return bank


def active_rows(built: Round) -> tuple[Array, Array]:
    """The Jacobian and the residuals, with the constraints that press."""
    linear = built.objective.linearize(built.point)
    limits = linear.point.limits[linear.limits]
    return np.vstack((linear.jacobian, linear.limit_jacobian[limits > 0])), np.r_[
        built.point.residuals, limits[limits > 0]
    ]


def gains_of(fitter: Fitter, equation: Equation, bank: Sequence[Term], held: Sequence[str] = ()) -> list[float]:
    """What each term promises when all else may adjust to first order."""
    gains = []
    for first in range(0, len(bank), SCREENED_TOGETHER):
        batch = tuple(replace(term, n=0) for term in bank[first : first + SCREENED_TOGETHER])
        wide = replace(equation, terms=equation.terms + batch)
        numbers = range(len(equation.terms) + 1, len(wide.terms) + 1)
        new = [f"n{number}" for number in numbers]
        inactive = [f"{field}{n}" for n in numbers for field in FITTED_FIELDS[1:]]
        built = fitter.changed(wide, inactive=[*inactive, *held]).around(wide)
        J, r = active_rows(built)
        is_new = np.isin(built.objective.model.free, new)
        Q = np.linalg.qr(J[:, ~is_new])[0]
        fresh = J[:, is_new] - Q @ (Q.T @ J[:, is_new])
        gains += ((r @ fresh) ** 2 / ((fresh**2).sum(axis=0) + 1e-9)).tolist()
    return gains


def best_additions(fitter: Fitter, equation: Equation, bank: Sequence[Term], count: int) -> list[Equation]:
    """The equation with one more term, for the terms that promise most."""
    ranked = np.argsort(gains_of(fitter, equation, bank), kind="stable")[::-1][:count]
    return [replace(equation, terms=(*equation.terms, replace(bank[i], n=0))) for i in ranked]


def best_removals(equation: Equation, count: int) -> list[Equation]:
    """The equation with one term less, for the terms that the others can best stand in for."""
    terms, formulas = equation.terms, equation.formulas
    tries = [
        mimic(equation, terms[:i] + terms[i + 1 :], formulas) for i in range(len(terms)) if not is_anchor_term(terms, i)
    ]
    tries += [mimic(equation, terms, formulas[:i] + formulas[i + 1 :]) for i in range(len(formulas))]
    return [smaller for smaller, _ in sorted(tries, key=lambda pair: pair[1])[:count]]


def best_swaps(equation: Equation, count: int, random: np.random.Generator) -> list[Equation]:
    """The equation with d or l of one term changed by one, drawn from the changes that cost least."""
    terms = equation.terms
    tries = []
    for i, term in enumerate(terms):
        changes = [
            {"d": term.d + step} for step in (-1, 1) if 1 <= term.d + step <= (3 if term.family == "polynomial" else 10)
        ]
        changes += [{"l": term.l + step} for step in (-1, 1) if term.l and 1 <= term.l + step <= 4]
        if not is_anchor_term(terms, i):
            tries += [
                mimic(equation, (*terms[:i], replace(term, **change), *terms[i + 1 :]), equation.formulas)
                for change in changes
            ]
    cheapest = sorted(tries, key=lambda pair: pair[1])[: 3 * count]
    return [cheapest[i][0] for i in random.permutation(len(cheapest))[:count]]


def perturbed(equation: Equation, random: np.random.Generator) -> Equation:
    """The same form with other continuous exponents, and coefficients to match."""
    terms = list(equation.terms)
    for i, term in enumerate(terms):
        if not is_anchor_term(equation.terms, i) and term.beta < NARROW_BETA:
            changes = {
                name: getattr(term, name) * random.lognormal(0, 0.25)
                for name in ("t", "eta", "epsilon", "beta", "gamma")
            }
            ranges = GAUSSIAN_RANGES if term.family == "gaussian" else {}
            terms[i] = replace(
                term, **{name: float(np.clip(x, *ranges.get(name, (None, np.inf)))) for name, x in changes.items()}
            )
    return mimic(equation, terms, equation.formulas)[0]


def is_anchor_term(terms: tuple[Term, ...], index: int) -> bool:
    """The polynomial term with the highest d holds the extrapolation, and stays."""
    polynomial = [term for term in terms if term.family == "polynomial"]
    return terms[index] in polynomial and (len(polynomial) <= 3 or terms[index].d == max(term.d for term in polynomial))
