"""The numbers of a ThermoML block: values, states and standard uncertainties."""

import math
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any, Literal

import numpy as np

from fitbench.data.thermoml.files import child, children, number, only_element, text
from fitbench.data.thermoml.meaning import NAMES
from fitbench.errors import InputError
from fitbench.units import to_si


@dataclass(frozen=True)
class Condition:
    """A constraint or a variable of a block; or a property, where that says what a row is of."""

    name: str
    unit: str
    phase: str
    owner: Any  # the element that names its compound
    node: Any
    role: Literal["Constraint", "Var", "Prop"]  # as the schema's tags have it


@dataclass(frozen=True)
class Datum:
    """One value of a property."""

    position: int  # of its row
    node: Any
    variables: dict[str, Any]


def conditions(block: Any) -> list[Condition]:
    found = []
    for node in children(block, "Constraint"):
        owner = child(node, "ConstraintID")
        phase = text(node, "ConstraintPhaseID", "eConstraintPhase")
        found.append(Condition(*_name_and_unit(child(owner, "ConstraintType")), phase, owner, node, "Constraint"))
    for node in children(block, "Variable"):
        owner = child(node, "VariableID")
        phase = text(node, "VarPhaseID", "eVarPhase")
        found.append(Condition(*_name_and_unit(child(owner, "VariableType")), phase, owner, node, "Var"))
    return found


def _name_and_unit(choice: Any) -> tuple[str, str]:
    name, _, unit = " ".join(str(only_element(choice)).split()).partition(", ")
    return name, unit


def entries_by_number(row: Any, role: str) -> dict[str, Any]:
    entries = children(row, "VariableValue" if role == "Var" else "PropertyValue")
    return {text(entry, f"n{role}Number"): entry for entry in entries}


def entries_by_property(block: Any, positions: Any = None) -> dict[str, list[Datum]]:
    """The values in the rows at `positions`, or in all rows, under the number of their property."""
    rows = children(block, "NumValues")
    found: dict[str, list[Datum]] = {}
    for position in range(len(rows)) if positions is None else positions:
        nodes = children(rows[position], "PropertyValue")
        variables = entries_by_number(rows[position], "Var") if nodes else {}
        for node in nodes:
            found.setdefault(text(node, "nPropNumber"), []).append(Datum(position, node, variables))
    return found


@dataclass
class Numbers:
    """Reads the numbers of blocks. An uncertainty that is no number counts as not given, and its text is kept."""

    molar_mass: float | None
    unreadable: set[str] = field(default_factory=set)

    def series(self, definition: Any, entries: list[Datum]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Values and uncertainties in the file's unit, and whether each uncertainty includes that of the state."""
        values = np.array([number(entry.node, "nPropValue") for entry in entries])
        nodes = [entry.node for entry in entries]
        combined = self._uncertainties(definition, nodes, "CombinedUncertainty", "Comb")
        own = self._uncertainties(definition, nodes, "PropUncertainty", "")
        return values, np.where(np.isnan(combined), own, combined), ~np.isnan(combined)

    def of_condition(self, condition: Condition, entries: list[Datum]) -> tuple[np.ndarray, np.ndarray]:
        """Its values and uncertainties, in the file's unit."""
        if condition.role == "Constraint":
            u = self._uncertainties(node := condition.node, [node], "ConstrUncertainty", "")
            return np.full(len(entries), number(node, "nConstraintValue")), u.repeat(len(entries))
        nodes = [entry.variables.get(text(condition.node, "nVarNumber")) for entry in entries]
        values = np.array([number(one, "nVarValue") for one in nodes])
        return values, self._uncertainties(condition.node, nodes, "VarUncertainty", "")

    def state(self, block: Any, entries: list[Datum]) -> dict[str, np.ndarray]:
        """T, p and rho in molar SI, with the uncertainties of T and p."""
        state = {column: np.full(len(entries), np.nan) for column in ("T", "p", "rho", "u_T", "u_p")}
        for condition in conditions(block):
            if (quantity := NAMES.get(condition.name)) not in ("T", "p", "rho", "v"):
                continue
            values, u = self.of_condition(condition, entries)
            given = ~np.isnan(values)
            values = to_si(values[given], condition.unit, quantity, self.molar_mass)
            if quantity in ("T", "p"):
                state[quantity][given] = values
                state[f"u_{quantity}"][given] = to_si(u[given], condition.unit, quantity, difference=True)
            else:
                state["rho"][given] = values if quantity == "rho" else 1 / values
        return state

    def _uncertainties(self, definition: Any, nodes: list[Any], tag: str, prefix: str) -> np.ndarray:
        factors = {
            text(assessment, f"n{prefix}UncertAssessNum"): self._coverage_factor(assessment, prefix)
            for assessment in children(definition, tag)
        }
        return np.array([self._standard(children(node, tag), prefix, factors) for node in nodes])

    def _coverage_factor(self, assessment: Any, prefix: str) -> float:
        if (factor := self._lenient(assessment, f"n{prefix}CoverageFactor")) > 0:
            return factor
        level = self._lenient(assessment, f"n{prefix}UncertLevOfConfid")
        # By convention 95 % means k = 2, which is also assumed when nothing is said.
        return NormalDist().inv_cdf(0.5 + level / 200) if 1 < level < 99.9999 and level != 95 else 2.0

    def _standard(self, assessments: list[Any], prefix: str, factors: dict[str, float]) -> float:
        for assessment in assessments:
            if (standard := self._size(assessment, f"{prefix}StdUncert")) > 0:
                return standard
            if (expanded := self._size(assessment, f"{prefix}ExpandUncert")) > 0:
                return expanded / factors.get(text(assessment, f"n{prefix}UncertAssessNum"), 2.0)
        return math.nan

    def _size(self, assessment: Any, name: str) -> float:
        if (sides := child(assessment, f"Asym{name}")) is not None:
            above = self._lenient(sides, "nPositiveValue")
            below = self._lenient(sides, "nNegativeValue")
            return float(np.fmax(abs(above), abs(below)))
        return self._lenient(assessment, f"n{name}Value")

    def _lenient(self, node: Any, name: str) -> float:
        try:
            value = number(node, name)
        except InputError:
            value = math.nan
        if math.isfinite(value):
            return value
        if given := text(node, name):
            self.unreadable.add(given[:20])
        return math.nan
