"""Data sets that would meet a first estimate far better in a unit that differs by a power of ten."""

import numpy as np
import pandas as pd

from fitbench._support.arrays import Array
from fitbench.data.frame import HANDBOOK

DECADE = np.log(10)
SURE = 3.0  # standard uncertainties of the estimate
BETTER = 3.0  # the rival must miss by this many times less, in the logarithm


def unit_warnings(points: pd.DataFrame, estimate: Array, u: Array) -> list[str]:
    """`u` is the standard uncertainty of the estimate's logarithm."""
    with np.errstate(all="ignore"):
        scored = points.assign(miss=np.log(points["value"] / estimate), u_estimate=u)
    scored = scored[np.isfinite(scored["miss"]) & (scored["use"] == "fitted") & (scored["source"] != HANDBOOK)]
    warnings = []
    for dataset, own in scored.groupby("dataset", sort=False):
        power = round(own["miss"].median() / DECADE)
        as_read = own["miss"].abs().median()
        rival = (own["miss"] - power * DECADE).abs().median()
        if as_read > SURE * own["u_estimate"].median() and as_read > BETTER * rival:
            size = "smaller" if power > 0 else "larger"
            warnings.append(
                f"The values of {dataset} are {np.exp(own['miss'].median()):.3g} times a first estimate. In a unit "
                f"{10 ** abs(power):,} times {size} they would be within {100 * np.expm1(rival):.0f} % of it: check "
                "their unit."
            )
    return warnings
