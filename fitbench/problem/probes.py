"""Every value that an objective needs from an equation, and its exact gradient.

Data, constraints and priors register states (at a density, at a pressure, or saturated) and probes (a function of one
state, or of a coexisting pair). All states are then solved and tabulated together, and each function runs once.

Playing a function's tape backward gives its weights W[j,k] on the table. Where the density is implicit, the
weights take up its change: with pi = delta Z,

    d ln(delta) = (d pi/delta - dA01)/stiffness,

where d pi is zero at a given pressure. At saturation, Maxwell's conditions give it from the other phase (*):

    d pi = (dA00* - dA00)/(1/delta - 1/delta*).

A `reduced` state keeps its tau and delta when Tc and rhoc move, as the shape of an equation does.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fitbench.eos.density import branch_density
from fitbench.eos.equation import Equation
from fitbench.eos.layout import COMPLETE, ISOTHERMAL, SECOND_ORDER, TABLE_ROWS, WEIGHTED, Array
from fitbench.eos.playback import Program, play
from fitbench.eos.properties import PROPERTIES
from fitbench.eos.saturation import maxwell
from fitbench.eos.tape import INPUTS, Tape, record
from fitbench.problem.surface import DELTA_SHIFT, TAU_SHIFT, Columns, Surface

# Those that move with the parameters have a row of weights.
WEIGHT_ROWS = {name: i for i, name in enumerate([*list(TABLE_ROWS)[: len(WEIGHTED)], "I0", "I1", "I2", "rho"])}
WEIGHT_OF_INPUT = np.array([WEIGHT_ROWS.get(name, -1) for name in INPUTS])
AT_DENSITY, AT_PRESSURE, LIQUID, VAPOR = range(4)
Function = Callable[..., Any]


@dataclass(frozen=True, eq=False)
class Solution:
    surface: Surface
    tau: Array
    delta: Array  # the last good value where a state has no solution
    inputs: Array
    values: Array  # one a probe; NaN without a solution


@dataclass(frozen=True)
class _Layout:
    T: Array
    rho: Array
    p: Array
    given_rho: Array
    reduced: Array
    kind: Array
    partner: Array


class Probes:
    """Register states and probes, which are numbered in order; then call `solve` and `gradient`."""

    def __init__(self, equation: Equation) -> None:
        self.equation = equation
        self.count = self._n_states = 0
        self._states: list[list[Array]] = []
        self._probes: dict[Function, list[Array]] = {}
        self._critical: dict[int, str] = {}

    def _add(self, kind: int, T: Any, rho: Any, p: Any, given_rho: Any, reduced: bool, shift: int = 0) -> Array:
        numbers = self._n_states + np.arange(np.broadcast(T, rho).size)
        self._states.append(list(np.broadcast_arrays(T, rho, p, given_rho, reduced, kind, numbers + shift)))
        self._n_states += len(numbers)
        return numbers

    def at_density(self, T: Any, rho: Any, given_p: Any = np.nan, *, reduced: bool = False) -> Array:
        return self._add(AT_DENSITY, T, rho, given_p, rho, reduced)

    def at_pressure(self, T: Any, p: Any, estimate: Array, *, reduced: bool = False) -> Array:
        """States that stay on the branch of the estimated density."""
        return self._add(AT_PRESSURE, T, estimate, p, np.nan, reduced)

    def saturated(self, T: Array, given_rho: Any = np.nan, *, reduced: bool = False) -> tuple[Array, Array]:
        equation = self.equation
        liquid, vapor = equation.saturation_curve.estimate(equation.T_reducing / T)
        return (
            self._add(LIQUID, T, liquid * equation.rho_reducing, np.nan, given_rho, reduced, len(T)),
            self._add(VAPOR, T, vapor * equation.rho_reducing, np.nan, given_rho, reduced, -len(T)),
        )

    def probe(self, function: Function, *states: Array) -> Array:
        numbers = self.count + np.arange(len(states[0]))
        if len(numbers):
            self._probes.setdefault(function, []).append(np.array([numbers, *states]))
        self.count += len(numbers)
        return numbers

    def critical_constant(self, name: str) -> None:
        """A probe of "Tc", "pc" or "rhoc". Each is registered as the critical pressure, which `solve` replaces."""
        state = self.at_density(self.equation.Tc, self.equation.rhoc, reduced=True)
        self._critical[int(self.probe(PROPERTIES["p"].compute, state)[0])] = name

    def _critical_point(self, surface: Surface) -> dict[str, float]:
        equation = self.equation
        return {
            "Tc": equation.Tc * surface.T_reducing / equation.T_reducing,
            "rhoc": equation.rhoc * surface.rho_reducing / equation.rho_reducing,
        }

    def _pressure_growth(self, surface: Surface) -> float:
        """The factor by which moving Tc and rhoc has changed the pressure of a reduced state."""
        return surface.T_reducing * surface.rho_reducing / (self.equation.T_reducing * self.equation.rho_reducing)

    @cached_property
    def _layout(self) -> _Layout:
        return _Layout(*(np.concatenate(column) for column in zip(*self._states, strict=True)))

    @cached_property
    def _by_kind(self) -> list[Array]:
        return [np.flatnonzero(self._layout.kind == kind) for kind in range(4)]

    @cached_property
    def _groups(self) -> list[tuple[Tape, Array]]:
        """Each function's tape, with its probes' numbers above the numbers of their states."""
        return [(record((function,), len(parts[0]) - 1), np.hstack(parts)) for function, parts in self._probes.items()]

    @cached_property
    def _program(self) -> Program:
        return Program.of(self._groups)

    @cached_property
    def _ideal_users(self) -> dict[int, Array]:
        users: dict[int, list[Array]] = {}
        for tape, table in self._groups:
            for states, used in zip(table[1:], tape.inputs, strict=True):
                for order in (order for order in range(3) if f"I{order}" in used):
                    users.setdefault(order, []).append(states)
        return {order: np.unique(np.concatenate(parts)) for order, parts in users.items()}

    @cached_property
    def _table_size(self) -> int:
        """No more derivatives than the probes read. Implicit states need all of them for their gradients."""
        read = [TABLE_ROWS.get(name, 0) for tape, _ in self._groups for used in tape.inputs for name in used]
        needed = max(read, default=0) + 1 if (self._layout.kind == AT_DENSITY).all() else COMPLETE
        return next(size for size in (ISOTHERMAL, SECOND_ORDER, COMPLETE) if size >= needed)

    @np.errstate(all="ignore")
    def solve(self, surface: Surface, near: Solution | None = None) -> Solution:
        """Solve the implicit states, starting from a nearby solution, and evaluate every probe."""
        layout, residual = self._layout, surface.residual
        fixed, pressed, liquid, vapor = self._by_kind
        tau = np.where(layout.reduced, self.equation.T_reducing, surface.T_reducing) / layout.T
        rho_reducing = np.where(layout.reduced, self.equation.rho_reducing, surface.rho_reducing)
        start = near.delta if near else layout.rho / self.equation.rho_reducing
        delta = start.copy()
        delta[fixed] = layout.rho[fixed] / rho_reducing[fixed]
        if len(pressed):
            target = layout.p[pressed] / (rho_reducing[pressed] * self.equation.gas_constant * layout.T[pressed])
            delta[pressed] = branch_density(residual, tau[pressed], target, start[pressed])
        if len(liquid):
            delta[liquid], delta[vapor] = maxwell(residual, tau[liquid], start[liquid], start[vapor])

        inputs = np.empty((len(INPUTS), len(tau)))
        residual.table(tau, delta, self._table_size, out=inputs[: self._table_size])
        for order, i in self._ideal_users.items():
            inputs[COMPLETE + order, i] = surface.ideal.derivative(layout.T[i], order)
        given = delta * rho_reducing, layout.T, self.equation.gas_constant, self.equation.molar_mass, layout.p
        for row, value in enumerate((*given, layout.given_rho), INPUTS["rho"]):
            inputs[row] = value
        values = np.empty(self.count)
        play(self._program, inputs, np.ones(self.count, bool), WEIGHT_OF_INPUT, values, np.empty((0, 0)))
        for number, name in self._critical.items():
            values[number] = self._critical_point(surface).get(name, values[number] * self._pressure_growth(surface))
        return Solution(surface, tau, np.where(np.isnan(delta), start, delta), inputs, values)

    def _weights(self, solution: Solution, wanted: Array) -> tuple[Array, Array, Array]:
        """For each state of each wanted probe: the probe, the state, and the partial derivatives of WEIGHT_ROWS."""
        tapes, calls = self._program.tapes, self._program.calls
        most = np.repeat(tapes[:, 5], tapes[:, 4] - tapes[:, 3]) @ wanted[calls[0]]
        weights = np.zeros((len(WEIGHT_ROWS), most))
        probes, states = play(self._program, solution.inputs, wanted, WEIGHT_OF_INPUT, np.empty(self.count), weights)
        return probes, states, np.ascontiguousarray(weights[:, : len(probes)])

    @np.errstate(all="ignore")
    def gradient(self, solution: Solution, columns: Columns, wanted: Array, factors: Array, spare: int = 0) -> Array:
        """One row for each probe in the mask `wanted`, with the columns times `factors`; zero without a value.

        `spare` rows of zeros follow.
        """
        layout, surface = self._layout, solution.surface
        out = np.zeros((np.count_nonzero(wanted) + spare, columns.count), order="F")
        probes, states, weights = self._weights(solution, wanted & np.isfinite(solution.values))
        rows = (np.cumsum(wanted) - 1)[probes]
        for order in self._ideal_users:
            weight = weights[WEIGHT_ROWS[f"I{order}"]]
            i = np.flatnonzero(weight)
            surface.add_ideal_gradient(columns, layout.T[states[i]], order, weight[i], rows[i], out)

        for column, _ in columns.of("einstein", "power", "constant"):
            out[:, column] *= factors[column]

        W = weights[: len(WEIGHTED)]
        if len(i := np.flatnonzero(layout.kind[states] != AT_DENSITY)):
            own = states[i]
            A = solution.inputs[:COMPLETE, own]
            change = (W[:, i] * (DELTA_SHIFT @ A)).sum(axis=0) + weights[-1, i] * solution.inputs[INPUTS["rho"], own]
            change /= 1 + 2 * A[1] + A[2]
            W[1, i] -= change
            boiling = layout.kind[own] >= LIQUID
            i, own = i[boiling], own[boiling]
            other = layout.partner[own]
            partners = np.zeros((len(WEIGHTED), len(i)))
            partners[0] = change[boiling] / (1 - solution.delta[own] / solution.delta[other])
            W[0, i] -= partners[0]
            W, rows, states = np.hstack((W, partners)), np.concatenate((rows, rows[i])), np.concatenate((states, other))
        surface.add_residual_gradient(columns, solution.tau[states], solution.delta[states], W, rows, out, factors)

        critical = self._critical_point(surface)
        if moving := columns.of("Tc", "rhoc"):
            i = np.flatnonzero(~layout.reduced[states])
            A = solution.inputs[:COMPLETE, states[i]]
            if self._table_size < COMPLETE:
                A = surface.residual.table(solution.tau[states[i]], solution.delta[states[i]], COMPLETE)
            for column, address in moving:
                shift = (TAU_SHIFT if address.part == "Tc" else -DELTA_SHIFT) / critical[address.part]
                out[:, column] = factors[column] * np.bincount(rows[i], (W[:, i] * (shift @ A)).sum(axis=0), len(out))
        for number, name in self._critical.items():
            if wanted[number]:
                row = out[np.count_nonzero(wanted[:number])]
                row *= self._pressure_growth(surface) if name == "pc" else 0
                for column, address in moving:
                    if name in ("pc", address.part):
                        row[column] = factors[column] * solution.values[number] / critical[address.part]
        return out
