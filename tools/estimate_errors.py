"""Estimate the constants of the likelihood, and write fitbench/regression/errors.toml.

The errors of each data set are taken to be its deviations from the fluid's published equation in CoolProp. For
other fluids they are those from a fit with the present constants, in the properties that many laboratories have
measured. Each part of them (offset, drifts, bends, scatter, single points) is fitted by maximum likelihood.
"""

from itertools import combinations

import archive
import numpy as np
import pandas as pd
import tomli_w
import trials
from scipy import optimize, stats

import fitbench
from fitbench.fluids import identify
from fitbench.inputs.selection import TREATMENT
from fitbench.kinds.equation.objective.residuals import StateSample
from fitbench.kinds.equation.objective.stated import StatedUncertainties
from fitbench.kinds.equation.objective.weights import kind_of
from fitbench.observables.deviations import deviations
from fitbench.observables.fluid import MEASURED
from fitbench.regression.likelihood import CONSTANTS, shapes_of

TARGET = archive.ROOT / "fitbench" / "regression" / "errors.toml"
MANY_LABORATORIES = 8
LARGE = 12  # points: enough to tell a set's drifts, bends and scatter apart


def data_sets(name: str, frame: pd.DataFrame) -> list[dict]:
    if identify(name):
        equation = fitbench.load_equation(f"coolprop:{name}")
    elif trials.is_well_measured(frame, MANY_LABORATORIES) and (built := trials.fitted(frame)):
        equation = built.point.solution.surface.equation
        frame = frame[frame.groupby("property")["laboratory"].transform("nunique") >= MANY_LABORATORIES]
    else:
        return []
    found = deviations(equation, frame[frame["property"].isin([*MEASURED]) & (frame["kind"] != "calculated")])
    in_range = found["T"].between(equation.T_min, equation.T_max) & ~(found["p"] > equation.p_max)
    found = found[in_range & (found["deviation"].abs() < 50) & (found["region"] != "critical")].assign(**TREATMENT)
    if found.empty:
        return []
    sample = StateSample(found)
    found = found.loc[sample.index]
    stated = StatedUncertainties(sample)(equation)
    shapes = shapes_of(sample)
    errors = found["deviation"].to_numpy() / 100
    liquid = found["rho_state"].to_numpy() > equation.rhoc
    return [
        {
            "fluid": name,
            "kind": kind_of(sample.property[i[0]], liquid[i].mean() > 0.5),
            "dataset": found["dataset"].iat[i[0]],
            "method": found["method"].iat[i[0]],
            "assumed": MEASURED[sample.property[i[0]]].uncertainty,
            "best": MEASURED[sample.property[i[0]]].best,
            "laboratory": np.searchsorted(sample.laboratories, i[0], "right"),
            "errors": errors[i],
            "stated": stated[i],
            "shapes": shapes[:, i],
        }
        for i in sample.by_dataset.values()
    ]


def taken_apart(entry: dict, usual: float, power: float) -> dict:
    """In units of what its stated uncertainties let one expect."""
    expected = usual * (entry["stated"] / usual) ** power
    z = entry["errors"] / expected
    least = entry["best"] / np.median(expected)
    if len(z) < LARGE:
        left = (
            z - np.polyval(np.polyfit(entry["shapes"][1], z, 1), entry["shapes"][1])
            if np.ptp(entry["shapes"][1])
            else z - z.mean()
        )
        spare = max(len(z) - 2, 0)
        return {
            "offset": np.median(z),
            "n": len(z),
            "spare": spare,
            "scatter": np.hypot(np.sqrt(left @ left / max(spare, 1)), least),
        }
    X = entry["shapes"][np.std(entry["shapes"], axis=1) + (np.arange(6) == 0) > 0.3].T
    weight = np.ones(len(z))
    for _ in range(8):
        b, _, rank, _ = np.linalg.lstsq(X * weight[:, None], z * weight, rcond=0.05)
        left = (z - X @ b) * np.sqrt(len(z) / (len(z) - rank))
        scatter = np.sqrt(np.mean((left * weight) ** 2)) + 1e-9
        weight = np.sqrt(5 / (4 + (left / scatter) ** 2))
    full = np.full(6, np.nan)
    full[np.std(entry["shapes"], axis=1) + (np.arange(6) == 0) > 0.3] = b
    return {
        "offset": b[0],
        "n": len(z),
        "spare": len(z) - rank,
        "drifts": full[1:3],
        "bends": full[3:],
        "scatter": np.hypot(scatter, least),
        "points": left / scatter,
    }


def most_likely(log_density: object, values: np.ndarray, kinds: np.ndarray) -> tuple[float, np.ndarray, float]:
    """One number of degrees of freedom, a scale for each kind, and the log likelihood."""
    start = np.log([2, *(np.median(np.abs(values[kinds == k])) for k in range(kinds.max() + 1))])
    found = optimize.minimize(lambda x: -log_density(values, np.exp(x[0]), np.exp(x[1:])[kinds]).sum(), start)
    return float(np.exp(found.x[0])), np.exp(found.x[1:]), -found.fun


def student(values: np.ndarray, freedom: float, scale: np.ndarray) -> np.ndarray:
    return stats.t.logpdf(values, freedom, scale=scale)


def scatters(values: np.ndarray, freedom: float, scale: np.ndarray) -> np.ndarray:
    return stats.gamma.logpdf((scale / values) ** 2, freedom / 2, scale=2 / freedom) + 2 * np.log(scale / values)


def shared_by_laboratories(sets: pd.DataFrame) -> float:
    """The correlation of offsets within a laboratory, beyond that which the published equation's own error gives."""
    scores = stats.norm.ppf((sets["relative"].rank() - 0.5) / len(sets))
    pairs = {True: [], False: []}
    for rows in sets.groupby(["fluid", "kind"]).indices.values():
        for i, j in combinations(rows, 2):
            pairs[bool(sets["laboratory"].iat[i] == sets["laboratory"].iat[j])].append((scores[i], scores[j]))
    within, between = (np.corrcoef(np.array(pairs[same]).T)[0, 1] for same in (True, False))
    return (within - between) / (1 - between)


def estimate(entries: list[dict]) -> dict:
    sets = pd.DataFrame(entries).assign(typical=[np.median(entry["stated"]) for entry in entries])
    names = sorted(sets["kind"].unique())
    kinds = sets["kind"].map(names.index).to_numpy()
    stated = sets.groupby("kind")["typical"].median()
    usual = np.where(sets["kind"] == "other", sets["assumed"], sets["kind"].map(stated))

    def offsets(power: float) -> tuple[pd.DataFrame, tuple[float, np.ndarray, float]]:
        parts = pd.DataFrame([taken_apart(entry, u, power) for entry, u in zip(entries, usual, strict=True)])
        return parts, most_likely(student, parts["offset"].to_numpy(), kinds)

    def unlikelihood(power: float) -> float:
        return power * np.log(sets["typical"] / usual).sum() - offsets(power)[1][2]

    power = optimize.minimize_scalar(unlikelihood, bounds=(0.1, 1), options={"xatol": 0.02}).x
    parts = offsets(power)[0]
    large = (parts["n"] >= LARGE).to_numpy()
    of_scatter, scatter, _ = most_likely(scatters, parts["scatter"][large].to_numpy(), kinds[large])
    # The scatter that a fit credits a set with, over the usual one.
    squares = (parts["scatter"] / scatter[kinds]) ** 2
    ratio = np.sqrt((of_scatter + parts["spare"] * squares) / (of_scatter + parts["spare"])).to_numpy()

    def given_scatter(scatter_exponent: float) -> tuple[float, np.ndarray, float]:
        freedom, scales, likelihood = most_likely(student, parts["offset"].to_numpy() / ratio**scatter_exponent, kinds)
        return freedom, scales, likelihood - scatter_exponent * np.log(ratio).sum()

    scatter_exponent = optimize.minimize_scalar(
        lambda x: -given_scatter(x)[2], bounds=(0, 1), options={"xatol": 0.02}
    ).x
    of_offset, offset, _ = given_scatter(scatter_exponent)
    expected = offset[kinds] * ratio**scatter_exponent
    shapes = [(np.stack(parts[name][large]) / expected[large, None]).ravel() for name in ("drifts", "bends")]
    which = np.repeat([0, 1], [len(x) for x in shapes])[known := np.isfinite(np.concatenate(shapes))]
    of_shape, (drift, bend), _ = most_likely(student, np.concatenate(shapes)[known], which)
    points = np.concatenate(parts["points"][large].tolist())
    of_point, (core,), _ = most_likely(student, points, np.zeros(len(points), int))
    shared = shared_by_laboratories(sets.assign(relative=parts["offset"] / expected))
    return {
        "power": power,
        "scatter_exponent": scatter_exponent,
        "laboratory": shared,
        "drift": drift,
        "bend": bend,
        "freedom": {"offset": of_offset, "shape": of_shape, "scatter": of_scatter, "point": of_point},
        "kinds": {
            name: {"sets": int((kinds == k).sum()), "offset": offset[k], "scatter": scatter[k] * core}
            | ({} if name == "other" else {"stated": stated[name]})
            for k, name in enumerate(names)
        },
    }


def rounded(value: object) -> object:
    if isinstance(value, dict):
        return {key: rounded(x) for key, x in value.items()}
    return value if isinstance(value, int) else float(f"{value:.3g}")


def write(origin: str, constants: dict) -> None:
    head = f"{origin}\n# tools/estimate_transport_errors.py adds the transport properties.\n"
    head += "# docs/method.md defines each constant.\n"
    TARGET.write_text(head + tomli_w.dumps(rounded(constants)), "utf-8")
    print(TARGET.read_text("utf-8"))


def main() -> None:
    options = archive.arguments(__doc__).parse_args()
    known = archive.part(options.archive, options.without)
    entries = [entry for found in trials.in_parallel(data_sets, known.items()) for entry in found]
    fluids = f"{len({entry['fluid'] for entry in entries})} fluids of the tuning part"
    found = estimate(entries)
    found["kinds"] = CONSTANTS["kinds"] | found["kinds"]
    write(f"# Written by tools/estimate_errors.py from {len(entries)} data sets on {fluids}.", found)


if __name__ == "__main__":
    main()
