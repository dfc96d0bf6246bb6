"""One line on an unattended fit: the range that its data support, its held-out errors, and a plain grade."""

import re
from typing import Any

import numpy as np
import pandas as pd

from fitbench._support.wording import two_digits
from fitbench.data.frame import GIVEN, HANDBOOK
from fitbench.kinds.equation.assessment.cautions import failure
from fitbench.kinds.equation.assessment.expectation import HELD_OUT, held_out_errors
from fitbench.kinds.equation.assessment.fixed_points import ESTIMATED
from fitbench.kinds.equation.outcome import Outcome
from fitbench.observables.fluid import MEASURED
from fitbench.shape.check_names import checks_called
from fitbench.study.grading import FAIR, GOOD, POOR, PRESSURE_MARGIN, ROUGH, UNGRADED, rounded_outward

# The largest held-out errors of each grade, in percent.
LIMITS = {
    GOOD: {"vapor pressure": 1.0, "density": 0.1, "sound speed": 1.0, "cp": 3.0},
    FAIR: {"vapor pressure": 3.0, "density": 0.5, "sound speed": 3.0, "cp": 10.0},
    ROUGH: {"vapor pressure": 10.0, "density": 2.0, "sound speed": 10.0, "cp": 30.0},
}
ESSENTIAL = ("vapor pressure", "density")
COLUMNS = {"vapor pressure": "psat", "density": "rho", "sound speed": "w", "cp": "cp"}


def _backing(points: pd.DataFrame) -> pd.DataFrame:
    own = (points["kind"] != "calculated") & ~points["source"].isin([GIVEN, HANDBOOK])
    return points[own & (points["use"] == "fitted") & (points["reason"] == "")]


def support(points: pd.DataFrame) -> list[tuple[float, float]]:
    """Temperatures with the highest supported pressure at each: the corners of a concave line over all the states."""
    states = points[points["property"].isin([*MEASURED]) & (points["region"] != "dilute") & (points["p_state"] > 0)]
    highest: dict[float, float] = {}
    for T, p in zip(states["T"], states["p_state"], strict=True):
        for side in (rounded_outward(T, 3, False), rounded_outward(T, 3, True)):
            highest[side] = max(highest.get(side, 0), rounded_outward(PRESSURE_MARGIN * p, 2, True))
    corners: list[tuple[float, float]] = []
    for T, p in sorted(highest.items()):
        while len(corners) > 1 and corners[-1][1] <= np.interp(
            corners[-1][0], (corners[-2][0], T), (corners[-2][1], p)
        ):
            corners.pop()
        corners.append((T, p))
    return corners


def _errors(outcome: Outcome) -> dict[str, float]:
    return {name: two_digits(size) for name, size in held_out_errors(outcome.points).items()}


def graded(outcome: Outcome) -> tuple[str, str]:
    """The grade, and what keeps it from the next better one."""
    if outcome.status == "interrupted":
        return POOR, "the fit was interrupted"
    if outcome.status != "converged":
        return POOR, failure(outcome.points) or "the fit did not converge"
    if outcome.faults:
        return POOR, "laboratories agree with one another, and not with the equation"
    if not outcome.passed:
        return POOR, f"its shape fails {checks_called([x.name for x in outcome.shape if not x.passed])}"
    if not (errors := _errors(outcome)):
        return UNGRADED, "it was not cross-validated"
    measured = set(_backing(outcome.points)["property"])
    given_way = [check.name for check in outcome.shape if not check.passed]
    reason = ""
    for grade, limits in LIMITS.items():
        lacking = [
            f"no {name} was {'measured' if measured.isdisjoint(HELD_OUT[name]) else 'held out'}"
            for name in ESSENTIAL
            if name not in errors and grade != ROUGH
        ]
        lacking += [
            f"held-out data are missed by {errors[name]:g} % in {name}"
            for name in limits
            if errors.get(name, 0) > limits[name]
        ]
        if grade == GOOD:
            if len(outcome.fixed_points) and outcome.fixed_points["source"][0] == ESTIMATED:
                lacking.append("the critical point is an estimate")
            if measured.isdisjoint({"w", "cp", "cv", "c_sigma"}):
                lacking.append("no sound speed or heat capacity was measured")
        if grade != ROUGH and given_way:
            lacking.append(f"it follows the data at the cost of failing {checks_called(given_way)}")
        if not lacking:
            return grade, reason
        reason = "; ".join(lacking)
    return POOR, reason


def assessment(outcome: Outcome) -> dict[str, Any]:
    points = _backing(outcome.points)
    Tc = outcome.fixed_points.iloc[0]
    errors = _errors(outcome)
    corners = support(points)
    grade, reason = graded(outcome)
    fitted = outcome.points["reference"][outcome.points["use"] == "fitted"].unique()
    return {
        "grade": grade,
        "reason": reason,
        "points": len(points),
        "sets": points["dataset"].nunique(),
        **({"T_min": corners[0][0], "T_max": corners[-1][0], "p_max": max(p for _, p in corners)} if corners else {}),
        **{f"held_out_{COLUMNS[name]}": size for name, size in errors.items()},
        "Tc": round(float(Tc["value"]), 2),
        "U_Tc": two_digits(Tc["U"]),
        "Tc_estimated": Tc["source"] == ESTIMATED,
        "expected_error": outcome.expected_error,
        "support": corners,
        "dois": sorted(reference for reference in fitted if re.fullmatch(r"10\.\d+/\S+", reference)),
    }
