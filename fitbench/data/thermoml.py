"""The pure-fluid blocks of a ThermoML report as data sets."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from statistics import NormalDist
from typing import Any

import numpy as np

from fitbench.data import frame
from fitbench.data.reading import DataSet, Paper, Reading, paper_of
from fitbench.data.thermoml_files import (
    Node,
    block_size,
    child,
    children,
    compound_key,
    compounds,
    only_element,
    text,
)
from fitbench.data.volumes import density_from
from fitbench.errors import InputError
from fitbench.fluids import Fluid
from fitbench.quantities import QUANTITIES, SATURATED_LIQUID, SATURATED_VAPOR
from fitbench.units import ATMOSPHERE, to_si

# ThermoML's name, without its unit, and the quantity that it gives.
NAMES = {title: name for name, quantity in QUANTITIES.items() for title in quantity.thermoml}
FLUID_PHASES = {"Liquid": "liquid", "Gas": "vapor", "Ideal gas": "", "Fluid (supercritical or subcritical phases)": ""}


@dataclass
class Series:
    """One property of a block as the file gives it, in the file's units."""

    rows: list[int]
    values: np.ndarray
    u: np.ndarray
    combined: np.ndarray


def read_report(report: Node, path: Path, fluids: set[Fluid], molar_mass: float | None, reading: Reading) -> None:
    """Add the data sets of `fluids`. Mixtures and other fluids are counted from the file's index, not here."""
    paper, known = _paper(child(report, "Citation"), path), compounds(report)
    for position, block in enumerate(children(report, "PureOrMixtureData"), 1):
        components = children(block, "Component")
        compound = known.get(compound_key(components[0])) if len(components) == 1 else None
        if compound is None or compound.fluid not in fluids:
            continue
        number = text(block, "nPureOrMixtureDataNumber") or str(position)
        definitions = children(block, "Property")
        before = reading.size + reading.skipped.total()
        for definition in definitions:
            tag = f"{number}.{text(definition, 'nPropNumber')}" if len(definitions) > 1 else number
            try:
                points = _read_property(block, definition, molar_mass, reading)
            except InputError as error:
                raise InputError(f"{path}, data block {number}: {error}") from None
            if points is not None and len(points["value"]):
                points["file"][:] = str(path)
                reading.add(DataSet(paper, f"{points['property'][0]} #{tag}", points))
        reading.skip(
            "values of no declared property", block_size(block) + before - reading.size - reading.skipped.total()
        )


def _paper(citation: Any, path: Path) -> Paper:
    authors = [author for author in children(citation, "sAuthor") if isinstance(author, str)]
    surnames = [_surname(author) for author in authors]
    year = text(citation, "yrPubYr")
    details = (text(citation, tag) for tag in ("sTitle", "sPubName", "sVol", "sPage", "yrPubYr"))
    reference = text(citation, "sDOI") or ", ".join(filter(None, (*surnames, *details))) or path.name
    return paper_of(surnames or [path.stem], year, reference)


def _surname(author: str) -> str:
    """The archive files Di Nicola as "Nicola, G. D.[Giovanni Di]"."""
    particle = re.search(r" ((?:[Dd][aei]|[Vv][ao]n(?: de[nr]?)?) ?)\]$", author.strip())
    return " ".join([*(particle[1].split() if particle else ()), *re.split(r"[,\[]", author)[0].split()])


def _read_property(block: Any, definition: Any, molar_mass: float | None, reading: Reading) -> frame.Columns | None:
    about = only_element(child(definition, "Property-MethodID", "PropertyGroup"))
    name, _, unit = text(about, "ePropName").partition(", ")
    series = _series(block, definition)
    own_phase = text(definition, "PropPhaseID", "ePropPhase")
    phases = {own_phase} | {text(phase, "ePhase") for phase in children(block, "PhaseID")}
    if reason := _reason_to_pass_over(name, own_phase, phases, text(definition, "ePresentation")):
        reading.skip(reason, len(series.rows))
        return None

    quantity = NAMES[name]
    points: dict[str, Any] = _state(block, series.rows, molar_mass)
    for column in ("u_T", "u_p"):
        points[column][series.combined] = np.nan
    value = to_si(series.values, unit, quantity, molar_mass)
    u = to_si(series.u, unit, quantity, molar_mass, difference=True)
    phase = FLUID_PHASES.get(own_phase, "")
    if {"Liquid", "Gas"} <= phases or ("Liquid" in phases and quantity in frame.SATURATED):
        phase = SATURATED_VAPOR if phase == "vapor" else SATURATED_LIQUID
    elif "Air at 1 atmosphere" in phases and quantity not in frame.SATURATED:
        points["p"][np.isnan(points["p"])] = ATMOSPHERE

    if quantity in ("v", "Z"):
        value, u = density_from(quantity, value, u, points["T"], points["p"])
        quantity = "rhoc" if name.startswith("Critical") else "rho"
    if quantity == "T":
        pressure = np.full(len(value), ATMOSPHERE) if name.startswith("Normal") else points["p"]
        points |= {"T": value, "u_T": u, "u_p": np.nan, "note": "boiling temperature"}
        quantity, value, u = "psat", pressure, points.pop("_u_p") if not series.combined.any() else np.nan
    elif quantity == "rho" and phase in (SATURATED_LIQUID, SATURATED_VAPOR):
        quantity = "rho_liquid" if phase == SATURATED_LIQUID else "rho_vapor"
    elif own_phase == "Ideal gas":
        quantity, points["p"] = "cp0", np.nan
    if quantity in frame.FIXED_POINTS + frame.OF_TEMPERATURE:
        phase = ""

    method, kind = _method(about)
    points |= {"property": quantity, "phase": phase, "value": value, "u": u, "method": method, "kind": kind}
    complete = frame.complete(points | {"line": np.array(series.rows, dtype=int) + 1})
    unusable = np.zeros(len(series.rows), bool)
    for wrong, _ in frame.faults(complete):
        unusable |= wrong
    reading.skip(f"{quantity} with a missing or impossible value or state", unusable.sum())
    return frame.select(complete, ~unusable)


def _reason_to_pass_over(name: str, own_phase: str, phases: set[str], presentation: str) -> str:
    solid = any(re.search("(?i)crystal|glass", phase) for phase in phases)
    if solid and name == "Vapor or sublimation pressure":
        return "triple-point pressures" if "Liquid" in phases else "sublimation pressures"
    if name == "Triple point temperature":
        return "" if "Liquid" in phases or phases <= {"Crystal", ""} else "solids"
    if name == "Triple point pressure":
        return "triple-point pressures"
    if solid:
        return "solids"
    if name not in NAMES or (own_phase == "Ideal gas" and NAMES[name] != "cp"):
        return f"other property: {name[:1].lower() + name[1:] or 'unnamed'}"
    if presentation and not presentation.startswith("Direct value"):
        return "differences and ratios to a reference state"
    return ""


def _method(about: Any) -> tuple[str, str]:
    if (prediction := child(about, "Prediction")) is not None:
        return text(prediction, "ePredictionType") or "Prediction", "calculated"
    if child(about, "CriticalEvaluation") is not None:
        return "Critical evaluation", "derived"
    # NIST's compilers append codes for their own uncertainty estimates: "EBULLIO:UFactor:4".
    method = text(about, "eMethodName") or text(about, "sMethodName").split(":")[0]
    if re.search("(?i)predict|simulat|ab initio|quantum|statistical (mech|thermo)", method):
        return method, "calculated"
    return method, "derived" if re.search("(?i)deriv|estimat|extrapolat|calculat|rectilinear", method) else "measured"


def _series(block: Any, definition: Any) -> Series:
    number = text(definition, "nPropNumber")
    combined_factors = _coverage_factors(children(definition, "CombinedUncertainty"), "Comb")
    own_factors = _coverage_factors(children(definition, "PropUncertainty"), "")
    rows, values, uncertainties, combined = [], [], [], []
    for position, row in enumerate(children(block, "NumValues")):
        for entry in children(row, "PropertyValue"):
            if text(entry, "nPropNumber") == number:
                u = _standard_uncertainty(children(entry, "CombinedUncertainty"), "Comb", combined_factors)
                combined.append(not math.isnan(u))
                if math.isnan(u):
                    u = _standard_uncertainty(children(entry, "PropUncertainty"), "", own_factors)
                rows.append(position)
                values.append(_number(entry, "nPropValue"))
                uncertainties.append(u)
    return Series(rows, np.array(values), np.array(uncertainties), np.array(combined, dtype=bool))


def _state(block: Any, rows: list[int], molar_mass: float | None) -> dict[str, np.ndarray]:
    """T, p and rho of the given rows with their uncertainties, from the block's constraints and variables."""
    state = {column: np.full(len(rows), np.nan) for column in ("T", "p", "rho", "u_T", "u_p")}

    def store(label: Any, values: Any, u: Any) -> None:
        name, _, unit = str(label).strip().partition(", ")
        quantity = NAMES.get(name)
        if quantity in ("T", "p"):
            state[quantity][:] = to_si(values, unit, quantity)
            state[f"u_{quantity}"][:] = to_si(u, unit, quantity, difference=True)
        elif quantity in ("rho", "v"):
            converted = to_si(np.asarray(values), unit, quantity, molar_mass)
            state["rho"][:] = converted if quantity == "rho" else 1 / converted

    for constraint in children(block, "Constraint"):
        stated = children(constraint, "ConstrUncertainty")
        u = _standard_uncertainty(stated, "", _coverage_factors(stated, ""))
        label = only_element(child(constraint, "ConstraintID", "ConstraintType"))
        store(label, _number(constraint, "nConstraintValue"), u)
    all_rows = children(block, "NumValues")
    by_number = [
        {text(entry, "nVarNumber"): entry for entry in children(all_rows[row], "VariableValue")} for row in rows
    ]
    for variable in children(block, "Variable"):
        number, factors = text(variable, "nVarNumber"), _coverage_factors(children(variable, "VarUncertainty"), "")
        entries = [row.get(number) for row in by_number]
        store(
            only_element(child(variable, "VariableID", "VariableType")),
            [_number(entry, "nVarValue") for entry in entries],
            [_standard_uncertainty(children(entry, "VarUncertainty"), "", factors) for entry in entries],
        )
    return state | {"_u_p": state["u_p"].copy()}


def _coverage_factors(assessments: list[Any], prefix: str) -> dict[str, float]:
    factors = {}
    for assessment in assessments:
        factor = _number(assessment, f"n{prefix}CoverageFactor")
        level = _number(assessment, f"n{prefix}UncertLevOfConfid")
        if not factor > 0:
            # By convention 95 % means k = 2, which is also assumed when nothing is said.
            factor = NormalDist().inv_cdf(0.5 + level / 200) if 1 < level < 99.9999 and level != 95 else 2.0
        factors[text(assessment, f"n{prefix}UncertAssessNum")] = factor
    return factors


def _standard_uncertainty(assessments: list[Any], prefix: str, factors: dict[str, float]) -> float:
    for assessment in assessments:
        if (standard := _number(assessment, f"n{prefix}StdUncertValue")) > 0:
            return standard
        if (expanded := _number(assessment, f"n{prefix}ExpandUncertValue")) > 0:
            return expanded / factors.get(text(assessment, f"n{prefix}UncertAssessNum"), 2.0)
    return math.nan


def _number(node: Any, name: str) -> float:
    if not (given := text(node, name)):
        return math.nan
    try:
        return float(given)
    except ValueError:
        raise InputError(f"{name} is {given[:40]!r}, which is not a number") from None
