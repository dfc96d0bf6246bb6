"""The likelihood of measurements with systematic errors. docs/method.md gives its constants and their source.

The relative deviation of point i, in data set s of laboratory l, is

    e_i = a_i r_s^κ [L_l + Σ_k f_ik b_sk] + c_i r_s ε_i

a_i, c_i   the usual sizes of its offset and its scatter
f_ik       six shapes: a constant, two drifts x and y, and the three bends x², xy and y²
b_sk, L_l  the set's systematic error of shape k, and the laboratory's offset
r_s, κ     the set's scatter over the usual one, and how its systematic errors grow with that
ε_i        the point's own error

Each of b, L, ε and r ε is normal with a precision that has a gamma distribution of mean 1, and so has Student's
distribution. `Likelihood.infer` finds the expected precisions, given the deviations: the E step of Lange, Little and
Taylor (1989), J. Am. Stat. Assoc. 84, 881. With those held, b and L are normal and are integrated out, which leaves
generalized least squares for the solver: the M step.

A *trusted* set has its stated uncertainty u as the standard deviation of e_i. Its b and L are normal. Its scatter shows
which part of u is random, and the rest is systematic. A set from a reference instrument (instruments.py) is trusted
where no other laboratory has measured. Elsewhere it starts with those sizes, and only its drifts and bends are normal.
"""

import tomllib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from fitbench._support.arrays import Array
from fitbench.regression.instruments import of_reference_papers, uncontested
from fitbench.regression.sample import Sample

CONSTANTS: dict[str, Any] = tomllib.loads(Path(__file__).with_name("errors.toml").read_text("utf-8"))
ITERATIONS = 5
COARSE_ITERATIONS = 2
# The cap on the effective number of points in a set, since neighbouring points err alike. A large set covers more
# states, so its cap is so many times the root of its number of points.
INDEPENDENT_POINTS = 15.0  # the cap for a small set
PER_ROOT = 3.2  # the factor on the root
# The share of a trusted point's variance that is random, until its scatter says more. At least as much is systematic.
RANDOM_SHARE = 0.25
REFERENCE_DRIFT = 0.4  # the factor on such drifts and bends: a calibrated volume or radius errs alike at every state
REFERENCE_FREEDOM = 4.0  # of the offsets of a reference instrument, whose sample may still be impure


class Sizes(NamedTuple):
    """The errors to expect of each point before any deviation is seen; all relative."""

    offset: Array  # a
    scatter: Array  # c
    least: Array  # of the scatter: the error of the model's form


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
    scatter: Array  # 1/r²
    offset: Array
    shape: Array  # of the drifts and bends together
    laboratory: Array


class _Systematic(NamedTuple):
    """The normal posterior of b and L, given the precisions."""

    size: Array  # a r^κ
    prior: Array  # the precision of b
    normal: Array  # its posterior precision matrix, given L
    covariance: Array  # the inverse of that
    b: Array
    b_by_L: Array  # -db/dL
    L: Array
    L_variance: Array
    remainder: Array  # of each deviation


def shapes_of(sample: Sample, for_bands: bool = False) -> Array:
    """f, with a row for each shape."""
    x = sample.standardized_axis(0, for_bands)
    y = sample.standardized_axis(1, for_bands)
    return np.array([np.ones(len(x)), x, y, *map(sample.centred, (x * x, x * y, y * y))])


def shape_scales() -> Array:
    """The usual sizes of b, over that of the whole offset."""
    return np.array([np.sqrt(1 - CONSTANTS["laboratory"]), *[CONSTANTS["drift"]] * 2, *[CONSTANTS["bend"]] * 3])


def _design(factors: Array, sample: Sample) -> csr_array:
    """A row for each point, with its column of `factors` in the block of columns that belongs to its set."""
    width, count = factors.shape
    columns = width * sample.set_of_point[:, None] + np.arange(width)
    shape = count, width * (len(sample.sets) - 1)
    return csr_array((factors.T.ravel(), columns.ravel(), width * np.arange(count + 1)), shape)


def expected_precision(freedom: Array | float, count: Array | int, squares: Array) -> Array:
    """That of `count` standard normal values, given the expected sum of their squares."""
    return (freedom + count) / (freedom + squares)


def _gamma_deviance(freedom: Array | float, precision: Array) -> Array:
    """-2 ln of the density of ln(precision), over that at its mode."""
    return freedom * (precision - 1 - np.log(precision))


def _degrees_of_freedom(reference: Array, laboratory: Array) -> _Precisions:
    """Those of each precision. `reference` and `laboratory` have an entry for each set."""
    usual = CONSTANTS["freedom"]
    has_reference = np.bincount(laboratory, reference) > 0
    return _Precisions(
        point=usual["point"],
        scatter=usual["scatter"],
        offset=np.where(reference, REFERENCE_FREEDOM, usual["offset"]),
        shape=usual["shape"],
        laboratory=np.where(has_reference, REFERENCE_FREEDOM, usual["offset"]),
    )


class Likelihood:
    def __init__(self, sample: Sample, sole: Array) -> None:
        """The offsets of the `sole` points have no heavy tail, nor has the scatter of one or two such points."""
        first = self._first = sample.sets[:-1]
        self._set = sample.set_of_point
        self._laboratory = sample.laboratory_of_point[first]
        self._f = shapes_of(sample)
        self._shapes = _design(self._f, sample)
        self._products = _design((self._f[:, None] * self._f).reshape(-1, len(self._set)), sample)
        self._shapes_by_set = self._shapes.T
        self._products_by_set = self._products.T
        self._shared = CONSTANTS["laboratory"]  # the variance of L; `_spread` holds the scales of b
        self._spread = shape_scales()
        self._diagonal = np.arange(len(self._spread))
        # A set's scatter tells of its systematic errors; but calculated values are smooth, right or wrong.
        self._kappa = CONSTANTS["scatter_exponent"] * ~(sample.calculated | sample.simulated | sole)[first]
        self._trusted = (sample.trusted | uncontested(sample))[first]
        self._at_word = sample.trusted[first]  # a small scatter does not shrink what the user has trusted
        self._independent = sample.simulated[first] | self._trusted  # each simulated state is a run of its own
        reference = of_reference_papers(sample)[first]
        self._steady = reference & ~self._at_word
        self._freedom = _degrees_of_freedom(reference, self._laboratory)
        self._essential = np.flatnonzero(sample.of_observables("essential")[first])
        normal = sole[first] | self._trusted
        few = normal & (np.diff(sample.sets) < 3)
        of_laboratories = np.bincount(self._laboratory, normal) > 0
        believed = self._trusted | reference
        self._fixed = _Precisions(few[self._set], few, normal, few | believed, of_laboratories)

    def _by_set(self, values: Array) -> Array:
        return np.add.reduceat(values, self._first, dtype=float)

    def _growth(self, scatter_precision: Array) -> Array:
        """Of each set's systematic errors, given its scatter."""
        left = (1 - RANDOM_SHARE / scatter_precision) / (1 - RANDOM_SHARE)
        usual = scatter_precision ** (-self._kappa / 2)
        return np.where(
            self._trusted, np.minimum(np.sqrt(np.clip(left, 0, 1)), np.maximum(usual, self._at_word)), usual
        )

    def _systematic(self, errors: Array, offset: Array, weight: Array, precisions: _Precisions) -> _Systematic:
        of = self._set
        lab = self._laboratory
        k = self._diagonal
        size = offset * self._growth(precisions.scatter)[of]
        prior = np.where(k == 0, precisions.offset[:, None], precisions.shape[:, None]) / self._spread**2
        normal = (self._products_by_set @ (weight * size**2)).reshape(len(lab), len(k), -1)
        normal[:, k, k] += prior
        covariance = np.linalg.inv(normal)
        projections = (self._shapes_by_set @ (weight * size * errors)).reshape(len(lab), -1)
        b_without_L = np.einsum("sij,sj->si", covariance, projections)
        # L moves a laboratory's sets as their own offsets do, so its posterior follows from theirs.
        b_by_L = (k == 0) - covariance[:, 0] * prior[:, :1]
        variance = 1 / (precisions.laboratory / self._shared + np.bincount(lab, prior[:, 0] * b_by_L[:, 0]))
        L = variance * np.bincount(lab, prior[:, 0] * b_without_L[:, 0])
        b = b_without_L - b_by_L * L[lab, None]
        remainder = errors - size * (L[lab][of] + self._shapes @ b.ravel())
        return _Systematic(size, prior, normal, covariance, b, b_by_L, L, variance, remainder)

    def _expected_squares(self, found: _Systematic, sizes: Sizes) -> tuple[Array, Array, Array]:
        """Those of r ε, b and L, each over its usual variance."""
        lab = self._laboratory
        k = self._diagonal
        variance = self._products @ found.covariance.ravel()
        return (
            (found.remainder**2 + variance * found.size**2 + sizes.least**2) / sizes.scatter**2,
            (found.b**2 + found.covariance[:, k, k] + found.b_by_L**2 * found.L_variance[lab, None]) / self._spread**2,
            (found.L**2 + found.L_variance) / self._shared,
        )

    def _coarsened(self, *precisions: Array) -> list[Array]:
        """None above 1, so that a set which a rough model happens to pass cannot win; the best essential set at 1."""
        capped = [np.minimum(values, 1) for values in precisions]
        sets = self._essential
        for values, own in zip(capped, (sets, sets, sets, self._laboratory[sets]), strict=True):
            values[own] /= values[own].max(initial=1e-300)
        return capped

    def _precisions(
        self, squares: tuple[Array, Array, Array], used: Array, share: Array, of_points: Array, coarse: bool
    ) -> _Precisions:
        """The E step. `share` is the effective fraction of each set's points."""
        points, b, L = used * squares[0], *squares[1:]
        scatter_squares = self._by_set(used * share[self._set] * points * of_points)
        of_sets = [
            expected_precision(self._freedom.scatter, self._by_set(used) * share, scatter_squares),
            expected_precision(self._freedom.offset, 1, b[:, 0]),
            expected_precision(self._freedom.shape, b.shape[1] - 1, b[:, 1:].sum(axis=1)),
            expected_precision(self._freedom.laboratory, 1, L),
        ]
        of_sets = self._coarsened(*of_sets) if coarse else of_sets
        of_sets[0] = np.maximum(of_sets[0], self._trusted * RANDOM_SHARE / (1 - RANDOM_SHARE))
        found = np.where(used, expected_precision(self._freedom.point, 1, points * of_sets[0][self._set]), 1), *of_sets
        precisions = _Precisions(*(np.where(fixed, 1, x) for fixed, x in zip(self._fixed, found, strict=True)))
        return precisions._replace(shape=np.where(self._steady, REFERENCE_DRIFT**-2, precisions.shape))

    def _loss_of_sets(self, found: _Systematic, precisions: _Precisions) -> float:
        """Their part of -2 ln(likelihood), with b and L integrated out."""
        of_L = precisions.laboratory / self._shared
        return (
            np.sum(found.prior * found.b**2 - np.log(found.prior))
            + np.linalg.slogdet(found.normal)[1].sum()
            + np.sum(found.L**2 * of_L - np.log(found.L_variance * of_L))
            + _gamma_deviance(self._freedom.scatter, precisions.scatter).sum()
            + _gamma_deviance(self._freedom.shape, precisions.shape).sum()
            + _gamma_deviance(self._freedom.offset, precisions.offset).sum()
            + _gamma_deviance(self._freedom.laboratory, precisions.laboratory).sum()
        )

    def infer(self, errors: Array, sizes: Sizes, used: Array, coarse: bool) -> Inferred:
        """The weights that the deviations `errors` of the `used` points suggest; `coarse` for a rough model."""
        of, lab = self._set, self._laboratory
        cap = np.maximum(INDEPENDENT_POINTS, PER_ROOT * np.sqrt(count := self._by_set(used)))
        share = np.where(self._independent, 1, 1 / (1 + (count - 1) / cap))
        effective = used * share[of]
        # An offset is a factor. Taken as a term, it would pay to scale a large set's scatter down (Peelle's puzzle).
        offset = sizes.offset * used * np.clip(1 - errors, 0.5, 2)
        precisions = _Precisions(*map(np.ones, (len(of), len(lab), len(lab), len(lab), lab[-1] + 1)))
        for left in range(COARSE_ITERATIONS if coarse else ITERATIONS, -1, -1):
            inverse_variance = precisions.point * precisions.scatter[of] / sizes.scatter**2
            found = self._systematic(errors, offset, effective * inverse_variance, precisions)
            if left:
                squares = self._expected_squares(found, sizes)
                precisions = self._precisions(squares, used, share, precisions.point, coarse)
        of_points = inverse_variance * found.remainder**2 + _gamma_deviance(self._freedom.point, precisions.point)
        loss = effective[used] @ (of_points - np.log(inverse_variance))[used] + self._loss_of_sets(found, precisions)
        usual = np.vstack((self._f * self._spread[:, None], np.full(len(of), np.sqrt(self._shared)))) * found.size
        shapes = usual / np.sqrt(np.c_[found.prior * self._spread**2, precisions.laboratory[lab]][of].T)
        scatter = sizes.scatter / np.sqrt(precisions.scatter[of])
        sigma = scatter / np.sqrt(precisions.point * share[of])
        return Inferred(sigma, shapes, usual, scatter, errors - found.remainder, float(loss))
