"""Users' text stays text: in LaTeX, in CSV files and in spreadsheets."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from fitbench.formats.latex.text import latex_escape

__all__ = ["csv_cell", "csv_text", "latex_escape", "xlsx_bytes"]

Rows = Iterable[Sequence[Any]]

_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?")
_MAX_CELL = 32767  # Excel's limit


def csv_cell(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe. Numbers pass unchanged."""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(value):
        return "'" + value
    return value


def csv_text(rows: Rows) -> str:
    """CSV that is safe to open in a spreadsheet. None and NaN become empty cells."""

    @lru_cache(maxsize=None, typed=True)  # most cells of a table of points repeat others
    def written(value: Any) -> str | None:
        if type(value) is float and math.isfinite(value):
            return repr(value)
        cell = csv_cell(_plain(value))
        # Before Python 3.13, a carriage return is quoted only if it is part of the line ending.
        return None if cell is None else str(cell).replace("\r\n", "\n").replace("\r", "\n")

    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(map(written, row) for row in rows)
    return stream.getvalue()


def xlsx_bytes(sheets: Mapping[str, Rows]) -> bytes:
    """A workbook with one sheet for each entry, whose first row is its header. No cell becomes a formula."""
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(re.sub(r"[\\/*?:\[\]']", " ", _CONTROL.sub(" ", title))[:31].strip() or "Sheet")
        widths: dict[int, int] = {}
        for i, row in enumerate(rows, 1):
            for j, value in enumerate(map(_plain, row), 1):
                cell = sheet.cell(i, j, value[:_MAX_CELL] if isinstance(value, str) else value)
                if isinstance(value, str):
                    cell.data_type = "s"
                    cell.quotePrefix = csv_cell(value) != value
                if i == 1:
                    cell.font = Font(bold=True)
                widths[j] = max(widths.get(j, 8), len(str(value)))
        for j, width in widths.items():
            sheet.column_dimensions[get_column_letter(j)].width = min(width + 2, 50)
        sheet.freeze_panes = "A2"
    stream = io.BytesIO()
    book.save(stream)
    return _undated(stream)


def _undated(book: io.BytesIO) -> bytes:
    """The same cells give the same bytes, though openpyxl stamps the time on a book and on each part of it."""
    stream = io.BytesIO()
    with ZipFile(book) as dated, ZipFile(stream, "w") as undated:
        for name in dated.namelist():
            content = re.sub(rb"<dcterms:(created|modified)\b.*?</dcterms:\1>", b"", dated.read(name))
            undated.writestr(ZipInfo(name), content, ZIP_DEFLATED)
    return stream.getvalue()


def _plain(value: Any) -> Any:
    value = value.item() if hasattr(value, "item") else value  # NumPy's numbers
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value if value is None or isinstance(value, int | float) else _CONTROL.sub(" ", str(value))
