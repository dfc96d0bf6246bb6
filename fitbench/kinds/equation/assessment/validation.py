"""The folds of regression.folds, for an equation of state.

Each is fitted from the start, so nothing of the full fit leaks into it but the first estimates of the fixed points; and
in a search, the form with its exponents.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from fitbench.data.frame import GIVEN, HANDBOOK
from fitbench.eos.equation import Equation
from fitbench.errors import ConvergenceError
from fitbench.kinds.equation.assessment.propagation import estimate_uncertainty
from fitbench.kinds.equation.fitting.fitter import Fitter, Progress
from fitbench.kinds.equation.fitting.update import more_probable_try, one_try
from fitbench.kinds.equation.job import Job
from fitbench.kinds.equation.objective.residuals import StateSample
from fitbench.kinds.equation.objective.weights import FluidErrors
from fitbench.kinds.equation.uncertainty import EquationUncertainty
from fitbench.observables.deviations import deviations
from fitbench.observables.fluid import MEASURED
from fitbench.regression import folds
from fitbench.regression.calibration import CALIBRATIONS
from fitbench.regression.rivals import deal_groups
from fitbench.regression.workers import Pool
from fitbench.study.adoption import FOLDS

PREDICTED = [*folds.PREDICTED, "scored"]


def predictable(points: pd.DataFrame) -> pd.DataFrame:
    """The points that are held out in turn: not a previous equation's values, a handbook's, or the critical point."""
    included = points["use"].isin(["fitted", "thinned"]) & points["property"].isin([*MEASURED])
    return points[included & ~points["fixed_sigma"] & ~points["source"].isin([GIVEN, HANDBOOK])]


def scored(found: pd.DataFrame) -> pd.Series:
    """The deviations that are averaged: in pressure for densities near the critical point."""
    return found["deviation"].mask((found["region"] == "critical") & (found["property"] == "rho"), found["deviation_p"])


def judged(equation: Equation, points: pd.DataFrame, uncertainty: EquationUncertainty | None) -> pd.DataFrame:
    """In percent: deviations, bands, and standard uncertainties as stated and as the likelihood has them."""
    found = deviations(equation, points)
    found = found.assign(scored=scored(found), band=np.nan, stated=np.nan, usual=np.nan)
    if uncertainty:
        found["band"] = uncertainty.bands(found)
        model = FluidErrors(sample := StateSample(found))
        sizes = model.expected(equation, stated := model.stated(equation), found["rho_state"][sample.index].to_numpy())
        found = found.assign(**folds.own_errors(sample, stated, sizes, CALIBRATIONS["equation"]))
    return found[PREDICTED]


def predict_fold(job: Job, held: pd.Index, with_bands: bool = True, begun: Progress | None = None) -> pd.DataFrame:
    """Fit without the held points, and judge the equation by them."""
    points = job.points.copy()
    points.loc[held, "use"] = "compared"
    is_fitted = points["use"] == "fitted"
    if not points["property"][is_fitted].isin([*MEASURED]).any():
        return pd.DataFrame(np.nan, held, PREDICTED)
    if job.ideal and job.ideal.before and (points.loc[held, "property"] == "cp0").any():
        # The prior and the start have followed the held values, and must forget them.
        ideal = job.ideal.informed(points[is_fitted])
        begun = None
        own = ideal.ideal_gas()
        same_form = len(own.einstein) == len(job.start.ideal.einstein)
        job = replace(job, ideal=ideal, start=replace(job.start, ideal=own) if same_form else job.start)
    fitter = Fitter(job := replace(job, points=points))
    try:
        if job.old:
            progress = one_try(fitter, True) if begun and begun.doubting else more_probable_try(fitter)
        else:
            progress = fitter.run(begun.copy() if begun else Progress(job.first_equation), rough=True)
    except ConvergenceError:
        return pd.DataFrame(np.nan, held, PREDICTED)
    uncertainty = estimate_uncertainty(fitter.around(progress.equation)) if with_bands else None
    return judged(progress.equation, points.loc[held], uncertainty)


def by_groups(job: Job, like: Progress, groups: pd.Series, scheme: str, pool: Pool) -> pd.Series:
    """The scored deviations of an update's new points, each from a trial update that had not seen its group."""
    dealt = deal_groups(scheme, groups, FOLDS)
    if len(dealt) < 2:
        return pd.Series(np.nan, groups.index)
    job = replace(job, spec=job.spec.changed(default_constraints=False))  # they take most of the time, and move little
    begun = Progress(job.first_equation, doubting=like.doubting)
    found = pool.map(predict_fold, [(job, held, False, begun) for _, held in dealt])
    return pd.concat([one["scored"] for one in found])[groups.index]
