"""The residual Helmholtz energy in the array form that solvers and fits work on."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from fitbench.eos.layout import SECOND_ORDER, TERM_FIELDS, Array
from fitbench.eos.terms import FormulaTerm, Term

EVERY_ROW = np.zeros(0, np.int64)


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

    def table(self, tau: Array, delta: Array, rows: int = SECOND_ORDER) -> Array:
        """The first `rows` derivatives of layout.ORDERS, one column a state."""
        table = np.empty((rows, len(tau)))
        self.fill(pack_states(tau, delta), table, EVERY_ROW)
        return table

    def fill(self, states: Array, table: Array, needs: Array) -> None:
        """See `kernel.tabulate`."""
        from fitbench.eos.kernel import tabulate

        if self.formulas:
            needs, table = EVERY_ROW, table[: needs.max(initial=0) or len(table)]
        tabulate(self.terms, states, table, needs)
        for term in self.formulas:
            table += term.table(states[0], np.maximum(states[1], 1e-50), len(table))
