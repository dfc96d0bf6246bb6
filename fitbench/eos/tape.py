"""A function of states, recorded once as a list of arithmetic steps that compiled code plays back.

So a property keeps its one definition in `properties.py`, and needs no compiling of its own. Playing the steps
backward gives the exact derivative of the result with respect to every input.
"""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.layout import COMPLETE, TABLE_ROWS
from fitbench.eos.properties import State

# A state's inputs are the rows of one array: the table, then these.
INPUTS = TABLE_ROWS | {
    name: COMPLETE + i
    for i, name in enumerate(("I0", "I1", "I2", "rho", "T", "R", "M", "given_p", "given_rho", "blend"))
}
# A step is (operation, a, b), where a and b number earlier steps. For LOAD they are the state and its input.
LOAD, CONSTANT, ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, LOG, EXP, SQRT = range(10)

_UNARY = {np.log: LOG, np.exp: EXP, np.sqrt: SQRT}
_BINARY = {np.add: operator.add, np.subtract: operator.sub, np.multiply: operator.mul, np.divide: operator.truediv}


@dataclass(frozen=True, eq=False)
class Tape:
    steps: Array
    constants: Array  # one a step: its value for CONSTANT, its exponent for POWER
    results: Array  # the step that gives each result
    inputs: tuple[frozenset[str], ...]  # those that it reads from each state


class _Value:
    """Stands for a number while a function is recorded. Equal steps are recorded once."""

    def __init__(self, steps: dict[tuple[int, int, int, float], int], step: tuple[int, int, int, float]) -> None:
        self.steps = steps
        self.number = steps.setdefault(step, len(steps))

    def _lifted(self, other: Any) -> "_Value":
        return other if isinstance(other, _Value) else _Value(self.steps, (CONSTANT, 0, 0, float(other)))

    def _with(self, operation: int, other: Any) -> "_Value":
        return _Value(self.steps, (operation, self.number, self._lifted(other).number, 0.0))

    def __add__(self, other: Any) -> "_Value":
        return self._with(ADD, other)

    def __sub__(self, other: Any) -> "_Value":
        return self._with(SUBTRACT, other)

    def __mul__(self, other: Any) -> "_Value":
        return self._with(MULTIPLY, other)

    def __truediv__(self, other: Any) -> "_Value":
        return self._with(DIVIDE, other)

    def __rsub__(self, other: Any) -> "_Value":
        return self._lifted(other) - self

    def __rtruediv__(self, other: Any) -> "_Value":
        return self._lifted(other) / self

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "_Value":
        return self * -1.0

    def __pow__(self, exponent: float) -> "_Value":
        return self * self if exponent == 2 else _Value(self.steps, (POWER, self.number, 0, float(exponent)))

    def __array_ufunc__(self, function: Any, method: str, *arguments: Any) -> Any:
        if function in _UNARY:
            return _Value(self.steps, (_UNARY[function], self.number, 0, 0.0))
        return _BINARY[function](*map(self._lifted, arguments)) if function in _BINARY else NotImplemented


@cache
def record(functions: Sequence[Callable[..., Any]], arity: int = 1) -> Tape:
    """The functions may use + - * /, fixed powers, and NumPy's log, exp and sqrt."""
    steps: dict[tuple[int, int, int, float], int] = {}

    def state(slot: int) -> State:
        return State(lambda name: _Value(steps, (LOAD, slot, INPUTS[name], 0.0)))

    states = [state(slot) for slot in range(arity)]
    results = [function(*states).number for function in functions]
    inputs = tuple(
        frozenset(name for name, row in INPUTS.items() if (LOAD, slot, row, 0.0) in steps) for slot in range(arity)
    )
    return Tape(
        np.array([step[:3] for step in steps]), np.array([step[3] for step in steps]), np.array(results), inputs
    )
