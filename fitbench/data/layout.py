"""Find the tables in a grid: titles, headers, rows of units, side-by-side blocks, captions of runs, footnotes."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from fitbench.data.cells import is_missing, looks_numeric
from fitbench.data.grids import Grid, Row
from fitbench.data.headings import Heading, read_heading, subject_of
from fitbench.data.statements import key_and_value, phase_named
from fitbench.errors import InputError

MAX_TABLES = 2000
_CAPTION = re.compile(r"([^=≈]{1,40}?) ?[=≈] ?([-+−]?[\d.,]*\d(?:[eE][-+]?\d+)?) ?([^\d=][^=]{0,24})?")
_SUMMARY = re.compile(r"(?i)(totals?|sum|mean|average|avg|aad|bias|rms|max|min|std|count|n)\b")


@dataclass
class Column:
    heading: Heading
    title: str
    index: int
    cells: list[str] = field(default_factory=list)
    from_caption: bool = False


@dataclass
class Block:
    """Rows under one set of columns. `text` is the titles and footnotes around them."""

    columns: list[Column]
    header_line: int
    metadata: dict[str, str]
    text: list[str]
    lines: list[int] = field(default_factory=list)


@dataclass
class Section:
    """A header and all that follows it, up to the next header."""

    columns: list[Column]
    line: int
    metadata: dict[str, str]
    text: list[str]
    rows: list[Row]


class ColumnMap:
    """The user's headings for columns, by the file's heading or by number, and which of them were needed."""

    def __init__(self, columns: Mapping[str, str]) -> None:
        self.headings: dict[str, Heading] = {}
        self.used: set[str] = set()
        for key, meaning in columns.items():
            heading = Heading("ignored") if meaning.strip().lower() == "ignore" else read_heading(meaning)
            if heading.role == "unknown" or (heading.role == "ignored" and meaning.strip().lower() != "ignore"):
                raise InputError(f"column {key!r}: cannot read {meaning!r}: write quantity/unit (p/kPa) or 'ignore'")
            self.headings[" ".join(str(key).split())] = replace(heading, bare_u=False)

    def interpret(self, title: str) -> Heading:
        return self.headings.get(" ".join(title.split())) or read_heading(title)

    def column(self, index: int, title: str, unit: str = "") -> Column:
        unit = re.sub(r"^(?:/|in )\s*|^\[(.*)\]$", r"\1", unit)
        heading = read_heading(title)
        shown = f"{title}/{unit}" if unit and not heading.unit else title
        if shown != title and not heading.is_text:
            heading = next(
                (found for text in (shown, f"{title} {unit}") if (found := read_heading(text)).is_numeric), heading
            )
        for key in (str(index + 1), " ".join(title.split()), shown):
            if mapped := self.headings.get(key):
                self.used.add(key)
                keeps_unit = mapped.is_numeric and not mapped.unit
                own_unit = heading.unit or unit or "".join(re.findall(r"(?:/|[(\[](?=.*[)\]]$))(.*)", title)[:1])
                own_unit = (
                    own_unit[:-1] if own_unit.count(")") + own_unit.count("]") > own_unit.count("(") else own_unit
                )
                return Column(
                    replace(mapped, unit=own_unit) if keeps_unit else mapped, shown or f"column {index + 1}", index
                )
        return Column(heading, shown, index)


def find_blocks(grid: Grid, mapping: ColumnMap, place: str) -> tuple[list[Block], dict[str, str]]:
    """The blocks of a grid, and its metadata. Text that is passed over among the rows is noted in the grid."""
    sections, metadata = _sections(grid, mapping, place)
    blocks: list[Block] = []
    for section in sections:
        # A line such as "# fluid:" holds from where it stands; one below the last table holds for all.
        section.metadata = metadata | section.metadata
        for block in _side_by_side(section, grid, place):
            if blocks and _signature(blocks[-1]) == _signature(block):
                blocks[-1].lines += block.lines
                for column, more in zip(blocks[-1].columns, block.columns, strict=True):
                    column.cells += more.cells
                if block.text is not blocks[-1].text:
                    blocks[-1].text = list(dict.fromkeys(blocks[-1].text + block.text))[:200]
            elif block.lines:
                blocks.append(block)
        if len(blocks) > MAX_TABLES:
            raise InputError(f"{place}: more tables than the limit of {MAX_TABLES}")
    return blocks, metadata


def _signature(block: Block) -> tuple[object, ...]:
    phases = {match.lower() for line in block.text for match in re.findall(r"(?i)liquid|vapou?r", line)}
    return [column.heading for column in block.columns], block.metadata, phases


def _sections(grid: Grid, mapping: ColumnMap, place: str) -> tuple[list[Section], dict[str, str]]:
    sections: list[Section] = []
    metadata: dict[str, str] = {}
    last_said: dict[str, str] = {}
    marked: set[str] = set()
    pending: list[Row] = []
    header: list[str] = []
    for line, cells in grid.rows:
        first = next(cell for cell in cells if cell)
        fits = bool(sections) and _fits(cells, sections[-1].columns)
        if not fits and (pair := key_and_value(cells, grid.joiner)):
            if first.startswith("#"):
                marked.add(pair[0])
            elif pair[0] in marked:
                continue  # a title that merely looks like a "# key:" line does not overrule one
            if pair[0] == "uncertainty" and "uncertainty" in last_said:
                pair = pair[0], f"{last_said['uncertainty']}; {pair[1]}"[:5000]
            metadata[pair[0]] = last_said[pair[0]] = pair[1]
        elif len(cells) == 1 and first.startswith("#"):
            if sections and looks_numeric(re.split(r"[\s,;]+", first.strip("# "))[0]):
                grid.notes.append(f"{place}, line {line}: commented out, so not read")
            else:
                pending.append((line, [first.lstrip("# ")]))
        elif fits or (any(map(looks_numeric, cells)) and not _is_header(cells, mapping, numbers=True)):
            if not sections and (numbered := _numbered_columns(cells, mapping)):
                names = pending.pop()[1] if pending and len(pending[-1][1]) == len(cells) else []
                numbered = [replace(column, title=names[column.index]) if names else column for column in numbered]
                sections.append(Section(numbered, line, dict(metadata), _texts(pending, grid), []))
                pending = []
            if not sections:
                pending.append((line, cells))
                continue
            if last_said and sections[-1].rows and any(sections[-1].metadata.get(k) != v for k, v in last_said.items()):
                sections.append(Section(sections[-1].columns, sections[-1].line, {}, [], []))
            if last_said or not sections[-1].rows:
                sections[-1].metadata = dict(metadata)
            sections[-1].rows += [*pending, (line, cells)]
            pending, header, last_said = [], [], {}
        elif header and not pending and _is_unit_row(cells, sections[-1].columns):
            units = cells + [""] * len(header)
            sections[-1].columns = [mapping.column(index, title, units[index]) for index, title in enumerate(header)]
            header = []
        elif _is_header(cells, mapping):
            header = cells
            columns = [mapping.column(index, title) for index, title in enumerate(cells)]
            captions = [row for row in pending if any(map(_caption, row[1]))]
            footnotes = [row for row in pending if sections and re.match(r"(?i)\W|[a-h]\b|note", row[1][0])]
            if sections:
                sections[-1].text += _texts(footnotes, grid)
            titles = _texts([row for row in pending if row not in footnotes[:50]], grid)
            sections.append(Section(columns, line, dict(metadata), titles, captions))
            pending = []
        else:
            pending.append((line, cells))
    if sections:
        sections[-1].text += _texts(pending, grid)
        _note_text_rows(
            [row for row in pending if len(row[1]) > 1 and len(row[1]) == len(sections[-1].columns)], grid, place
        )
    return sections, metadata


def _fits(cells: list[str], columns: list[Column]) -> bool:
    """A row with numbers under two headings is data, whatever its text looks like."""
    found = 0
    for column, cell in zip(columns, cells, strict=False):
        found += column.heading.is_numeric and looks_numeric(cell)
        if found > 1:
            return True
    return False


def _texts(rows: list[Row], grid: Grid) -> list[str]:
    return [grid.joiner.join(filter(None, cells))[:2000] for _, cells in rows[:200]]


def _note_text_rows(rows: list[Row], grid: Grid, place: str) -> None:
    if rows:
        more = f" and {len(rows) - 1} more" if len(rows) > 1 else ""
        grid.notes.append(f"{place}, line {rows[0][0]}{more}: passed over as text: {_texts(rows[:1], grid)[0][:60]!r}")


def _numbered_columns(cells: list[str], mapping: ColumnMap) -> list[Column]:
    """Columns for a table whose header is missing or unreadable, if the user has numbered them."""
    numbers = [int(key) for key, heading in mapping.headings.items() if key.isdecimal() and heading.is_numeric]
    if len(numbers) < 2 or not all(0 < number <= len(cells) and looks_numeric(cells[number - 1]) for number in numbers):
        return []
    return [mapping.column(index, "") for index in range(len(cells))]


def _is_header(cells: list[str], mapping: ColumnMap, numbers: bool = False) -> bool:
    if numbers and sum(map(looks_numeric, cells)) * 3 > len(cells):
        return False
    if numbers and not any("/" in cell or "(" in cell for cell in cells):
        return False
    headings = [mapping.interpret(cell) for cell in cells if cell and not looks_numeric(cell)]
    quantities = [heading for heading in headings if heading.role in ("quantity", "value")]
    if numbers:
        return sum(bool(heading.unit) for heading in quantities) > 1
    return len(quantities) > 1 or (
        len(headings) > 1 and any(heading.unit or heading.quantity == "T" for heading in quantities)
    )


def _is_unit_row(cells: list[str], columns: list[Column]) -> bool:
    if any(map(_caption, cells)) or all(map(is_missing, cells)):
        return False
    lacking = [column.index for column in columns if column.heading.role == "quantity" and not column.heading.unit]
    lacking = lacking if any(columns[index].heading.quantity != "Z" for index in lacking) else []
    given = [cells[index] for index in lacking if index < len(cells) and cells[index]]
    return bool(given) and (sum(map(bool, cells)) > 1 or len(given[0]) < 12)


def _caption(cell: str) -> tuple[Heading, str] | None:
    """A value printed once above its run: "T = 300 K", "T/K = 300", or the name of a phase."""
    if len(cell) > 80:
        return None
    if len(cell) > 2 and not is_missing(cell) and phase_named(cell) is not None:
        return Heading("phase"), cell
    if not (match := _CAPTION.fullmatch(cell)):
        return None
    name, unit = re.sub(r"(?i)^(isotherm|isobar|isochore|run \d+)[:, ]*", "", match[1]), (match[3] or "").strip(" :")
    heading = subject_of(name, unit) if unit else read_heading(name)
    if heading and heading.role == "quantity" and heading.quantity in ("T", "p", "rho", "v"):
        return replace(heading, unit=unit or heading.unit), match[2]
    return None


def _groups(columns: list[Column], grid: Grid, place: str) -> list[list[Column]]:
    """Start a new group wherever a quantity comes again. Its own columns come first, then those it shares."""
    groups: list[list[Column]] = [[]]
    previous = None
    for column in columns:
        heading = column.heading
        if heading.role == "quantity" and not heading.bare_u:
            same = [other for other in groups[-1] if _key(other.heading) == _key(heading)]
            if (
                same
                and same[0] is previous
                and (heading.unit, heading.scale) != (previous.heading.unit, previous.heading.scale)
            ):
                grid.notes.append(f"{place}: column {column.title!r} repeats {previous.title!r} and was not read")
                groups[-1].append(replace(column, heading=Heading("ignored")))
                continue
            if same:
                groups.append([])
            previous = column
        groups[-1].append(column)
    return groups


def _key(heading: Heading) -> tuple[str, str, str]:
    return heading.role, heading.quantity, heading.phase


def _side_by_side(section: Section, grid: Grid, place: str) -> list[Block]:
    _trim_rows(section, grid, place)
    groups = _groups(section.columns, grid, place)
    keys = [_key(column.heading) for column in section.columns]
    shared = [
        column
        for column in section.columns
        if keys.count(_key(column.heading)) == 1
        and (column.heading.is_text or (column in groups[0] and column.heading.quantity in ("T", "p")))
    ]
    blocks = [
        Block([replace(column, cells=[]) for column in group + [other for other in shared if other not in group]],
              section.line, section.metadata, section.text)
        for group in groups
    ]  # fmt: skip
    captions: list[dict[Heading, str]] = [{} for _ in groups]
    numeric = [[column.index for column in group if column.heading.is_numeric] for group in groups]
    own_captions = False
    text_rows = []
    for line, cells in section.rows:
        cells = cells + [""] * (len(section.columns) - len(cells))
        has_numbers = [any(looks_numeric(cells[index]) for index in indices) for indices in numeric]
        found = (
            []
            if all(has_numbers)
            else [(index, caption) for index, cell in enumerate(cells) if (caption := _caption(cell))]
        )
        own_captions |= bool(found) and (len(found) > 1 or any(has_numbers))
        first = next(filter(None, cells))
        if not found and (
            not any(has_numbers) or (_SUMMARY.match(first) and _is_summary(first, cells, section.columns))
        ):
            if not all(map(is_missing, cells)) and not re.fullmatch(r"[-=_+|: ]+", "".join(cells)):
                text_rows.append((line, cells))
            continue
        for position, (group, block) in enumerate(zip(groups, blocks, strict=True)):
            if not has_numbers[position]:
                mine = [caption for index, caption in found if group[0].index <= index <= group[-1].index]
                if len(found) == len(groups):
                    mine = [found[position][1]]
                captions[position] |= dict(
                    mine if own_captions and len(groups) > 1 else [caption for _, caption in found]
                )
                if found or not any(cells[index] and not is_missing(cells[index]) for index in numeric[position]):
                    continue
            _append(block, line, cells, captions[position])
    _note_text_rows(text_rows, grid, place)
    section.text += _texts(text_rows, grid)
    return blocks


def _is_summary(first: str, cells: list[str], columns: list[Column]) -> bool:
    """Among sources or notes, only the bare word counts: "Max" may begin an author's name."""
    in_text = cells.index(first) < len(columns) and columns[cells.index(first)].heading.is_text
    return not in_text or (len(first) > 1 and bool(_SUMMARY.fullmatch(first.rstrip(":."))))


def _append(block: Block, line: int, cells: list[str], captions: dict[Heading, str]) -> None:
    for heading in captions:
        if not any(column.from_caption and column.heading == heading for column in block.columns):
            title = f"{heading.quantity or heading.role} = ..."
            block.columns.append(Column(heading, title, -1, [""] * len(block.lines), from_caption=True))
    block.lines.append(line)
    for column in block.columns:
        column.cells.append(captions[column.heading] if column.from_caption else cells[column.index])


def _trim_rows(section: Section, grid: Grid, place: str) -> None:
    """Text beyond the last column joins the note. Numbers there mean that the row was split in the wrong places."""
    width = len(section.columns)
    for position, (line, cells) in enumerate(section.rows):
        if len(cells) <= width or sum(map(looks_numeric, cells[:width])) < min(2, width):
            continue
        last_is_text = not section.columns[-1].heading.is_numeric
        spill = cells[width - last_is_text :]
        if looks_numeric(next(filter(None, spill))) and spill[0]:
            raise InputError(
                f"{place}, line {line}: {len(cells)} cells under {width} headings: give every column a heading, "
                "and if the numbers hold commas, quote them or separate the cells with semicolons"
            )
        kept = [*cells[: width - 1], grid.joiner.join(filter(None, spill))] if last_is_text else cells[:width]
        section.rows[position] = line, kept
