"""Whether a new model predicts held-out points better than its rival does.

The score is the geometric mean over the data sets of the ratio of their AADs. Sets that share errors form a group,
such as a laboratory, and the groups are taken as independent. The standard error is the jackknife's over the groups.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from fitbench.regression.folds import AAD_FLOOR, BLUNDER, Fold

MOST_POINTS = 15  # a set weighs as the root of its points, up to so many


class Score(NamedTuple):
    ratio: float
    error: float  # the standard error of its logarithm; infinite for a single group
    groups: int

    def sign(self, errors: float, least: float, plain: float = np.inf) -> int:
        """-1 if better, 1 if worse, or 0. A change counts beyond so many standard `errors` and the share `least`; and,
        whatever its error, beyond the share `plain`. A large gain in one group alone has a large error too.
        """
        change = np.log(self.ratio)
        counts = self.groups > 1 and abs(change) > np.clip(errors * self.error, least, plain)
        return int(np.sign(change)) if counts else 0


def deal_groups(scheme: str, groups: pd.Series, count: int) -> list[Fold]:
    """Up to `count` folds of whole groups, dealt in the order of their size."""
    numbers = groups.value_counts(sort=False).sort_values(kind="stable").index.get_indexer(groups) % count
    return [(scheme, groups.index[numbers == n]) for n in np.unique(numbers)]


def score(datasets: pd.Series, groups: pd.Series, new: pd.Series, rival: pd.Series, floor: float = AAD_FLOOR) -> Score:
    """`new` and `rival` are deviations in percent. AADs below `floor`, the error of the form itself, count as equal."""
    misses = pd.DataFrame({"new": new, "rival": rival}).abs().fillna(BLUNDER).clip(upper=BLUNDER)
    sizes = misses.groupby([groups, datasets])
    aads = sizes.mean().clip(lower=floor)
    weights = np.sqrt(sizes.size().clip(upper=MOST_POINTS))
    sums, totals = (
        x.groupby(level=0).sum().to_numpy() for x in (weights * np.log(aads["new"] / aads["rival"]), weights)
    )
    if len(sums) < 2:
        return Score(float(np.exp(sums.sum() / totals.sum())) if len(sums) else 1.0, np.inf, len(sums))
    without_one = (sums.sum() - sums) / (totals.sum() - totals)
    return Score(
        float(np.exp(sums.sum() / totals.sum())), float(np.sqrt((len(sums) - 1) * without_one.var())), len(sums)
    )
