"""The tables of a text that was copied from a PDF, or made from one by a program."""

import re
from itertools import groupby, islice

from fitbench.data.tables.journal.article import MAX_PRINTED_TABLES, TITLE, Article, ArticleTable, some_lines
from fitbench.data.tables.journal.footnotes import STATEMENT
from fitbench.data.tables.journal.header_lines import unmarked_heading
from fitbench.data.tables.journal.lines import PAGE_BREAK, TextLine, holds_captions, holds_values, is_prose, text_lines
from fitbench.data.tables.journal.pages import (
    doi_of,
    in_reading_order,
    is_continuation,
    is_furniture,
    without_furniture,
)
from fitbench.data.tables.journal.section import SectionReader
from fitbench.data.tables.layout.cells import is_bare_number
from fitbench.data.tables.layout.stacks import Interpret, Row
from fitbench.data.tables.layout.statements import key_and_value
from fitbench.errors import InputError

MAX_PASTED_LINES = 20_000
MAX_PASTED_CHARACTERS = 3_000_000
LONGEST_PRINTED_LINE = 5000
MAX_INTERRUPTIONS = 1000
_NUMBER = r"[-−]?\d+(?:[.,]\d+)?"
_DELIMITED = re.compile(r'[\d"] ?[;|] ?["\d−-]|\.\d+"?, ?"?[-−]?\d|\d, ?[-−]?\d+[.,]\d|^\d+, ?\d+$')
_SPACED = re.compile(rf"(?:^|\s){_NUMBER}\s+{_NUMBER}(?:\s|$)|^\s*\d+\.\d+$")


def may_be_pasted(text: str, lines: list[str]) -> bool:
    """Its numbers are parted by white space, and it is no longer than an article with its supplement."""
    if (
        len(lines) > MAX_PASTED_LINES
        or len(text) > MAX_PASTED_CHARACTERS
        or max(map(len, lines)) > LONGEST_PRINTED_LINE
    ):
        return False
    delimited = [bool(_DELIMITED.search(line)) for line in lines]
    spaced = sum(bool(_SPACED.search(line)) for line, is_so in zip(lines, delimited, strict=True) if not is_so)
    return spaced > sum(delimited)


def shows_print(text: str, lines: list[str]) -> bool:
    """Whether it has what a typed table has not: page breaks, running heads and text, or a journal's footnote."""
    if PAGE_BREAK in text:
        return True
    uncommented = (TextLine(number, line) for number, line in enumerate(lines) if not line.startswith("#"))
    sample = list(islice((line for line in uncommented if re.search("[A-Za-z]{2}", line.text)), 2000))
    if any(is_continuation(line.plain) or STATEMENT.match(line.plain) for line in sample):
        return True
    # Above all the values, a citation or an address may well have been typed.
    first = next((number for number, line in enumerate(lines) if _SPACED.search(line)), 0)
    if any(line.number >= first and is_furniture(line) for line in sample):
        return True
    titles = sum(bool(TITLE.match(line.plain)) for line in sample)
    return titles > 1 or sum(is_prose(line.text) and not holds_values(line) for line in sample) > 5


def looks_typed(rows: list[Row], interpret: Interpret) -> bool:
    """Whether the rows, read a line at a time, have a sound header and nothing that only print gives."""
    cells_of_rows = [cells for _, cells in rows]
    first = next((index for index, cells in enumerate(cells_of_rows) if sum(map(is_bare_number, cells)) > 1), 0)
    headers = [cells for cells in cells_of_rows[:first] if sum(interpret(x).role == "quantity" for x in cells) > 1]
    if not headers or len(headers[-1]) > len(cells_of_rows[first]):
        return False
    if any(unmarked_heading(title, interpret) != title for title in headers[-1]):
        return False
    if cells_of_rows.count(headers[-1]) > 1:
        return False
    for number, cells in rows:
        is_lone_number = sum(map(bool, cells)) == 1 and any(map(is_bare_number, cells))
        has_words = len(cells) > 1 and not all(map(is_bare_number, cells))
        if is_lone_number or (has_words and holds_captions(TextLine(number, " ".join(cells)))):
            return False
    return True


def read_pasted(text: str, place: str, interpret: Interpret, is_printed: bool) -> Article | None:
    """None if no header with rows below it is found in it."""
    lines, furniture = without_furniture(in_reading_order(text_lines(text)))
    comments = _comments(lines)
    commented = {number for number, _ in comments}
    sections = _sections([line for line in lines if line.number not in commented], place)
    _check_interruptions(lines, place)
    article = Article([], {"reference": doi} if (doi := doi_of(furniture)) else {})
    outside: list[int] = []
    has_table = False
    titles = _titles_below(sections)
    for (name, own), title in zip(sections, titles, strict=True):
        reader = SectionReader(name, interpret, outside, is_printed)
        table = reader.read(own)
        table.title = title or table.title
        has_rows = any(sum(map(is_bare_number, cells)) > 1 for _, cells in table.rows)
        has_table |= reader.has_header and (has_rows or bool(table.fault))
        if reader.has_header or (name and any(map(holds_values, own))):
            article.tables.append(table)
        else:
            outside += [line.number for line in own if not line.is_gap]
    if not has_table:
        return None
    _add_comments(article.tables, comments)
    if furniture:
        numbers = some_lines([line.number for line in furniture])
        example = furniture[0].plain[:60]
        article.notes.append(f"{place}, {numbers}: running heads and footers were passed over, such as {example!r}")
    if outside:
        article.notes.append(
            f"{place}, {some_lines(outside)}: page numbers and text around the tables were passed over"
        )
    return article


def _check_interruptions(lines: list[TextLine], place: str) -> None:
    """A header is sought wherever numbers follow words, and that takes time."""
    filled = (line for line in lines if not (line.is_gap or holds_captions(line) or line.text.startswith("#")))
    if sum(are_values for are_values, _ in groupby(filled, key=holds_values)) > MAX_INTERRUPTIONS:
        raise InputError(
            f"{place}: words interrupt the numbers more often than the limit of {MAX_INTERRUPTIONS:,} times for an "
            "article: put its tables in files of their own"
        )


def _comments(lines: list[TextLine]) -> list[Row]:
    """The lines that a user has added, such as "# fluid: R23". Outside running text the "#" may be left out."""
    found = []
    for above, line in zip([TextLine(0, ""), *lines], lines, strict=False):
        if line.plain.startswith("#"):
            found.append((line.number, [line.plain]))
        elif ":" in line.text and not is_prose(above.text):
            pair = key_and_value([line.plain], " ")
            if pair and pair[0] != "uncertainty":
                found.append((line.number, [line.plain]))
    return found


def _sections(lines: list[TextLine], place: str) -> list[tuple[str, list[TextLine]]]:
    """Each table's name and lines. The first has no name, and holds what stands before any title."""
    sections: list[tuple[str, list[TextLine]]] = [("", [])]
    current = sections[0][1]
    for line in lines:
        if title := TITLE.match(line.plain):
            name = f"Table {title['number']}"
            same = [own for other, own in sections if other == name]
            has_values = [own for own in same if any(map(holds_values, own))]
            if has_values and (is_continuation(line.plain) or has_values[-1][0].plain == line.plain):
                current = has_values[-1]
            elif is_continuation(line.plain) and len(sections) == 1:
                sections[0] = name, current  # its title was not copied
            else:
                current = []
                sections.append((name, current))
            if len(sections) > MAX_PRINTED_TABLES:
                raise InputError(f"{place}: more tables than the limit of {MAX_PRINTED_TABLES} for an article")
        current.append(line)
    return sections


def _titles_below(sections: list[tuple[str, list[TextLine]]]) -> list[str]:
    """Where each title stands below its table, give it and its name to the section above. Otherwise all are empty."""
    above_first = [line for line in sections[0][1] if not line.is_gap][-1:]
    if len(sections) < 2 or not any(map(holds_values, above_first)) or any(map(holds_values, sections[-1][1])):
        return [""] * len(sections)
    titles = []
    for index, (name, lines) in enumerate(sections[1:]):
        ends = (end for end in range(1, len(lines)) if lines[end].is_gap or lines[end - 1].text.endswith("."))
        end = next(ends, len(lines))
        end = 1 if any(map(holds_values, lines[:end])) else end
        titles.append(" ".join(line.plain for line in lines[:end]))
        del lines[:end]
        sections[index] = name, sections[index][1]
    sections[-1] = "", sections[-1][1]
    return [*titles, ""]


def _add_comments(tables: list[ArticleTable], comments: list[Row]) -> None:
    """A line of metadata holds for the rows below it, also in later tables. One at the very end holds for all."""
    end = max((number for table in tables for number, _ in table.rows), default=0)
    for table in (table for table in tables if table.rows):
        first = table.rows[0][0]
        earlier = [row for row in comments if row[0] < first]
        latest = {pair[0]: row[0] for row in earlier if (pair := key_and_value(row[1], " "))}
        is_first = table is tables[0]
        rows = [row for row in earlier if is_first or row[0] in latest.values()]
        waiting = [row for row in comments if row[0] > first]
        for row in table.rows:
            while waiting and waiting[0][0] < row[0]:
                rows.append(waiting.pop(0))
            rows.append(row)
        table.rows = rows + [row for row in waiting if row[0] > end]
