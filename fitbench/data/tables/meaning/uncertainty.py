"""Uncertainties stated in words: "T 0.01 K; w 0.4 m/s up to 35 MPa and 1.4 m/s above", "Ur(ρ) = 0.001 (k = 2)"."""

import re
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from fitbench.data.tables.layout.headings import Heading, read_heading, subject_of
from fitbench.errors import InputError
from fitbench.units import is_unit_of, to_si

_NUMBER = r"(?<![\w.^-])(?:\d+(?:[.,]\d+)?|\.\d+)(?:[eE][-+]?\d{1,2})?"
_COVERAGE = re.compile(
    r"(?i)\bk ?= ?(\d(?:[.,]\d+)?)|coverage factor (?:of )?(\d(?:[.,]\d+)?)"
    r"|(?:(?<![\d.])(68|9\d)(?:\.\d+)? ?%|0\.(68|9\d)) (?:level of )?(?:confidence|coverage)|\((9[059]) ?%\)"
    r"|confidence(?: level)?(?: of| =)? (?:(68|9\d) ?%|0\.(68|9\d))"
)
_AMOUNT = re.compile(rf"(?P<before>.*?)(?P<size>{_NUMBER}) ?(?P<after>.*)")
_LIMIT = re.compile(rf"(?P<side>up to|below|above|[<>≤≥])(?: ?(?P<size>-?{_NUMBER}) ?(?P<unit>\S+))?")
_LINKS = r"(?i)(?:[\s:=±≈~]|\+/-|\b(?:is|are|of|was|were|about|within)\b)+$"


@dataclass(frozen=True)
class Stated:
    """One amount. An empty `heading.quantity` means the measured property; `limit` is (T or p, SI value, above)."""

    heading: Heading
    size: float
    limit: tuple[str, float, bool] | None = None


def coverage_in(text: str) -> float | None:
    if not (match := _COVERAGE.search(text)):
        return None
    if factor := match[1] or match[2]:
        return float(factor.replace(",", ".")) or None
    level = int(next(filter(None, match.groups())))
    return {68: 1.0, 95: 2.0}.get(level) or NormalDist().inv_cdf(0.5 + level / 200)


def read_statement(text: str) -> tuple[list[Stated], list[str]]:
    """The amounts, and the clauses that hold a number but were not understood."""
    stated: list[Stated] = []
    unread = []
    expanded = False
    for clause in re.split(r";|,(?!\d)| and |\. ", _COVERAGE.sub("", text[:5000])):
        clause = re.sub(r"\(\s*\)?$|\(\s*\)", "", clause).strip(" .")
        expanded = "expanded" in clause.lower() or (expanded and "standard" not in clause.lower())
        if not (match := _AMOUNT.fullmatch(clause[:300])):
            continue
        found = _read_clause(match, stated[-1] if stated else None)
        for entry in found:
            heading = replace(entry.heading, expanded=entry.heading.expanded or expanded)
            if "standard" in clause.lower() and not heading.expanded:
                heading = replace(heading, coverage=1.0)
            stated.append(replace(entry, heading=replace(heading, combined=heading.combined or "combined" in clause)))
        if not found:
            unread.append(clause)
    return stated, unread


def _read_clause(match: re.Match[str], previous: Stated | None) -> list[Stated]:
    size = float(match["size"].replace(",", "."))
    before = re.sub(_LINKS, "", match["before"])
    unit, *rest = re.split(
        r"(?:^| )(?=(?:up to|below|above|except|as|in|for|of|at|with)\b|[<>≤≥])| (?=\(\w+ )", match["after"], maxsplit=1
    )
    tail = "".join(rest)
    unit = unit.strip()
    if not before and (named := re.match(r"(?:in|for|of) (?:the )?([^<>]+?)(?: (?:up to|below|above).*)?$", tail)):
        before = named[1]
    limit = None
    if bound := _LIMIT.search(tail):
        above = bound["side"] in ("above", ">", "≥")
        variable = next((name for name in ("T", "p") if bound["unit"] and is_unit_of(bound["unit"], name)), "")
        if variable:
            limit = variable, to_si(float(bound["size"].replace(",", ".")), bound["unit"], variable), above
        elif previous and previous.limit and not bound["size"]:
            limit = *previous.limit[:2], above
        else:
            return []
    subjects = [previous.heading] if previous and limit and not before else _subjects(before, unit)
    relative = unit in ("%", "ppm", "percent")
    return [
        Stated(replace(heading, unit=unit, relative=relative or (heading.relative and not unit)), size, limit)
        for heading in subjects
        if relative or (heading.relative and not unit) or not heading.quantity or is_unit_of(unit, heading.quantity)
    ]


def _subjects(before: str, unit: str) -> list[Heading]:
    words = before.split()[-6:]
    if before.lower().endswith("heat capacities"):
        return [Heading("uncertainty", quantity) for quantity in ("cp", "cv", "c_sigma")]
    for start in range(len(words)):
        name = " ".join(words[start:])
        if (heading := read_heading(name)).role == "uncertainty" and heading.quantity:
            return [heading]
        # In a sentence, a lone "a" is a word and no quantity.
        is_name = len(name) > 1 or (name not in "uU" and (start == 0 or name in "Tpρw"))
        if is_name and (subject := subject_of(name, unit)):
            return [Heading("uncertainty", subject.quantity, phase=subject.phase)]
    if re.fullmatch(r"(?i)(?:(?:the|expanded|standard|combined|relative|uncertainty|u)\b ?)*", before) and unit:
        quantity = next((name for name in ("T", "p") if is_unit_of(unit, name)), "")
        return [Heading("uncertainty", quantity, expanded=before == "U")]
    return []


def standard_uncertainty(
    sizes: np.ndarray | float,
    heading: Heading,
    of: Heading,
    values: np.ndarray,
    molar_mass: float | None,
    k: float | None,
) -> np.ndarray:
    """Absolute, in molar SI and with k = 1. `values` are those of the column `of`, already in SI."""
    sizes = np.asarray(sizes) * abs(heading.factor) / (heading.coverage or k or (2.0 if heading.expanded else 1.0))
    if heading.relative:
        return to_si(sizes, heading.unit, "x") * np.abs(values)
    if not heading.unit:
        sizes = sizes * abs(of.factor)
    return to_si(sizes, heading.unit or of.unit, of.quantity, molar_mass, difference=True) * np.ones(len(values))


def coverage_factor(given: str) -> float:
    match = re.match(r"(?:k ?= ?)?(\d+(?:[.,]\d+)?)(?! ?%|\d)", given)
    factor = float(match[1].replace(",", ".")) if match else 0.0
    if not 0.5 <= factor <= 10:
        raise InputError(f"the coverage factor {given[:40]!r} is not a number such as 1 or 2")
    return factor
