"""Every value that an objective needs from an equation, and its exact gradient.

Data, constraints and priors reserve states (at a density, at a pressure, or saturated) and register probes (a function
of one state, or of a coexisting pair). That is done once. Before each round they move their states in place. All states
are solved and tabulated together, and each function runs once. Playing its tape backward gives its weights on the
table.
"""

from collections.abc import Callable
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.density import reported_density
from fitbench.eos.equation import Equation
from fitbench.eos.layout import COMPLETE, SIZES, TABLE_ROWS, THIRD_ORDER
from fitbench.eos.playback import Program, play
from fitbench.eos.properties import PROPERTIES
from fitbench.eos.residual import pack_states
from fitbench.eos.tape import INPUTS, record
from fitbench.kinds.equation.objective import following
from fitbench.kinds.equation.objective.following import (
    AT_DENSITY,
    AT_PRESSURE,
    FIRST_SITE,
    KIND,
    LIQUID,
    NEED,
    ORDERS,
    PARTNER,
    REDUCED,
    VAPOR,
)
from fitbench.kinds.equation.objective.surface import RHOC, TC, Surface, add_ideal_gradient

# Those that move with the parameters have a row of weights.
WEIGHT_ROWS = {name: i for i, name in enumerate([*list(TABLE_ROWS)[:THIRD_ORDER], "I0", "I1", "I2", "rho"])}
WEIGHT_OF_INPUT = np.array([WEIGHT_ROWS.get(name, -1) for name in INPUTS])
SITE_ROWS = {name: row - FIRST_SITE for name, row in INPUTS.items() if row >= FIRST_SITE}
# Newton's method squares it. Even the rough one, for a solver's trials, leaves far less than a measurement's error.
LAST_STEP = 2e-6, 2e-4
NO_WEIGHTS = np.empty((0, 0))
Function = Callable[..., Any]
# The property of the critical state, and its dimension in powers of T and rho.
CRITICAL: dict[str, tuple[Function, tuple[int, int]]] = {
    "Tc": (attrgetter("T"), (1, 0)),
    "pc": (PROPERTIES["p"].compute, (1, 1)),
    "rhoc": (attrgetter("rho"), (0, 1)),
}


class Solution(NamedTuple):
    surface: Surface
    states: Array  # packed; NaN where a state has no solution
    inputs: Array
    values: Array  # one a probe; NaN without a solution

    @property
    def rho(self) -> Array:
        return self.inputs[INPUTS["rho"]]


class _Plan(NamedTuple):
    program: Program
    facts: Array
    by_kind: list[Array]
    side: Array
    every_probe: Array
    columns: (
        Array  # the most columns of weights that each probe takes: one a state, and one for a saturated one's partner
    )


class Probes:
    """Reserve states and register probes, which are numbered in order. Then `move` the states, and `anchor` them."""

    def __init__(self) -> None:
        self.count = self._n_states = 0
        self._facts: list[Array] = []
        self._room = np.empty((len(SITE_ROWS), 0))
        self._sites = self._room  # the part of it that is reserved
        self.inactive = np.zeros(0, int)  # states left out of the next round, as are those without a temperature
        self._probes: dict[Function, list[Array]] = {}
        self._critical: dict[int, tuple[tuple[int, int], Array]] = {}  # by probe: its powers and its state

    def _reserve(self, kind: int, count: int, reduced: bool, shift: int = 0, side: Array | int = 0) -> Array:
        numbers = self._n_states + np.arange(count)
        facts = np.zeros((6, count), np.int64)
        facts[KIND] = kind
        facts[REDUCED] = reduced
        facts[PARTNER] = numbers + shift
        facts[-1] = side
        self._facts.append(facts)
        self._n_states += count
        if self._n_states > self._room.shape[1]:  # twice as much, so that many small requests copy little
            self._room = np.hstack((self._room, np.full((len(SITE_ROWS), self._n_states), np.nan)))
        self._sites = self._room[:, : self._n_states]
        return numbers

    def at_density(self, count: int, reduced: bool = False) -> Array:
        return self._reserve(AT_DENSITY, count, reduced)

    def at_pressure(self, count: int, reduced: bool = False, side: Array | int = 0) -> Array:
        """States on the branch of their density, if they are moved to one; or else on one of density.SIDES."""
        return self._reserve(AT_PRESSURE, count, reduced, side=side)

    def saturated(self, count: int, reduced: bool = False) -> tuple[Array, Array]:
        """The liquid states and the vapor states. Only the liquid ones need to be moved."""
        return self._reserve(LIQUID, count, reduced, count), self._reserve(VAPOR, count, reduced, -count)

    def numbers(self, count: int) -> Array:
        """For probes that are to keep their order, though they are registered in several parts."""
        self.count += count
        return np.arange(self.count - count, self.count)

    def probe(self, function: Function, *states: Array, numbers: Array | None = None) -> Array:
        numbers = self.numbers(len(states[0])) if numbers is None else numbers
        if len(numbers):
            self._probes.setdefault(function, []).append(np.array([numbers, *states]))
        return numbers

    def critical_constant(self, name: str) -> None:
        """A probe of one of CRITICAL. Unlike other reduced states, it scales with the reducing point."""
        (function, powers) = CRITICAL[name]
        state = self.at_density(1, reduced=True)
        self._critical[int(self.probe(function, state)[0])] = powers, state

    def _scale(self, surface: Surface, powers: tuple[int, int]) -> float:
        T = surface.T_reducing / self.equation.T_reducing
        rho = surface.rho_reducing / self.equation.rho_reducing
        return T ** powers[0] * rho ** powers[1]

    @cached_property
    def _plan(self) -> _Plan:
        facts = np.hstack(self._facts)
        columns = np.zeros(self.count, int)
        groups = [
            (record((function,), len(parts[0]) - 1), np.hstack(parts)) for function, parts in self._probes.items()
        ]
        for tape, calls in groups:
            for states, read in zip(calls[1:], tape.inputs, strict=True):
                last = max((TABLE_ROWS.get(name, -1) for name in read), default=-1)
                facts[NEED, states] = np.maximum(facts[NEED, states], min(size for size in (0, *SIZES) if size > last))
                columns[calls[0]] += 1 + (facts[KIND, states] >= LIQUID)
                facts[ORDERS, states] |= sum(1 << order for order in range(3) if f"I{order}" in read)
        by_kind = [np.flatnonzero(facts[KIND] == kind) for kind in (AT_PRESSURE, LIQUID, VAPOR)]
        side = facts[-1, by_kind[0]]
        every_probe = np.ones(self.count, bool)
        return _Plan(Program.of(groups), facts[:-1], by_kind, side, every_probe, columns)

    def move(self, states: Array, **values: Any) -> None:
        """Set T, rho or given_p of some states, or any of the other inputs that a probe may read."""
        for name, value in values.items():
            self._sites[SITE_ROWS[name]][states] = value

    @np.errstate(all="ignore")
    def anchor(self, equation: Equation) -> None:
        """Estimate the implicit densities on an equation. Reduced states keep their tau and delta on it."""
        self.equation = equation
        sites = self._sites
        (pressed, liquid, vapor) = self._plan.by_kind
        for _, state in self._critical.values():
            self.move(state, T=equation.Tc, rho=equation.rhoc)
        sites[following.R], sites[following.M] = equation.gas_constant, equation.molar_mass
        T = sites[following.T]
        T[vapor] = T[liquid]
        tau = equation.T_reducing / T
        delta = sites[following.RHO] / equation.rho_reducing
        tau[self.inactive] = tau[self._plan.facts[PARTNER, self.inactive]] = np.nan
        self._target = sites[following.P, pressed] / (equation.rho_reducing * equation.gas_constant * T[pressed])
        self._target_moves = self._plan.facts[REDUCED, pressed] == 0
        if len(liquid):
            delta[liquid], delta[vapor] = equation.saturation_curve.estimate(tau[liquid])
        if len(pressed):
            curve = equation.saturation_curve
            delta[pressed] = reported_density(curve, tau[pressed], self._target, self._plan.side, delta[pressed])
        self._anchored = pack_states(tau, delta)

    def solve(self, surface: Surface, near: Solution | None = None, rough: bool = False) -> Solution:
        """Solve the implicit states, starting from a nearby solution, and evaluate every probe."""
        plan = self._plan
        (pressed, liquid, vapor) = self._plan.by_kind
        anchor = self.equation
        T_ratio = surface.T_reducing / anchor.T_reducing
        rho_ratio = surface.rho_reducing / anchor.rho_reducing
        states = following.moved(
            self._anchored, near.states if near else self._anchored, plan.facts, T_ratio, rho_ratio
        )
        if len(pressed) or len(liquid):
            target = np.where(self._target_moves, self._target / rho_ratio, self._target)
            following.solve_densities(surface.residual, states, pressed, target, liquid, vapor, LAST_STEP[rough])
        inputs = np.empty((len(INPUTS), self._n_states))
        values = np.empty(self.count)
        inputs[FIRST_SITE:] = self._sites
        surface.residual.fill(states, inputs[:COMPLETE], plan.facts[NEED])
        following.complete_inputs(inputs, states, plan.facts, surface.ideal, anchor.rho_reducing, surface.rho_reducing)
        play(plan.program, inputs, plan.every_probe, WEIGHT_OF_INPUT, values, NO_WEIGHTS)
        for number, (powers, _) in self._critical.items():
            values[number] *= self._scale(surface, powers)
        return Solution(surface, states, inputs, values)

    def gradient(
        self, solution: Solution, columns: Array, wanted: Array, factors: Array, scales: Array, spare: int = 0
    ) -> Array:
        """One row for each probe in the mask `wanted`, in Fortran order; zero without a value. `spare` rows follow.

        The columns are multiplied by `factors`, and each probe's row by its entry in `scales`.
        """
        plan = self._plan
        surface = solution.surface
        row_of = following.rows_among(wanted)
        out = np.zeros((np.count_nonzero(wanted) + spare, len(factors)), order="F")
        played = wanted & np.isfinite(solution.values) & (scales != 0)
        weights = np.zeros((len(WEIGHT_ROWS), plan.columns[played].sum()))
        owners = play(plan.program, solution.inputs, played, WEIGHT_OF_INPUT, np.empty(self.count), weights)
        moving = [(column, slot) for slot in (TC, RHOC) if (column := columns[slot]) >= 0]
        numbers, rows, needs, states = following.weighted_states(
            owners, weights, row_of, scales, solution.states, plan.facts, bool(moving)
        )
        shifts = np.zeros((2, len(rows) if moving else 0))
        count = owners.shape[1]
        if needs.any():
            surface.residual.fill(states, table := np.empty((COMPLETE, len(rows))), needs)
            following.follow(weights, table, numbers, count, solution.rho, plan.facts, shifts)
        surface.add_residual_gradient(columns, states, weights, rows, out, factors)
        T = solution.inputs[INPUTS["T"]][numbers[:count]]
        on_ideal = weights[THIRD_ORDER:]
        add_ideal_gradient(surface.ideal, surface.form.ideal(columns), T, on_ideal, rows[:count], out.T, factors)
        for column, slot in moving:
            out[:, column] = np.bincount(rows, shifts[slot], len(out)) * (factors[column] / surface.numbers[slot])
        for number, (powers, _) in self._critical.items():
            if played[number]:
                row = row_of[number]
                value = scales[number] * solution.values[number]
                out[row] *= self._scale(surface, powers)
                for column, slot in moving:
                    out[row, column] = powers[slot == RHOC] * factors[column] * value / surface.numbers[slot]
        return out
