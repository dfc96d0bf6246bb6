"""The rules of rules.toml."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from fitbench.shape.constraint import Constraint

CHECKED_SATURATION, CHECKED_POINTS = ("0.3 Tc", "0.995 Tc"), 300


@dataclass(frozen=True)
class Rule:
    name: str
    description: str
    diagrams: list[str]
    checked: list[Constraint]
    held: list[Constraint]


@cache
def rules() -> dict[str, Rule]:
    document = tomllib.loads(Path(__file__).with_name("rules.toml").read_text("utf-8"))
    lines = document.pop("lines")

    def constraint(name: str, entry: dict[str, Any]) -> Constraint:
        own = {key: value for key, value in entry.items() if key not in ("line", "check", "fit")}
        return Constraint.checked(own | lines.get(entry.get("line"), {}) | {"name": name})

    def rule(name: str, diagrams: list[str], conditions: list[dict[str, Any]], description: str = "") -> Rule:
        fine = {"range": CHECKED_SATURATION, "points": CHECKED_POINTS}
        checked = [fine | entry for entry in conditions if entry.get("check", True)]
        held = [{"weight": 1} | entry | entry.get("fit", {}) for entry in conditions if entry.get("fit", True)]
        return Rule(name, description, diagrams, *([constraint(name, x) for x in part] for part in (checked, held)))

    return {name: rule(name, **table) for name, table in document.items()}


def default_constraints() -> list[Constraint]:
    return [constraint for rule in rules().values() for constraint in rule.held]
