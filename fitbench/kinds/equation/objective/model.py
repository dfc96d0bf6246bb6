"""From the solver's vector to an equation, and gradients back again.

The solver sees each free parameter as (value - start)/scale, or the same in logarithms. Tied parameters follow their
formulas. Two coefficients are not free either: they are solved from the critical conditions, which are linear in them,
so that every equation along the way has its critical point exactly where it says.
"""

import math
from collections.abc import Collection
from copy import copy
from itertools import combinations

import numpy as np

from fitbench._support.arrays import Array
from fitbench._support.compiler import compiled
from fitbench.eos.equation import Equation
from fitbench.eos.formula import parse
from fitbench.eos.kernel import factor
from fitbench.eos.layout import ROW, THIRD_ORDER
from fitbench.eos.residual import Residual, pack_states
from fitbench.errors import InputError
from fitbench.kinds.equation.objective.parameters import Parameters
from fitbench.kinds.equation.objective.surface import COMPLEX_STEP, Surface

# The slope and the bend of the isotherm are OF_IDEAL_GAS + CRITICAL_WEIGHTS.T @ A.
OF_IDEAL_GAS = np.array([1.0, 0.0])
CRITICAL_WEIGHTS = np.zeros((THIRD_ORDER, 2))
CRITICAL_WEIGHTS[[ROW[0, 1], ROW[0, 2], ROW[0, 3]]] = (2, 2), (1, 4), (0, 1)


@compiled
def slope_and_bend(terms: Array, tau: float, delta: float) -> Array:
    """What each term adds to them, for n = 1."""
    found = np.empty((len(terms), 2))
    for j in range(len(terms)):
        t, g, eta, epsilon, beta, gamma = terms[j, 1], terms[j, 2], terms[j, 3], terms[j, 4], terms[j, 5], terms[j, 6]
        d, l, m, h = terms[j, 7], terms[j, 8], terms[j, 9], terms[j, 10]
        log_x = factor(tau, math.log(tau), t, m, h * tau**m if m else 0.0, beta, gamma)[0]
        log_y, y1, y2, y3, _ = factor(delta, math.log(delta), d, l, g * delta**l if l else 0.0, eta, epsilon)
        f = math.exp(log_x + log_y)
        found[j, 0] = f * (2 * y1 + y2)
        found[j, 1] = f * (2 * y1 + 4 * y2 + y3)
    return found


@compiled
def _solve_pair(terms: Array, tau: float, delta: float, first: int, second: int, slope: float, bend: float) -> None:
    """Set two coefficients so that the terms cancel this slope and bend."""
    units = slope_and_bend(terms, tau, delta)
    for j in range(len(terms)):
        if j != first and j != second:
            slope += terms[j, 0] * units[j, 0]
            bend += terms[j, 0] * units[j, 1]
    a, c = units[first, 0], units[first, 1]
    b, d = units[second, 0], units[second, 1]
    determinant = a * d - b * c
    if determinant == 0:
        determinant = math.nan
    terms[first, 0] = (b * bend - d * slope) / determinant
    terms[second, 0] = (c * slope - a * bend) / determinant


@compiled
def _set_free(numbers: Array, x: Array, slots: Array, origin: Array, scale: Array, logarithmic: Array) -> None:
    for i in range(len(x)):
        numbers[slots[i]] = origin[i] + x[i] * scale[i]
    for i in logarithmic:
        numbers[slots[i]] = origin[i] * math.exp(x[i] * scale[i])


def without_terms(residual: Residual, tau: float, delta: float) -> Array:
    """The slope and the bend that the ideal gas and the formulas give."""
    total = OF_IDEAL_GAS
    for term in residual.formulas:
        total = total + term.table(np.array([tau]), np.array([delta]), THIRD_ORDER)[:, 0] @ CRITICAL_WEIGHTS
    return total


class CriticalPair:
    """The two terms whose coefficients hold the critical conditions."""

    def __init__(self, equation: Equation, candidates: list[int]) -> None:
        self.state = float(equation.T_reducing / equation.Tc), float(equation.rhoc / equation.rho_reducing)
        self.packed = pack_states(*(np.full(2, value) for value in self.state))
        terms = equation.terms
        units = slope_and_bend(equation.residual.terms, *self.state)
        # Large terms of low order take up the change with the least effect on anything else.
        ranked = sorted(candidates, key=lambda i: (terms[i].family != "polynomial", terms[i].d > 2, -abs(terms[i].n)))
        for self.indices in combinations(ranked, 2):
            if abs(np.linalg.det(units[list(self.indices)])) > 1e-3:
                return
        raise InputError(
            "the critical conditions need two free n with different d; free some, or set exact_critical = false"
        )

    def impose(self, residual: Residual) -> None:
        """Set the two coefficients in place."""
        slope, bend = without_terms(residual, *self.state).tolist()
        _solve_pair(residual.terms, *self.state, *self.indices, slope, bend)


class Model:
    def __init__(
        self, equation: Equation, parameters: Parameters, exact_critical: bool = True, inactive: Collection[str] = ()
    ) -> None:
        """`resting` names free parameters that are to stay where an earlier stage left them."""
        self.parameters = parameters
        self._base = Surface.of(equation).changed({one.address: one.value for one in parameters.values()})
        self._slot = dict(
            zip(parameters, self._base.form.slots(one.address for one in parameters.values()), strict=True)
        )
        self._ties = {name: parse(one.tie) for name, one in parameters.items() if one.tie}
        free = [name for name, one in parameters.items() if one.vary]
        self.pair = None
        self.solved = []
        if exact_critical:
            in_ties = {name for formula in self._ties.values() for name in formula.names}
            loose = {name for name in free if parameters[name].min == -parameters[name].max == -np.inf} - in_ties
            self.pair = CriticalPair(equation, [i for i in range(len(equation.terms)) if f"n{i + 1}" in loose])
            self.solved = [f"n{i + 1}" for i in self.pair.indices]
        self._inactive = [self._slot[name] for name in free if name in inactive and name not in self.solved]
        self.free = [name for name in free if name not in self.solved and name not in inactive]
        self.moving = [parameters[name] for name in (*self.free, *self._ties, *self.solved)]
        self._slots = np.array([self._slot[one.name] for one in self.moving], int)
        self.columns = self._base.form.columns(one.address for one in self.moving)
        self._origin, self._scale = self._base.numbers[self._slots], np.array([one.scale for one in self.moving])
        self._log = np.flatnonzero([one.logarithmic for one in self.moving[: len(self.free)]])
        bounds = np.array([(one.min, one.max) for one in self.moving]).reshape(-1, 2)
        self.lower, self.upper = (self.scaled(side)[: len(self.free)] for side in bounds.T)

    @np.errstate(all="ignore")
    def scaled(self, values: Array) -> Array:
        """The solver's coordinates of values given in the order of `moving`."""
        change = values - self._origin
        change[self._log] = np.log(np.maximum(values[self._log] / self._origin[self._log], 0))
        return change / self._scale

    def with_dependent(self, x: Array, surface: Surface) -> Array:
        """The solver's vector, and then the coordinates of the tied and solved parameters on its surface."""
        n = len(x)
        return np.concatenate((x, (surface.numbers[self._slots[n:]] - self._origin[n:]) / self._scale[n:]))

    def slopes(self, values: Array) -> Array:
        """The derivative of each of those values by its own coordinate."""
        slopes = self._scale.copy()
        slopes[self._log] *= values[self._log]
        return slopes

    def holding(self, surface: Surface) -> "Model":
        """The same model, with the parameters that a stage leaves alone at their values in `surface`."""
        held = copy(self)
        held._base = Surface(self._base.form, self._base.numbers.copy())
        held._base.numbers[self._inactive] = surface.numbers[self._inactive]
        return held

    def coordinates(self, surface: Surface) -> Array:
        """The solver's vector for another equation of the same form."""
        return np.clip(self.scaled(self.values(surface))[: len(self.free)], self.lower, self.upper)

    def values(self, surface: Surface) -> Array:
        return surface.numbers[self._slots]

    def _named(self, numbers: Array) -> dict[str, float]:
        return {name: float(numbers[self._slot[name]]) for formula in self._ties.values() for name in formula.names}

    def surface(self, x: Array) -> Surface:
        if len(x) != len(self.free):  # compiled code would not notice
            raise ValueError(f"{len(x)} coordinates were given for {len(self.free)} free parameters")
        numbers = self._base.numbers.copy()
        _set_free(numbers, x, self._slots, self._origin, self._scale, self._log)
        return self.completed(numbers)

    def completed(self, numbers: Array) -> Surface:
        """The surface with its free parameters as they are, and the others made to follow, in place."""
        if self._ties:
            named = self._named(numbers)
            numbers[[self._slot[name] for name in self._ties]] = [formula(named) for formula in self._ties.values()]
        surface = Surface(self._base.form, numbers)
        if self.pair:
            self.pair.impose(surface.residual)
        return surface

    def chain(self, surface: Surface) -> Array:
        """d(moving values)/dx. Gradients in the columns of `moving`, times this, are gradients for the solver."""
        n = len(self.free)
        named = self._named(surface.numbers)
        chain = np.zeros((len(self.moving), n))
        np.fill_diagonal(chain, self.slopes(self.values(surface))[:n])
        for row, formula in enumerate(self._ties.values(), n):
            for name in formula.names.intersection(self.free):
                slope = formula({**named, name: named[name] + 1j * COMPLEX_STEP}).imag / COMPLEX_STEP
                chain[row] += slope * chain[self.free.index(name)]
        if self.pair:
            conditions = np.zeros((2, len(chain)), order="F")
            ones = np.ones(len(chain))
            surface.add_residual_gradient(
                self.columns, self.pair.packed, CRITICAL_WEIGHTS, np.arange(2), conditions, ones
            )
            (a, b), (c, d) = conditions[:, -2:]
            chain[-2:] = np.array([[-d, b], [c, -a]]) @ conditions[:, :-2] @ chain[:-2] / (a * d - b * c)
        return chain
