"""The compiled work on the probes' states: moving them with the parameters, and how a gradient follows from that.

Where the density is implicit, the weights W[j,k] on the table take up its change: with pi = delta Z,

    d ln(delta) = (d pi/delta - dA01)/stiffness,

where d pi is zero at a given pressure. At saturation, Maxwell's conditions give it from the other phase (*):

    d pi = (dA00* - dA00)/(1/delta - 1/delta*).
"""

import math
from typing import Any

import numpy as np

from fitbench._support.arrays import Array
from fitbench._support.compiler import compiled, on_residual
from fitbench.eos.ideal_kernel import ideal_derivative
from fitbench.eos.layout import COMPLETE, ISOTHERMAL, ROW, THIRD_ORDER, WEIGHTED
from fitbench.eos.newton import BRANCH, MAXWELL, iterate
from fitbench.eos.simd import logarithms
from fitbench.eos.tape import INPUTS

AT_DENSITY, AT_PRESSURE, LIQUID, VAPOR = range(4)
# The rows of `facts`, which never change. A `reduced` state keeps its tau and delta when Tc and rhoc move, as the
# shape of an equation does. ORDERS has a bit for each derivative of the ideal gas that is read, and NEED counts the
# rows of the table that are.
KIND, REDUCED, PARTNER, ORDERS, NEED = range(5)
# The rows of `sites` are the last inputs, from the density on.
RHO, T, R, M, P, GIVEN_RHO, BLEND = range(len(INPUTS) - INPUTS["rho"])
FIRST_SITE = INPUTS["rho"]
# The weights are those on the table and on the ideal gas, and then that on the density.
ON_RHO = THIRD_ORDER + 3
# tau d/dtau A[j,k] = j A[j,k] + A[j+1,k], and likewise in delta: j, the row of A[j+1,k], k and the row of A[j,k+1].
SHIFTS = np.array([(j, ROW[j + 1, k], k, ROW[j, k + 1]) for j, k in WEIGHTED])


@compiled
def moved(anchored: Array, near: Array, facts: Array, T_ratio: float, rho_ratio: float) -> Array:
    """The packed states, once the reducing point has grown by these ratios. Implicit ones start from `near`."""
    states = np.empty(anchored.shape)
    log_T = math.log(T_ratio)
    log_rho = math.log(rho_ratio)
    for i in range(facts.shape[1]):
        tau, delta, log_tau, log_delta = anchored[0, i], anchored[1, i], anchored[2, i], anchored[3, i]
        if not facts[REDUCED, i]:
            tau = tau * T_ratio
            delta = delta / rho_ratio
            log_tau = log_tau + log_T
            log_delta = log_delta - log_rho
        if facts[KIND, i] != AT_DENSITY and near[1, i] > 0:
            delta = near[1, i]
        states[0, i] = tau
        states[1, i] = delta
        states[2, i] = log_tau
        states[3, i] = log_delta
    return states


@compiled
def _taken(states: Array, first: Array, second: Array) -> tuple[Array, Array]:
    tau = np.empty(len(first))
    unknowns = np.empty((2, len(first)))
    for i in range(len(first)):
        tau[i], unknowns[0, i], unknowns[1, i] = states[0, first[i]], states[1, first[i]], states[1, second[i]]
    return tau, unknowns


@compiled
def _put(states: Array, numbers: Array, delta: Array) -> None:
    log_delta = logarithms(delta)
    for i, number in enumerate(numbers):
        states[1, number] = delta[i]
        states[3, number] = log_delta[i]


@on_residual
def solve_densities(
    residual: Any, states: Array, pressed: Array, target: Array, liquid: Array, vapor: Array, last_step: float
) -> None:
    tau, unknowns = _taken(states, pressed, pressed)
    for i in range(len(pressed)):
        unknowns[1, i] = target[i]
    iterate(residual, np.int64(BRANCH), last_step, tau, unknowns)
    _put(states, pressed, unknowns[0])
    tau, unknowns = _taken(states, liquid, vapor)
    iterate(residual, np.int64(MAXWELL), last_step, tau, unknowns)
    _put(states, liquid, unknowns[0])
    _put(states, vapor, unknowns[1])


@compiled
def complete_inputs(inputs: Array, states: Array, facts: Array, ideal: Array, anchored: float, moving: float) -> None:
    """The ideal gas and the density, from the reducing density as it was and as it is."""
    for i in range(states.shape[1]):
        inputs[FIRST_SITE + RHO, i] = states[1, i] * (anchored if facts[REDUCED, i] else moving)
        for order in range(3 if facts[ORDERS, i] else 0):
            if facts[ORDERS, i] >> order & 1:
                inputs[COMPLETE + order, i] = ideal_derivative(ideal, inputs[FIRST_SITE + T, i], order)


@compiled
def rows_among(wanted: Array) -> Array:
    """For each probe in the mask, its row in a gradient of those alone."""
    rows = np.empty(len(wanted), np.int64)
    count = 0
    for i in range(len(wanted)):
        count += wanted[i]
        rows[i] = count - 1
    return rows


@compiled
def weighted_states(
    owners: Array, weights: Array, row_of: Array, scales: Array, states: Array, facts: Array, point_moves: bool
) -> tuple[Array, Array, Array, Array]:
    """Scale the weights of each probe's states, and follow them by the partners of those that are saturated.

    Returns the state, the row and the need of the table of each, and the packed states.
    """
    count = total = owners.shape[1]
    for i in range(count):
        total += facts[KIND, owners[1, i]] >= LIQUID
    numbers = np.empty(total, np.int64)
    rows = np.empty(total, np.int64)
    needs = np.zeros(total, np.int64)
    packed = np.empty((4, total))
    partner = count
    for i in range(count):
        numbers[i] = owners[1, i]
        rows[i] = row_of[owners[0, i]]
        if facts[KIND, numbers[i]] >= LIQUID:
            numbers[partner] = facts[PARTNER, numbers[i]]
            rows[partner] = rows[i]
            partner = partner + 1
    for row in range(len(weights)):
        for i in range(count):
            weights[row, i] *= scales[owners[0, i]]
    for i, number in enumerate(numbers):
        if facts[KIND, number] != AT_DENSITY or (point_moves and not facts[REDUCED, number]):
            needs[i] = COMPLETE if facts[NEED, number] > ISOTHERMAL else THIRD_ORDER
        for row in range(4):
            packed[row, i] = states[row, number]
    return numbers, rows, needs, packed


@compiled
def follow(W: Array, A: Array, numbers: Array, count: int, rho: Array, facts: Array, shifts: Array) -> None:
    """Let the first `count` weights take up the change of implicit densities, given the table A of their states.

    `shifts` gets the derivatives by ln(Tc) and ln(rhoc), if it has columns.
    """
    partner = count
    for i, number in enumerate(numbers):
        read = max(facts[NEED, number], ISOTHERMAL)
        if i < count and facts[KIND, number] != AT_DENSITY:
            change = W[ON_RHO, i] * rho[number]
            for row in range(read):
                change += W[row, i] * (SHIFTS[row, 2] * A[row, i] + A[SHIFTS[row, 3], i])
            change /= 1 + 2 * A[1, i] + A[2, i]
            W[1, i] -= change
            if facts[KIND, number] >= LIQUID:
                W[0, partner] = change / (1 - rho[number] / rho[numbers[partner]])
                W[0, i] -= W[0, partner]
                partner += 1
        for row in range(read if shifts.shape[1] and not facts[REDUCED, number] else 0):
            shifts[0, i] += W[row, i] * (SHIFTS[row, 0] * A[row, i] + A[SHIFTS[row, 1], i])
            shifts[1, i] -= W[row, i] * (SHIFTS[row, 2] * A[row, i] + A[SHIFTS[row, 3], i])
