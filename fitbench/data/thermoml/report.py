"""The pure-fluid points of a ThermoML report as data sets."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from fitbench.data import frame
from fitbench.data.citations import Citation
from fitbench.data.reading import DataSet, Paper, Reading, paper_of
from fitbench.data.thermoml.compounds import Compounds
from fitbench.data.thermoml.files import Node, child, children, stated, text
from fitbench.data.thermoml.meaning import NAMES, Meaning, PassedOver, interpret, method_and_kind, property_name
from fitbench.data.thermoml.mixtures import end_points, is_solution, readable_properties
from fitbench.data.thermoml.values import Datum, Numbers, conditions, entries_by_property
from fitbench.data.volumes import density_from
from fitbench.errors import InputError
from fitbench.fluids import Fluid
from fitbench.units import ATMOSPHERE, GAS_CONSTANT, to_si
from fitbench.units.quantities import SATURATED_LIQUID, SATURATED_VAPOR

END_POINT = "pure end point of the mixture in block"  # how the `note` of such a point starts
UNREADABLE = "blocks that cannot be read"
GREEK = {"alpha": "α", "beta": "β", "gamma": "γ", "delta": "δ", "epsilon": "ε", "rho": "ρ", "omega": "ω"}
SPELLED_GREEK = re.compile(rf"\.({'|'.join(GREEK)})\.")  # as in the title "p.rho.T Properties"


def read_report(
    report: Node,
    path: Path,
    fluids: set[Fluid],
    molar_mass: float | None,
    reading: Reading,
    on_fault: Callable[[InputError], None],
) -> None:
    """Add the data sets of `fluids`. Mixtures and other fluids are counted from the file's index, not here."""
    paper = paper_cited(child(report, "Citation"), path)
    reading.citations[paper.reference] = citation_of(child(report, "Citation"))
    known = Compounds(report)
    numbers = Numbers(molar_mass)
    laboratory = laboratory_of(child(report, "Citation"))
    # A paper has an end point or two in each of many blocks. As sets of their own they would outvote other papers.
    ends: dict[tuple[str, ...], list[frame.Columns]] = {}
    for position, block in enumerate(children(report, "PureOrMixtureData"), 1):
        label = stated(block, "nPureOrMixtureDataNumber") or str(position)
        is_mixture = len(children(block, "Component")) != 1
        entries = _own_entries(block, known, fluids)
        account = Reading()
        try:
            found = list(_read_block(block, entries, numbers, account))
        except InputError as error:
            on_fault(InputError(f"{path}, data block {label}: {error}"))
            reading.skip(UNREADABLE, sum(map(len, entries.values())))
            continue
        reading.skipped += account.skipped
        for note in account.notes:
            reading.note(f"{path}, data block {label}: {note}")
        for suffix, points in found:
            points["file"][:] = str(path)
            points["laboratory"][:] = laboratory
            if is_mixture:
                points["note"][:] = [f"{END_POINT} {label}; {note}".removesuffix("; ") for note in points["note"]]
                ends.setdefault(tuple(points[name][0] for name in ("property", "phase", "kind")), []).append(points)
            else:
                reading.add(DataSet(paper, f"{points['property'][0]} #{label}{suffix}", points))
    for (name, *_), parts in ends.items():
        points = {column: np.concatenate([part[column] for part in parts]) for column in frame.COLUMNS}
        reading.add(DataSet(paper, f"{name} end points", points))
    if numbers.unreadable:
        texts = ", ".join(map(repr, sorted(numbers.unreadable)[:5]))
        reading.note(f"{path}: uncertainties or coverage factors written as {texts} were taken as not given")


def _own_entries(block: Any, known: Compounds, fluids: set[Fluid]) -> dict[str, list[Datum]]:
    """The values that the file's index counts for these fluids."""
    components = children(block, "Component")
    if len(components) == 1:
        compound = known.find(components[0])
        return entries_by_property(block) if compound and compound.fluid in fluids else {}
    pure = end_points(block, known)
    positions = sorted(position for compound in pure if compound.fluid in fluids for position in pure[compound])
    readable = readable_properties(block)
    return {key: entries for key, entries in entries_by_property(block, positions).items() if key in readable}


def paper_cited(citation: Any, path: Path) -> Paper:
    authors = [author for author in children(citation, "sAuthor") if isinstance(author, str)]
    surnames = [_surname(author) for author in authors]
    year = stated(citation, "yrPubYr")
    details = (stated(citation, tag) for tag in ("sTitle", "sPubName", "sVol", "sPage", "yrPubYr"))
    reference = stated(citation, "sDOI") or ", ".join(filter(None, (*surnames, *details))) or path.name
    return paper_of(surnames or [path.stem], year, reference)


def citation_of(citation: Any) -> Citation:
    authors = [author for author in children(citation, "sAuthor") if isinstance(author, str)]
    return Citation(
        authors=tuple((_surname(author), _given_names(author)) for author in authors),
        title=SPELLED_GREEK.sub(lambda found: GREEK[found[1]], stated(citation, "sTitle")),
        journal=stated(citation, "sPubName"),
        volume=stated(citation, "sVol"),
        pages=stated(citation, "sPage"),
        year=stated(citation, "yrPubYr"),
        doi=stated(citation, "sDOI"),
    )


def _given_names(author: str) -> str:
    """Usually initials. A particle that has gone back to the surname leaves them."""
    filed, _, rest = author.partition("[")[0].partition(",")
    initials = rest.split()
    particles = len(_surname(author).split()) - len(filed.split())
    return " ".join(initials[: max(1, len(initials) - particles)])


def laboratory_of(citation: Any) -> str:
    """The first and the last author, each with an initial."""
    authors = [author for author in children(citation, "sAuthor") if isinstance(author, str)]
    names = (
        f"{_surname(author)} {author.partition(',')[2].strip()[:1]}".strip() for author in authors[:1] + authors[-1:]
    )
    return "; ".join(dict.fromkeys(names))


def _surname(author: str) -> str:
    """The archive files Di Nicola as "Nicola, G. D.[Giovanni Di]"."""
    particle = re.search(r" ((?:[Dd][aei]|[Vv][ao]n(?: de[nr]?)?) ?)\]$", author.strip())
    return " ".join([*(particle[1].split() if particle else ()), *re.split(r"[,\[]", author)[0].split()])


def _read_block(
    block: Any, entries: dict[str, list[Datum]], numbers: Numbers, account: Reading
) -> Iterator[tuple[str, frame.Columns]]:
    """The points of each property, with what tells its label from those of the block's other properties."""
    if not entries:
        return
    definitions = children(block, "Property")
    by_number = {text(definition, "nPropNumber"): definition for definition in definitions}
    if len(by_number) < len(definitions):
        raise InputError("two of its properties have the same nPropNumber")
    account.skip("values of no declared property", sum(len(entries[key]) for key in entries.keys() - by_number))
    for key, definition in by_number.items():
        values = [entry for entry in entries.get(key, ()) if not _is_limit(entry)]
        account.skip("upper or lower limits", len(entries.get(key, ())) - len(values))
        if not values:
            continue
        try:
            points = _read_property(block, definition, values, numbers, account)
        except PassedOver as reason:
            account.skip(str(reason), len(values))
            continue
        if len(points["value"]):
            yield f".{key}" if len(definitions) > 1 else "", points


def _is_limit(entry: Datum) -> bool:
    return child(entry.node, "PropLimit") is not None


def _read_property(
    block: Any, definition: Any, entries: list[Datum], numbers: Numbers, account: Reading
) -> frame.Columns:
    if is_solution(block):
        raise PassedOver("solutions")
    density_given = any(NAMES.get(condition.name) in ("rho", "v") for condition in conditions(block))
    meaning = interpret(block, definition, density_given)
    if meaning.choice:
        account.note(meaning.choice)
    name, unit = property_name(definition)
    value, u, combined = numbers.series(definition, entries)
    points: dict[str, Any] = numbers.state(block, entries)
    points["value"] = to_si(value, unit, NAMES[name], numbers.molar_mass)
    points["u"] = to_si(u, unit, NAMES[name], numbers.molar_mass, difference=True)
    for column in ("u_T", "u_p"):
        points[column][combined] = np.nan
    points |= {"property": meaning.quantity, "phase": meaning.phase}
    points |= _converted(points, meaning, name)
    points["method"], points["kind"] = method_and_kind(definition)
    complete = frame.complete(points | {"line": [entry.position + 1 for entry in entries]})
    unusable = np.zeros(len(entries), bool)
    for wrong, _ in frame.faults(complete):
        unusable |= wrong
    account.skip(f"{points['property']} with a missing or impossible value or state", unusable.sum())
    return frame.select(complete, ~unusable)


def _converted(points: dict[str, Any], meaning: Meaning, name: str) -> dict[str, Any]:
    """The columns that change where the frame holds a property in another form than the file."""
    quantity = meaning.quantity
    value = points["value"]
    u = points["u"]
    T, p, rho = points["T"], points["p"], points["rho"]
    if meaning.ideal_gas:
        cp0 = {"property": "cp0", "p": np.nan, "rho": np.nan}
        return cp0 if quantity == "cp" else cp0 | {"value": value + GAS_CONSTANT, "note": "cv of the ideal gas plus R"}
    if quantity == "T":
        pressure = ATMOSPHERE if name.startswith("Normal") else p
        boiling = {"property": "psat", "value": pressure, "u": points["u_p"], "note": "boiling temperature"}
        return boiling | {"T": value, "u_T": u, "u_p": np.nan, "rho": np.nan}
    if quantity in frame.SATURATED:  # a density here is how full the cell was
        return {"rho": np.nan}
    if meaning.open_to_air:
        p = np.where(np.isnan(p) & np.isnan(rho), ATMOSPHERE, p)
    if quantity == "Z":
        p = np.where(np.isnan(p), value * rho * GAS_CONSTANT * T, p)
    if quantity in ("v", "Z"):
        value, u = density_from(quantity, value, u, T, p)
        quantity = "rhoc" if name.startswith("Critical") else "rho"
    if quantity == "rho":
        quantity = {SATURATED_LIQUID: "rho_liquid", SATURATED_VAPOR: "rho_vapor"}.get(meaning.phase, "rho")
    return {"property": quantity, "value": value, "u": u, "p": p}
