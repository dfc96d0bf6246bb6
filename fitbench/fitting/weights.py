"""How much each point counts.

With stated weights, a point's standard deviation is its uncertainty. Automatic weights are estimated anew from the
deviations in every round:

- A set's standard deviation starts from its stated uncertainty and follows its own scatter, as far as it has points
  to show that.
- Errors within a set are never independent, so n points count as n/(1 + n/SATURATION).
- The loss grows as the absolute deviation, and more slowly still far out. So a fit follows the majority.
- A set that stays offset by more than its stated uncertainty has that offset integrated out, and lends its shape only.
"""

import json, os
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fitbench.eos.equation import Equation
from fitbench.eos.layout import Array
from fitbench.fitting.deviations import calculate, locate
from fitbench.fitting.measured import MEASURED
from fitbench.fitting.residuals import Sample, reference_size

TUNE = dict(
    n0=40,
    gain=3,
    nu=2,
    f=0.3,
    up=0.5,
    k=1.0,
    core=0.5,
    tail=10,
    tau=1,
    bias=3,
    prior=1.0,
    pull=0.4, lev=1,
    out=40,
    slack=0.05,
    insl=1,
    ideal=1.0,
    pw=0.5,
    bestx=1.2,
    price=10,
    grow=0,
    tol=5e-4,
)
TUNE.update(json.loads(os.environ.get("TUNE", "{}")))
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
    share = count / (count + TUNE["nu"])
    own = scatter**share * (TUNE["f"] * claimed) ** (1 - share)
    return float(np.hypot(own, best))


def weigh(sample: Sample, errors: Array, stated: Array, floor: float, automatic: bool, leverage: Array) -> Weights:
    """`errors` are the present relative deviations, NaN for points left out. `floor` loosens every weight."""
    weight, names = sample.frame["weight"].to_numpy(float), sample.frame["property"].to_numpy(object)
    adapted = np.isfinite(errors) & ~sample.frame["fixed_sigma"].to_numpy(bool) & automatic
    scatter = np.hypot(stated, floor)
    sigma = np.where(np.isfinite(errors), scatter, np.inf) / np.sqrt(weight)
    loss = float(np.nansum((errors / sigma)[~adapted] ** 2))
    rows, columns, entries = [np.zeros(0, int)], [np.zeros(0, int)], [np.zeros(0)]
    for number, i in enumerate(sample.by_dataset.values()):
        i = i[adapted[i]]
        if not (count := len(i)):
            continue
        claimed, best = float(np.median(stated[i])), MEASURED[names[i[0]]].best * TUNE["bestx"]
        profile = np.clip(stated[i] / claimed, 0.5, 30) ** TUNE["pw"]
        z, share = errors[i] / profile, weight[i] * TUNE["gain"] / (1 + count / TUNE["n0"])
        # A fit bends toward its points, so their deviations understate their errors.
        freedom = max(1 - TUNE["lev"] * float(leverage[i].mean()), 0.1)
        own = _credited(typical_size(z) / freedom, count * freedom, claimed, best)
        loss += 2 * share.sum() * np.log(np.hypot(typical_size(z) / freedom, best))
        offset = float(np.median(z))
        spread = typical_size(z - offset)
        biased = TUNE["tau"] and not floor and count >= 5 and abs(offset) > TUNE["bias"] * max(claimed, spread)
        if biased:
            z, own = z - offset, max(_credited(spread / freedom, count * freedom, claimed, best), claimed)
        scatter[i] = np.hypot(own * profile, floor)
        far = np.abs(z * profile) / scatter[i]
        sigma[i] = scatter[i] * np.sqrt(np.hypot(TUNE["core"], far) * np.hypot(1, far / TUNE["tail"]) / share)
        if biased:
            direction = abs(offset) * profile / sigma[i]
            size = np.linalg.norm(direction)
            rows.append(i)
            columns.append(np.full(count, number))
            entries.append(direction / size * np.sqrt(1 - 1 / np.hypot(1, size)))
    shape = len(errors), len(sample.by_dataset)
    offsets = sparse.csr_array((np.concatenate(entries), (np.concatenate(rows), np.concatenate(columns))), shape)
    return Weights(sigma, offsets, errors, stated, scatter, loss)
