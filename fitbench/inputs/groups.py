"""What a molecule's structure suggests, by contributions of its groups. tools/learn_groups.py finds those."""

import json
import re
from collections import Counter
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from fitbench._support.arrays import Array
from fitbench.fluids.structure import groups

PATH = Path(__file__).with_name("groups.json")


def counts(inchi: str) -> Counter[str]:
    """Its groups, and its elements: those stand in for a group that is too rare to have a contribution."""
    found = Counter(groups(inchi))
    for group, count in groups(inchi).items():
        if element := re.fullmatch(r"(?:ring )?([A-Z][a-z]?)(?:H(\d?))?=?", group):
            found[f"element {element[1]}"] += count
            found["element H"] += count * (0 if element[2] is None else int(element[2] or 1))
    return +found + Counter(molecule=bool(found))


@cache
def _learnt() -> dict[str, Any]:
    return json.loads(PATH.read_text("utf-8"))


def contribution(quantity: str, inchi: str) -> Array | None:
    """The sum over the groups; None for a molecule of one or two large atoms, or with an element that is too rare."""
    found = counts(inchi)
    table = _learnt()[quantity]["groups"]
    elements = {name: count for name, count in found.items() if name.startswith("element")}
    if not elements.keys() <= table.keys() or sum(elements.values()) - found["element H"] < 3:
        return None
    return sum((count * np.array(table[name]) for name, count in found.items() if name in table), np.zeros(1))


def described(quantity: str, key: str) -> Any:
    return _learnt()[quantity][key]
