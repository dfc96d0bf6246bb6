"""The values that an update keeps as the previous equation has them, unless new laboratories have measured there.

Two kinds of value are kept. One is at the points that the previous equation is known to meet. The other is the density
of the compressed liquid: most equations rest on precise data there, while most new papers are at ambient pressure.

Each gives the residual w (X - X_old)/s. For a known point, the weight w falls from 1 to 0 as the number of new
laboratories that have measured that property nearby rises to ENOUGH_LABORATORIES. A set whose uncertainty is believed
is enough by itself, and only such a set releases the compressed liquid: other data can do so by winning a free update.
"""

import numpy as np
import pandas as pd

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.kinds.equation.objective.probes import Probes
from fitbench.kinds.equation.objective.residuals import StateSample, probe_points
from fitbench.observables.deviations import deviations
from fitbench.observables.fluid import MEASURED
from fitbench.regression.folds import AAD_FLOOR
from fitbench.regression.instruments import of_reference_papers

# tools/tune.py --update judges these.
COMPRESSED_SIZE = 1e-4  # s of the compressed liquid's density, relative
ENOUGH_LABORATORIES = 4.0
COMPRESSIONS = (0.015, 0.035)  # over the saturated liquid's density
ISOTHERMS = 14
KNOWN_SIZE = 0.7  # s of a known point, over its set's AAD
POINTS_OF_A_SET = 12  # so many of a known set are kept
FEWEST_POINTS = 5
NEARBY_LOG_T = 0.12
NEARBY_COMPRESSION = 0.01
NEARBY_GAS = 0.3  # in ρ/ρc
ELSEWHERE = 1000.0  # keeps the liquid apart from the gas
COLUMNS = ["dataset", "property", "phase", "T", "p", "rho", "rho_state", "calculated", "size"]
COMPRESSED = "the compressed liquid"


def compressed_liquid(old: Equation) -> pd.DataFrame:
    T = np.repeat(np.geomspace(old.T_min, 0.975 * old.critical.T, ISOTHERMS), len(COMPRESSIONS))
    rho = old.saturation(T).liquid.rho * (1 + np.tile(COMPRESSIONS, ISOTHERMS))
    states = {"T": T, "p": old.state(T, rho).p, "rho": rho, "rho_state": rho, "calculated": rho}
    found = pd.DataFrame({"dataset": COMPRESSED, "property": "rho", "phase": "liquid", **states})
    return found.assign(size=COMPRESSED_SIZE)[found["p"] <= old.p_max]


def known_points(old: Equation, known: pd.DataFrame) -> pd.DataFrame:
    """Some of each set, spread over its range. The more closely the set is met, the more firmly it is kept."""
    found = deviations(old, known[known["property"].isin([*MEASURED])])
    found = found[np.isfinite(found["deviation"]) & (found["region"] != "critical")]
    chosen = [pd.DataFrame(columns=COLUMNS)]
    for _, own in found.sort_values(["T", "p"]).groupby("dataset"):
        if len(own) >= FEWEST_POINTS:
            size = KNOWN_SIZE * max(own["deviation"].abs().mean(), AAD_FLOOR) / 100
            rows = np.unique(np.linspace(0, len(own) - 1, POINTS_OF_A_SET).round().astype(int))
            chosen.append(own.iloc[rows].assign(size=size)[COLUMNS])
    return pd.concat(chosen[1:] or chosen, ignore_index=True)


def _like(names: Array) -> Array:
    """Densities tell of one another, whether saturated or not."""
    return np.where(np.isin(names, ["rho_liquid", "rho_vapor"]), "rho", names)


def _density_scale(old: Equation, T: Array, rho: Array) -> Array:
    """A coordinate in which nearby states differ by less than 1. That of a liquid counts from saturation."""
    boiling = old.saturation(np.where(T < old.critical.T, T, np.nan)).liquid.rho
    compression = np.where(rho > old.rhoc, rho / boiling - 1, np.nan)
    return np.where(np.isfinite(compression), compression / NEARBY_COMPRESSION - ELSEWHERE, rho / old.rhoc / NEARBY_GAS)


def weights_of(kept: pd.DataFrame, new: StateSample, old: Equation) -> Array:
    """w of each kept value."""
    T, rho = (kept[name].to_numpy(float) for name in ("T", "rho_state"))
    apart = _density_scale(old, T, rho)[:, None] - _density_scale(old, new.T, new.located(old))
    apart = np.nan_to_num(apart) * (new.property != "psat")
    nearness = np.exp(-((np.log(T[:, None] / new.T) / NEARBY_LOG_T) ** 2) - apart**2)
    nearness *= _like(kept["property"].to_numpy(object))[:, None] == _like(new.property)
    enough = np.where(kept["dataset"] == COMPRESSED, np.inf, ENOUGH_LABORATORIES)
    worth = np.where(new.trusted | of_reference_papers(new), 1, 1 / enough[:, None])
    return np.clip(1 - np.maximum.reduceat(worth * nearness, new.laboratories[:-1], axis=1).sum(axis=1), 0, 1)


class KeptResiduals:
    def __init__(self, probes: Probes, kept: pd.DataFrame, new: StateSample, old: Equation) -> None:
        kept = kept.sort_values("property", kind="stable")
        first = probes.count
        for name, own in kept.groupby("property"):
            T, p, rho = (own[column].to_numpy(float) for column in ("T", "p", "rho"))
            probe_points(probes, MEASURED[str(name)], T, p, rho, own["phase"].to_numpy(object))
        self.span = slice(first, probes.count)
        self.count = len(kept)
        self._values = kept["calculated"].to_numpy(float)
        weights = weights_of(kept, new, old) if len(new.T) else 1.0
        self._scales = weights / np.abs(self._values * kept["size"].to_numpy(float))
        self.scales = self._scales

    def leave_out_unsolved(self, values: Array) -> None:
        self.scales = np.where(np.isfinite(values[self.span]), self._scales, 0)

    def residuals(self, values: Array) -> Array:
        return np.where(self.scales > 0, (values - self._values) * self.scales, 0)

    def jacobian(self, values: Array, gradient: Array) -> Array:
        return gradient
