"""Judging an equation by the rules of shape. Each thing that is wrong gets one sentence."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.eos.properties import PROPERTIES, State
from fitbench.shape.classes import class_of
from fitbench.shape.constraint import ORDER, Constraint
from fitbench.shape.lines import SATURATED, Course, Line, bounds, bow, position
from fitbench.shape.rules import rules

FAILURES = {
    "value": {"+": "is not positive", "-": "is not negative"},
    "slope": {"+": "does not rise", "-": "does not fall"},
    "curvature": {"+": "does not bend upward", "-": "does not bend downward"},
}
WAVY = {"value": "changes its sign too often", "slope": "turns too often", "curvature": "bends too often"}
LABELS = {"pip": "PIP", "cv_residual": "residual cv", "cp_residual": "residual cp", "diameter": "the diameter"}
LABELS |= {"stiffness": "dp/drho", "dp_drho": "dp/drho", "thermal_pressure": "dp/dT", "d2p_drho2": "d2p/drho2"}


@dataclass(frozen=True)
class Check:
    name: str
    description: str
    passed: bool
    detail: str  # what is wrong, and where


@np.errstate(all="ignore")
def check_shape(equation: Equation) -> list[Check]:
    """Check whether an equation's properties have the shapes that are physically expected.

    Parameters
    ----------
    equation : Equation

    Returns
    -------
    list of Check
        Each check has a `name`, a `description` and the flag `passed`. Its `detail` says what is wrong and where.

    Examples
    --------
    >>> [check.name for check in check_shape(load_equation("r23-penoncello2003")) if not check.passed]
    ['D', 'PIP', 'spinodals']
    """

    @cache
    def traced(line: Line) -> tuple[Course, tuple[State, ...]]:
        course = line.trace(equation)
        paired = line.along == SATURATED
        return course, equation.saturation(course.T) if paired else (equation.state(course.T, course.rho),)

    checks = []
    for rule in filter(lambda rule: rule.description, rules(class_of(equation)).values()):
        each = (_faults(equation, one, *traced(Line.of(one))) for one in rule.checked)
        found = [fault for faults in each for fault in faults] if rule.checked else list(_critical_faults(equation))
        checks.append(Check(rule.name, rule.description, not found, "; ".join(dict.fromkeys(found))))
    return checks


def _critical_faults(equation: Equation) -> Iterator[str]:
    own = equation.critical
    if not (abs(own.T / equation.Tc - 1) < 1e-6 and abs(own.rho / equation.rhoc - 1) < 1e-3):
        yield f"it lies at {own.T:.4f} K and {own.rho:.1f} mol/m3, not {equation.Tc:.4f} K and {equation.rhoc:.1f}"
    elif not abs(own.stiffness) + abs(own.bend) < 1e-6:
        yield "none was found near the stated one"


def _subject(condition: Constraint) -> str:
    label = LABELS.get(condition.property, condition.property)
    if condition.along.startswith(SATURATED) and condition.property in (*PROPERTIES, "rho"):
        return f"{label} of the {condition.along}"
    return f"{label} on the {condition.along}" if condition.along.endswith(("curve", "spinodal")) else label


def _beyond_two_turns(values: Array, branch: Array, first_positive: bool) -> Array:
    """The points past the last change of sign that the pattern allows on their line."""
    wrong = np.zeros(len(values), bool)
    for line in np.unique(branch):
        i = np.flatnonzero((branch == line) & np.isfinite(values))
        wrong[i] = np.cumsum(np.diff(values[i] > 0, prepend=first_positive)) > 2
    return wrong


def _faults(equation: Equation, condition: Constraint, course: Course, states: tuple[State, ...]) -> Iterable[str]:
    line = Line.of(condition)
    subject = _subject(condition)
    present = np.isfinite(course.x)
    if condition.property == "diameter":
        values = (states[0].rho + states[1].rho)[present] / 2
    else:
        values = states[condition.along == "saturated vapor"][condition.property][present]
    x = course.x[present]
    branch = course.branch[present]
    by_density = line.runs_with == "rho" and len(line.at) < 2
    where, unit = (
        (x / equation.rhoc, "rhoc") if by_density else (course.T[present], "in T*" if equation.fluid.reduced else "K")
    )

    def failing(wrong: Array, fault: str) -> list[str]:
        if not len(places := where[: len(wrong)][wrong]):
            return []
        low = f"{places.min():.4g}"
        high = f"{places.max():.4g}"
        return [f"{fault} at {low} {unit}" if low == high else f"{fault} between {low} and {high} {unit}"]

    if line.curve and len(x) < line.points / 6:
        return [f"the {line.along} does not reach from zero density toward the liquid"]
    if np.isnan(values).any() or len(x) <= ORDER[condition.of] + 1 - (condition.of == "value"):
        return failing(np.isnan(values), "there is no solution")
    if condition.of == "bow":
        values = bow(x, values) / np.hypot(condition.size, values)
    for _ in range(ORDER[condition.of]):
        # Between branches a difference is NaN, and so breaks nothing.
        integral = values
        values = np.where(np.diff(branch), np.nan, np.diff(values) / np.diff(x))
        x = (x[1:] + x[:-1]) / 2
        branch = branch[1:]
    found = []
    for side, bound in bounds(condition, equation):
        beyond = f"is {'above' if side > 0 else 'below'} {bound:.4g}"
        fault = f"is up to {100 * np.abs(values).max():.2f} % off a straight line" if condition.of == "bow" else beyond
        found += failing(side * (values - bound) >= 0, f"{subject} {fault}")
    if len(condition.sign or "") == 3:
        return found + failing(
            _beyond_two_turns(values, branch, condition.sign == "+-+"), f"{subject} {WAVY[condition.of]}"
        )
    turn = len(values)
    if condition.sign and len(condition.sign) == 2:
        first = 1 if condition.sign[0] == "+" else -1
        turn = int(np.argmax(first * integral))
        low, high = (
            (position(end, line.runs_with, equation) for end in condition.turn) if condition.turn else (0, np.inf)
        )
        extremum = "maximum" if first > 0 else "minimum"
        if turn in (0, len(values)):
            return [f"{subject} has no {extremum} between {where[0]:.4g} and {where[-1]:.4g} {unit}"]
        if not (low < x[turn] < high and integral[turn] > 0):
            found.append(f"{subject} has its {extremum} of {integral[turn]:.3g} at {where[turn]:.4g} {unit}")
    for sign, part in zip(
        condition.sign or "", (np.arange(len(values)) < turn, np.arange(len(values)) >= turn), strict=False
    ):
        wrong = part & (values * (1 if sign == "+" else -1) <= 0)
        found += failing(wrong, f"{subject} {FAILURES[condition.of][sign]}")
    return found


def shape_summary(checks: Sequence[Check], waived: Collection[str] = ()) -> str:
    """Such as "17 of 18 (waived: diameter)"."""
    summary = f"{sum(check.passed for check in checks)} of {len(checks)}"
    excused = ", ".join(check.name for check in checks if not check.passed and check.name in waived)
    return f"{summary} (waived: {excused})" if excused else summary
