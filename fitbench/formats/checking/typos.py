"""Which constant of an equation is mistyped, judged by the check values that it misses.

One wrong constant moves all values along one curve, whose direction the exact derivatives give. So each constant in
turn is fitted to the check values by Gauss-Newton steps, with the others as typed. The culprit is the one that
removes every miss, and it is confirmed if one slip of a finger leads from the fitted number to the typed one.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from fitbench._support.arrays import Array, evenly_spread
from fitbench.eos.check_row import CALORIC, CheckRow
from fitbench.eos.equation import Equation
from fitbench.eos.properties import State
from fitbench.eos.variants import variant_states
from fitbench.formats.checking.transcript import Constant, Transcript
from fitbench.formats.checking.verification import Miss, misses

MAX_ROWS = 16
MAX_STEPS = 25
MAX_CONSTANTS = 600
STEP = 1e-30  # imaginary
EXPLAINED = 2.5  # in half units of the last digit: least squares leaves some values a little further off than rounding
NEAREST_SLIPS = 6
PAIRS = 150
NAMED = 3


@dataclass(frozen=True)
class Suspect:
    constants: tuple[Constant, ...]
    mended: tuple[str, ...]  # what each should be
    confirmed: bool  # whether those are single slips, with which the equation passes

    def __str__(self) -> str:
        return " together with ".join(
            f"{constant.label}{f' ({constant.place})' if constant.place else ''} is {constant.text or 'left out'}, "
            f"and {'should be' if self.confirmed else 'the check values ask for about'} {mended}"
            for constant, mended in zip(self.constants, self.mended, strict=True)
        )


def advice(equation: Equation, transcript: Transcript) -> str:
    """What most likely makes the equation miss its check values."""
    missed = misses(equation, equation.check_rows)
    only_caloric = all(miss.name in CALORIC for miss in missed)
    found = _suspects(transcript, equation.check_rows, missed)
    if not found and not only_caloric and len(missed) > 1:  # a named reference state moves with the mistyped constant
        found = _suspects(transcript, [row.without(CALORIC) for row in equation.check_rows], missed)
    named = "; or ".join(map(str, found[:NAMED]))
    if len({miss.row.place for miss in missed}) == 1 and len(equation.check_rows) > 1:
        own = "That check value" if len(missed) == 1 else "The state in that row"
        # Among hundreds of slips, some always happen to mend a single miss.
        other = f"; otherwise {named}" if 0 < len(found) <= NAMED and (found[0].confirmed or len(missed) > 1) else ""
        if len(missed) == 1 or not other:
            return f"{own} may itself be mistyped, since no other row is missed{other}"
    if found:
        return f"Most likely mistyped: {named}"
    if only_caloric:
        return "Only values that depend on the reference state are missed: check how it is given"
    usual = "No one or two constants explain it: check the order of the columns, the units and the number of terms"
    return "; ".join([usual, *transcript.doubts])


@np.errstate(all="ignore")
def _suspects(transcript: Transcript, rows: Sequence[CheckRow], missed: list[Miss]) -> list[Suspect]:
    usable = [row for row in rows if {"T", "rho"} <= row.values.keys() and row.checked]
    if not usable or len(transcript.constants) > MAX_CONSTANTS:
        return []
    worst = [row for row in usable if row.place == missed[0].row.place]
    others = [row for row in usable if row not in worst]
    spread = [others[i] for i in evenly_spread(len(others), MAX_ROWS)]
    trial = _Trial(transcript, rows, worst + spread)
    each = np.arange(len(transcript.constants))[:, None]
    found = trial.suspects(each, trial.typed[each])
    if not any(suspect.confirmed for suspect in found):
        # From a wrong sign or decade the steps can lead astray, and a missing exponent has no derivative.
        found = trial.suspects(each, trial.best_gross_slips()) or found
    if not found:
        pairs = trial.likely_pairs()
        found = trial.suspects(pairs, trial.typed[pairs])[:1]
    return [suspect for suspect in found if suspect.confirmed] or found


class _Trial:
    """The misses as functions of the constants. A trial changes those numbered in a row of `which` to `values`."""

    def __init__(self, transcript: Transcript, rows: Sequence[CheckRow], sample: Sequence[CheckRow]) -> None:
        self.transcript = transcript
        self.rows = rows
        self.sample = sample
        self.typed = np.array([constant.value for constant in transcript.constants])
        self.molar_mass = transcript.build(transcript.values).molar_mass
        # Every row is evaluated at its printed T and rho, which needs no solver and so works for any wrong equation.
        self.cells = [(i, name) for i, row in enumerate(sample) for name in row.values if name not in ("T", "rho", "x")]
        self.tolerances = np.array(
            [sample[i].values[name].tolerance * (name in sample[i].checked) for i, name in self.cells]
        )
        nothing = np.zeros((1, 0), int)
        for rounded in ("T", "rho"):  # where one of the two is a result, its own rounding blurs the others
            blur = np.array([row.values[rounded].tolerance * (rounded in row.checked) for row in sample])
            moved = self._differences(nothing, nothing, **{rounded: 1j * STEP * blur})
            self.tolerances += np.nan_to_num(np.abs(moved[0].imag / STEP))

    def _differences(self, which: Array, values: Array, **shifts: Array) -> Array:
        changed = np.tile(self.typed + 0j, (len(which) + 1, 1))  # the first variant is the equation as typed
        np.put_along_axis(changed[1:], which, values, axis=1)
        variants = self.transcript.build(dict(zip(self.transcript.values, changed.T[..., None], strict=True)))
        rows = [row.for_molar_mass(variants.molar_mass / self.molar_mass) for row in self.sample]
        T, rho = (np.hstack([row.values[name].value for row in rows]) + shifts.get(name, 0) for name in ("T", "rho"))
        state = variant_states(variants, len(changed), T, rho)
        columns = [_difference(state, name, i, np.ravel(rows[i].values[name].value)) for i, name in self.cells]
        return np.transpose(columns)[1:]

    def residuals(self, which: Array, values: Array) -> Array:
        return np.nan_to_num(self._differences(which, values).real / self.tolerances, nan=1e100).clip(-1e100, 1e100)

    def jacobian(self, which: Array, values: Array) -> Array:
        """By trial, check value and changed constant."""
        columns = [self._differences(which, values + 1j * STEP * step).imag for step in np.eye(which.shape[1])]
        return np.nan_to_num(np.stack(columns, axis=2) / STEP / self.tolerances[:, None]).clip(-1e100, 1e100)

    def fitted(self, which: Array, values: Array) -> tuple[Array, Array]:
        """The values that fit best, and the residuals there. A trial stops when it no longer gains."""
        values, residuals = values.copy(), self.residuals(which, values)
        active = np.arange(len(which))
        length = np.ones(len(which))
        for _ in range(MAX_STEPS):
            steps = -np.linalg.pinv(self.jacobian(which[active], values[active])) @ residuals[active, :, None]
            moved = values[active] + length[active, None] * steps[..., 0]
            after = self.residuals(which[active], moved)
            ratio = np.square(after).sum(axis=1) / np.square(residuals[active]).sum(axis=1)
            better = ratio < 1
            values[active[better]] = moved[better]
            residuals[active[better]] = after[better]
            length[active] = np.where(better, np.minimum(2 * length[active], 1), length[active] / 4)
            if not len(active := active[(ratio < 0.9) | ((ratio > 1.01) & (length[active] > 0.01))]):
                break
        return values, residuals

    def suspects(self, which: Array, start: Array) -> list[Suspect]:
        """The trials that remove every miss, the closest fit first."""
        values, residuals = self.fitted(which, start)
        order = np.argsort(np.square(residuals).sum(axis=1))[: 4 * NAMED]
        explained = np.abs(residuals).max(axis=1) < EXPLAINED
        # The closest is always tried: a wild equation misjudges how much the rounding of a printed density blurs.
        tried = [(i, self._suspect(which[i], values[i])) for i in order if explained[i] or i == order[0]]
        return [suspect for i, suspect in tried if explained[i] or suspect.confirmed]

    def _suspect(self, which: Array, values: Array) -> Suspect:
        constants = tuple(self.transcript.constants[number] for number in which)
        nearest = [
            sorted(slips(constant.text), key=lambda text: (abs(float(text) - value), len(text), text))[:NEAREST_SLIPS]
            for constant, value in zip(constants, values, strict=True)
        ]
        for mended in zip(*nearest, strict=False):
            changed = {constant.label: float(text) for constant, text in zip(constants, mended, strict=True)}
            equation = self.transcript.build(self.transcript.values | changed)
            ratio = equation.molar_mass / self.molar_mass
            if ratio > 0 and not misses(equation, [row.for_molar_mass(ratio) for row in self.rows]):
                return Suspect(constants, mended, True)
        return Suspect(constants, tuple(f"{value:.7g}" for value in values), False)

    def best_gross_slips(self) -> Array:
        """For each constant, the slip in its sign, decade or first digits that leaves the smallest misses."""
        which: list[int] = []
        values: list[float] = []
        for number, constant in enumerate(self.transcript.constants):
            distinct = {f"{float(text):.1e}": float(text) for text in sorted(slips(constant.text), reverse=True)}
            which += [number] * len(distinct)
            values += distinct.values()
        owners = np.array(which)[:, None]
        tried = np.array(values)[:, None]
        parts = np.array_split(np.arange(len(which)), 1 + len(which) // 2000)  # to bound the memory
        costs = np.concatenate([np.log1p(self.residuals(owners[i], tried[i]) ** 2).sum(axis=1) for i in parts])
        order = np.lexsort((costs, owners[:, 0]))
        return tried[order[np.unique(owners[order, 0], return_index=True)[1]]]

    def likely_pairs(self) -> Array:
        """The pairs of constants that remove most of the misses in the linear approximation."""
        each = np.arange(len(self.typed))[:, None]
        directions = self.jacobian(each, self.typed[each])[..., 0]
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        along = directions @ self.residuals(each[:1], self.typed[each[:1]])[0]
        overlap = directions @ directions.T
        removed = (along**2 + along[:, None] ** 2 - 2 * overlap * np.outer(along, along)) / (1 - overlap**2)
        pairs = np.transpose(np.triu_indices(len(each), 1))
        return pairs[np.argsort(-np.nan_to_num(removed[*pairs.T], posinf=0))[:PAIRS]]


def _difference(state: State, name: str, column: int, printed: Array) -> Array:
    """Calculated minus printed, to first order. Where a wrong equation is unstable, w^2 and 1/cp stay smooth."""
    if name == "w":
        squared = state.R / state.M * state.T * state.adiabatic_stiffness
        return (squared[:, column] / printed - printed) / 2
    if name == "cp":
        return printed - printed**2 / state.cp[:, column]
    return state[name][:, column] - printed


def slips(text: str) -> set[str]:
    """The numbers one slip from `text`: a digit wrong, lost, added or swapped, or the sign or the decade."""
    if not text:
        return set("123456")
    text = re.sub(r"(?<!\d)\.", "0.", text).removesuffix(".")
    found = {text.removeprefix("-") if text.startswith("-") else f"-{text.removeprefix('+')}"}
    found |= {f"{Decimal(text).scaleb(decades):f}" for decades in (-3, -2, -1, 1, 2, 3)}
    found |= set(_edits(text))
    numbers = (edit for edit in found if re.fullmatch(r"[-+]?(0|[1-9]\d*)(\.\d+)?(e[-+]?\d\d?)?", edit))
    return {edit for edit in numbers if float(edit) != float(text) and (float(edit) or edit[0] != "-")}


def _edits(text: str) -> Iterator[str]:
    for i in range(len(text) + 1):
        yield text[:i] + text[i + 1 :]
        yield text[:i] + text[i + 1 : i + 2] + text[i : i + 1] + text[i + 2 :]
        for letter in "0123456789.-":
            yield text[:i] + letter + text[i:]
            yield text[:i] + letter + text[i + 1 :]
