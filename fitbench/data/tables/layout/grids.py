"""From the bytes of a text file, a web page or a workbook to rows of cells."""

import codecs
import csv
import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from fitbench._support.files import MAX_FILE_BYTES
from fitbench.data.frame import MAX_POINTS
from fitbench.data.tables.journal.article import Article, ArticleTable, with_tops_repeated
from fitbench.data.tables.journal.markup import declared_encoding, is_page
from fitbench.data.tables.journal.page import read_page
from fitbench.data.tables.journal.pasted import looks_typed, may_be_pasted, read_pasted, shows_print
from fitbench.data.tables.journal.subjects import without_mark
from fitbench.data.tables.layout.cells import Unreadable, looks_numeric, visible
from fitbench.data.tables.layout.headings import Heading
from fitbench.data.tables.layout.remarks import Remark
from fitbench.data.tables.layout.stacks import Row, join_headers
from fitbench.data.tables.layout.whitespace import split_aligned
from fitbench.data.tables.layout.workbook import Workbook
from fitbench.errors import InputError

MAX_LINES = MAX_POINTS + 10_000
MAX_COLUMNS = 1000
MAX_CELLS = 20 * MAX_POINTS
MAX_LINE_LENGTH = 50_000
SAMPLE_LINES = 300

_MARKS = [(codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8")]
_MARKS += [(codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")]
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp850", "mac_roman", "cp932", "gb18030", "cp949")
# What the characters beyond ASCII look like in a table of measurements once they are decoded rightly.
_PLAUSIBLE = re.compile(r"°[CFRK]|℃|(?<=[mt])[²³]|[ρηλσ] ?[/(\['_]|[µμ]Pa|(?<=[a-zJK1])·(?=[a-zK])|± ?\d|(?<=\d)\xa0\d")
# The commas of "Density (l, kg/m3)" and of "R32 + 1,1,1,2-tetrafluoroethane" part no cells.
_INNER_COMMAS = re.compile(
    r"\((?:l|v|l\+v),|(?:(?<=[^,] )|(?<=[+/(-]))\d(?:,\d){1,11}-[A-Za-z]{3}"
    r"|^\d(?:,\d){1,11}-(?i:di|tri|tetra|penta|he[xp])"
)
_COMMENT = re.compile(r"\s*(?:#(?![A-Z/0]+[!?]?(?:[,;\t]|$))|%|!|//)")


class NotMeasurements(InputError):
    """A file that holds something else. In a folder it is passed over, with a note."""

    def __init__(self, cause: str, advice: str = "") -> None:
        super().__init__(f"{cause}: {advice}" if advice else cause)
        self.cause = cause


@dataclass
class Grid:
    """Rows with their line numbers. A comment is a row of one cell that starts with "#"."""

    rows: list[Row]
    sheet: str = ""
    joiner: str = ", "
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # on what may be a table, but cannot be read
    remarks: list[Remark] = field(default_factory=list)
    printed: ArticleTable | None = None
    article: Article | None = None

    @property
    def name(self) -> str:
        """Of the sheet, or of the table within an article that has several."""
        return self.printed.name if self.printed and self.article and len(self.article.tables) > 1 else self.sheet


def read_grids(
    raw: bytes, path: Path, encoding: str, interpret: Callable[[str], Heading], by_number: bool = False
) -> list[Grid]:
    """`by_number` says that the user has numbered the columns, so a header that is not understood shows nothing."""
    if raw.startswith(b"PK\x03\x04"):
        return _read_workbook(raw, path, interpret)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise NotMeasurements(f"{path}: an old .xls or password-protected workbook: save it as plain .xlsx or CSV")
    if raw.startswith(b"%PDF-"):
        raise NotMeasurements(f"{path}: a PDF is not read", "paste its text into a file, or run 'pdftotext -layout'")
    text, notes = _decode(raw, path, encoding or declared_encoding(raw))
    if text.count("\0") > max(2, len(text) / 1000):
        raise NotMeasurements(f"{path}: not a text table, an xlsx workbook or a ThermoML file")
    if is_page(text):
        if "<footer>Written by fitbench " in text:
            raise NotMeasurements(f"{path}: a page that fitbench wrote, which holds results and no measurements")
        if not (page := read_page(text, str(path), interpret)).tables:
            raise NotMeasurements(f"{path}: the page holds no table", "open the table in the browser, and save that")
        return _printed_grids(page, notes, interpret, is_web_page=True)
    if max(text.count("\n"), text.count("\r")) > MAX_LINES:
        raise InputError(f"{path}: more lines than the limit of {MAX_POINTS:,} points allows")
    lines = re.split(r"\r{0,2}\n|\r", visible(text))
    if len(longest := max(lines, key=len)) > MAX_LINE_LENGTH:
        raise NotMeasurements(
            f"{path}, line {lines.index(longest) + 1}: longer than the limit of {MAX_LINE_LENGTH:,} characters"
        )
    if may_be_pasted(text, lines) and (article := _pasted(text, lines, path, interpret, by_number)):
        return _printed_grids(article, notes, interpret, is_web_page=False)
    return [_typed_grid(lines, path, interpret, notes)]


def _pasted(
    text: str, lines: list[str], path: Path, interpret: Callable[[str], Heading], by_number: bool
) -> Article | None:
    """None for a text that is better read as it was typed, a line at a time."""

    def reads_as_typed() -> bool:
        try:
            return looks_typed(_typed_grid(lines, path, interpret, []).rows, interpret)
        except InputError:
            return False

    if not shows_print(text, lines):
        if by_number or reads_as_typed():
            return None
        try:
            return read_pasted(text, str(path), interpret, is_printed=False)
        except InputError:  # the limits of an article do not hold for a typed table
            return None
    article = read_pasted(text, str(path), interpret, is_printed=True)
    has_failed = article and len(article.tables) == 1 and article.tables[0].fault
    return None if has_failed and reads_as_typed() else article


def _typed_grid(lines: list[str], path: Path, interpret: Callable[[str], Heading], notes: list[str]) -> Grid:
    delimiter = _find_delimiter(lines, path, interpret)
    rows = list(_limited(_split(lines, delimiter, path, interpret), str(path)))
    if delimiter != " ":
        rows = list(join_headers(rows, interpret))
    return Grid(rows, joiner={",": ", ", ";": "; "}.get(delimiter, " "), notes=notes)


def _printed_grids(
    article: Article, notes: list[str], interpret: Callable[[str], Heading], is_web_page: bool
) -> list[Grid]:
    """A table of a web page is like a sheet. Its rows are counted, since the whole page may be one line."""
    article.notes[:0] = notes
    grids = []
    for table in article.tables:
        table.title = without_mark(table.title)
        rows = [(table.line, [table.title]), *with_tops_repeated(table.rows, interpret)]
        end = max(number for number, _ in rows)
        rows += [(end + count, [text]) for count, text in enumerate(table.footnotes, 1)]
        sheet = table.name if is_web_page else ""
        grids.append(Grid(list(_limited(rows, table.name)), sheet, printed=table, article=article))
    return grids


def _decode(raw: bytes, path: Path, encoding: str) -> tuple[str, list[str]]:
    marked = next((name for mark, name in _MARKS if raw.startswith(mark)), "")
    if not marked and (head := raw[:400]) and head.count(0) > len(head) / 3 and b"\0\0" not in head:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return raw.decode(encoding or marked or "utf-8").rstrip("\0"), []
    except LookupError:
        raise InputError(f"{path}: unknown encoding {encoding!r}: use a name such as utf-8 or cp1252") from None
    except UnicodeError:
        if encoding or marked:
            raise NotMeasurements(f"{path}: not valid {encoding or marked} text: save it again as UTF-8") from None
    mended = raw.decode("utf-8", "replace")
    if len(re.findall("[^\x00-\x7f]", mended[:1_000_000])) >= 2 * mended.count("\ufffd"):
        return mended, [f"{path}: some bytes are not UTF-8 and were replaced"]
    sample = b"\n".join(islice((line for line in raw.splitlines() if not line.isascii()), 200))
    scores = {}
    for name in _CODE_PAGES:
        try:
            scores[name] = len(_PLAUSIBLE.findall(sample.decode(name)))
        except UnicodeError:
            continue
    best = [name for name, score in scores.items() if score == max(scores.values())]
    # Whole words beyond ASCII are another script, on which statistics work; a few accents are too little for them.
    if re.search(rb"[\x80-\xff]{4}", sample):
        from charset_normalizer import from_bytes

        if guess := from_bytes(sample[:20_000], cp_isolation=best).best():
            best = [guess.encoding]
    note = f"{path}: not UTF-8, so read as {best[0]}; if names look wrong, give the metadata 'encoding'"
    return raw.decode(best[0], errors="replace"), [note]


def _find_delimiter(lines: list[str], path: Path, interpret: Callable[[str], Heading]) -> str:
    """The delimiter under which most headings and most numbers appear; a space stands for aligned columns."""
    if declared := re.fullmatch(r'"?sep=([,;\t|])"?', lines[0].strip(" ")):
        return declared[1]
    sample = list(islice((line for line in lines if line.strip() and not _COMMENT.match(line)), SAMPLE_LINES))

    def score(delimiter: str) -> tuple[bool, int, int]:
        try:
            rows = [cells[:MAX_COLUMNS] for _, cells in _split(sample, delimiter, path, interpret, lenient=True)]
        except InputError:
            return False, 0, 0
        numbers = [sum(map(looks_numeric, cells)) for cells in rows]
        texts = [cells for cells, count in zip(rows, numbers, strict=True) if not count and len(cells) > 1]
        headings = max((sum(interpret(cell).role == "quantity" for cell in cells) for cells in texts), default=0)
        whole_rows = sum(
            count > 1 and count == sum(map(bool, cells)) for cells, count in zip(rows, numbers, strict=True)
        )
        return max(numbers, default=0) > 1, headings, whole_rows

    scores = {delimiter: score(delimiter) for delimiter in "\t;,|" if any(delimiter in line for line in sample)}
    best = max(scores, key=scores.__getitem__, default=" ")
    if best == " " or (scores[best][:2] < (True, 2) and score(" ") > scores[best]):
        return " "
    # Tabs that only line the columns up come in runs of varying length.
    if best == "\t":
        rows = [line.rstrip().split("\t") for line in sample if "\t" in line.strip()]
        if len({len(row) for row in rows}) > 1 and len({sum(map(bool, row)) for row in rows}) == 1:
            return "\t+"
    return best


def _split(
    lines: list[str], delimiter: str, path: Path, interpret: Callable[[str], Heading], lenient: bool = False
) -> Iterator[Row]:
    if delimiter == " ":
        uncommented = ("#" + line.lstrip("#%!/ \t") if _COMMENT.match(line) else line for line in lines)
        yield from split_aligned(uncommented, path, interpret, lenient)
        return
    number = 0
    while number < len(lines):
        line = lines[number]
        first = number + 1
        number += 1
        if delimiter == "\t+":
            line = re.sub(r"\t+", "\t", line.strip("\t"))
        if _COMMENT.match(line):
            body = line.strip().lstrip("#%!/").rstrip(delimiter[0] + " ")
            # A spreadsheet that split a comment at its commas saves the pieces in quotes where it sees fit.
            cells = _cells(body, delimiter[0]) if line.lstrip()[0] == "#" else []
            is_header = sum(interpret(cell.strip()).role == "quantity" for cell in cells[:MAX_COLUMNS]) > 1
            if is_header and not re.match(r"[\w ]+:", body):
                yield first, [cell.strip() for cell in cells]
            else:
                yield first, ["#" + (delimiter[0].join(cells) if delimiter[0] + '"' in body else body)]
            continue
        if line.count('"') % 2 and _open_quote(line, delimiter[0]):
            # A quoted cell may run over several lines; a quote that never closes is a ditto mark.
            for end in range(number, min(number + 50, len(lines))):
                if lines[end].count('"') % 2:
                    if not _open_quote(lines[end], delimiter[0]) or re.match(f'"(?:[{delimiter[0]}]|$)', lines[end]):
                        line = "\n".join(lines[first - 1 : end + 1])
                        number = end + 1
                    break
        cells = [cell.strip() for cell in _cells(line, delimiter[0])]
        if cells[0].startswith("#") and _COMMENT.match(cells[0]) and len(cells[0]) > 1:
            cells = [f"{delimiter[0]} ".join(filter(None, cells))]
        yield first, cells


def _open_quote(line: str, delimiter: str) -> bool:
    return bool(re.search(f'(?:^|[{delimiter}]) *"(?! *(?:[{delimiter}]|$))(?:[^"]|"")*$', line))


def _cells(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        try:
            return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            return [re.sub(r'^\s*"(.+)"\s*$', r"\1", cell) for cell in re.split(_outside_quotes(line, delimiter), line)]
    if delimiter == "," and ("(" in line or "-" in line):
        joined = _INNER_COMMAS.sub(lambda match: match[0].replace(",", "\0"), line)
        return [cell.replace("\0", ",") for cell in joined.split(",")]
    return line.split(delimiter)


def _outside_quotes(line: str, delimiter: str) -> str:
    """A pattern for the delimiters of a line that is not strict CSV, such as one with spaces after its quotes."""
    ditto = re.search(f'(?:^|[{delimiter}]) *" *(?:[{delimiter}]|$)', line)
    loose = ditto or line.count('"') % 2 or len(line) > 2000
    return f"[{delimiter}]" + ("" if loose else '(?=[^"]*(?:"[^"]*"[^"]*)*$)')


def _limited(rows: Iterable[Row], place: str) -> Iterator[Row]:
    """Drop empty rows and trailing empty cells, and stop at the limits."""
    total = 0
    for number, cells in rows:
        total += len(cells)
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > MAX_COLUMNS:
            raise InputError(f"{place}, line {number}: more columns than the limit of {MAX_COLUMNS}")
        if total > MAX_CELLS or (cells and number > MAX_LINES):
            raise InputError(f"{place}: beyond the limit of {MAX_POINTS:,} rows or {MAX_CELLS:,} cells")
        if cells:
            yield number, cells


def _read_workbook(raw: bytes, path: Path, interpret: Callable[[str], Heading]) -> list[Grid]:
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            if sum(member.file_size for member in archive.infolist()) > 2 * MAX_FILE_BYTES:
                raise InputError(f"{path}: the workbook unpacks to more than the limit of {MAX_FILE_BYTES >> 19} MB")
            if not any(name.startswith("xl/") for name in archive.namelist()):
                raise NotMeasurements(f"{path}: not an xlsx workbook: unpack it, or save it as .xlsx or CSV")
            sheets = [
                (name, list(_limited(map(_comment_as_one_cell, rows), f"{path}, sheet {name!r}")))
                for name, rows in Workbook(archive, str(path)).sheets()
            ]
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in zipfile or the XML parser
        raise InputError(f"{path}: the workbook is damaged ({type(error).__name__}): save it again") from None
    return [Grid(list(join_headers(rows, interpret)), name) for name, rows in sheets]


def _comment_as_one_cell(row: Row) -> Row:
    number, cells = row
    first = next(filter(None, cells))
    if len(first) > 1 and first.startswith("#") and _COMMENT.match(first) and not isinstance(first, Unreadable):
        return number, [", ".join(filter(None, cells)).replace(":, ", ": ", 1)]
    return row
