"""Tables of printed values. They are kept as text, because their digits say how closely they should be met."""

import csv
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np
import pandas as pd

from fitbench._support.arrays import Array
from fitbench._support.files import decode_text, read_bytes
from fitbench.errors import InputError

MAX_BYTES = 1024**2

HALF_A_UNIT = 0.5 + 1e-6


@dataclass(frozen=True, eq=False)
class PrintedTable:
    path: Path
    cells: pd.DataFrame  # by what each heading has before its slash
    headings: dict[str, str]
    comments: list[str]

    @classmethod
    def read(cls, path: Path) -> "PrintedTable":
        lines = [line for line in decode_text(read_bytes(path, MAX_BYTES)).splitlines() if line.strip(", ")]
        comments = [line for line in lines if line.lstrip('"').startswith("#")]
        try:
            header, *rows = csv.reader(line for line in lines if not line.lstrip('"').startswith("#"))
        except (ValueError, csv.Error):
            raise InputError(f"{path}: expected a CSV table with a row of headings") from None
        headings = {heading.partition("/")[0].strip(): heading.strip() for heading in header}
        if len(headings) < len(header) or not rows or any(len(row) > len(header) for row in rows):
            raise InputError(f"{path}: expected rows under distinct headings, with commas between the cells")
        cells = [[cell.strip() for cell in row] + [""] * (len(header) - len(row)) for row in rows]
        return cls(path, pd.DataFrame(cells, columns=list(headings)), headings, comments)

    def texts(self, name: str) -> list[str]:
        if name not in self.headings:
            raise InputError(f"{self.path}: there is no column {name!r}, only {', '.join(self.headings)}")
        return self.cells[name].tolist()

    def unit(self, name: str) -> str:
        return self.headings[name].partition("/")[2]

    def numbers(self, name: str) -> tuple[Array, Array]:
        """A column's values, and the size of each one's last digit. An empty cell is NaN."""
        texts = self.texts(name)
        try:
            values, steps = np.array([number(text) for text in texts]).T
        except InputError as error:
            raise InputError(f"{self.path}, column {name}: {error}") from None
        return values, steps


def number(text: str) -> tuple[float, float]:
    """The value of a printed number, and the size of its last digit."""
    if not text:
        return np.nan, np.nan
    try:
        value = Decimal(text.replace("−", "-"))
        if value.is_finite() and abs(value.adjusted()) < 100 and len(text) < 40:
            return float(value), 10.0 ** int(value.as_tuple().exponent)
    except InvalidOperation:
        pass
    raise InputError(f"{text[:40]!r} is not a number")


def like(value: float, printed: str, more: int = 0) -> str:
    """`value` with the digits of a printed number, and so many more."""
    if not np.isfinite(value):
        return ""
    mantissa, _, exponent = printed.lower().partition("e")
    decimals = len(mantissa.partition(".")[2]) + more
    if not printed:
        return f"{value:.6g}"
    return f"{value / 10 ** int(exponent):z.{decimals}f}e{exponent}" if exponent else f"{value:z.{decimals}f}"


def members(patterns: str, datasets: pd.Series) -> pd.Series:
    """Which points belong to a row of a literature table. Its patterns are set apart by semicolons."""
    wanted = [pattern.strip() for pattern in patterns.split(";") if pattern.strip()]
    return datasets.isin([name for name in datasets.unique() if any(fnmatchcase(name, each) for each in wanted)])
