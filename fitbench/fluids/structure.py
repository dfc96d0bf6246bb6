"""What an InChI says of a molecule's structure: its groups of atoms, each with its hydrogens and bonds."""

import re
from collections import Counter
from dataclasses import dataclass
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
    bonds = set()
    branches = []
    last = 0
    for token in re.findall(r"\d+|[(),]", layer):
        if token.isdigit():
            bonds |= {frozenset((last, int(token)))} if last else set()
            last = int(token)
        elif token == "(":
            branches.append(last)
        elif branches:
            last = branches[-1] if token == "," else branches.pop()
    return bonds


def _hydrogens(layer: str, elements: dict[int, str], degree: Counter[int]) -> Counter[int]:
    counts: Counter[int] = Counter()
    for atoms, count in re.findall(r"([\d,-]+)H(\d?)", re.sub(r"\(.*?\)", "", layer)):
        for first, last in re.findall(r"(\d+)(?:-(\d+))?", atoms):
            counts.update(dict.fromkeys(range(int(first), min(int(last or first), MOST_ATOMS) + 1), int(count or 1)))
    for count, atoms in re.findall(r"\(H(\d?)-?,([\d,]+)\)", layer):
        sharing = [int(atom) for atom in atoms.split(",") if atom]
        # InChI leaves open which of these atoms has a mobile hydrogen. Nitrogen takes it first, as in amides.
        for _ in range(int(count or 1) if sharing else 0):
            free = [x for x in sharing if degree[x] + counts[x] < VALENCE.get(elements.get(x, ""), 0)] or sharing
            counts[min(free, key=lambda atom: (elements.get(atom) != "N", counts[atom]))] += 1
    return counts


def _in_ring(bond: frozenset[int], bonds: set[frozenset[int]]) -> bool:
    reached = {min(bond)}
    others = bonds - {bond}
    while more := {atom for other in others if other & reached for atom in other} - reached:
        reached |= more
    return bond <= reached


@dataclass(frozen=True)
class Molecule:
    """Its atoms go by InChI's numbers, which leave hydrogen out."""

    elements: dict[int, str]
    bonds: set[frozenset[int]]
    hydrogens: Counter[int]

    @property
    def rings(self) -> int:
        return len(self.bonds) - len(self.elements) + 1 if self.elements else 0

    def attached(self, atom: int) -> list[str]:
        others = (other for bond in self.bonds if atom in bond for other in bond - {atom})
        return [self.elements[other] for other in others] + ["H"] * self.hydrogens[atom]


def molecule(inchi: str) -> Molecule | None:
    """None for anything but one neutral molecule."""
    _, formula, *rest = [*inchi.strip().split("/"), ""]
    layers = {layer[:1]: layer[1:] for layer in reversed(rest)}
    elements = _elements(formula)
    if not re.fullmatch(r"([A-Z][a-z]?\d{0,3})+", formula) or {"q", "p"} & set(layers) or len(elements) > MOST_ATOMS:
        return None
    bonds = _bonds(layers.get("c", ""))
    if any(len(bond) != 2 or not bond <= elements.keys() for bond in bonds):
        return None
    degree = Counter(atom for bond in bonds for atom in bond)
    return Molecule(elements, bonds, _hydrogens(layers.get("h", ""), elements, degree))


@lru_cache(maxsize=4096)
def groups(inchi: str) -> Counter[str]:
    """Such as "CH3", "ring CH=", "OH", "O=" or "F", with "rings" and "rotors" (single bonds between larger groups).

    It is empty for anything but one neutral molecule.
    """
    if not (parts := molecule(inchi)):
        return Counter()
    elements, bonds, hydrogens = parts.elements, parts.bonds, parts.hydrogens
    degree = Counter(atom for bond in bonds for atom in bond)
    ringed = {bond for bond in bonds if _in_ring(bond, bonds)}
    unsaturated = {atom: degree[atom] + hydrogens[atom] < VALENCE.get(symbol, 0) for atom, symbol in elements.items()}
    found = Counter(rings=parts.rings)
    found["rotors"] = sum(
        min(degree[x] for x in bond) > 1 and not all(unsaturated[x] for x in bond) for bond in bonds - ringed
    )
    for atom, symbol in elements.items():
        ring = "ring " if any(atom in bond for bond in ringed) else ""
        attached = {0: "", 1: "H"}.get(hydrogens[atom], f"H{hydrogens[atom]}")
        found[f"{ring}{symbol}{attached}{'=' * unsaturated[atom]}"] += 1
    return found


def is_carboxylic_acid(inchi: str) -> bool:
    """InChI gives such a group's hydrogen to its two oxygens at once."""
    elements = _elements([*inchi.split("/"), ""][1])
    shared = re.findall(r"\(H,(\d{1,3}),(\d{1,3})\)", inchi)
    return any(elements.get(int(first)) == elements.get(int(second)) == "O" for first, second in shared)


def isotopes(inchi: str) -> Counter[tuple[str, int]]:
    """The labelled atoms, by element and by how far their mass number is above the usual one: ("H", 1) is deuterium."""
    found: Counter[tuple[str, int]] = Counter()
    if not (layer := re.search(r"/i([^/]*)(?:/h([DTH\d]+))?", inchi)):
        return found
    elements = _elements(inchi.split("/")[1])
    for atom, shift in re.findall(r"(\d{1,3})([-+]\d{1,2})", layer[1]):
        found[elements.get(int(atom), "H"), int(shift)] += 1
    # The second part counts the hydrogens that exchange, as those of heavy water.
    for symbol, count in re.findall(r"([DT])(\d{0,2})", f"{layer[1]},{layer[2] or ''}"):
        found["H", 1 + (symbol == "T")] += int(count or 1)
    return found


def constitution(inchi: str) -> tuple[object, ...]:
    """What two InChIs of one compound share, whether or not they state its stereochemistry."""
    return groups(inchi), isotopes(inchi), inchi.split("/")[1:2]
