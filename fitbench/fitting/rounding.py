"""Rounding an equation for publication without losing its quality or its critical point.

Exponents are rounded first, and the coefficients are fitted again to make up for that. Then those are rounded too,
but for the two that hold the critical conditions, which keep 14 digits.
"""

import math
from dataclasses import replace

from fitbench.eos.equation import Equation
from fitbench.eos.reference import REFERENCE_STATES, with_reference, with_values_at
from fitbench.errors import InputError
from fitbench.fitting.access import read_parameter, with_parameters
from fitbench.fitting.job import Job
from fitbench.fitting.model import Model
from fitbench.fitting.recipe import Solver
from fitbench.fitting.regression import Progress, Regression

EXPONENT_DIGITS, COEFFICIENT_DIGITS, CRITICAL_DIGITS, TC_DIGITS = 5, 9, 14, 6


def _rounded(model: Model, equation: Equation, coefficients: bool) -> Equation:
    changes = {}
    for name, role, (low, high) in zip(model.free, model.roles, model.bounds, strict=False):
        if (role.address.field in ("n", "c") or role.address.part == "formula") == coefficients:
            digits = COEFFICIENT_DIGITS if coefficients else TC_DIGITS if name == "Tc" else EXPONENT_DIGITS
            exact = read_parameter(equation, role.address)
            value = float(f"{exact:.{digits}g}")
            if not low <= value <= high:
                value = float(
                    f"{value + math.copysign(10.0 ** (math.floor(math.log10(abs(value) or 1)) + 1 - digits), exact - value):.{digits}g}"
                )
            changes[role.address] = value if low <= value <= high else exact
    return with_parameters(equation, changes)


def round_for_publication(job: Job, progress: Progress) -> Equation:
    regression = Regression(job)
    last = regression.stages[-1]
    model = regression.model(last)
    equation = _rounded(model, progress.equation, coefficients=False)
    linear = [
        name
        for name, role in zip(model.free, model.roles, strict=False)
        if role.address.field in ("n", "c") or role.address.part == "formula"
    ]
    if linear:
        quick = replace(job, recipe=job.recipe.model_copy(update={"solver": Solver()}))
        polish = Regression(quick, (last.model_copy(update={"vary": linear, "steps": 10, "repeat": 1}),))
        equation = polish.run(Progress(equation, tightened=dict(progress.tightened), damping=1e-2), repairs=0).equation
    equation = model.completed(_rounded(model, equation, coefficients=True))
    solved = [role.address for role in model.roles[-2:]] if model.pair else []
    equation = with_parameters(
        equation, {x: float(f"{read_parameter(equation, x):.{CRITICAL_DIGITS}g}") for x in solved}
    )
    if not model.pair:
        equation = replace(equation, Tc=float(equation.critical.T), rhoc=float(equation.critical.rho))
    return equation


def with_conventional_reference(job: Job, equation: Equation) -> Equation:
    """The recipe's reference state; else the previous equation's; else the first of IIR, NBP and ASHRAE in range."""
    if job.recipe.fluid.reference:
        return with_reference(equation, job.recipe.fluid.reference)
    for name in ("IIR", "NBP", "ASHRAE"):
        T = REFERENCE_STATES[name][0] or float(equation.saturation_temperature(101325.0))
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
