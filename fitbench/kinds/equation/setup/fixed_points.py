"""Which measured fixed points a job can fit."""

import pandas as pd

from fitbench.inputs.selection import mark
from fitbench.kinds.equation.job import Job
from fitbench.kinds.equation.objective.critical_point import CRITICAL_CONSTANTS
from fitbench.settings.specification import Specification

# Relative: how far a refit may move its start's values at little cost, once there are measurements of them.
REFIT_FREEDOM = {"Tc": 0.01, "rhoc": 0.05}


def freed_in_refit(spec: Specification, points: pd.DataFrame) -> dict[str, float]:
    """Tc and rhoc stay those of the start, unless they were measured anew."""
    present = set(points["property"]) if spec.exact_critical else set()
    return {name: size for name, size in REFIT_FREEDOM.items() if name in present and not getattr(spec, name)}


def mark_fixed_points(points: pd.DataFrame, job: Job) -> None:
    """Those that cannot move the equation are compared, with the reason."""
    reasons = {"Ttriple": "a triple point only bounds the range: it is no property of an equation for the fluid"}
    if not job.spec.exact_critical:
        reasons |= dict.fromkeys(CRITICAL_CONSTANTS, "exact_critical = false lets the critical point fall where it may")
    elif points["property"].isin(["Tc", "rhoc"]).any():
        reasons |= {name: f"the recipe fixes {name}" for name in ("Tc", "rhoc") if not job.parameters[name].vary}
    for name, reason in reasons.items():
        mark(points, points["property"] == name, reason)
