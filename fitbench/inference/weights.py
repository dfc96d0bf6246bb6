"""How much each point counts.

With stated weights, a point's standard deviation is its uncertainty. Automatic weights are estimated anew from the
deviations in every round:

- A set's standard deviation starts from its stated uncertainty and follows its own scatter, as far as it has points
  to show that.
- Errors within a set are never independent, so its weight levels off with its size.
- The loss grows as the absolute deviation, and more slowly still far out. So a fit follows the majority.
- A set that stays offset by several times its stated uncertainty has that offset integrated out, and lends its shape.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fitbench.data.frame import among
from fitbench.eos.equation import Equation
from fitbench.eos.layout import Array
from fitbench.problem.measured import MEASURED
from fitbench.problem.probes import Probes
from fitbench.problem.residuals import Offsets, Sample, probe_points, reference_size
from fitbench.problem.surface import Surface
from fitbench.units import ATMOSPHERE

GAIN, SATURATION = 3.0, 40  # a set of n points weighs as GAIN n/(1 + n/SATURATION) independent ones
USUAL_SCATTER = 0.3  # of the stated uncertainty, which mostly covers systematic errors
STATED_POINTS = 2  # that expectation counts as this many points against a set's own scatter
QUADRATIC_CORE, FAR_TAIL = 0.5, 10.0  # in standard deviations: the loss is linear between these
BIASED = 3.0  # an offset of this many standard deviations is integrated out
FEWEST_TO_VOTE = 3
AMBIENT_RANGE = 0.25  # relative: wide enough for a laboratory in the mountains
SHIFT = 1e-5  # relative: the step in T and p that shows how a value follows them
MEAN_TO_SIGMA = np.sqrt(np.pi / 2)


@dataclass(frozen=True, eq=False)
class Weights:
    """All relative. The arrays have one entry a point of the sample."""

    sigma: Array  # infinite for a point that is left out
    offsets: Offsets
    errors: Array
    stated: Array
    scatter: Array  # the standard deviation that a point is credited with, before the loss and the size of its set
    loss: float  # -2 ln(likelihood) of the data, but for a constant: comparable between fits of the same points


class _Groups:
    """Statistics of values by the group that each is in. No group is empty."""

    def __init__(self, counts: Array) -> None:
        self.counts, self.of, self._first = (
            counts,
            np.repeat(np.arange(len(counts)), counts),
            np.cumsum(counts) - counts,
        )

    def _sorted(self, values: Array) -> Array:
        order = np.argsort(values)
        return values[
            order[np.argsort(self.of[order].astype(np.int16 if len(self.counts) < 2**15 else int), kind="stable")]
        ]

    def mean(self, values: Array) -> Array:
        return np.bincount(self.of, values, len(self.counts)) / self.counts

    def median(self, values: Array) -> Array:
        ordered = self._sorted(values)
        return (ordered[self._first + (self.counts - 1) // 2] + ordered[self._first + self.counts // 2]) / 2

    def typical_size(self, errors: Array) -> Array:
        """The standard deviation, from the mean absolute value after capping blunders."""
        ordered = self._sorted(np.abs(errors))
        caps = 4 * ordered[self._first + (0.8 * (self.counts - 1) + 0.999).astype(int)]
        return MEAN_TO_SIGMA * self.mean(np.minimum(ordered, caps[self.of])) + 1e-12


def typical_size(errors: Array) -> float:
    return float(_Groups(np.array([len(errors)])).typical_size(errors)[0])


def _credited(scatter: Array, count: Array, claimed: Array, best: Array) -> Array:
    share = count / (count + STATED_POINTS)
    return np.hypot(scatter**share * (USUAL_SCATTER * claimed) ** (1 - share), best)


class ErrorModel:
    def __init__(self, sample: Sample) -> None:
        self._sample, self._probes, self._shifted = sample, Probes(), []
        self._assumed, self._best, self._set = np.empty((3, len(sample.T)))
        for number, i in enumerate(sample.by_dataset.values()):
            self._set[i] = number
        self._by_set = np.argsort(self._set, kind="stable")
        for name, i in sample.by_property.items():
            self._assumed[i], self._best[i] = MEASURED[name].uncertainty, MEASURED[name].best
            if not len(i := i[(sample.u_T[i] > 0) | (sample.u_p[i] > 0) & np.isfinite(sample.p[i])]):
                continue
            T, p, state = sample.T[i], sample.p[i], (sample.rho[i], sample.phase[i])
            places = (T, p), (T * (1 - SHIFT), p), (T, p * (1 - SHIFT))
            numbers = np.array([probe_points(self._probes, MEASURED[name], *at, *state)[0] for at in places])
            self._shifted.append((i, numbers, np.nan_to_num([sample.u_T[i] / T, sample.u_p[i] / p]) / SHIFT))
        # Vapor pressures or densities too few to outvote one another. A robust loss would give them up for a belief.
        is_psat, is_density = sample.property == "psat", among(sample.property, ("rho", "rho_liquid"))
        # Densities can contradict a vapor pressure too, unless they were all taken at ambient pressure.
        off_ambient = (sample.property == "rho") & (np.abs(sample.p / ATMOSPHERE - 1) > AMBIENT_RANGE)
        on_psat = is_psat | off_ambient | (sample.property == "rho_vapor")
        self.lone_witnesses = is_psat & (on_psat.sum() < FEWEST_TO_VOTE) | is_density & (
            is_density.sum() < FEWEST_TO_VOTE
        )

    @np.errstate(all="ignore")
    def stated(self, equation: Equation) -> Array:
        """Relative standard uncertainties, with those of T and p propagated through the equation."""
        sample = self._sample
        variance, size = np.nan_to_num(sample.u**2), sample.value.copy()
        for name, i in sample.by_property.items():
            size[i] = reference_size(equation, name, sample.value[i])
        if self._shifted:
            self._probes.anchor(equation)
            values = self._probes.solve(Surface.of(equation)).values
            for i, numbers, steps in self._shifted:
                variance[i] += np.nansum(((values[numbers[1:]] - values[numbers[0]]) * steps) ** 2, axis=0)
        relative = np.sqrt(variance) / np.abs(size)
        return np.where(sample.u > 0, relative, np.hypot(relative, self._assumed * np.where(relative > 0, 0.1, 1)))

    def seeing(
        self, equation: Equation, errors: Array, per_density: Array, floor: float, automatic: bool
    ) -> Callable[[Array], Weights]:
        """The weights as a function of the points' leverage.

        `errors` are the present relative deviations, NaN for points left out. `floor` loosens every weight.
        """
        sample, stated = self._sample, self.stated(equation) * np.abs(per_density)
        adapted = np.isfinite(errors) & ~sample.fixed_sigma & ~self.lone_witnesses & automatic
        plain = np.where(np.isfinite(errors), np.hypot(stated, floor), np.inf) / np.sqrt(sample.weight)
        plain_loss = float(np.nansum((errors / plain)[~adapted] ** 2))
        i = self._by_set[adapted[self._by_set]]
        sets = _Groups(np.unique(self._set[i], return_counts=True)[1])
        of, count, claimed, best = sets.of, sets.counts, sets.median(stated[i]), sets.mean(self._best[i])
        profile = np.sqrt(np.clip(stated[i] / claimed[of], 0.5, 30))
        z, share = errors[i] / profile, sample.weight[i] * GAIN / (1 + count[of] / SATURATION)
        size, offset = sets.typical_size(z), sets.median(z)
        spread = sets.typical_size(z - offset[of])
        biased = (not floor) & (count >= 5) & (np.abs(offset) > BIASED * np.maximum(claimed, spread))
        miss = np.abs(z - (offset * biased)[of]) * profile

        def weigh(leverage: Array) -> Weights:
            # A fit bends toward its points, so their deviations understate their errors.
            freedom = np.maximum(1 - sets.mean(leverage[i]), 0.1)
            own = _credited(np.where(biased, spread, size) / freedom, count * freedom, claimed, best)
            # While the equation is rough, whichever set it happens to pass near must not win.
            own = claimed if floor else np.maximum(own, claimed * biased)
            sigma, scatter, offsets = plain.copy(), np.hypot(stated, floor), []
            scatter[i] = np.hypot(own[of] * profile, floor)
            far = miss / scatter[i]
            sigma[i] = scatter[i] * np.sqrt(np.hypot(QUADRATIC_CORE, far) * np.hypot(1, far / FAR_TAIL) / share)
            for number in np.flatnonzero(biased):
                direction = (abs(offset[number]) * profile / sigma[i])[of == number]
                length = np.linalg.norm(direction)
                offsets.append((i[of == number], direction / length * np.sqrt(1 - 1 / np.hypot(1, length))))
            loss = plain_loss + 2 * float(share @ np.log(np.hypot(size / freedom, best))[of])
            return Weights(sigma, offsets, errors, stated, scatter, loss)

        return weigh
