"""What a fitted property rests on: its supported range, its bands, and a plain grade."""

import numpy as np
import pandas as pd

from fitbench._support.arrays import Array
from fitbench._support.wording import two_digits
from fitbench.data.frame import HANDBOOK
from fitbench.eos.transport import CALCULATED, ESTIMATE, LISTED, MEASUREMENTS, Backing
from fitbench.regression.sample import laboratories
from fitbench.study.grading import FAIR, GOOD, PRESSURE_MARGIN, ROUGH, UNGRADED, median_aad, rounded_outward
from fitbench.units import ATMOSPHERE

LIMITS = {GOOD: 2.0, FAIR: 5.0}  # of the held-out error, in percent
FEWEST_LABORATORIES = {GOOD: 3, FAIR: 1}
USUAL_PRESSURE = 50e6  # the band beyond the supported range is that of the states up to here


def _grade(measured: pd.DataFrame) -> str:
    if "deviation_by_dataset" not in measured:
        return UNGRADED
    error = median_aad(measured)
    count = len(set(laboratories(measured)))
    return next((x for x, limit in LIMITS.items() if error <= limit and count >= FEWEST_LABORATORIES[x]), ROUGH)


def is_supported(backing: Backing, at: pd.DataFrame) -> Array:
    return (at["T"].between(backing.T_min, backing.T_max) & (at["p"] <= backing.p_max)).to_numpy(bool)


def backing_of(points: pd.DataFrame, at: pd.DataFrame, bands: Array) -> Backing:
    """`points` are those of one property's fit, and `bands` are in percent at the states `at`."""
    fitted = points[points["use"] == "fitted"]
    fitted = sound if len(sound := fitted[fitted["reason"] == ""]) else fitted
    measured = fitted[~fitted["kind"].isin(["calculated", "simulated"])]
    usual = (~at["dilute"] & (at["p"] <= USUAL_PRESSURE) & np.isfinite(bands)).to_numpy(bool)
    if fitted.empty:
        liquid = usual & at["dense"].to_numpy(bool)
        return Backing(ESTIMATE, two_digits(np.median(bands[liquid if liquid.any() else usual])), grade=ESTIMATE)
    own = measured if len(measured) else fitted
    T_min = rounded_outward(own["T"].min(), 3, False)
    T_max = rounded_outward(own["T"].max(), 3, True)
    p_max = rounded_outward(PRESSURE_MARGIN * max(own["p_state"].max(), ATMOSPHERE), 2, True)
    unmeasured = LISTED if (fitted["source"] == HANDBOOK).all() else CALCULATED
    basis, grade = (MEASUREMENTS, _grade(measured)) if len(measured) else (unmeasured, ROUGH)
    beyond = usual & ~is_supported(Backing(basis, 0, 0, T_min, T_max, p_max), at)
    band = float(own["band"].median())
    band_beyond = np.median(bands[beyond]) if beyond.any() else band
    return Backing(basis, two_digits(max(band_beyond, band)), two_digits(band), T_min, T_max, p_max, grade)
