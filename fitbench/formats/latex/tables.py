"""Tables that stay on the page of a plain article, with no package.

Without packages LaTeX can neither scale a table nor break one. So the layout is settled here: long text is wrapped, the
type shrinks, columns that still do not fit go into a further part, and rows go on in a further float.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from math import ceil

from fitbench.formats.latex.text import latex_words
from fitbench.formats.latex.widths import width

__all__ = ["Latex", "LatexTable", "latex_tables"]

# In points. The article class has 345 by 550 at 10 pt, and about as much height at 11 and 12 pt.
PAGE_WIDTH, PAGE_HEIGHT = 343.0, 515.0
WIDE_PAGE, TALL_PAGE = 480.0, 600.0  # both columns of a journal, or A4 with margins of 2 cm
CAPTION_LINE, CAPTION_EMS, CAPTION_GAP, PART_GAP = 14.5, 29.0, 14.0, 14.0  # enough for a class at 12 pt
MOST_LINES_A_CELL = 12
MOST_WAITING_FLOATS = 8  # LaTeX gives up when too many wait for a page


class Latex(str):
    """A cell that is LaTeX already, in which a line feed breaks the line. Any other string is a user's text."""


@dataclass(frozen=True)
class LatexTable:
    caption: str  # LaTeX
    header: Sequence[str]
    rows: Sequence[Sequence[str]]  # a row that is shorter than the header heads the rows below it
    alignment: str = ""  # "l" or "r" for each column. Text is wrapped only in the former
    keys: int = 1  # the first columns say what a row is, and every part of a wide table repeats them
    lead: str = ""  # a paragraph of LaTeX before the table
    label: str = ""  # for \ref
    wide: bool = False  # for a text of WIDE_PAGE, across its columns if it has two

    @property
    def page_width(self) -> float:
        return WIDE_PAGE if self.wide else PAGE_WIDTH

    @property
    def room(self) -> float:
        """The height under a caption of one line."""
        return (TALL_PAGE if self.wide else PAGE_HEIGHT) - CAPTION_GAP - CAPTION_LINE


@dataclass(frozen=True)
class Style:
    size: int
    em: float  # in points: the smaller fonts are cut wider
    padding: float
    wrap: float  # the width of a column of text, in points

    @property
    def line(self) -> int:
        return self.size + 2


STYLES = (
    Style(9, 9.25, 6, 170), Style(9, 9.25, 3, 130), Style(8, 8.5, 3, 110), Style(8, 8.5, 2.5, 80),
    Style(7, 7.98, 2, 70),
)  # fmt: skip
WIDE_STYLES = (
    *STYLES[:3], Style(8, 8.5, 3, 95), Style(7, 7.98, 3, 105), Style(7, 7.98, 3, 90), Style(7, 7.98, 2.5, 80),
    STYLES[-1],
)  # fmt: skip
IN_PARTS = Style(8, 8.5, 3, 100)
Row = list[list[str]]  # the lines of each cell


def latex_tables(*tables: LatexTable) -> str:
    """Floats to \\input into a document."""
    floats = [text for table in tables for text in _Layout.of(table).floats()]
    for i in range(MOST_WAITING_FLOATS - 1, len(floats), MOST_WAITING_FLOATS):
        floats[i] += "\\clearpage\n"
    return "\n".join(floats)


def _wrapped(cell: str, limit: float) -> list[str]:
    """The lines of a cell, none wider than `limit` in units of the font's size."""
    if isinstance(cell, Latex):
        return cell.split("\n")
    lines = [""]
    for letters in latex_words(cell):
        word = "".join(letters)
        if lines[-1] and width(f"{lines[-1]} {word}") <= limit:
            lines[-1] += f" {word}"
            continue
        if lines[-1]:
            lines.append("")
        for piece in [word] if width(word) <= limit else letters:
            if lines[-1] and width(lines[-1] + piece) > limit:
                lines.append("")
            lines[-1] += piece
        if len(lines) > MOST_LINES_A_CELL:
            return [*lines[: MOST_LINES_A_CELL - 1], "..."]
    return lines


class _Layout:
    def __init__(self, table: LatexTable, style: Style) -> None:
        self.table = table
        self.style = style
        self.alignment = table.alignment or "r" * len(table.header)
        limits = [(style.wrap if side == "l" else PAGE_WIDTH / 3) / style.em for side in self.alignment]
        # Italics are a little wider.
        across = [0.85 * PAGE_WIDTH / style.em]
        self.rows = [list(map(_wrapped, row, across if self._heads(row) else limits)) for row in table.rows]
        full = [row for row in self.rows if not self._heads(row)]
        self.header: Row = []
        self.widths: list[float] = []
        for i, title in enumerate(table.header):
            body = max((width(line) for row in full for line in row[i]), default=0)
            longest_word = max((width("".join(word)) for word in latex_words(title)), default=0)
            self.header.append(_wrapped(title, max(body, min(longest_word, limits[i]))))
            self.widths.append(style.em * max(body, *map(width, self.header[i])) + 2 * style.padding)

    @classmethod
    def of(cls, table: LatexTable) -> "_Layout":
        layouts = (cls(table, style) for style in (WIDE_STYLES if table.wide else STYLES))
        return next((layout for layout in layouts if sum(layout.widths) <= table.page_width), None) or cls(
            table, IN_PARTS
        )

    def floats(self) -> Iterator[str]:
        ems = CAPTION_EMS * self.table.page_width / PAGE_WIDTH
        room = self.table.room - CAPTION_LINE * ceil(1 + width(self.table.caption) / ems)
        parts = self._parts()
        first = True
        pieces: list[str] = []
        for rows in self._pages(room):
            for columns in parts:
                height = sum(self._height(row, columns) for row in (self.header, *rows)) + PART_GAP
                if pieces and height > room:
                    yield self._float(pieces, first)
                    room = self.table.room
                    pieces = []
                    first = False
                pieces.append(self._tabular(rows, columns))
                room -= height
        yield self._float(pieces, first)

    def _heads(self, row: Sequence[object]) -> bool:
        return len(row) < len(self.table.header)

    def _parts(self) -> list[list[int]]:
        """The columns of each part."""
        keys = list(range(min(self.table.keys, len(self.widths))))
        parts = [keys.copy()]
        for i in range(len(keys), len(self.widths)):
            if parts[-1] != keys and sum(self.widths[j] for j in (*parts[-1], i)) > self.table.page_width:
                parts.append(keys.copy())
            parts[-1].append(i)
        return parts

    def _height(self, row: Row, columns: Sequence[int] | None = None) -> float:
        cells = row if columns is None or self._heads(row) else [row[i] for i in columns]
        # Accents and exponents stand out above a line.
        return sum(
            self.style.line + 1.5 * any("\\" in text or "^" in text for text in line)
            for line in zip_longest(*cells, fillvalue="")
        )

    def _pages(self, room: float) -> Iterator[list[Row]]:
        """Runs of rows that fit. A heading stays with its first row, and is repeated on the next page."""
        frame = self._height(self.header) + PART_GAP
        page: list[Row] = []
        heading: list[Row] = []
        used = 0.0
        pending = False
        for row in self.rows:
            if self._heads(row):
                heading = [row]
                pending = True
                continue
            new = [*heading, row] if pending else [row]
            if page and frame + used + sum(map(self._height, new)) > room:
                yield page
                page = []
                used = 0.0
                new = [*heading, row]
                room = self.table.room
            page += new
            used = used + sum(map(self._height, new))
            pending = False
        yield page

    def _tabular(self, rows: list[Row], columns: list[int]) -> str:
        def lines(row: Row) -> list[str]:
            if self._heads(row):
                return [rf"\multicolumn{{{len(columns)}}}{{l}}{{\textit{{{text}}}}} \\" for text in row[0]]
            return [" & ".join(line) + r" \\" for line in zip_longest(*(row[i] for i in columns), fillvalue="")]

        opening = rf"\begin{{tabular}}{{{''.join(self.alignment[i] for i in columns)}}}"
        body = [line for row in rows for line in lines(row)]
        rule = r"\hline\noalign{\smallskip}" if self.table.wide else r"\hline"  # TALL_PAGE leaves room
        return "\n".join([opening, rule, *lines(self.header), rule, *body, r"\hline", r"\end{tabular}"])

    def _float(self, pieces: list[str], first: bool) -> str:
        style = self.style
        lead = self.table.lead
        # A justified caption would overflow wherever a line holds a single long word.
        caption = rf"\caption{{\protect\raggedright {self.table.caption}}}"
        if self.table.label:
            caption += rf"\label{{{self.table.label}}}"
        kind = "table*" if self.table.wide else "table"
        title = caption if first else r"\tablename~\thetable, continued\par"
        lines = [rf"{{\raggedright {lead}\par}}", ""] if first and lead else []
        lines += [rf"\begin{{{kind}}}[htbp]", r"\centering", title, r"\smallskip"]
        lines += [rf"\fontsize{{{style.size}}}{{{style.line}}}\selectfont"]
        lines += [rf"\setlength{{\tabcolsep}}{{{style.padding:g}pt}}"]
        return "\n".join([*lines, "\n\\par\\bigskip\n".join(pieces), rf"\end{{{kind}}}", ""])
