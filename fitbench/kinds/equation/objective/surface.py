"""An equation as one vector of numbers, which changes at every step of a fit; and derivatives by those numbers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fitbench._support.arrays import Array
from fitbench._support.compiler import compiled
from fitbench.eos import kernel
from fitbench.eos.equation import Equation
from fitbench.eos.families import PARAMETERS, known_family
from fitbench.eos.ideal import IdealGas
from fitbench.eos.ideal_kernel import ideal_shape
from fitbench.eos.layout import FITTED_FIELDS, TERM_FIELDS, WEIGHTED
from fitbench.eos.residual import Residual, special_row
from fitbench.eos.special_terms import COMPLEX_STEP, special_derivative
from fitbench.eos.terms import Term

TC, RHOC = -2, -1  # the last two numbers


@dataclass(frozen=True)
class Address:
    """Where a parameter sits in an equation."""

    part: str  # "term", "formula", "einstein", "power", "constant", "Tc" or "rhoc"
    index: int = 0
    field: str = ""


class Form:
    """Where the numbers of equations like `template` lie: the terms, the ideal gas, the formulas, Tc and rhoc."""

    def __init__(self, template: Equation) -> None:
        self.template = template
        ideal = template.ideal
        self._ideal = len(template.terms) * len(TERM_FIELDS)
        self._formulas = self._ideal + 4 * (1 + len(ideal.einstein) + len(ideal.power))
        named = (Address("formula", i, name) for i, term in enumerate(template.formulas) for name in term.parameters)
        self.of_formulas = {address: slot for slot, address in enumerate(named, self._formulas)}
        self.size = self._formulas + len(self.of_formulas) + 2
        # The reducing point keeps its proportion to the critical point.
        self.T_share = template.T_reducing / template.Tc
        self.rho_share = template.rho_reducing / template.rhoc

    def slots(self, addresses: Iterable[Address]) -> Array:
        return np.array([self._slot(address) for address in addresses], int)

    def _slot(self, address: Address) -> int:
        sizes = {
            "term": self.template.terms,
            "einstein": self.template.ideal.einstein,
            "power": self.template.ideal.power,
        }
        if address.part in sizes and not 0 <= address.index < len(sizes[address.part]):
            raise LookupError(address)
        match address.part:
            case "term":
                return address.index * len(TERM_FIELDS) + FITTED_FIELDS.index(address.field)
            case "formula":
                return self.of_formulas[address]
            case "einstein":
                return self._ideal + 4 * (1 + address.index) + (address.field == "theta")
            case "power":
                return self._ideal + 4 * (1 + len(self.template.ideal.einstein) + address.index)
        return {"constant": self._ideal, "Tc": self.size + TC, "rhoc": self.size + RHOC}[address.part]

    def terms(self, numbers: Array) -> Array:
        return numbers[: self._ideal].reshape(-1, len(TERM_FIELDS))

    def ideal(self, numbers: Array) -> Array:
        return numbers[self._ideal : self._formulas]

    def columns(self, addresses: Iterable[Address]) -> Array:
        """For each number, its column in a Jacobian with respect to these parameters; -1 for the others."""
        columns = np.full(self.size, -1)
        slots = self.slots(addresses)
        columns[slots] = np.arange(len(slots))
        return columns


class Surface:
    def __init__(self, form: Form, numbers: Array) -> None:
        self.form = form
        self.numbers = numbers
        self.ideal = form.ideal(numbers)
        self.T_reducing = float(numbers[TC] * form.T_share)
        self.rho_reducing = float(numbers[RHOC] * form.rho_share)
        formulas = list(form.template.formulas)
        for address, slot in form.of_formulas.items():
            term = formulas[address.index]
            formulas[address.index] = replace(term, parameters={**term.parameters, address.field: float(numbers[slot])})
        self.residual = Residual(form.terms(numbers), tuple(formulas))

    @classmethod
    def of(cls, equation: Equation) -> "Surface":
        formulas = [value for term in equation.formulas for value in term.parameters.values()]
        parts = equation.residual.terms.ravel(), equation.ideal.rows().ravel(), formulas, (equation.Tc, equation.rhoc)
        return cls(Form(equation), np.concatenate(parts))

    def read(self, addresses: Iterable[Address]) -> Array:
        return self.numbers[self.form.slots(addresses)]

    def changed(self, values: Mapping[Address, float]) -> "Surface":
        numbers = self.numbers.copy()
        numbers[self.form.slots(values)] = list(values.values())
        return Surface(self.form, numbers)

    @cached_property
    def equation(self) -> Equation:
        rows = zip(self.form.template.terms, self.residual.terms[:, : len(FITTED_FIELDS)].tolist(), strict=True)
        return replace(
            self.form.template,
            terms=tuple(Term(*(n, t, old.d, old.l, *shape, old.m, old.h)) for old, (n, t, *shape) in rows),
            formulas=self.residual.formulas,
            ideal=IdealGas.of_rows(self.ideal.reshape(-1, 4)),
            T_reducing=self.T_reducing,
            rho_reducing=self.rho_reducing,
            Tc=float(self.numbers[TC]),
            rhoc=float(self.numbers[RHOC]),
        )

    def add_residual_gradient(
        self, columns: Array, states: Array, weights: Array, rows: Array, out: Array, factors: Array
    ) -> None:
        """Add sum(W[j,k] dA[j,k]/dtheta) of each state to its row of `out`, which is in Fortran order.

        Each column is multiplied by its entry in `factors`.
        """
        kernel.contract(self.residual.terms, self.form.terms(columns), states, weights, rows, out.T, factors)
        for address, slot in self.form.of_formulas.items():
            if (column := columns[slot]) >= 0:
                change = self._by_formula(address, slot, states, weights[: len(WEIGHTED), : len(rows)])
                out[:, column] += factors[column] * np.bincount(rows, change, len(out))

    def _by_formula(self, address: Address, slot: int, states: Array, weights: Array) -> Array:
        term = self.residual.formulas[address.index]
        if family := known_family(term):
            field = PARAMETERS[family].index(address.field)
            arrays = map(np.ascontiguousarray, (states, weights))
            return special_derivative(special_row(term), field, *arrays, weights.shape[1])
        nudged = {address.field: self.numbers[slot] + 1j * COMPLEX_STEP}
        return (weights * term.table(states[0], states[1], len(WEIGHTED), **nudged).imag).sum(axis=0) / COMPLEX_STEP


@compiled
def add_ideal_gradient(
    ideal: Array, columns: Array, T: Array, weights: Array, rows: Array, out: Array, factors: Array
) -> None:
    """The same for the ideal gas. `weights` has a row for each order, and `out` is transposed."""
    for order in range(3):
        for i in range(len(rows)):
            weight = weights[order, i]
            if not weight:
                continue
            for k in range(0, len(ideal), 4):
                n, theta, factor, kind = ideal[k], ideal[k + 1], ideal[k + 2], ideal[k + 3]
                shape = ideal_shape(kind, theta, factor, T[i], order)
                of_n = columns[k]
                of_theta = columns[k + 1]
                if of_n >= 0:
                    out[of_n, rows[i]] += factors[of_n] * weight * shape
                if of_theta >= 0:
                    slope = (order * shape + ideal_shape(kind, theta, factor, T[i], order + 1)) * n / theta
                    out[of_theta, rows[i]] += factors[of_theta] * weight * slope
