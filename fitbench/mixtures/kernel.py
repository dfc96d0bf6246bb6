"""From the kernel's tables of the components and departure functions to chemical potentials. Compiled.

With u = ln τ, v = ln δ and the amounts n_i at constant T and V, the residual Helmholtz energy over RT is
n α = Σ_k w_k α_k(u, v), where w_k is n_i for a component and F n_i n_j/n for a pair. Let

    a_i = n ∂u/∂n_i      b_i = n ∂v/∂n_i      m_i = Σ_k α_k ∂w_k/∂n_i

and let a second index mean n ∂/∂n_j again, or a subscript u or v that derivative. Then

    μ_i  = m_i + α_u a_i + α_v b_i
    h_ij = n ∂μ_i/∂n_j = m_ij + m_iu a_j + m_iv b_j + μ_ju a_i + μ_jv b_i + α_u a_ij + α_v b_ij

where μ_i is the residual chemical potential over RT. The fugacity is z_i ρ R T exp(μ_i).
"""

import numpy as np

from fitbench._support.arrays import Array
from fitbench._support.compiler import compiled

MU, BY_TAU, BY_DELTA, TAU_SHIFT, DELTA_SHIFT, FIELDS = range(6)  # μ_i, μ_iu, μ_iv, a_i and b_i


@compiled
def reduced_states(reducing: Array, T: Array, rho: Array, z: Array) -> Array:
    """The `states` of the kernel. For T and for v, `reducing` has Y_i on its diagonal, 2 β γ Y_ij above, β² below."""
    states = np.empty((4, len(T)))
    for s in range(len(T)):
        for k in range(2):
            Y = 0.0
            for i in range(z.shape[1]):
                Y += z[s, i] ** 2 * reducing[k, i, i]
                for j in range(i + 1, z.shape[1]):
                    divisor = reducing[k, j, i] * z[s, i] + z[s, j] + 1e-300
                    Y += reducing[k, i, j] * z[s, i] * z[s, j] * (z[s, i] + z[s, j]) / divisor
            value = Y / T[s] if k == 0 else Y * rho[s] + 1e-200
            states[k, s] = value
            states[k + 2, s] = np.log(value)
    return states


@compiled
def combine(tables: Array, pairs: Array, z: Array) -> Array:
    """The mixture's table. After the components come the departure functions, times F, of the rows of `pairs`."""
    count = z.shape[1]
    table = np.zeros(tables.shape[1:])
    for k in range(len(tables)):
        i, j = (k, k) if k < count else (pairs[k - count, 0], pairs[k - count, 1])
        for row in range(len(table)):
            for s in range(len(z)):
                table[row, s] += tables[k, row, s] * (z[s, i] if i == j else z[s, i] * z[s, j])
    return table


@compiled
def potentials(reducing: Array, tables: Array, pairs: Array, z: Array, table: Array) -> tuple[Array, Array]:
    """The FIELDS of each state and component, and h."""
    size, count = z.shape
    out = np.empty((FIELDS, size, count))
    h = np.zeros((size, count, count))
    first = np.empty(count)
    second = np.empty((count, count))
    m = np.empty((3, count))
    for s in range(size):
        alpha_u, alpha_v = table[3, s], table[1, s]
        for k in range(2):
            Y = 0.0
            for i in range(count):
                Y = Y + z[s, i] ** 2 * reducing[k, i, i]
                first[i] = 2 * z[s, i] * reducing[k, i, i]
                second[i, i] = 2 * reducing[k, i, i]
            for i in range(count):
                for j in range(i + 1, count):
                    c = reducing[k, i, j]
                    B = reducing[k, j, i]
                    x = z[s, i] + 1e-100
                    y = z[s, j] + 1e-100
                    inverse = 1 / (B * x + y)
                    q = (x + y) * inverse
                    q_x = (1 - B * q) * inverse
                    q_y = (1 - q) * inverse
                    Y += c * x * y * q
                    first[i] += c * y * (q + x * q_x)
                    first[j] += c * x * (q + y * q_y)
                    second[i, i] += 2 * c * y * q_x * (1 - B * x * inverse)
                    second[j, j] += 2 * c * x * q_y * (1 - y * inverse)
                    second[i, j] = second[j, i] = c * (q + x * q_x + y * q_y - x * y * (q_x + B * q_y) * inverse)
            # Y is homogeneous of degree 2 in z, and δ has one more factor n.
            for i in range(count):
                out[TAU_SHIFT + k, s, i] = first[i] / Y - 2 + k
                for j in range(count):
                    h[s, i, j] += (alpha_v if k else alpha_u) * ((second[i, j] - first[i] * first[j] / Y) / Y + 2 - k)
        for r in range(3):
            row = (0, 3, 1)[r]
            excess = 0.0
            for i in range(count):
                first[i] = 0.0
            for k in range(len(pairs)):
                i = pairs[k, 0]
                j = pairs[k, 1]
                value = tables[count + k, row, s]
                first[i] += z[s, j] * value
                first[j] += z[s, i] * value
                excess += z[s, i] * z[s, j] * value
                if r == 0:
                    h[s, i, j] += value
                    h[s, j, i] += value
            for i in range(count):
                m[r, i] = tables[i, row, s] + first[i] - excess
                for j in range(count if r == 0 else 0):
                    h[s, i, j] += 2 * excess - first[i] - first[j]
        for i in range(count):
            a, b = out[TAU_SHIFT, s, i], out[DELTA_SHIFT, s, i]
            out[MU, s, i] = m[0, i] + alpha_u * a + alpha_v * b
            out[BY_TAU, s, i] = m[1, i] + (table[5, s] + alpha_u) * a + table[4, s] * b
            out[BY_DELTA, s, i] = m[2, i] + table[4, s] * a + (table[2, s] + alpha_v) * b
        for i in range(count):
            for j in range(count):
                h[s, i, j] += m[1, i] * out[TAU_SHIFT, s, j] + m[2, i] * out[DELTA_SHIFT, s, j]
                h[s, i, j] += out[BY_TAU, s, j] * out[TAU_SHIFT, s, i] + out[BY_DELTA, s, j] * out[DELTA_SHIFT, s, i]
    return out, h


@compiled
def solve_each(matrices: Array, sides: Array) -> Array:
    """Many small linear systems, each with columns of right sides. A singular one gives NaN, and spoils no other."""
    A = matrices.copy()
    X = sides.copy()
    size = matrices.shape[1]
    for s in range(len(A)):
        for i in range(size):
            pivot = i
            for k in range(i + 1, size):
                pivot = k if abs(A[s, k, i]) > abs(A[s, pivot, i]) else pivot
            for j in range(size if pivot != i else 0):
                A[s, i, j], A[s, pivot, j] = A[s, pivot, j], A[s, i, j]
            for j in range(X.shape[2] if pivot != i else 0):
                X[s, i, j], X[s, pivot, j] = X[s, pivot, j], X[s, i, j]
            for k in range(i + 1, size):
                factor = A[s, k, i] / A[s, i, i]
                for j in range(i + 1, size):
                    A[s, k, j] -= factor * A[s, i, j]
                for j in range(X.shape[2]):
                    X[s, k, j] -= factor * X[s, i, j]
        for i in range(size - 1, -1, -1):
            for j in range(X.shape[2]):
                for k in range(i + 1, size):
                    X[s, i, j] -= A[s, i, k] * X[s, k, j]
                X[s, i, j] /= A[s, i, i]
    return X


@compiled
def is_stable(z: Array, h: Array) -> Array:
    """Against small changes of density and composition: whether δ_ij + √(z_i z_j) h_ij is positive definite."""
    count = z.shape[1]
    stable = np.ones(len(z), np.bool_)
    A = np.empty((count, count))
    for s in range(len(z)):
        for i in range(count):
            for j in range(count):
                A[i, j] = (i == j) + np.sqrt(z[s, i] * z[s, j]) * h[s, i, j]
        for i in range(count):
            stable[s] &= A[i, i] > 0
            for k in range(i + 1, count):
                for j in range(i + 1, count):
                    A[k, j] -= A[k, i] * A[i, j] / A[i, i]
    return stable
