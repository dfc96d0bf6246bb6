"""What a table says in words: its "key: value" lines, and what they mean for phase, kind and temperature scale."""

import difflib
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import replace

from fitbench.errors import InputError
from fitbench.fluids import Fluid, formula_mass, hill_formula, identify
from fitbench.units import parse_quantity
from fitbench.units.quantities import REDUCED, SATURATED_LIQUID, SATURATED_VAPOR

KEYS = (
    "fluid", "cas", "inchikey", "inchi", "formula", "molar mass", "source", "reference", "laboratory", "dataset",
    "kind", "method", "property", "phase", "temperature", "pressure", "density", "temperature scale", "ice point",
    "uncertainty", "coverage factor", "decimal mark", "encoding", "sheet", "repeat down", "unit check", "format",
    "components", "composition",
)  # fmt: skip
_SYNONYMS = {"substance": "fluid", "compound": "fluid", "doi": "reference", "uncertainties": "uncertainty"}
_SYNONYMS |= {"molecular weight": "molar mass", "data set": "dataset", "decimal separator": "decimal mark"}

_LIQUID = "(?:liquid|liq|l)"
_GAS = "(?:gas|vapor|vap|g|v)"
_AND = "(?: ?[/,–] ?| | and )"
_SOLID = "(?:solid|crystal)(?: ?[0-9i]{1,3})?"
_BOUNDARY = "(?: ?points?| line| curve)?"
_PHASES = {
    "": "single|one|fluid|critical|critical point|supercritical|supercritical fluid|sc|scf|undefined",
    "liquid": "l|liq|liquid|compressed liquid|subcooled liquid|subcooled",
    "vapor": "v|g|vap|vapor|gas|gaseous|superheated vapor|superheated gas|superheated",
    SATURATED_LIQUID: f"(?:saturated|sat) (?:liquid|liq|l)|sl|bp|bub(?:ble)?{_BOUNDARY}",
    SATURATED_VAPOR: f"(?:saturated|sat) (?:vapor|vap|gas|v)|sv|dp|dew{_BOUNDARY}",
    "saturated": f"saturated|saturation|sat|vle|lv|vl|{_LIQUID}{_AND}{_GAS}|{_GAS}{_AND}{_LIQUID}",
    "two-phase": rf"two|2ph|{_LIQUID} ?\+ ?{_GAS}",
    "ideal gas": "ideal gas|ideal",
    "solid": f"s|sublimation|{_SOLID}(?:{_AND}(?:{_GAS}|{_LIQUID}))?|{_GAS}{_AND}{_SOLID}",
}


def _key(text: str) -> str:
    key = " ".join(re.split(r"[\s_-]+", text.strip().lower()))
    return _SYNONYMS.get(key, key)


def says_reduced(text: str) -> bool:
    return bool(re.match(r"(?i)(reduced|lj|lennard-jones)\b", text))


def key_and_value(cells: list[str], joiner: str) -> tuple[str, str] | None:
    """Read "# fluid: R23", with or without the "#", or the same in two cells."""
    filled = [cell for cell in cells if cell]
    name, colon, value = filled[0].lstrip("# ").partition(":")
    if (key := _key(name[:40])) == "units" and says_reduced(value.strip() or " ".join(filled[1:])):
        return key, "reduced"
    if key not in KEYS:
        return None
    if colon:
        return key, joiner.join(filter(None, [value.strip(), *filled[1:]]))
    # Without its colon, a row that starts with "source" or "temperature" may be a header.
    return (
        (key, filled[1])
        if len(filled) == 2 and key in ("fluid", "molar mass", "formula", "temperature scale")
        else None
    )


def checked_metadata(metadata: Mapping[str, str]) -> dict[str, str]:
    for name in metadata:
        if _key(name) not in KEYS and (_key(name), metadata[name]) != ("units", "reduced"):
            close = difflib.get_close_matches(_key(name), KEYS, 1)
            advice = f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(KEYS)}"
            raise InputError(f"unknown metadata key {name!r}: {advice}")
    return {_key(name): str(value).strip() for name, value in metadata.items()}


def stated_fluid(metadata: Mapping[str, str], name: str) -> Fluid:
    """The fluid as far as a table describes it. Its name is empty if the table gives no identifier."""
    if "units" in metadata:
        return Fluid(name, molar_mass=REDUCED, reduced=True)
    cas = metadata.get("cas", "")
    inchikey = metadata.get("inchikey", "")
    known = identify(inchikey) or identify(cas) or identify(name) or Fluid(name or cas or inchikey, cas, inchikey)
    formula = known.formula or (hill_formula(metadata["formula"]) if metadata.get("formula") else "")
    molar_mass = known.molar_mass or (formula_mass(formula) if formula else None)
    if given := metadata.get("molar mass"):
        molar_mass = parse_quantity(re.sub(r"(?<=\d),(?=\d)", ".", given), "M")
        if not 1e-3 < molar_mass < 2:
            raise InputError(f"the molar mass {given!r} is not that of a fluid: check its unit")
    return replace(known, formula=formula, molar_mass=molar_mass, inchi=known.inchi or metadata.get("inchi", ""))


def phase_named(text: str) -> str | None:
    """The phase if the text is nothing but its name. Besides the frame's: saturated, two-phase, ideal gas, solid."""
    words = " ".join(
        re.split(r"[\s_.:-]+", unicodedata.normalize("NFKC", text).lower().replace("vapour", "vapor"))
    ).strip()
    plain = words.removesuffix(" phase").removesuffix(" region")
    return next((phase for phase, names in _PHASES.items() if re.fullmatch(names, plain)), None if words else "")


def phase_in_clauses(text: str) -> str:
    """The phase in a line such as "measured (static method; saturated liquid)"."""
    phases = {phase_named(clause) for clause in re.split(r"[;,()]", text[:500]) if len(clause.strip()) > 2} - {None, ""}
    return (phases.pop() or "") if len(phases) == 1 else ""


def saturated_phase_in(texts: list[str]) -> str:
    """The saturated phase that titles speak of, if they speak of only one."""
    text = " ".join(texts).lower()
    sides = {"liquid" if word == "liquid" else "vapor" for word in re.findall(r"liquid|vapou?r(?! pressure)", text)}
    misspelled = difflib.get_close_matches("saturated", re.findall(r"\bsa\w{5,8}\b", text), 1, 0.85)
    saturated = re.search(r"\bsat(?:urat|\b|_)", text) or misspelled
    return f"saturated {sides.pop()}" if len(sides) == 1 and saturated else ""


_KINDS = {
    "rejected": r".*\b(?<!not )(?:rejected|discarded|outlier)\b",
    "measured": "$|measure|experiment|observed|accepted",
    "derived": "derived|smoothed|extrapolated|interpolated|estimated|evaluated|recommended",
    "calculated": "calculated|computed|predicted|synthetic",
    "simulated": r"simulat|molecular (?:simulation|dynamics)|monte carlo|m[cd]\b",
}


def kind_in(text: str) -> str:
    """The kind of value that the text starts with, or ""."""
    return next((kind for kind, words in _KINDS.items() if re.match(words, text[:200].strip().lower())), "")


def kind_named(text: str) -> str:
    if not (kind := kind_in(text)):
        raise InputError(
            f"unknown kind {text[:40]!r}: start it with measured, derived, calculated, simulated or rejected"
        )
    return kind


def scale_named(text: str) -> str | None:
    """ "48", "68" or "90" if the text plainly names that scale, "" if it names none, None if it hedges."""
    years = re.findall(r"(?i)\bI?P?TS[-–‑ _]?(?:19)?(27|48|68|90)\b", text) or re.findall(r"\b19(27|48|68|90)\b", text)
    if not years:
        return ""
    if re.search(r"(?i)presum|assum|probabl|perhaps|possibl|likely|unknown|\bnot\b|\?|\bor\b", text):
        return "" if set(years) == {"90"} else None
    if converted := re.search(r"(?i)\b(?:converted|corrected|adjusted)\b.*\bto (?:the )?I?P?TS\W?(\d\d)\b", text):
        return converted[1]
    return years[0] if len(set(years)) == 1 or re.match(r"(?i)ITS\W?90", text) else None


def ice_point(metadata: Mapping[str, str]) -> float:
    """0 °C on the table's absolute scale, in K. Old reports put it at 273.16 K or 491.69 °R."""
    scale = metadata.get("temperature scale", "")
    if "ice point" in metadata:
        value = parse_quantity(metadata["ice point"].replace(",", "."), "T")
    elif match := re.search(r"F\s*\+\s*(459[.,]\d+)", scale):
        value = (float(match[1].replace(",", ".")) + 32) / 1.8
    elif match := re.search(r"C\s*\+\s*(273[.,]\d+)", scale):
        value = float(match[1].replace(",", "."))
    else:
        return 273.15
    if abs(value - 273.15) > 0.5:
        raise InputError(f"the ice point cannot be {value:g} K: give it like '273.16 K' or '491.69 degR'")
    return value
