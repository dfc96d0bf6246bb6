"""From the solver's vector to an equation, and gradients back again.

The solver sees each free parameter as (value - start)/scale, or the same in logarithms. Tied parameters follow their
formulas. Two coefficients are not free either: they are solved from the critical conditions, which are linear in them,
so that every equation along the way has its critical point exactly where it says.
"""

from collections.abc import Collection
from copy import copy
from itertools import combinations

import lmfit
import numpy as np

from fitbench.eos.equation import Equation
from fitbench.eos.formula import parse
from fitbench.eos.layout import COMPLETE, ROW, WEIGHTED, Array
from fitbench.eos.residual import Residual
from fitbench.errors import InputError
from fitbench.problem.access import changed, equation_of, read_parameter
from fitbench.problem.surface import COMPLEX_STEP, Columns, Surface

# The slope and the bend of the isotherm are (1, 0) + CRITICAL_WEIGHTS.T @ A.
CRITICAL_WEIGHTS = np.zeros((len(WEIGHTED), 2))
CRITICAL_WEIGHTS[[ROW[0, 1], ROW[0, 2], ROW[0, 3]]] = (2, 2), (1, 4), (0, 1)


def critical_conditions(residual: Residual, tau: float, delta: float) -> Array:
    table = residual.table(np.array([tau]), np.array([delta]), COMPLETE)[: len(WEIGHTED), 0]
    return table @ CRITICAL_WEIGHTS + (1, 0)


class CriticalPair:
    """The two terms whose coefficients hold the critical conditions."""

    def __init__(self, equation: Equation, candidates: list[int]) -> None:
        self.tau, self.delta = equation.T_reducing / equation.Tc, equation.rhoc / equation.rho_reducing
        terms = equation.terms
        # Large terms of low order take up the change with the least effect on anything else.
        ranked = sorted(candidates, key=lambda i: (terms[i].family != "polynomial", terms[i].d > 2, -abs(terms[i].n)))
        for pair in combinations(ranked, 2):
            self.indices = list(pair)
            if abs(np.linalg.det(self._matrix(equation.residual.terms))) > 1e-3:
                return
        raise InputError(
            "the critical conditions need two free n with different d; free some, or set exact_critical = false"
        )

    def _matrix(self, terms: Array) -> Array:
        units = terms[self.indices]
        units[:, 0] = 1
        return np.array([critical_conditions(Residual(row[None]), self.tau, self.delta) - (1, 0) for row in units]).T

    def impose(self, residual: Residual) -> None:
        """Set the two coefficients in place."""
        residual.terms[self.indices, 0] = 0
        rest = critical_conditions(residual, self.tau, self.delta)
        (a, b), (c, d) = self._matrix(residual.terms)
        residual.terms[self.indices, 0] = np.array([b * rest[1] - d * rest[0], c * rest[0] - a * rest[1]]) / (
            a * d - b * c
        )


class Model:
    def __init__(
        self,
        equation: Equation,
        parameters: lmfit.Parameters,
        exact_critical: bool = True,
        resting: Collection[str] = (),
    ) -> None:
        """`resting` names free parameters that are to stay where an earlier stage left them."""
        self.template = equation
        self._start = parameters.valuesdict()
        self._addresses = {name: parameter.user_data.address for name, parameter in parameters.items()}
        self._ties = {name: parse(parameter.expr) for name, parameter in parameters.items() if parameter.expr}
        free = [name for name, parameter in parameters.items() if parameter.vary and not parameter.expr]
        self.pair, solved = None, []
        if exact_critical:
            in_ties = {name for formula in self._ties.values() for name in formula.names}
            candidates = [
                name
                for name in free
                if name not in in_ties and parameters[name].min == -parameters[name].max == -np.inf
            ]
            self.pair = CriticalPair(equation, [i for i in range(len(equation.terms)) if f"n{i + 1}" in candidates])
            solved = [f"n{i + 1}" for i in self.pair.indices]
        self._resting = [name for name in free if name in resting and name not in solved]
        self.free = [name for name in free if name not in solved and name not in resting]
        self.moving = [*self.free, *self._ties, *solved]
        self.columns = Columns([self._addresses[name] for name in self.moving], len(equation.terms))
        self.roles = [parameters[name].user_data for name in self.moving]
        self._origin = np.array([self._start[name] for name in self.moving])
        self._scale = np.array([role.scale for role in self.roles])
        self._log = np.array(
            [role.logarithmic and name in self.free for name, role in zip(self.moving, self.roles, strict=True)], bool
        )
        self.bounds = np.array([(parameters[name].min, parameters[name].max) for name in self.moving]).reshape(-1, 2)
        self.lower, self.upper = (self.scaled(side)[: len(self.free)] for side in self.bounds.T)
        self._base = changed(
            Surface.of(equation), equation, {self._addresses[name]: x for name, x in self._start.items()}
        )
        self._in_terms = np.nonzero(self.columns.of_terms >= 0)
        self._outside_terms = self.columns.of("formula", "einstein", "power", "constant", "Tc", "rhoc")

    @np.errstate(all="ignore")
    def scaled(self, values: Array) -> Array:
        """The solver's coordinates of values given in the order of `moving`."""
        return np.where(self._log, np.log(np.maximum(values / self._origin, 0)), values - self._origin) / self._scale

    def holding(self, equation: Equation) -> "Model":
        """The same model, with the parameters that a stage leaves alone at their values in `equation`."""
        held = copy(self)
        held._start = {
            name: read_parameter(equation, self._addresses[name]) if name in self._resting else x
            for name, x in self._start.items()
        }
        held._base = changed(
            self._base, self.template, {self._addresses[name]: held._start[name] for name in self._resting}
        )
        return held

    def coordinates(self, equation: Equation) -> Array:
        """The solver's vector for another equation of the same form."""
        values = np.array([read_parameter(equation, self._addresses[name]) for name in self.moving], dtype=float)
        return np.clip(self.scaled(values)[: len(self.free)], self.lower, self.upper)

    def _named(self, values: Array) -> dict[str, float]:
        return self._start | dict(zip(self.free, values.tolist(), strict=False))

    def surface(self, x: Array) -> tuple[Surface, Array]:
        """The surface at x, and the values of all the moving parameters."""
        change = np.zeros(len(self.moving))
        change[: len(x)] = x * self._scale[: len(x)]
        values = np.where(self._log, self._origin * np.exp(change * self._log), self._origin + change)
        if self._ties:
            named = self._named(values)
            values[len(x) : len(x) + len(self._ties)] = [formula(named) for formula in self._ties.values()]
        surface = changed(self._base, self.template, {address: float(values[i]) for i, address in self._outside_terms})
        surface.residual.terms[self._in_terms] = values[self.columns.of_terms[self._in_terms]]
        if self.pair:
            self.pair.impose(surface.residual)
            values[-2:] = surface.residual.terms[self.pair.indices, 0]
        return surface, values

    def chain(self, surface: Surface, values: Array) -> Array:
        """d(moving values)/dx. Gradients in the columns of `moving`, times this, are gradients for the solver."""
        n = len(self.free)
        chain = np.zeros((len(self.moving), n))
        chain[np.arange(n), np.arange(n)] = (self._scale * np.where(self._log, values, 1))[:n]
        named = self._named(values) if self._ties else {}
        for row, formula in enumerate(self._ties.values(), n):
            for name in formula.names.intersection(self.free):
                slope = formula({**named, name: named[name] + 1j * COMPLEX_STEP}).imag / COMPLEX_STEP
                chain[row] += slope * chain[self.free.index(name)]
        if self.pair:
            conditions = np.zeros((2, len(self.moving)), order="F")
            tau, delta = np.full(2, self.pair.tau), np.full(2, self.pair.delta)
            surface.add_residual_gradient(
                self.columns, tau, delta, CRITICAL_WEIGHTS, np.arange(2), conditions, np.ones(len(self.moving))
            )
            chain[-2:] = -np.linalg.solve(conditions[:, -2:], conditions[:, :-2] @ chain[:-2])
        return chain

    def scaled_chain(self, values: Array, chain: Array) -> Array:
        """d(scaled moving values)/dx, for penalties on the parameters themselves."""
        return chain / (self._scale * np.where(self._log, values, 1))[:, None]

    def equation(self, x: Array) -> Equation:
        return equation_of(self.surface(x)[0], self.template)

    def completed(self, equation: Equation) -> Equation:
        """The equation with its free parameters exactly as they are, and the others made to follow."""
        named = {name: read_parameter(equation, address) for name, address in self._addresses.items()}
        tied = {self._addresses[name]: float(formula(named)) for name, formula in self._ties.items()}
        surface = changed(Surface.of(equation), equation, tied)
        if self.pair:
            self.pair.impose(surface.residual)
        return equation_of(surface, equation)
