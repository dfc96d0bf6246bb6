"""The compounds of a ThermoML report, and which of them a block refers to."""

from dataclasses import dataclass
from typing import Any

from fitbench.data.thermoml.files import NOT_GIVEN, Node, children, stated
from fitbench.errors import InputError
from fitbench.fluids import Fluid, formula_mass, hill_formula, identify

# Each is a name space of its own: index 1 and number 1 may be two compounds.
REFERENCES = (("nCompIndex",), ("RegNum", "nOrgNum"), ("RegNum", "nCASRNum"))


@dataclass(frozen=True)
class Compound:
    fluid: Fluid
    names: tuple[str, ...] = ()


class Compounds:
    def __init__(self, report: Node) -> None:
        self._by_key: dict[tuple[str, str], set[Compound]] = {}
        for node in children(report, "Compound"):
            compound = _compound(node)
            for key in _keys(node):
                self._by_key.setdefault(key, set()).add(compound)

    @property
    def all(self) -> set[Compound]:
        return set().union(*self._by_key.values())

    def find(self, reference: Any) -> Compound | None:
        """The one compound that agrees with the numbers in an element, if there is just one."""
        matches = [self._by_key[key] for key in _keys(reference) if key in self._by_key]
        found = set.intersection(*matches) if matches else set()
        return found.pop() if len(found) == 1 else None

    def require(self, reference: Any) -> Compound:
        if compound := self.find(reference):
            return compound
        keys = _keys(reference)
        numbers = " and ".join(f"{tag} {value[:20]}" for tag, value in keys) or "no number"
        if any(key in self._by_key for key in keys):
            raise InputError(f"its component ({numbers}) could be more than one of the file's compounds")
        raise InputError(f"it refers to a compound that the file does not define ({numbers})")


def _keys(node: Any) -> list[tuple[str, str]]:
    return [(path[-1], value.lstrip("0") or "0") for path in REFERENCES if (value := stated(node, *path))]


def _compound(node: Any) -> Compound:
    given = (name for tag in ("sCommonName", "sIUPACName", "sCASName") for name in children(node, tag))
    spellings = (" ".join(name.split()) for name in given if isinstance(name, str))
    names = tuple(name for name in spellings if name.lower() not in NOT_GIVEN)
    inchikey = stated(node, "sStandardInChIKey")
    digits = stated(node, "RegNum", "nCASRNum")
    cas = f"{digits[:-3]}-{digits[-3:-1]}-{digits[-1]}" if digits.isdigit() else digits
    # A name is trusted only where the file gives nothing stronger.
    for identifier in filter(None, [inchikey or cas] if inchikey or cas else names):
        if known := identify(identifier):
            return Compound(known, names)
    formula = stated(node, "sFormulaMolec")
    try:
        formula, molar_mass = hill_formula(formula), formula_mass(formula)
    except InputError:
        formula = ""
        molar_mass = None
    name = names[0] if names else inchikey or formula
    return Compound(Fluid(name, cas, inchikey, formula, molar_mass, stated(node, "sStandardInChI")), names)
