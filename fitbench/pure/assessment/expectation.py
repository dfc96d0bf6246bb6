"""The error to expect on new data, in a sentence or two."""

import pandas as pd

from fitbench.pure.assessment.survey import Region, in_range_of
from fitbench.wording import two_digits

BANDED = {
    ("psat", ""): "vapor pressure",
    ("rho", "liquid"): "liquid density",
    ("w", "liquid"): "liquid sound speed",
    ("cp", "liquid"): "liquid cp",
}
HELD_OUT = {"vapor pressure": ("psat",), "density": ("rho", "rho_liquid"), "sound speed": ("w",), "cp": ("cp",)}


def _listed(figures: dict[str, float]) -> str:
    return ", ".join(f"{two_digits(size):g} % in {label}" for label, size in figures.items())


def _measure(region: Region, points: pd.DataFrame) -> pd.Series:
    """Which of the points are measurements of the region's property."""
    names = (region.name, "rho_liquid") if region.name == "rho" else (region.name,)
    in_place = points["region"].isin(["liquid", "saturation"])
    return points["property"].isin(names) & in_place & (points["kind"] != "calculated")


def held_out_errors(points: pd.DataFrame) -> dict[str, float]:
    """The median AAD of a kind of data set, each from a fit that had not seen it; in percent."""
    if "deviation_by_dataset" not in points:
        return {}
    measured = points[(points["kind"] != "calculated") & (points["region"] != "critical")]
    sets = measured["deviation_by_dataset"].abs().groupby([measured["property"], measured["dataset"]]).mean().dropna()
    own = {label: sets[sets.index.isin(names, level=0)] for label, names in HELD_OUT.items()}
    return {label: float(aads.median()) for label, aads in own.items() if len(aads)}


def expected_error(regions: list[Region], points: pd.DataFrame, only_measured: bool = False) -> str:
    """From the bands, which also speak for what was not measured; and from the data sets held out, if any were.

    Where a previous equation stands in for data, only new measurements can support a figure.
    """
    fitted, banded = points[points["use"] == "fitted"], {}
    for region in regions:
        if label := BANDED.get((region.name, region.phase)):
            own = fitted[_measure(region, fitted)] if only_measured else fitted
            inside = in_range_of(region, own)
            if len(own) or not only_measured:
                banded[label] = float(pd.Series(region.bands[inside] if inside.any() else region.bands).median())
    if not banded:
        cause = "that of the previous equation" if only_measured else "unknown, since the equation has no sound liquid"
        return f"Expected error on new data: {cause}."
    text = f"Expected error on new data (k = 2, typical in the data's range): {_listed(banded)}."
    text += " Elsewhere it is that of the previous equation." * only_measured
    if held := held_out_errors(points):
        text += f" Data sets held out had a median AAD of {_listed(held)}."
    return text
