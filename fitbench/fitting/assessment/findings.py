"""What the finished fit says about its data: points left unsolved, outliers, and sets that disagree."""

from collections import Counter

import numpy as np
import pandas as pd

from fitbench.fitting.objective.residuals import Sample
from fitbench.fitting.objective.weights import typical_size
from fitbench.fitting.recipe import Constraint
from fitbench.fitting.solving.regression import Round

OUTLIER = 5.0  # standard deviations from the rest of its set, and also beyond its own expanded uncertainty
DISAGREEMENT = 2.5  # stated standard uncertainties


def _finding(count: int, claimed: float, offset: float, spread: float) -> str:
    findings = []
    if abs(offset) > max(DISAGREEMENT * claimed, 3 * spread / np.sqrt(count)):
        side = "above" if offset > 0 else "below"
        findings.append(
            f"biased: {100 * abs(offset):.2g} % {side} the other data, "
            f"{abs(offset) / claimed:.0f} times its standard uncertainty"
        )
    if count >= 5 and spread > DISAGREEMENT * claimed:
        findings.append(
            f"scatters or drifts by {100 * spread:.2g} %, {spread / claimed:.0f} times its standard uncertainty"
        )
    return "; ".join(findings)


def annotate(points: pd.DataFrame, sample: Sample, built: Round) -> pd.DataFrame:
    """Fill in `use`, `reason` and `sigma` of the points, and return one row for each fitted data set."""
    weights, index, rows = built.weights, sample.frame.index, []
    unsolved = index[np.isnan(weights.errors)]
    points.loc[unsolved, "use"] = "unsolved"
    points.loc[unsolved, "reason"] = points.loc[unsolved, "problem"].replace(
        "", "the equation has no solution at this state"
    )
    points.loc[index[built.data.two_phase], ["use", "reason"]] = "excluded", "inside the two-phase region"
    points["sigma"] = pd.Series(np.where(np.isfinite(weights.sigma), 100 * weights.scatter, np.nan), index)
    for name, i in sample.by_dataset.items():
        if not len(i := i[np.isfinite(weights.errors[i])]):
            continue
        errors, claimed = weights.errors[i], float(np.median(weights.stated[i]))
        offset = float(np.median(errors))
        spread = typical_size(errors - offset)
        held = bool(sample.fixed_sigma[i[0]])
        far = np.abs(errors - offset) > np.maximum(OUTLIER * max(spread, 0.3 * claimed), 2 * weights.stated[i])
        points.loc[index[i[far & (not held)]], "reason"] = "outlier"
        rows.append(
            (name, 100 * claimed, 100 * spread, 100 * offset, "" if held else _finding(len(i), claimed, offset, spread))
        )
    return pd.DataFrame(rows, columns=["dataset", "stated", "scatter", "offset", "finding"])


def conflict(datasets: pd.DataFrame, rules: list[Constraint], built: Round) -> list[str]:
    """A warning if many sets cannot be followed, with the constraints that resist them most."""
    missed = datasets["finding"].str.contains("scatters")
    if missed.sum() < max(2, 0.4 * len(datasets)):
        return []
    excess, costs = np.maximum(built.point.limits, 0), Counter[str]()
    for rule, span in zip(rules, built.objective.constraints.spans, strict=True):
        costs[rule.name] += float(excess[span] @ excess[span])  # type: ignore[assignment]
    resisting = ", ".join(f'"{name}"' for name, cost in costs.most_common(3) if name and cost > 0.01)
    advice = f" For an unusual fluid, try skip_constraints = [{resisting}] under [objective]." if resisting else ""
    return [f"{missed.sum()} of {len(datasets)} data sets are missed by far more than their uncertainty.{advice}"]
