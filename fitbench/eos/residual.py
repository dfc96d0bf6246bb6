"""The residual Helmholtz energy in the array form that solvers and fits work on."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from fitbench.eos.layout import SECOND_ORDER, TERM_FIELDS, Array
from fitbench.eos.terms import FormulaTerm, Term


def pack_states(tau: Array, delta: Array) -> Array:
    states = np.empty((4, len(tau)))
    states[0] = tau
    np.maximum(delta, 1e-200, out=states[1])  # zero density has no logarithm
    np.log(states[:2], out=states[2:])
    return states


@dataclass(frozen=True, eq=False)
class Residual:
    terms: Array  # one row a term, with the columns of layout.TERM_FIELDS
    formulas: tuple[FormulaTerm, ...] = ()

    @classmethod
    def of(cls, terms: Iterable[Term], formulas: Iterable[FormulaTerm] = ()) -> "Residual":
        rows = [[getattr(term, name) for name in TERM_FIELDS] for term in terms]
        return cls(np.array(rows, dtype=float).reshape(-1, len(TERM_FIELDS)), tuple(formulas))

    def table(self, tau: Array, delta: Array, rows: int = SECOND_ORDER, out: Array | None = None) -> Array:
        """The first `rows` derivatives of layout.ORDERS, one column a state."""
        from fitbench.eos import kernel

        states = pack_states(tau, delta)
        table = np.empty((rows, len(tau))) if out is None else out
        kernel.tabulate(self.terms, states, table)
        for term in self.formulas:
            table += term.table(states[0], np.maximum(states[1], 1e-50), rows)
        return table
