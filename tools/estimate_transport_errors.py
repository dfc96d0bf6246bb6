"""Estimate the usual errors of viscosity, conductivity and surface tension, and add them to errors.toml.

    python tools/estimate_transport_errors.py ARCHIVE [--without CSV]

The errors of a data set are its deviations from the fluid's correlation in CoolProp or, without one, from a fit to many
laboratories. The tails and the other constants are those of estimate_errors.py, since these data are too few for them.
"""

import archive
import estimate_errors
import numpy as np
import pandas as pd
import transport_fluids
import trials
from scipy import optimize

from fitbench.kinds.transport.fit import fit_transport_models
from fitbench.kinds.transport.job import TransportJob
from fitbench.kinds.transport.measured import OBSERVABLES
from fitbench.regression.likelihood import CONSTANTS, shapes_of
from fitbench.regression.sample import Sample, laboratories
from fitbench.regression.workers import Pool, one_thread

MANY_LABORATORIES = 6


def data_sets(known: transport_fluids.Known) -> list[dict]:
    with one_thread():
        points = fit_transport_models(
            TransportJob(known.equation, known.fluid, known.points), Pool(), lambda _: None
        ).points
    found = []
    for name, own in points[(points["use"] == "fitted") & (points["kind"] != "calculated")].groupby("property"):
        reference = transport_fluids.correlated(known, name, own["T"].to_numpy(), own["rho_state"].to_numpy())
        many = len(set(laboratories(own))) >= MANY_LABORATORIES
        errors = (
            1 - (reference if np.isfinite(reference).any() else own["calculated"] if many else np.nan) / own["value"]
        )
        if len(own := own[(errors.abs() < 0.5) & (own["region"] != "critical") & (own["u"] > 0)]):
            sample = Sample(own, OBSERVABLES)
            errors = errors[sample.index].to_numpy()
            stated = sample.u / sample.value
            shapes = shapes_of(sample)
            found += [
                {
                    "kind": name,
                    "best": OBSERVABLES[name].best,
                    "errors": errors[i],
                    "stated": stated[i],
                    "shapes": shapes[:, i],
                }
                for i in sample.by_dataset.values()
            ]
    return found


def most_likely_scale(log_density: object, values: np.ndarray, freedom: float) -> float:
    return float(
        np.exp(optimize.minimize_scalar(lambda x: -log_density(values, freedom, np.exp(x)).sum(), bounds=(-6, 3)).x)
    )


def estimate(entries: list[dict]) -> dict:
    stated = float(np.median([np.median(entry["stated"]) for entry in entries]))
    freedom = CONSTANTS["freedom"]
    parts = pd.DataFrame([estimate_errors.taken_apart(entry, stated, CONSTANTS["power"]) for entry in entries])
    large = parts[parts["n"] >= estimate_errors.LARGE]
    scatter = most_likely_scale(estimate_errors.scatters, large["scatter"].to_numpy(), freedom["scatter"])
    squares = (parts["scatter"] / scatter) ** 2
    ratio = np.sqrt((freedom["scatter"] + parts["spare"] * squares) / (freedom["scatter"] + parts["spare"]))
    offsets = (parts["offset"] / ratio ** CONSTANTS["scatter_exponent"]).to_numpy()
    core = most_likely_scale(estimate_errors.student, np.concatenate(large["points"].tolist()), freedom["point"])
    offset = most_likely_scale(estimate_errors.student, offsets, freedom["offset"])
    return {"sets": len(entries), "offset": offset, "scatter": scatter * core, "stated": stated}


def main() -> None:
    options = archive.arguments(__doc__).parse_args()
    fluids = [(known,) for known in transport_fluids.part(options.archive, options.without)]
    entries = [entry for found in trials.in_parallel(data_sets, fluids) for entry in found]
    kinds = {name: estimate([entry for entry in entries if entry["kind"] == name]) for name in OBSERVABLES}
    estimate_errors.write(
        estimate_errors.TARGET.read_text("utf-8").partition("\n")[0], CONSTANTS | {"kinds": CONSTANTS["kinds"] | kinds}
    )


if __name__ == "__main__":
    main()
