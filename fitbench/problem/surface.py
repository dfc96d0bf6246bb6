"""An equation in the light form that changes at every step of a fit, and derivatives with respect to its parameters."""

from dataclasses import dataclass

import numpy as np

from fitbench.eos import kernel
from fitbench.eos.equation import Equation
from fitbench.eos.ideal import IdealGas
from fitbench.eos.layout import COMPLETE, FITTED_FIELDS, ROW, WEIGHTED, Array
from fitbench.eos.residual import Residual, pack_states

COMPLEX_STEP = 1e-60
# tau d/dtau A[j,k] = j A[j,k] + A[j+1,k], and likewise in delta; as matrices that act on a table.
TAU_SHIFT, DELTA_SHIFT = np.zeros((2, len(WEIGHTED), COMPLETE))
for _row, (_j, _k) in enumerate(WEIGHTED):
    TAU_SHIFT[_row, [_row, ROW[_j + 1, _k]]] = _j, 1
    DELTA_SHIFT[_row, [_row, ROW[_j, _k + 1]]] = _k, 1


@dataclass(frozen=True)
class Address:
    """Where a parameter sits in an equation."""

    part: str  # "term", "formula", "einstein", "power", "constant", "Tc" or "rhoc"
    index: int = 0
    field: str = ""


class Columns:
    """The parameters whose derivatives are wanted, in the order of the Jacobian's columns."""

    def __init__(self, addresses: list[Address], n_terms: int) -> None:
        self.count = len(addresses)
        self.of_terms = np.full((n_terms, len(FITTED_FIELDS)), -1)
        self.by_part: dict[str, list[tuple[int, Address]]] = {}
        for column, address in enumerate(addresses):
            self.by_part.setdefault(address.part, []).append((column, address))
            if address.part == "term":
                self.of_terms[address.index, FITTED_FIELDS.index(address.field)] = column

    def of(self, *parts: str) -> list[tuple[int, Address]]:
        return [entry for part in parts for entry in self.by_part.get(part, [])]


@dataclass(frozen=True, eq=False)
class Surface:
    residual: Residual
    ideal: IdealGas
    T_reducing: float
    rho_reducing: float

    @classmethod
    def of(cls, equation: Equation) -> "Surface":
        return cls(equation.residual, equation.ideal, equation.T_reducing, equation.rho_reducing)

    def add_residual_gradient(
        self, columns: Columns, tau: Array, delta: Array, weights: Array, rows: Array, out: Array, factors: Array
    ) -> None:
        """Add sum(W[j,k] dA[j,k]/dtheta) of each state to its row of `out`, which is in Fortran order.

        Each column is multiplied by its entry in `factors`.
        """
        kernel.contract(self.residual.terms, columns.of_terms, pack_states(tau, delta), weights, rows, out.T, factors)
        for column, address in columns.of("formula"):
            term = self.residual.formulas[address.index]
            nudged = {address.field: term.parameters[address.field] + 1j * COMPLEX_STEP}
            change = term.table(tau, delta, len(WEIGHTED), **nudged).imag / COMPLEX_STEP
            out[:, column] += factors[column] * np.bincount(rows, (weights * change).sum(axis=0), len(out))

    def add_ideal_gradient(
        self, columns: Columns, T: Array, order: int, weight: Array, rows: Array, out: Array
    ) -> None:
        """Add weight * d(tau^order d^order alpha0/dtau^order)/dtheta."""
        for column, address in columns.of("einstein", "power", "constant"):
            if address.part == "constant":
                change = (-np.log(T), 1.0, -1.0)[order]
            elif address.part == "power":
                change = self.ideal.power[address.index].shape(T, order)
            else:
                term = self.ideal.einstein[address.index]
                change = term.shape(T, order)
                if address.field == "theta":
                    change = (order * change + term.shape(T, order + 1)) * (term.n / term.theta)
            out[:, column] += np.bincount(rows, weight * change, len(out))
