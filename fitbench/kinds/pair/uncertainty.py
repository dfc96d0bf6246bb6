"""How uncertain a fitted pair is. It leaves out the uncertainty of the pure equations."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fitbench._support.arrays import Array
from fitbench.data.mixtures.frame import BUBBLE, DEW, complete
from fitbench.errors import FitbenchWarning, InputError
from fitbench.formats import native
from fitbench.kinds.pair.miscibility import liquid_pressure
from fitbench.mixtures.model import LIQUID, Mixture
from fitbench.observables.pair.measured import OBSERVABLES
from fitbench.observables.pair.parameters import Parametrized
from fitbench.observables.pair.values import PointValues
from fitbench.regression.covariance import expanded
from fitbench.study.form_error import Responses, form_modes
from fitbench.study.uncertainty import Uncertainty, document_text, read_document, rounded

FILE = "pair-uncertainty.json"
FORMAT = "fitbench-pair-uncertainty"
VERSION = 1
AT_SATURATION = (BUBBLE, DEW)
BANDED = (*AT_SATURATION, "rho", "w", "cp", "cv")
COMPOSITIONS = 0.1, 0.3, 0.5, 0.7, 0.9
ISOTHERMS = 5
WIDER = 1.08  # the grid reaches this factor beyond the data's temperatures
LARGE_CHANGE = 10.0  # in standard deviations
CORRECTIONS = 3
CLOSE_ENOUGH = 0.05  # of a band: a draw that is nearer to the linear one is not corrected
DAMPING = 0.3  # in bands: a correction may be as large as a mode for a gain of so much


@dataclass(frozen=True, eq=False, repr=False)
class PairUncertainty(Uncertainty):
    fitted: Parametrized
    modes: Array  # of θ
    form_errors: Mapping[str, float]  # by property; relative and standard
    T_range: tuple[float, float]  # of the data
    origin: Mapping[str, str]  # the pair's `source` and `caution`

    @cached_property
    def model(self) -> Mixture:
        return self._mixture(self.fitted)

    @property
    def source(self) -> str:
        return f"{super().source} It leaves out the uncertainty of the pure equations."

    def _mixture(self, model: Parametrized) -> Mixture:
        return Mixture(model.components, {(0, 1): replace(model.pair, **self.origin)})  # type: ignore[arg-type]

    def _located(self, points: pd.DataFrame) -> PointValues:
        values = PointValues(points, self.fitted)
        values.locate(self.fitted, np.arange(len(points)), thorough=True)
        return values

    def _form_error(self, name: str) -> float:
        return self.form_errors.get(name, OBSERVABLES[name].best)

    @np.errstate(all="ignore")
    def bands_at(self, name: str, T: Array, z: Array, p: Array | float = np.nan) -> Array:
        """In percent."""
        points = pd.DataFrame(complete({"property": name, "T": T, "z": z, "p": p}))
        values, J = self._located(points).values(self.fitted, np.arange(len(points)))
        return 100 * expanded(J @ self.modes / values[:, None], self._form_error(name))

    def band(self, name: str, T: ArrayLike, z: ArrayLike, p: ArrayLike | None = None) -> Any:  # type: ignore[override]
        """The expanded uncertainty (k = 2), in percent. z is the first component's mole fraction."""
        if name not in BANDED:
            raise InputError(f"there is no band of {name!r:.40}: choose from {', '.join(BANDED)}")
        if (p is None) != (name in AT_SATURATION):
            raise InputError(f"the band of {name} is at T and z" + (" alone" if p is not None else ", and needs p too"))
        T, z, p = np.broadcast_arrays(*(np.asarray(x, float) for x in (T, z, np.nan if p is None else p)))
        self.model.fractions(np.stack([z, 1 - z], axis=-1))
        return self.bands_at(name, T.ravel(), z.ravel(), p.ravel()).reshape(T.shape)[()]

    @cached_property
    @np.errstate(all="ignore")
    def _grid(self) -> tuple[pd.DataFrame, Array, Array]:
        """States around the data that have a solution, with their values and their relative derivatives by θ."""
        temperatures = np.geomspace(self.T_range[0] / WIDER, self.T_range[1] * WIDER, ISOTHERMS)
        T, z = (x.ravel() for x in np.meshgrid(temperatures, COMPOSITIONS))
        liquid = {"p": liquid_pressure(self.fitted.mixture, T), "phase": LIQUID}
        parts = [{"property": name, "T": T, "z": z} | ({} if name in AT_SATURATION else liquid) for name in BANDED]
        points = pd.concat([pd.DataFrame(complete(part)) for part in parts], ignore_index=True)
        values, J = self._located(points).values(self.fitted, np.arange(len(points)))
        solved = np.isfinite(values) & np.isfinite(J).all(axis=1) & (values > 0)
        return points[solved].reset_index(drop=True), values[solved], J[solved] / values[solved, None]

    @cached_property
    def _every_mode(self) -> Array:
        points, _, J = self._grid
        names = points["property"].to_numpy(object)
        # A pair's error vanishes toward the pure fluids, which a band's constant part ignores.
        amid = (np.abs(points["z"] - 0.5) < 0.25).to_numpy()
        form_errors = np.array([self._form_error(name) for name in names])
        span = LARGE_CHANGE * self.modes  # these keep to the user's rules
        grid = Responses(names, points["T"].to_numpy(), J @ span, form_errors, np.linalg.norm(J @ self.modes, axis=1))
        return np.hstack((self.modes, span @ form_modes(Responses(*(column[amid] for column in grid)))))

    @property
    def _size(self) -> int:
        return self._every_mode.shape[1]

    def _displaced(self, errors: Array) -> Mixture:
        return self._mixture(Parametrized(self.fitted.components, self.fitted.theta + self._every_mode @ errors))

    def _is_usable(self, model: Mixture) -> bool:
        """Whether it has the bubble and dew points that the pair has amid its data."""
        return bool((self._solved(model) >= self._solved_by_the_pair).all())

    @cached_property
    def _solved_by_the_pair(self) -> Array:
        return self._solved(self.model)

    def _solved(self, mixture: Mixture) -> Array:
        T, z = (x.ravel() for x in np.meshgrid(np.unique(self.T_range), COMPOSITIONS))
        with warnings.catch_warnings(action="ignore", category=FitbenchWarning):
            return np.isfinite([mixture.flash(np.c_[z, 1 - z], T=T, x=x).p for x in (0, 1)])

    def dumps(self) -> str:
        content = {
            "components": [native.to_document(one) for one in self.fitted.components],
            "theta": self.fitted.theta.tolist(),
            "modes": rounded(self.modes, 12),
            "form_errors": dict(self.form_errors),
            "T_range": self.T_range,
            "origin": dict(self.origin),
        }
        return document_text(FORMAT, VERSION, content)


def read_pair_uncertainty(path: Path) -> PairUncertainty:
    def build(document: dict[str, Any]) -> PairUncertainty:
        first, second = (native.from_document(one, str(path)) for one in document["components"])
        theta = np.array(document["theta"], float)
        coldest, warmest = map(float, document["T_range"])
        found = PairUncertainty(
            fitted=Parametrized((first, second), theta),
            modes=np.array(document["modes"], float).reshape(len(theta), -1),
            form_errors={name: float(size) for name, size in document["form_errors"].items()},
            T_range=(coldest, warmest),
            origin={key: str(document["origin"][key]) for key in ("source", "caution")},
        )
        found.band(BUBBLE, coldest, 0.5)  # fails if the parameters are not a pair's
        return found

    return read_document(path, FORMAT, VERSION, build)
