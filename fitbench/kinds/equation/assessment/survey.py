"""The uncertainty over the whole range: summed up by property and phase, and where new data would lower it most."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fitbench._support.arrays import Array
from fitbench._support.wording import Wording, two_digits
from fitbench.eos.equation import Equation
from fitbench.kinds.equation.uncertainty import EquationUncertainty
from fitbench.observables.deviations import SATURATED_LIQUID, in_critical_region
from fitbench.observables.fluid import MEASURED
from fitbench.regression.covariance import COVERAGE_FACTOR, expanded

# Property, phase, the k = 2 uncertainty (%) past which a user is warned, and that of a good measurement.
SURVEYED = (
    ("psat", "", 1.0, 0.05),
    ("rho_liquid", "", 0.5, 0.05),
    ("rho", "liquid", 0.5, 0.04),
    ("rho", "vapor", 0.5, 0.06),
    ("rho", "supercritical", 0.5, 0.06),
    ("w", "liquid", 2.0, 0.06),
    ("w", "vapor", 0.5, 0.03),
    ("cp", "liquid", 3.0, 1.0),
    ("cp", "vapor", 3.0, 0.5),
)
SUGGESTIONS = 5
SUMMARY_TITLE = "Uncertainty (k = 2)"
SUGGESTIONS_TITLE = "Measurements that would help most"


@dataclass(frozen=True, eq=False)
class Region:
    name: str
    phase: str
    limit: float
    attainable: float
    T: Array
    p: Array
    errors: Array  # relative; one row a state, one column a mode
    floor: Array

    @property
    def label(self) -> str:
        return f"{self.phase} {MEASURED[self.name].label}".strip()

    @property
    def bands(self) -> Array:
        return 100 * expanded(self.errors, self.floor)


def survey(uncertainty: EquationUncertainty) -> list[Region]:
    equation = uncertainty.equation
    Tc, pc = equation.critical.T, equation.critical.p
    cold = np.linspace(equation.T_min, 0.97 * Tc, 24)
    hot = np.linspace(1.02 * Tc, max(equation.T_max, 1.05 * Tc), 6)
    boiling = equation.saturation(cold).p[:, None]
    highest = max(equation.p_max, 2 * pc)
    grids = {
        "": (cold[:, None], boiling),
        "liquid": (cold[:, None], 1.05 * boiling + (highest - 1.05 * boiling) * np.array([0.002, 0.1, 0.4, 1])),
        "vapor": (cold[:, None], boiling * np.array([0.3, 0.9])),
        "supercritical": (hot[:, None], np.geomspace(0.5 * pc, highest, 6)),
    }
    regions = []
    for name, phase, limit, attainable in SURVEYED:
        T, p = (x.ravel() for x in np.broadcast_arrays(*grids[phase]))
        rho = equation.density(T, p) if phase else np.full(len(T), np.nan)
        phases = np.full(len(T), "" if phase else SATURATED_LIQUID, object)
        values, errors, floor = uncertainty.errors_at(name, T, p, rho if name == "rho" else np.nan * T, phases)
        keep = np.isfinite(values) & ~in_critical_region(equation, T, rho)
        if keep.any():
            regions.append(
                Region(name, phase, limit, attainable, T[keep], p[keep], (errors / values[:, None])[keep], floor[keep])
            )
    return regions


def in_range_of(region: Region, fitted: pd.DataFrame) -> Array:
    """Which of its states lie within the data's range of T and p."""
    real = ~np.isin(fitted["property"].to_numpy(object), ["cp0", "B", "C"])
    T, p = (fitted[name].to_numpy(float)[real] for name in "Tp")
    coldest = np.fmin.reduce(T, initial=np.inf)
    hottest = np.fmax.reduce(T, initial=0)
    return (coldest <= region.T) & (hottest >= region.T) & ~(region.p > np.fmax.reduce(p, initial=np.nan))


def measurements_of(region: Region, points: pd.DataFrame) -> pd.DataFrame:
    """Those of the points that measure the region's property in its phase."""
    names = (region.name, f"rho_{region.phase}") if region.name == "rho" else (region.name,)
    in_place = points["region"].isin([region.phase, "saturation"])
    return points[points["property"].isin(names) & in_place & (points["kind"] != "calculated")]


def bands_among_data(region: Region, fitted: pd.DataFrame, only_measured: bool) -> Array:
    """Where a previous equation stands in for data, only the range of the property's own measurements counts."""
    return region.bands[in_range_of(region, measurements_of(region, fitted) if only_measured else fitted)]


def summary(regions: list[Region], fitted: pd.DataFrame, only_measured: bool = False) -> pd.DataFrame:
    """Like Table VIII of Akasaka and Lemmon (2022): inside the data's range of T and p, and over the whole range."""
    rows = []
    for region in regions:
        within = pd.Series(bands_among_data(region, fitted, only_measured))
        figures = within.median(), within.max(), np.median(region.bands), region.bands.max()
        rows.append((region.label, *map(two_digits, figures)))
    columns = ["typical in the data's range/%", "largest there/%", "typical anywhere/%", "largest anywhere/%"]
    return pd.DataFrame(rows, columns=["property", *columns])


def values_of(region: Region, equation: Equation) -> Array:
    """Another equation's values at its states, in its phase."""
    if not region.phase:
        return MEASURED[region.name].compute(*equation.saturation(region.T))
    phase = region.phase if region.phase != "supercritical" else None
    return equation.state(region.T, equation.density(region.T, region.p, phase))[region.name]


def changes(regions: list[Region], old: Equation, new: Equation) -> pd.DataFrame:
    """From one equation to the other, beside the bands of the `regions`."""
    rows = []
    for region in regions:
        change = np.nan_to_num(100 * np.abs(values_of(region, new) / values_of(region, old) - 1))
        figures = np.median(change), change.max(), np.median(region.bands)
        rows.append((region.label, *map(two_digits, figures), round(100 * np.mean(change > region.bands))))
    columns = ["typical change/%", "largest change/%", "typical old uncertainty/%", "states moved beyond it/%"]
    return pd.DataFrame(rows, columns=["property", *columns])


def _spans(T: Array, loose: Array, said: Wording) -> str:
    """The runs of temperature in which most states are loose."""
    levels, inverse = np.unique(T, return_inverse=True)
    mostly = np.r_[False, np.bincount(inverse, loose) > 0.5 * np.bincount(inverse), False]
    edges = np.flatnonzero(np.diff(mostly)).reshape(-1, 2)
    return " and ".join(said.range_of_T(levels[first], levels[last - 1]) for first, last in edges if last - first > 1)


def undetermined(regions: list[Region], said: Wording) -> list[str]:
    """One warning for each part of the surface in which the bands are wide."""
    parts: dict[str, list[str]] = {}
    for region in regions:
        if spans := _spans(region.T, region.bands > region.limit, said):
            place = {"": "along saturation", "supercritical": "above Tc"}.get(region.phase, f"in the {region.phase}")
            worst = two_digits(region.bands.max())
            parts.setdefault(place, []).append(f"{MEASURED[region.name].label} at {spans} (up to {worst:g} %)")
    return [f"The data leave wide uncertainties (k = 2) {place}: {'; '.join(found)}." for place, found in parts.items()]


def suggestions(regions: list[Region], said: Wording) -> pd.DataFrame:
    """Measurements chosen one after another, each for the largest fall in the geometric mean of all the bands."""
    errors = np.vstack([region.errors for region in regions])
    floor, T, p = (np.concatenate([getattr(region, name) for region in regions]) for name in ("floor", "T", "p"))
    owner = np.repeat(np.arange(len(regions)), [len(region.T) for region in regions])
    share = 1 / np.bincount(owner)[owner] / len(regions)
    attainable = np.array([region.attainable for region in regions])[owner] / 100 / COVERAGE_FACTOR
    # Gauges and resonators lose their accuracy at low pressure.
    dilute = np.array([region.phase == "vapor" or region.name == "psat" for region in regions])[owner]
    noise = np.hypot(attainable, np.where(dilute & (not said.reduced), 20 / p, 0)) ** 2
    covariance = errors @ errors.T
    rows = []
    for _ in range(SUGGESTIONS):
        variance = np.diag(covariance) + floor**2
        gains = -0.5 * np.log(np.maximum(1 - covariance**2 / np.outer(variance + noise, variance), 1e-12)) @ share
        best = int(gains.argmax())
        figures = (
            p[best] * said.factor("p"),
            200 * np.sqrt(noise[best]),
            200 * np.sqrt(variance[best]),
            100 * (1 - np.exp(-gains[best])),
        )
        rows.append(
            (
                regions[owner[best]].label,
                round(T[best], 2) if said.reduced else round(T[best]),
                *map(two_digits, figures),
            )
        )
        covariance = covariance - np.outer(covariance[best], covariance[best]) / (variance[best] + noise[best])
    return pd.DataFrame(
        rows,
        columns=[
            "measure",
            said.heading("T", slash="/"),
            said.heading("p", slash="/"),
            "to within/%",
            "uncertainty now/%",
            "all bands shrink by/%",
        ],
    )
