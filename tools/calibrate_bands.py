"""Calibrate the bands of each kind of model, and write fitbench/regression/calibration.toml.

    python tools/calibrate_bands.py ARCHIVE KIND [--without CSV] [--reuse]

KIND is equation, update, transport or pair; for a pair, ARCHIVE holds the binary mixtures. Each fluid or pair of the
tuning part is fitted to the earlier half of its papers. The two factors of regression/calibration.py are those with the
best logarithmic score on the later half.

A later point's deviation is the sum of two errors. The model's has Student's distribution with MODEL_FREEDOM degrees of
freedom, and the band holds 95 % of it. The measurement's has Cauchy's, with the scale that the error model gives such a
point. The score is minus the logarithm of that sum's density, in 1/percent. It is proper, so a band loses by being too
wide as well as too narrow (Gneiting and Raftery, 2007, J. Am. Stat. Assoc. 102, 359). Lower is better. Every figure is
a mean over the points of a set, then over the sets of a fluid or pair, and then over those; ± is its standard error.
"""

import itertools
from pathlib import Path

import archive
import later_papers
import numpy as np
import pandas as pd
import tomli_w
from scipy import interpolate, optimize, special, stats

from fitbench.regression.calibration import CALIBRATIONS, PATH, Calibration
from fitbench.regression.covariance import SYSTEMATIC_COVERAGE
from fitbench.regression.folds import is_inside

MODEL_FREEDOM = 3
NODES = 24  # of the quadrature over the precision of the model's error
GRID = (0.25, 1.0, 4.0, 16.0), (0.5, 1.0, 2.0, 4.0)  # of the two factors


def log_score(found: pd.DataFrame) -> pd.Series:
    """Student's distribution is a mixture of normal ones, and each of those adds to Cauchy's as Voigt's profile."""
    precisions = stats.chi2.ppf((np.arange(NODES) + 0.5) / NODES, MODEL_FREEDOM) / MODEL_FREEDOM
    of_model = found[["band"]].to_numpy() / stats.t.ppf(0.975, MODEL_FREEDOM) / np.sqrt(precisions)
    of_measurement = found[["usual"]].to_numpy() / SYSTEMATIC_COVERAGE
    density = special.voigt_profile(found[["deviation"]].to_numpy(), of_model, of_measurement).mean(axis=1)
    return pd.Series(-np.log(density), found.index)


def by_case(found: pd.DataFrame, values: pd.Series) -> pd.Series:
    return values.groupby([found["case"], found["dataset"]]).mean().groupby("case").mean()


def summary(found: pd.DataFrame) -> str:
    score = by_case(found, log_score(found))
    usual, stated = (100 * by_case(found, is_inside(found, own)) for own in ("usual", "stated"))
    band = np.exp(by_case(found, np.log(found["band"])).mean())
    return (
        f"{len(score)} cases: score {score.mean():.3f} ± {score.sem():.3f}, band {band:.3g} %; inside "
        f"{usual.mean():.1f} ± {usual.sem():.1f} % with the usual error, {stated.mean():.1f} ± {stated.sem():.1f} % "
        "with the stated one"
    )


def interpolated(blocks: list[pd.DataFrame], logarithms: np.ndarray) -> pd.DataFrame:
    """The predictions at these logarithms of the factors, from those on the GRID."""
    axes = [np.log(factors) for factors in GRID]
    table = np.log([block[["band", "usual"]] for block in blocks]).reshape(*map(len, GRID), -1, 2)
    for axis, place in zip(axes, logarithms, strict=True):
        table = interpolate.CubicSpline(axis, table)(place)
    return blocks[0].assign(band=np.exp(table[:, 0]), usual=np.exp(table[:, 1]))


def best_calibration(blocks: list[pd.DataFrame]) -> Calibration:
    """It has no factors, if the bands hold without them and they gain less than twice that gain's standard error."""

    def scores(logarithms: np.ndarray) -> pd.Series:
        found = interpolated(blocks, logarithms)
        return by_case(found, log_score(found))

    bounds = [np.log([factors[0], factors[-1]]) for factors in GRID]
    best = optimize.minimize(lambda x: scores(x).mean(), np.zeros(2), bounds=bounds).x
    gains = scores(np.zeros(2)) - scores(best)
    found = Calibration(*(float(f"{factor:.2g}") for factor in np.exp(best)))
    print(f"{found} gains {gains.mean():.3f} ± {gains.sem():.3f}")
    plain = interpolated(blocks, np.zeros(2))
    inside = by_case(plain, is_inside(plain, "usual"))
    holds = abs(inside.mean() - 0.95) < 2 * inside.sem()
    return Calibration() if holds and gains.mean() < 2 * gains.sem() else found


def calibrate(path: Path, kind: str, without: Path | None, reuse: bool) -> None:
    tried = list(itertools.starmap(Calibration, itertools.product(*GRID)))
    kept = archive.ROOT / "out" / f"bands-{kind}.pickle"
    if not reuse:
        pd.to_pickle(later_papers.predictions(path, kind, without, False, tried), kept)
    blocks = pd.read_pickle(kept)
    best = best_calibration(blocks)
    found = interpolated(blocks, np.log(best))
    for name, own in [(f"with {best}", found), *found.groupby("property")]:
        print(f"{name}: {summary(own)}")
    factors = {name: one._asdict() for name, one in (CALIBRATIONS | {kind: best}).items()}
    PATH.write_text(f"# Written by tools/calibrate_bands.py.\n{tomli_w.dumps(factors)}", "utf-8")


def main() -> None:
    parser = archive.arguments(__doc__)
    parser.add_argument("kind", choices=CALIBRATIONS)
    parser.add_argument("--reuse", action="store_true", help="take the predictions of the last run")
    options = parser.parse_args()
    calibrate(options.archive, options.kind, options.without, options.reuse)


if __name__ == "__main__":
    main()
