"""The Bender equation, from and to its 20 constants, with p in MPa, rho in g/cm3 and T in K.

    p = rho T [R + B rho + C rho^2 + D rho^3 + E rho^4 + F rho^5 + (G + H rho^2) rho^2 exp(-a20 rho^2)]
    B = a1 - a2/T - a3/T^2 - a4/T^3 - a5/T^4      C = a6 + a7/T + a8/T^2      D = a9 + a10/T      E = a11 + a12/T
    F = a13/T      G = a14/T^3 + a15/T^4 + a16/T^5      H = a17/T^3 + a18/T^4 + a19/T^5

Integrated over density, that is 22 ordinary terms: 13 polynomial ones, and three for each power of T in G and H.
"""

import math
import re
import warnings
from collections.abc import Sequence
from dataclasses import replace

from fitbench.eos.equation import GAS_CONSTANT, Equation
from fitbench.eos.ideal import IdealGas, Power
from fitbench.eos.terms import Term
from fitbench.errors import FitbenchWarning, InputError
from fitbench.fluids import Fluid, identify
from fitbench.formats.parts.fields import checked
from fitbench.formats.pasted import plain
from fitbench.units import parse_quantity

__all__ = ["bender_constants", "bender_equation"]

VERSION = 1
# The powers of rho and of 1/T, and the sign, of a1 to a13.
POLYNOMIAL = (
    (1, 0, 1), (1, 1, -1), (1, 2, -1), (1, 3, -1), (1, 4, -1), (2, 0, 1), (2, 1, 1), (2, 2, 1),
    (3, 0, 1), (3, 1, 1), (4, 0, 1), (4, 1, 1), (5, 1, 1),
)  # fmt: skip
EXPONENTIAL = (3, 4, 5)  # the powers of 1/T in G and H
FORM = [(d, t, 0) for d, t, _ in POLYNOMIAL] + [(d, t, l) for d, l in ((0, 0), (0, 2), (2, 2)) for t in EXPONENTIAL]
RIGID_MOLECULE = IdealGas(4.0)
_ROW = re.compile(r"""(?i)\s*"?([ac])_?(\d{1,2})"?\s*[,;=\s]\s*"?([^"]*?)"?[\s,;]*""")
_STATED = re.compile(r"\b(R|Tc|rhoc|M|T_min|T_max|p_max) *[=:] *([^;,]+)")


def bender_equation(
    a: Sequence[float], fluid: Fluid, Tc: float, rhoc: float, ideal: IdealGas, gas_constant: float = GAS_CONSTANT
) -> Equation:
    """The equation with the constants a1 to a20; all else is in molar SI. Its range is 0.5 to 1.6 Tc, up to 60 MPa."""
    if len(a) != 20 or not all(map(math.isfinite, a)) or a[19] <= 0:
        raise InputError("a Bender equation has 20 finite constants, of which the last is positive")
    if not fluid.molar_mass:
        raise InputError(f"the molar mass of {fluid.name} is not known: state M")
    if min(Tc, rhoc, gas_constant) <= 0:
        raise InputError("Tc, rhoc and R must be positive")
    R = gas_constant / (1e3 * fluid.molar_mass)
    rho = 1e-3 * rhoc * fluid.molar_mass
    g = a[19] * rho**2
    G, H = ([a[first + i] * rho**d / (R * Tc**t) for i, t in enumerate(EXPONENTIAL)] for first, d in ((13, 2), (16, 4)))
    limit = [Gi / (2 * g) + Hi / (2 * g * g) for Gi, Hi in zip(G, H, strict=True)]
    n = [sign * value * rho**d / (d * R * Tc**t) for value, (d, t, sign) in zip(a, POLYNOMIAL, strict=False)]
    n += [*limit, *(-value for value in limit), *(-Hi / (2 * g) for Hi in H)]
    terms = tuple(Term(value, t, d, l, g if l else 1) for value, (d, t, l) in zip(n, FORM, strict=True))
    name = f"{fluid.name} (Bender)"
    limits = (0.5 * Tc, 1.6 * Tc, 6e7)
    equation = Equation(name, fluid, fluid.molar_mass, Tc, rhoc, terms, ideal, Tc, rhoc, *limits, gas_constant)
    return checked(replace(equation, estimated=("T_min",)))


def is_bender(equation: Equation) -> bool:
    terms = equation.terms
    return (
        not equation.formulas
        and [(term.d, term.t, term.l) for term in terms] == FORM
        and not any(term.eta or term.beta or term.m for term in terms)
        and len({term.g for term in terms[16:]}) == 1
        and all(
            math.isclose(one.n, -other.n, rel_tol=1e-8) for one, other in zip(terms[13:], terms[16:19], strict=False)
        )
    )


def bender_constants(equation: Equation) -> list[float]:
    """a1 to a20 of an equation of this form, such as a fitted one."""
    if not is_bender(equation):
        raise InputError(f"{equation.name} is not a Bender equation")
    R = equation.gas_constant / (1e3 * equation.molar_mass)
    rho = 1e-3 * equation.rho_reducing * equation.molar_mass
    n = [term.n for term in equation.terms]
    g = equation.terms[-1].g
    Tc = equation.T_reducing
    H = [-2 * g * value for value in n[19:]]
    G = [-2 * g * value - Hi / g for value, Hi in zip(n[16:19], H, strict=True)]
    a = [sign * value * d * R * Tc**t / rho**d for value, (d, t, sign) in zip(n, POLYNOMIAL, strict=False)]
    a += [row[i] * R * Tc**t / rho**d for row, d in ((G, 2), (H, 4)) for i, t in enumerate(EXPONENTIAL)]
    return [*a, g / rho**2]


def looks_like_constants(text: str) -> bool:
    return bool(re.search(r'(?im)^[ \t]*"?a_?(1|20)"?[,;= \t]', text))


def from_text(text: str, place: str) -> Equation:
    """A table of the rows a1 to a20, and optionally c0 to c9. docs/correlations.md describes it."""
    rows: dict[str, float] = {}
    stated: dict[str, str] = {}
    for number, line in enumerate(text.splitlines(), 1):
        if line.lstrip('" \t').startswith("#"):
            comment = line.strip('#",; \t')
            key, _, rest = comment.partition(":")
            stated |= dict(_STATED.findall(comment)) if key.lower() not in ("form", "source") else {}
            stated.setdefault(key.strip().lower(), rest.strip())
        elif len(line) < 200 and (row := _ROW.fullmatch(plain(line))):
            name = f"{row[1].lower()}{int(row[2])}"
            if name in rows:
                raise InputError(f"{place}, line {number}: {name} is given twice")
            try:
                rows[name] = float(re.sub("[dD]", "e", row[3]).replace(",", "."))
            except ValueError:
                raise InputError(f"{place}, line {number}: {name} = {row[3][:40]!r} is not a number") from None
        elif rows and line.strip(",; \t"):
            raise InputError(f"{place}, line {number}: expected a constant and its value, as in a7,-1.95")
    try:
        return _from_rows(rows, stated, place)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _from_rows(rows: dict[str, float], stated: dict[str, str], place: str) -> Equation:
    names = [f"a{i}" for i in range(1, 21)]
    powers = [f"c{i}" for i in range(10)]
    if stated.get("version", str(VERSION)) != str(VERSION):
        raise InputError(f"format version {stated['version'][:20]} needs a newer fitbench")
    if missing := [name for name in names if name not in rows]:
        raise InputError(f"a Bender equation has the constants a1 to a20, and {missing[0]} is missing")
    if unknown := [name for name in rows if name not in names + powers or not math.isfinite(rows[name])]:
        raise InputError(
            f"{unknown[0]} is not a finite constant of a Bender equation: those are a1 to a20 and c0 to c9"
        )
    for key, example in (("fluid", "fluid: R11"), ("Tc", "Tc = 471.15 K"), ("rhoc", "rhoc = 0.559 g/cm3")):
        if not stated.get(key):
            raise InputError(f"{key} is not stated: add a line such as '# {example}'")
    for quantity, unit in re.findall(r"\b(p|rho|T) in ([^\s,;]+)", stated.get("units", "")):
        if unit.replace("^", "") != (expected := {"p": "MPa", "rho": "g/cm3", "T": "K"}[quantity]):
            raise InputError(f"the constants must be for {quantity} in {expected}, not in {unit[:20]}")
    fluid = identify(stated["fluid"]) or Fluid(stated["fluid"])
    M = parse_quantity(stated["M"], "M") if "M" in stated else fluid.molar_mass
    R = parse_quantity(stated["R"], "s", M) if "R" in stated else GAS_CONSTANT
    Tc = parse_quantity(stated["Tc"], "T")
    rhoc = parse_quantity(stated["rhoc"], "rho", M)
    equation = bender_equation(
        [rows[name] for name in names], replace(fluid, molar_mass=M), Tc, rhoc, RIGID_MOLECULE, R
    )
    c = [rows.get(name, 0.0) * 1e3 * equation.molar_mass / R for name in powers]
    ideal = IdealGas(c[0], power=tuple(Power(value, t) for t, value in enumerate(c) if t and value))
    if not any(c):
        ideal = RIGID_MOLECULE
        equation = replace(equation, estimated=(*equation.estimated, "cp0"))
        text = "there is no ideal-gas heat capacity (rows c0, c1...), so cp0 = 4 R stands in"
        warnings.warn(f"{place}: {text}: h, s, cv, cp and w are not those of {fluid.name}", FitbenchWarning, 2)
    T_min, T_max, p_max = (
        parse_quantity(stated[key], key[0]) if key in stated else getattr(equation, key)
        for key in ("T_min", "T_max", "p_max")
    )
    return checked(
        replace(equation, ideal=ideal, source=stated.get("source", ""), T_min=T_min, T_max=T_max, p_max=p_max)
    )
