"""What an update makes worse, and what it changes where no data can check it."""

import numpy as np
import pandas as pd

from fitbench._support.wording import enumerated, two_digits
from fitbench.eos.equation import Equation
from fitbench.kinds.equation.assessment.survey import Region, in_range_of, measurements_of, values_of
from fitbench.observables.fluid import MEASURED
from fitbench.regression.folds import AAD_FLOOR

FEWEST_POINTS = 10
NOTICEABLE = 1.2  # the AAD after, over that before
SPOILT = 1.5
MOST_NAMED = 3


def worsened(sets: pd.DataFrame) -> pd.DataFrame:
    """The precise sets whose AAD has grown noticeably, with the `factor`; the worst comes first.

    A set is precise if the previous equation met it within the uncertainty that is usual for its property.
    """
    sets = sets[sets["property"].isin([*MEASURED])]
    usual = sets["property"].map({name: 100 * one.uncertainty for name, one in MEASURED.items()})
    sets = sets.assign(factor=sets["after"] / sets["before"].clip(lower=AAD_FLOOR))
    sets = sets[(sets["points"] >= FEWEST_POINTS) & (sets["before"] <= usual) & (sets["factor"] > NOTICEABLE)]
    return sets.sort_values("factor", ascending=False)


def at_most(texts: list[str], what: str) -> str:
    more = [f"{len(texts) - MOST_NAMED} more {what}"] if len(texts) > MOST_NAMED + 1 else texts[MOST_NAMED:]
    return enumerated([*texts[:MOST_NAMED], *more])


def worsened_sentence(sets: pd.DataFrame) -> str:
    if sets.empty:
        return "No precise set at hand gets worse."
    texts = [f"{x.dataset} (from {two_digits(x.before):g} to {two_digits(x.after):g} %)" for x in sets.itertuples()]
    return f"The AAD gets worse for {at_most(texts, 'sets')}."


def unchecked_sentence(regions: list[Region], points: pd.DataFrame, old: Equation, new: Equation) -> str:
    """The changes that a good measurement would notice, outside the ranges of the `points` on that property."""
    found = []
    for region in regions:
        change = np.nan_to_num(100 * np.abs(values_of(region, new) / values_of(region, old) - 1))
        unchecked = change[~in_range_of(region, measurements_of(region, points))]
        # The extremes of the range are rarely of use, and would hide the rest.
        typical = np.quantile(unchecked, 0.9) if len(unchecked) else 0
        if typical > region.attainable:
            found.append((typical / region.attainable, f"{two_digits(typical):g} % in {region.label}"))
    if not found:
        return "Where there are no data to check it, it changes less than a good measurement could show."
    texts = [text for _, text in sorted(found, reverse=True)]
    return f"No data at hand can check its changes elsewhere, of up to about {at_most(texts, 'properties')}."
