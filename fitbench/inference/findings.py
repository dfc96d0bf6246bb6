"""What the finished fit says about its data: points left unsolved, outliers, and sets that disagree."""

import numpy as np
import pandas as pd

from fitbench.inference.posterior import Round
from fitbench.wording import two_digits

OUTLIER = 5.0  # standard deviations from the rest of its set, and also beyond its own expanded uncertainty
MEDIAN_TO_SIGMA = 1.4826
DISAGREEMENT = 2.5  # stated standard uncertainties


def _finding(count: int, claimed: float, offset: float, spread: float) -> str:
    findings = []
    if abs(offset) > max(DISAGREEMENT * claimed, 3 * spread / np.sqrt(count)):
        side = "above" if offset > 0 else "below"
        findings.append(
            f"biased: {two_digits(100 * abs(offset)):g} % {side} the other data, "
            f"{abs(offset) / claimed:.0f} times its standard uncertainty"
        )
    if count >= 5 and spread > DISAGREEMENT * claimed:
        findings.append(
            f"scatters or drifts by {two_digits(100 * spread):g} %, "
            f"{spread / claimed:.0f} times its standard uncertainty"
        )
    return "; ".join(findings)


def annotate(points: pd.DataFrame, built: Round) -> pd.DataFrame:
    """Fill in `use`, `reason`, `sigma` and `weight` of the points, and return one row for each fitted data set."""
    sample, data, critical = built.posterior.sample, built.posterior.data, built.posterior.critical
    weights, index, rows = built.weights, sample.index, []
    unsolved = index[np.isnan(weights.errors)]
    points.loc[unsolved, "use"] = "unsolved"
    points.loc[unsolved, "reason"] = points.loc[unsolved, "problem"].replace(
        "", "the equation has no solution at this state"
    )
    points.loc[index[data.two_phase], ["use", "reason"]] = "excluded", "inside the two-phase region"
    points["sigma"] = pd.Series(np.where(np.isfinite(weights.sigma), 100 * weights.scatter, np.nan), index)
    points["weight"] = pd.Series(np.nan_to_num(weights.stated / weights.sigma) ** 2, index)
    outliers = np.zeros(len(index), bool)
    for name, i in sample.by_dataset.items():
        if not len(i := i[np.isfinite(weights.errors[i])]):
            continue
        errors, claimed = weights.errors[i], float(np.median(weights.stated[i]))
        offset = float(np.median(errors))
        spread = MEDIAN_TO_SIGMA * float(np.median(np.abs(errors - offset)))
        held = bool(sample.fixed_sigma[i[0]])
        own, scatter = (weights.systematic[i], weights.scatter[i]) if len(weights.shapes) else (offset, claimed)
        far = np.abs(errors - own) > np.maximum(OUTLIER * scatter, 2 * weights.stated[i])
        outliers[i] = far & (not held)
        rows.append(
            (name, 100 * claimed, 100 * spread, 100 * offset, "" if held else _finding(len(i), claimed, offset, spread))
        )
    points.loc[index[outliers], "reason"] = "outlier"
    points.loc[critical.points.index, "sigma"] = 100 * critical.stated
    for name, i in critical.points.groupby("dataset", sort=False).indices.items():
        claimed, offset = float(np.median(critical.stated[i])), float(np.median(critical.errors[i]))
        rows.append((name, 100 * claimed, np.nan, 100 * offset, _finding(len(i), claimed, offset, 0.0)))
    return pd.DataFrame(rows, columns=["dataset", "stated", "scatter", "offset", "finding"])
