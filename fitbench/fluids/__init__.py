"""Which fluid a name, a CAS number or an InChIKey stands for, and what a formula weighs."""

import csv
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from fitbench.errors import InputError
from fitbench.fluids.structure import isotopes
from fitbench.units.quantities import REDUCED

__all__ = ["Fluid", "atoms", "formula_mass", "identify", "same_fluid"]

UNNAMED = "unnamed fluid"
# Standard atomic weights in g/mol (IUPAC 2007, which most equations of state use). D is deuterium.
_ATOMIC_WEIGHTS = {
    "H": 1.00794, "D": 2.014102, "He": 4.002602, "Li": 6.941, "Be": 9.012182, "B": 10.811, "C": 12.0107,
    "N": 14.0067, "O": 15.9994, "F": 18.9984032, "Ne": 20.1797, "Na": 22.98976928, "Mg": 24.305, "Al": 26.9815386,
    "Si": 28.0855, "P": 30.973762, "S": 32.065, "Cl": 35.453, "Ar": 39.948, "K": 39.0983, "Ca": 40.078,
    "Ti": 47.867, "V": 50.9415, "Cr": 51.9961, "Mn": 54.938045, "Fe": 55.845, "Co": 58.933195, "Ni": 58.6934,
    "Cu": 63.546, "Zn": 65.38, "Ga": 69.723, "Ge": 72.64, "As": 74.9216, "Se": 78.96, "Br": 79.904, "Kr": 83.798,
    "Rb": 85.4678, "Sr": 87.62, "Zr": 91.224, "Mo": 95.96, "Ag": 107.8682, "Cd": 112.411, "In": 114.818,
    "Sn": 118.71, "Sb": 121.76, "Te": 127.6, "I": 126.90447, "Xe": 131.293, "Cs": 132.9054519, "Ba": 137.327,
    "W": 183.84, "Re": 186.207, "Hg": 200.59, "Pb": 207.2, "Bi": 208.9804, "U": 238.02891,
}  # fmt: skip
# In g/mol. Any other isotope weighs its mass number, within 0.11 %.
_ISOTOPE_MASSES = {
    ("H", 1): 1.007825, ("H", 3): 3.016049, ("He", 3): 3.016029, ("He", 4): 4.002603, ("B", 10): 10.012937,
    ("C", 13): 13.003355, ("N", 15): 15.000109, ("O", 17): 16.999132, ("O", 18): 17.999161,
}  # fmt: skip
_MAX_NAME_LENGTH = 500
_REFRIGERANT_PREFIX = re.compile(r"^(?:hcfo|hcfc|hfo|hfc|cfc|pfc|hc|fc|freon|refrigerantr?)(?=c?\d)")


@dataclass(frozen=True)
class Fluid:
    """A pure substance. The formula is in Hill order (C3H2ClF3) and the molar mass in kg/mol."""

    name: str
    cas: str = ""
    inchikey: str = ""
    formula: str = ""
    molar_mass: float | None = None
    inchi: str = field(default="", compare=False, repr=False)
    reduced: bool = None  # type: ignore[assignment]  # a model fluid, with every quantity in its reduced units

    def __post_init__(self) -> None:
        if self.reduced is None:  # programs written for 0.2 make a model fluid as Fluid(name, molar_mass=1)
            object.__setattr__(self, "reduced", self.molar_mass == REDUCED and not (self.formula or self.inchikey))


def identify(text: str) -> Fluid | None:
    """The bundled fluid with this name, CAS number or InChIKey; None if there is none or the isomer is left open."""
    if len(text) > _MAX_NAME_LENGTH:
        return None
    known = _known_fluids()
    if found := known.get(name_key(text)):
        return found
    # "R-23 (trifluoromethane)" gives two names; "R1234ze (Z)" gives one, so a short bracket is never split off.
    names = re.split(r"\s+[(\[](?=[^)\]]{3})|;|,\s|\s/\s", re.sub(r"\bCAS(?: ?RN| no\.?)?:?", "", text))
    if any(re.search(r"(?i)mixture|blend|\+|^\W*(cis|trans|iso|para|ortho)\W*$", name) for name in names):
        return None
    matches = {known[key] for name in names if (key := name_key(name)) in known}
    return matches.pop() if len(matches) == 1 else None


def bundled_named(name: str) -> Fluid | None:
    """Unlike `identify`, it takes the whole text for one name."""
    return _known_fluids().get(name_key(name))


def same_fluid(first: Fluid, second: Fluid) -> bool:
    """Judge by the strongest identifier that both have. A formula is never enough, because isomers share it."""
    if first.inchikey and second.inchikey:
        return first.inchikey.upper() == second.inchikey.upper()
    if first.cas and second.cas:
        return first.cas == second.cas
    return name_key(first.name) == name_key(second.name)


def atoms(formula: str) -> dict[str, int]:
    """Count the atoms of a formula such as C3H2ClF3, CF3CH=CHCl or (CH3)2O."""
    plain = re.sub(r"[\s=≡_{}-]", "", unicodedata.normalize("NFKC", formula))
    problem = f"cannot read the formula {formula[:60]!r}: write it like C3H2ClF3"
    if len(plain) > _MAX_NAME_LENGTH or not re.fullmatch(r"(?:(?:[A-Z][a-z]?|\))(?:[1-9]\d{0,3})?|\()+", plain):
        raise InputError(problem)
    groups: list[Counter[str]] = [Counter()]
    for symbol, digits in re.findall(r"([A-Z][a-z]?|[()])(\d*)", plain):
        count = int(digits or 1)
        if symbol == "(":
            groups.append(Counter())
        elif symbol == ")" and len(groups) > 1:
            closed = groups.pop()
            groups[-1].update({element: number * count for element, number in closed.items()})
        elif symbol in _ATOMIC_WEIGHTS:
            groups[-1][symbol] += count
        else:
            raise InputError(problem)
    if len(groups) > 1 or not groups[0] or groups[0].total() > 100_000:
        raise InputError(problem)
    return dict(groups[0])


def formula_mass(formula: str) -> float:
    """The molar mass in kg/mol."""
    return sum(_ATOMIC_WEIGHTS[element] * count for element, count in atoms(formula).items()) / 1000


def hill_formula(formula: str) -> str:
    counts = atoms(formula)
    first = ("C", "H") if "C" in counts else ()
    order = sorted(counts, key=lambda element: (element not in first, element))
    return "".join(element + (str(counts[element]) if counts[element] > 1 else "") for element in order)


def of_inchi(inchi: str) -> tuple[str, float]:
    """The formula and the molar mass. Only deuterium shows in the formula, but every isotope counts in the mass."""
    counts = Counter(atoms([*inchi.split("/"), ""][1]))
    labelled = isotopes(inchi)
    deuterium = labelled.pop(("H", 1), 0)
    counts.update(H=-deuterium, D=deuterium)
    if counts["H"] < 0 or any(counts[element] < 1 for element, _ in labelled):
        raise InputError(f"{inchi[:80]} labels more atoms than its formula has")
    formula = hill_formula("".join(f"{element}{count}" for element, count in (+counts).items()))
    grams = 0.0
    for (element, shift), count in labelled.items():
        number = round(_ATOMIC_WEIGHTS[element]) + shift
        grams += count * (_ISOTOPE_MASSES.get((element, number), number) - _ATOMIC_WEIGHTS[element])
    return formula, formula_mass(formula) + grams / 1000


def name_key(name: str) -> str:
    """A spelling without case, punctuation or trade prefix, which keeps everything that tells isomers apart."""
    text = unicodedata.normalize("NFKC", name).casefold().replace("sulph", "sulf")
    text = re.sub(r"^\s*\(([ez])\)", lambda match: "trans" if match[1] == "e" else "cis", text)
    text = re.sub(r"\(\+\)", "plus", re.sub(r"\([-−]\)", "minus", text))
    text = re.sub(r"prop-1-ene|-1-propene", "propene", text)
    return _REFRIGERANT_PREFIX.sub("r", re.sub(r"[\W_]", "", text))


@cache
def _rows() -> list[list[str]]:
    lines = Path(__file__).with_name("fluids.csv").read_text(encoding="utf-8").splitlines()
    return list(csv.reader(line for line in lines if not line.startswith("#")))[1:]


@cache
def bundled_fluids() -> dict[str, Fluid]:
    """By each of their names, their CAS numbers and their InChIKeys."""
    known = {}
    for name, cas, inchikey, inchi, formula, grams, *_, aliases in _rows():
        fluid = Fluid(name, cas, inchikey, formula, float(f"{grams}e-3"), inchi)
        known.update({text: fluid for text in (name, cas, inchikey, *aliases.split("|")) if text})
    return known


@cache
def _known_fluids() -> dict[str, Fluid]:
    return {name_key(text): fluid for text, fluid in bundled_fluids().items()}


def rough_constants(fluid: Fluid) -> tuple[float, float, float, float] | None:
    """Tc, pc, rhoc and the acentric factor of a bundled fluid, good only for judging orders of magnitude."""
    for _, cas, *_, Tc, pc, rhoc, acentric, _ in _rows():
        if cas == fluid.cas:
            return float(Tc), 1e6 * float(pc), 1e3 * float(rhoc), float(acentric)
    return None
