"""The figures of one kind of model on the reserved third of the archive, on which no constant is tuned.

    python tools/judge_reserved.py ARCHIVE KIND [--without CSV]

KIND is equation, update, transport or pair; for a pair, ARCHIVE holds the binary mixtures. Each fluid or pair is fitted
to the earlier half of its papers, and judged on the later half. The AAD is a geometric mean over the data sets and then
over the cases. So is the ratio, to the AAD of the published model or of an update's previous one. calibrate_bands.py
describes the figures of the bands. ± is the standard error over the cases.
"""

import archive
import calibrate_bands
import later_papers
import numpy as np
import pandas as pd

from fitbench.regression.calibration import CALIBRATIONS
from fitbench.regression.folds import AAD_FLOOR

BLUNDER = 100.0  # in percent: a point counts so much at most


def log_aads(found: pd.DataFrame, column: str) -> pd.Series:
    aads = found[column].abs().clip(upper=BLUNDER).groupby([found["case"], found["dataset"]]).mean()
    return np.log(aads.clip(lower=AAD_FLOOR)).groupby("case").mean()


def geometric_mean(logarithms: pd.Series) -> str:
    mean = np.exp(logarithms.mean())
    return f"{mean:.3g} ± {mean * logarithms.sem():.2g} ({len(logarithms)} cases)"


def errors(found: pd.DataFrame) -> str:
    text = f"AAD/% {geometric_mean(log_aads(found, 'deviation'))}"
    if len(rivalled := found.dropna(subset="rival")):
        ratios = log_aads(rivalled, "deviation") - log_aads(rivalled, "rival")
        text += f", ratio {geometric_mean(ratios)}, at worst {np.exp(ratios.max()):.3g}"
    return text


def main() -> None:
    parser = archive.arguments(__doc__)
    parser.add_argument("kind", choices=CALIBRATIONS)
    options = parser.parse_args()
    (found,) = later_papers.predictions(
        options.archive, options.kind, options.without, True, [CALIBRATIONS[options.kind]]
    )
    for name, own in [("all", found), *found.groupby("property")]:
        print(f"{name}: {errors(own)}\n    {calibrate_bands.summary(own)}")


if __name__ == "__main__":
    main()
