"""What an InChI says of a molecule's structure: its groups of atoms, each with its hydrogens and bonds."""

import re
from collections import Counter
from functools import lru_cache
from itertools import islice

VALENCE = {"C": 4, "Si": 4, "N": 3, "O": 2, "S": 2}
MOST_ATOMS = 200


def _elements(formula: str) -> dict[int, str]:
    """By InChI's numbers, which leave hydrogen out. It stops at one more than MOST_ATOMS."""
    counted = re.findall(r"([A-Z][a-z]?)(\d{0,3})", formula)
    atoms = (symbol for symbol, count in counted if symbol != "H" for _ in range(int(count or 1)))
    return dict(enumerate(islice(atoms, MOST_ATOMS + 1), 1))


def _bonds(layer: str) -> set[frozenset[int]]:
    bonds, branches, last = set(), [], 0
    for token in re.findall(r"\d+|[(),]", layer):
        if token.isdigit():
            bonds |= {frozenset((last, int(token)))} if last else set()
            last = int(token)
        elif token == "(":
            branches.append(last)
        elif branches:
            last = branches[-1] if token == "," else branches.pop()
    return bonds


def _hydrogens(layer: str) -> Counter[int]:
    counts: Counter[int] = Counter()
    for count, atoms in re.findall(
        r"\(H(\d?)-?,([\d,]+)\)", layer
    ):  # mobile ones go to the first atoms that may have them
        counts.update(map(int, (atoms.split(",") * 4)[: int(count or 1)]))
    for atoms, count in re.findall(r"([\d,-]+)H(\d?)", re.sub(r"\(.*?\)", "", layer)):
        for first, last in re.findall(r"(\d+)(?:-(\d+))?", atoms):
            counts.update(dict.fromkeys(range(int(first), min(int(last or first), MOST_ATOMS) + 1), int(count or 1)))
    return counts


def _in_ring(bond: frozenset[int], bonds: set[frozenset[int]]) -> bool:
    reached, others = {min(bond)}, bonds - {bond}
    while more := {atom for other in others if other & reached for atom in other} - reached:
        reached |= more
    return bond <= reached


@lru_cache(maxsize=4096)
def groups(inchi: str) -> Counter[str]:
    """Such as "CH3", "ring CH=", "OH", "O=" or "F", with "rings" and "rotors" (single bonds between larger groups).

    It is empty for anything but one neutral molecule.
    """
    _, formula, *rest = [*inchi.strip().split("/"), ""]
    layers = {layer[:1]: layer[1:] for layer in reversed(rest)}
    elements = _elements(formula)
    if not re.fullmatch(r"([A-Z][a-z]?\d{0,3})+", formula) or {"q", "p"} & set(layers) or len(elements) > MOST_ATOMS:
        return Counter()
    bonds, hydrogens = _bonds(layers.get("c", "")), _hydrogens(layers.get("h", ""))
    if any(len(bond) != 2 or not bond <= elements.keys() for bond in bonds):
        return Counter()
    degree, ringed = Counter(atom for bond in bonds for atom in bond), {bond for bond in bonds if _in_ring(bond, bonds)}
    unsaturated = {atom: degree[atom] + hydrogens[atom] < VALENCE.get(symbol, 0) for atom, symbol in elements.items()}
    found = Counter(rings=len(bonds) - len(elements) + 1 if elements else 0)
    found["rotors"] = sum(
        min(degree[x] for x in bond) > 1 and not all(unsaturated[x] for x in bond) for bond in bonds - ringed
    )
    for atom, symbol in elements.items():
        ring = "ring " * any(atom in bond for bond in ringed)
        attached = {0: "", 1: "H"}.get(hydrogens[atom], f"H{hydrogens[atom]}")
        found[f"{ring}{symbol}{attached}{'=' * unsaturated[atom]}"] += 1
    return found


def is_carboxylic_acid(inchi: str) -> bool:
    """InChI gives such a group's hydrogen to its two oxygens at once."""
    elements = _elements([*inchi.split("/"), ""][1])
    shared = re.findall(r"\(H,(\d{1,3}),(\d{1,3})\)", inchi)
    return any(elements.get(int(first)) == elements.get(int(second)) == "O" for first, second in shared)
