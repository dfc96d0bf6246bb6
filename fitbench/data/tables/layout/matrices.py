"""A grid of one property, with T, p or a composition down the side and another of them along the top.

However its top is written, it becomes a header whose columns read "rho/(kg/m3) at T = 300 K".
"""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from fitbench.data.tables.layout.captions import captions_in, family, read_caption
from fitbench.data.tables.layout.cells import is_bare_number, looks_numeric
from fitbench.data.tables.layout.column_map import ColumnMap
from fitbench.data.tables.layout.headings import MAX_HEADING_LENGTH, Heading
from fitbench.data.tables.layout.stacks import Row
from fitbench.units import is_unit_of

ROWS_ABOVE, MOST_TITLE_WORDS, LONGEST_NAME = 4, 40, 5
AXES = ("T", "p", "composition")
_STATE = r"(?:(?P<name>[TtPp]) ?= ?)?(?P<number>[-+−]?[\d.,]*\d) ?(?P<unit>[^\d\s()=][^()=]{0,11})"
_AT_A_STATE = (
    re.compile(r"(?P<before>.+?)(?:,? (?:at|@) |@|[,;] )(?P<state>[^,;]*\d.*)(?P<after>)"),
    re.compile(r"(?P<before>.+?) ?\((?:at )?(?P<state>[^()]*\d[^()]*)\)(?P<after>.*)"),
)


class _Top(NamedTuple):
    """The header that a grid's top amounts to, with the rows above that it takes in; or why it cannot be read."""

    header: list[str]
    taken: list[Row]
    holds: str = ""
    doubt: str = ""


def _caption(state: str, mapping: ColumnMap) -> tuple[str, str]:
    """The axis and the caption that a text such as "300 K" or "x1 = 0.3" gives; empty if it gives none."""
    if match := re.fullmatch(_STATE, state):
        for axis in ("T", "p"):
            if is_unit_of(match["unit"], axis):
                return axis, f"{axis} = {match['number']} {match['unit'].strip()}"
    found = captions_in(state, True) if mapping.of_mixture else []
    if len(found) == 1 and family(found[0][0]) == "composition":
        return "composition", state
    return "", ""


def heading_and_state(cell: str, mapping: ColumnMap) -> tuple[str, str] | None:
    """Take "rho/(kg/m3) at 300 K" apart into a heading and the caption "T = 300 K"."""
    for pattern in _AT_A_STATE if len(cell) < 2 * MAX_HEADING_LENGTH else ():
        if (match := pattern.fullmatch(cell)) and (caption := _caption(match["state"], mapping)[1]):
            heading = match["before"] + match["after"]
            if mapping.read(heading).is_numeric:
                return heading, caption
    return None


def _property_in(title: str, is_property: Callable[[Heading], bool], mapping: ColumnMap) -> str:
    """The heading that a title such as "Table 2. Density of toluene, in kg/m3" amounts to, if only one."""
    words = title.split()[:MOST_TITLE_WORDS]
    runs = [" ".join(words[i : i + n]).strip(",.:;") for i in range(len(words)) for n in range(1, LONGEST_NAME + 1)]
    units = [*re.findall(r"[(\[]([^()\[\]]+)[)\]]", title)[:5], *(word.strip(",.:;") for word in words if "/" in word)]
    units += re.findall(r"\bin ([^\s,;.]+(?: s\b)?)", title)[:3]
    names = [run for run in runs if len(run) > 3 and re.fullmatch(r"[^\W\d]+(?: [^\W\d]+)*", run)]
    names += [name.removesuffix("s") for name in names if name.endswith("s")]
    for candidates in (runs, [f"{name}/({unit})" for unit in units[:8] for name in names]):
        # The longest text for a quantity is kept, since it may name the phase too.
        headings = ((text, mapping.read(text)) for text in sorted(candidates, key=len))
        found = {heading.quantity: text for text, heading in headings if is_property(heading)}
        if len(found) == 1:
            return found.popitem()[1]
    return ""


def _axes(texts: list[str], mapping: ColumnMap) -> list[tuple[str, Heading]]:
    """The headings of axes in these cells, in order. A corner may hold both, as in "p/MPa \\ T/K"."""
    parts = (part.strip(" ↓→") for text in texts for part in re.split(r"\\| / | \| |↓", text[:MAX_HEADING_LENGTH]))
    headings = ((part, mapping.interpret(part)) for part in parts if part)
    return [(part, heading) for part, heading in headings if heading.role == "quantity" and family(heading) in AXES]


def _with_axis(number: str, axes: list[tuple[str, Heading]]) -> str:
    """A bare number of the top, with what the first of the axes says of it."""
    for text, heading in axes:
        if family(heading) == "composition":
            return f"{text} = {number}"
        if heading.unit:
            return f"{number} {heading.unit.strip('()')}"
    return number


def _is_header_of(titles: list[str], cells: list[str]) -> bool:
    """Then the cells are a first row of values that lacks its first, and no top of a grid."""
    return len(set(filter(None, titles[1:]))) >= len(cells) - 1


def _top(cells: list[str], above: list[Row], stated: str, earlier: str, mapping: ColumnMap) -> _Top:
    """`stated` is what the user says that the grid holds, and `earlier` what the grid above it holds."""
    beside = above[-1][1][:1] if above and not cells[0] else cells[:1]
    if not (corner := _axes(beside, mapping)) or (not cells[0] and _is_header_of(above[-1][1], cells)):
        return _Top([], [])
    side, down = corner[0][0], family(corner[0][1])
    texts = [cell for _, row in reversed(above) for cell in row if cell]
    others = [axis for axis in corner + _axes(texts, mapping) if family(axis[1]) != down]
    states = [_with_axis(cell, others) if is_bare_number(cell) else cell for cell in cells[1:]]
    captions = [_caption(state, mapping) for state in states]
    across = captions[0][0]
    if across in ("", down) or any(axis != across for axis, _ in captions):
        if not all(map(is_bare_number, cells[1:])):
            return _Top([], [])
        example = "p/MPa" if down == "T" else "T/K"
        doubt = f"the numbers along its top have no unit: put a heading such as {example} in the row above them"
        return _Top([], [], doubt=doubt)

    def is_property(heading: Heading) -> bool:
        is_axis = family(heading) in (down, across, "composition")
        return heading.role == "quantity" and not is_axis and is_unit_of(heading.unit, heading.quantity)

    named = [stated] if is_property(mapping.read(stated)) else []
    named += filter(None, (_property_in(text, is_property, mapping) for text in texts[:10]))
    # A phase above the grid may change what it holds.
    if earlier and all("=" in text or _axes([text], mapping) for text in texts):
        named.append(earlier)
    if not named:
        return _Top([], [], doubt="it does not say what it holds: add a line such as '# property: rho/(kg/m3)'")

    def is_taken(text: str) -> bool:
        is_heading = _axes([text], mapping) or is_property(mapping.read(text))
        return bool(is_heading and not read_caption(text, mapping.of_mixture))

    taken = [row for row in above if all(map(is_taken, filter(None, row[1])))]
    return _Top([side, *(f"{named[0]} at {caption}" for _, caption in captions)], taken, named[0])


def with_matrix_headers(rows: list[Row], stated: str, mapping: ColumnMap, doubts: list[str]) -> Iterator[Row]:
    """The rows, with the top of each grid as one header. `stated` is the property that the user gives, if any."""
    above: list[Row] = []
    said = earlier = ""
    for position, (line, cells) in enumerate(rows):
        if match := re.fullmatch(r"(?i)#? ?property ?: ?(.+)", cells[0]):
            said = match[1].strip()
        if looks_numeric(cells[0]):
            yield from above
            yield line, cells
            above = []
            continue
        below = rows[position + 1][1] if position + 1 < len(rows) else [""]
        if len(cells) > 1 and looks_numeric(below[0]) and all(re.match(r"[^=]{1,30}=|[-−]?\d", x) for x in cells[1:]):
            top = _top(cells, above[-ROWS_ABOVE:], stated or said, earlier, mapping)
            if top.doubt:
                doubts.append(f"line {line} looks like the top of a grid, but {top.doubt}")
            above = [row for row in above if row not in top.taken]
            earlier = top.holds
            cells = top.header or cells
        above.append((line, cells))
    yield from above
