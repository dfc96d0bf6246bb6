"""Constraints: a sign or a bound on the value, slope or curvature of a property along a line.

Each grid point gives one residual, which counts where it is positive. It is made dimensionless with Tc, rhoc, R and M,
and divided by the property's present size where that is large, so that one weight serves a whole line.
"""

import tomllib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from scipy import sparse

from fitbench.eos.layout import Array
from fitbench.errors import InputError
from fitbench.problem.probes import Probes
from fitbench.problem.specification import Constraint
from fitbench.shape.lines import Line, Lines, natural_size, position
from fitbench.units import parse_quantity

WEIGHT = 300.0
NEAR = 0.15  # a residual with more slack than this is left out of the Jacobian
SLACK = -1e30  # stands for a residual that does not apply


@cache
def default_constraints() -> tuple[Constraint, ...]:
    rules = tomllib.loads((Path(__file__).parents[1] / "shape/rules.toml").read_text("utf-8"))["constraints"]
    return tuple(Constraint(**{"weight": 1} | rule) for rule in rules)


def _stencil(x: Array, branch: Array, of: str) -> tuple[Array, Array]:
    """For each residual, the grid points that it uses and their factors."""
    n = len(x)
    if of == "bow":  # the distance from the straight line that fits best, with even weight over x
        basis, share = np.vander(x, 2), np.gradient(x) if n > 2 else np.zeros(n)
        return np.tile(np.arange(n), (n, 1)), np.eye(n) - basis @ np.linalg.pinv(
            basis.T * share @ basis
        ) @ basis.T * share
    width = {"value": 1, "slope": 2, "curvature": 3}[of]
    points = np.arange(max(n - width + 1, 0))[:, None] + np.arange(width)
    points = points[(branch[points] == branch[points[:, :1]]).all(axis=1)]
    gaps = x[points][:, :, None] - x[points][:, None, :] + np.eye(width)
    return points, max(width - 1, 1) / gaps.prod(axis=2)  # divided differences


@dataclass(frozen=True)
class _Turn:
    """Residuals whose sign changes once, at any one of several places."""

    rows: slice
    signs: Array  # one row for each place
    margins: Array


class Constraints:
    """Registers its probes when made. Call `scale_by` with their first values before anything else."""

    def __init__(self, probes: Probes, rules: Sequence[Constraint]) -> None:
        self._probes, self.count = probes, 0
        self._turns: list[_Turn] = []
        self._pending: list[Callable[[Array], tuple[Array, ...]]] = []
        self.spans: list[slice] = []  # the residuals of each rule
        lines = Lines(probes)
        for number, rule in enumerate(rules, 1):
            first = self.count
            try:
                self._add(rule, lines.of(rule))
            except InputError as error:
                raise InputError(f"constraints[{number}]: {error}") from None
            self.spans.append(slice(first, self.count))

    def _bound(self, rule: Constraint, bound: float | str) -> float:
        if not isinstance(bound, str):
            return bound
        return parse_quantity(
            bound, "rho" if rule.property == "diameter" else rule.property, self._probes.equation.molar_mass
        )

    def _add(self, rule: Constraint, line: Line) -> None:
        equation = self._probes.equation
        points, factors = _stencil(line.x / line.unit, np.broadcast_to(line.branch, line.x.shape), rule.of)
        if not len(points):
            return
        natural, order = natural_size(equation, rule.property), {"slope": 1, "curvature": 2}.get(rule.of, 0)
        centre = line.x if rule.of == "bow" else line.x[points].mean(axis=1)
        sides = [
            (sign, self._bound(rule, bound)) for sign, bound in ((-1, rule.min), (1, rule.max)) if bound is not None
        ]
        if len(sides) == 2 and sides[0][1] > sides[1][1]:
            raise InputError(f"min ({rule.min}) is above max ({rule.max})")
        if rule.sign:
            sides.append((-1 if rule.sign[0] == "+" else 1, 0.0))

        def rows(values: Array, sign: int, bound: float) -> tuple[Array, ...]:
            now = (line.constant + sum(factor * values[probe] for probe, factor in line.probes)) / natural
            size = np.hypot(rule.size, now - rule.about)
            if not rule.size:  # it must not vanish where the property crosses zero
                size = np.fmax(size, 0.3 * np.fmin(np.r_[size[1:], 0], np.r_[0, size[:-1]]))
            size = size if rule.of == "bow" else size[points].mean(axis=1)
            usable = np.isfinite(now[points]).all(axis=1) & (size > 0)
            scale = np.where(usable, sign * np.maximum(centre / line.unit, 1) ** order / size, 0)
            limit = bound * size if rule.of == "bow" else bound * line.unit**order / natural
            constant = (factors * np.broadcast_to(line.constant, line.x.shape)[points]).sum(axis=1) / natural - limit
            columns = np.hstack([probe[points] for probe, _ in line.probes])
            entries = np.hstack([factors * np.broadcast_to(factor, line.x.shape)[points] for _, factor in line.probes])
            return (
                (entries * (scale / natural)[:, None]).ravel(),
                columns.ravel(),
                np.full(len(points), columns.shape[1]),
                np.where(usable, scale * constant, 0),
                usable,
                np.full(len(points), rule.margin),
                np.full(len(points), WEIGHT * rule.weight),
            )

        for sign, bound in sides:
            self._pending.append(lambda values, sign=sign, bound=bound: rows(values, sign, bound))  # type: ignore[misc]
            self.count += len(points)
        if rule.sign and len(rule.sign) == 2:
            quantity = "T" if line.unit == equation.Tc else "rho"
            low, high = (position(text, quantity, equation) for text in rule.turn) if rule.turn else (0, np.inf)
            index = np.arange(len(points))
            inner = index[2:-2] if len(index) > 4 else index
            places = inner[(centre[inner] >= low) & (centre[inner] <= high)]
            away = index - (places if len(places) else inner[[np.abs(centre[inner] - high).argmin()]])[:, None]
            # The residual at the turn is free, and the margin grows from there.
            margins = rule.margin * np.clip((np.abs(away) - 1) / 3, 0, 1)
            self._turns.append(_Turn(slice(self.count - len(points), self.count), -np.sign(away), margins))

    @np.errstate(all="ignore")
    def scale_by(self, values: Array) -> None:
        empty = (
            np.zeros(0),
            np.zeros(0, int),
            np.zeros(0, int),
            np.zeros(0),
            np.zeros(0, bool),
            np.zeros(0),
            np.zeros(0),
        )
        parts = zip(empty, *(rows(values) for rows in self._pending), strict=True)
        entries, columns, widths, self._constant, usable, self._margin, self._weight = map(np.concatenate, parts)
        self._usable = usable.astype(float)
        self._matrix = sparse.csr_array(
            (entries, columns, np.r_[0, np.cumsum(widths)]), (self.count, self._probes.count)
        )

    def _raw(self, values: Array) -> Array:
        if not self.count:
            return self._constant
        return self._matrix @ np.where(np.isfinite(values), values, 0) + self._constant

    @property
    def has_turns(self) -> bool:
        return bool(self._turns)

    def choose_turns(self, values: Array) -> Array:
        """Every residual's sign (0 where it does not apply) and margin, with each turn where it costs least."""
        raw, turns = self._raw(values), np.array([self._usable, self._margin])
        for turn in self._turns:
            signs = turn.signs * self._usable[turn.rows]
            excess = np.maximum(signs * raw[turn.rows] + turn.margins * np.abs(signs), 0)
            # Among equal places, the one where the residual is nearest zero leaves the most room.
            best = np.lexsort((np.abs(raw[turn.rows])[(turn.signs == 0).argmax(axis=1)], (excess**2).sum(axis=1)))[0]
            turns[:, turn.rows] = signs[best], turn.margins[best]
        return turns

    def excess(self, values: Array, turns: Array) -> Array:
        return np.where(turns[0] != 0, self._weight * (turns[0] * self._raw(values) + turns[1]), SLACK)

    def violations(self, values: Array, turns: Array) -> list[float]:
        """For each rule, the most by which it is broken, relative to its property's size; NaN if it has no states."""
        raw = np.where(turns[0] != 0, turns[0] * self._raw(values), -np.inf)
        return [float(raw[span].max()) if self._usable[span].any() else np.nan for span in self.spans]

    def is_near(self, excess: Array) -> Array:
        return excess > -NEAR * self._weight

    def _entries(self, numbers: Array) -> tuple[Array, Array]:
        """Where the entries of some rows lie in the matrix, and where each row starts among them."""
        first, widths = self._matrix.indptr[numbers], np.diff(self._matrix.indptr)[numbers]
        starts = np.concatenate(([0], np.cumsum(widths)))
        return np.repeat(first - starts[:-1], widths) + np.arange(starts[-1]), starts

    def probes_of(self, numbers: Array) -> Array:
        return self._matrix.indices[self._entries(numbers)[0]] if len(numbers) else numbers

    def jacobian(self, numbers: Array, turns: Array, gradient: Array, row_of_probe: Array) -> Array:
        """d excess/dx of some residuals, from the gradients of their probes."""
        if not len(numbers):
            return np.zeros((0, gradient.shape[1]))
        entries, starts = self._entries(numbers)
        factors = self._matrix.data[entries] * np.repeat((self._weight * turns[0])[numbers], np.diff(starts))
        rows = row_of_probe[self._matrix.indices[entries]]
        first = rows.min()  # the data's rows come before, and need not be copied
        return (
            sparse.csr_array((factors, rows - first, starts), (len(numbers), len(gradient) - first)) @ gradient[first:]
        )
