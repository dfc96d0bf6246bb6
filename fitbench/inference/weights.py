"""How much each point counts.

With stated weights, a point's standard deviation is its uncertainty. Automatic weights are estimated anew from the
deviations in every round:

- A set's standard deviation starts from its stated uncertainty and follows its own scatter, as far as it has points
  to show that.
- Errors within a set are never independent, so its weight levels off with its size.
- The loss grows as the absolute deviation, and more slowly still far out. So a fit follows the majority.
- A set that stays offset by several times its stated uncertainty has that offset integrated out, and lends its shape.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fitbench.data.frame import among
from fitbench.eos.equation import Equation
from fitbench.eos.layout import Array
from fitbench.problem.deviations import calculate, locate
from fitbench.problem.measured import MEASURED
from fitbench.problem.residuals import Sample, reference_size
from fitbench.units import ATMOSPHERE

GAIN, SATURATION = 3.0, 40  # a set of n points weighs as GAIN n/(1 + n/SATURATION) independent ones
USUAL_SCATTER = 0.3  # of the stated uncertainty, which mostly covers systematic errors
STATED_POINTS = 2  # that expectation counts as this many points against a set's own scatter
QUADRATIC_CORE, FAR_TAIL = 0.5, 10.0  # in standard deviations: the loss is linear between these
BIASED = 3.0  # an offset of this many standard deviations is integrated out
FEWEST_TO_VOTE = 3
AMBIENT_RANGE = 0.25  # relative: wide enough for a laboratory in the mountains
MEAN_TO_SIGMA = np.sqrt(np.pi / 2)


@dataclass(frozen=True, eq=False)
class Weights:
    """All relative. The arrays have one entry a point of the sample."""

    sigma: Array  # infinite for a point that is left out
    offsets: sparse.csr_array  # see DataBlock.weigh
    errors: Array
    stated: Array
    scatter: Array  # the standard deviation that a point is credited with, before the loss and the size of its set
    loss: float  # -2 ln(likelihood) of the data, but for a constant: comparable between fits of the same points


@np.errstate(all="ignore")
def stated_uncertainties(equation: Equation, sample: Sample) -> Array:
    """Relative standard uncertainties, with those of T and p propagated through the equation."""
    frame = sample.frame
    variance, assumed, size = frame["u"].to_numpy(float) ** 2, np.zeros(len(frame)), sample.value.copy()
    for name, i in sample.by_property.items():
        size[i], assumed[i] = reference_size(equation, name, sample.value[i]), MEASURED[name].uncertainty
    total = np.nan_to_num(variance)
    for variable in ("T", "p"):
        u = frame[f"u_{variable}"].to_numpy(float)
        if len(i := np.flatnonzero((u > 0) & frame[variable].notna().to_numpy())):
            step = 1e-6 * frame[variable].to_numpy(float)[i]
            here, there = frame.iloc[i], frame.iloc[i].assign(**{variable: frame[variable].iloc[i] - step})
            first, second = (calculate(equation, rows, locate(equation, rows)) for rows in (here, there))
            total[i] += np.nan_to_num((first - second) / step * u[i]) ** 2
    relative = np.sqrt(total) / np.abs(size)
    return np.where(variance > 0, relative, np.hypot(relative, assumed * np.where(relative > 0, 0.1, 1)))


def typical_size(errors: Array) -> float:
    """The standard deviation, from the mean absolute value after capping blunders."""
    errors = np.sort(np.abs(errors))
    return float(MEAN_TO_SIGMA * np.minimum(errors, 4 * errors[int(0.8 * (len(errors) - 1) + 0.999)]).mean()) + 1e-12


def _credited(scatter: float, count: float, claimed: float, best: float) -> float:
    share = count / (count + STATED_POINTS)
    return float(np.hypot(scatter**share * (USUAL_SCATTER * claimed) ** (1 - share), best))


def lone_witnesses(sample: Sample) -> Array:
    """Vapor pressures or densities too few to outvote one another. A robust loss would give them up for a belief."""
    is_psat, is_density = sample.property == "psat", among(sample.property, ("rho", "rho_liquid"))
    # Densities can contradict a vapor pressure too, unless they were all taken at ambient pressure.
    off_ambient = (sample.property == "rho") & (np.abs(sample.p / ATMOSPHERE - 1) > AMBIENT_RANGE)
    on_psat = is_psat | off_ambient | (sample.property == "rho_vapor")
    return (is_psat & (on_psat.sum() < FEWEST_TO_VOTE)) | (is_density & (is_density.sum() < FEWEST_TO_VOTE))


def weigh(sample: Sample, errors: Array, stated: Array, floor: float, automatic: bool, leverage: Array) -> Weights:
    """`errors` are the present relative deviations, NaN for points left out. `floor` loosens every weight."""
    weight = sample.weight
    adapted = np.isfinite(errors) & ~sample.fixed_sigma & ~lone_witnesses(sample) & automatic
    scatter = np.hypot(stated, floor)
    sigma = np.where(np.isfinite(errors), scatter, np.inf) / np.sqrt(weight)
    loss = float(np.nansum((errors / sigma)[~adapted] ** 2))
    rows, columns, entries = [np.zeros(0, int)], [np.zeros(0, int)], [np.zeros(0)]
    for number, i in enumerate(sample.by_dataset.values()):
        i = i[adapted[i]]
        if not (count := len(i)):
            continue
        claimed, best = float(np.median(stated[i])), MEASURED[sample.property[i[0]]].best
        profile = np.sqrt(np.clip(stated[i] / claimed, 0.5, 30))
        z, share = errors[i] / profile, weight[i] * GAIN / (1 + count / SATURATION)
        # A fit bends toward its points, so their deviations understate their errors.
        freedom = max(1 - float(leverage[i].mean()), 0.1)
        size, offset = typical_size(z) / freedom, float(np.median(z))
        loss += 2 * share.sum() * np.log(np.hypot(size, best))
        spread = typical_size(z - offset)
        biased = not floor and count >= 5 and abs(offset) > BIASED * max(claimed, spread)
        if floor:  # while the equation is rough, whichever set it happens to pass near must not win
            own = claimed
        elif biased:
            z, own = z - offset, max(_credited(spread / freedom, count * freedom, claimed, best), claimed)
        else:
            own = _credited(size, count * freedom, claimed, best)
        scatter[i] = np.hypot(own * profile, floor)
        far = np.abs(z * profile) / scatter[i]
        sigma[i] = scatter[i] * np.sqrt(np.hypot(QUADRATIC_CORE, far) * np.hypot(1, far / FAR_TAIL) / share)
        if biased:
            direction = abs(offset) * profile / sigma[i]
            length = np.linalg.norm(direction)
            rows.append(i)
            columns.append(np.full(count, number))
            entries.append(direction / length * np.sqrt(1 - 1 / np.hypot(1, length)))
    shape = len(errors), len(sample.by_dataset)
    offsets = sparse.csr_array((np.concatenate(entries), (np.concatenate(rows), np.concatenate(columns))), shape)
    return Weights(sigma, offsets, errors, stated, scatter, loss)
