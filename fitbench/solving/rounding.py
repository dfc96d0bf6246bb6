"""Rounding an equation for publication without losing its quality or its critical point.

Exponents are rounded first, and the coefficients are fitted again to make up for that. Then those are rounded too,
but for the two that hold the critical conditions, which keep 14 digits.
"""

import math
from dataclasses import replace

from fitbench.eos.equation import Equation
from fitbench.eos.reference import REFERENCE_STATES, with_reference, with_values_at
from fitbench.errors import InputError
from fitbench.inference.job import Job
from fitbench.problem.access import read_parameter, with_parameters
from fitbench.problem.model import Model
from fitbench.problem.parameters import Role
from fitbench.problem.specification import Solver
from fitbench.solving.growth import merit
from fitbench.solving.schedule import Progress, Regression
from fitbench.units import ATMOSPHERE

EXPONENT_DIGITS, COEFFICIENT_EXTRA, CRITICAL_DIGITS = (6, 8), 3, 14
MERIT_SLACK = 3.0


def _is_coefficient(role: Role) -> bool:
    return role.address.field in ("n", "c") or role.address.part == "formula"


def _round_within(exact: float, digits: int, low: float, high: float) -> float:
    last_place = 10.0 ** (math.floor(math.log10(abs(exact) or 1)) + 1 - digits)
    candidates = (float(f"{exact + shift * last_place:.{digits}g}") for shift in (0, 1, -1))
    return next((value for value in candidates if low <= value <= high), exact)


def _rounded(model: Model, equation: Equation, coefficients: bool, digits: int) -> Equation:
    changes = {
        role.address: _round_within(read_parameter(equation, role.address), digits + (name == "Tc"), *bounds)
        for name, role, bounds in zip(model.free, model.roles, model.bounds, strict=False)
        if _is_coefficient(role) == coefficients
    }
    return with_parameters(equation, changes)


def _attempt(job: Job, progress: Progress, digits: int) -> Equation:
    regression = Regression(job)
    last = regression.stages[-1]
    model = regression.model(last)
    equation = _rounded(model, progress.equation, False, digits)
    if linear := [name for name, role in zip(model.free, model.roles, strict=False) if _is_coefficient(role)]:
        quick = replace(job, recipe=job.recipe.model_copy(update={"solver": Solver()}))
        polish = Regression(quick, (last.model_copy(update={"vary": linear, "steps": 10, "repeat": 1}),))
        equation = polish.run(Progress(equation, tightened=dict(progress.tightened), damping=1e-2), repairs=0).equation
    equation = model.completed(_rounded(model, equation, True, digits + COEFFICIENT_EXTRA))
    solved = [role.address for role in model.roles[-2:]] if model.pair else []
    return with_parameters(equation, {x: float(f"{read_parameter(equation, x):.{CRITICAL_DIGITS}g}") for x in solved})


def _badness(job: Job, equation: Equation) -> float:
    """The merit knows only the shape checks, and gains by losing a constraint of the user's that fights the data."""
    if not job.recipe.constraints:
        return merit(job, equation)
    regression = Regression(job)
    built = regression.build(equation, regression.stages[-1], {})
    excess = built.point.limits[: built.objective.constraints.spans[len(job.recipe.constraints) - 1].stop].clip(min=0)
    return merit(job, equation) + float(excess @ excess)


def round_for_publication(job: Job, progress: Progress) -> Equation:
    """With the fewest digits that leave the fit as good as it was."""
    bar = _badness(job, progress.equation) + MERIT_SLACK
    attempts = (_attempt(job, progress, digits) for digits in EXPONENT_DIGITS)
    return next((rounded for rounded in attempts if _badness(job, rounded) <= bar), progress.equation)


def with_conventional_reference(job: Job, equation: Equation) -> Equation:
    """The recipe's reference state; else the previous equation's; else the first of IIR, NBP and ASHRAE in range."""
    if job.recipe.fluid.reference:
        return with_reference(equation, job.recipe.fluid.reference)
    for name in ("IIR", "NBP", "ASHRAE"):
        T = REFERENCE_STATES[name][0] or float(equation.saturation_temperature(ATMOSPHERE))
        if equation.T_min <= T < 0.999 * equation.Tc:
            break
    else:
        name, T = "", equation.T_min
    old, rho = job.previous and job.previous.saturation(T).liquid, float(equation.saturation(T).liquid.rho)
    try:
        if old and math.isfinite(old.rho + rho):
            return with_values_at(equation, T, rho, old.h, old.s)
        return (
            with_reference(equation, name) if name else with_values_at(equation, T, rho, 0, 0) if rho > 0 else equation
        )
    except InputError:  # an equation that failed its checks may have no saturation line
        return equation
