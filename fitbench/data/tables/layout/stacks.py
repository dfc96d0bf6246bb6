"""Headers that run over several rows, joined into one: "Liquid Phase" over "Density" over "(kg/m³)"."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from fitbench.data.tables.layout.cells import is_bare_number
from fitbench.data.tables.layout.headings import Heading
from fitbench.data.tables.layout.labels import MODEL_LABEL, is_label_row, labelled
from fitbench.data.tables.layout.statements import phase_named
from fitbench.units import is_unit_of

MAX_HEADER_ROWS = 6
_RULE = re.compile(r"[-=_+|:–—─ ]+")
_SIDES = ("liquid", "vapor", "saturated liquid", "saturated vapor")

Row = tuple[int, list[str]]
Interpret = Callable[[str], Heading]


@dataclass(frozen=True)
class Stack:
    """The rows from `first` up to `end` make the header `titles`. If `plain`, they are just names and units."""

    first: int
    end: int
    titles: list[str]
    plain: bool


def is_rule(text: str) -> bool:
    return bool(_RULE.fullmatch(text))


def join_headers(rows: list[Row], interpret: Interpret) -> Iterator[Row]:
    """The rows, with each header on one of them."""
    above: list[Row] = []
    for row in rows:
        cells = row[1]
        if not any(map(is_bare_number, cells)) and not any("=" in cell.strip("=") for cell in cells):
            above.append(row)
            continue
        if len(above) > 1:
            words = [row for row in above if not is_rule("".join(row[1]))][-MAX_HEADER_ROWS - 2 :]
            if (stack := find_stack([cells for _, cells in words], interpret)) and not stack.plain:
                top = words[stack.first][0]
                bottom = words[stack.end - 1][0]
                outside = [row for row in above if not top <= row[0] <= bottom]
                above = sorted([*outside, (top, stack.titles)])
        yield from above
        yield row
        above = []
    yield from above


def find_stack(rows: list[list[str]], interpret: Interpret) -> Stack | None:
    """The neighbouring rows that together name the most quantities. Of equal choices, the tallest."""
    best = None
    best_score = (1, 0, 0, 0)
    for first in range(len(rows)):
        for end in range(first + 1, min(first + MAX_HEADER_ROWS, len(rows)) + 1):
            window = rows[first:end]
            labels = next((row for row in window if is_label_row(row) and not _score(row, interpret)[0]), [])
            if any(_is_title(row) for row in window if row is not labels):
                continue
            width = max(map(len, window))
            named = [row + [""] * (width - len(row)) for row in window if row is not labels]
            if not named or not (titles := _joined(named, interpret)):
                continue
            if labels and _is_title(labels) and titles.count(titles[0]) < 2:
                continue  # a lone label in the first column is a caption, unless it tells two columns apart
            if (score := (*_score(titles, interpret), len(window))) > best_score:
                plain = len(window) == 1 or (len(window) == 2 and _adds_only_units(window[0], titles, interpret))
                if labels:
                    titles = labelled(titles, labels + [""] * (width - len(labels)))
                    plain = False
                best = Stack(first, end, titles, plain)
                best_score = score
    return best


def _is_title(cells: list[str]) -> bool:
    """A lone phase is the caption of a run, and another may follow further down."""
    filled = [cell for cell in cells if cell]
    if len(filled) == 1 and (cells[0] or _is_side(filled[0])):
        return True
    return not filled or filled[0].startswith("#") or filled[0].endswith(":")


def _is_side(cell: str) -> bool:
    return phase_named(cell[:40]) in _SIDES


def _score(titles: list[str], interpret: Interpret) -> tuple[int, int, int]:
    headings = [interpret(title) for title in titles]
    complete = [found for found in headings if found.role == "quantity" and is_unit_of(found.unit, found.quantity)]
    # Words that spoil a heading lower the score, unless they say that the column is no measurement.
    calculated = sum(bool(MODEL_LABEL.search(title)) for title in titles)
    others = sum(found.is_text or found.role == "uncertainty" for found in headings)
    distinct = {(found.quantity, found.phase) for found in complete}
    named = {found.quantity for found in complete}
    return len(named), len(complete) + calculated + others, len(distinct)


def _adds_only_units(names: list[str], titles: list[str], interpret: Interpret) -> bool:
    if len(names) != len(titles):
        return False
    pairs = [(interpret(name), interpret(title)) for name, title in zip(names, titles, strict=True)]
    # A unit that is not known spoils its heading here, and is better reported by the reader of unit rows.
    return all(
        (name.quantity, name.phase) == (title.quantity, title.phase) or title.role == "unknown" for name, title in pairs
    )


def _joined(rows: list[list[str]], interpret: Interpret) -> list[str] | None:
    width = max(map(len, rows))
    rows = [row + [""] * (width - len(row)) for row in rows]
    phase_rows = [row for row in rows if all(map(_is_side, filter(None, row)))]
    rows = [row for row in rows if row not in phase_rows]
    if not rows or len(phase_rows) > 1:
        return None
    if not phase_rows:
        return _titles(rows)
    rows = [_spread(row, phase_rows[0]) if _lacks_names(rows, phase_rows[0], interpret) else row for row in rows]
    titles = _titles(rows)
    phases = _phase_of_each(phase_rows[0], [interpret(title).quantity for title in titles])
    if phases is None:
        return None
    return [f"{phase_named(phase)} {title}".strip() for phase, title in zip(phases, titles, strict=True)]


def _titles(rows: list[list[str]]) -> list[str]:
    return [" ".join(" ".join(cells).split()) for cells in zip(*rows, strict=True)]


def _lacks_names(rows: list[list[str]], phases: list[str], interpret: Interpret) -> bool:
    return any(phase and not interpret(title).quantity for phase, title in zip(phases, _titles(rows), strict=True))


def _spread(row: list[str], phases: list[str]) -> list[str]:
    """A name or a unit that is merged over a liquid's and a vapor's column belongs to both."""
    row = list(row)
    index = 0
    while index < len(row) - 1:
        if phases[index] and phases[index + 1] and phases[index] != phases[index + 1]:
            row[index], row[index + 1] = row[index] or row[index + 1], row[index + 1] or row[index]
            index += 1
        index += 1
    return row


def _phase_of_each(phases: list[str], quantities: list[str]) -> list[str] | None:
    """The phase of each column, or None if the phases are captions of tables that stand side by side."""
    counts = Counter(filter(None, quantities))
    named = [index for index, phase in enumerate(phases) if phase]
    repeated = [index for index, quantity in enumerate(quantities) if counts[quantity] > 1]
    if counts["T"] > 1 or (counts["p"] > 1 and len(named) < len(repeated)):
        return None
    placed = [""] * len(phases)
    if len(named) == len(repeated) and any(quantities[index] == "T" for index in named):
        # The gaps at the start of the row were lost in copying.
        for index, column in zip(named, repeated, strict=True):
            placed[column] = phases[index]
        return placed
    groups: list[list[int]] = [[]]
    for index in repeated:
        if quantities[index] in (quantities[other] for other in groups[-1]):
            groups.append([])
        groups[-1].append(index)
    if len(groups) != len(named) or len(named) == len(repeated):
        return phases
    # Each phase is merged over a group of columns.
    for index, group in zip(named, groups, strict=True):
        start = index if index < group[0] and quantities[index] not in ("T", "p") else group[0]
        placed[start : group[-1] + 1] = [phases[index]] * (group[-1] + 1 - start)
    return placed
