"""What a user should distrust in a finished fit, in sentences."""

from collections import Counter

import numpy as np
import pandas as pd

from fitbench._support.wording import Wording
from fitbench.data.frame import GIVEN, HANDBOOK
from fitbench.inputs.selection import HELD_SOURCE
from fitbench.kinds.equation.assessment.validation import scored
from fitbench.kinds.equation.job import Job
from fitbench.kinds.equation.objective.posterior import Round
from fitbench.kinds.equation.uncertainty import EquationUncertainty
from fitbench.observables.fluid import MEASURED
from fitbench.regression.findings import bias_text, miss_text

MOST_NAMED_SETS = 6
BROKEN = 1e-3
MOST_UNSOLVED = 0.25  # a fit has failed if a larger share of the points has no solution
WORST_MEDIAN = 8.0  # in percent: a fit has failed if its median deviation is larger
# Any sound equation meets these within a percent or two, however few they are among the points.
ESSENTIAL = {"vapor pressures": ("psat",), "densities": ("rho", "rho_liquid")}
WORST_ESSENTIAL_MEDIAN = 3.0
FEWEST_ESSENTIAL = 3


def disagreements(datasets: pd.DataFrame, points: pd.DataFrame) -> list[str]:
    """Only measurements can show that a set is biased. Without any, it is the equation that misses a constant."""
    if _cited(points[points["use"] == "fitted"]).all():
        found = datasets[datasets["biased"] | datasets["missed"] | datasets["scattered"]].itertuples()
        missed = ", ".join(f"{row.dataset} by {np.fmax(abs(row.offset), row.scatter):.2g} %" for row in found)
        return [f"The equation cannot meet all the constants at once. It misses {missed}."] if missed else []
    lines = []
    for finding, text in (("biased", bias_text), ("missed", miss_text)):
        own = datasets[datasets[finding]]
        worst = own.loc[(own["offset"].abs() / own["stated"]).sort_values(ascending=False, kind="stable").index]
        lines += [f"{row.dataset} is {text(row.offset, row.stated)}." for row in worst[:MOST_NAMED_SETS].itertuples()]
        if more := ", ".join(worst["dataset"].iloc[MOST_NAMED_SETS:]):
            lines.append(f"Also {finding}, but less: {more}.")
    return lines


def _cited(points: pd.DataFrame) -> pd.Series:
    return points["source"].isin([GIVEN, HANDBOOK])


def unmeasured_density(job: Job, uncertainty: EquationUncertainty) -> list[str]:
    if job.density_sources or not job.from_scratch:
        return []
    band = uncertainty.band("rho_liquid", max(0.7 * uncertainty.equation.Tc, uncertainty.equation.T_min))
    return [
        f"The liquid's density is an estimate from similar fluids (± {band:.2g} %, k = 2), since the data have none. "
        "Add one measured density to the data to make it more certain."
    ]


def faults(built: Round, said: Wording) -> list[str]:
    return [
        f"The equation is at fault in {MEASURED[name].label}: at {said.range_of_T(*error.T, ' to ')}, "
        f"laboratories agree with one another, and it misses them by {100 * error.typical:.2g} % "
        f"({error.against} of {error.comparisons} comparisons)."
        for name, error in built.form_errors.items()
        if error.at_fault
    ]


def broken_constraints(job: Job, built: Round) -> list[str]:
    violations = built.objective.constraints.violations(built.point.raw, built.point.turns)
    lines = []
    advice = "raise its weight, unless the data contradict it"
    for number, (rule, violation) in enumerate(zip(job.spec.constraints, violations, strict=False), 1):
        label = f"Constraint {number} of the recipe ({rule.of} of {rule.property} along {rule.along})"
        if np.isnan(violation):
            lines.append(f"{label} has no single-phase state in its range, so it had no effect.")
        elif violation > BROKEN:
            lines.append(f"{label} is still broken by {violation:.2g} of the property's size: {advice}.")
    return lines


def _contradiction(points: pd.DataFrame, limit: float) -> str:
    """Where some sources are followed, the others disagree with them, and neither Tc nor all units are to blame."""
    misses = scored(points).abs().groupby(points["source"]).agg(["median", "size"]).sort_values("size", kind="stable")
    followed, missed = misses.index[misses["median"] <= limit], misses.index[misses["median"] > limit]
    if not (len(followed) and len(missed)):
        return ""
    return f"It fits {followed[-1]} but not {missed[-1]}: check their units, and exclude the one that is wrong."


def failure(points: pd.DataFrame) -> str:
    """Why a fit that has stopped moving is still not to be called converged."""
    needed = ["use", "property", "source", "region", "deviation", "deviation_p", "u", "value"]
    included = points.loc[points["use"].isin(["fitted", "unsolved"]), needed]
    if (share := (included["use"] == "unsolved").mean()) > MOST_UNSOLVED:
        return f"The equation has no solution at {100 * share:.0f} % of the points. Check Tc and the units."
    if (miss := scored(included).abs().median()) > WORST_MEDIAN:
        return f"The equation misses half of the points by {miss:.0f} % or more. Check the fluid, Tc and the units."
    for label, names in ESSENTIAL.items():
        own = included[included["property"].isin(names) & ~included["source"].isin([HELD_SOURCE, HANDBOOK])]
        miss = scored(own).abs().median()
        stated = (100 * own["u"] / own["value"]).fillna(0).median()
        if len(own) >= FEWEST_ESSENTIAL and miss > max(WORST_ESSENTIAL_MEDIAN, 3 * stated):
            advice = _contradiction(own, max(WORST_ESSENTIAL_MEDIAN, 3 * stated)) or "Check Tc and the units."
            return f"The equation misses half of the {label} by {miss:.0f} % or more. {advice}"
    return ""


def conflict(datasets: pd.DataFrame, built: Round) -> list[str]:
    """A warning if many sets cannot be followed, with the constraints that resist them most."""
    missed = datasets["scattered"]
    if missed.sum() < max(2, 0.4 * len(datasets)):
        return []
    excess = np.maximum(built.point.limits, 0)
    costs = Counter[str]()
    for rule, span in zip(built.objective.constraints.rules, built.objective.constraints.spans, strict=True):
        costs[rule.name] += float(excess[span] @ excess[span])  # type: ignore[assignment]
    resisting = ", ".join(f'"{name}"' for name, cost in costs.most_common(3) if name and cost > 0.01)
    advice = f" For an unusual fluid, try skip_constraints = [{resisting}] under [objective]." if resisting else ""
    return [f"{missed.sum()} of {len(datasets)} data sets are missed by far more than their uncertainty.{advice}"]
