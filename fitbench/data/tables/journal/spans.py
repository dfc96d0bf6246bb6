"""The rows of an HTML table, with its merged cells resolved and its header on one row."""

import re
from dataclasses import dataclass
from functools import cached_property

from fitbench.data.tables.journal.article import block_starts, is_complete
from fitbench.data.tables.journal.inline import MARK, lines_of, unmarked
from fitbench.data.tables.journal.markup import Element
from fitbench.data.tables.layout.captions import read_caption
from fitbench.data.tables.layout.cells import is_bare_number, looks_numeric
from fitbench.data.tables.layout.labels import MEASURED_LABEL, MODEL_LABEL, labelled
from fitbench.data.tables.layout.stacks import MAX_HEADER_ROWS, Interpret, Row
from fitbench.data.tables.layout.statements import phase_named
from fitbench.errors import InputError
from fitbench.units import is_unit_of

MAX_PAGE_COLUMNS = 1000
MAX_PAGE_CELLS = 1_000_000


@dataclass(eq=False)
class MergedCell:
    """One cell, which stands at every place that it covers."""

    lines: list[str]
    row: int
    column: int
    width: int = 1

    @cached_property
    def text(self) -> str:
        """A bare "300 K" across several columns is a caption."""
        text = unmarked(" ".join(self.lines))
        if self.width > 1 and (state := re.fullmatch(r"[-−]?[\d.,]+ ?(\D{1,4})", text)):
            return next((f"{name} = {text}" for name in ("T", "p") if is_unit_of(state[1], name)), text)
        return text


Places = list[MergedCell]


def place_cells(rows: list[Element], room: int, place: str) -> list[Places]:
    """`room` is the number of places that the page may still fill."""
    placed: list[dict[int, MergedCell]] = [{} for _ in rows]
    for number, row in enumerate(rows):
        column = 0
        for element in row.elements():
            if element.tag not in ("td", "th"):
                continue
            while column in placed[number]:
                column += 1
            cell = MergedCell(lines_of(element), number, column, _span(element, "colspan"))
            below = range(number, min(number + _span(element, "rowspan"), len(rows)))
            column += cell.width
            room -= cell.width * len(below)
            if column > MAX_PAGE_COLUMNS or room < 0:
                limits = f"{MAX_PAGE_COLUMNS} columns, or {MAX_PAGE_CELLS:,} cells in a page"
                raise InputError(f"{place}, line {element.line}: beyond the limit of {limits}")
            for other in below:
                if rows[other].parent is row.parent:  # a cell ends with its section
                    placed[other].update(dict.fromkeys(range(cell.column, column), cell))
    return [
        [row.get(index) or MergedCell([], number, index) for index in range(max(row, default=-1) + 1)]
        for number, row in enumerate(placed)
    ]


def _span(element: Element, name: str) -> int:
    given = element.attributes.get(name, "").strip()
    return max(int(given[:9]), 1) if given.isdecimal() else 1


def rows_of_cells(table: list[Places], interpret: Interpret) -> list[Row]:
    """The rows are numbered from 1."""
    rows: list[Row] = []
    header: list[str] = []
    starts = [0]
    has_own_captions = False
    above: list[int] = []
    for number, places in enumerate([*table, []]):
        if number < len(table) and not any(map(_is_number, places)):
            above.append(number)
            continue
        titles, taken, labels = _header([table[index] for index in above], interpret)
        starts = block_starts(titles, interpret) if titles else starts
        for position, index in enumerate(above):
            # A header that comes again must not end the captions above it.
            if taken and position == taken[0] and (titles != header or any(labels) or position):
                header = titles
                rows += [(index + 1, labels)] * any(labels)
                rows.append((index + 1, titles))
            cells = _over_blocks(table[index], index, starts, has_own_captions)
            if position in taken:
                cells = [cell if _is_caption(cell, len(starts) > 1, titles, interpret) else "" for cell in cells]
            has_own_captions |= sum(bool(read_caption(cell, True)) for cell in cells) > 1
            rows.append((index + 1, cells))
        above = []
        rows.append((number + 1, [_value(x) if x.column == index else "" for index, x in enumerate(places)]))
    return [(number, cells) for number, cells in rows if any(cells)]


def _is_number(cell: MergedCell) -> bool:
    return bool(cell.lines) and is_bare_number(unmarked(cell.lines[0]))


def _is_caption(text: str, side_by_side: bool, titles: list[str], interpret: Interpret) -> bool:
    """A phase over a block that has its own temperatures is a caption. Elsewhere it is part of the headings."""
    if not (caption := read_caption(text, of_mixture=True)):
        return False
    return caption[0].role != "phase" or (side_by_side and _has_several_states(titles, interpret))


def _has_several_states(titles: list[str], interpret: Interpret) -> bool:
    return sum(interpret(title).quantity == "T" and interpret(title).role == "quantity" for title in titles) > 1


def _over_blocks(places: Places, row: int, starts: list[int], has_own_captions: bool) -> list[str]:
    """A row of words. A caption that covers several blocks is given to each, unless it is for the whole table."""
    is_alone = len({cell for cell in places if cell.text}) == 1
    cells = []
    for index, cell in enumerate(places):
        is_repeated = index in starts and (has_own_captions or not is_alone) and read_caption(cell.text, True)
        cells.append(cell.text if cell.row == row and (index == cell.column or is_repeated) else "")
    return cells


def _value(cell: MergedCell) -> str:
    lines = cell.lines
    text = " ".join(lines)
    plain = cell.text
    if len(lines) > 1 and all(is_bare_number(unmarked(line)) for line in lines):
        return "; ".join(lines)  # these are not the digit groups of one number
    letters = re.findall(r"[a-z]|[*†‡§]", " ".join(MARK.findall(text)))
    if not (letters and looks_numeric(plain)):
        return plain
    return f"{plain}^{','.join(letters[:2])}" if "".join(letters).isalpha() else plain + letters[0]


def _header(rows: list[Places], interpret: Interpret) -> tuple[list[str], list[int], list[str]]:
    """The headings, the rows that they take up, and the words over them that are no part of any."""
    taken = [number for number, places in enumerate(rows) if _holds_headings(places)][-MAX_HEADER_ROWS:]
    width = max((len(rows[number]) for number in taken), default=0)
    columns = []
    for index in range(width):
        cells = dict.fromkeys(rows[number][index] for number in taken if index < len(rows[number]))
        columns.append([cell.text for cell in cells if cell.text and not _gives_state(cell.text)])
    joined = [_heading(parts, interpret) for parts in columns]
    titles = [title for title, _ in joined]
    if len({interpret(title).quantity for title in titles if is_complete(title, interpret)}) < 2:
        return [], [], []
    if any(looks_numeric(text) for _, others in joined for text in others):
        return [], [], []  # the top of a grid, which has its own reader
    labels = []
    for index, (title, others) in enumerate(joined):
        phases = [phase for text in others if len(text) > 1 and (phase := phase_named(text[:40]))]
        if phases and not _has_several_states([title for title, _ in joined], interpret):
            titles[index] = f"{phases[0]} {title}" if interpret(f"{phases[0]} {title}").is_numeric else title
        labels.append(" ".join(text for text in others if len(text) == 1 or not phase_named(text[:40])))
    titles = labelled(titles, labels)
    unused = [label * (label not in titles[index]) for index, label in enumerate(labels)]
    return titles, taken, [label * (not MEASURED_LABEL.fullmatch(label)) for label in unused]


def _gives_state(text: str) -> bool:
    return "=" in text and bool(read_caption(text, of_mixture=True))


def _holds_headings(places: Places) -> bool:
    """Not so a title across the table, or a row of captions."""
    filled = {cell for cell in places if cell.text}
    if len(filled) == 1 and places[0] in filled:
        return False
    return any(not read_caption(cell.text, True) or phase_named(cell.text) for cell in filled)


def _heading(parts: list[str], interpret: Interpret) -> tuple[str, list[str]]:
    """The longest run of the parts that is understood, and the other parts."""
    for count in range(len(parts), 0, -1):
        for first in range(len(parts) - count + 1):
            own = parts[first : first + count]
            others = parts[:first] + parts[first + count :]
            if count > 1 and any(MEASURED_LABEL.fullmatch(x) or (len(x) > 1 and phase_named(x[:40])) for x in own):
                continue
            for title in (" ".join(own), "/".join(own), " ".join(reversed(own))):
                if is_complete(title, interpret) or (not others and _is_uncertainty(title, interpret)):
                    is_other_thing = re.search(r"(?i)uncertaint|deviation|range|error", " ".join(others))
                    if not is_other_thing or MODEL_LABEL.search(" ".join(others)):
                        return title, others
    return " ".join(parts), []


def _is_uncertainty(title: str, interpret: Interpret) -> bool:
    return interpret(title).role == "uncertainty"
