"""Arithmetic written by users. It is parsed into a tree and walked; nothing is handed to `eval`."""

import ast
import operator
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from fitbench.errors import InputError

MAX_LENGTH = 4000
MAX_DEPTH = 60
FUNCTIONS = ("exp", "log", "sqrt", "sinh", "cosh", "tanh")
OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


class Formula:
    """Numbers, names, + - * / ^ and FUNCTIONS. Call it with a number, array or jet for each of `names`."""

    def __init__(self, text: str) -> None:
        if len(text) > MAX_LENGTH:
            raise InputError(f"a formula is longer than the limit of {MAX_LENGTH} characters")
        self.text = " ".join(text.split())
        self.names: set[str] = set()
        try:
            self._tree = ast.parse(self.text.replace("^", "**"), mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            raise self._refusal(getattr(error, "msg", "it cannot be parsed")) from None
        self._check(self._tree, 0)

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"formula {self.text[:80]!r}: {cause}")

    def _check(self, node: ast.expr, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise self._refusal(f"it is nested deeper than the limit of {MAX_DEPTH}")
        match node:
            case ast.Constant(value=int() | float() as value) if not isinstance(value, bool) and value < 1e308:
                pass
            case ast.Name(id=name) if name not in FUNCTIONS:
                self.names.add(name)
            case ast.BinOp(left, op, right) if type(op) in OPERATORS:
                self._check(left, depth + 1)
                self._check(right, depth + 1)
            case ast.UnaryOp(op, operand) if type(op) in OPERATORS:
                self._check(operand, depth + 1)
            case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in FUNCTIONS:
                self._check(argument, depth + 1)
            case _:
                raise self._refusal(f"only numbers, names, + - * / ^ and {', '.join(FUNCTIONS)} are allowed")

    def require(self, known: set[str]) -> None:
        if unknown := self.names - known:
            raise self._refusal(f"{min(unknown)!r} is not defined")

    def __call__(self, values: Mapping[str, Any]) -> Any:
        with np.errstate(all="ignore"):
            return _evaluate(self._tree, values)


def _evaluate(node: Any, values: Mapping[str, Any]) -> Any:
    match node:
        case ast.Constant(value=int() | float() as number):
            return np.float64(number)  # Python's own integers could grow without bound
        case ast.Name():
            value = values[node.id]
            return np.float64(value) if isinstance(value, int | float) else value
        case ast.BinOp():
            return OPERATORS[type(node.op)](_evaluate(node.left, values), _evaluate(node.right, values))
        case ast.UnaryOp():
            return OPERATORS[type(node.op)](_evaluate(node.operand, values))
    argument = _evaluate(node.args[0], values)
    own = getattr(argument, node.func.id, None)
    return own() if own else getattr(np, node.func.id)(argument)


@lru_cache(maxsize=512)
def parse(text: str) -> Formula:
    return Formula(text)
