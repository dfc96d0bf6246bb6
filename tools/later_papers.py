"""Fits of each kind of model to the earlier half of some papers, with their predictions for the later half.

Each function gives a frame with a row for each later point and its `dataset` and `property`. For every calibration that
it is given, the frame has a block of rows with the columns of regression.folds.PREDICTED. The column `trial` has the
number of that calibration, and `rival` the deviation from the published or previous model, if there is one.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import archive
import archive_pairs
import judge_mixtures
import numpy as np
import pandas as pd
import transport_fluids
import trials

from fitbench._support.progress import quiet
from fitbench.data.frame import COLUMNS
from fitbench.eos.equation import Equation
from fitbench.eos.transport import FITTED
from fitbench.errors import FitbenchError
from fitbench.inputs.selection import TREATMENT
from fitbench.kinds.equation.assessment.adoption import judge_update
from fitbench.kinds.equation.assessment.propagation import estimate_uncertainty
from fitbench.kinds.equation.assessment.validation import judged
from fitbench.kinds.equation.fitting.fitter import Fitter
from fitbench.kinds.pair.fit import fit_pair
from fitbench.kinds.pair.job import pair_job
from fitbench.kinds.pair.outcome import concluded
from fitbench.kinds.pair.weights import with_sensitivities
from fitbench.kinds.transport.fit import fit_transport_models
from fitbench.kinds.transport.job import TransportJob
from fitbench.kinds.transport.points import located
from fitbench.observables.deviations import deviations
from fitbench.observables.fluid import MEASURED
from fitbench.observables.pair.values import PointValues
from fitbench.regression.calibration import CALIBRATIONS, Calibration
from fitbench.regression.covariance import expanded
from fitbench.regression.fitting import fit_marked, own_errors
from fitbench.regression.workers import Pool, one_thread

SMALLEST_SET = 4
MOST_POINTS = 12  # of a set
FEWEST_SETS = 12  # of a fluid without a published equation
LARGEST_FLUID = 2500  # points


def _sampled(points: pd.DataFrame) -> pd.DataFrame:
    points = points[
        (points.groupby("dataset")["T"].transform("size") >= SMALLEST_SET) & (points["kind"] != "calculated")
    ]
    return points.sample(frac=1, random_state=0).groupby("dataset").head(MOST_POINTS)


def _for_each(
    kind: str, calibrations: Sequence[Calibration], later: pd.DataFrame, predict: Callable[[], pd.DataFrame]
) -> pd.DataFrame:
    blocks = []
    for trial, calibration in enumerate(calibrations):
        with patch.dict(CALIBRATIONS, {kind: calibration}):
            found = predict()[["deviation", "band", "stated", "usual"]]
        blocks.append(
            found.assign(dataset=later["dataset"], property=later["property"], rival=later["rival"], trial=trial)
        )
    return pd.concat(blocks)


def _halves(frame: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame] | None:
    if len(frame) > LARGEST_FLUID or not (trials.is_well_measured(frame, FEWEST_SETS) or trials.published(frame)):
        return None
    earlier = frame["year"] <= archive.year_at(frame, 0.5)
    later = _sampled(frame[~earlier & frame["property"].isin([*MEASURED])])
    return None if later.empty else (frame[earlier], later[[*COLUMNS]].assign(**TREATMENT))


def _with_rival(later: pd.DataFrame, rival: Equation | None) -> pd.DataFrame:
    return later.assign(rival=deviations(rival, later)["deviation"] if rival else np.nan)


def of_equation(frame: pd.DataFrame, calibrations: Sequence[Calibration]) -> pd.DataFrame | None:
    """From the generic form, with no added terms."""
    if not (halves := _halves(frame)) or not (built := trials.fitted(halves[0])):
        return None
    later = _with_rival(halves[1], trials.published(frame))

    def predict() -> pd.DataFrame:
        uncertainty = estimate_uncertainty(built)
        return judged(uncertainty.equation, later, uncertainty)

    with one_thread():
        return _for_each("equation", calibrations, later, predict)


def of_update(frame: pd.DataFrame, calibrations: Sequence[Calibration]) -> pd.DataFrame | None:
    """Of the fluid's equation in CoolProp, or else of a fit to the first fifth of its papers, with its verdict."""
    if not (halves := _halves(frame)) or not (previous := trials.previous_equation(frame)):
        return None
    old, known = previous
    if not (built := trials.fitted(halves[0], start=old, update={"known": known}, handbook=False)):
        return None
    later = _with_rival(halves[1], old)
    with one_thread():
        fitter = Fitter(built.posterior.job)
        adopted = judge_update(fitter, built.point.solution.surface.equation, Pool(), quiet).adopted
        built = built if adopted else fitter.around(fitter.job.first_equation)

        def predict() -> pd.DataFrame:
            uncertainty = estimate_uncertainty(built, with_data=adopted)
            return judged(uncertainty.equation, later, uncertainty)

        return _for_each("update", calibrations, later, predict)


def of_transport(known: transport_fluids.Known, calibrations: Sequence[Calibration]) -> pd.DataFrame | None:
    points = located(known.equation, known.points, [])
    points = points[(points["use"] == "fitted") & (points["kind"] != "calculated")]
    if points.empty:
        return None
    earlier = points["year"] <= archive.year_at(points, 0.5)
    later = _sampled(points[~earlier & points["property"].isin(FITTED)]).assign(rival=np.nan)
    if later.empty:
        return None
    for name, own in later.groupby("property"):
        published = transport_fluids.correlated(known, name, own["T"].to_numpy(), own["rho_state"].to_numpy())
        later.loc[own.index, "rival"] = 100 * (1 - published / own["value"])
    with one_thread():
        job = TransportJob(known.equation, known.fluid, points[earlier], handbook=False)
        fits = fit_transport_models(job, Pool(), lambda _: None)._fits

        def predict() -> pd.DataFrame:
            found = []
            for name, own in later.groupby("property"):
                fit = fits[name]
                if fit.minimum:
                    fit = replace(fit, modes=fit.minimum.modes(CALIBRATIONS["transport"]))
                else:  # it is an estimate, from the prior alone
                    fit = fit_marked(fit.model, fit.points)
                found.append(fit.predicted(own).assign(**own_errors(fit.model, own)))
            return pd.concat(found)

        return _for_each("transport", calibrations, later, predict)


@np.errstate(all="ignore")
def of_pair(pair: archive_pairs.Measured, calibrations: Sequence[Calibration]) -> pd.DataFrame | None:
    """Its bubble pressures and densities."""
    if not (year := judge_mixtures.last_year(pair.points)):
        return None
    try:
        with one_thread():
            found = fit_pair(pair_job(pair.components, pair.points[pair.points["year"] <= year]))
            result = concluded(found, False)
    except FitbenchError:
        return None
    later = _sampled(judge_mixtures.scored(result.mixture, pair.points[pair.points["year"] > year]))
    if later.empty:
        return None
    later = later.assign(rival=np.nan)
    states = PointValues(later, found.model)
    later = with_sensitivities(later, found.model, states)
    values, J = states.values(found.model, states.rows(later))
    responses = J @ found.fit.model.prior.chain(found.fit.x) / values[:, None]
    form_errors = later["property"].map(result.uncertainty.form_errors).to_numpy()

    def predict() -> pd.DataFrame:
        bands = 100 * expanded(responses @ found.fit.minimum.modes(CALIBRATIONS["pair"]), form_errors)
        return later.assign(band=bands, **own_errors(found.fit.model, later))

    with one_thread():
        return _for_each("pair", calibrations, later, predict)


FORECASTS = {"equation": of_equation, "update": of_update, "transport": of_transport, "pair": of_pair}


def predictions(
    path: Path, kind: str, without: Path | None, reserved: bool, tried: Sequence[Calibration]
) -> list[pd.DataFrame]:
    """A frame for each calibration that is tried, all with the same rows."""
    if kind == "pair":
        cases = archive_pairs.part(path, without, reserved)
    elif kind == "transport":
        cases = transport_fluids.part(path, without, reserved)
    else:
        cases = list(archive.part(path, without, reserved).values())
    found = trials.in_parallel(FORECASTS[kind], [(case, tried) for case in cases])
    found = pd.concat([frame.assign(case=number) for number, frame in enumerate(found) if frame is not None])
    blocks = [block.reset_index(drop=True) for _, block in found.groupby("trial")]
    usable = np.all([np.isfinite(block[["deviation", "band", "usual"]]).all(axis=1) for block in blocks], axis=0)
    return [block[usable] for block in blocks]
