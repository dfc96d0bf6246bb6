"""Many variants of one equation at once. Each constant is a complex column with a row for each variant.

Every operation is analytic, so an imaginary step in a constant gives the exact derivative of any property with respect
to it. Unlike the kernel's derivatives, these reach every constant: d, l, R, M and the reducing point too.
"""

from typing import Any

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.eos.layout import SECOND_ORDER, TABLE_ROWS, TERM_FIELDS
from fitbench.eos.properties import State
from fitbench.eos.terms import FormulaTerm

THINNEST = 1e-30  # in delta; zero has no logarithm
_SEPARABLE = FormulaTerm(
    "n * exp(t * log(tau) + d * log(delta) - g * exp(l * log(delta)) - h * exp(m * log(tau))"
    " - eta * (delta - epsilon)^2 - beta * (tau - gamma)^2)",
    dict.fromkeys(TERM_FIELDS, 0.0),
)


@np.errstate(all="ignore")
def variant_states(variants: Equation, count: int, T: Array, rho: Array) -> State:
    """Properties of up to second order, with a row for each of `count` variants and a column for each state."""
    T, rho = (np.broadcast_to(values + 0j, (count, np.shape(values)[-1])) for values in (T, rho))
    tau = variants.T_reducing / T
    delta = rho / variants.rho_reducing
    delta = np.where(delta.real > THINNEST, delta, THINNEST)

    def columns(rows: list[Any]) -> Array:
        return np.array([np.broadcast_to(row, (count, 1))[:, 0] for row in rows], complex).reshape(-1, count)

    fields = {name: columns([getattr(term, name) for term in variants.terms]) for name in TERM_FIELDS}
    fields["g"], fields["h"] = fields["g"] * (fields["l"].real != 0), fields["h"] * (fields["m"].real != 0)
    table = _sum(_SEPARABLE, fields, len(variants.terms), tau, delta)
    for term in variants.formulas:
        table += _sum(term, {name: columns([value]) for name, value in term.parameters.items()}, 1, tau, delta)

    def fetch(name: str) -> Any:
        return variants.ideal.derivative(T, int(name[1])) if name[0] == "I" else table[TABLE_ROWS[name]]

    return State(fetch, T=T, rho=rho, R=variants.gas_constant, M=variants.molar_mass)


def _sum(formula: FormulaTerm, parameters: dict[str, Array], terms: int, tau: Array, delta: Array) -> Array:
    """The table of the terms together. A term is evaluated again only for the variants that differ from the first."""
    moved = ((tau != tau[0]) | (delta != delta[0])).any(axis=1)
    differs = np.tile(moved, (terms, 1))
    for values in parameters.values():
        differs |= values != values[:, :1]
    differs[:, 0] = True
    term, variant = np.nonzero(differs)
    chosen = {name: values[term, variant, None] for name, values in parameters.items()}
    parts = formula.table(tau[variant], delta[variant], SECOND_ORDER, **chosen)
    # Adding each variant's own terms, rather than changes, keeps a wild first variant from spoiling the others.
    table = np.einsum("tv,rts->rvs", ~differs, np.nan_to_num(parts[:, variant == 0]))
    np.add.at(table.swapaxes(0, 1), variant, parts.swapaxes(0, 1))
    return table
