"""How many points a ThermoML file holds of each compound, found without reading them."""

import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fitbench.data.thermoml.compounds import Compound, Compounds
from fitbench.data.thermoml.files import (
    MAX_BLOCKS,
    MAX_ELEMENTS,
    Node,
    block_size,
    children,
    parse,
    parse_element,
    stated,
)
from fitbench.data.thermoml.meaning import NAMES
from fitbench.data.thermoml.mixtures import end_points
from fitbench.errors import InputError

BLOCK = b"<PureOrMixtureData>"
BLOCK_END = b"</PureOrMixtureData>"
REPORT_END = b"</DataReport>"
ROW = b"<NumValues>"
ROW_END = b"</NumValues>"
POINT = b"<PropertyValue>"
READABLE_NAME = re.compile(rb"<ePropName>\s*(?:%b)" % b"|".join(name.split()[0].encode() for name in NAMES))
# A row is pure only through a 0 or a 1. This matches all but the plain decimals that are clearly neither.
PERHAPS_AN_END = rb"Value>(?!(?:0?\.\d{0,8}[1-8]|0?\.0*9(?!9{8})|1\.0{0,8}[1-9]|1\d|[2-9])[\d.]*<)"
END_IN_ROW = re.compile(rb"<n(?:Var|Prop)" + PERHAPS_AN_END)
END_IN_HEADER = re.compile(rb"<nConstraint" + PERHAPS_AN_END)


@dataclass
class Index:
    """The numbers of points in a file: for each pure compound, and in mixtures and reactions."""

    doi: str = ""
    pure: Counter[Compound] = field(default_factory=Counter)
    mixed: int = 0
    with_own_blocks: set[Compound] = field(default_factory=set)  # the others are pure only at the ends of mixtures
    faults: list[tuple[str, int]] = field(default_factory=list)  # why a block has no compound, and its points
    listed: set[Compound] = field(default_factory=set)  # filled by `compounds_of` alone, which counts nothing

    def add_pure(self, compound: Compound, size: int) -> None:
        self.pure[compound] += size
        self.with_own_blocks.add(compound)

    def add_mixture(self, block: Any, size: int, known: Compounds) -> None:
        self.mixed += size
        for compound, rows in end_points(block, known).items():
            self.pure[compound] += sum(rows.values())
            self.mixed -= sum(rows.values())


def index_of(content: bytes, path: Path) -> Index:
    try:
        quick = _index_of_plain_xml(content, path)
    except InputError:  # parsing the whole file gives the right line
        quick = None
    return quick or index_of_report(parse(content, path), path)


def compounds_of(content: bytes, path: Path) -> Index:
    start = content.find(BLOCK)
    plain = start >= 0 and b"Compound>" not in content[start:] and b"<!--" not in content[:start]
    head = parse(content[:start] + REPORT_END if plain else content, path)
    return Index(_doi(head), listed=Compounds(head).all)


def index_of_report(report: Node, path: Path) -> Index:
    index = Index(_doi(report))
    known = Compounds(report)
    for position, block in enumerate(children(report, "PureOrMixtureData"), 1):
        components = children(block, "Component")
        if len(components) != 1:
            index.add_mixture(block, block_size(block), known)
            continue
        try:
            index.add_pure(known.require(components[0]), block_size(block))
        except InputError as error:
            label = stated(block, "nPureOrMixtureDataNumber") or position
            index.faults.append((f"{path}, data block {label}: {error}", block_size(block)))
    index.mixed += sum(map(block_size, children(report, "ReactionData")))
    return index


def _doi(report: Node) -> str:
    """Files with the same DOI count as copies, so a placeholder must not pass for one."""
    doi = stated(report, "Citation", "sDOI")
    return doi if re.search(r"10\.\d+/.", doi) else ""


def _index_of_plain_xml(content: bytes, path: Path) -> Index | None:
    """NIST's own layout is counted by searching its bytes. None wherever that could disagree with parsing them."""
    start = content.find(BLOCK)
    if start < 0 or not content[-100:].rstrip().endswith(REPORT_END) or not _is_plain(content, start):
        return None
    head = parse(content[:start] + REPORT_END, path)
    if children(head, "PureOrMixtureData") or children(head, "ReactionData"):
        return None
    index = Index(_doi(head))
    known = Compounds(head)
    end = start
    blocks = 0
    while start >= 0:
        if b"PureOrMixtureData" in content[end:start].removeprefix(BLOCK_END):
            return None
        index.mixed += content.count(POINT, end, start)
        end = content.find(BLOCK_END, start)
        blocks = blocks + 1
        if end < 0 or blocks > MAX_BLOCKS:
            return None
        _count_block(content[start:end], index, known, path)
        start = content.find(BLOCK, end)
    index.mixed += content.count(POINT, end)
    return None if b"PureOrMixtureData" in content[end + len(BLOCK_END) :] else index


def _is_plain(content: bytes, start: int) -> bool:
    """Without comments, and with tags that have no attributes or prefixes; and not beyond the limit of a parse."""
    if content.find(b"!", start) >= 0:
        return False
    for mark in (b"=", b":", b"&#"):
        position = content.find(mark, start)
        while position >= 0:
            # Such marks are rare, and harmless in free text, whose tags start with "s".
            opening = content.rfind(b"<", start, position)
            in_text = content.find(b">", opening, position) >= 0
            if not in_text or (mark == b"&#" and not content.startswith(b"<s", opening)):
                return False
            position = content.find(mark, content.find(b"<", position))
    return len(content) < 4 * MAX_ELEMENTS or content.count(b"<") < MAX_ELEMENTS


def _count_block(content: bytes, index: Index, known: Compounds, path: Path) -> None:
    size = content.count(POINT)
    if content.count(b"PropertyValue") != 2 * size:
        raise InputError("a tag is not written in the plain way")
    if content.count(b"<Component>") == 1 and content.count(b"</Component>") == 1:
        component = content[content.find(b"<Component>") : content.find(b"</Component>")] + b"</Component>"
        index.add_pure(known.require(parse_element(component, "Component", path)), size)
    else:
        possible = _possible_end_points(content)
        index.add_mixture(possible and parse_element(possible + BLOCK_END, "PureOrMixtureData", path), size, known)


def _possible_end_points(content: bytes) -> bytes:
    """A mixture block cut down to the rows that might be pure; nothing if there are none."""
    first = content.find(ROW)
    last = content.rfind(ROW_END) + len(ROW_END)
    if first < 0 or not READABLE_NAME.search(content):
        return b""
    header = content[:first] + content[last:]
    if END_IN_HEADER.search(header):
        return content
    rows = []
    position = first
    while found := END_IN_ROW.search(content, position, last):
        position = content.find(ROW_END, found.start()) + len(ROW_END)
        rows.append(content[content.rfind(ROW, 0, found.start()) : position])
    return header + b"".join(rows) if rows else b""
