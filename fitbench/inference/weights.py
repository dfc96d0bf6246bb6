"""The weights of a round: by the likelihood, or as stated."""

from dataclasses import dataclass

import numpy as np

from fitbench.eos.equation import Equation
from fitbench.eos.layout import Array
from fitbench.inference.form_error import least_error
from fitbench.inference.likelihood import CONSTANTS, Likelihood, Sizes
from fitbench.inference.stated import StatedUncertainties
from fitbench.problem.measured import MEASURED
from fitbench.problem.residuals import Sample

SIMULATED_OFFSET = 0.1  # of the statistical uncertainty: what a run's finite size and cutoff leave
# A vapor pressure that comes alone or in a pair is mostly a boiling point, quoted to show a sample's purity. Its offset
# is this many times the usual one: tools/tune.py judges it.
LONE_BOILING_POINT = 4.0
KINDS = {"psat": "psat", "rho": "rho", "rho_liquid": "rho", "w": "w"}  # those that the archive has enough of


@dataclass(frozen=True, eq=False)
class Weights:
    """All relative, with one entry a point of the sample. `Inferred` describes the last six."""

    errors: Array  # the deviations; NaN for a point that is left out
    stated: Array
    sigma: Array  # infinite for a point that is left out
    shapes: Array
    usual: Array
    scatter: Array
    systematic: Array
    loss: float


def kind_of(name: str, liquid: bool) -> str:
    kind = KINDS.get(name, "other")
    return f"{kind} {'liquid' if liquid else 'vapor'}" if kind in ("rho", "w") else kind


def _without_witness(sample: Sample, refit: bool) -> Array:
    """The points of the only laboratory that has measured vapor pressures or densities; in a refit, anything.

    Only other measurements may outvote these. Other fluids and a previous equation may not.
    """
    laboratory = np.repeat(np.arange(len(sample.laboratories) - 1), np.diff(sample.laboratories))
    kinds, lone = np.array([KINDS.get(name, name) for name in sample.property]), np.zeros(len(laboratory), bool)
    for kind in set(kinds) if refit else {"psat", "rho", *kinds[sample.simulated]}:
        own = (kinds == kind) & ~sample.fixed_sigma
        lone |= own & (len(np.unique(laboratory[own])) == 1)
    return lone


class ErrorModel:
    def __init__(self, sample: Sample, automatic: bool = True, refit: bool = False) -> None:
        trusted, sizes = _without_witness(sample, refit), np.diff(sample.sets)
        self._sample, self.stated, self._likelihood = sample, StatedUncertainties(sample), Likelihood(sample, trusted)
        lone = (np.repeat(sizes, sizes) <= 2) & (sample.property == "psat") & ~trusted
        self._offset_factor = np.where(lone, LONE_BOILING_POINT, 1.0)
        self._modelled, self._usual = ~sample.fixed_sigma & automatic, np.empty((2, 3, len(sample.T)))
        for name, i in sample.by_property.items():
            for liquid in (False, True):
                own = CONSTANTS["kinds"][kind_of(name, liquid)]
                stated = own.get("stated", MEASURED[name].uncertainty)
                self._usual[int(liquid), :, i] = stated, own["offset"] * stated, own["scatter"] * stated

    def expected(self, equation: Equation, stated: Array, rho: Array, floor: float = 0) -> Sizes:
        """Stated uncertainties tell less than they seem to: errors grow only with a power of them.

        Those of calculated values are taken at their word.
        """
        sample, least = self._sample, np.empty(len(stated))
        usual, offset, scatter = np.where(rho > equation.rhoc, self._usual[1], self._usual[0])
        growth = np.nan_to_num(np.where(sample.calculated, stated / offset, (stated / usual) ** CONSTANTS["power"]))
        offset, scatter = offset * growth * self._offset_factor, scatter * growth
        # A simulation's uncertainty is that of its statistics, and so of its scatter.
        offset, scatter = np.where(sample.simulated, [SIMULATED_OFFSET * stated, stated], [offset, scatter])
        for name, i in sample.by_property.items():
            least[i] = least_error(name, equation, sample.T[i], rho[i])
        offset, scatter = (np.sqrt((x**2 + least**2 + floor**2) / sample.weight) for x in (offset, scatter))
        return Sizes(offset, scatter, least / np.sqrt(sample.weight))

    def weigh(self, equation: Equation, errors: Array, per_density: Array, rho: Array, floor: float) -> Weights:
        """`errors` are the present relative deviations, NaN for points left out. `floor` loosens every weight."""
        stated, known = self.stated(equation) * np.abs(per_density), np.isfinite(errors)
        modelled, root_weight = known & self._modelled, np.sqrt(self._sample.weight)
        plain = np.where(known, np.hypot(stated, floor), np.inf) / root_weight
        loss = float(np.sum(np.where(known & ~modelled, errors / plain, 0) ** 2))
        if not modelled.any():
            none = np.zeros((0, len(errors)))
            return Weights(errors, stated, plain, none, none, np.hypot(stated, floor), np.zeros(len(errors)), loss)
        sizes = self.expected(equation, np.where(modelled, stated, 0), rho, floor)
        found = self._likelihood.infer(np.where(modelled, errors, 0), sizes, modelled, early=floor > 0)
        sigma, scatter = np.where(modelled, found.sigma, plain), np.where(modelled, found.scatter * root_weight, stated)
        return Weights(errors, stated, sigma, found.shapes, found.usual, scatter, found.systematic, loss + found.loss)
