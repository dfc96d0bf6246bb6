"""Cross-validation: every fitted point is predicted by a fit that has not seen it.

Holding out whole data sets asks how another laboratory would be predicted. Holding out isotherms, from all sets at
once, asks how well the equation interpolates. Each fold is fitted from the start, so nothing of the full fit leaks into
it but the first estimates of the fixed points; and in a search, the form with its exponents.
"""

from copy import deepcopy
from dataclasses import replace

import numpy as np
import pandas as pd

from fitbench.data.frame import GIVEN, HANDBOOK
from fitbench.eos.equation import Equation
from fitbench.eos.layout import Array
from fitbench.errors import ConvergenceError
from fitbench.inference.job import Job
from fitbench.inference.propagation import UNSEEN, estimate_uncertainty
from fitbench.inference.uncertainty import Uncertainty
from fitbench.inference.weights import ErrorModel
from fitbench.problem.deviations import deviations
from fitbench.problem.measured import MEASURED
from fitbench.problem.residuals import Sample
from fitbench.solving.fitter import Fitter, Progress

SCHEMES = ("dataset", "isotherm")
ISOTHERM_GAP, ISOTHERM_WIDTH = 0.0005, 0.005  # in ln(T)
PREDICTED = ["deviation", "deviation_p", "scored", "band", "stated", "usual"]
AAD_FLOOR = 0.005  # percent: closer than this counts as equal, so that one set cannot carry a mean


def _isotherms(T: Array) -> Array:
    """A number for each point, the same for temperatures that nearly agree."""
    levels, inverse = np.unique(np.log(T), return_inverse=True)
    numbers, first = np.zeros(len(levels), int), levels[0]
    for i in range(1, len(levels)):
        new = levels[i] - first > (ISOTHERM_WIDTH if levels[i] - levels[i - 1] > ISOTHERM_GAP else 4 * ISOTHERM_WIDTH)
        numbers[i], first = numbers[i - 1] + new, levels[i] if new else first
    return numbers[inverse]


def predictable(points: pd.DataFrame) -> pd.DataFrame:
    """The points that are held out in turn: not a previous equation's values, a handbook's, or the critical point."""
    meant = points["use"].isin(["fitted", "thinned"]) & points["property"].isin([*MEASURED])
    return points[meant & ~points["fixed_sigma"] & ~points["source"].isin([GIVEN, HANDBOOK])]


def assign_folds(points: pd.DataFrame, scheme: str, folds: int, seed: int) -> pd.Series:
    """The fold of each measured point that is fitted or thinned."""
    points = predictable(points)
    if scheme == "isotherm":
        return pd.Series((_isotherms(points["T"].to_numpy()) + seed) % folds, points.index)
    # Dealing the sets of one property in turn leaves every fold some of each.
    sets = points.groupby("dataset")["property"].first().sample(frac=1, random_state=seed).sort_values(kind="stable")
    return points["dataset"].map({name: number % folds for number, name in enumerate(sets.index)})


def scored(found: pd.DataFrame) -> pd.Series:
    """The deviations that are averaged: in pressure for densities near the critical point."""
    return found["deviation"].mask((found["region"] == "critical") & (found["property"] == "rho"), found["deviation_p"])


def judged(equation: Equation, points: pd.DataFrame, uncertainty: Uncertainty | None) -> pd.DataFrame:
    """In percent: deviations, bands, and standard uncertainties as stated and as the likelihood has them."""
    found = deviations(equation, points)
    found = found.assign(scored=scored(found), band=np.nan, stated=np.nan, usual=np.nan)
    if uncertainty:
        found["band"] = uncertainty.bands(found)
        model = ErrorModel(sample := Sample(found))
        sizes = model.expected(equation, stated := model.stated(equation), found["rho_state"][sample.index].to_numpy())
        found["stated"] = pd.Series(100 * stated, sample.index)
        found["usual"] = pd.Series(100 * UNSEEN * np.hypot(sizes.offset, sizes.scatter), sample.index)
    return found[PREDICTED]


def is_inside(found: pd.DataFrame, own_error: str = "stated") -> pd.Series:
    return found["deviation"].abs() <= np.hypot(found["band"], 2 * found[own_error])


def predict_fold(job: Job, held: pd.Index, with_bands: bool = True, begun: Progress | None = None) -> pd.DataFrame:
    """Fit without the held points, and judge the equation by them."""
    points = job.points.copy()
    points.loc[held, "use"] = "compared"
    rest = points[points["use"] == "fitted"]
    if not rest["property"].isin([*MEASURED]).any():
        return pd.DataFrame(np.nan, held, PREDICTED)
    if job.ideal and job.ideal.before and (points.loc[held, "property"] == "cp0").any():
        # The belief and the start have followed the held values, and must forget them.
        ideal, begun = job.ideal.informed(rest), None
        own = ideal.ideal_gas()
        same_form = len(own.einstein) == len(job.start.ideal.einstein)
        job = replace(job, ideal=ideal, start=replace(job.start, ideal=own) if same_form else job.start)
    fitter = Fitter(job := replace(job, points=points))
    try:
        progress = fitter.run(deepcopy(begun) or Progress(job.first_equation), rough=True)
    except ConvergenceError:
        return pd.DataFrame(np.nan, held, PREDICTED)
    uncertainty = estimate_uncertainty(fitter.around(progress.equation)) if with_bands else None
    return judged(progress.equation, points.loc[held], uncertainty)


def fold_tasks(job: Job, folds: int, seed: int) -> list[tuple[str, pd.Index]]:
    """The scheme and the held points of every fold."""
    tasks = []
    for scheme in SCHEMES if len(predictable(job.points)) else ():
        assigned = assign_folds(job.points, scheme, folds, seed)
        tasks += [(scheme, assigned.index[assigned == fold]) for fold in sorted(assigned.unique())]
    return tasks


def mean_aad(points: pd.DataFrame, deviation: pd.Series) -> tuple[float, pd.Series]:
    """The geometric mean over the data sets of their AADs, and those, in percent. A point counts 10 % at most."""
    aads = deviation.abs().fillna(10).clip(upper=10).groupby(points["dataset"]).mean()
    return float(np.exp(np.log(aads.clip(lower=AAD_FLOOR)).mean())), aads


def coverage_table(points: pd.DataFrame, predicted: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """How many held-out points lie within the band, once their own stated uncertainty is added to it.

    The last column adds the error that such measurements really have, which is mostly more than they state.
    """
    rows = []
    for scheme, found in predicted.items():
        found = found.dropna(subset=["deviation", "band"])
        inside, predicted_well = is_inside(found), is_inside(found, "usual")
        names = points.loc[found.index, "property"]
        groups = {"all": inside} | {definition.label: inside[names == name] for name, definition in MEASURED.items()}
        for label, group in groups.items():
            if len(group):
                by_set = group.groupby(points["dataset"]).mean()
                shares = round(100 * group.mean()), round(100 * by_set.mean())
                rows.append(
                    (
                        f"by {scheme}",
                        label,
                        len(group),
                        shares[0],
                        len(by_set),
                        shares[1],
                        round(100 * predicted_well[group.index].mean()),
                    )
                )
    return pd.DataFrame(
        rows,
        columns=[
            "held out",
            "property",
            "points",
            "points inside/%",
            "sets",
            "mean over sets/%",
            "inside with usual errors/%",
        ],
    )
