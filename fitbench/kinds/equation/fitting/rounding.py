"""Rounding an equation for publication without losing its quality or its critical point.

Exponents are rounded first, and the coefficients are fitted again to make up for that. Then those are rounded too,
but for the two that hold the critical conditions, which keep 14 digits.
"""

import math
from collections.abc import Iterable

from fitbench.eos.equation import Equation
from fitbench.eos.reference import REFERENCE_STATES, with_reference, with_values_at
from fitbench.errors import InputError
from fitbench.kinds.equation.fitting.fitter import Fitter, Progress, keeps_saturation
from fitbench.kinds.equation.job import Job
from fitbench.kinds.equation.objective.parameters import Parameter
from fitbench.kinds.equation.objective.surface import Surface
from fitbench.regression.methods import run_method
from fitbench.units import ATMOSPHERE

EXPONENT_DIGITS = (6, 8)
COEFFICIENT_EXTRA = 3
CRITICAL_DIGITS = 14
COST_SLACK = 3.0
POLISHING_STEPS = 10


def _round_within(exact: float, digits: int, low: float, high: float) -> float:
    last_place = 10.0 ** (math.floor(math.log10(abs(exact) or 1)) + 1 - digits)
    candidates = (float(f"{exact + shift * last_place:.{digits}g}") for shift in (0, 1, -1))
    return next((value for value in candidates if low <= value <= high), exact)


def _rounded(surface: Surface, parameters: Iterable[Parameter], digits: int) -> Surface:
    def rounded(one: Parameter) -> float:
        return _round_within(float(surface.read([one.address])[0]), digits + (one.name == "Tc"), one.min, one.max)

    return surface.changed({one.address: rounded(one) for one in parameters})


def _is_coefficient(one: Parameter) -> bool:
    return one.address.field in ("n", "c") or one.address.part == "formula"


def round_for_publication(fitter: Fitter, progress: Progress) -> Equation:
    """With the fewest digits that leave the objective and the shape as good as they were."""
    whole = fitter.model(fitter.stages[-1])
    exact = Surface.of(progress.equation)
    exponents = [one for one in whole.moving[: len(whole.free)] if not _is_coefficient(one)]
    built = fitter.changed(inactive=[one.name for one in exponents]).around(
        progress.equation, tightened=progress.tightened
    )
    objective = built.objective
    start = built.point
    faults = set(fitter.faults(progress.equation))
    for digits in EXPONENT_DIGITS:
        model = objective.model = objective.model.holding(_rounded(exact, exponents, digits))
        path = [objective.evaluate(start.x, start)]
        run_method("default", objective, path[0], POLISHING_STEPS, lambda _: COST_SLACK / 10, path.append, 1e-2)
        rounded = _rounded(path[-1].solution.surface, model.moving[: len(model.free)], digits + COEFFICIENT_EXTRA)
        rounded = _rounded(
            model.completed(rounded.numbers), map(model.parameters.__getitem__, model.solved), CRITICAL_DIGITS
        )
        cost = objective.evaluate(model.coordinates(rounded), start).cost
        sound = cost <= start.cost + COST_SLACK and keeps_saturation(progress.equation, rounded.equation)
        if sound and faults.issuperset(fitter.faults(rounded.equation)):
            return rounded.equation
    return progress.equation


def with_conventional_reference(job: Job, equation: Equation) -> Equation:
    """The one that is asked for; else the previous equation's; else the first of IIR, NBP and ASHRAE in range."""
    if job.spec.reference:
        return with_reference(equation, job.spec.reference)
    if equation.fluid.reduced:  # its energy is kinetic plus potential already
        return equation
    for name in ("IIR", "NBP", "ASHRAE"):
        T = REFERENCE_STATES[name][0] or float(equation.saturation_temperature(ATMOSPHERE))
        if equation.T_min <= T < 0.999 * equation.Tc:
            break
    else:
        name = ""
        T = equation.T_min
    old = job.previous and job.previous.saturation(T).liquid
    rho = float(equation.saturation(T).liquid.rho)
    try:
        if old and math.isfinite(old.rho + rho):
            return with_values_at(equation, T, rho, old.h, old.s)
        return (
            with_reference(equation, name) if name else with_values_at(equation, T, rho, 0, 0) if rho > 0 else equation
        )
    except InputError:  # an equation that failed its checks may have no saturation line
        return equation
