"""One table of a pasted text, from its title to its last footnote, as rows of cells."""

import re
from dataclasses import dataclass, field

from fitbench.data.tables.journal.article import TITLE, ArticleTable, block_starts, is_complete, some_lines
from fitbench.data.tables.journal.footnotes import take_footnotes
from fitbench.data.tables.journal.header_lines import header_of_rows, labelled_titles, widened
from fitbench.data.tables.journal.lines import (
    PAGE_BREAK,
    TextLine,
    cells_of,
    holds_captions,
    holds_values,
    is_aligned,
    is_caption,
    is_prose,
    phases_in,
    with_digit_groups,
)
from fitbench.data.tables.journal.pages import page_numbers
from fitbench.data.tables.journal.placing import Placer, Unplaced
from fitbench.data.tables.layout.aligned_headers import Word
from fitbench.data.tables.layout.cells import is_bare_number
from fitbench.data.tables.layout.labels import is_label_row
from fitbench.data.tables.layout.stacks import Interpret, Row, is_rule, join_headers
from fitbench.data.tables.layout.statements import phase_named
from fitbench.fluids import bundled_named

MOST_TITLE_LINES = 8
_FIGURE = re.compile(r"(?i)fig(?:ure|\.) ?\d")


@dataclass
class Stretch:
    """Lines of words, and the lines of values below them. `pages` counts the page breaks before each of the values."""

    texts: list[TextLine] = field(default_factory=list)
    values: list[TextLine] = field(default_factory=list)
    pages: list[int] = field(default_factory=list)
    has_footnote: bool = False
    has_break: bool = False


class SectionReader:
    """`outside` collects the lines that are no part of the table."""

    def __init__(self, name: str, interpret: Interpret, outside: list[int], is_printed: bool) -> None:
        self.is_printed = is_printed or bool(name)
        self.table = ArticleTable(name)
        self.interpret = interpret
        self.outside = outside
        self.placer: Placer | None = None
        self.tabbed_header: list[list[str]] = []
        self.has_header = False
        self.is_open = False
        self.stray: list[int] = []
        self.inferred: list[int] = []

    def read(self, lines: list[TextLine]) -> ArticleTable:
        marked = take_footnotes(lines)
        footnotes = [line for line, is_footnote in marked if is_footnote]
        stretches = self._stretches(marked)
        try:
            while stretches:
                taken = self._columns_in_turn(stretches)
                if not taken:
                    self._read_stretch(stretches[0])
                del stretches[: taken or 1]
        except Unplaced as error:
            self.table.fault = str(error)
        table = self.table
        table.footnotes = [line.text for line in footnotes]
        if self.stray:
            table.notes.append(f"{some_lines(self.stray)}: these numbers do not fit the table, so they were not read")
        if self.inferred:
            table.notes.append(
                f"{some_lines(self.inferred)}: cells are missing, so each number was put in the column that it "
                "continues; if that is wrong, mark the gaps with '-'"
            )
        return table

    def _stretches(self, marked: list[tuple[TextLine, bool]]) -> list[Stretch]:
        numbers = page_numbers([line for line, is_footnote in marked if not is_footnote])
        stretches = [Stretch()]
        page = 0
        for line, is_footnote in marked:
            if line.text == PAGE_BREAK or line in numbers:
                page += 1
                self.outside += [line.number] * (line in numbers)
            elif line.is_gap or (is_rule(line.text) and len(line.plain) > 3):
                continue
            elif not is_footnote and holds_values(line) and not self._is_grid_top(line):
                stretches[-1].values.append(line)
                stretches[-1].pages.append(page)
            else:
                if stretches[-1].values:
                    stretches.append(Stretch(has_break=page > stretches[-1].pages[-1]))
                stretches[-1].has_footnote |= is_footnote
                stretches[-1].texts += [] if is_footnote else [line]
            if line.text == PAGE_BREAK and not stretches[-1].values:
                stretches[-1].has_break = True
        return stretches

    def _is_grid_top(self, line: TextLine) -> bool:
        """Such as "p/MPa 283.15 K 293.15 K"."""
        corner, *states = cells_of(line.text) or [Word("", 0, 0)]
        are_states = len(states) > 1 and all(is_caption(word) or is_bare_number(word.text) for word in states)
        return are_states and self.interpret(corner.text.partition("\\")[0]).quantity in ("T", "p")

    def _read_stretch(self, stretch: Stretch) -> None:
        values = stretch.values
        if not values:
            self._read_texts(stretch.texts, stretch, is_last=True)
        elif any("\t" in line.text.strip() for line in values):
            self._read_tabbed(stretch)
        else:
            self._read_spaced(stretch)

    def _read_tabbed(self, stretch: Stretch) -> None:
        """Tabs keep the gaps, so each cell is in its column already."""
        captions = [line for line in stretch.texts if holds_captions(line)]
        tabbed = [line for line in stretch.texts if _is_tabbed(line) and line not in captions]
        others = [line for line in stretch.texts if line not in tabbed + captions]
        above = [line for line in others if not tabbed or line.number < tabbed[0].number]
        has_text = self._read_texts(above, stretch)
        rows = [_at_tabs(line) for line in tabbed + stretch.values]
        # Tabs that only line the columns up come in runs of varying length.
        if len({len(cells) for _, cells in rows}) > 1 and len({sum(map(bool, cells)) for _, cells in rows}) == 1:
            rows = [(number, list(filter(None, cells))) for number, cells in rows] if tabbed else rows
        header = list(join_headers(rows[: len(tabbed) + 1], self.interpret))[:-1]
        if any(sum(self.interpret(cell).role == "quantity" for cell in cells) > 1 for _, cells in header):
            self.has_header = self.is_open = True
            is_repeated = [cells for _, cells in header] == self.tabbed_header and not has_text
            self.tabbed_header = [cells for _, cells in header]
            header = [] if is_repeated else header
        if self.is_open or not self.has_header:
            below = [line for line in others if line not in above] + captions
            self.table.rows += [*header, *map(_at_tabs, below), *rows[len(tabbed) :]]
        else:
            self.stray += [line.number for line in stretch.values]

    def _read_spaced(self, stretch: Stretch) -> None:
        captions = [line for line in stretch.texts if holds_captions(line)]
        texts = [line for line in stretch.texts if not holds_captions(line)]
        if texts and self._is_grid_top(texts[-1]):
            self._read_grid(texts, stretch)
            return
        start = max((index + 1 for index, line in enumerate(texts) if TITLE.match(line.plain)), default=0)
        header = header_of_rows([line.text for line in texts[start:]], stretch.values, self.interpret)
        if not header:
            self._read_texts(texts, stretch)
        else:
            above = texts[: start + header.first]
            below = texts[start + header.end :]
            titles = header.titles
            width = max(len(cells_of(line.text)) for line in stretch.values)
            if below and (with_labels := labelled_titles(titles, below[0].plain.split(), width)):
                titles = with_labels
                below = below[1:]
            titles = widened(titles, sum(len(cells_of(line.text)) for line in captions), width)
            placer = Placer(titles, self.interpret, self.is_printed, self.inferred)
            phases = [line for line in above[-1:] + below if placer.are_blocks and len(phases_in(line)) > 1]
            captions = phases + captions
            has_text = self._read_texts([line for line in above if line not in phases], stretch)
            # A header that only comes again must not end the captions above it.
            if has_text or not self.placer or titles != self.placer.titles:
                self.placer = placer
                self.table.rows.append((texts[start + header.first].number, titles))
            self.has_header = self.is_open = True
            self.table.rows += [(line.number, [line.plain]) for line in below if line not in phases]
        if self.placer and not self.is_open and not (texts and _may_be_a_header(texts[-1], stretch)):
            self.is_open = self.placer.is_continued_by(stretch.values)
        if self.placer and self.is_open:
            stretch.values = with_digit_groups(stretch.values, len(self.placer.titles))
            self._read_values(self.placer, stretch, captions)
        else:
            self.stray += [line.number for line in stretch.values]

    def _read_grid(self, texts: list[TextLine], stretch: Stretch) -> None:
        *above, top = texts
        self._read_texts(above, stretch)
        cells = [word.text for word in cells_of(top.text)]
        self.table.rows.append((top.number, cells))
        self.placer = Placer([cells[0], *["value"] * (len(cells) - 1)], self.interpret, self.is_printed, self.inferred)
        self.has_header = self.is_open = True
        self._read_values(self.placer, stretch, [])

    def _read_values(self, placer: Placer, stretch: Stretch, captions: list[TextLine]) -> None:
        values = stretch.values
        aligned = is_aligned(values)
        full: dict[int, list[Word]] = {}
        for line, page in zip(values, stretch.pages, strict=True):
            words = cells_of(line.text)
            if aligned and len(words) == len(placer.titles) and not any(map(is_caption, words)):
                full.setdefault(page, words)
        model = next(iter(full.values()), [])
        # Captions that stood side by side may have got a line each.
        together = [captions] if captions and len(placer.starts) > 1 else [[line] for line in captions]
        for lines in together:
            words = [word for line in lines for word in phases_in(line) or cells_of(line.text)]
            self.table.rows.append((lines[-1].number, placer.captions(lines[0], words, values, model)))
        if not aligned and (rows := placer.broken_rows(values)):
            self.table.rows += rows
            return
        for line, page in zip(values, stretch.pages, strict=True):
            if cells := placer.row(line, full.get(page, [])):
                self.table.rows.append((line.number, cells))
            else:
                self.stray.append(line.number)

    def _read_texts(self, texts: list[TextLine], stretch: Stretch, is_last: bool = False) -> bool:
        """Keep the title and the captions, and end the table at running text. True if any line was kept."""
        if not self.has_header and not self.table.title and not is_last:
            texts = self._take_title(texts)
        if stretch.has_footnote and not stretch.has_break:
            self.is_open = False
        kept: list[TextLine] = []
        for index, line in enumerate(texts):
            beside = texts[max(index - 1, 0) : index] + texts[index + 1 : index + 2]
            if TITLE.match(line.plain) and self.has_header:
                self.is_open = True
                kept = []
            elif _FIGURE.match(line.plain) or (is_prose(line.text) and any(is_prose(x.text) for x in beside)):
                self.is_open = False
                kept = []
            elif self.placer and line is texts[-1] and _may_be_a_header(line, stretch):
                self.is_open = False
            elif not is_last and (self.is_open or not self.has_header or _names_its_rows(line)):
                kept.append(line)
        # The words at the edge of a page are a running head, unless they say something of the rows.
        kept = [line for line in kept if not (stretch.has_break and self.has_header) or _names_its_rows(line)]
        kept = kept[-MOST_TITLE_LINES:]
        self.outside += [line.number for line in texts if line not in kept]
        self.table.rows += [(line.number, _fluids_in(line) or [line.plain]) for line in kept]
        return bool(kept)

    def _take_title(self, texts: list[TextLine]) -> list[TextLine]:
        """Returns the lines that are left."""
        if not texts or not TITLE.match(texts[0].plain):
            return texts
        title = texts[0].plain
        end = 1
        for line in texts[1:MOST_TITLE_LINES]:
            is_whole = len(title) > 12 and not re.search(r"\b(?:of|for|and|at|in|pure)$", title)
            if is_whole and (phase_named(line.plain[:40]) or (line is texts[-1] and _fluids_in(line))):
                break
            title = title[:-1] + line.plain if re.search(r"[a-z]{2}[-‐]$", title) else f"{title} {line.plain}"
            end += 1
        self.table.title = title
        self.table.line = texts[0].number
        return texts[end:]

    def _columns_in_turn(self, stretches: list[Stretch]) -> int:
        """Read a table that was copied column by column, each under its heading. Returns their number."""
        columns: list[tuple[str, list[TextLine], Stretch]] = []
        for stretch in stretches:
            texts = [line for line in stretch.texts if not holds_captions(line)]
            if not texts or not stretch.values or any(len(cells_of(line.text)) > 1 for line in stretch.values):
                break
            tails = [texts[-count:] for count in (1, 2, 3)]
            known = [tail for tail in tails if is_complete(" ".join(x.plain for x in tail), self.interpret)]
            own = known[0] if known else texts[-2:] if columns else texts[-1:]
            is_only_heading = not any(is_complete(x.plain, self.interpret) for x in texts if x not in own)
            if not is_only_heading or (columns and len(own) < len(texts)) or (not columns and not known):
                break
            columns.append((" ".join(line.plain for line in own), own, stretch))
        titles = [title for title, _, _ in columns]
        if len({self.interpret(title).quantity for title in titles if is_complete(title, self.interpret)}) < 2:
            return 0
        first = columns[0][2]
        self._read_texts([x for x in first.texts if x not in columns[0][1] and not holds_captions(x)], first)
        self.has_header = True
        starts = block_starts(titles, self.interpret)
        for start, end in zip(starts, [*starts[1:], len(titles)], strict=True):
            self._read_block(columns[start:end])
        self.is_open = False
        return len(columns)

    def _read_block(self, columns: list[tuple[str, list[TextLine], Stretch]]) -> None:
        titles = [title for title, _, _ in columns]
        stretches = [stretch for _, _, stretch in columns]
        for title, stretch in zip(titles, stretches, strict=True):
            if len(stretch.values) != len(stretches[0].values):
                counts = f"{len(stretch.values)} values, but {titles[0]!r} has {len(stretches[0].values)}"
                raise Unplaced(stretch.values[0], f"the column {title!r} has {counts}: mark gaps with '-'")
        if titles not in (cells for _, cells in self.table.rows):
            self.table.rows.append((columns[0][1][0].number, titles))
        captions = [line for stretch in stretches for line in stretch.texts if holds_captions(line)]
        self.table.rows += [(line.number, [line.plain]) for line in captions]
        for cells in zip(*(stretch.values for stretch in stretches), strict=True):
            self.table.rows.append((cells[0].number, [line.plain for line in cells]))


def _fluids_in(line: TextLine) -> list[str]:
    """If the line holds nothing but their names."""
    choices = ([line.plain], re.split(" {2,}", line.text.strip()), line.plain.split())
    return next((names for names in choices if all(len(name) > 2 and bundled_named(name) for name in names)), [])


def _names_its_rows(line: TextLine) -> bool:
    has_state = re.search(r"=|\d ?(?:K|°C|[kM]Pa|bar|%)\b|(?i:isotherm|isobar|series|\brun\b)", line.text)
    return bool(has_state or phase_named(line.plain[:40]) or _fluids_in(line) or "+" in line.text)


def _may_be_a_header(line: TextLine, stretch: Stretch) -> bool:
    """Symbols over the numbers, such as "A B C", begin another table."""
    words = line.plain.split()
    are_symbols = not re.search(r"[a-z]{4}|=", line.text) and not any(map(is_bare_number, words))
    return are_symbols and len(words) > 1 and not stretch.has_break and not _names_its_rows(line)


def _is_tabbed(line: TextLine) -> bool:
    """A label in the first column has lost the tabs after it."""
    return "\t" in line.text or (" " not in line.plain and is_label_row([line.plain]))


def _at_tabs(line: TextLine) -> Row:
    return line.number, [cell.strip() for cell in line.text.split("\t")]
