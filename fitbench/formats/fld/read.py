"""Read the recommended equation (#EOS) of a REFPROP or TREND fluid file."""

import math
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile

from fitbench.eos.check_row import CheckRow
from fitbench.eos.equation import Equation
from fitbench.eos.families import family_term
from fitbench.eos.reference import with_reference, with_values_at
from fitbench.eos.terms import MAX_TERMS, FormulaTerm, Term
from fitbench.errors import FitbenchWarning, InputError
from fitbench.fluids import Fluid, identify
from fitbench.formats.checking.check_values import UNITS, from_row, stating
from fitbench.formats.fld import ideal as fld_ideal
from fitbench.formats.fld import transport
from fitbench.formats.fld.records import Record, leading_numbers, split_blocks
from fitbench.formats.parts import carried, estimates, surface_tension
from fitbench.formats.parts.fields import checked, whole
from fitbench.formats.parts.ideal_forms import IdealSum

REFERENCES = {"IIR": "IIR", "ASH": "ASHRAE", "NBP": "NBP"}
WRITTEN_BY = "! Written by fitbench"
UNKNOWN_DIPOLE = "not known to fitbench"
REMADE = ("EOS", "PS", "DL", "DV")  # the blocks that an export makes from the equation
AUXILIARIES = {"CI": carried.VISCOSITY, "TK": carried.CONDUCTIVITY} | dict.fromkeys(fld_ideal.MODELS, "")
SUBJECTS = {
    "ETA": carried.VISCOSITY,
    "TCX": carried.CONDUCTIVITY,
    "TRN": carried.TRANSPORT,
    "STN": carried.SURFACE_TENSION,
    "MLT": carried.MELTING_LINE,
    "SBL": "sublimation line",
    "DE": "dielectric constant",
}
# The 32-term modified Benedict-Webb-Rubin equation: for each power of rho in p, the powers of T that go with it.
BWR_PLAIN = {
    2: (1, 0.5, 0, -1, -2),
    3: (1, 0, -1, -2),
    4: (1, 0, -1),
    5: (0,),
    6: (-1, -2),
    7: (-1,),
    8: (-1, -2),
    9: (-2,),
}
BWR_DAMPED = {3: (-2, -3), 5: (-2, -4), 7: (-2, -3), 9: (-2, -4), 11: (-2, -3), 13: (-2, -3, -4)}


def from_text(text: str, place: str) -> Equation:
    try:
        return _equation(split_blocks(text), place)
    except InputError as error:
        raise InputError(f"{place}{',' if str(error).startswith('line ') else ':'} {error}") from None
    except (ValueError, ArithmeticError):
        raise InputError(f"{place}: a coefficient or exponent is so large that its term has no value") from None


def _equation(blocks: list[Record], place: str) -> Equation:
    header = blocks[0]
    eos = next((block for block in blocks if block.marker == "#EOS"), None)
    if eos is None:
        raise InputError("there is no #EOS block, so this is not a REFPROP or TREND fluid file")
    if not eos.model.startswith("FE") and eos.model != "BWR":
        raise eos.error(f"the model {eos.model!r} is not supported, only Helmholtz (FEQ) and BWR equations")
    name, cas, _, formula = (header.text("the names of the fluid") for _ in range(4))
    header.skip(9, "the reference state")
    (T_min,), (T_max,), (p_max,) = (eos.positive(f"the {limit} limit") for limit in ("lower T", "upper T", "upper p"))
    eos.skip(1, "the maximum density")
    pointer = eos.text("the name of the ideal-gas model")[:3].upper()
    (grams,) = eos.positive("the molar mass")
    triple, _ = leading_numbers(eos.text("the triple point"))
    eos.skip(4, "the critical point")
    Tc, _, rhoc = eos.positive("the critical T, p and density", 3)
    T_reducing, rho_reducing = eos.positive("the reducing T and density", 2)
    formulas: list[FormulaTerm] = []
    if eos.model == "BWR":
        R, terms = _bwr_terms(eos, T_reducing, rho_reducing)
    else:
        (R,) = eos.positive("the gas constant")
        terms, formulas = _helmholtz_terms(eos)
    eos.finish()
    auxiliary = next((block for block in blocks if block.marker[1:] == "AUX" and block.model == pointer), None)
    if auxiliary is None:
        raise InputError(f"the equation names the ideal-gas model {pointer!r}, but no AUX block has that name")
    inchikey = re.search(r"\b[A-Z]{14}-[A-Z]{10}-[A-Z]\b", " ".join(line for _, line in header.lines[:40]))
    cas = cas if re.fullmatch(r"\d+-\d\d-\d\w?", cas) else ""
    molar_mass = _shifted(grams, -3)
    fluid = Fluid(name, cas, inchikey[0] if inchikey else "", formula, molar_mass)
    doi = "".join(f" doi:{note[5:].strip()}" for note in eos.notes if note.startswith(":DOI:") and note[5:].strip())
    own_name = next((note[11:] for note in eos.notes if note.startswith("?Equation: ")), name)
    tension = surface_tension.from_fld(blocks)
    equation = Equation(
        name=own_name,
        fluid=identify(fluid.cas or fluid.inchikey or name) or fluid,
        source=eos.title + doi,
        molar_mass=molar_mass,
        gas_constant=R,
        T_reducing=T_reducing,
        rho_reducing=_shifted(rho_reducing, 3),
        Tc=Tc,
        rhoc=_shifted(rhoc, 3),
        T_min=T_min,
        estimated=estimates.with_range_limit(_estimated(header), T_min, triple[0] if triple else None),
        T_max=T_max,
        p_max=_shifted(p_max, 3),
        terms=tuple(terms),
        formulas=tuple(formulas),
        ideal=fld_ideal.read_ideal(auxiliary, IdealSum(T_reducing, _shifted(rho_reducing, 3)), R),
        correlations={"surface_tension": tension.formula} if tension else {},
    )
    equation = _with_stated_reference(checked(equation), header, place)
    models = list(_models(blocks))
    if own := transport.read(equation, blocks, tension):
        equation = replace(equation, transport=own, correlations={})
        models = [(subject, text) for subject, text in models if subject not in carried.OF_TRANSPORT]
    return stating(carried.with_own_models(equation, "fld", models), _check_values(header))


def _shifted(value: float, decades: int) -> float:
    """A change of prefix that adds no rounding error to a printed number."""
    mantissa, _, exponent = repr(value).partition("e")
    return float(f"{mantissa}e{int(exponent or 0) + decades}")


def _helmholtz_terms(eos: Record) -> tuple[list[Term], list[FormulaTerm]]:
    plain, width, critical, critical_width, gao, _, *others = eos.counts(2, 12)
    if any(others):
        raise eos.error("only normal, Gaussian and Gao terms are supported, and this line counts others")
    if (plain and width not in (3, 4, 5)) or (critical and not 9 <= critical_width <= 12):
        raise eos.error("normal terms must have 3 to 5 numbers each, and Gaussian terms 9 to 12")
    terms = []
    formulas = []
    for i in range(1, plain + 1):
        n, t, d, l, g = [*eos.numbers(f"term {i}", width, spare_zeros=False), 0.0, 0.0][:5]
        terms.append(Term(n, t, whole(d), whole(l), g if l and width == 5 else 1))
    for i in range(plain + 1, plain + critical + 1):
        n, t, d, l, m, *rest = eos.numbers(f"term {i}", critical_width, 12, spare_zeros=False)
        if any(rest[4:]):
            names = ("b", "beta", "A", "C", "D", "B", "a")
            formulas.append(family_term("non-analytic", n=n, **dict(zip(names, rest, strict=True))))
        else:
            terms.append(_general_term(eos, n, t, d, l, m, *rest[:4]))
    for i in range(plain + critical + 1, plain + critical + gao + 1):
        n, t, d, _, _, eta, beta, gamma, epsilon, b = eos.numbers(f"term {i}", 10)
        formulas.append(family_term("gao-b", n=n, t=t, d=d, eta=eta, beta=beta, gamma=gamma, epsilon=epsilon, b=b))
    return terms, formulas


def _general_term(eos: Record, n: float, t: float, d: float, *shape: float) -> Term:
    """n tau^t delta^d exp(eta (delta - epsilon)^l + beta (tau - gamma)^m)"""
    l, m, eta, beta, gamma, epsilon = shape
    fields: dict[str, float] = {}
    for power, size, centre, names in ((l, eta, epsilon, "eta epsilon l g"), (m, beta, gamma, "beta gamma m h")):
        width, middle, exponent, factor = names.split()
        if not (power and size):
            continue
        if power == 2 and (centre or l == m):
            fields |= {width: -size, middle: centre}
        elif power == 1 or not centre:
            fields |= {exponent: whole(power), factor: -size}
            n *= math.exp(-size * centre)
        else:
            raise eos.error(f"a shifted exponential with the power {power:g} is not supported")
    return Term(n, t, whole(d), **fields)


def _bwr_terms(eos: Record, T_reducing: float, rho_reducing: float) -> tuple[float, list[Term]]:
    """The gas constant, and the terms that integrating p (in bar, with rho in mol/L) over density gives."""
    g = (rho_reducing / eos.positive("gamma")[0]) ** 2
    (R,) = eos.positive("the gas constant")
    if eos.counts(2, 2)[0] != 32:
        raise eos.error("a BWR equation must have 32 coefficients")
    values: list[float] = []
    while len(values) < 32:
        line = eos.lines[eos.position][1] if eos.lines[eos.position :] else ""
        count = len(leading_numbers(line.partition("!")[0])[0])
        values += eos.numbers("the BWR coefficients", min(count, 32 - len(values)) or 1)
    sums: dict[tuple[float, int, int], float] = {}
    powers = [(r, s) for table in (BWR_PLAIN, BWR_DAMPED) for r, row in table.items() for s in row]
    for i, ((r, s), value) in enumerate(zip(powers, values, strict=True)):
        n = value * rho_reducing ** (r - 1) * T_reducing ** (s - 1) / R
        parts = {(r - 1, 0): n / (r - 1)}
        if i >= 19:  # by parts, each step lowers the power of delta by two
            k = (r - 3) // 2
            sizes = [n * math.factorial(k) / (2 * math.factorial(j) * g ** (k + 1 - j)) for j in range(k + 1)]
            parts = {(0, 0): sizes[0]} | {(2 * j, 2): -size for j, size in enumerate(sizes)}
        for (d, l), size in parts.items():
            sums[1 - s, d, l] = sums.get((1 - s, d, l), 0.0) + size
    return _shifted(R, 2), [Term(n, t, d, l, g if l else 1) for (t, d, l), n in sums.items()]


def _with_stated_reference(equation: Equation, header: Record, place: str) -> Equation:
    code = header.text("the reference state")[:3].upper()
    if code in ("OTH", "OT0"):
        T, p, h, s = header.numbers("T, p, h and s of the reference state", 4)
        if T > 0 and p > 0 and code == "OT0":
            # So thin a gas is ideal, and its entropy at any other pressure follows from the logarithm.
            R = equation.gas_constant
            rho = 1e-30
            return with_values_at(equation, T, rho, h, s + R * math.log(1e3 * p / (rho * R * T)))
        if T > 0:
            # p = -1 and -2 stand for the saturated liquid and vapor.
            rho = equation.saturation(T)[-1 - int(p)].rho if p in (-1, -2) else equation.density(T, 1e3 * p)
            if rho > 0:
                return with_values_at(equation, T, rho, h, s)
    elif code in REFERENCES:
        with suppress(InputError):
            return with_reference(equation, REFERENCES[code])
    problem = f"{place}, line {header.line}: the reference state {code!r} cannot be applied"
    warnings.warn(f"{problem}, so the zeros of h and s are arbitrary", FitbenchWarning, stacklevel=2)
    return equation


def _models(blocks: list[Record]) -> Iterator[tuple[str, str]]:
    """All that is neither an equation of state nor made from one, as it stands in the file."""
    header = blocks[0]
    # The names and the dipole moment, then what follows the reference state and the version.
    lines = [line for _, line in header.lines]
    described = [*lines[2:5], lines[12], *takewhile(lambda line: line and line[0] != "!", lines[header.position + 1 :])]
    if not any(WRITTEN_BY in line for line in lines) or not any(UNKNOWN_DIPOLE in line for line in lines):
        yield carried.DESCRIPTION, "\n".join(described)
    last = ""
    for block in blocks[1:]:
        if (marker := block.marker[1:]) != "AUX":
            subject = last = "" if marker in REMADE else SUBJECTS.get(marker, f"{block.marker} block")
        else:  # an auxiliary function that is not known by its name serves the model before it
            subject = AUXILIARIES.get(block.model[:2], last)
        if subject:
            yield subject, "\n".join(block.verbatim).strip("\n")


def _estimated(header: Record) -> tuple[str, ...]:
    """By the remarks that fitbench writes among the header's comments."""
    comments = {line.lstrip("! ") for _, line in header.lines}
    return tuple(name for name, remark in estimates.REMARKS.items() if remark in comments)


def _check_values(header: Record) -> list[CheckRow]:
    """The table that fitbench writes among the header's comments."""
    start = next((i for i, (_, line) in enumerate(header.lines) if WRITTEN_BY in line), len(header.lines))
    found: list[CheckRow] = []
    for number, line in header.lines[start + 2 : start + 2 + MAX_TERMS]:
        values, rest = leading_numbers(line.removeprefix("!"))
        if len(values) != len(UNITS) or rest:
            break
        found.append(from_row(dict(zip(UNITS, values, strict=True)), f"line {number}"))
    return found
