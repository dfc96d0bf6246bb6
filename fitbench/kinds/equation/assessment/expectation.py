"""The error to expect on new data, in a sentence or two."""

import numpy as np
import pandas as pd

from fitbench._support.wording import two_digits
from fitbench.kinds.equation.assessment.survey import Region, bands_among_data, measurements_of

BANDED = {
    ("psat", ""): "vapor pressure",
    ("rho", "liquid"): "liquid density",
    ("w", "liquid"): "liquid sound speed",
    ("cp", "liquid"): "liquid cp",
}
HELD_OUT = {"vapor pressure": ("psat",), "density": ("rho", "rho_liquid"), "sound speed": ("w",), "cp": ("cp",)}


def _listed(figures: dict[str, float]) -> str:
    return ", ".join(f"{two_digits(size):g} % in {label}" for label, size in figures.items())


def held_out_aads(points: pd.DataFrame) -> dict[str, pd.Series]:
    """By kind of data, the AAD of each set from a fit that had not seen it; in percent."""
    if "deviation_by_dataset" not in points:
        return {}
    measured = points[(points["kind"] != "calculated") & (points["region"] != "critical")]
    sets = measured["deviation_by_dataset"].abs().groupby([measured["property"], measured["dataset"]]).mean().dropna()
    own = {label: sets[sets.index.isin(names, level=0)] for label, names in HELD_OUT.items()}
    return {label: aads for label, aads in own.items() if len(aads)}


def held_out_errors(points: pd.DataFrame) -> dict[str, float]:
    return {label: float(aads.median()) for label, aads in held_out_aads(points).items()}


def expected_error(regions: list[Region], points: pd.DataFrame, only_measured: bool, cross_validation: bool) -> str:
    """From the bands, which also speak for what was not measured; and from `cross_validation`, if there was any.

    Where a previous equation stands in for data, only new measurements can support a figure.
    """
    fitted = points[points["use"] == "fitted"]
    banded = {}
    for region in regions:
        label = BANDED.get((region.name, region.phase))
        if not label or (only_measured and measurements_of(region, fitted).empty):
            continue
        within = bands_among_data(region, fitted, only_measured)
        banded[label] = float(np.median(within if len(within) else region.bands))
    if not banded:
        cause = "that of the previous equation" if only_measured else "unknown, since the equation has no sound liquid"
        return f"Expected error on new data: {cause}."
    text = f"Expected error on new data (k = 2, typical in the data's range): {_listed(banded)}."
    if only_measured:
        text += " Elsewhere it is that of the previous equation."
    if cross_validation and (held := held_out_errors(points)):
        text += f" In cross-validation, the median set had an AAD of {_listed(held)}."
    return text
