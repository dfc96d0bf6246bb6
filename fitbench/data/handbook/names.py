"""Which compound a name stands for, beyond the fluids that `fitbench.fluids` knows.

The sources are asked from the surest to the loosest: trade names, refrigerant numbers, the names in the CRC Handbook,
each compound's own two names in PubChem, and last its synonyms there. A name that fits several isomers stands for none.
"""

import difflib
import re
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

from fitbench._support.options import option
from fitbench.data.handbook import identities
from fitbench.data.handbook.identities import CAS_NUMBER, CRC_TABLES, FILES, Identity, having, isomer_in, squeezed
from fitbench.data.handbook.refrigerants import designation, is_blend
from fitbench.data.handbook.tables import CRC_ORGANIC, row_of, text_of
from fitbench.errors import InputError
from fitbench.fluids import (
    UNNAMED,
    Fluid,
    atoms,
    bundled_fluids,
    formula_mass,
    hill_formula,
    identify,
    name_key,
    of_inchi,
)
from fitbench.fluids.structure import molecule

MASS_TOLERANCE = 0.005  # relative: wider than any revision of the atomic weights
LONGEST_NAME = 200
SHORTEST_SYNONYM = 5
MOST_SUGGESTIONS = 3
MOST_ISOMERS = 5
INCHIKEY = re.compile(r"[A-Z]{14}-[A-Z]{10}-[A-Z]")
PREFIXES = {"cis-": "(Z)-", "trans-": "(E)-"}


def _distinct(found: Iterable[Identity | None]) -> list[Identity]:
    return list({one.cas: one for one in found if one}.values())


def _by_cas(cas: str) -> Identity | None:
    return next(having("cas", cas), None)


def _by_number(name: str) -> list[Identity]:
    if not (number := designation(name)):
        return []
    plain = [one for one in having("formula", number.formula) if "/i" not in one.inchi and number.fits(one.inchi)]
    if number.isomer:
        return _distinct(one for one in plain if one.isomer == number.isomer)
    # Mirror images and second entries of one structure do not count as isomers. Cis and trans do.
    ranked = sorted(plain, key=lambda one: bool(one.crc_name))
    return list({(one.inchikey[:14], one.isomer): one for one in ranked}.values())


def _by_listed_name(name: str, tables: tuple[str, ...]) -> tuple[list[Identity], bool]:
    """The compounds, and whether the name is their own and no mere synonym."""
    spellings = {name}
    for word, letter in PREFIXES.items():
        spellings |= {re.sub(f"(?i)^{re.escape(a)}", b, name) for a, b in ((word, letter), (letter, word))}
    keys = sorted(map(squeezed, spellings))
    rows = [row for text in sorted(spellings) for table in CRC_TABLES for row in identities.rows_naming(table, text)]
    if found := _distinct(_by_cas(row[0]) for row in rows if squeezed(row[1]) in keys):
        return found[:1], True
    rows = [row for text in sorted(spellings) for table in tables for row in identities.rows_naming(table, text)]
    ranked = []
    for one in map(Identity.of, rows):
        places = [i for i, other in enumerate(one.names) if squeezed(other) in keys]
        # Among the synonyms of drugs and pesticides are everyday words.
        telling = len(keys[0]) >= SHORTEST_SYNONYM and (FILES[-1] not in tables or "Tb" in row_of(CRC_ORGANIC, one.cas))
        same_isomer = isomer_in(name) in ("", one.isomer) or (one.has_stereo_layer and not one.isomer)
        if places and (places[0] < 2 or telling) and same_isomer:
            ranked.append(((places[0] >= 2, not one.crc_name, places[0]), one))
    best = min(ranked, key=lambda entry: entry[0], default=None)
    return ([best[1]], not best[0][0]) if best else ([], False)


def _by_formula(name: str) -> list[Identity]:
    """Such as NF3. A lone symbol is more often the label of a sample."""
    try:
        formula = hill_formula(name) if sum(atoms(name).values()) > 1 else ""
    except InputError:
        return []
    listed = (one for one in having("formula", formula) if molecule(one.inchi) and one.crc_name)
    return _distinct(listed) if formula else []


def _by_skeleton(name: str) -> list[Identity]:
    """The cis or trans isomer of what the rest of the name stands for."""
    if not (match := re.fullmatch(r"(?i)(?:cis|trans|\(\d?[ez]\))[- ]+(?!cis|trans|\(\d?[ez]\))(.+)", name)):
        return []
    plain = compounds_named(match[1])[:1]
    alike = (x for one in plain for x in having("formula", one.formula) if x.inchikey[:14] == one.inchikey[:14])
    return _distinct(one for one in alike if one.isomer == isomer_in(name))


def _with_prefixes(name: str, prefixes: Iterable[str], formula: str) -> list[Identity]:
    """The isomers that the name stands for with these before it, if there are several."""
    found = _distinct(one for prefix in prefixes for one in _by_listed_name(prefix + name, FILES[:-1])[0])
    found = [one for one in found if one.formula == formula]
    return found if len(found) > 1 else []


@lru_cache(maxsize=1000)
def compounds_named(name: str) -> list[Identity]:
    """None, one, or the isomers among which the name does not choose."""
    if len(name := name.strip()) > LONGEST_NAME or is_blend(name):
        return []
    if CAS_NUMBER.fullmatch(name):
        return _distinct([_by_cas(name)])
    if INCHIKEY.fullmatch(name):
        return _distinct([next(having("inchikey", name), None)])
    key = name_key(re.sub("(?i)^3M ", "", name))
    if traded := [one for one in identities.trade_names() if key in map(name_key, one.names)]:
        return _distinct([_by_cas(traded[0].cas)])
    if found := _by_number(name):
        return found
    found, own = _by_listed_name(name, FILES[:-1])
    if not own and (more := _by_listed_name(name, FILES[-1:]))[0] and (more[1] or not found):
        found, own = more
    if not found:
        return _by_skeleton(name) or _by_formula(name)
    if (number := designation(name)) and found[0].formula != number.formula:
        return []
    families = ([PREFIXES] if not isomer_in(name) else []) + (
        [("o-", "m-", "p-"), ("1-", "2-", "3-")] if not own else []
    )
    return next(filter(None, (_with_prefixes(name, family, found[0].formula) for family in families)), found)


def _identity_of(fluid: Fluid) -> Identity | None:
    if fluid.cas:
        return _by_cas(fluid.cas)
    if not (fluid.inchikey or fluid.inchi):
        return named[0] if len(named := compounds_named(fluid.name)) == 1 else None
    found = next(having("inchikey", fluid.inchikey) if fluid.inchikey else having("inchi", fluid.inchi), None)
    if found and (found.has_stereo_layer or not found.isomer):
        return found
    # The table may lack the stereo layer of this isomer, or give one isomer's row to a structure that leaves it open.
    named = compounds_named(fluid.name)
    skeleton = re.split("/[bt]", fluid.inchi)[0]
    return named[0] if len(named) == 1 and re.split("/[bt]", named[0].inchi)[0] == skeleton else None


def _by_name_alone(fluid: Fluid) -> Fluid:
    """The handbooks lack the compound, but its name may be a CAS number, or a refrigerant's number."""
    if CAS_NUMBER.fullmatch(fluid.name):
        return replace(fluid, cas=fluid.cas or fluid.name)
    if not (fluid.molar_mass or compounds_named(fluid.name)) and (number := designation(fluid.name)):
        return replace(fluid, formula=number.formula, molar_mass=formula_mass(number.formula))
    return fluid


def identified(fluid: Fluid) -> Fluid:
    """With the CAS number, formula and structure that the handbooks have, unless those contradict what is known."""
    if fluid.cas and fluid.inchi:
        return fluid
    if not (found := _identity_of(fluid)):
        return _by_name_alone(fluid)
    try:
        formula, mass = of_inchi(found.inchi)
    except InputError:
        return fluid
    if (fluid.formula and hill_formula(fluid.formula) != formula) or abs(
        (fluid.molar_mass or mass) / mass - 1
    ) > MASS_TOLERANCE:
        return fluid
    # A key without a stereo layer would stand for the mixture of isomers.
    is_definite = found.has_stereo_layer or not found.isomer
    key = fluid.inchikey or (found.inchikey if is_definite else "")
    nameless = fluid.name == UNNAMED or CAS_NUMBER.fullmatch(fluid.name) or INCHIKEY.fullmatch(fluid.name)
    known = identify(found.cas) or Fluid(found.name if nameless else fluid.name, molar_mass=mass)
    return Fluid(known.name, found.cas, key, formula, fluid.molar_mass or known.molar_mass, fluid.inchi or found.inchi)


def _nearest(name: str) -> list[str]:
    rows = (line.split("\t") for table in CRC_TABLES for line in text_of(table).splitlines()[1:])
    known = {row[1].strip().lower(): row[0] for row in rows if len(row) > 1}
    known |= {text.lower(): one.cas for one in identities.trade_names() for text in one.names}
    known |= {text.lower(): fluid.cas for text, fluid in bundled_fluids().items()}
    close = difflib.get_close_matches(name.lower()[:LONGEST_NAME], known, 3 * MOST_SUGGESTIONS, 0.75)
    by_cas = {known[text]: text for text in reversed(close)}
    return [f"{text} (CAS {known[text]})" for text in close if text in by_cas.values()][:MOST_SUGGESTIONS]


def why_unknown(name: str) -> str:
    """Why the name gave no compound, and what to write instead."""
    if is_blend(name):
        return f"{name} is a blend of refrigerants, and not a pure fluid: fit each of its components"
    if len(isomers := compounds_named(name)) > 1:
        choices = " or ".join(f"{one.name} (CAS {one.cas})" for one in isomers[:MOST_ISOMERS])
        return f"{name} may be {choices}{', and more' * (len(isomers) > MOST_ISOMERS)}: give its name or CAS number"
    if isomers:
        return f"the handbooks' {name} is {isomers[0].formula}, which contradicts the formula or the molar mass"
    hint = f"did you mean {' or '.join(close)}? If not, " if (close := _nearest(name)) else ""
    return f"the handbooks know no {name[:LONGEST_NAME]!r}: {hint}give its CAS number as its name"


def without_molar_mass(fluid: Fluid) -> str:
    """The message for a fluid of which too little is known to go on."""
    advice = f"its formula ({option('formula')}, or formula under [fluid])"
    if fluid.name == UNNAMED:
        return f"the molar mass of the fluid is not known: give its name ({option('fluid')}), or {advice}"
    if is_blend(fluid.name) or len(compounds_named(fluid.name)) > 1:
        return why_unknown(fluid.name)
    if fluid.cas or fluid.inchikey:
        return f"the molar mass of {fluid.name} is not known: give {advice}"
    return f"the molar mass of {fluid.name} is not known, since {why_unknown(fluid.name)}, or {advice}"


def described(fluid: Fluid) -> str:
    """With the handbooks' own name, so that a user sees which compound a name was taken for."""
    found = _by_cas(fluid.cas)
    return f"{found.name} ({fluid.formula}, CAS {fluid.cas})" if found else f"CAS {fluid.cas}"
