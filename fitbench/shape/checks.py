"""Checks of physical shape, after Span and Wagner (1997), Lemmon and Jacobsen (2005) and Akasaka and Lemmon (2022).

A check yields one sentence for each thing that is wrong, and nothing if all is well.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from fitbench.eos.curves import characteristic_curve
from fitbench.eos.equation import Equation, Saturation
from fitbench.eos.layout import Array

COLDEST = 0.3  # in T/Tc: no trend is demanded below this
DIAMETER_TOLERANCE = 0.007
Faults = Iterator[str]
CHECKS: dict[str, tuple[str, Callable[[Equation], Faults]]] = {}


@dataclass(frozen=True)
class Check:
    name: str
    description: str
    passed: bool
    detail: str  # what is wrong, and where


def check_shape(equation: Equation) -> list[Check]:
    """Every check of physical shape, with its verdict."""
    with np.errstate(all="ignore"):
        faults = {name: list(find(equation)) for name, (_, find) in CHECKS.items()}
    return [Check(name, CHECKS[name][0], not found, "; ".join(found)) for name, found in faults.items()]


def _check(name: str, description: str) -> Callable[[Callable[[Equation], Faults]], None]:
    return lambda find: CHECKS.update({name: (description, find)})


def _holds(good: Array, fault: str, where: Array, unit: str = "K") -> Faults:
    if not good.all():
        wrong = where[: len(good)][~good]
        low, high = f"{wrong.min():.4g}", f"{wrong.max():.4g}"
        yield f"{fault} at {low} {unit}" if low == high else f"{fault} between {low} and {high} {unit}"


def _rises(values: Array, what: str, where: Array, unit: str = "K") -> Faults:
    yield from _holds(np.diff(values) > 0, f"{what} does not rise", where, unit)


def _falls(values: Array, what: str, where: Array, unit: str = "K") -> Faults:
    yield from _holds(np.diff(values) < 0, f"{what} does not fall", where, unit)


def _turns_once(values: Array, what: str, where: Array, unit: str = "K", maximum: bool = True) -> Faults:
    turn = int(np.argmax(values if maximum else -values))
    if turn in (0, len(values) - 1):
        yield f"{what} has no {'maximum' if maximum else 'minimum'} between {where[0]:.4g} and {where[-1]:.4g} {unit}"
        return
    before, after = (_rises, _falls) if maximum else (_falls, _rises)
    yield from before(values[: turn + 1], what, where, unit)
    yield from after(values[turn:], what, where[turn:], unit)


def _saturation(equation: Equation) -> Saturation:
    Tc = equation.Tc
    return equation.saturation(np.linspace(min(max(equation.T_min, COLDEST * Tc), 0.9 * Tc), 0.995 * Tc, 299))


@_check("critical point", "The stated critical point is the equation's own")
def _critical_point(equation: Equation) -> Faults:
    own = equation.critical
    if not (abs(own.T / equation.Tc - 1) < 1e-6 and abs(own.rho / equation.rhoc - 1) < 1e-3):
        yield f"it lies at {own.T:.4f} K and {own.rho:.1f} mol/m3, not {equation.Tc:.4f} K and {equation.rhoc:.1f}"
    elif not abs(own.stiffness) + abs(own.bend) < 1e-6:
        yield "none was found near the stated one"


@_check("critical isotherm", "The critical isotherm rises, with one inflection")
def _critical_isotherm(equation: Equation) -> Faults:
    delta = np.r_[np.linspace(0.01, 0.98, 195), np.linspace(1.02, 3.5, 249)]
    state = equation.state(equation.Tc, delta * equation.rhoc)
    yield from _holds(state.stiffness > 0, "p does not rise", delta, "rhoc")
    yield from _holds(state.bend * (delta - 1) > 0, "p bends the wrong way", delta, "rhoc")


@_check("saturation", "Saturation has a solution from the triple point to the critical point")
def _saturation_solves(equation: Equation) -> Faults:
    Tc = equation.Tc
    T = np.r_[np.linspace(min(equation.T_min, 0.9 * Tc), 0.995 * Tc, 300), Tc * (1 - np.geomspace(4e-3, 1e-4, 12))]
    liquid, vapor = equation.saturation(T)
    if not (solved := np.isfinite(liquid.rho)).all():
        yield from _holds(solved, "there is no solution", T)
        return
    yield from _falls(liquid.rho, "the liquid density", T)
    yield from _rises(vapor.rho, "the vapor density", T)


@_check("diameter", f"The rectilinear diameter is straight to {100 * DIAMETER_TOLERANCE:g} % above Tc/2")
def _diameter(equation: Equation) -> Faults:
    liquid, vapor = _saturation(equation)
    warm = equation.Tc / 2 < liquid.T
    T, diameter = liquid.T[warm], (liquid.rho + vapor.rho)[warm] / 2
    yield from _falls(diameter, "it", T)
    if np.isfinite(diameter).all():
        bow = np.abs(np.polynomial.Polynomial.fit(T, diameter, 1)(T) / diameter - 1)
        yield from _holds(bow < DIAMETER_TOLERANCE, f"it is up to {100 * bow.max():.2f} % off a straight line", T)


@_check("B", "B rises through zero to one maximum")
def _second_virial(equation: Equation) -> Faults:
    T = equation.Tc * np.geomspace(0.25, 100, 600)
    B, hot = equation.virial("B", T), 5 * equation.Tc <= T
    yield from _holds(B[:1] < 0, "B is not negative", T)
    yield from _rises(B[~hot], "B", T)
    yield from _holds(B[hot] > 0, "B is not positive", T[hot])
    yield from _turns_once(B[hot], "B", T[hot])


def _peaked_virial(equation: Equation, name: str, hottest: float) -> Faults:
    T = equation.Tc * np.geomspace(COLDEST, hottest, 400)
    values = equation.virial(name, T)
    peak = int(values.argmax())
    yield from _holds(values[:1] < 0, f"{name} is not negative", T)
    yield from _turns_once(values, name, T)
    if not (values[peak] > 0 and 0.65 < T[peak] / equation.Tc < 1.15):
        yield f"its highest value is {values[peak]:.3g}, at {T[peak] / equation.Tc:.2f} Tc"


_check("C", "C rises from below zero to one peak near Tc")(lambda equation: _peaked_virial(equation, "C", 3))
_check("D", "D rises from below zero to one peak near Tc")(lambda equation: _peaked_virial(equation, "D", 1.15))


@_check("sound speed", "Sound speed falls in the saturated liquid and peaks once in the vapor")
def _sound_speed(equation: Equation) -> Faults:
    liquid, vapor = _saturation(equation)
    yield from _falls(liquid.w, "w of the liquid", liquid.T)
    yield from _turns_once(vapor.w, "w of the vapor", vapor.T)


@_check("residual cv", "Residual cv is positive, with one minimum in the saturated liquid, and rises in the vapor")
def _residual_cv(equation: Equation) -> Faults:
    liquid, vapor = _saturation(equation)
    yield from _holds(liquid.cv_residual > 0, "that of the liquid is not positive", liquid.T)
    yield from _turns_once(liquid.cv_residual, "that of the liquid", liquid.T, maximum=False)
    yield from _rises(vapor.cv_residual, "that of the vapor", vapor.T)


@_check("PIP", "The phase identification parameter is monotonic on both saturation lines")
def _pip(equation: Equation) -> Faults:
    liquid, vapor = _saturation(equation)
    yield from _holds(liquid.pip > 1, "that of the liquid is below 1", liquid.T)
    yield from _rises(liquid.pip, "that of the liquid", liquid.T)
    yield from _falls(vapor.pip, "that of the vapor", vapor.T)


@_check("stability", "The fluid is stable to 1000 Tc and 10 rhoc, and in the compressed liquid")
def _stability(equation: Equation) -> Faults:
    hot = equation.Tc * np.array([1.02, 1.05, 1.1, 1.2, 1.5, 2, 3, 5, 10, 100, 1000])
    liquid = _saturation(equation).liquid
    for state in (
        equation.state(hot[:, None], equation.rhoc * np.geomspace(0.01, 10, 159)),
        equation.state(liquid.T[::5, None], liquid.rho[::5, None] * np.linspace(1, 1.3, 16)),
    ):
        for name, label in (("stiffness", "dp/drho"), ("thermal_pressure", "dp/dT"), ("cv", "cv")):
            yield from _holds((state[name] > 0).all(axis=1), f"{label} is not positive", state.T[:, 0])


@_check("characteristic curves", "The ideal, Boyle and Joule-Thomson inversion curves have no bumps")
def _characteristic_curves(equation: Equation) -> Faults:
    for name in ("ideal", "Boyle", "Joule-Thomson inversion"):
        curve = characteristic_curve(equation, name)
        if len(curve.T) < 20 or curve.T.max() > 9 * equation.Tc:
            yield f"the {name} curve does not start below 9 Tc"
            continue
        delta = curve.rho / equation.rhoc
        yield from _falls(curve.T, f"T on the {name} curve", delta, "rhoc")
        yield from _turns_once(curve.p, f"p on the {name} curve", delta, "rhoc")
