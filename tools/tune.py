"""Try other values of the constants that no likelihood gives, and judge each by how well it predicts.

    python tools/tune.py ARCHIVE --without CSV [MODULE.NAME=VALUE...]

Each fluid is fitted to the earlier half of its papers. The score is the geometric mean of the AADs of the later data
sets, over that with the present constants; ± is its standard error over the fluids. `inside` is the share of the later
points within the bands, once their own stated uncertainty is added; and with the error that the likelihood gives them.
By default, each constant is tried at a third and at three times its value. A change is worth making when it gains more
than twice its standard error.
"""

import importlib
from unittest.mock import patch

import archive
import numpy as np
import pandas as pd
import trials

from fitbench.data.frame import COLUMNS
from fitbench.pure.assessment.propagation import estimate_uncertainty
from fitbench.pure.assessment.validation import judged
from fitbench.pure.measured import MEASURED
from fitbench.pure.setup.selection import TREATMENT
from fitbench.regression.folds import is_inside, mean_aad

CONSTANTS = (
    "pure.objective.posterior.PULL",
    "pure.objective.posterior.DIRECTIONS",
    "regression.likelihood.INDEPENDENT_POINTS",
    "pure.objective.weights.LONE_BOILING_POINT",
    "pure.priors.gaussian.SLACK",
    "pure.priors.similar.INFLATION",
    "pure.priors.similar.WEIGHT_DECAY",
    "pure.priors.similar.BONDING",
    "pure.priors.similar.RIDGE",
    "pure.priors.similar.BEYOND_RANGE",
)
FEWEST_SETS, SMALLEST_SET, MOST_POINTS = 12, 5, 2500


def forecast(frame: pd.DataFrame) -> tuple[float, float, float]:
    """The logarithm of the later sets' mean AAD, and the shares of their points inside the bands."""
    earlier = frame["year"] <= frame.groupby("source")["year"].first().median()
    later = frame[~earlier & frame["property"].isin([*MEASURED]) & (frame["kind"] != "calculated")]
    later = later[later.groupby("dataset")["T"].transform("size") >= SMALLEST_SET]
    if later.empty or not (built := trials.fitted(frame[earlier])):
        return np.nan, np.nan, np.nan
    uncertainty = estimate_uncertainty(built)
    found = judged(uncertainty.equation, later[[*COLUMNS]].assign(**TREATMENT), uncertainty)
    known = found.dropna(subset=["deviation", "band"])
    return np.log(mean_aad(later, found["scored"])[0]), is_inside(known).mean(), is_inside(known, "usual").mean()


def inside(found: np.ndarray) -> str:
    return "inside {:.1f} and {:.1f} %".format(*100 * np.nanmean(found[:, 1:], axis=0))


def main() -> None:
    parser = archive.arguments(__doc__)
    parser.add_argument("changes", nargs="*", metavar="MODULE.NAME=VALUE")
    options = parser.parse_intermixed_args()
    without = archive.left_out(options.without)
    tasks = [
        (frame,)
        for name, frame in archive.fluids(options.archive).items()
        if name not in without and trials.is_well_measured(frame, FEWEST_SETS) and len(frame) < MOST_POINTS
    ]
    usual = np.array(trials.in_parallel(forecast, tasks))
    print(f"{np.isfinite(usual[:, 0]).sum()} of {len(tasks)} fluids; {inside(usual)}", flush=True)
    for change in options.changes or CONSTANTS:
        path, _, value = change.partition("=")
        module, name = importlib.import_module(f"fitbench.{path.rpartition('.')[0]}"), path.rpartition(".")[2]
        for tried in [float(value)] if value else [getattr(module, name) * factor for factor in (1 / 3, 3)]:
            with patch.object(module, name, tried):
                found = np.array(trials.in_parallel(forecast, tasks))
            gains = pd.Series(found[:, 0] - usual[:, 0])
            print(f"{path} = {tried:.3g}: {np.exp(gains.mean()):.3f} ± {gains.sem():.3f}, {inside(found)}", flush=True)


if __name__ == "__main__":
    main()
