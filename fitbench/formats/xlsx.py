"""A workbook with an equation's constants, coefficients, ancillary equations and check values."""

from contextlib import suppress
from typing import Any

from fitbench import __version__
from fitbench.correlations.ancillaries import fit_ancillaries
from fitbench.eos.equation import Equation
from fitbench.errors import ConvergenceError
from fitbench.formats.checking.check_values import UNITS, check_values
from fitbench.formats.escaping import xlsx_bytes
from fitbench.formats.parts.coefficients import constant_rows, formula_rows, ideal_rows, residual_rows
from fitbench.formats.parts.estimates import remarks

__all__ = ["dumps"]

FORMS = {
    "form": "a/(R T) = alpha0 + alphar, with tau = (reducing temperature)/T and delta = rho/(reducing density)",
    "alpha0": "ln(delta) plus the terms of the sheet 'Ideal gas', with T and theta in K",
    "alphar": "sum of n tau^t delta^d exp(-g delta^l - h tau^m - eta (delta - epsilon)^2 - beta (tau - gamma)^2)",
    "empty cells": "that part of the term is absent; g and h are 1 where they have no column",
}


def dumps(equation: Equation) -> bytes:
    fluid = equation.fluid
    about = {"equation": equation.name, "source": equation.source, "fluid": fluid.name, "CAS number": fluid.cas}
    about |= {"InChIKey": fluid.inchikey, "written by": f"fitbench {__version__}", **FORMS}
    if equation.estimated:
        about["estimates"] = " ".join(remarks(equation))
    further = [
        row | {"parameters": ", ".join(f"{key} = {value}" for key, value in row["parameters"].items())}
        for row in formula_rows(equation)
    ]
    sheets: dict[str, list[dict[str, Any]]] = {
        "About": [{"entry": key, "text": text} for key, text in about.items()],
        "Constants": constant_rows(equation),
        "Ideal gas": ideal_rows(equation),
        "Residual": residual_rows(equation),
        "Further residual terms": further,
        "Correlations": [{"name": key, "formula in T/K": text} for key, text in equation.correlations.items()],
        "Check values": [
            {f"{key}/({UNITS[key]})": value for key, value in row.items()} for row in check_values(equation)
        ],
    }
    with suppress(ConvergenceError):
        sheets["Ancillary equations"] = [
            {"form, with θ = 1 - T/Tc": line.form, "n": n, "t": t}
            for line in fit_ancillaries(equation)
            for n, t in zip(line.n, line.t, strict=True)
        ]
    return xlsx_bytes(
        {title: [list(rows[0]), *(list(row.values()) for row in rows)] for title, rows in sheets.items() if rows}
    )
