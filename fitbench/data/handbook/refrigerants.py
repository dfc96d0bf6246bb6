"""Refrigerant numbers, by the rules of ASHRAE Standard 34.

The digits count double bonds, carbons less one, hydrogens plus one, and fluorines. B and I count bromine and iodine,
chlorine fills the rest, C marks a ring and E an ether. Lower-case letters tell the isomers apart.
"""

import re
from dataclasses import dataclass
from itertools import combinations

from fitbench.fluids import formula_mass, hill_formula, name_key
from fitbench.fluids.structure import molecule

_NUMBER = re.compile(
    r"r(?P<ring>c)?(?P<ether>e)?(?P<digits>\d{2,5})(?P<letters>[a-z]*?)(?:b(?P<Br>\d))?(?:i(?P<I>\d))?"
)
# The letter of a propane's middle carbon, and of a propene's first.
METHYLENES = {"ClCl": "a", "ClF": "b", "FF": "c", "ClH": "d", "FH": "e", "HH": "f"}
METHINES = {"Cl": "x", "F": "y", "H": "z"}
Atoms = tuple[str, ...]


@dataclass(frozen=True)
class Designation:
    formula: str
    ring: bool
    letters: str
    isomer: str  # "cis", "trans" or ""

    def fits(self, inchi: str) -> bool:
        """Whether a molecule of its formula has this structure. Beyond three carbons, no letters are decoded."""
        if not (parts := molecule(inchi)) or (parts.rings > 0) != self.ring:
            return False
        carbons = [atom for atom, symbol in parts.elements.items() if symbol == "C"]
        if self.ring or len(carbons) > 3 or "O" in parts.elements.values():
            return not self.letters
        # Bromine and iodine stand where chlorine would.
        held = {
            atom: tuple(sorted(x if x in "FH" else "Cl" for x in parts.attached(atom) if x != "C")) for atom in carbons
        }
        ends = sorted((held[atom] for atom in carbons if parts.attached(atom).count("C") < 2), key=len)
        middle = [held[atom] for atom in carbons if parts.attached(atom).count("C") == 2]
        if len(carbons) == 1:
            return not self.letters
        if not middle:
            return self.letters == ("", *"abcdefghi")[_asymmetry(*ends)]
        if len(middle[0]) == 1:
            letters = METHINES[middle[0][0]] + METHYLENES.get("".join(ends[0]), "")
        else:
            letters = METHYLENES.get("".join(middle[0]), "") + "abcdefghi"[_asymmetry(*ends)]
        return letters.startswith(self.letters)  # letters that are not needed are left off


def _asymmetry(first: Atoms, second: Atoms) -> int:
    """How many ways of dealing these atoms to two carbons leave their masses more nearly equal."""
    masses = [formula_mass(symbol) for symbol in first + second]
    gaps = [round(abs(sum(masses) - 2 * sum(part)), 7) for part in combinations(masses, len(first))]
    return sorted(set(gaps)).index(gaps[0])


def is_blend(name: str) -> bool:
    """The 400s are zeotropic blends, and the 500s azeotropic ones."""
    return bool(re.fullmatch(r"r[45]\d\d[a-z]?", name_key(name)))


def designation(name: str) -> Designation | None:
    isomer = re.search(r"(?i)\(([ez])\)\s*$", name)
    key = name_key(re.sub(r"(?i)^\s*HFE", "RE", name[: isomer.start()] if isomer else name))
    if is_blend(name) or not (match := _NUMBER.fullmatch(key)):
        return None
    digits, letters = match["digits"], match["letters"]
    # Ten fluorines and more take two digits, as in R-3-1-10.
    split = -2 if len(digits) > 3 and digits[0] != "1" else -1
    double_bonds, carbons, hydrogens = (int(x) for x in digits[:split].zfill(3)[-3:])
    counts = {"C": carbons + 1, "H": hydrogens - 1, "F": int(digits[split:]), "O": int(bool(match["ether"]))}
    counts |= {name: int(match[name] or 0) for name in ("Br", "I")}
    places = 2 * counts["C"] + 2 - 2 * double_bonds - 2 * bool(match["ring"])
    counts["Cl"] = places - sum(counts[name] for name in ("H", "F", "Br", "I"))
    if min(counts.values()) < 0:
        return None
    side = isomer[1].lower() if isomer else ""
    if double_bonds and not side and letters[-1:] in ("e", "z") and len(letters) == (1 if carbons == 1 else 3):
        letters, side = letters[:-1], letters[-1]
    formula = hill_formula("".join(f"{name}{count}" for name, count in counts.items() if count))
    return Designation(formula, bool(match["ring"]), letters, {"e": "trans", "z": "cis"}.get(side, ""))
