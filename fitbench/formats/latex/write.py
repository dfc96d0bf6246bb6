"""The tables that a paper prints of an equation: constants, coefficients and check values."""

import re
from typing import Any

from fitbench import __version__
from fitbench.eos.equation import Equation
from fitbench.formats.checking.check_values import check_values
from fitbench.formats.latex.tables import Latex, LatexTable, latex_tables
from fitbench.formats.latex.text import LONGEST_NAME, LONGEST_SOURCE, latex_prose
from fitbench.formats.parts.coefficients import constant_rows, formula_rows, ideal_rows, residual_rows
from fitbench.formats.parts.estimates import REMARKS

__all__ = ["check_table", "dumps", "formula_tables", "ideal_table", "latex_number", "residual_tables"]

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
    name = latex_prose(equation.name, LONGEST_NAME)
    constants = [
        [row["quantity"].capitalize(), latex_number(row["value"], 12), row["unit"].replace("m3", "m³")]
        for row in constant_rows(equation)
    ]
    source = f" Source: {latex_prose(equation.source, LONGEST_SOURCE)}" if equation.source else ""
    caption = f"Constants of the equation {name} for {latex_prose(equation.fluid.name, LONGEST_NAME)}.{source}"
    if "T_min" in equation.estimated:
        caption = f"{caption.removesuffix('.')}. {REMARKS['T_min']}"
    tables = [LatexTable(caption, ["Quantity", "Value", "Unit"], constants, "lrl"), ideal_table(equation, name)]
    tables += [*residual_tables(equation, name), *formula_tables(equation, name), check_table(equation, name)]
    return f"% Written by fitbench {__version__}\n" + latex_tables(*tables)


def latex_number(value: Any, digits: int | None = None) -> Latex:
    if value is None:
        return Latex()
    text = f"{value:.{digits}g}" if digits else repr(value).removesuffix(".0")
    return Latex("$" + re.sub(r"e\+?(-?)0*(\d+)", r"\\times10^{\1\2}", text) + "$")


def _symbol(name: str) -> str:
    return "\\" + name.replace("epsilon", "varepsilon") if name in GREEK else name


def ideal_table(equation: Equation, name: str) -> LatexTable:
    rows = ideal_rows(equation)
    headings = {"term": "Term", "n": "$n$", "theta": r"$\theta$/K", "t": "$t$", "factor": "$f$"}
    cells = [
        [Latex(f"${IDEAL_TERMS[term]}$"), *map(latex_number, values)]
        for term, *values in (row.values() for row in rows)
    ]
    caption = (
        rf"Ideal-gas part of {name}: $\alpha^\circ$ is $\ln\delta$ plus these terms, with $\tau=T_\mathrm{{r}}/T$, "
        r"$\delta=\rho/\rho_\mathrm{r}$ and $T$ in kelvin."
    )
    if "cp0" in equation.estimated:
        caption += f" {REMARKS['cp0']}"
    return LatexTable(caption, [Latex(headings[key]) for key in rows[0]], cells, "l" + "r" * (len(rows[0]) - 1))


def residual_tables(equation: Equation, name: str) -> list[LatexTable]:
    if not (rows := residual_rows(equation)):
        return []
    used = rows[0].keys()
    exponent = "".join(
        part
        for key, part in (
            ("l", r"-g_i\delta^{l_i}" if "g" in used else r"-\delta^{l_i}"),
            ("m", r"-h_i\tau^{m_i}" if "h" in used else r"-\tau^{m_i}"),
            ("eta", r"-\eta_i(\delta-\varepsilon_i)^2-\beta_i(\tau-\gamma_i)^2"),
        )
        if key in used
    )
    form = r"\sum_i n_i\tau^{t_i}\delta^{d_i}" + (rf"\exp[{exponent}]" if exponent else "")
    further = " plus the further terms" if equation.formulas else ""
    caption = rf"Residual part of {name}: $\alpha^\mathrm{{r}}={form}${further}."
    if exponent:
        caption += " A part whose cells are empty is absent."
    header = [Latex("$i$" if key == "i" else f"${_symbol(key)}_i$") for key in used]
    return [LatexTable(caption, header, [[latex_number(value) for value in row.values()] for row in rows])]


def formula_tables(equation: Equation, name: str) -> list[LatexTable]:
    groups: dict[tuple[str, ...], list[list[str]]] = {}
    for row in formula_rows(equation):
        cells: list[str] = [latex_number(value) for value in (row["i"], *row["parameters"].values())]
        groups.setdefault((row["formula"], *row["parameters"]), []).append(cells)
    tables = []
    for (formula, *keys), rows in groups.items():
        caption = rf"Further terms of $\alpha^\mathrm{{r}}$ in {name}"
        text = rf"\texttt{{{latex_prose(formula)}}}"
        header = [Latex("$i$"), *keys]
        if len(formula) <= LONGEST_SOURCE:
            tables.append(LatexTable(f"{caption}: {text}.", header, rows))
        else:  # a formula cannot be cut short, and running text can break across pages
            lead = f"The formula of term {rows[0][0]} and the others in its table is {text}."
            tables.append(LatexTable(f"{caption}, whose formula is given in the text.", header, rows, lead=lead))
    return tables


def check_table(equation: Equation, name: str) -> LatexTable:
    header = [Latex(f"{symbol}\n{unit}") for symbol, unit, _ in CHECK_COLUMNS.values()]
    cells = [
        [latex_number(row[key] / size, 7) for key, (_, _, size) in CHECK_COLUMNS.items()]
        for row in check_values(equation)
    ]
    return LatexTable(f"Values calculated from {name}, for checking computer code.", header, cells, keys=2)
