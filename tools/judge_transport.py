"""Judge the transport fits by how well they predict, and try other values of their constants.

    python tools/judge_transport.py ARCHIVE [--without CSV] [MODULE.NAME=VALUE[,MODULE.NAME=VALUE...]...]

Each fluid is fitted to the earlier half of its papers, without handbooks. For each property, `later` is the geometric
mean of the AADs of the later data sets, and `inside` the share of their points within the bands, once their stated
uncertainty is added; and with the error that such points usually have. `surface` is the median difference from
CoolProp's correlation, and `held` the share of it within the bands. `no data` is the median error of the estimate at
all the fluid's measurements, and `handbook` that of the handbook's curve at those in its range.
"""

from contextlib import ExitStack

import archive
import numpy as np
import pandas as pd
import transport_fluids
import trials

from fitbench.kinds.transport.fit import fit_transport_models
from fitbench.kinds.transport.job import TransportJob
from fitbench.kinds.transport.measured import OBSERVABLES
from fitbench.kinds.transport.points import located
from fitbench.observables.deviations import deviations
from fitbench.regression.covariance import SYSTEMATIC_COVERAGE
from fitbench.regression.error_model import usual_errors
from fitbench.regression.workers import Pool, one_thread

SMALLEST_SET = 4
BLUNDER = 30.0


def _scores(outcome: object, name: str, points: pd.DataFrame) -> pd.DataFrame:
    found = deviations(outcome.equation, points[points["property"] == name]).dropna(subset="deviation")
    found["band"] = outcome.bands_at(name, found["T"].to_numpy(), found["rho_state"].to_numpy())
    return found.assign(size=found["deviation"].abs())


def forecast(known: transport_fluids.Known, data: str = "earlier") -> list[dict]:
    points = located(known.equation, known.points, [])
    points = points[(points["use"] == "fitted") & (points["kind"] != "calculated")]
    first = points["year"] <= (archive.year_at(points, 0.5) if len(points) and data == "earlier" else 0)
    with one_thread():
        job = TransportJob(known.equation, known.fluid, points[first], handbook=data == "handbook")
        outcome = fit_transport_models(job, Pool(), lambda _: None)
    rows = []
    for name, observable in OBSERVABLES.items():
        floor = 100 * observable.best  # the error of the form itself: closer counts as equal
        backing = outcome.equation.transport.backing[name]
        later = _scores(outcome, name, points[~first])
        row = {
            "fluid": known.name,
            "property": name,
            "sound": outcome.passed,
            "departure": outcome.departures.get(name),
        }
        if data == "handbook":
            later = later[later["T"].between(backing.T_min, backing.T_max) & (later["p_state"] < 1e6)]
        if data == "earlier":
            sets = later.groupby("dataset")["size"]
            later = later[
                (sets.transform("size") >= SMALLEST_SET) & (sets.transform("median") < BLUNDER) & (backing.T_max > 0)
            ]
        if len(later):
            usual = 100 * SYSTEMATIC_COVERAGE * np.hypot(*usual_errors(name, observable.uncertainty)[1:])
            stated = (100 * later["u"] / later["value"]).fillna(100 * observable.uncertainty)
            inside = [
                (later["size"] < np.hypot(later["band"], 2 * u)).groupby(later["dataset"]).mean().mean()
                for u in (stated, usual)
            ]
            aads = later.groupby("dataset")["size"].mean().clip(lower=floor)
            row |= {"later": np.log(aads).mean(), "median": later["size"].median(), "band": later["band"].median()}
            row |= {"inside": inside[0], "usual": inside[1]}
        if (reference := transport_fluids.reference_points(known, name)) is not None:
            found = _scores(outcome, name, reference)
            row |= {
                "surface": np.log(max(found["size"].median(), floor)),
                "held": (found["size"] < found["band"]).mean(),
            }
        rows.append(row)
    return rows


def judged(fluids: list[transport_fluids.Known], data: str) -> pd.DataFrame:
    return pd.DataFrame([row for rows in trials.in_parallel(forecast, [(x, data) for x in fluids]) for row in rows])


def summary(found: pd.DataFrame) -> str:
    return "\n".join(
        f"  {name}: later {np.exp(own['later'].mean()):.3f} % ({own['later'].count()} fluids), "
        f"median band {own['band'].median():.2f} %, inside {own['inside'].mean():.0%} and {own['usual'].mean():.0%}; "
        f"surface {np.exp(own['surface'].mean()):.2f} % ({own['surface'].count()}), held {own['held'].mean():.0%}; "
        f"{(~own['sound']).sum()} unsound"
        for name, own in found.groupby("property", sort=False)
    )


def main() -> None:
    parser = archive.arguments(__doc__)
    parser.add_argument("changes", nargs="*", metavar="MODULE.NAME=VALUE")
    options = parser.parse_intermixed_args()
    without = transport_fluids.left_out(options.without)
    fluids = [
        x for x in transport_fluids.known_fluids(options.archive) if x.fluid.inchikey not in without and len(x.points)
    ]
    for change in ["", *options.changes]:
        with ExitStack() as stack:
            trials.changed(stack, change)
            print(f"{change or 'as it is'}\n{summary(judged(fluids, 'earlier'))}", flush=True)
    for data in () if options.changes else ("no data", "handbook"):
        print(data)
        for name, own in judged(fluids, data).dropna(subset="median").groupby("property", sort=False):
            errors = f"median {own['median'].median():.1f} %, ninth decile {own['median'].quantile(0.9):.0f} %"
            bands = f"median band {own['band'].median():.0f} %, inside {own['inside'].mean():.0%}"
            print(f"  {name}: {errors} ({len(own)} fluids), {bands}")


if __name__ == "__main__":
    main()
