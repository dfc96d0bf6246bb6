"""What the error model needs to know of a pure fluid: the kind of each measurement, and the form's least error."""

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.kinds.equation.objective.form_error import least_error
from fitbench.kinds.equation.objective.residuals import StateSample
from fitbench.kinds.equation.objective.stated import StatedUncertainties
from fitbench.observables.fluid import MEASURED
from fitbench.regression.error_model import ErrorModel, single_laboratory_points, usual_errors
from fitbench.regression.likelihood import Sizes

# A vapor pressure that comes alone or in a pair is mostly a boiling point, quoted to show a sample's purity. Its offset
# is this many times the usual one: tools/tune.py judges it.
LONE_BOILING_POINT = 4.0
ONE_TEMPERATURE = 0.002  # relative: what the weather does to a boiling point
KINDS = {"psat": "psat", "rho": "rho", "rho_liquid": "rho", "w": "w"}  # those that the archive has enough of


def kind_of(name: str, liquid: bool) -> str:
    kind = KINDS.get(name, "other")
    return f"{kind} {'liquid' if liquid else 'vapor'}" if kind in ("rho", "w") else kind


def boiling_points(sample: StateSample) -> Array:
    """The vapor pressures that come alone, in a pair, or all at about one temperature."""
    first = sample.sets[:-1]
    span = np.maximum.reduceat(sample.T, first) / np.minimum.reduceat(sample.T, first) - 1
    return ((np.diff(sample.sets) <= 2) | (span < ONE_TEMPERATURE))[sample.set_of_point] & (sample.property == "psat")


class FluidErrors(ErrorModel):
    def __init__(self, sample: StateSample, automatic: bool = True, refit: bool = False, update: bool = False) -> None:
        # The only vapor pressures or densities are not discounted in favor of the prior; in a refit, nothing is.
        # In an update everything may be, since the previous equation speaks for other laboratories.
        counts = [len(i) for i in sample.by_property.values()]
        kinds = np.repeat(np.array([KINDS.get(name, name) for name in sample.by_property], str), counts)
        protected = (refit | np.isin(kinds, ["psat", "rho", *set(kinds[sample.simulated])])) & (not update)
        sole = single_laboratory_points(sample, kinds) & protected
        super().__init__(sample, sole, automatic)
        lone = boiling_points(sample) & ~sole
        self.stated = StatedUncertainties(sample)
        self._T = sample.T
        self._offset_factor = np.where(lone, LONE_BOILING_POINT, 1.0)
        self._usual = np.empty((2, 3, len(kinds)))
        for name, i in sample.by_property.items():
            for liquid in (False, True):
                self._usual[int(liquid), :, i] = usual_errors(kind_of(name, liquid), MEASURED[name].uncertainty)

    def expected(self, equation: Equation, stated: Array, rho: Array, floor: float = 0) -> Sizes:
        least = np.empty(len(stated))
        usual = np.where(rho > equation.rhoc, self._usual[1], self._usual[0])
        for name, i in self.sample.by_property.items():
            least[i] = least_error(name, equation, self._T[i], rho[i])
        return self.sizes(stated, usual, least, floor, self._offset_factor)
