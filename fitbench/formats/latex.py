"""The tables that a paper prints of an equation: constants, coefficients and check values."""

import re
from typing import Any

from fitbench import __version__
from fitbench.eos.equation import Equation
from fitbench.formats.check_values import check_values
from fitbench.formats.coefficients import constant_rows, formula_rows, ideal_rows, residual_rows
from fitbench.formats.escaping import latex_escape, latex_table

__all__ = ["dumps"]

ROWS_PER_TABLE = 45  # a float cannot break across pages
GREEK = ("eta", "beta", "gamma", "epsilon", "theta")
IDEAL_TERMS = {
    "n": "n",
    "n tau": r"n\tau",
    "(n - 1) ln(tau)": r"(n-1)\ln\tau",
    "n ln(1 - exp(-theta/T))": r"n\ln[1-\exp(-\theta/T)]",
    "n ln(1 + factor exp(-theta/T))": r"n\ln[1+f\exp(-\theta/T)]",
    "n ln(T)/T": r"n\ln(T)/T",
    "-n T^t/(t (t + 1))": r"-nT^t/[t(t+1)]",
}
# The heading of each check value, and the size of its unit in molar SI.
CHECK_COLUMNS = {
    "T": ("$T$", "K", 1.0),
    "rho": (r"$\rho$", "mol/dm$^3$", 1e3),
    "p": ("$p$", "MPa", 1e6),
    "h": ("$h$", "J/mol", 1.0),
    "s": ("$s$", "J/(mol K)", 1.0),
    "cv": ("$c_v$", "J/(mol K)", 1.0),
    "cp": ("$c_p$", "J/(mol K)", 1.0),
    "w": ("$w$", "m/s", 1.0),
}


def dumps(equation: Equation) -> str:
    """Tables to \\input into a document; they need no package. Coefficients keep every digit."""
    name = latex_escape(equation.name)
    constants = [
        [row["quantity"].capitalize(), _number(row["value"], 12), row["unit"].replace("m3", "m$^3$")]
        for row in constant_rows(equation)
    ]
    source = f" Source: {latex_escape(equation.source)}" if equation.source else ""
    caption = f"Constants of the equation {name} for {latex_escape(equation.fluid.name)}.{source}"
    tables = [latex_table(["Quantity", "Value", "Unit"], constants, caption, "lrl"), _ideal(equation, name)]
    tables += [*_residual(equation, name), *_formulas(equation, name), _checks(equation, name)]
    return f"% Written by fitbench {__version__}\n" + "\n".join(tables)


def _number(value: Any, digits: int | None = None) -> str:
    if value is None:
        return ""
    text = f"{value:.{digits}g}" if digits else repr(value).removesuffix(".0")
    return "$" + re.sub(r"e\+?(-?)0*(\d+)", r"\\times10^{\1\2}", text) + "$"


def _symbol(name: str) -> str:
    return "\\" + name.replace("epsilon", "varepsilon") if name in GREEK else name


def _ideal(equation: Equation, name: str) -> str:
    rows = ideal_rows(equation)
    headings = {"term": "Term", "n": "$n$", "theta": r"$\theta$/K", "t": "$t$", "factor": "$f$"}
    cells = [[f"${IDEAL_TERMS[term]}$", *map(_number, values)] for term, *values in (row.values() for row in rows)]
    caption = (
        rf"Ideal-gas part of {name}: $\alpha^\circ$ is $\ln\delta$ plus these terms, with $\tau=T_\mathrm{{r}}/T$, "
        r"$\delta=\rho/\rho_\mathrm{r}$ and $T$ in kelvin."
    )
    return latex_table([headings[key] for key in rows[0]], cells, caption, "l" + "r" * (len(rows[0]) - 1))


def _residual(equation: Equation, name: str) -> list[str]:
    if not (rows := residual_rows(equation)):
        return []
    used = rows[0].keys()
    exponent = "".join(
        part
        for key, part in (
            ("l", rf"-{'g_i' * ('g' in used)}\delta^{{l_i}}"),
            ("m", rf"-{'h_i' * ('h' in used)}\tau^{{m_i}}"),
            ("eta", r"-\eta_i(\delta-\varepsilon_i)^2-\beta_i(\tau-\gamma_i)^2"),
        )
        if key in used
    )
    form = r"\sum_i n_i\tau^{t_i}\delta^{d_i}" + (rf"\exp[{exponent}]" if exponent else "")
    caption = (
        rf"Residual part of {name}: $\alpha^\mathrm{{r}}={form}${' plus the further terms' * bool(equation.formulas)}."
    )
    caption += " A part whose cells are empty is absent." if exponent else ""
    header = ["$i$" if key == "i" else f"${_symbol(key)}_i$" for key in used]
    cells = [[_number(value) for value in row.values()] for row in rows]
    return [
        latex_table(
            header, cells[start : start + ROWS_PER_TABLE], f"Residual part of {name}, continued." if start else caption
        )
        for start in range(0, len(cells), ROWS_PER_TABLE)
    ]


def _formulas(equation: Equation, name: str) -> list[str]:
    groups: dict[tuple[str, ...], list[list[str]]] = {}
    for row in formula_rows(equation):
        cells = [_number(value) for value in (row["i"], *row["parameters"].values())]
        groups.setdefault((row["formula"], *row["parameters"]), []).append(cells)
    return [
        latex_table(
            ["$i$", *(rf"\texttt{{{latex_escape(key)}}}" for key in keys)],
            cells,
            rf"Further terms of $\alpha^\mathrm{{r}}$ in {name}: \texttt{{{latex_escape(formula)}}}.",
        )
        for (formula, *keys), cells in groups.items()
    ]


def _checks(equation: Equation, name: str) -> str:
    header = [rf"\shortstack{{{symbol}\\{unit}}}" for symbol, unit, _ in CHECK_COLUMNS.values()]
    cells = [
        [_number(row[key] / size, 7) for key, (_, _, size) in CHECK_COLUMNS.items()] for row in check_values(equation)
    ]
    return latex_table(header, cells, f"Values calculated from {name}, for checking computer code.")
