"""Calibrate the bands of each kind of model, and write fitbench/regression/calibration.toml; or judge them.

    python tools/calibrate_bands.py ARCHIVE KIND [--without CSV] [--reserved]

KIND is equation, update, transport or pair; for a pair, ARCHIVE holds the binary mixtures. Each fluid or pair of the
tuning part is fitted to the earlier half of its papers. The two factors of regression/calibration.py are those with the
best logarithmic score on the later half. With --reserved, the present factors are judged on the reserved part instead.

A later point's deviation is the sum of two errors. The model's has Student's distribution with MODEL_FREEDOM degrees of
freedom, and the band holds 95 % of it. The measurement's has Cauchy's, with the scale that the error model gives such a
point. The score is minus the logarithm of that sum's density, in 1/percent. It is proper, so a band loses by being too
wide as well as too narrow (Gneiting and Raftery, 2007, J. Am. Stat. Assoc. 102, 359). Lower is better. Every figure is
a mean over the points of a set, then over the sets of a fluid or pair, and then over those; ± is its standard error.
"""

import itertools
from collections.abc import Sequence
from pathlib import Path

import archive
import archive_pairs
import later_papers
import numpy as np
import pandas as pd
import tomli_w
import transport_fluids
import trials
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
    found = trials.in_parallel(getattr(later_papers, f"of_{kind}"), [(case, tried) for case in cases])
    found = pd.concat([frame.assign(case=number) for number, frame in enumerate(found) if frame is not None])
    blocks = [block.reset_index(drop=True) for _, block in found.groupby("trial")]
    usable = np.all([np.isfinite(block[["deviation", "band", "usual"]]).all(axis=1) for block in blocks], axis=0)
    return [block[usable] for block in blocks]


def interpolated(blocks: list[pd.DataFrame], logarithms: np.ndarray) -> pd.DataFrame:
    """The predictions at these logarithms of the factors, from those on the GRID."""
    axes = [np.log(factors) for factors in GRID]
    table = np.log([block[["band", "usual"]] for block in blocks]).reshape(*map(len, GRID), -1, 2)
    for axis, place in zip(axes, logarithms, strict=True):
        table = interpolate.CubicSpline(axis, table)(place)
    return blocks[0].assign(band=np.exp(table[:, 0]), usual=np.exp(table[:, 1]))


def best_calibration(blocks: list[pd.DataFrame]) -> Calibration:
    def mean_score(logarithms: np.ndarray) -> float:
        found = interpolated(blocks, logarithms)
        return by_case(found, log_score(found)).mean()

    bounds = [np.log([factors[0], factors[-1]]) for factors in GRID]
    best = optimize.minimize(mean_score, np.zeros(2), bounds=bounds).x
    return Calibration(*(float(f"{factor:.2g}") for factor in np.exp(best)))


def main() -> None:
    parser = archive.arguments(__doc__)
    parser.add_argument("kind", choices=CALIBRATIONS)
    parser.add_argument("--reserved", action="store_true")
    options = parser.parse_args()
    if options.reserved:
        tried = [Calibration(), CALIBRATIONS[options.kind]]
    else:
        tried = list(itertools.starmap(Calibration, itertools.product(*GRID)))
    blocks = predictions(options.archive, options.kind, options.without, options.reserved, tried)
    pd.to_pickle(blocks, archive.ROOT / "out" / f"bands-{options.kind}-{options.reserved}.pickle")
    print(f"without factors, {summary(blocks[tried.index(Calibration())])}")
    if options.reserved:
        best, found = tried[1], blocks[1]
    else:
        best = CALIBRATIONS[options.kind] = best_calibration(blocks)
        found = interpolated(blocks, np.log(best))
        factors = {kind: one._asdict() for kind, one in CALIBRATIONS.items()}
        PATH.write_text(f"# Written by tools/calibrate_bands.py.\n{tomli_w.dumps(factors)}", "utf-8")
    print(f"with {best}, {summary(found)}")
    for name, own in found.groupby("property"):
        print(f"  {name}, {summary(own)}")


if __name__ == "__main__":
    main()
