"""ThermoML files, XML or JSON, as one tree of dictionaries."""

import json
import re
from pathlib import Path
from typing import Any
from xml.parsers import expat

from fitbench.errors import InputError

MAX_DEPTH = 40
MAX_ELEMENTS = 5_000_000  # about as many as real data have in a file of the largest size
MAX_COMPOUNDS = MAX_BLOCKS = 20_000
MAX_BLOCK_PARTS = 100
# What programs write where they have no value. pyThermoML's word is "NG".
NOT_GIVEN = {"", "ng", "n/a", "na", "nan", "none", "null", "not given", "unknown", "-", "--", "?"}
Node = dict[str, Any]


class NotThermoML(InputError):
    """Well-formed XML or JSON of another kind."""


def children(node: Any, name: str) -> list[Any]:
    """NIST's JSON holds a repeatable element now as a list, now as a single value."""
    found = node.get(name) if isinstance(node, dict) else None
    return [] if found is None else found if isinstance(found, list) else [found]


def child(node: Any, *names: str) -> Any:
    for name in names:
        node = node.get(name) if isinstance(node, dict) else None
        if isinstance(node, list):
            node = node[0] if node else None
    return node


def text(node: Any, *names: str) -> str:
    found = child(node, *names)
    return " ".join(str(found).split()) if isinstance(found, (str, int, float)) else ""


def only_element(node: Any) -> Any:
    """The content of a schema choice, whichever element was chosen."""
    names = [name for name in node if name != "tml_elements"] if isinstance(node, dict) else []
    return child(node, names[0]) if names else None


def stated(node: Any, *names: str) -> str:
    """The text, unless it only says that there is none."""
    found = text(node, *names)
    return "" if found.lower() in NOT_GIVEN else found


def number(node: Any, name: str) -> float:
    """NaN if it is not given."""
    given = stated(node, name)
    try:
        return float(given or "nan")
    except ValueError:
        raise InputError(f"{name} is {given[:40]!r}, which is not a number") from None


def block_size(block: Any) -> int:
    return sum(len(children(row, "PropertyValue")) for row in children(block, "NumValues"))


def parse(content: bytes, path: Path) -> Node:
    if not content or content.isspace():
        raise NotThermoML(f"{path}: the file is empty")
    if has_stray_bytes(content):
        content = _as_utf8(content)
    is_xml = content[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")
    _limit_elements(content, path, is_xml)
    report = child(_parse_xml(content, path), "DataReport") if is_xml else _parse_json(content, path)
    if not isinstance(report, dict) or not {"Citation", "Compound"} & set(report):
        raise NotThermoML(f"{path}: not a ThermoML file: it has no data report with a citation and compounds")
    _limit_parts(report, path)
    return report


def parse_element(content: bytes, name: str, path: Path) -> Any:
    """An element that was cut out of an XML file."""
    return child(_parse_xml(_as_utf8(content) if has_stray_bytes(content) else content, path), name)


def has_stray_bytes(content: bytes) -> bool:
    """Whether a file that should be UTF-8 has other bytes, as a name pasted on Windows leaves them."""
    if content.isascii() or b"\0" in content[:4]:  # the latter is UTF-16
        return False
    declared = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([^"']*)""", content[:200])
    if declared and declared[1].lower() not in (b"utf-8", b"utf8"):
        return False
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return True
    return False


def _as_utf8(content: bytes) -> bytes:
    """Only the stray bytes are taken as Windows-1252: the rest of the file may hold true UTF-8."""
    letters = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
    return content.decode("utf-8", "surrogateescape").translate(letters).encode("utf-8")


def _limit_elements(content: bytes, path: Path, is_xml: bool) -> None:
    """An empty element takes a few bytes in a file and a hundred in memory, so they are counted before parsing."""
    if len(content) < MAX_ELEMENTS:
        return
    if is_xml:
        count = content.count(b"<") - content.count(b"</")
    else:
        count = max(content.count(b"{") + content.count(b"["), content.count(b",") // 2)
    if count > MAX_ELEMENTS:
        raise InputError(f"{path}: the file has more elements than the limit of {MAX_ELEMENTS:,}")


def _limit_parts(report: Node, path: Path) -> None:
    if len(children(report, "Compound")) > MAX_COMPOUNDS:
        raise InputError(f"{path}: the file has more compounds than the limit of {MAX_COMPOUNDS:,}")
    blocks = children(report, "PureOrMixtureData")
    if len(blocks) > MAX_BLOCKS or sum(len(children(block, "Property")) for block in blocks) > MAX_BLOCKS:
        raise InputError(f"{path}: the file has more data blocks or properties than the limit of {MAX_BLOCKS:,}")
    for block in blocks:
        for part in ("Component", "Constraint", "Variable", "PhaseID"):
            if len(children(block, part)) > MAX_BLOCK_PARTS:
                raise InputError(f"{path}: a data block has more of {part} than the limit of {MAX_BLOCK_PARTS}")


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
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = pieces.append
    parser.EntityDeclHandler = refuse_entity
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
