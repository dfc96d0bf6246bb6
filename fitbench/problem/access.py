"""Reading and changing an equation's parameters by their addresses."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from fitbench.eos.equation import Equation
from fitbench.eos.layout import FITTED_FIELDS
from fitbench.eos.residual import Residual
from fitbench.problem.surface import Address, Surface


def read_parameter(equation: Equation, address: Address) -> float:
    match address.part:
        case "term":
            return float(getattr(equation.terms[address.index], address.field))
        case "formula":
            return equation.formulas[address.index].parameters[address.field]
        case "einstein" | "power":
            return float(getattr(getattr(equation.ideal, address.part)[address.index], address.field))
    return equation.ideal.constant if address.part == "constant" else float(getattr(equation, address.part))


def changed(surface: Surface, template: Equation, changes: Mapping[Address, float]) -> Surface:
    """A copy with new values. The reducing point keeps the template's proportion to the critical point."""
    terms, formulas, ideal = surface.residual.terms.copy(), list(surface.residual.formulas), surface.ideal
    lists: dict[str, list[Any]] = {"einstein": list(ideal.einstein), "power": list(ideal.power)}
    constant, T_reducing, rho_reducing = ideal.constant, surface.T_reducing, surface.rho_reducing
    for address, value in changes.items():
        part, index, field = address.part, address.index, address.field
        if part == "term":
            terms[index, FITTED_FIELDS.index(field)] = value
        elif part == "formula":
            formulas[index] = replace(formulas[index], parameters={**formulas[index].parameters, field: value})
        elif part in lists:
            lists[part][index] = replace(lists[part][index], **{field: value})
        elif part == "constant":
            constant = value
        elif part == "Tc":
            T_reducing = value * (template.T_reducing / template.Tc)
        else:
            rho_reducing = value * (template.rho_reducing / template.rhoc)
    if changes:
        ideal = replace(ideal, constant=constant, einstein=tuple(lists["einstein"]), power=tuple(lists["power"]))
    return Surface(Residual(terms, tuple(formulas)), ideal, T_reducing, rho_reducing)


def equation_of(surface: Surface, template: Equation) -> Equation:
    rows = [dict(zip(FITTED_FIELDS, row, strict=False)) for row in surface.residual.terms.tolist()]
    return replace(
        template,
        terms=tuple(replace(term, **row) for term, row in zip(template.terms, rows, strict=True)),
        formulas=surface.residual.formulas,
        ideal=surface.ideal,
        T_reducing=surface.T_reducing,
        rho_reducing=surface.rho_reducing,
        Tc=surface.T_reducing * (template.Tc / template.T_reducing),
        rhoc=surface.rho_reducing * (template.rhoc / template.rho_reducing),
    )


def with_parameters(equation: Equation, changes: Mapping[Address, float]) -> Equation:
    return equation_of(changed(Surface.of(equation), equation, changes), equation)
