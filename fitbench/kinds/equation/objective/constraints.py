"""Constraints as residuals that count where they are positive, one for each grid point of a line.

Each is made dimensionless with Tc, rhoc, R and M, and divided by the property's present size where that is large, so
that one weight serves a whole line. The rows are laid out once. Those of a state that a round lacks stay inactive.
"""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.curves import CONDITIONS
from fitbench.eos.equation import Equation
from fitbench.eos.properties import PROPERTIES, State
from fitbench.errors import blaming
from fitbench.kinds.equation.objective import stencils
from fitbench.kinds.equation.objective.probes import Function, Probes
from fitbench.kinds.equation.objective.surface import Surface
from fitbench.shape.constraint import ORDER, Constraint
from fitbench.shape.lines import SATURATED, Line, bounds, bow, natural_size, position

WEIGHT = 300.0
NEAR = 0.15  # a residual with more slack than this is left out of the Jacobian


def density(state: State) -> Any:
    return state.rho


class _Laid(NamedTuple):
    rule: Constraint
    line: Line
    grid: slice
    sides: list[slice]  # its rows for the lower bound, the upper bound and the sign, as far as it has those


class ConstraintResiduals:
    """Registers its probes when made. `place` and then `scale_by` prepare it for a round."""

    def __init__(self, probes: Probes, rules: Sequence[Constraint]) -> None:
        self._probes = probes
        self.count = 0
        self.rules = rules
        self._states: dict[Line, tuple[Array, ...]] = {}
        self._registered: dict[tuple[Line, int, Function], Array] = {}
        self._laid: list[_Laid] = []
        self.spans: list[slice] = []  # the residuals of each rule
        numbers = [np.zeros((2, 0), int)]
        runs = [np.zeros((3, 0), int)]
        size = 0
        for rule in rules:
            line = Line.of(rule)
            first = self.count
            numbers.append(self._register(rule, line))
            starts = size + np.arange(line.size - ORDER[rule.of])
            width = line.size if rule.of == "bow" else ORDER[rule.of] + 1
            sides = []
            for _ in range((rule.min is not None) + (rule.max is not None) + bool(rule.sign)):
                runs.append(np.array([starts, np.full_like(starts, width), np.full_like(starts, ORDER[rule.of])]))
                sides.append(slice(self.count, self.count + len(starts)))
                self.count += len(starts)
            self._laid.append(_Laid(rule, line, slice(size, size + line.size), sides))
            self.spans.append(slice(first, self.count))
            size += line.size
        self._numbers = np.hstack(numbers)
        starts, self._widths, self._orders = np.hstack(runs)
        self._points = np.array([starts, np.cumsum(self._widths) - self._widths, np.cumsum(self._widths)])
        self._runs = self._points.copy()  # a bow is scaled at its own point, but sums over its whole line
        for laid in self._laid:
            for rows in laid.sides * (laid.rule.of == "bow"):
                self._runs[0, rows] = laid.grid.start
        lengths = [laid.line.size for laid in self._laid]
        heights = [span.stop - span.start for span in self.spans]
        self._size, self._about = (np.repeat([getattr(x, key) for x in rules], lengths) for key in ("size", "about"))
        self._margin = np.repeat([float(rule.margin) for rule in rules], heights)
        self._weight = WEIGHT * np.repeat([rule.weight for rule in rules], heights)
        self._wavy = [
            np.arange(first, first + laid.rule.points - ORDER[laid.rule.of])
            for laid in self._laid
            if len(laid.rule.sign or "") == 3
            for first in range(laid.sides[-1].start, laid.sides[-1].stop, laid.rule.points)
        ]
        self._before = np.full(self.count, np.nan)  # see `allow`
        self._inner = np.ones(size, bool)
        self._inner[[end for laid in self._laid for end in (laid.grid.start, laid.grid.stop - 1)]] = False

    def _register(self, rule: Constraint, line: Line) -> Array:
        """The two probes of each grid point."""
        probes = self._probes
        if line not in self._states and line.along == SATURATED:
            self._states[line] = probes.saturated(line.size, reduced=True)
        elif line not in self._states:
            self._states[line] = (
                (probes.at_pressure if line.along == "isobar" else probes.at_density)(line.size, True),
            )

        def probe(function: Function, side: int = 0) -> Array:
            if (line, side, function) not in self._registered:
                self._registered[line, side, function] = probes.probe(function, self._states[line][side])
            return self._registered[line, side, function]

        if rule.property == "diameter":
            return np.array([probe(density), probe(density, 1)])
        if line.along.endswith("spinodal"):
            own = density if rule.property == "rho" else PROPERTIES[rule.property].compute
            return np.array([probe(own), probe(PROPERTIES["stiffness"].compute)])
        if line.curve:
            condition = probe(CONDITIONS[line.curve])
            return np.array([probe(PROPERTIES["p"].compute) if rule.property == "p" else condition, condition])
        side = int(line.along == SATURATED and (rule.along == "saturated vapor" or rule.property == "p"))
        return np.array([probe(density if rule.property == "rho" else PROPERTIES[rule.property].compute, side)] * 2)

    @np.errstate(all="ignore")
    def place(self, equation: Equation, roughly: bool = False) -> None:
        """Move the states to where the lines lie on this equation. `roughly` skips those that take a search."""
        courses: dict[Line, Any] = {}
        n = len(self._size)
        self._x = np.empty(n)
        self._branch = np.empty(n, int)
        self._factors = np.zeros((3, n))
        self._signs, self._bounds, self._windows = np.empty(self.count), np.empty(self.count), {}
        for number, (rule, line, grid, sides) in enumerate(self._laid, 1):
            with blaming(f"constraints[{number}]"):
                if line not in courses:
                    course = line.nowhere() if roughly and line.takes_a_search else line.trace(equation)
                    self._probes.move(self._states[line][0], T=course.T, rho=course.rho, given_p=course.p)
                    courses[line] = course, _response(equation, line, course.T, course.rho) if line.curve else ()
                    if line.along.endswith("spinodal"):
                        courses[line] = course, equation.state(course.T, course.rho * np.array([[1], [1.0001]]))
                limits = [*bounds(rule, equation), (-1 if (rule.sign or "")[:1] == "+" else 1, 0.0)]
                unit = natural_size(equation, line.runs_with)
                natural = natural_size(equation, rule.property)
                if len(rule.sign or "") == 2:
                    ends = [position(end, line.runs_with, equation) / unit for end in rule.turn or ()]
                    self._windows[sides[-1].start, sides[-1].stop] = ends or (0, np.inf)
            course, response = courses[line]
            self._x[grid] = course.x / unit
            self._branch[grid] = course.branch
            if line.curve:  # T or p where the condition would be zero, to first order
                shift, dp_dT = response
                self._factors[:, grid] = (
                    (0 * shift, shift, course.T) if rule.property == "T" else (1 + 0 * shift, shift * dp_dT, 0 * shift)
                )
                self._factors[:, grid] /= natural
            elif line.along.endswith("spinodal"):  # the value where dp/drho would be zero, to first order
                slope = np.subtract(*response.stiffness)
                found = np.abs(response.stiffness[0]) < 0.01
                self._factors[0, grid] = 1 / natural
                self._factors[1, grid] = np.where(found, -np.subtract(*response[rule.property]) / slope / natural, 0)
                self._x[grid][~found & (rule.property != "d2p_drho2")] = np.nan  # a ripple must be bent out first
            elif rule.property == "diameter":
                self._factors[:2, grid] = 0.5 / natural
            else:
                self._factors[0, grid] = 1 / natural
            for rows, (sign, bound) in zip(sides, limits, strict=False):
                self._signs[rows] = sign
                self._bounds[rows] = bound if rule.of == "bow" else bound * unit ** ORDER[rule.of] / natural

    @np.errstate(all="ignore")
    def scale_by(self, values: Array) -> None:
        """Fix each row's scale from the probes' first values."""
        now = (self._factors[:2] * values[self._numbers]).sum(axis=0) + self._factors[2] + 0 * self._x
        size = np.hypot(self._size, now - self._about)
        # A relative size must not vanish where the property crosses zero.
        beside = 0.3 * np.minimum(np.roll(size, 1), np.roll(size, -1))
        size = np.where((self._size == 0) & self._inner & (beside > size), beside, size)
        stencil = np.zeros(self._widths.sum())
        centre, scale = stencils.divide_differences(self._points, self._orders, self._x, self._branch, size, stencil)
        limits = self._bounds.copy()
        for rule, _, grid, sides in self._laid:
            for rows in sides * (rule.of == "bow"):
                i = np.flatnonzero(np.isfinite(self._x[grid]))
                matrix = stencil[self._runs[1, rows.start] : self._runs[2, rows.stop - 1]].reshape(-1, len(size[grid]))
                matrix[:] = 0
                matrix[np.ix_(i, i)] = bow(self._x[grid][i], np.eye(len(i))) if len(i) > 2 else 0
                limits[rows] *= size[grid]
                scale[rows] += 0 * now[grid][i].sum()
        self._usable = np.isfinite(scale)
        scale = np.where(self._usable, self._signs * scale, 0)
        self._stencil = np.nan_to_num(stencil * np.repeat(scale, self._widths))
        self._limits = np.nan_to_num(limits * scale)
        self._factors[~np.isfinite(self._factors)] = 0
        self._plain = np.array([self._usable, np.where(self._usable, self._margin, stencils.SLACK)])
        self._turns, self._waves = [], [usable for rows in self._wavy if len(usable := rows[self._usable[rows]])]
        for (first, last), (low, high) in self._windows.items():
            if len(rows := first + np.flatnonzero(self._usable[first:last])):
                inner = np.arange(2, len(rows) - 2) if len(rows) > 4 else np.arange(len(rows))
                places = inner[(centre[rows[inner]] >= low) & (centre[rows[inner]] <= high)]
                places = places if len(places) else inner[[np.abs(centre[rows[inner]] - high).argmin()]]
                self._turns.append((rows, int(places[0]), int(places[-1]), self._margin[first]))

    def allow(self, equation: Equation, names: Collection[str]) -> None:
        """From now on, the rows of these rules may be broken as far as this equation breaks them."""
        own = ConstraintResiduals(Probes(), self.rules)
        raw = own.raw_on(equation)
        for rule, span in zip(self.rules, self.spans, strict=True):
            self._before[span] = raw[span] if rule.name in names else np.nan

    def raw_on(self, equation: Equation) -> Array:
        """For constraints that have their probes to themselves."""
        self.place(equation)
        self._probes.anchor(equation)
        self.scale_by(values := self._probes.solve(Surface.of(equation)).values)
        return self.raw(values)

    def raw(self, values: Array) -> Array:
        """By how much each row is broken, but for its margin and any change of sign."""
        return stencils.sums(values, self._numbers, self._factors, self._runs, self._stencil, self._limits)

    def choose_turns(self, raw: Array) -> Array:
        """Every row's sign (0 if inactive) and margin, times its weight, with each turn where it costs least."""
        turns = self._plain.copy()
        for turn in self._turns:
            stencils.place_turn(raw, *turn, turns)
        for rows in self._waves:
            stencils.place_two_turns(raw, rows, turns)
        turns[1] -= np.fmax(self._before * turns[0] + turns[1], 0) * (turns[0] != 0)
        return turns * self._weight

    def violations(self, raw: Array, turns: Array) -> list[float]:
        """For each rule, the most by which it is broken, relative to its property's size; NaN if it has no states."""
        broken = np.where(turns[0] != 0, np.sign(turns[0]) * raw, -np.inf)
        return [float(broken[span].max()) if self._usable[span].any() else np.nan for span in self.spans]

    def is_near(self, excess: Array) -> Array:
        return excess > -NEAR * self._weight

    def mark_probes(self, rows: Array, wanted: Array) -> None:
        stencils.mark_probes(rows, self._numbers, self._runs, wanted)

    def jacobian(self, rows: Array, weights: Array, gradient: Array, row_of_probe: Array) -> Array:
        """That of some rows of `raw`, times `weights`, from the gradients of their probes."""
        laid = self._numbers, self._factors, self._runs, self._stencil
        return stencils.summed_gradients(rows, weights, *laid, gradient.T, row_of_probe)


def _response(equation: Equation, line: Line, T: Array, rho: Array) -> tuple[Array, Array]:
    """How far a characteristic curve moves in T for each unit of its condition, and dp/dT there."""
    states = equation.state(T * np.array([[1], [1.001]]), rho)
    here, warmer = CONDITIONS[line.curve](states)
    return 0.001 * T / (here - warmer), states.dp_dT[0]
