"""Whether a data set makes far more sense if it is read in another way, such as dew points for bubble points.

Each reading is scored before the fit, by its evidence: the probability of the set's numbers under the prior. With
the deviations e from the estimate, their derivatives J by θ and the prior's covariance Σ, e has Student's distribution
with the scale matrix J Σ Jᵀ + s² I. The scatter s is the most probable of a few. So a reading is not blamed for a
deviation that the parameters can take up, and the test is mild for a pair whose estimate is rough.
tools/judge_readings.py counts the false alarms and the misreadings that are found.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from fitbench._support.arrays import Array, evenly_spread
from fitbench.data.mixtures.frame import BUBBLE, DEW
from fitbench.mixtures.prior import PairPrior
from fitbench.observables.pair.measured import EXCESS, OBSERVABLES
from fitbench.observables.pair.parameters import Parametrized
from fitbench.observables.pair.values import PointValues, fractions
from fitbench.units.quantities import SATURATED_LIQUID, SATURATED_VAPOR

MOST_POINTS = 12  # of each set
# The typical deviation from the estimate, below which a set is in no doubt; and the least scatter that it is allowed.
IN_DOUBT = {BUBBLE: 0.03, DEW: 0.03, "rho": 0.02, "w": 0.05, "cp": 0.3, "cv": 0.3, "v_excess": 0.0, "h_excess": 0.0}
LEAST_SCATTER = {BUBBLE: 0.005, DEW: 0.005, "rho": 0.002, "w": 0.01, "cp": 0.03, "cv": 0.03}
EXCESS_SCATTER = 0.1  # of a set's largest value
SCATTERS = 2.0 ** np.arange(8)  # times the least
FREEDOM = 4.0
UNSOLVED = 4.0  # the cost of a point that has no solution, in the logarithm of the evidence
FAR_BETTER = 5.0  # in the logarithm of the evidence
NEARER = 3.0  # a rival must also lie so many times nearer to the estimate
FARTHEST = 0.2  # and within this of it: the estimate of a dissolved gas can be so poor that any change is a gain
EXCESS_ROUGHNESS = 15.0  # an excess property may miss its estimate so many times more than others, in the logarithm
EXCESS_FACTORS = 1e-6, 1e-3, 1e3, 1e6  # the estimate of an excess property is too rough to tell smaller ones


class Misreading(NamedTuple):
    dataset: str
    rival: str  # how the set would be better read, in words that follow "if"
    miss: float  # the typical deviation from the estimate as it was read, in the logarithm
    rival_miss: float


class _Score(NamedTuple):
    evidence: float  # its logarithm
    miss: float
    offset: float  # the median of ln(measured/calculated)


def _at_composition(points: pd.DataFrame, z: pd.Series, masses: Array) -> pd.DataFrame:
    """A density was measured by mass, so its molar value changes with the composition."""
    ratio = (fractions(points["z"].to_numpy()) @ masses) / (fractions(z.to_numpy()) @ masses)
    value = points["value"] * np.where(points["property"] == "rho", ratio, 1)
    return points.assign(z=z, value=value, rho=points["rho"] * ratio)


def rival_readings(points: pd.DataFrame, estimate: Parametrized) -> Iterator[tuple[str, pd.DataFrame]]:
    """Those that change the states. Each has the rows that it applies to."""
    for name, other, phase, words in (
        (BUBBLE, DEW, SATURATED_VAPOR, "the bubble points are dew points"),
        (DEW, BUBBLE, SATURATED_LIQUID, "the dew points are bubble points"),
    ):
        yield words, points[points["property"] == name].assign(property=other, phase=phase)
    own = points[points["property"].isin([BUBBLE, DEW, "rho", "w"])]
    masses = estimate.mixture.molar_masses
    first, second = (one.fluid.name for one in estimate.components)
    z = own["z"]
    ratio = masses[1] / masses[0]
    compositions = {
        "the mole fractions are mass fractions": z * ratio / (z * ratio + 1 - z),
        "the mass fractions are mole fractions": z / (z + (1 - z) * ratio),
        f"the components are swapped, and the fractions of {first} are those of {second}": 1 - z,
        f"the mole fractions of {first} are mass fractions of {second}": (1 - z) * ratio / ((1 - z) * ratio + z),
    }
    for words, other_z in compositions.items():
        yield words, _at_composition(own, other_z, masses)


def _evidence(errors: Array, J: Array, covariance: Array, least_scatter: float) -> float:
    solved = np.isfinite(errors)
    spread, axes = np.linalg.eigh(J[solved] @ covariance @ J[solved].T)
    variances = np.maximum(spread, 0) + (least_scatter * SCATTERS[:, None]) ** 2
    distances = np.sum((errors[solved] @ axes) ** 2 / variances, axis=1)
    logs = -np.log(variances).sum(axis=1) / 2 - (FREEDOM + solved.sum()) / 2 * np.log1p(distances / FREEDOM)
    return float(logs.max()) - UNSOLVED * np.count_nonzero(~solved)


def _score(name: str, measured: Array, calculated: Array, J: Array, covariance: Array) -> _Score:
    if name in EXCESS:
        size = np.abs(measured).max() + 1e-300
        evidence = _evidence((measured - calculated) / size, J / size, covariance, EXCESS_SCATTER)
        usual = np.sqrt(calculated**2 + np.sum(J @ covariance * J, axis=1))
        offset = float(np.log(size / np.fmax.reduce(usual)))
        return _Score(evidence, abs(offset) / EXCESS_ROUGHNESS, offset)
    errors = np.log(measured / calculated)
    evidence = _evidence(errors, J / calculated[:, None], covariance, LEAST_SCATTER[name])
    solved = errors[np.isfinite(errors)]
    miss = float(np.median(np.nan_to_num(np.abs(errors), nan=np.inf)))
    return _Score(evidence, miss, float(np.median(solved)) if len(solved) else np.nan)


def _evaluated(points: pd.DataFrame, estimate: Parametrized) -> tuple[Array, Array]:
    values = PointValues(points, estimate)
    rows = np.arange(len(points))
    values.locate(estimate, rows, thorough=True)
    return values.values(estimate, rows)


def _factors(name: str, offset: float) -> tuple[float, ...]:
    if name in EXCESS:
        return EXCESS_FACTORS
    power = np.round(np.nan_to_num(offset) / np.log(10))
    return (10.0**-power,) if power else ()


@np.errstate(all="ignore")
def misreadings(estimate: Parametrized, prior: PairPrior, fitted: pd.DataFrame) -> list[Misreading]:
    points = fitted[fitted["property"].isin([*IN_DOUBT])].sort_values(["dataset", "z", "T"])
    chosen = [rows[evenly_spread(len(rows), MOST_POINTS)] for rows in points.groupby("dataset").indices.values()]
    if not chosen:
        return []
    points = points.iloc[np.concatenate(chosen)].reset_index(drop=True)
    calculated, J = _evaluated(points, estimate)
    as_read: dict[str, _Score] = {}
    rivals: dict[str, list[tuple[str, _Score]]] = {}
    for (dataset, name), rows in points.groupby(["dataset", "property"]).indices.items():
        measured = points["value"].to_numpy()[rows]
        score = _score(name, measured, calculated[rows], J[rows], prior.covariance)
        if score.miss > IN_DOUBT[name]:
            as_read[dataset] = score
            rivals[dataset] = [
                (
                    f"the unit of the {OBSERVABLES[name].label} is wrong, and the values are multiplied by {factor:g}",
                    _score(name, factor * measured, calculated[rows], J[rows], prior.covariance),
                )
                for factor in _factors(name, score.offset)
            ]
    if not as_read:
        return []
    doubtful = points[points["dataset"].isin([*as_read])]
    others = pd.concat([own.assign(words=words) for words, own in rival_readings(doubtful, estimate)])
    if len(others := others.reset_index(drop=True)):
        calculated, J = _evaluated(others, estimate)
        for (dataset, name, words), rows in others.groupby(["dataset", "property", "words"]).indices.items():
            measured = others["value"].to_numpy()[rows]
            rivals[dataset].append((words, _score(name, measured, calculated[rows], J[rows], prior.covariance)))
    found = []
    for dataset, score in as_read.items():
        farthest = min(score.miss / NEARER, FARTHEST)
        nearer = [(words, rival) for words, rival in rivals[dataset] if rival.miss < farthest]
        if nearer:
            words, best = max(nearer, key=lambda rival: rival[1].evidence)
            if best.evidence > score.evidence + FAR_BETTER:
                found.append(Misreading(dataset, words, score.miss, best.miss))
    return found
