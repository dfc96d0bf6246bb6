"""The ideal-gas part in the forms that papers print:

alpha0 = ln(delta) + a1 + a2 tau + (c0 - 1) ln(tau) + sum n ln(1 - exp(-theta tau)) + sum n tau^t
         + sum n ln(sinh(theta tau)) - sum n ln(cosh(theta tau)),    and powers of T in cp0/R.

The arithmetic takes the columns of `eos.variants` as well as numbers.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fitbench.eos.ideal import Einstein, IdealGas, Power
from fitbench.eos.reference import REFERENCE_STATES
from fitbench.formats.checking.transcript import Values
from fitbench.formats.paper.rows import PastedLine, has_digit_groups, read_row, require_sequence, symbol
from fitbench.formats.paper.sheet import Getter, Keys

NUMBERS = ("c0", "log_tau", "a1", "a2")
GAS_STATE = ("T0", "p0", "h0", "s0")
TABLES = ("einstein", "sinh", "cosh", "tau_powers", "cp0_powers")
KEYS = (*NUMBERS, *GAS_STATE, "reference", "cp0_T", *TABLES)
LARGEST_REDUCED_THETA = 100  # if even the lowest is larger, they are temperatures
PLAINLY_SWAPPED = {("u", "v"), *(("t", coefficient) for coefficient in "nNac")}


@dataclass(frozen=True)
class Row:
    n: Getter
    second: Getter  # theta in kelvin, or an exponent


def read_ideal(
    top: Keys, T_reducing: Getter, rho_reducing: Getter, R: Getter
) -> tuple[Callable[[Values], IdealGas], str]:
    """How to build it, and the name of its reference state if it has one."""
    section = top.section("ideal", KEYS)
    if ("c0" in section) == ("log_tau" in section):
        raise section.error(
            "c0", "give either c0, the constant of cp0/R, or log_tau, the factor of ln(tau), which is c0 - 1"
        )
    reference = _reference(section)
    rows_named = {key: found[1] for key in NUMBERS if (found := re.fullmatch(r"row (\d+)", section.text(key, "")))}
    numbers = {key: section.number(key) for key in NUMBERS if key in section and key not in rows_named}
    tables = {key: _table(section, key, T_reducing, rows_named, numbers) if key in section else [] for key in TABLES}
    for key in rows_named.keys() - numbers.keys():
        raise section.error(key, f"no table has a row {rows_named[key]} with one number alone")
    T_unit = section.quantity("cp0_T", "T") if "cp0_T" in section else lambda _: 1.0
    gas = {}
    if "T0" in section:
        gas = {key: section.quantity(key, key[0], signed=key[0] in "hs") for key in GAS_STATE}

    def build(values: Values) -> IdealGas:
        T_r = T_reducing(values)
        terms = {key: [(row.n(values), row.second(values)) for row in rows] for key, rows in tables.items()}
        constant = numbers["c0"](values) if "c0" in numbers else numbers["log_tau"](values) + 1
        a1, a2 = (numbers[key](values) if key in numbers else 0.0 for key in ("a1", "a2"))
        a = a1 - np.log(rho_reducing(values)) + (constant - 1) * np.log(T_r)
        b = a2 * T_r
        einstein = [Einstein(n, theta) for n, theta in terms["einstein"]]
        for key, sign in (("sinh", 1), ("cosh", -1)):
            for n, theta in terms[key]:
                einstein.append(Einstein(sign * n, 2 * theta, -sign))
                a = a - sign * n * np.log(2)
                b = b + sign * n * theta
        # A trial slip can make T_r negative, and Python's own power would then be complex.
        power = [Power(n * np.power(T_r, t) * t * (1 - t), -t) for n, t in terms["tau_powers"]]
        power += [Power(c / np.power(T_unit(values), t), t) for c, t in terms["cp0_powers"]]
        ideal = IdealGas(constant, tuple(einstein), tuple(power), a, b)
        return _through(ideal, R(values), *(gas[key](values) for key in GAS_STATE)) if gas else ideal

    return build, reference


def _through(ideal: IdealGas, R: float, T0: float, p0: float, h0: float, s0: float) -> IdealGas:
    """With the enthalpy h0 and the entropy s0 at T0 and p0."""
    T = np.asarray(T0)
    alpha = np.log(p0 / (R * T0)) + ideal.derivative(T, 0)
    slope = ideal.derivative(T, 1)
    return replace(ideal, a=ideal.a + slope - alpha - s0 / R, b=ideal.b + h0 / R - T0 * (1 + slope))


def _reference(section: Keys) -> str:
    ways = [keys for keys in (("a1", "a2"), GAS_STATE, ("reference",)) if any(key in section for key in keys)]
    if len(ways) > 1:
        raise section.error(ways[1][0], "give one of: a1 and a2; T0, p0, h0 and s0; or reference")
    if not ways:
        section.sheet.remarks.append("no reference state is given, so the zeros of h and s are arbitrary")
    for key in ways[0] if ways else ():
        section.text(key)
    if (name := section.text("reference", "").upper()) and name not in REFERENCE_STATES:
        raise section.error("reference", f"choose {', '.join(REFERENCE_STATES)}")
    return name


def _table(
    section: Keys, key: str, T_reducing: Getter, rows_named: dict[str, str], numbers: dict[str, Getter]
) -> list[Row]:
    """The rows of two numbers. A row of one, which a key must name, goes into `numbers`."""
    lines = section.table(key)
    sheet = section.sheet
    if not lines or not lines[0].is_heading:
        raise section.error(key, "the rows need a heading, such as: i n " + ("t" if "powers" in key else "theta/K"))
    columns, in_kelvin = _columns(lines[0])
    owners = {row: name for name, row in rows_named.items() if name not in numbers}
    layouts = [columns, [name for name in columns if name != "second"]]
    grouped = has_digit_groups(lines)
    rows = []
    indices = []
    for count, line in enumerate(lines[1:], 1):
        named = "i" in columns and re.findall(r"\d+|$", line.text)[0] in owners
        try:
            cells, ambiguous = read_row(line, layouts, grouped, _with_cells(len(columns) - named))
        except ValueError:
            read_row(line, layouts, grouped, _with_cells(len(columns) - 1))
            raise line.error('this row has one number: say under [ideal] what it is, as in a1 = "row 3"') from None
        if ambiguous:
            sheet.ambiguous.append(line.number)
        index = cells.get("i", str(count))
        indices.append((line, index))
        if named:
            numbers[owners[index]] = sheet.add(owners[index], cells["n"], line.number)
            continue
        n = sheet.add(f"n of {key} row {index}", cells["n"], line.number)
        second = float(cells["second"])
        if "powers" in key:
            if second == 0 or (second == 1 and key == "tau_powers"):
                raise line.error(f"the term with the exponent {second:g} is c0, a1 or a2: give it under that key")
            rows.append(Row(n, _fixed(second)))
            continue
        if not in_kelvin and not rows and abs(second) > LARGEST_REDUCED_THETA:
            raise line.error(f"{second:g} is too large for theta/Tc: if it is in kelvin, head the column theta/K")
        theta = sheet.add(f"theta of {key} row {index}", cells["second"].lstrip("-"), line.number)
        rows.append(Row(n, theta if in_kelvin else _product(theta, T_reducing)))
    thetas = [abs(row.second(sheet.values)) for row in rows if in_kelvin and key == "einstein"]
    if thetas and max(thetas) < LARGEST_REDUCED_THETA:
        sheet.remarks.append(
            f"line {lines[0].number}: theta was read in kelvin, as headed, though it is small enough for theta/Tc"
        )
    if sum(key in section for key in TABLES) == 1:  # else the rows of one printed table are shared among several
        require_sequence(indices)
    return rows


def _columns(heading: PastedLine) -> tuple[list[str], bool]:
    """Papers use every letter here, so the columns are told by their order, and by the unit K."""
    text = re.sub(r"\s*(?:/\s*K|\(K\)|\[K\]|, K)", "/K", heading.text)
    words = text.translate(str.maketrans("|&;,", "    ")).split()
    if len(words) not in (2, 3):
        raise heading.error("expected the headings of a row number, a coefficient, and theta or an exponent")
    swapped = words[-2].endswith("/K") or bool(re.match(r"θ|ϑ|\\?theta", words[-2]))
    swapped |= (symbol(words[-2]), symbol(words[-1])) in PLAINLY_SWAPPED
    return ["i"] * (len(words) - 2) + (["second", "n"] if swapped else ["n", "second"]), "/K" in text


def _with_cells(count: int) -> Callable[[dict[str, str]], bool]:
    return lambda cells: len(cells) == count and "n" in cells and cells.get("i", "1").isdigit()


def _fixed(value: float) -> Getter:
    return lambda _: value


def _product(first: Getter, second: Getter) -> Getter:
    return lambda values: first(values) * second(values)
