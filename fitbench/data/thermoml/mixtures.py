"""Which rows of a ThermoML block are of a pure compound. A mixture block may have such rows as its end points."""

import math
from dataclasses import dataclass
from typing import Any

from fitbench.data.thermoml.compounds import Compound, Compounds
from fitbench.data.thermoml.files import child, children, number, text
from fitbench.data.thermoml.meaning import NAMES, is_liquid, is_solid, phases_of, property_name
from fitbench.data.thermoml.values import Condition, conditions, entries_by_number
from fitbench.errors import InputError

FRACTIONS = ("Mole fraction", "Mass fraction", "Volume fraction")
# These are zero without their compound, but no value of theirs says that it is alone.
CONCENTRATIONS = ("Molality", "Amount concentration", "Ratio of", "Amount ratio", "Mass ratio", "Volume ratio")
OF_SOLVENT = "Solvent: "


@dataclass(frozen=True)
class Share:
    """A statement of how much of one compound a phase holds."""

    compound: Compound
    condition: Condition
    excludes: set[Compound]  # what a value of 1 leaves no room for
    decisive: bool  # whether the whole system is pure if this phase is


def is_composition(name: str) -> bool:
    return name.removeprefix(OF_SOLVENT).startswith(FRACTIONS + CONCENTRATIONS)


def readable_properties(block: Any) -> set[str]:
    """Their numbers. An excess volume, say, stays a property of the mixture even at its ends."""
    return {text(one, "nPropNumber") for one in children(block, "Property") if property_name(one)[0] in NAMES}


def is_solution(block: Any) -> bool:
    """A block of one component may still have it dissolved in something that is not listed as one."""
    if any(text(other, "eFunction") in ("Solvent", "Buffer") for other in children(block, "AuxiliarySubstance")):
        return True
    if len(children(block, "Component")) > 1:
        return False
    return any(
        is_composition(one.name) and not (one.name.endswith("fraction") and _always_one(block, one))
        for one in conditions(block)
    )


def _always_one(block: Any, condition: Condition) -> bool:
    if condition.role == "Constraint":
        return number(condition.node, "nConstraintValue") == 1
    key = text(condition.node, "nVarNumber")
    rows = children(block, "NumValues")
    return all(number(entries_by_number(row, "Var").get(key), "nVarValue") == 1 for row in rows)


def end_points(block: Any, known: Compounds) -> dict[Compound, dict[int, int]]:
    """For each compound, the positions of the rows in which it is pure, with their numbers of readable values."""
    readable = readable_properties(block)
    found_components = [known.find(component) for component in children(block, "Component")]
    components = set(filter(None, found_components))
    if not readable or len(components) < max(len(found_components), 2):
        return {}
    shares = _shares(block, known, components)
    found: dict[Compound, dict[int, int]] = {}
    for position, row in enumerate(children(block, "NumValues") if shares else ()):
        count = sum(text(entry, "nPropNumber") in readable for entry in children(row, "PropertyValue"))
        if count and (compound := _only_compound(row, shares, components)):
            found.setdefault(compound, {})[position] = count
    return found


def _shares(block: Any, known: Compounds, components: set[Compound]) -> list[Share]:
    """Empty where the block's compositions cannot show that a row is pure."""
    statements = [one for one in (*conditions(block), *_measured_compositions(block)) if is_composition(one.name)]
    phases = phases_of(block) | {one.phase for one in statements}
    liquids = set(filter(is_liquid, phases))
    if len(liquids) > 1:  # however pure one liquid is, the other is of something else
        return []
    compounds = [known.find(one.owner) for one in statements]
    solutes = {c for c, one in zip(compounds, statements, strict=True) if not one.name.startswith(OF_SOLVENT)}
    shares = []
    for compound, one in zip(compounds, statements, strict=True):
        if compound is None or compound not in components:
            return []
        excludes = components - {compound} if one.name.removeprefix(OF_SOLVENT) in FRACTIONS else set()
        if one.name.startswith(OF_SOLVENT):
            # This is sure only of a solvent of two compounds, beside solutes whose amounts are stated.
            excludes = excludes - solutes if solutes and len(excludes - solutes) == 1 else set()
        # A pure vapor stands over any solution of a salt, and pure crystals grow from any mixture.
        decisive = not is_solid(one.phase) and not (liquids and one.phase in ("Gas", "Ideal gas"))
        shares.append(Share(compound, one, excludes, decisive))
    return shares


def _measured_compositions(block: Any) -> list[Condition]:
    found = []
    for definition in children(block, "Property"):
        owner = child(definition, "Property-MethodID")
        phase = text(definition, "PropPhaseID", "ePropPhase")
        found.append(Condition(*property_name(definition), phase, owner, definition, "Prop"))
    return found


def _only_compound(row: Any, shares: list[Share], components: set[Compound]) -> Compound | None:
    entries = {"Var": entries_by_number(row, "Var"), "Prop": entries_by_number(row, "Prop")}
    possible = set(components)
    present = set()
    for share in shares:
        value = _value(share.condition, entries)
        if value > 0 and not share.condition.name.startswith(OF_SOLVENT):
            present.add(share.compound)
        if share.decisive and value == 0:
            possible.discard(share.compound)
        elif share.decisive and value == 1:
            possible -= share.excludes
        if share.condition.name in FRACTIONS and 0 < value < 1:
            return None
    return possible.pop() if len(possible) == 1 and present <= possible else None


def _value(condition: Condition, entries: dict[str, dict[str, Any]]) -> float:
    """A composition that cannot be read leaves its row a mixture."""
    try:
        if condition.role == "Constraint":
            return number(condition.node, "nConstraintValue")
        entry = entries[condition.role].get(text(condition.node, f"n{condition.role}Number"))
        return number(entry, f"n{condition.role}Value")
    except InputError:
        return math.nan
