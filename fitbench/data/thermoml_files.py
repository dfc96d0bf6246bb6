"""ThermoML files, XML or JSON, as one tree of dictionaries; and a quick index of what a file holds."""

import json
import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.parsers import expat

from fitbench.errors import InputError
from fitbench.fluids import Fluid, formula_mass, hill_formula, identify

MAX_DEPTH = 40
Node = dict[str, Any]


class NotThermoML(InputError):
    """Well-formed XML or JSON of another kind."""


@dataclass(frozen=True)
class Compound:
    fluid: Fluid
    names: tuple[str, ...] = ()


@dataclass
class Index:
    """The numbers of points in a file: for each pure compound, and in mixtures and reactions."""

    doi: str = ""
    pure: Counter[Compound] = field(default_factory=Counter)
    mixed: int = 0


def children(node: Any, name: str) -> list[Any]:
    """NIST's JSON holds a repeatable element now as a list, now as a single value."""
    found = node.get(name) if isinstance(node, dict) else None
    return [] if found is None else found if isinstance(found, list) else [found]


def child(node: Any, *names: str) -> Any:
    for name in names:
        node = next(iter(children(node, name)), None)
    return node


def text(node: Any, *names: str) -> str:
    found = child(node, *names)
    return " ".join(str(found).split()) if isinstance(found, str | int | float) else ""


def only_element(node: Any) -> Any:
    """The content of a schema choice, whichever element was chosen."""
    names = [name for name in node if name != "tml_elements"] if isinstance(node, dict) else []
    return child(node, names[0]) if names else None


def parse(content: bytes, path: Path) -> Node:
    if not content or content.isspace():
        raise NotThermoML(f"{path}: the file is empty")
    is_xml = content[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")
    report = child(_parse_xml(content, path), "DataReport") if is_xml else _parse_json(content, path)
    if not isinstance(report, dict) or not {"Citation", "Compound"} & set(report):
        raise NotThermoML(f"{path}: not a ThermoML file: it has no data report with a citation and compounds")
    return report


def _parse_json(content: bytes, path: Path) -> Any:
    try:
        return json.loads(content)
    except RecursionError:
        raise InputError(f"{path}: the JSON is nested too deeply to be ThermoML") from None
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: broken or cut-off JSON: {error.msg}") from None
    except ValueError:
        raise InputError(f"{path}: broken JSON: it is not UTF-8 text, or holds an overlong number") from None


def _parse_xml(content: bytes, path: Path) -> Node:
    """Build the tree as it is parsed, so that a document past the limits is refused at that element."""
    nodes: list[Node] = [{}]
    pieces: list[str] = []

    def start(name: str, attributes: object) -> None:
        if len(nodes) > MAX_DEPTH:
            raise InputError(f"{path}, line {parser.CurrentLineNumber}: XML nested deeper than {MAX_DEPTH} levels")
        nodes.append({})
        pieces.clear()

    def end(name: str) -> None:
        node = nodes.pop()
        nodes[-1].setdefault(name.rpartition(":")[2], []).append(node or "".join(pieces))
        pieces.clear()

    def refuse_entity(*declaration: object) -> None:
        raise InputError(f"{path}, line {parser.CurrentLineNumber}: XML entity declarations are not allowed")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = pieces.append, refuse_entity
    try:
        parser.Parse(content.lstrip(b" \t\r\n"), True)
    except expat.ExpatError as error:
        raise InputError(
            f"{path}, line {error.lineno}: broken or cut-off XML: {expat.ErrorString(error.code)}"
        ) from None
    except InputError:
        raise
    except (LookupError, ValueError):
        raise InputError(f"{path}, line 1: the declared XML encoding is not supported: save it as UTF-8") from None
    return nodes[0]


def compound_key(node: Any) -> str:
    """A block refers to a compound by an index, or by a number local to the file, or by its CAS number."""
    return text(node, "nCompIndex") or text(node, "RegNum", "nOrgNum") or text(node, "RegNum", "nCASRNum")


def compounds(report: Node) -> dict[str, Compound]:
    found = {}
    for node in children(report, "Compound"):
        compound = _compound(node)
        keys = text(node, "RegNum", "nCASRNum"), text(node, "RegNum", "nOrgNum"), text(node, "nCompIndex")
        found.update(dict.fromkeys(filter(None, keys), compound))
    return found


def _compound(node: Any) -> Compound:
    given = (name for tag in ("sCommonName", "sIUPACName", "sCASName") for name in children(node, tag))
    names = tuple(" ".join(name.split()) for name in given if isinstance(name, str))
    inchikey, digits = text(node, "sStandardInChIKey"), text(node, "RegNum", "nCASRNum")
    cas = f"{digits[:-3]}-{digits[-3:-1]}-{digits[-1]}" if digits.isdigit() else digits
    # A name is trusted only where the file gives nothing stronger.
    for identifier in filter(None, [inchikey or cas] if inchikey or cas else names):
        if known := identify(identifier):
            return Compound(known, names)
    formula = text(node, "sFormulaMolec")
    try:
        formula, molar_mass = hill_formula(formula), formula_mass(formula)
    except InputError:
        formula, molar_mass = "", None
    return Compound(Fluid(names[0] if names else inchikey or formula, cas, inchikey, formula, molar_mass), names)


def block_size(block: Any) -> int:
    return sum(len(children(row, "PropertyValue")) for row in children(block, "NumValues"))


def index_of(content: bytes, path: Path) -> Index:
    """Count the points by compound. NIST's own XML layout is counted without parsing its numbers."""
    if (quick := _index_of_plain_xml(content, path)) is not None:
        return quick
    report = parse(content, path)
    index, known = Index(text(report, "Citation", "sDOI")), compounds(report)
    for block in children(report, "PureOrMixtureData"):
        components = children(block, "Component")
        if len(components) != 1:
            index.mixed += block_size(block)
        elif compound := known.get(compound_key(components[0])):
            index.pure[compound] += block_size(block)
        else:
            raise InputError(f"{path}: a data block refers to a compound that the file does not define")
    index.mixed += sum(map(block_size, children(report, "ReactionData")))
    return index


def _index_of_plain_xml(content: bytes, path: Path) -> Index | None:
    """None wherever searching the bytes could disagree with parsing them."""
    opening, closing, point = b"<PureOrMixtureData>", b"</DataReport>", b"<PropertyValue>"
    start = content.find(opening)
    if start < 0 or not content[-100:].rstrip().endswith(closing) or content.find(b"!", start) >= 0:
        return None
    try:
        head = parse(content[:start] + closing, path)
    except InputError:
        return None
    index, known = Index(text(head, "Citation", "sDOI")), compounds(head)
    while start >= 0:
        end = content.find(b"</PureOrMixtureData>", start)
        properties = content.find(b"<Property>", start, end)
        if end < 0 or properties < 0:
            return None
        size, header = content.count(point, start, end), content[start:properties]
        number = re.search(rb"<Component>\s*<RegNum>\s*<nOrgNum>(\d+)<", header)
        if header.count(b"<Component>") > 1:
            index.mixed += size
        elif number and number[1].decode() in known:
            index.pure[known[number[1].decode()]] += size
        else:
            return None
        start = content.find(opening, end)
    index.mixed += content.count(point, end)
    return index
