"""The rules of rules.toml."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from fitbench.shape.classes import ASSOCIATING, NORMAL, QUANTUM
from fitbench.shape.constraint import Constraint

CHECKED_SATURATION = ("0.3 Tc", "0.995 Tc")
CHECKED_POINTS = 300


@dataclass(frozen=True)
class Rule:
    name: str
    checked: list[Constraint]
    held: list[Constraint]
    description: str = ""
    diagrams: Sequence[str] = ()
    at_first: bool = True
    modern: bool = False
    law: bool = False


@cache
def rules(fluid_class: str = NORMAL) -> dict[str, Rule]:
    document = tomllib.loads(Path(__file__).with_name("rules.toml").read_text("utf-8"))
    lines = document.pop("lines")

    def constraint(name: str, entry: dict[str, Any]) -> Constraint:
        own = {key: value for key, value in entry.items() if key not in ("line", "check", "fit", ASSOCIATING, QUANTUM)}
        return Constraint.checked(lines.get(entry.get("line"), {}) | own | entry.get(fluid_class, {}) | {"name": name})

    def rule(name: str, conditions: list[dict[str, Any]], **more: Any) -> Rule:
        conditions = [entry for entry in conditions if entry.get(fluid_class, True)]
        fine = {"range": CHECKED_SATURATION, "points": CHECKED_POINTS}
        checked = [entry if "line" in entry else fine | entry for entry in conditions if entry.get("check", True)]
        held = [{"weight": 1} | entry | entry.get("fit", {}) for entry in conditions if entry.get("fit", True)]
        own = {key: value for key, value in more.items() if key not in (ASSOCIATING, QUANTUM)}
        return Rule(name, [constraint(name, x) for x in checked], [constraint(name, x) for x in held], **own)

    return {name: rule(name, **table) for name, table in document.items() if table.get(fluid_class, True)}


def default_constraints(fluid_class: str = NORMAL) -> list[Constraint]:
    return [constraint for rule in rules(fluid_class).values() for constraint in rule.held]
