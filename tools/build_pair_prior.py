"""Learn the prior of a pair's parameters from many pairs, and write fitbench/mixtures/prior.json.

    python tools/build_pair_prior.py BINARIES [--without CSV] [--fresh] [--reuse]

Each pair with phase equilibria is fitted with all parameters, which gives its likelihood |R θ - r|². B, b and Σ of
mixtures/prior.py then follow by expectation-maximization, in which e has Student's distribution. With --fresh the fits
start from a plain prior instead of the present one. --reuse takes the last run's likelihoods.
"""

import json
import pickle
from collections.abc import Iterable
from contextlib import suppress
from operator import itemgetter
from unittest.mock import patch

import archive
import archive_pairs
import numpy as np
import trials

from fitbench.data.mixtures.frame import BUBBLE
from fitbench.errors import FitbenchError
from fitbench.kinds.pair import choice
from fitbench.kinds.pair.fit import fit_pair
from fitbench.kinds.pair.job import pair_job
from fitbench.kinds.pair.predictor import EVERY
from fitbench.mixtures import prior
from fitbench.regression.whitening import Whitening
from fitbench.regression.workers import one_thread

FEWEST_POINTS, WORST_MISS = 10, 15.0  # bubble points; their median deviation in percent
FREEDOM = 4.0
ITERATIONS = 150
RIDGE, TOWARD_PLAIN = 1.0, 10.0  # on B and b; and the pairs' worth of the plain covariance that Σ keeps
KEPT = archive.ROOT / "out" / "pair-likelihoods.pickle"
PAIRS: list[archive_pairs.Measured] = []  # for the forked workers
Likelihood = tuple[np.ndarray, np.ndarray, np.ndarray]


def plain_covariance() -> np.ndarray:
    tau = np.array([1.0, 1.0, 1.2, 1.5, 2.0])
    delta = np.array([0.5, 1.2, 2.3, 2.7, 3.1])
    t, d, l = np.array(prior.EXPONENTS).T[..., None]
    size = np.sqrt(np.mean((tau ** (t - 1) * delta**d * np.exp(-np.sign(l) * delta**l)) ** 2, axis=1))
    return np.diag(np.r_[0.04, 0.1, 0.04, 0.08, 0.15 / size] ** 2)


def as_arrays(B: np.ndarray, b: np.ndarray, covariance: np.ndarray, descriptors: np.ndarray) -> dict[str, np.ndarray]:
    ends = np.quantile(descriptors, [0.002, 0.998], axis=0)
    return {"B": B, "b": b, "covariance": covariance, "lowest": ends[0], "highest": ends[1]}


def write(arrays: dict[str, np.ndarray], about: str) -> None:
    lines = (
        f'"{key}": {json.dumps(np.vectorize(lambda x: float(f"{x:.7g}"))(x).tolist())}' for key, x in arrays.items()
    )
    prior.PATH.write_text("{\n" + ",\n".join([f'"about": "{about}"', *lines]) + "\n}\n")


def likelihood(number: int) -> Likelihood | None:
    """The descriptors, RᵀR and Rᵀr, for θ less the one-fluid rule, with the more volatile component first."""
    _, components, points = PAIRS[number]
    with suppress(FitbenchError), one_thread():
        fit = fit_pair(pair_job(components, points)).fit
        own = fit.points[(fit.points["property"] == BUBBLE) & (fit.points["use"] == "fitted")]
        if not own["deviation"].abs().median() < WORST_MISS:
            return None
        weights = fit.weights
        sample = fit.sample
        light = sorted(components, key=lambda one: one.Tc)
        values, J = fit.model.predict(fit.x, fit.points.loc[sample.index])
        J = J @ np.linalg.inv(fit.model.prior.chain(fit.x)) * prior.orientation(*components)
        J /= np.where(sample.of_observables("logarithmic"), values, sample.size)[:, None]
        theta = fit.model.at(fit.x).theta * prior.orientation(*components)
        theta[:2] -= prior.one_fluid_rule(*light)
        rows = np.asfortranarray(np.nan_to_num(np.c_[J, weights.errors + J @ theta]) / weights.sigma[:, None])
        rows = Whitening(sample, weights.sigma, weights.shapes)(rows)
        return prior.descriptors(*light), rows[:, :-1].T @ rows[:, :-1], rows[:, :-1].T @ rows[:, -1]
    return None


def learned(D: np.ndarray, H: np.ndarray, g: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    covariance = plain_covariance()
    b = np.zeros(D.shape[1])
    precision = np.ones(len(D))
    count = D.shape[1]
    ridge = RIDGE * np.diag(D.var(axis=0))
    for _ in range(ITERATIONS):
        own = covariance * (np.exp(2 * D @ b) / precision)[:, None, None]
        gain = np.linalg.inv(np.eye(EVERY) + H @ own)
        seen = gain @ H
        pull = np.einsum("kij,kj->ki", gain, g)
        normal = np.einsum("kij,ka,kb->iajb", seen[:, :4, :4], D, D, optimize=True).reshape(4 * count, -1)
        normal += np.kron(np.diag(1 / np.diag(covariance)[:4]), 10 * ridge)
        B = np.linalg.solve(normal, (pull[:, :4].T @ D).ravel()).reshape(4, -1)
        e = np.einsum("kij,kj->ki", own, pull - np.einsum("kij,kj->ki", seen[:, :, :4], D @ B.T))
        squares = (e[:, :, None] * e[:, None] + own - own @ seen @ own) / np.exp(2 * D @ b)[:, None, None]
        determined = np.einsum("kij,kji->k", own, seen)
        distance = np.einsum("ki,ij,kj->k", e, np.linalg.inv(covariance), e) / np.exp(2 * D @ b)
        precision = (FREEDOM + determined) / (FREEDOM + distance)
        total = np.einsum("k,kij->ij", precision, squares) + TOWARD_PLAIN * np.diag(np.diag(covariance))
        covariance = total / (len(D) + TOWARD_PLAIN)
        share = determined * FREEDOM / (FREEDOM + determined)  # Fisher scoring of ln s
        b += np.linalg.solve(
            2 * (D.T * share) @ D + 10 * ridge, D.T @ (precision * distance - determined) - 10 * ridge @ b
        )
    return B, b, covariance


def likelihoods(pairs: list[archive_pairs.Measured], reuse: bool) -> dict[str, Likelihood]:
    """By the pair's name. They are kept in out/."""
    if not (reuse and KEPT.exists()):
        PAIRS[:] = [x for x in pairs if (x.points["property"] == BUBBLE).sum() >= FEWEST_POINTS]
        with (
            patch.multiple(choice, SIZES=(2, EVERY), STATES_EACH=1e-9, FEW=0),
            patch("fitbench.kinds.pair.fit.chosen_form", itemgetter(-1)),
        ):
            found = trials.in_parallel(likelihood, [(number,) for number in range(len(PAIRS))])
        KEPT.write_bytes(pickle.dumps({pair.name: one for pair, one in zip(PAIRS, found, strict=True) if one}))
    names = {pair.name for pair in pairs}
    return {name: one for name, one in pickle.loads(KEPT.read_bytes()).items() if name in names}


def learned_from(found: Iterable[Likelihood]) -> dict[str, np.ndarray]:
    D, H, g = map(np.array, zip(*found, strict=True))
    return as_arrays(*learned(D, H, g), D)


if __name__ == "__main__":
    parser = archive.arguments(__doc__)
    parser.add_argument("--fresh", action="store_true")
    parser.add_argument("--reuse", action="store_true")
    args = parser.parse_args()
    measured = archive_pairs.part(args.archive, args.without)
    if args.fresh and not args.reuse:
        D = np.array([prior.descriptors(*sorted(x.components, key=lambda one: one.Tc)) for x in measured])
        write(as_arrays(np.zeros((4, D.shape[1])), np.zeros(D.shape[1]), plain_covariance(), D), "plain")
    found = likelihoods(measured, args.reuse)
    about = f"Written by tools/build_pair_prior.py from {len(found)} pairs of the tuning part."
    write(learned_from(found.values()), about)
