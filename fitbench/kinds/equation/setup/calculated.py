"""Calculated values stay out of a fit that has measurements, unless they are asked for."""

import textwrap

import pandas as pd

from fitbench._support.options import either
from fitbench.observables.fluid import MEASURED

REASON = "calculated, not measured"
HOW_TO_ASK = 'to fit them, add a [[select]] with kind = "calculated" and use = "fit", or give auto'


def hold_back_calculated(points: pd.DataFrame, fewest: int) -> list[str]:
    """Mark them as compared, unless fewer than `fewest` measurements would be left to fit. Returns the notes."""
    fitted = points["use"] == "fitted"
    calculated = points["kind"] == "calculated"
    unasked = fitted & calculated & ~points["fit_calculated"]
    if not unasked.any():
        return []
    names = textwrap.shorten(", ".join(points.loc[unasked, "dataset"].unique()), 300, placeholder=" ...")
    count = f"{unasked.sum()} points" if unasked.sum() > 1 else "1 point"
    if (fitted & ~calculated & points["property"].isin([*MEASURED])).sum() < fewest:
        return [f"Calculated values are fitted, since there are too few measurements: {names} ({count})."]
    points.loc[unasked, ["use", "reason"]] = "compared", REASON
    flag = either("--fit-calculated", "fit_calculated=True")
    return [f"Calculated values are only compared: {names} ({count}); {HOW_TO_ASK} {flag}."]
