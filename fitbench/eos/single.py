"""One ordinary state, found and described in one compiled call. A loop in Python then costs a few microseconds a state.

It gives up wherever care is needed: near the critical point, on the saturation line, outside the equation's range.
`flash` then takes its general way, which also serves arrays and formula terms.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from fitbench._support.arrays import Array
from fitbench._support.compiler import compiled, in_any_order, inlined
from fitbench.eos.ideal_kernel import ideal_derivative
from fitbench.eos.kernel import factor
from fitbench.eos.layout import TERM_FIELDS
from fitbench.eos.playback import forward
from fitbench.eos.properties import PROPERTIES
from fitbench.eos.simd import exp
from fitbench.eos.tape import INPUTS, record

if TYPE_CHECKING:
    from fitbench.eos.equation import Equation

COMMON = ("h", "s", "u", "cv", "cp", "w")  # come with the state; any other property is computed on first use
LANES = 4  # of SIMD: the terms are padded to a multiple
MAX_STEPS = 40
LAST_STEP = 2e-8
CLEAR_OF_TC = 0.005  # in 1 - T/Tc
CLEAR_OF_BOILING = 0.05  # in ln(p): further off, the traced line tells the phase
ON_THE_LINE = 1e-7  # in quality
N_FIELDS = len(TERM_FIELDS)
N_INPUTS = len(INPUTS)
N_COMMON = len(COMMON)
I0, RHO, T_ROW, R_ROW, M_ROW = (INPUTS[name] for name in ("I0", "rho", "T", "R", "M"))
# The head of the packed array. The sizes of its tables follow from TERMS on, and then the tables.
T_RED, RHO_RED, GAS, MASS, T_MIN, T_MAX, P_MAX, TC, PC, WITH_M, TERMS, IDEAL, NODES, HEAD = range(14)

TAPE = record(tuple(PROPERTIES[name].compute for name in COMMON))
STEPS, CONSTANTS, RESULTS = TAPE.steps, TAPE.constants, TAPE.results


def pack(equation: "Equation") -> Array:
    """All that `solve` needs, in one array: each further argument would cost as much as a Newton step."""
    ideal = equation.ideal.rows()
    curve = equation.saturation_curve
    critical = equation.critical
    head = [equation.T_reducing, equation.rho_reducing, equation.gas_constant, equation.molar_mass]
    head += [equation.T_min, equation.T_max, equation.p_max, critical.T, critical.p]
    terms = np.pad(equation.residual.terms, ((0, -len(equation.terms) % LANES), (0, 0)))
    field = dict(zip(TERM_FIELDS, terms.T, strict=True))
    field["g"] *= field["l"] != 0
    field["h"] *= field["m"] != 0
    head += [field["m"].any(), len(terms), ideal.size, len(curve.x)]
    tables = terms.T, ideal, curve.x, curve.liquid, curve.vapor, curve.pressure
    return np.concatenate([head, *(np.ravel(table) for table in tables)], dtype=float)


@in_any_order
def _residual(e: Array, T: float, delta: float) -> tuple[float, float, float, float, float, float]:
    """A00, A01, A02, A10, A11 and A20, with SIMD over the terms."""
    tau = e[T_RED] / T
    count = int(e[TERMS])
    log_tau = math.log(tau)
    log_delta = math.log(delta)
    A00 = A01 = A02 = A10 = A11 = A20 = 0.0
    terms = e[HEAD : HEAD + N_FIELDS * count].reshape(N_FIELDS, count)
    for i in range(count):
        n, t, g, eta, epsilon, beta = terms[0, i], terms[1, i], terms[2, i], terms[3, i], terms[4, i], terms[5, i]
        gamma, d, l, m, h = terms[6, i], terms[7, i], terms[8, i], terms[9, i], terms[10, i]
        log_x, x1, x2, _, _ = factor(tau, log_tau, t, m, h * exp(m * log_tau) if e[WITH_M] else 0.0, beta, gamma)
        log_y, y1, y2, _, _ = factor(delta, log_delta, d, l, g * exp(l * log_delta), eta, epsilon)
        f = n * exp(log_x + log_y)
        A00 = A00 + f
        A01 = A01 + f * y1
        A02 = A02 + f * y2
        A10 = A10 + f * x1
        A11 = A11 + f * x1 * y1
        A20 = A20 + f * x2
    return A00, A01, A02, A10, A11, A20


@compiled
def _ideal(e: Array, T: float) -> tuple[float, float, float]:
    """The three orders of IdealGas.derivative."""
    first = HEAD + N_FIELDS * int(e[TERMS])
    rows, order = e[first : first + int(e[IDEAL])], np.int64(0)  # one type of order, so it is compiled once
    return ideal_derivative(rows, T, order), ideal_derivative(rows, T, order + 1), ideal_derivative(rows, T, order + 2)


@compiled
def _traced(e: Array, T: float) -> tuple[float, float, float]:
    """delta', delta'' and p/(rho_reducing R T) from the traced saturation line; NaN below its end."""
    n = int(e[NODES])
    first = len(e) - 4 * n
    reduced = T / e[TC]
    x = math.sqrt(1 - reduced)
    low = first
    high = first + n - 1
    if not x <= e[high]:
        return math.nan, math.nan, math.nan
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if e[middle] <= x else (low, middle)
    b = (x - e[low]) / (e[high] - e[low])
    a = 1 - b
    vapor = a * e[low + 2 * n] + b * e[high + 2 * n]
    pressure = a * e[low + 3 * n] + b * e[high + 3 * n]
    return a * e[low + n] + b * e[high + n], math.exp(vapor / reduced), math.exp(pressure / reduced)


@compiled
def _saturation(e: Array, T: float, a: float, b: float) -> tuple[float, float, float, float]:
    """delta', delta'', p/(rho_reducing R T) and d ln p/d ln T, by Newton's method from close estimates a and b."""
    for _ in range(MAX_STEPS):
        L = _residual(e, T, a)
        V = _residual(e, T, b)
        dp = b * (1 + V[1]) - a * (1 + L[1])
        dg = V[0] + V[1] - L[0] - L[1] + math.log(b / a)
        slope_a = 1 + 2 * L[1] + L[2]
        slope_b = 1 + 2 * V[1] + V[2]
        step_a = (dp - b * dg) / ((a - b) * slope_a)
        step_b = (dp - a * dg) / ((a - b) * slope_b)
        if not (slope_a > 0 and slope_b > 0 and abs(step_a) < 0.05 and abs(step_b) < 0.3):
            break
        pressure = b * (1 + V[1] + slope_b * step_b)
        a = a * (1 + step_a)
        b = b * math.exp(step_b)
        if max(abs(step_a), abs(step_b)) < LAST_STEP:
            return a, b, pressure, (V[3] + V[1] - L[3] - L[1]) / (pressure * (1 / b - 1 / a))
    return math.nan, math.nan, math.nan, math.nan


@compiled
def _density(e: Array, T: float, p: float) -> float:
    """delta of the stable phase, as `density.stable_density` finds it."""
    target = p / (e[RHO_RED] * e[GAS] * T)
    low = 0.0
    high = math.inf
    delta = min(target, 1.5)
    if e[TC] > T:
        liquid, vapor, boiling = _traced(e, T)
        slack = 0.004
        if abs(math.log(target / boiling)) < CLEAR_OF_BOILING:
            if e[TC] * (1 - CLEAR_OF_TC) < T:
                return math.nan
            liquid, vapor, boiling, _ = _saturation(e, T, liquid, vapor)
            slack = 1e-12
        if not abs(target / boiling - 1) > 1e-10:
            return math.nan
        if target > boiling:
            low = liquid * (1 - slack)
            delta = liquid * 1.02
        else:
            high = vapor * (1 + slack)
            delta = min(target, vapor)
    for _ in range(MAX_STEPS):
        _, A01, A02, _, _, _ = _residual(e, T, delta)
        excess = delta * (1 + A01) - target
        low, high = (delta, high) if excess < 0 else (low, delta)
        step = min(-excess / (1 + 2 * A01 + A02), 0.3 * delta + 0.1)
        if not low <= delta + step <= high:
            delta = min(0.5 * (low + high), 1.3 * low + 0.1)
        elif abs(step) <= LAST_STEP * delta:
            return delta + step
        else:
            delta += step
    return math.nan


@compiled
def _caloric(e: Array, pair: int, T: float, delta: float) -> tuple[float, float, float, float, float, float]:
    """h or s with its slopes by ln(T) and ln(delta); then Z with the slopes of p/(rho R T), as in isolines.SLOPES."""
    A00, A01, A02, A10, A11, A20 = _residual(e, T, delta)
    I0, I1, I2 = _ideal(e, T)
    R = e[GAS]
    cv = -(I2 + A20)
    thermal = 1 + A01 - A11
    stiffness = 1 + 2 * A01 + A02
    if pair == 1:
        h = R * T * (I1 + A10 + 1 + A01)
        return h, R * T * (cv + thermal), R * T * (A01 + A02 + A11), 1 + A01, thermal, stiffness
    s = R * (I1 + A10 - math.log(delta * e[RHO_RED]) - I0 - A00)
    return s, R * cv, -R * thermal, 1 + A01, thermal, stiffness


@inlined
def _boiling(e: Array, p: float) -> tuple[float, float, float]:
    """T, delta' and delta'' at a pressure."""
    hot = 1 / (e[TC] * (1 - CLEAR_OF_TC))
    cold = 1 / e[T_MIN]
    scale = e[RHO_RED] * e[GAS]
    at_hot = math.log(_traced(e, 1 / hot)[2] * scale / hot / p)
    at_cold = math.log(_traced(e, 1 / cold)[2] * scale / cold / p)
    if not at_hot > 0 > at_cold + CLEAR_OF_BOILING:
        return math.nan, math.nan, math.nan
    x = hot
    for _ in range(4):  # false position on the traced line: ln(p) is nearly straight in 1/T
        x = hot + (cold - hot) * at_hot / (at_hot - at_cold)
        found = math.log(_traced(e, 1 / x)[2] * scale / x / p)
        hot, at_hot, cold, at_cold = (x, found, cold, at_cold) if found > 0 else (hot, at_hot, x, found)
    T = 1 / x
    liquid, vapor, _ = _traced(e, T)
    for _ in range(MAX_STEPS):
        liquid, vapor, pressure, slope = _saturation(e, T, liquid, vapor)
        step = math.log(p / (pressure * scale * T)) / slope
        if not abs(step) > 1e-13:
            return T + 0 * step, liquid, vapor
        T /= 1 - step
        vapor *= math.exp(step * (slope - 1))
    return math.nan, math.nan, math.nan


@inlined
def _on_isobar(e: Array, pair: int, p: float, target: float) -> tuple[float, float, float, float, float]:
    """T and delta; and in two phases the quality, delta' and delta''."""
    nothing = math.nan, math.nan, math.nan, math.nan, math.nan
    low, high = e[T_MIN], e[T_MAX]
    if p < e[PC]:
        T, liquid, vapor = _boiling(e, p)
        wet = _caloric(e, pair, T, liquid)[0]
        dry = _caloric(e, pair, T, vapor)[0]
        x = (target - wet) / (dry - wet)
        if not min(abs(x), abs(x - 1)) > ON_THE_LINE:
            return nothing
        if 0 < x < 1:
            return T, 1 / ((1 - x) / liquid + x / vapor), x, liquid, vapor
        low, high, delta = (low, T, liquid) if x < 0 else (T, high, vapor)
    else:
        T = min(0.95 * e[TC], high)
        delta = _density(e, T, p)
    stride = math.inf
    polishing = False
    for _ in range(MAX_STEPS):
        value, by_T, by_delta, Z, thermal, stiffness = _caloric(e, pair, T, delta)
        lack = target - value
        lack_Z = p / (delta * e[RHO_RED] * e[GAS] * T) - Z
        determinant = thermal * by_delta - stiffness * by_T
        step_T = (lack_Z * by_delta - stiffness * lack) / determinant
        step_delta = (thermal * lack - lack_Z * by_T) / determinant
        size = max(abs(step_T), abs(step_delta))
        if not (stiffness > 0 and determinant < 0 and size < math.inf) or (polishing and size > 0.02):
            break
        if size < 0.02:  # close enough to stay on this branch: Newton's method in both variables
            T = T * (1 + step_T)
            delta = delta * (1 + step_delta)
            polishing = True
            if size < LAST_STEP:
                return (T, delta, math.nan, math.nan, math.nan) if low <= T <= high else nothing
            continue
        # Until then each state is the stable one at its T, and the value rises with T.
        low, high = (T, high) if lack > 0 else (low, T)
        trial = T * (1 + step_T)
        if not (low < trial < high and abs(step_T) < 0.7 * stride):
            trial = 0.5 * (low + high)
        stride = abs(trial / T - 1)
        T = trial
        delta = _density(e, T, p)
    return nothing


@compiled
def _describe(e: Array, T: float, delta: float, work: Array) -> None:
    inputs = np.empty((N_INPUTS, 1))
    for row, value in enumerate(_residual(e, T, delta)):
        inputs[row, 0] = value
    for row, value in enumerate(_ideal(e, T)):
        inputs[I0 + row, 0] = value
    inputs[RHO, 0] = delta * e[RHO_RED]
    inputs[T_ROW, 0] = T
    inputs[R_ROW, 0] = e[GAS]
    inputs[M_ROW, 0] = e[MASS]
    forward(STEPS, CONSTANTS, inputs, np.zeros((1, 1), np.int64), 1, work)


@compiled
def solve(e: Array, pair: int, p: float, other: float, out: Array) -> bool:
    """Fill `out` with T, p, rho, COMMON and x, or return False. `other` is T, h or s, for a `pair` of 0, 1 or 2.

    In two phases, cv, cp and w are left for the general way.
    """
    if not 0 < p <= e[P_MAX]:
        return False
    T = other
    delta = math.nan
    x = math.nan
    liquid = math.nan
    vapor = math.nan
    if pair:
        T, delta, x, liquid, vapor = _on_isobar(e, pair, p, other)
    elif e[T_MIN] <= T <= e[T_MAX] and e[TC] != T:
        delta = _density(e, T, p)
    if not delta > 0:
        return False
    work = np.empty((len(STEPS), 1))
    _describe(e, T, liquid if x > 0 else delta, work)
    for i in range(N_COMMON):
        out[3 + i] = work[RESULTS[i], 0]
    if x > 0:
        _describe(e, T, vapor, work)
        for i in range(N_COMMON):
            out[3 + i] += x * (work[RESULTS[i], 0] - out[3 + i])
    out[0] = T
    out[1] = p
    out[2] = delta * e[RHO_RED]
    out[3 + N_COMMON] = x
    return True
