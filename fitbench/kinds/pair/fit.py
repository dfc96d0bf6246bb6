"""The fit of one pair, from its points to its parameters with their covariance."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fitbench._support.arrays import Array
from fitbench._support.progress import Say, Step, quiet
from fitbench.eos.equation import Equation
from fitbench.errors import InputError
from fitbench.inputs.selection import apply_selections
from fitbench.kinds.pair import weights
from fitbench.kinds.pair.anchors import VOLUMES, Anchors
from fitbench.kinds.pair.choice import TriedForm, allowed_sizes, chosen_form, smallest_size, tried_forms
from fitbench.kinds.pair.miscibility import LiquidStates, Miscibility, miscible_states, with_unstable_states
from fitbench.kinds.pair.points import corrections, set_aside
from fitbench.kinds.pair.predictor import EVERY, PairPredictor, Restraint, varied
from fitbench.kinds.pair.readings import Misreading, misreadings
from fitbench.kinds.pair.start import first_parameters
from fitbench.mixtures.prior import PairPrior, pair_prior
from fitbench.observables.pair.measured import AT_EQUILIBRIUM
from fitbench.observables.pair.parameters import Parametrized
from fitbench.observables.pair.points import deviations, is_pure, prepared
from fitbench.observables.pair.values import PointValues
from fitbench.regression.fitting import ModelFit, cross_validated, fit_marked, trial_fit
from fitbench.regression.workers import Pool
from fitbench.settings.specification import Select

FIRST_FLOORS = (0.05, 0.01)
LAST_FLOORS = (0.0,) * 7
FOLD_FLOORS = (0.003, 0.0, 0.0)
FEWEST_AT_EQUILIBRIUM = 3  # points, for the first fit to be of those alone
POINTS_WORTH_WORKERS = 1500
MOST_REFINEMENTS = 4
MISFIT_QUANTILE = 0.68  # of the deviations: one standard deviation, if they are normal


@dataclass(frozen=True, eq=False)
class PairFit:
    model: Parametrized
    size: int  # the number of parameters that were varied
    tried: list[TriedForm]
    fit: ModelFit  # of all parameters, so that the bands allow for those that were not varied
    modes: Array  # of θ, for the bands; see regression/covariance.py
    standard_errors: Array  # of θ in the chosen form; the prior's for a parameter that it does not vary
    points: pd.DataFrame  # as they were measured
    liquids: LiquidStates  # where it was kept from splitting
    anchored: set[str]  # the properties that were held near the estimate
    misreadings: list[Misreading]


def _marked(estimate: Parametrized, points: pd.DataFrame, select: Sequence[Select]) -> pd.DataFrame:
    """With each point's `use` and `correction`."""
    points = prepared(points, estimate.mixture)
    apply_selections(points, list(select))
    set_aside(points)
    points["deviation"] = deviations(estimate.mixture, points[is_pure(points)])["deviation"]
    points["correction"] = corrections(points, estimate.mixture)
    if not (points["use"] == "fitted").any():
        reasons = ", ".join(f"{reason} ({count})" for reason, count in points["reason"].value_counts().items())
        raise InputError(f"no point of {estimate.mixture.name} is left to fit: {reasons}")
    return points


def _first_fit(
    start: Parametrized,
    prior: PairPrior,
    fitted: pd.DataFrame,
    values: PointValues,
    restraints: Sequence[Restraint],
    smallest: int,
) -> tuple[Parametrized, PointValues]:
    """The smallest form, fitted to the phase equilibria if there are some."""
    boiling = fitted["property"].isin(AT_EQUILIBRIUM)
    first = fitted[boiling] if boiling.sum() >= FEWEST_AT_EQUILIBRIUM else fitted
    first = weights.with_sensitivities(first, start, values)
    predictor = PairPredictor(start, prior, allowed_sizes(first, smallest)[0], values, restraints)
    model = predictor.at(trial_fit(predictor, first, FIRST_FLOORS, []).x)
    return model, predictor.values


def _final_fit(
    best: TriedForm, prior: PairPrior, points: pd.DataFrame, liquids: LiquidStates, anchors: Anchors
) -> tuple[ModelFit, PairPredictor, LiquidStates]:
    """It is repeated while its liquid splits between the held states, or a point has left its measured branch."""
    model, values = best.model, best.values
    rows = np.arange(len(points))
    fine = miscible_states(model.mixture, points, fine=True)
    values.locate(model, rows, thorough=True)
    for refinement in range(MOST_REFINEMENTS + 1):
        predictor = PairPredictor(model, prior, best.size, values, [Miscibility(liquids), anchors])
        fit = fit_marked(predictor, points, LAST_FLOORS)
        model = predictor.at(fit.x)
        values = predictor.values
        if refinement == MOST_REFINEMENTS:
            break
        values.locate(model, rows, thorough=True)
        moved = ~np.isclose(values.values(model, rows)[0], fit.points["calculated"], rtol=1e-4, equal_nan=True)
        more = with_unstable_states(model.mixture, liquids, fine)
        if not (more or moved.any()):
            break
        liquids = more or liquids
    return fit, predictor, liquids


def _with_misfit(fit: ModelFit, points: pd.DataFrame) -> ModelFit:
    """What the form leaves of the data's deviations is not in the covariance. `points` get that column too."""
    misses = fit.points["deviation"][points["use"] == "fitted"].abs() / 100
    points["misfit"] = points["property"].map(misses.groupby(points["property"]).quantile(MISFIT_QUANTILE)).fillna(0)
    return replace(fit, points=fit.points.assign(misfit=points["misfit"], band=fit.predicted(points)["band"]))


def _as_measured(found: pd.DataFrame, points: pd.DataFrame) -> pd.DataFrame:
    shift = 100 * points["value"] * points["correction"] / points["size"]
    shifted = {
        name: found[name] + shift
        for name in ("deviation", "deviation_by_dataset", "deviation_by_isotherm")
        if name in found
    }
    return found.assign(value=points["value"], u=points["u"], **shifted)


@np.errstate(all="ignore")
def fit_pair(
    components: tuple[Equation, Equation],
    points: pd.DataFrame,
    select: Sequence[Select] = (),
    folds: int = 0,
    pool: Pool | None = None,
    say: Say = quiet,
) -> PairFit:
    """`points` have the columns of TREATMENT too."""
    prior = pair_prior(*components)
    estimate = Parametrized(components, prior.mean)
    points = _marked(estimate, points, select)
    used = points["use"] == "fitted"
    suspected = misreadings(estimate, prior, points[used])
    corrected = points.assign(value=points["value"] * (1 - points["correction"]))
    fitted = corrected[used]
    liquids = miscible_states(estimate.mixture, points)
    anchors = Anchors(estimate, prior.covariance, fitted)
    restraints: list[Restraint] = [Miscibility(liquids), anchors]
    smallest = smallest_size(estimate, fitted, Miscibility(liquids))

    say(Step(f"fitting the reducing temperature to {used.sum()} points", 0.1))
    start = first_parameters(estimate, fitted)
    model, values = _first_fit(start, prior, fitted, PointValues(points, start), restraints, smallest)

    say(Step("trying larger forms on held-out data", 0.2))
    fitted = weights.with_form_errors(weights.with_sensitivities(fitted, model, values), model, values, 2)
    tried = tried_forms(fitted, model, prior, values, restraints, smallest)
    best = chosen_form(tried)
    if best.size < anchors.fewest_parameters:
        prior = prior._replace(mean=prior.mean.copy())
        prior.mean[VOLUMES] = anchors.restoring_volumes(best.model)
    corrected.loc[used, ["u", "weight"]] = fitted[["u", "weight"]]
    form_errors = best.points.groupby("property")["form_error"].first()
    corrected["form_error"] = corrected["property"].map(form_errors).fillna(0.0)
    fit, predictor, liquids = _final_fit(best, prior, corrected, liquids, anchors)
    model = predictor.at(fit.x)
    values = predictor.values
    restraints = [Miscibility(liquids), anchors]
    fit = _with_misfit(fit, corrected)
    standard_errors = np.sqrt(np.diag(prior.covariance))
    of_varied = np.linalg.norm(predictor.root @ fit.modes, axis=1) / predictor.effort.band_factor
    standard_errors[varied(best.size)] = of_varied[varied(best.size)]

    if folds > 1:
        say(Step("cross-validating", 0.5))
        pool = pool if pool and (used.sum() > POINTS_WORTH_WORKERS or pool.is_remote) else None
        again = replace(fit, model=PairPredictor(model, prior, best.size, values, restraints))
        fit = replace(cross_validated(again, folds, pool, floors=FOLD_FLOORS, or_sets=False), model=predictor)
    if best.size < EVERY:
        predictor = PairPredictor(model, prior._replace(mean=model.theta), EVERY, values, restraints)
        wide = fit_marked(predictor, corrected, ())
        banded = fit.points.assign(band=wide.points["band"])
        fit = replace(fit, model=predictor, x=wide.x, modes=wide.modes, points=banded)
    return PairFit(
        model=model,
        size=best.size,
        tried=tried,
        fit=fit,
        modes=predictor.root @ fit.modes,
        standard_errors=standard_errors,
        points=_as_measured(fit.points, points),
        liquids=liquids,
        anchored=anchors.properties,
        misreadings=suspected,
    )
