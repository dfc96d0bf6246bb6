"""A web page as a tree of elements. Nothing in it is run or fetched."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from html.parser import HTMLParser

from fitbench.errors import InputError

MAX_PAGE_CHARACTERS = 30_000_000
MAX_PAGE_TAGS = 500_000
MAX_PAGE_DEPTH = 200

_START = re.compile(
    r"\s*(?:<\?xml[^>]*>\s*|<!--.{0,2000}?-->\s*){0,20}<(?:!doctype html|[a-z][a-z\d]*[\s>/])", re.I | re.S
)
_EMPTY = re.compile("area|base|br|col|embed|hr|img|input|link|meta|param|source|track|wbr")
_CELLS = ("td", "th")
_SECTIONS = ("thead", "tbody", "tfoot", "caption", "colgroup")
# HTML lets these end tags be left out. Each start tag ends the first elements, but none beyond the second.
_ENDS = {
    **dict.fromkeys(_CELLS, (_CELLS, ("tr", "table"))),
    "tr": (("tr", *_CELLS, "caption", "colgroup"), ("table",)),
    **dict.fromkeys(_SECTIONS, (("tr", *_CELLS, *_SECTIONS), ("table",))),
    **dict.fromkeys(("p", "div", "table"), (("p",), ("table", "div", "section", "figure", "span", *_CELLS))),
    "li": (("li",), ("ul", "ol", "table")),
    **dict.fromkeys(("dt", "dd"), (("dt", "dd"), ("dl", "table"))),
    "option": (("option",), ("select",)),
}


@dataclass(eq=False)
class Element:
    tag: str
    attributes: dict[str, str] = field(default_factory=dict)
    line: int = 1
    parent: "Element | None" = field(default=None, repr=False)
    children: "list[Element | str]" = field(default_factory=list, repr=False)
    tables: int = 0  # among itself and its descendants

    @property
    def classes(self) -> str:
        return self.attributes.get("class", "").lower()

    def elements(self) -> "list[Element]":
        return [child for child in self.children if isinstance(child, Element)]

    def find_all(self, tag: str) -> "Iterator[Element]":
        waiting = self.elements()[::-1]
        while waiting:
            element = waiting.pop()
            if element.tag == tag:
                yield element
            waiting += element.elements()[::-1]


def declared_encoding(raw: bytes) -> str:
    """The one that a page names, unless its bytes show that it was saved anew as UTF-8."""
    named = re.search(rb"""(?i)<(?:meta[^>]{0,200}?charset|\?xml[^>]{0,50}?encoding) ?= ?["']?([\w-]+)""", raw[:10_000])
    if not named or _can_decode(raw, "utf-8"):
        return ""
    name = named[1].decode().lower()
    # Browsers read these as Windows-1252.
    name = "cp1252" if name in ("iso-8859-1", "latin1", "us-ascii") else name
    return name if not name.startswith("utf") and _can_decode(raw, name) else ""


def _can_decode(raw: bytes, encoding: str) -> bool:
    try:
        raw.decode(encoding)
    except (LookupError, ValueError):
        return False
    return True


def is_page(text: str) -> bool:
    """By its content, since spreadsheets and browsers save pages under many names."""
    head = text[:50_000].lstrip("\ufeff")
    if re.search(r"(?im)^[ \t]*<table[\s>]", head) and re.search(r"(?i)<tr[\s>]", head):
        return True
    return bool(_START.match(head) and re.search(r"(?i)<(?:table|html|body)[\s>]", text))


def parse_page(text: str, place: str) -> Element:
    if len(text) > MAX_PAGE_CHARACTERS:
        raise InputError(f"{place}: the page is longer than the limit of {MAX_PAGE_CHARACTERS:,} characters")
    if text.count("<") - text.count("</") > MAX_PAGE_TAGS:
        raise InputError(f"{place}: the page has more tags than the limit of {MAX_PAGE_TAGS:,}")
    builder = _TreeBuilder(place)
    try:
        # Without close(), which in older Pythons is very slow on a tag that never ends.
        builder.feed(re.sub(r"\r\n?", "\n", text) + "<br>")
    except InputError:
        raise
    except (AssertionError, ValueError):
        raise InputError(f"{place}, line {builder.getpos()[0]}: the page is damaged: save it again") from None
    if any(element.tag == "table" for element in builder.open):
        line = next(element.line for element in builder.open if element.tag == "table")
        raise InputError(f"{place}, line {line}: the page ends within this table: save it again")
    return builder.open[0]


class _TreeBuilder(HTMLParser):
    def __init__(self, place: str) -> None:
        super().__init__()
        self.place = place
        self.open = [Element("")]

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.rpartition(":")[2] if tag.startswith(("mml:", "m:")) else tag
        if tag in _ENDS:
            self._close(*_ENDS[tag], outermost=True)
        parent = self.open[-1]
        element = Element(tag, {name: value or "" for name, value in attrs}, self.getpos()[0], parent)
        parent.children.append(element)
        if _EMPTY.fullmatch(tag):
            return
        self.open.append(element)
        if len(self.open) > MAX_PAGE_DEPTH:
            raise InputError(f"{self.place}, line {element.line}: nested deeper than the limit of {MAX_PAGE_DEPTH}")
        if tag == "table":
            for ancestor in self.open:
                ancestor.tables += 1

    def handle_endtag(self, tag: str) -> None:
        tag = tag.rpartition(":")[2] if tag.startswith(("mml:", "m:")) else tag
        # A stray end tag in a cell must not end the table.
        self._close((tag,), () if tag in ("table", "body", "html") else ("table",), outermost=False)

    def handle_data(self, data: str) -> None:
        self.open[-1].children.append(data)

    def _close(self, tags: tuple[str, ...], within: tuple[str, ...], outermost: bool) -> None:
        for depth in range(len(self.open) - 1, 0, -1):
            tag = self.open[depth].tag
            if tag in tags:
                del self.open[depth:]
                if not outermost:
                    return
            elif tag in within:
                return
