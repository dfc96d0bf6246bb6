"""What a page is made of, and the page itself. All text is plain: the template escapes it."""

import base64
import math
import re
import struct
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Literal

import pandas as pd

from fitbench import __version__
from fitbench.report.explorer import assets

SCREENFUL = 20  # rows
Style = Literal["paragraph", "heading", "code", "note", "good", "caution", "bad"]
_NUMERIC = re.compile(r"[-+−–.,\deE]*")


@dataclass(frozen=True)
class Table:
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]  # a row with a single cell heads the rows below it
    caption: str = ""
    note: str = ""
    datasets: Sequence[str] = ()  # of each row, for the explorer
    links: Sequence[str] = ()  # of each row's first cell

    @classmethod
    def of(cls, frame: pd.DataFrame, caption: str = "", note: str = "", digits: int = 4) -> "Table":
        rows = [[cell_text(value, digits) for value in row] for row in frame.itertuples(index=False)]
        return cls([str(name) for name in frame.columns], rows, caption, note)

    @property
    def numeric(self) -> list[bool]:
        """Which columns are set flush right."""
        full = [row for row in self.rows if len(row) == len(self.headings)]
        return [all(_NUMERIC.fullmatch(row[i].replace(" to ", "")) for row in full) for i in range(len(self.headings))]

    @property
    def headed_again(self) -> set[int]:
        """The rows of a long table before which its headings are repeated."""
        places = [0]
        for index, row in enumerate(self.rows):
            if len(row) < len(self.headings) and index - places[-1] >= SCREENFUL:
                places.append(index)
        return set(places[1:])

    def without_empty_columns(self) -> "Table":
        used = [i for i in range(len(self.headings)) if any(len(row) > max(i, 1) and row[i] for row in self.rows)]
        rows = [row if len(row) == 1 else [row[i] for i in used] for row in self.rows]
        return replace(self, headings=[self.headings[i] for i in used], rows=rows)


@dataclass(frozen=True)
class Picture:
    png: bytes
    caption: str

    @property
    def size(self) -> tuple[int, int]:
        return struct.unpack(">II", self.png[16:24])

    @property
    def address(self) -> str:
        return "data:image/png;base64," + base64.b64encode(self.png).decode()


@dataclass(frozen=True)
class Text:
    text: str
    style: Style = "paragraph"
    files: Sequence[str] = ()  # beside the page; they are linked where the text names them

    @property
    def pieces(self) -> list[str]:
        """The text, cut before and after each of its files."""
        if not self.files:
            return [self.text]
        return re.split(f"({'|'.join(map(re.escape, self.files))})", self.text)


@dataclass(frozen=True)
class Items:
    lines: Sequence[str]


@dataclass(frozen=True)
class Group:
    """Blocks side by side where there is room or, with a summary, folded away under it."""

    blocks: Sequence["Block"]
    summary: str = ""


@dataclass(frozen=True)
class Explorer:
    content: str  # JSON with no "<" in it


Block = Table | Picture | Text | Items | Group | Explorer


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[Block] = field(default_factory=list)


def page(title: str, subtitle: str, sections: Iterable[Section]) -> str:
    """One HTML file that needs nothing else. Its only script is that of an explorer."""
    filled = [section for section in sections if section.blocks]
    explorer = assets if any(isinstance(block, Explorer) for section in filled for block in section.blocks) else None
    html = _template().render(title=title, subtitle=subtitle, sections=filled, version=__version__, explorer=explorer)
    return re.sub("[\ud800-\udfff\x00]", "\ufffd", html)  # from file names that are not Unicode


def with_section(html: str, section: Section, after: str) -> str:
    """A page that was written earlier, with one more section below the one titled `after`, or else at its top."""
    if f'<section id="{slug(section.title)}">' in html:
        return html
    alone = page("", "", [section])
    places = (
        ('<a href="#{}">.*?</a>\n', '<nav aria-label="Contents">'),
        ('<section id="{}">.*?</section>\n', "<main>\n"),
    )
    for pattern, top in places:
        new = re.findall(pattern.format(slug(section.title)), alone, re.DOTALL)[0]
        if above := re.search(pattern.format(slug(after)), html, re.DOTALL) or re.search(top, html):
            html = html[: above.end()] + new + html[above.end() :]
    return html


def cell_text(value: Any, digits: int = 4) -> str:
    if value is None or value is pd.NA:
        return ""
    if isinstance(value, float):
        if math.isnan(value):
            return ""
        # Whole numbers of a few more digits read better than exponents.
        return f"{value:.0f}" if 10**digits - 0.5 <= abs(value) < 1e6 else f"{value:.{digits}g}"
    return str(value)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def sentence(text: str) -> str:
    """A note from elsewhere, with a full stop. Its first word may be a name or a symbol, and is left as it is."""
    return text if text.endswith((".", "?", "!")) else f"{text}."


def unbroken(text: str) -> str:
    """No line ends between a number and its percent sign."""
    return text.replace(" %", "\N{NO-BREAK SPACE}%")


def slug(text: str) -> str:
    """A name that is safe for a file and in an address."""
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    return re.sub(r"[^a-z0-9]+", "-", letters)[:60].strip("-") or "table"


@cache
def _template() -> Any:
    import jinja2

    loader = jinja2.PackageLoader("fitbench.report")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters |= {"slug": slug, "kind": lambda block: type(block).__name__}
    return environment.get_template("page.html")
