"""The likelihood of the measurements. docs/method.md writes it out.

A relative deviation is the sum of its laboratory's offset, its set's offset, its set's drifts and bends, and scatter.
Each of these is normal, with a precision that is itself drawn from a gamma distribution; so each has Student's
distribution. `infer` finds the precisions that the present deviations suggest (the E step), and the solver then
minimizes the generalized least squares that they define (the M step).
"""

import tomllib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fitbench.eos.layout import Array
from fitbench.problem.measured import MEASURED
from fitbench.problem.residuals import Sample

CONSTANTS: dict[str, Any] = tomllib.loads(Path(__file__).with_name("errors.toml").read_text("utf-8"))
ITERATIONS, EARLY_ITERATIONS = 5, 2
NARROW_T, NARROW_P = 0.02, 0.15  # relative ranges, well below which a set has no room to drift
INDEPENDENT_POINTS = 15.0  # what an endless set is worth, since neighbouring points err alike


class Sizes(NamedTuple):
    """The errors to expect of each point before any deviation is seen; all relative."""

    offset: Array
    scatter: Array
    least: Array  # of the scatter: the error of the equation's form


class Inferred(NamedTuple):
    sigma: Array  # of a point's independent part, for the least squares
    shapes: Array  # a row for each systematic error of a set, and the last for its laboratory's, at its present size
    usual: Array  # the same, as large as the set's scatter lets one expect
    scatter: Array  # of the point's set, whatever the point's own deviation
    systematic: Array  # the estimate of that part of the deviation
    loss: float  # -2 ln(likelihood), but for a constant


class _Precisions(NamedTuple):
    """Each is 1 where an error is as large as usual."""

    point: Array
    scatter: Array
    offset: Array
    shape: Array
    laboratory: Array


def shapes_of(sample: Sample) -> Array:
    """What a set's systematic error is made of: an offset, drifts in T and in p or rho, and three bends."""
    first, sets = sample.sets[:-1], np.repeat(np.arange(len(sample.sets) - 1), counts := np.diff(sample.sets))

    def centred(values: Array) -> Array:
        return values - (np.add.reduceat(values, first) / counts)[sets]

    def standardized(values: Array, narrow: Array | float) -> Array:
        variance = (np.add.reduceat(centred(values) ** 2, first) / counts)[sets]
        return centred(values) / np.sqrt(variance + narrow**2 + 1e-300)

    one_phase = np.array([MEASURED[name].where == "state" for name in sample.property[first]], bool)[sets]
    second = np.nan_to_num(np.where(np.isnan(sample.p), sample.rho, sample.p)) * one_phase
    x, y = standardized(np.log(sample.T), NARROW_T), standardized(second, NARROW_P * (second - centred(second)))
    return np.array([np.ones(len(x)), x, y, centred(x * x), centred(x * y), centred(y * y)])


def _precision(part: str, count: Array | int, squares: Array) -> Array:
    """The expected one of `count` standard normal values, given the expected sum of their squares."""
    freedom = CONSTANTS["freedom"][part]
    return (freedom + count) / (freedom + squares)


def _rarity(part: str, precision: Array) -> Array:
    """-2 ln of the gamma distribution of ln(precision), from its peak."""
    return CONSTANTS["freedom"][part] * (precision - 1 - np.log(precision))


class Likelihood:
    def __init__(self, sample: Sample, trusted: Array) -> None:
        """The offsets of `trusted` points have no heavy tail, nor has the scatter of one or two such points."""
        self._first, self._shapes = sample.sets[:-1], shapes_of(sample)
        self._set = np.repeat(np.arange(len(self._first)), np.diff(sample.sets))
        self._laboratory = np.searchsorted(sample.laboratories, self._first, "right") - 1  # of each set
        self._pairs = (self._shapes[:, None] * self._shapes).reshape(-1, len(sample.T))
        self._shared = CONSTANTS["laboratory"]
        self._spread = np.array([np.sqrt(1 - self._shared), *[CONSTANTS["drift"]] * 2, *[CONSTANTS["bend"]] * 3])
        # A set's scatter tells of its systematic errors; but calculated values are smooth, right or wrong.
        self._kinship = CONSTANTS["kinship"] * ~(sample.calculated | sample.simulated | trusted)[self._first]
        self._independent = sample.simulated[self._first]  # each state is a run of its own
        self._boiling = sample.property[self._first] == "psat"  # of each set
        lone = trusted[self._first]
        few = lone & (np.diff(sample.sets) < 3)
        self._fixed = _Precisions(few[self._set], few, lone, few, np.bincount(self._laboratory, lone) > 0)

    def _by_set(self, values: Array) -> Array:
        return np.add.reduceat(values, self._first, axis=-1, dtype=float).T

    def _keep_the_best_vapor_pressures(self, scatter: Array, offset: Array, shape: Array, laboratory: Array) -> None:
        """A rough equation that misses every set is itself wrong. With all written off, it would never come near."""
        if (sets := np.flatnonzero(self._boiling)).size:
            laboratories = np.unique(self._laboratory[sets])
            for precision, own in ((scatter, sets), (offset, sets), (shape, sets), (laboratory, laboratories)):
                precision[own] /= precision[own].max()

    def infer(self, errors: Array, sizes: Sizes, used: Array, early: bool) -> Inferred:
        """While it is `early`, no precision exceeds 1: a set that a rough equation happens to pass must not win."""
        of, lab, spread, shared = self._set, self._laboratory, self._spread, self._shared
        n_sets, diagonal, count = len(lab), np.arange(len(spread)), self._by_set(used)
        worth = np.where(self._independent, 1, 1 / (1 + (count - 1) / INDEPENDENT_POINTS))
        share = used * worth[of]
        # An offset is a factor. Taken as a term, it would pay to scale a large set's scatter down (Peelle's puzzle).
        offset = sizes.offset * used * np.clip(1 - errors, 0.5, 2)
        precise = _Precisions(
            np.ones(len(errors)), np.ones(n_sets), np.ones(n_sets), np.ones(n_sets), np.ones(lab[-1] + 1)
        )
        for left in range(EARLY_ITERATIONS if early else ITERATIONS, -1, -1):
            size = offset * (precise.scatter ** (-self._kinship / 2))[of]
            of_point = precise.point * precise.scatter[of] / sizes.scatter**2
            weight = share * of_point
            # The normal posterior of each set's systematic errors, first as if its laboratory had no offset.
            prior = np.c_[precise.offset, np.repeat(precise.shape[:, None], len(spread) - 1, 1)] / spread**2
            normal = self._by_set(self._pairs * (weight * size**2)).reshape(n_sets, len(spread), -1)
            normal[:, diagonal, diagonal] += prior
            covariance = np.linalg.inv(normal)
            alone = np.einsum("sij,sj->si", covariance, self._by_set(self._shapes * (weight * size * errors)))
            # A laboratory's offset moves its sets as their own offsets do, so its posterior follows from theirs.
            taken = (diagonal == 0) - covariance[:, 0] * prior[:, :1]
            variance = 1 / (precise.laboratory / shared + np.bincount(lab, prior[:, 0] * taken[:, 0]))
            common = variance * np.bincount(lab, prior[:, 0] * alone[:, 0])
            own = alone - taken * common[lab, None]
            rest = errors - size * (common[lab][of] + np.einsum("ij,ji->j", self._shapes, own[of]))
            if not left:
                break
            unsure = np.einsum("ij,ji->j", self._pairs, covariance.reshape(n_sets, -1)[of]) * size**2
            squares = used * (rest**2 + unsure + sizes.least**2) / sizes.scatter**2
            moments = (own**2 + covariance[:, diagonal, diagonal] + taken**2 * variance[lab, None]) / spread**2
            found = (
                _precision("scatter", count * worth, self._by_set(share * squares * precise.point)),
                _precision("offset", 1, moments[:, 0]),
                _precision("shape", len(spread) - 1, moments[:, 1:].sum(axis=1)),
                _precision("offset", 1, (common**2 + variance) / shared),
            )
            scatter, *others = (np.minimum(values, 1) if early else values for values in found)
            if early:
                self._keep_the_best_vapor_pressures(scatter, *others)
            precise = _Precisions(np.where(used, _precision("point", 1, squares * scatter[of]), 1), scatter, *others)
            precise = _Precisions(*(np.where(fixed, 1, x) for fixed, x in zip(self._fixed, precise, strict=True)))

        loss = weight @ rest**2 + share[used] @ (_rarity("point", precise.point) - np.log(of_point))[used]
        loss += np.sum(prior * own**2 - np.log(prior)) + np.linalg.slogdet(normal)[1].sum()
        loss += np.sum(common**2 * precise.laboratory / shared - np.log(variance * precise.laboratory / shared))
        loss += _rarity("scatter", precise.scatter).sum() + _rarity("shape", precise.shape).sum()
        loss += _rarity("offset", np.r_[precise.offset, precise.laboratory]).sum()
        usual = np.vstack((self._shapes * spread[:, None], np.full(len(size), np.sqrt(shared)))) * size
        shapes = usual / np.sqrt(np.c_[prior * spread**2, precise.laboratory[lab]][of].T)
        scatter = sizes.scatter / np.sqrt(precise.scatter[of])
        return Inferred(
            scatter / np.sqrt(precise.point * worth[of]), shapes, usual, scatter, errors - rest, float(loss)
        )
