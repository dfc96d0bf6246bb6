"""Cross-validation: each point is predicted by a fit to the other folds (Stone, 1974, J. R. Stat. Soc. B 36, 111).

Points of one set share errors, so they are not dealt one by one. Holding out whole laboratories, with all their
sets, asks how another laboratory would be predicted; that scheme is called "dataset". Holding out isotherms, from all
sets at once, asks how well the model interpolates.

A fold gives a frame of PREDICTED, in percent: the deviation, the band (k = 2), and the point's standard uncertainty as
it is stated and as such points usually have it.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fitbench._support.arrays import Array
from fitbench.regression.calibration import Calibration
from fitbench.regression.covariance import COVERAGE_FACTOR, SYSTEMATIC_COVERAGE
from fitbench.regression.likelihood import Sizes
from fitbench.regression.sample import LEAST_FORM_ERROR, Observable, Sample, laboratories

SCHEMES = ("dataset", "isotherm")
ISOTHERM_GAP, ISOTHERM_WIDTH = 0.0005, 0.005  # in ln(T)
PREDICTED = ["deviation", "deviation_p", "band", "stated", "usual"]
# In percent. AADs below the error of the form itself count as equal, so that one precise set cannot carry a mean.
AAD_FLOOR = 100 * LEAST_FORM_ERROR
BLUNDER = 10.0  # in percent: a point counts so much at most, as does one for which a model has no value
COVERAGE = [
    "held out",
    "property",
    "points",
    "points inside/%",
    "sets",
    "mean over sets/%",
    "inside with usual errors/%",
]
Fold = tuple[str, pd.Index]  # the scheme, and the points that are held out


def isotherms(T: Any) -> Array:
    """A number for each point, the same for temperatures that nearly agree."""
    levels, inverse = np.unique(np.log(T), return_inverse=True)
    numbers = np.zeros(len(levels), int)
    first = levels[0]
    for i in range(1, len(levels)):
        new = levels[i] - first > (ISOTHERM_WIDTH if levels[i] - levels[i - 1] > ISOTHERM_GAP else 4 * ISOTHERM_WIDTH)
        numbers[i] = numbers[i - 1] + new
        first = levels[i] if new else first
    return numbers[inverse]


def deal(points: pd.DataFrame, count: int, seed: int, or_sets: bool = True) -> list[Fold]:
    """Up to `count` folds of each scheme. With `or_sets`, the data sets of a lone laboratory are held out in turn."""
    if points.empty:
        return []
    groups = pd.Series(laboratories(points), points.index)
    if or_sets and groups.nunique() == 1:
        groups = points["dataset"]
    # The groups that have the rarest property are dealt in turn, and so on, which leaves every fold some of each.
    measured = pd.DataFrame({"group": groups, "property": points["property"]}).drop_duplicates()
    measured["groups"] = measured.groupby("property")["group"].transform("size")
    shuffled = measured.sort_values(["group", "property"]).sample(frac=1, random_state=seed)
    order = pd.Index(shuffled.sort_values(["groups", "property"], kind="stable")["group"].unique())
    numbers = {
        "dataset": order.get_indexer(groups) % count,
        "isotherm": (isotherms(points["T"].to_numpy()) + seed) % count,
    }
    return [(scheme, points.index[own == n]) for scheme, own in numbers.items() for n in np.unique(own)]


def own_errors(sample: Sample, stated: Array, sizes: Sizes, calibration: Calibration) -> dict[str, pd.Series]:
    """The last two columns of PREDICTED."""
    usual = SYSTEMATIC_COVERAGE * np.hypot(calibration.laboratory * sizes.offset, sizes.scatter)
    usual = np.where(sample.trusted, stated, usual)
    return {"stated": pd.Series(100 * stated, sample.index), "usual": pd.Series(100 * usual, sample.index)}


def is_inside(found: pd.DataFrame, own_error: str = "stated") -> pd.Series:
    return found["deviation"].abs() <= np.hypot(found["band"], COVERAGE_FACTOR * found[own_error])


def mean_aad(points: pd.DataFrame, deviation: pd.Series) -> tuple[float, pd.Series]:
    """The geometric mean over the data sets of their AADs, and those, in percent."""
    aads = deviation.abs().fillna(BLUNDER).clip(upper=BLUNDER).groupby(points["dataset"]).mean()
    return float(np.exp(np.log(aads.clip(lower=AAD_FLOOR)).mean())), aads


def record_predictions(
    points: pd.DataFrame,
    folds: Sequence[Fold],
    predicted: Sequence[pd.DataFrame],
    observables: Mapping[str, Observable],
) -> dict[str, pd.DataFrame]:
    """Give the points their held-out deviations. Returns, by its title, the table of how many lie inside the bands."""
    rows = []
    for scheme in SCHEMES if folds else ():
        found = pd.concat([frame for (own, _), frame in zip(folds, predicted, strict=True) if own == scheme])
        points[f"deviation_by_{scheme}"], points[f"deviation_by_{scheme}_p"] = found["deviation"], found["deviation_p"]
        found = found.dropna(subset=["deviation", "band"])
        inside = is_inside(found)
        usually = is_inside(found, "usual")
        names = points.loc[found.index, "property"]
        for label, group in (
            {"all": inside} | {x.label: inside[names == name] for name, x in observables.items()}
        ).items():
            if len(group):
                by_set = group.groupby(points["dataset"]).mean()
                of_points, of_sets, usual = (round(100 * x.mean()) for x in (group, by_set, usually[group.index]))
                rows.append((f"by {scheme}", label, len(group), of_points, len(by_set), of_sets, usual))
    return {"Held-out points inside the bands": pd.DataFrame(rows, columns=COVERAGE)} if folds else {}
