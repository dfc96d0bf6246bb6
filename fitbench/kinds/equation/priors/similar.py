"""The pull toward similar fluids: what the library says of a fluid's reduced properties, and how surely.

Each feature is regressed on the descriptors of nearby fluids. The errors of that regression, fluid by fluid, give a
covariance. So a fit that finds its fluid denser or stiffer than expected where there are data carries that over, as
other fluids do, to where there are none. The library is too small to fix a whole covariance, so it is blended with a
smooth one. tools/tune_prior.py judges the constants by leaving each fluid out in turn.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.fluids.likeness import BONDED, REACH
from fitbench.kinds.equation.objective.probes import Probes
from fitbench.kinds.equation.priors.features import (
    BOILING,
    FAMILIES,
    FAMILY,
    LEVEL,
    LOGARITHMIC,
    PRESSED,
    REDUCED_T,
    features_of,
)
from fitbench.kinds.equation.priors.gaussian import PriorResiduals, local_regression, matern, student_covariance
from fitbench.kinds.equation.priors.library import Entry, distances

WEIGHT_DECAY = 1.5  # a fluid's weight falls as (1 + distance^2) to this power
RIDGE = 0.1
BEYOND_RANGE = 0.3  # an equation's say where it was not measured
BELOW_TRIPLE = 0.1  # in T/Tc: an equation is believed this far below its triple point
WILD = 2.0  # times OUTLIER
OUTLIER = 2.5  # mean absolute errors
SMOOTH_SHARE, ROUGH_SHARE = 0.06, 8e-5  # of each feature's variance
SMOOTH_LOG_T, SMOOTH_LEVEL = 1.0, 2.0  # correlation lengths
# With a third of this inflation, the errors of left-out library fluids are about one standard deviation, whether they
# have close relatives or not. Other fluids are less typical: tools/tune.py judges it.
INFLATION = 6.0  # the factor on the covariance of the library's fluids
REMOTE = 0.3  # how fast that factor grows for a fluid without close relatives
BONDING = 10.0  # times the smooth share: the library has few fluids with hydrogen bonds. tools/tune.py judges it
ACENTRIC_UNCERTAINTY = 0.02


@dataclass(frozen=True, eq=False)
class SimilarFluids:
    mean: Array  # of each feature
    per_acentric_factor: Array  # the slope of that mean
    covariance: Array
    nearest: tuple[str, ...]

    def centred_on(self, equation: Equation) -> "SimilarFluids":
        own = features_of(equation)
        return replace(self, mean=np.where(np.isfinite(own), own, self.mean))

    def register(self, probes: Probes, start: Equation) -> PriorResiduals:
        coldest = BOILING[max(int(np.searchsorted(BOILING, start.T_min / start.Tc)) - 1, 0)]
        keep = coldest <= REDUCED_T
        first = probes.count
        boiling = probes.saturated(len(BOILING[coldest <= BOILING]), reduced=True)
        states = np.concatenate([one.register(probes, keep[name == FAMILY], boiling) for name, one in FAMILIES.items()])
        T = REDUCED_T[keep]
        level = LEVEL[keep]
        pressed = PRESSED[keep]

        def place(equation: Equation) -> Array:
            rho = level * equation.rhoc
            p = level * equation.rhoc * equation.gas_constant * equation.Tc
            probes.move(states, T=T * equation.Tc, rho=np.where(pressed, np.nan, rho), given_p=p)
            return (self.mean + LOGARITHMIC * np.log(equation.rhoc))[keep]

        return PriorResiduals(slice(first, probes.count), self.covariance[np.ix_(keep, keep)], place)


@cache
def _smooth() -> Array:
    level = np.where(np.char.startswith(FAMILY, "compressed"), np.log1p(LEVEL) / 2, LEVEL) / SMOOTH_LEVEL
    apart = np.hypot(np.subtract.outer(*[np.log(REDUCED_T) / SMOOTH_LOG_T] * 2), np.subtract.outer(level, level))
    return SMOOTH_SHARE * matern(apart) * np.equal.outer(FAMILY, FAMILY) + ROUGH_SHARE * np.eye(len(FAMILY))


def similar_fluids(
    entries: list[Entry], descriptors: Array, acentric_uncertainty: float = 0, count: int = len(FAMILY)
) -> SimilarFluids:
    """For the first `count` features, which must end with a family."""
    distance = distances(entries, descriptors)
    weights = np.array([entry.trust for entry in entries]) / (1 + distance**2) ** WEIGHT_DECAY
    weights /= np.sort(weights)[-5:].mean()
    X = np.nan_to_num((np.array([entry.descriptors for entry in entries]) - descriptors) / REACH)
    X = np.c_[np.ones(len(X)), X, X[:, 0] ** 2]
    ridge = np.r_[1e-9, 1e-3, np.full(X.shape[1] - 2, RIDGE)]
    Y = np.array([entry.features[:count] for entry in entries])
    lowest = np.array([entry.equation.T_min / entry.equation.Tc for entry in entries]) - BELOW_TRIPLE
    known = np.isfinite(Y) & (lowest[:, None] <= REDUCED_T[:count])

    # Columns are completed from warm to cold: an unknown value follows its warmer neighbour as the known ones do.
    Y = np.where(known, Y, 0)
    for j in np.flatnonzero(~known.all(axis=0))[::-1]:
        follows = j + 2 < count and FAMILY[j] == FAMILY[j + 2] and LEVEL[j] == LEVEL[j + 2]
        Z = np.hstack((X[:, :2], Y[:, j + 1 : j + 1 + 2 * follows]))
        weighted = Z.T * (np.sqrt(weights) * known[:, j])
        fitted = np.linalg.solve(weighted @ Z + 1e-6 * np.eye(len(weighted)), weighted @ Y[:, j])
        Y[:, j] = np.where(known[:, j], Y[:, j], Z @ fitted)

    say = weights * np.where(np.array([entry.in_range[:count] for entry in entries]).T, 1, BEYOND_RANGE)
    sizes = np.abs(local_regression(X, Y.T, say, ridge)[1])
    limits = OUTLIER * np.average(sizes, axis=1, weights=weights, keepdims=True)
    robust = say / np.maximum(sizes / limits, 1) ** 2
    coefficients, errors = (found.T for found in local_regression(X, Y.T, robust, ridge))
    # One wild extrapolation must not cost an equation its say where it was measured.
    sample = student_covariance(np.clip(errors, -WILD * limits.T, WILD * limits.T), weights)
    spread = np.sqrt(np.diag(sample))
    remoteness = np.sort(distance)[:3].mean()
    slope = coefficients[1] / REACH[0]
    covariance = (
        INFLATION * (1 + REMOTE * remoteness**2) * sample
        + (BONDING if descriptors[BONDED] > 0 else 1) * _smooth()[:count, :count] * np.outer(spread, spread)
        + max(acentric_uncertainty, ACENTRIC_UNCERTAINTY) ** 2 * np.outer(slope, slope)
    )
    return SimilarFluids(coefficients[0], slope, covariance, tuple(entries[i].name for i in np.argsort(-weights)[:5]))
