"""Rounding an equation for publication without losing its quality or its critical point.

Exponents are rounded first, and the coefficients are fitted again to make up for that. Then those are rounded too,
but for the two that hold the critical conditions, which keep 14 digits.
"""

import math
from collections.abc import Iterable

from fitbench.eos.equation import Equation
from fitbench.eos.reference import REFERENCE_STATES, with_reference, with_values_at
from fitbench.errors import InputError
from fitbench.inference.job import Job
from fitbench.problem.parameters import Parameter
from fitbench.problem.surface import Surface
from fitbench.solving.fitter import Fitter, Progress
from fitbench.solving.growth import merit
from fitbench.units import ATMOSPHERE

EXPONENT_DIGITS, COEFFICIENT_EXTRA, CRITICAL_DIGITS = (6, 8), 3, 14
MERIT_SLACK = 3.0


def _round_within(exact: float, digits: int, low: float, high: float) -> float:
    last_place = 10.0 ** (math.floor(math.log10(abs(exact) or 1)) + 1 - digits)
    candidates = (float(f"{exact + shift * last_place:.{digits}g}") for shift in (0, 1, -1))
    return next((value for value in candidates if low <= value <= high), exact)


def _rounded(surface: Surface, parameters: Iterable[Parameter], digits: int) -> Surface:
    def rounded(one: Parameter) -> float:
        return _round_within(float(surface.read([one.address])[0]), digits + (one.name == "Tc"), one.min, one.max)

    return surface.changed({one.address: rounded(one) for one in parameters})


def _attempt(fitter: Fitter, progress: Progress, digits: int) -> Equation:
    model = fitter.model(last := fitter.stages[-1])
    free = model.moving[: len(model.free)]
    linear = {one.name: one for one in free if one.address.field in ("n", "c") or one.address.part == "formula"}
    equation = _rounded(Surface.of(progress.equation), (one for one in free if one.name not in linear), digits).equation
    if linear:
        polish = fitter.changed(stages=[last.changed(vary=list(linear), steps=10, repeat=1)])
        start = Progress(equation, tightened=dict(progress.tightened), damping=1e-2)
        equation = polish.run(start, repairs=0, method="default").equation
    surface = model.completed(_rounded(Surface.of(equation), linear.values(), digits + COEFFICIENT_EXTRA).numbers)
    return _rounded(surface, (model.parameters[name] for name in model.solved), CRITICAL_DIGITS).equation


def _badness(fitter: Fitter, equation: Equation) -> float:
    """The merit knows only the shape checks, and gains by losing a constraint of the user's that fights the data."""
    if not (own := len(fitter.job.asked.constraints)):
        return merit(fitter, equation)
    built = fitter.around(equation)
    excess = built.point.limits[: built.objective.constraints.spans[own - 1].stop].clip(min=0)
    return merit(fitter, equation) + float(excess @ excess)


def round_for_publication(fitter: Fitter, progress: Progress) -> Equation:
    """With the fewest digits that leave the fit as good as it was."""
    bar = _badness(fitter, progress.equation) + MERIT_SLACK
    attempts = (_attempt(fitter, progress, digits) for digits in EXPONENT_DIGITS)
    return next((rounded for rounded in attempts if _badness(fitter, rounded) <= bar), progress.equation)


def with_conventional_reference(job: Job, equation: Equation) -> Equation:
    """The reference state that is asked for; else the previous equation's; else the first of IIR, NBP and ASHRAE in range."""
    if job.asked.reference:
        return with_reference(equation, job.asked.reference)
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
