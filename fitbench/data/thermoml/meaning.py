"""What a ThermoML property means, given the phases that are present and the way in which it is presented."""

import re
from dataclasses import dataclass
from typing import Any

from fitbench.data.frame import AT_A_STATE, FIXED_POINTS, OF_TEMPERATURE
from fitbench.data.thermoml.files import child, children, only_element, stated, text
from fitbench.units.quantities import QUANTITIES, SATURATED_LIQUID, SATURATED_VAPOR

# ThermoML's name, without its unit, and the quantity that it gives.
NAMES = {title: name for name, quantity in QUANTITIES.items() for title in quantity.thermoml}
OF_ONE_PHASE = ("rho", "v", "Z", *AT_A_STATE)
AIR = "Air at 1 atmosphere"
IDEAL_GAS = "Ideal gas"
PREDICTION = re.compile(
    "(?i)predict|simulat|ab initio|quantum|statistical (mech|thermo)|group.contribution|corresponding.states"
    r"|molecular (dynamics|mechanics)|monte.carlo|\bDFT\b|density.functional|(with|from|by|using) (refprop|coolprop)$"
)
DERIVATION = re.compile("(?i)deriv|estimat|extrapolat|calculat|rectilinear")


class PassedOver(Exception):
    """A property that is not read. The message is the reason under which its points are counted."""


@dataclass(frozen=True)
class Meaning:
    quantity: str  # as in QUANTITIES; "T" is a boiling temperature
    phase: str = ""
    ideal_gas: bool = False
    open_to_air: bool = False
    choice: str = ""  # which reading was taken, where the file allows two


def is_solid(phase: str) -> bool:
    return bool(re.search("(?i)crystal|glass", phase))


def is_liquid(phase: str) -> bool:
    return bool(re.search("(?i)liquid|solution", phase)) and not is_solid(phase)


def property_name(definition: Any) -> tuple[str, str]:
    """The name and the unit."""
    name, _, unit = text(_about(definition), "ePropName").partition(", ")
    return name, unit


def phases_of(block: Any) -> set[str]:
    own = (phase for definition in children(block, "Property") for phase in _own_phases(definition))
    return {*own, *_listed_phases(block)}


def method_and_kind(definition: Any) -> tuple[str, str]:
    about = _about(definition)
    if (prediction := child(about, "Prediction")) is not None:
        return text(prediction, "ePredictionType") or "Prediction", "calculated"
    if (evaluation := child(about, "CriticalEvaluation")) is not None:
        if child(evaluation, "EquationOfState") is not None:
            return "Equation of state", "calculated"
        return "Critical evaluation", "derived"
    # NIST's compilers append codes for their own uncertainty estimates: "EBULLIO:UFactor:4".
    method = stated(about, "eMethodName") or stated(about, "sMethodName").split(":")[0]
    if PREDICTION.search(method):
        return method, "calculated"
    return method, "derived" if DERIVATION.search(method) else "measured"


def interpret(block: Any, definition: Any, density_given: bool) -> Meaning:
    """Raises PassedOver for anything that is not a property of the pure fluid as the frame defines it."""
    name = property_name(definition)[0]
    own = _own_phases(definition)
    phases = own | _listed_phases(block)
    _require_fluid(name, own, phases)
    if name not in NAMES:
        raise PassedOver(f"other property: {name[:1].lower() + name[1:] or 'unnamed'}")
    require_direct_value(definition)
    quantity = NAMES[name]
    if quantity in FIXED_POINTS + OF_TEMPERATURE or name.startswith("Critical"):
        return Meaning(quantity)
    if own == {IDEAL_GAS} and quantity in ("cp", "cv"):
        return Meaning(quantity, ideal_gas=True)
    if IDEAL_GAS in own or (IDEAL_GAS in phases and quantity == "h_vap"):
        raise PassedOver(f"other property: {name[:1].lower() + name[1:]}, referred to the ideal gas")
    if sum(map(is_liquid, phases)) > 1:
        raise PassedOver("equilibria of two liquids")
    side = _side(own or phases - {AIR})
    boiling = "Gas" in phases and any(map(is_liquid, phases))
    if quantity not in OF_ONE_PHASE:
        return _of_coexistence(quantity, side, boiling, density_given)
    if boiling:
        return _beside_another_phase(quantity, side, density_given, both=len(own) > 1)
    return Meaning(quantity, side, open_to_air=AIR in phases and side != "vapor")


def _side(phases: set[str]) -> str:
    if phases == {"Gas"}:
        return "vapor"
    return "liquid" if phases and all(map(is_liquid, phases)) else ""


def _of_coexistence(quantity: str, side: str, boiling: bool, density_given: bool) -> Meaning:
    if quantity == "c_sigma" and side == "vapor":
        raise PassedOver("other property: saturation heat capacity of the vapor")
    if quantity == "psat" and density_given and not boiling:
        raise PassedOver("vapor pressures of a single phase at a given density")
    return Meaning(quantity)


def _beside_another_phase(quantity: str, side: str, density_given: bool, both: bool) -> Meaning:
    saturated = SATURATED_VAPOR if side == "vapor" else SATURATED_LIQUID
    if quantity == "cv":
        # Two phases leave one degree of freedom, so a density beside the temperature is that of the whole sample.
        if density_given or both:
            return Meaning("cv_two_phase")
        if side:
            choice = f"cv with liquid and gas present and no density was read as that of the {saturated} alone"
            return Meaning("cv", saturated, choice=choice + ", not of both phases together")
    if not side:
        raise PassedOver("values in two phases that do not say which of them is meant")
    return Meaning(quantity, saturated)


def _require_fluid(name: str, own: set[str], phases: set[str]) -> None:
    solids = set(filter(is_solid, phases))
    liquid = any(map(is_liquid, phases))
    if name == "Triple point pressure":
        raise PassedOver("triple-point pressures")
    if name == "Triple point temperature":
        # The archive files every transition under this name, that of a glass too.
        if any(re.search("(?i)glass|metastable|liquid crystal", phase) for phase in phases):
            raise PassedOver("transitions of glasses, liquid crystals and metastable phases")
        if not (liquid or phases <= {"Crystal"}):
            raise PassedOver("solids")
    elif solids and name == "Vapor or sublimation pressure":
        raise PassedOver("triple-point pressures" if liquid else "sublimation pressures")
    # A liquid on its melting line is a liquid like any other.
    elif solids and not (own and all(map(is_liquid, own)) and NAMES.get(name) in OF_ONE_PHASE):
        raise PassedOver("solids")


def require_direct_value(definition: Any) -> None:
    presentation = stated(definition, "ePresentation")
    if "between upper and lower" in presentation:
        raise PassedOver("means and differences over a range of temperature or pressure")
    has_reference = stated(definition, "eRefStateType") or child(definition, "RefPhaseID") is not None
    if not presentation.startswith("Direct value") and (presentation or has_reference):
        raise PassedOver("differences and ratios to a reference state")
    if "solute" in stated(definition, "eStandardState"):
        raise PassedOver("standard states of a solute")


def _about(definition: Any) -> Any:
    return only_element(child(definition, "Property-MethodID", "PropertyGroup"))


def _own_phases(definition: Any) -> set[str]:
    return {stated(phase, "ePropPhase") for phase in children(definition, "PropPhaseID")} - {""}


def _listed_phases(block: Any) -> set[str]:
    return {stated(phase, "ePhase") for phase in children(block, "PhaseID")} - {""}
