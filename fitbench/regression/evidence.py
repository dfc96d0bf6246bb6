"""How far to believe each part of a prior, from how well it meets the data.

Part b has the whitened residuals r_b and the precision λ_b = λ μ_b. The common factor λ and each μ_b have gamma
distributions of mean 1, with ν and ν_b degrees of freedom. In the linearized model their most probable values satisfy

    λ = (ν + Σ γ_b)/(ν + Σ μ_b q_b)        μ_b = (ν_b + γ_b)/(ν_b + λ q_b)
    q_b = |r_b|² at the minimum            γ_b = λ_b tr[H_b (H_prior⁻¹ - H_posterior⁻¹)]

where H_b = J_bᵀ J_b, and γ_b counts the directions of the part that the data determine. This is the iteration of MacKay
(1992), Neural Comput. 4, 415. A part that no data bear on keeps μ_b = 1.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fitbench._support.arrays import Array

ITERATIONS = 8


class Rows(NamedTuple):
    """Whitened residuals with their Jacobian."""

    residuals: Array
    jacobian: Array


class PriorEvidence(NamedTuple):
    precisions: Array  # λ_b
    determined: Array  # γ_b
    cost: float  # what -2 ln of the marginal likelihood has beside the squared residuals


def weigh_evidence(
    data: Rows, parts: Sequence[Rows], rest: Rows, freedom: tuple[float, float], most: Array
) -> PriorEvidence:
    """λ_b goes up to `most`. `rest` is the prior that keeps its precision, and `freedom` holds ν and ν_b."""
    # In the coordinates that whiten the whole prior, the normal equations keep their digits.
    R = np.linalg.qr(np.vstack([rows.jacobian for rows in (*parts, rest)]), mode="r")
    whiten = np.linalg.inv(R)
    whitened = [Rows(r, J @ whiten) for r, J in (data, rest, *parts)]
    H = np.array([J.T @ J for _, J in whitened])
    g = np.array([r @ J for r, J in whitened])
    common = 1.0
    own = np.ones(len(parts))
    found = np.ones(len(parts))
    for _ in range(ITERATIONS):
        prior = H[1] + np.tensordot(found, H[2:], 1)
        covariance = np.linalg.inv(prior + H[0])
        step = -covariance @ (g[0] + g[1] + found @ g[2:])
        squares = np.array([np.sum((r + J @ step) ** 2) for r, J in whitened[2:]])
        determined = found * np.maximum(np.tensordot(H[2:], np.linalg.inv(prior) - covariance), 0)
        common = (freedom[0] + determined.sum()) / (freedom[0] + own @ squares)
        own = (freedom[1] + determined) / (freedom[1] + common * squares)
        found = np.minimum(common * own, most)
    cost = -np.linalg.slogdet(covariance)[1] - np.linalg.slogdet(prior)[1]
    cost += freedom[0] * (common - 1 - np.log(common)) + freedom[1] * np.sum(own - 1 - np.log(own))
    return PriorEvidence(found, determined, float(cost))
