"""The cells of an xlsx workbook, streamed so that a small file cannot take much time or memory.

openpyxl builds each row and each style sheet whole before anything can be counted, and it gives a formula that was
never calculated as an empty cell.
"""

import posixpath
import re
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import lru_cache
from xml.parsers import expat

from fitbench.data.tables.layout.cells import Exact, Unreadable, is_bare_number, visible
from fitbench.data.tables.layout.stacks import Row
from fitbench.errors import InputError

# The first three are Excel's own limits.
MAX_SHEET_ROWS, MAX_SHEET_COLUMNS, MAX_CELL_TEXT = 1_048_576, 16_384, 32_767
# Enough for a million rows of three numbers.
MAX_ELEMENTS = 7_500_000
MAX_OTHER_ELEMENTS = 1_000_000
MAX_TEXTS = 1_100_000
MAX_CHARACTERS = 100_000_000
# A cell of text takes about as long to judge as this many more characters would.
TEXT_OVERHEAD = 40
MAX_DEPTH = 40
CHUNK_BYTES = 1 << 20

_PERCENT_FORMATS = (9, 10)
_DATE_FORMATS = (*range(14, 23), 45, 46, 47)

_RANGE = re.compile(r"([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})")

Attributes = dict[str, str]


class TooLarge(ValueError):
    """The limit that was passed, to which the caller adds the place."""


class Workbook:
    def __init__(self, archive: zipfile.ZipFile, place: str) -> None:
        self.archive = archive
        self.place = place
        self.cells = self.elements = self.other_elements = self.characters = 0
        self.parts_read: set[str] = set()
        self.texts: list[str] = []
        self.styles: dict[str, str] = {}
        self.awaits_calculation = False

    def sheets(self) -> Iterator[tuple[str, list[Row]]]:
        """The name and the rows of each worksheet."""
        main = next(target for kind, target in self._links("").values() if kind == "officeDocument")
        links = self._links(main)
        listing = self._listing(main)
        self.awaits_calculation = any(found.get("fullCalcOnLoad") in ("1", "true") for _, _, found in listing)
        for kind, target in links.values():
            if kind == "sharedStrings" and target in self.archive.namelist():
                list(self._parse(target, _Texts(self), self.place))
            elif kind == "styles" and target in self.archive.namelist():
                self.styles = _styles(self._listing(target))
        for _, name, found in listing:
            if name == "sheet":
                kind, target = links[next(value for key, value in found.items() if key.endswith(":id"))]
                if kind == "worksheet":
                    sheet = _Sheet(self)
                    place = f"{self.place}, sheet {found['name']!r}"
                    yield found["name"], _unmerged(list(self._parse(target, sheet, place)), sheet.merged, place)

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part that this one points to."""
        folder, name = posixpath.split(part)
        return {
            found["Id"]: (
                found["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, found["Target"])).lstrip("/"),
            )
            for _, element, found in self._listing(posixpath.join(folder, "_rels", f"{name}.rels"))
            if element == "Relationship"
        }

    def _listing(self, part: str) -> list[tuple[str, str, Attributes]]:
        reader = _Listing(self)
        list(self._parse(part, reader, self.place))
        return reader.found

    def _parse(self, part: str, reader: "_Reader", place: str) -> Iterator[Row]:
        if part in self.parts_read:
            raise ValueError("one part serves twice")
        self.parts_read.add(part)
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
        parser.CharacterDataHandler = reader.characters
        parser.StartDoctypeDeclHandler = _refuse_doctype
        try:
            self._count_elements(part)
            for chunk in self._chunks(part):
                parser.Parse(chunk)
                yield from reader.rows
                reader.rows.clear()
            parser.Parse(b"", True)
            yield from reader.rows
        except TooLarge as error:
            raise InputError(f"{place}: {error}: copy the table to a new workbook, or save it as CSV") from None

    def _count_elements(self, part: str) -> None:
        """Counting is a hundred times quicker than parsing, so what is too large is refused at once."""
        for chunk in self._chunks(part):
            marks = chunk.count(b"<")
            self.elements += marks - chunk.count(b"</")
            if self.elements > MAX_ELEMENTS:
                raise TooLarge(f"more rows, cells and values than the limit of {MAX_ELEMENTS:,}, counting empty ones")
            if not marks and len(chunk) == CHUNK_BYTES:
                raise TooLarge(f"a text is longer than the limit of {MAX_CELL_TEXT:,} characters")

    def _chunks(self, part: str) -> Iterator[bytes]:
        with self.archive.open(part) as stream:
            while chunk := stream.read(CHUNK_BYTES):
                yield chunk

    def count_other_element(self) -> None:
        self.other_elements += 1
        if self.other_elements > MAX_OTHER_ELEMENTS:
            raise TooLarge(f"more styles and other markup than the limit of {MAX_OTHER_ELEMENTS:,} elements")

    def count_text(self, text: str) -> str:
        self.characters += len(text) + TEXT_OVERHEAD
        if self.characters > MAX_CHARACTERS:
            raise TooLarge(
                f"more text than the limit of {MAX_CHARACTERS // 10**6} MB or {MAX_CHARACTERS // TEXT_OVERHEAD:,} cells"
            )
        return text


def _unmerged(rows: list[Row], merged: list[tuple[int, int, int]], place: str) -> list[Row]:
    """A cell that is merged down over rows of numbers holds for each of them. One in a header stays where it is."""
    numbers = [number for number, _ in rows]
    filled_to = dict[int, int]()
    added = 0
    for column, top, bottom in sorted(merged):
        first = bisect_left(numbers, top)
        if top <= filled_to.get(column, 0) or numbers[first : first + 1] != [top] or len(rows[first][1]) < column:
            continue
        filled_to[column] = bottom
        value = rows[first][1][column - 1]
        if any(map(is_bare_number, rows[first][1])):
            for _, cells in rows[first + 1 : bisect_right(numbers, bottom)]:
                if (added := added + max(column - len(cells), 1)) > MAX_ELEMENTS:
                    raise InputError(f"{place}: more merged cells than the limit of {MAX_ELEMENTS:,}")
                cells += [""] * (column - len(cells))
                cells[column - 1] = value
    return rows


def _refuse_doctype(*_: object) -> None:
    raise ValueError("a workbook declares no entities")


class _Reader:
    """Follows the elements of one part, and gathers the text of values, formulas and strings."""

    def __init__(self, book: Workbook) -> None:
        self.book = book
        self.rows: list[Row] = []
        self.open: list[str] = [""]
        self.value = self.formula = ""

    def start(self, name: str, attributes: Attributes) -> None:
        if ":" in name:
            name = name.rpartition(":")[2]
        if len(self.open) > MAX_DEPTH:
            raise ValueError("nested too deeply")
        self.enter(name, attributes)
        self.open.append(name)

    def enter(self, name: str, attributes: Attributes) -> None:
        if name not in ("t", "is"):
            self.book.count_other_element()

    def end(self, _: str) -> None:
        self.open.pop()

    def characters(self, text: str) -> None:
        # rPh is a guide to the pronunciation of the text before it.
        if self.open[-1] in ("v", "t") and self.open[-2] != "rPh":
            self.value += text
            if len(self.value) > MAX_CELL_TEXT:
                raise TooLarge(f"a text is longer than the limit of {MAX_CELL_TEXT:,} characters")
        elif self.open[-1] == "f":
            self.formula = (self.formula + text)[:40]

    def text(self) -> str:
        unescaped = self.value.replace("_x000D_", "").replace("_x005F_", "_")
        return visible(self.book.count_text(unescaped)).strip()


class _Listing(_Reader):
    """Every element of a small part, with the name of its parent."""

    def __init__(self, book: Workbook) -> None:
        super().__init__(book)
        self.found: list[tuple[str, str, Attributes]] = []

    def enter(self, name: str, attributes: Attributes) -> None:
        self.book.count_other_element()
        if name in ("Relationship", "sheet", "calcPr", "numFmt", "xf"):
            self.found.append((self.open[-1], name, attributes))


class _Texts(_Reader):
    def enter(self, name: str, attributes: Attributes) -> None:
        if name != "si":
            super().enter(name, attributes)
        elif len(self.book.texts) >= MAX_TEXTS:
            raise TooLarge(f"more texts than the limit of {MAX_TEXTS:,}")

    def end(self, _: str) -> None:
        if self.open.pop() == "si":
            self.book.texts.append(self.text())
            self.value = ""


class _Sheet(_Reader):
    def __init__(self, book: Workbook) -> None:
        super().__init__(book)
        self.number = self.column = self.rows_seen = self.cells_seen = 0
        self.cells: dict[int, str] = {}
        self.attributes: Attributes = {}
        self.merged: list[tuple[int, int, int]] = []  # the first column of each range, and its first and last row

    def enter(self, name: str, attributes: Attributes) -> None:
        if name == "c":
            self.attributes = attributes
            self.value = ""
            self.formula = ""
            self.column = _column_number(attributes["r"].rstrip("0123456789")) if "r" in attributes else self.column + 1
            self.cells_seen += 1
            if self.cells_seen > MAX_SHEET_COLUMNS or self.column > MAX_SHEET_COLUMNS:
                raise TooLarge(f"row {self.number} has more cells than the limit of {MAX_SHEET_COLUMNS:,}")
        elif name == "row":
            self.number = int(float(attributes.get("r", self.number + 1)))
            self.cells = {}
            self.column = 0
            self.cells_seen = 0
            self.rows_seen += 1
            if self.rows_seen > MAX_SHEET_ROWS:
                raise TooLarge(f"more rows than the limit of {MAX_SHEET_ROWS:,}")
        elif name == "f":
            self.formula = "="
        elif name != "v":
            super().enter(name, attributes)
            if name == "mergeCell" and (ends := _RANGE.fullmatch(attributes.get("ref", ""))):
                self.merged.append((_column_number(ends[1]), int(ends[2]), int(ends[3])))

    def end(self, _: str) -> None:
        name = self.open.pop()
        if name == "c":
            if (self.value or self.formula) and (cell := self._cell()):
                self.cells[self.column] = cell
        elif name == "row" and self.cells:
            # The gaps before a far cell take memory too.
            self.book.cells += max(self.cells)
            if self.book.cells > MAX_ELEMENTS:
                raise TooLarge(f"more cells than the limit of {MAX_ELEMENTS:,}, counting empty ones")
            self.rows.append((self.number, [self.cells.get(column, "") for column in range(1, max(self.cells) + 1)]))

    def _cell(self) -> str:
        kind = self.attributes.get("t", "n")
        value = self.value.strip()
        # Programs that write workbooks without calculating them leave a formula's value out, or put 0 for it.
        if self.formula and ((not value and kind != "str") or (value == "0" and self.book.awaits_calculation)):
            cause = "is a formula with no saved value: open the workbook in a spreadsheet program and save it"
            return Unreadable(self.formula, f"cell {self._address()} {cause}")
        if kind == "e" and value != "#N/A":
            return Unreadable(value, f"cell {self._address()} holds the error {value[:20]}: mend or empty it")
        if not value:
            return ""
        if kind == "s":
            return self.book.count_text(self.book.texts[int(value)])
        if kind == "b":
            return str(value != "0")
        if kind != "n":
            return self.text()
        number = int(value) if value.lstrip("-").isdecimal() else float(value)
        style = self.book.styles.get(self.attributes.get("s", "0"))
        if style == "date":
            return str(datetime(1899, 12, 30) + timedelta(number)) if 0 <= number < 2e6 else "#VALUE!"
        return f"{100 * number:.12e}%" if style == "percent" else Exact(repr(number))

    def _address(self) -> str:
        letters = ""
        rest = self.column
        while rest:
            rest, letter = divmod(rest - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"{letters}{self.number}"


@lru_cache(maxsize=MAX_SHEET_COLUMNS)
def _column_number(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError("not the address of a cell")
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters.upper())))


def _styles(listing: list[tuple[str, str, Attributes]]) -> dict[str, str]:
    """The styles, by number, that show a number as a "percent" or a "date"."""
    kinds = dict.fromkeys(_PERCENT_FORMATS, "percent") | dict.fromkeys(_DATE_FORMATS, "date")
    for parent, _, found in listing:
        if parent == "numFmts":
            code = re.sub(r'"[^"]*"|[\\_].|\[[^\]]*\]', "", found["formatCode"][:255])
            is_date = re.search("(?i)[dmyhs]", code.partition(";")[0])
            kinds[int(found["numFmtId"])] = "date" if is_date else "percent" if "%" in code else ""
    formats = [int(found.get("numFmtId", 0)) for parent, _, found in listing if parent == "cellXfs"]
    return {str(number): kinds.get(code, "") for number, code in enumerate(formats)}
