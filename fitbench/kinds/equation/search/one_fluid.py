"""One fluid's part in the search for a shared form: its own coefficients, and what it asks of the exponents.

Its block of the normal equations is solved here, which leaves a small system in the exponents alone (the Schur
complement). Those of all fluids add up, so the work grows linearly with their number.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.eos.layout import FITTED_FIELDS
from fitbench.eos.terms import Term
from fitbench.errors import ConvergenceError
from fitbench.formats import native
from fitbench.kinds.equation.fitting.fitter import Fitter, Progress
from fitbench.kinds.equation.fitting.growth import UNSOLVED_COST
from fitbench.kinds.equation.fitting.moves import active_rows, gains_of
from fitbench.kinds.equation.job import Job
from fitbench.kinds.equation.setup.forms import mimic
from fitbench.settings.specification import Stage

AFTER_A_STEP = (Stage(steps=10),)
AFTER_A_NEW_FORM = (Stage(psi=(1, 0.05, 1), steps=10, floor="0.1 %"), Stage(steps=12, repeat=2))


@dataclass(frozen=True, eq=False)
class FluidShare:
    equation: Equation
    cost: float  # -2 ln(posterior), with the constraints
    exponents: tuple[str, ...] = ()
    hessian: Array | float = 0.0  # of half the cost, in the exponents' scaled coordinates
    gradient: Array | float = 0.0
    losses: Array | float = 0.0  # what dropping each term would cost


def share_record(*arguments: Any) -> dict[str, Any]:
    """That of `share_of`, as JSON."""
    share = share_of(*arguments)
    arrays = {
        name: np.asarray(getattr(share, name)).tolist() for name in ("exponents", "hessian", "gradient", "losses")
    }
    return {"equation": native.to_document(share.equation), "cost": share.cost, **arrays}


def share_from(record: dict[str, Any]) -> FluidShare:
    arrays = (np.array(record[name]) for name in ("hessian", "gradient", "losses"))
    return FluidShare(
        native.from_document(record["equation"], "a saved fit"), record["cost"], tuple(record["exponents"]), *arrays
    )


def exponents_of(form: Sequence[Term]) -> list[str]:
    return [f"{field}{number}" for number in range(1, len(form) + 1) for field in FITTED_FIELDS[1:]]


def with_own_coefficients(
    job: Job, near: Equation, form: Sequence[Term], stages: Sequence[Stage], rough: bool
) -> Progress:
    start = mimic(
        near,
        [replace(term, n=0) for term in form]
        if len(form) != len(near.terms)
        else [replace(term, n=old.n) for term, old in zip(form, near.terms, strict=True)],
    )[0]
    return Fitter(job.with_form(start), stages, exponents_of(form)).run(Progress(start), rough=rough)


def share_of(job: Job, near: Equation, form: Sequence[Term], stages: Sequence[Stage]) -> FluidShare:
    try:
        equation = with_own_coefficients(job, near, form, stages, rough=True).equation
        built = Fitter(job.with_form(equation)).around(equation)
    except ConvergenceError:
        return FluidShare(near, np.inf)
    broken = np.maximum(built.point.limits, 0)
    unsolved = np.isnan(built.weights.errors) & ~built.posterior.data.two_phase
    cost = built.weights.loss + built.prior_cost + broken @ broken + UNSOLVED_COST * unsolved.sum()
    (J, r) = active_rows(built)
    model = built.objective.model
    shared = np.isin(model.free, exponents_of(form))
    Q, R = np.linalg.qr(J[:, ~shared])
    left = J[:, shared] - Q @ (Q.T @ J[:, shared])
    # Each coefficient against its own standard deviation, with the exponents held.
    surface = built.point.solution.surface
    spread = np.linalg.norm(model.chain(surface)[:, ~shared] @ np.linalg.inv(R), axis=1)
    sigma = {one.name: size for one, size in zip(model.moving, spread, strict=True)}
    losses = np.array([(term.n / (sigma.get(f"n{i}") or 1e-9)) ** 2 for i, term in enumerate(equation.terms, 1)])
    return FluidShare(equation, float(cost), tuple(np.array(model.free)[shared]), left.T @ left, left.T @ r, losses)


def gains(job: Job, equation: Equation, bank: Sequence[Term]) -> dict[str, Any]:
    return {"gains": [*map(float, gains_of(Fitter(job), equation, bank, exponents_of(equation.terms)))]}
