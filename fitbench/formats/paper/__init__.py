"""An equation typed from a paper: its tables as printed, in a TOML file. docs/papers.md describes it."""

import re
import warnings
from dataclasses import replace
from pathlib import Path
from tomllib import TOMLDecodeError
from typing import Any

from fitbench._support.toml_files import read_toml
from fitbench.eos.equation import Equation
from fitbench.eos.reference import with_reference
from fitbench.errors import FitbenchWarning, InputError
from fitbench.fluids import Fluid, hill_formula, identify
from fitbench.formats.checking.check_values import stating
from fitbench.formats.checking.transcript import Transcript, Values
from fitbench.formats.paper.checks import read_checks
from fitbench.formats.paper.ideal import read_ideal
from fitbench.formats.paper.residual import read_residual
from fitbench.formats.paper.sheet import Keys, Sheet
from fitbench.formats.parts.fields import checked, typed

FORMAT = "fitbench-paper"
VERSION = 1
EXAMPLE = "equation.toml"
KEYS = ("format", "version", "name", "source", "fluid", "formula", "constants", "ideal", "residual", "check")
CONSTANTS = ("M", "R", "Tc", "rhoc", "T_reducing", "rho_reducing", "Ttriple", "T_max", "p_max")


def looks_like_paper(path: Path, text: str) -> bool:
    return path.suffix.lower() == ".toml" or bool(re.search(rf"(?m)^format *= *.{FORMAT}", text))


def read(path: Path) -> tuple[Equation, Transcript]:
    document, text = _document(path)
    if document.get("format") != FORMAT:
        raise InputError(
            f'{path}: not an equation: it lacks format = "{FORMAT}". A recipe is run with fitbench fit; '
            "fitbench init paper DIR copies an example of a typed equation"
        )
    sheet = Sheet(text)
    try:
        equation, transcript = _equation(Keys(sheet, "", document, KEYS), path.stem)
    except InputError as error:
        raise InputError(f"{path}{',' if str(error).startswith('line ') else ':'} {error}") from None
    if not equation.check_rows:
        sheet.remarks.append("there are no check values, so nothing shows whether it was typed rightly")
        sheet.remarks += transcript.doubts
    for remark in sheet.remarks:
        warnings.warn(f"{path}: {remark}", FitbenchWarning, stacklevel=4)
    return equation, transcript


def _document(path: Path) -> tuple[dict[str, Any], str]:
    try:
        return read_toml(path)
    except InputError as error:
        # The minus of a PDF looks like TOML's own, so the line would seem to be right.
        if isinstance(error.__context__, TOMLDecodeError):
            raise InputError(f'{error}; put a pasted number or one with a unit in quotes: a1 = "−17.29"') from None
        raise


def _equation(top: Keys, stem: str) -> tuple[Equation, Transcript]:
    if (version := typed(top.entries.get("version", VERSION), float, "version")) > VERSION:
        raise InputError(f"format version {version} needs a newer fitbench; this one reads up to {VERSION}")
    sheet = top.sheet
    constants = top.section("constants", CONSTANTS)
    molar_mass = constants.quantity("M", "M")
    sheet.molar_mass = molar_mass(sheet.values)
    if not 1e-4 < sheet.molar_mass < 2:
        raise constants.error("M", "this is not the molar mass of a fluid: check its unit")
    gas_constant = constants.quantity("R", "s")
    Tc = constants.quantity("Tc", "T")
    rhoc = constants.quantity("rhoc", "rho")
    T_reducing = constants.quantity("T_reducing", "T") if "T_reducing" in constants else Tc
    rho_reducing = constants.quantity("rho_reducing", "rho") if "rho_reducing" in constants else rhoc
    fixed: dict[str, Any] = {
        "name": top.text("name", stem),
        "source": top.text("source", ""),
        "fluid": _fluid(top),
        "T_min": constants.limit("Ttriple", "T"),
        "T_max": constants.limit("T_max", "T"),
        "p_max": constants.limit("p_max", "p"),
    }
    ideal, reference = read_ideal(top, T_reducing, rho_reducing, gas_constant)
    residual = read_residual(top)

    def build(values: Values) -> Equation:
        terms, formulas = residual(values)
        return Equation(
            molar_mass=molar_mass(values),
            gas_constant=gas_constant(values),
            T_reducing=T_reducing(values),
            rho_reducing=rho_reducing(values),
            Tc=Tc(values),
            rhoc=rhoc(values),
            ideal=ideal(values),
            terms=terms,
            formulas=formulas,
            **fixed,
        )

    equation = checked(build(sheet.values))
    power = tuple(replace(term, c=float(term.c)) for term in equation.ideal.power)
    gas = replace(equation.ideal, power=power, a=float(equation.ideal.a), b=float(equation.ideal.b))
    equation = replace(equation, ideal=gas)
    rows = read_checks(top, equation.rhoc)
    if reference:
        try:
            equation = with_reference(equation, reference)
        except InputError as error:  # a slip can cost the saturation line, and the check values will name it
            sheet.remarks.append(f"{error}. The zeros of h and s are arbitrary")
    return stating(equation, rows), Transcript(sheet.constants, build, sheet.doubts)


def _fluid(top: Keys) -> Fluid:
    name = top.text("fluid")
    formula = top.text("formula", "")
    return identify(name) or Fluid(name, formula=formula and hill_formula(formula), molar_mass=top.sheet.molar_mass)
