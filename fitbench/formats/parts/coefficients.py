"""An equation's constants and coefficients as plain rows, the way papers print them. An unused cell is None."""

from typing import Any

from fitbench.eos.equation import Equation
from fitbench.eos.terms import Term
from fitbench.formats.parts.estimates import labelled
from fitbench.formats.parts.fields import whole

__all__ = ["constant_rows", "formula_rows", "ideal_rows", "residual_rows"]

Row = dict[str, Any]
TERM_COLUMNS = ("n", "t", "d", "l", "g", "m", "h", "eta", "beta", "gamma", "epsilon")


def constant_rows(equation: Equation) -> list[Row]:
    """Keys: quantity, value, unit. The critical point is the equation's own."""
    critical = equation.critical
    rows = [
        ("molar mass", equation.molar_mass, "kg/mol"),
        ("gas constant", equation.gas_constant, "J/(mol K)"),
        ("reducing temperature", equation.T_reducing, "K"),
        ("reducing density", equation.rho_reducing, "mol/m3"),
        (labelled(equation, "critical temperature", "Tc"), critical.T, "K"),
        (labelled(equation, "critical density", "rhoc"), critical.rho, "mol/m3"),
        (labelled(equation, "critical pressure", "pc"), critical.p, "Pa"),
        (labelled(equation, "lowest temperature", "T_min"), equation.T_min, "K"),
        ("highest temperature", equation.T_max, "K"),
        ("highest pressure", equation.p_max, "Pa"),
    ]
    return [{"quantity": quantity, "value": float(value), "unit": unit} for quantity, value, unit in rows]


def residual_rows(equation: Equation) -> list[Row]:
    """Keys: i, and those of TERM_COLUMNS that some term uses. g and h are listed only if one differs from 1."""
    rows = [{"i": i, **_used(term)} for i, term in enumerate(equation.terms, 1)]
    columns = [name for name in TERM_COLUMNS if any(name in row for row in rows)]
    columns = [name for name in columns if name not in ("g", "h") or any(row.get(name, 1) != 1 for row in rows)]
    return [{name: row.get(name) for name in ("i", *columns)} for row in rows]


def formula_rows(equation: Equation) -> list[Row]:
    """Keys: i, family, formula, parameters (a dict), for the terms that follow those of residual_rows."""
    return [
        {"i": i, "family": term.family, "formula": term.formula, "parameters": dict(term.parameters)}
        for i, term in enumerate(equation.formulas, len(equation.terms) + 1)
    ]


def ideal_rows(equation: Equation) -> list[Row]:
    """Keys: term, n, theta (in K), t, factor. alpha0 is ln(delta) plus the sum of the terms."""
    ideal = equation.ideal
    # The last digits of these two are only the rounding of the conversion.
    a1, a2 = (float(f"{a:.15g}") for a in ideal.reduced_offsets(equation.T_reducing, equation.rho_reducing))
    rows: list[Row] = [{"term": "n", "n": a1}, {"term": "n tau", "n": a2}]
    rows.append({"term": "(n - 1) ln(tau)", "n": ideal.constant})
    for mode in ideal.einstein:
        if mode.factor == -1:
            rows.append({"term": "n ln(1 - exp(-theta/T))", "n": mode.n, "theta": mode.theta})
        else:
            rows.append(
                {"term": "n ln(1 + factor exp(-theta/T))", "n": mode.n, "theta": mode.theta, "factor": mode.factor}
            )
    for power in ideal.power:
        rows.append({"term": "n ln(T)/T" if power.t == -1 else "-n T^t/(t (t + 1))", "n": power.c, "t": whole(power.t)})
    columns = [name for name in ("term", "n", "theta", "t", "factor") if any(name in row for row in rows)]
    return [{name: row.get(name) for name in columns} for row in rows]


def _used(term: Term) -> Row:
    names = ["n", "t", "d"]
    if term.l:
        names += ["l", "g"]
    if term.m:
        names += ["m", "h"]
    if term.eta or term.beta:
        names += ["eta", "beta", "gamma", "epsilon"]
    return {name: (whole if name in ("d", "l") else float)(getattr(term, name)) for name in names}
