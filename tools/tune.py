"""Try other values of the constants that no likelihood gives, and judge each by how well it predicts.

    python tools/tune.py ARCHIVE --without CSV [--update] [MODULE.NAME=VALUE[,MODULE.NAME=VALUE...]...]

Each fluid of the tuning part is fitted to the earlier half of its papers.
The score is the geometric mean of the AADs of the later data
sets, over that with the present constants; ± is its standard error over the fluids. `inside` is the share of the later
points within the bands, once their own stated uncertainty is added; and with the error that the likelihood gives them.
`band` is its geometric mean there. `published` is the share of the surface at which a fluid's equation in CoolProp lies
within the bands, as a mean and as the tenth percentile of the fluids. By default, each constant is tried at a third
and at three times its value. A change is worth making when it gains more than twice its standard error.

With --update, those papers update the fluid's equation in CoolProp, or else a fit to the first fifth of the papers.
Every update is adopted, and the first line has the score over that of the previous equations.
"""

import pkgutil
from contextlib import ExitStack

import archive
import numpy as np
import pandas as pd
import trials

from fitbench.data.frame import COLUMNS
from fitbench.eos.equation import Equation
from fitbench.inputs.selection import TREATMENT
from fitbench.kinds.equation.assessment.propagation import estimate_uncertainty
from fitbench.kinds.equation.assessment.survey import survey, values_of
from fitbench.kinds.equation.assessment.validation import judged
from fitbench.kinds.equation.uncertainty import EquationUncertainty
from fitbench.observables.fluid import MEASURED
from fitbench.regression.folds import is_inside, mean_aad

CONSTANTS = (
    "kinds.equation.objective.posterior.PULL",
    "kinds.equation.objective.posterior.DIRECTIONS",
    "regression.likelihood.INDEPENDENT_POINTS",
    "regression.likelihood.PER_ROOT",
    "regression.likelihood.REFERENCE_DRIFT",
    "regression.likelihood.REFERENCE_FREEDOM",
    "regression.error_model.CLOSER_FORM",
    "regression.error_model.STANDS_OUT",
    "kinds.equation.objective.weights.LONE_BOILING_POINT",
    "kinds.equation.objective.form_error.REACH_T",
    "kinds.equation.priors.gaussian.SLACK",
    "kinds.equation.priors.similar.INFLATION",
    "kinds.equation.priors.similar.WEIGHT_DECAY",
    "kinds.equation.priors.similar.BONDING",
    "kinds.equation.priors.similar.RIDGE",
    "kinds.equation.priors.similar.BEYOND_RANGE",
    "regression.covariance.LEVERAGE_POWER",
    "kinds.equation.assessment.propagation.SIMILAR_COVERAGE",
    *(f"kinds.equation.objective.form_error.USUAL[{name}]" for name in ("rho", "w")),
)
OF_UPDATES = (
    *(
        f"kinds.equation.priors.previous.{name}"
        for name in ("LENGTH_LOG_T", "LENGTH_DENSITY", "ROUGHNESS", "MOST_NARROWING")
    ),
    *(f"kinds.equation.priors.previous.{name}" for name in ("COMMON_FREEDOM", "PART_FREEDOM")),
    *(
        f"kinds.equation.priors.old_errors.{name}"
        for name in ("LOW_PRESSURE", "COMPRESSION", "NEAR_CRITICAL", "NONIDEAL")
    ),
    "kinds.equation.priors.old_errors.BEYOND_RANGE",
    *(f"kinds.equation.priors.old_errors.SIZES[{name}]" for name in ("psat", "liquid rho", "liquid w")),
    "kinds.equation.setup.calibration.MOST_WIDENING",
    "kinds.equation.priors.previous.CAUTION_IN_LIQUID",
    "kinds.equation.priors.previous.CAUTION_ELSEWHERE",
    *(f"kinds.equation.priors.kept.{name}" for name in ("COMPRESSED_SIZE", "KNOWN_SIZE", "ENOUGH_LABORATORIES")),
    "kinds.equation.assessment.caution.VERY_STRONG_EVIDENCE",
    "kinds.equation.fitting.update.DOUBT",
    "kinds.equation.objective.posterior.UPDATE_PULL",
)
FEWEST_SETS = 12
SMALLEST_SET = 5
MOST_POINTS = 2500
FIGURES = ["log_aad", "log_before", "stated", "usual", "log_band", "published"]


def holds_published(uncertainty: EquationUncertainty, published: Equation) -> float:
    inside = []
    for region in (region for region in survey(uncertainty) if region.phase):
        ours = values_of(region, uncertainty.equation)
        theirs = values_of(region, published)
        known = (published.T_min <= region.T) & (published.T_max >= region.T) & (region.p <= published.p_max)
        inside += [*(100 * np.abs(ours / theirs - 1) < region.bands)[known]]
    return float(np.mean(inside))


def forecast(frame: pd.DataFrame, published: Equation | None, old: Equation | None, known: list[int]) -> list[float]:
    """The FIGURES of one fluid."""
    earlier = frame["year"] <= archive.year_at(frame, 0.5)
    later = frame[~earlier & frame["property"].isin([*MEASURED]) & (frame["kind"] != "calculated")]
    later = later[later.groupby("dataset")["T"].transform("size") >= SMALLEST_SET][[*COLUMNS]].assign(**TREATMENT)
    settings = {"start": old, "update": {"known": known}, "handbook": False} if old else {}
    if later.empty or not (built := trials.fitted(frame[earlier], **settings)):
        return [np.nan] * len(FIGURES)
    uncertainty = estimate_uncertainty(built)
    found = judged(uncertainty.equation, later, uncertainty)
    before = mean_aad(later, judged(old, later, None)["scored"])[0] if old else np.nan
    banded = found.dropna(subset=["deviation", "band"])
    return [
        *np.log([mean_aad(later, found["scored"])[0], before]),
        *(is_inside(banded, own).groupby(later["dataset"]).mean().mean() for own in ("stated", "usual")),
        np.log(banded["band"].groupby(later["dataset"]).median()).mean(),
        holds_published(uncertainty, published) if published and not old else np.nan,
    ]


def task_of(frame: pd.DataFrame, update: bool) -> tuple | None:
    published = trials.published(frame)
    if not (trials.is_well_measured(frame, FEWEST_SETS) or published) or len(frame) > MOST_POINTS:
        return None
    found = trials.previous_equation(frame) if update else (None, [])
    return found and (frame, published, *found)


def of_bands(found: pd.DataFrame) -> str:
    text = f"inside {found['stated'].mean():.1%} and {found['usual'].mean():.1%}, "
    text += f"band {np.exp(found['log_band'].mean()):.3f} %"
    published = f", published {found['published'].mean():.1%} and {found['published'].quantile(0.1):.0%}"
    return text + published if found["published"].count() else text


def around(path: str) -> list[str]:
    name, _, key = path.removesuffix("]").partition("[")
    value = pkgutil.resolve_name(f"fitbench.{name}")
    value = value[key] if key else value
    return [f"{path}={value * factor:.3g}" for factor in (1 / 3, 3)]


def main() -> None:
    parser = archive.arguments(__doc__)
    parser.add_argument("--update", action="store_true", help="judge updates, and not fits from scratch")
    parser.add_argument("changes", nargs="*", metavar="MODULE.NAME=VALUE")
    options = parser.parse_intermixed_args()
    frames = [(frame, options.update) for frame in archive.part(options.archive, options.without).values()]
    tasks = [task for task in trials.in_parallel(task_of, frames) if task]
    usual = pd.DataFrame(trials.in_parallel(forecast, tasks), columns=FIGURES)
    gain = (
        f"; {np.exp((usual['log_aad'] - usual['log_before']).mean()):.3f} of the previous AAD" if options.update else ""
    )
    print(f"{usual['log_aad'].count()} of {len(tasks)} fluids{gain}; {of_bands(usual)}", flush=True)
    for entry in options.changes or (OF_UPDATES if options.update else CONSTANTS):
        for change in [entry] if "=" in entry else around(entry):
            with ExitStack() as stack:
                trials.changed(stack, change)
                found = pd.DataFrame(trials.in_parallel(forecast, tasks), columns=FIGURES)
            gains = found["log_aad"] - usual["log_aad"]
            print(f"{change}: {np.exp(gains.mean()):.3f} ± {gains.sem():.3f}, {of_bands(found)}", flush=True)


if __name__ == "__main__":
    main()
