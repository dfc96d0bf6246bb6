"""Numbers as people type them: decimal commas, digit groups, Fortran exponents, footnote marks, 1.23 ± 0.02."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

MAX_CELL_LENGTH = 80
DITTO = frozenset({'"', "''", "〃", "″", "”", "„", "ditto", "do."})
_MISSING = re.compile(r"(?i)[-–—−.…?*]*|n\.?/?a\.?|n\.?d\.?|nan|none|null|#n/a|<na>|\\n")
# What property programs print where there is no value.
_PLACEHOLDER = re.compile(
    r"(?i)undefined|infinit[ey]|∞|sub-?cooled|superheated|supercritical|not (?:calculated|available|defined)"
)
_INVISIBLE = re.compile(r"[\ufeff\u200b\u200e\u200f\u2060\xad\x1a\x0c]|\x1b\[[\d;]{0,20}m")
_SIGNS = str.maketrans("−–—‐‑’٫", "-----'.")
_DIGITS = r"(?:\d[\d.,]*|[.,]\d+)"
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<digits>{_DIGITS})(?:\((?P<last>\d{{1,3}})\))?"
    r"(?: ?[eEdD](?P<exponent>[-+]?\d{1,3})| ?[x×·⋅*] ?10(?:\^|\*\*|(?=[-+]))\(?(?P<decade>[-+]?\d{1,3})\)?)?"
    rf"(?: ?(?:±|\+/?-) ?(?P<spread>{_DIGITS}(?:[eE][-+]?\d{{1,3}})?) ?(?P<percent>%)?)?"
    r" ?(?P<tail>[^\d\s.,+-].*)?",
    re.ASCII,
)
_FOOTNOTE = re.compile(r"\^?[a-dfh*†‡§]|\*{2,3}|[(\[][a-z*][)\]]|\[\d{1,3}\]|\^\d|\^[a-z](?:,[a-z])*|[a-d](?:,[a-h])+")
_GROUPED = {
    ",": re.compile(r"[1-9]\d{0,2}(?:,\d{2,3})*,\d{3}(?:\.\d*)?"),
    ".": re.compile(r"[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}
_OTHER = {",": ".", ".": ","}


class Exact(str):
    """A number that a workbook stored as a number, so it says nothing about the decimal mark of typed cells."""


class Unreadable(str):
    """A cell of a workbook that should hold a value and does not. It refuses the table if its column is read."""

    cause: str

    def __new__(cls, text: str, cause: str) -> "Unreadable":
        cell = super().__new__(cls, text)
        cell.cause = cause
        return cell


class BadCell(ValueError):
    """The cause, to which the caller adds the place."""


@dataclass(frozen=True)
class Number:
    value: float
    u: float = math.nan
    tail: str = ""


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def is_placeholder(cell: str) -> bool:
    return bool(_PLACEHOLDER.fullmatch(cell))


def visible(text: str) -> str:
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).replace("\0", "\ufffd")


def is_bare_number(cell: str) -> bool:
    """Unlike `looks_numeric`, it takes neither "2nd" nor "1/K" for a number."""
    if cell.replace(".", "", 1).isdecimal() or isinstance(cell, Unreadable):
        return True
    return bool((match := split_number(cell)) and not match["tail"])


def is_footnote(tail: str) -> bool:
    return bool(_FOOTNOTE.fullmatch(tail))


def looks_numeric(cell: str) -> bool:
    """Whether a cell is a number, with at most a short mark, a unit or a comment after it."""
    if cell.replace(".", "", 1).isdecimal() or isinstance(cell, Unreadable):
        return True
    match = split_number(cell)
    tail = (match["tail"] or "").partition("#")[0] if match else ""
    return match is not None and len(tail) <= 6 and "=" not in tail


def split_number(cell: str) -> re.Match[str] | None:
    if len(cell) > MAX_CELL_LENGTH or cell[:1].isalpha():
        return None
    if not cell.isascii():
        # Plain normalization would turn 10⁻³ into 10-3 and the footnote of 1.5¹ into a digit.
        cell = re.sub(r"(?<=\d)(?=[⁻⁺⁰¹²³⁴-⁹])", "^", cell)
        cell = unicodedata.normalize("NFKC", cell).translate(_SIGNS)
    if " " in cell or "'" in cell:
        cell = re.sub(r"(?<=\d)[ '](?=\d{3}(?!\d))|(?<=[.,]\d{3}) (?=\d{1,4}(?![\d.,]))", "", cell.lstrip("'"))
        cell = re.sub(r"([.,]\d{6}|[.,]\d{9}) (?=\d{1,3}(?![\d.,]))", r"\1", cell)
    return _NUMBER.fullmatch(cell)


def evident_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that the cells prove: 0,125 and 12,5 prove a comma, whereas 1,234 proves nothing."""
    marks: set[str] = set()
    for cell in cells:
        if isinstance(cell, Exact) or ("," not in cell and ("." not in cell or "." in marks)):
            continue
        if (match := split_number(cell)) and (mark := _evident_mark(match["digits"])):
            marks.add(mark)
    return marks


def _evident_mark(digits: str) -> str:
    used = [letter for letter in digits if letter in ".,"]
    if len(used) > 1:
        return _OTHER[used[0]]
    return used[0] if used and not _GROUPED[used[0]].fullmatch(digits) else ""


def plain_floats(cells: list[str]) -> np.ndarray | None:
    """The usual column, with nothing but decimal points and exponents, converted at once."""
    if re.search(r"[^0-9.eE+-]", "".join(cells)):
        return None
    try:
        return np.array([cell or "nan" for cell in cells], dtype=float)
    except ValueError:
        return None


def read_number(cell: str, mark: str, strict: bool = False) -> Number:
    """`mark` settles cells such as 1,234, and is empty if nothing does. If `strict`, it holds for every cell."""
    if isinstance(cell, Exact):
        return Number(float(cell))
    if isinstance(cell, Unreadable):
        raise BadCell(cell.cause)
    if is_missing(cell) or is_placeholder(cell):
        return Number(math.nan)
    if not (match := split_number(cell)):
        raise BadCell(f"{cell[:40]!r} is not a number")
    own_mark = mark if strict else _evident_mark(match["digits"]) or mark
    digits = _with_point(match["digits"], own_mark, cell)
    exponent = int(match["exponent"] or match["decade"] or 0)
    value = float(f"{match['sign']}{digits}e{exponent}")
    u = math.nan
    if match["last"]:
        u = float(f"{match['last']}e{exponent - len(digits.partition('.')[2])}")
    elif match["spread"]:
        spread, _, power = match["spread"].lower().partition("e")
        u = float(f"{_with_point(spread, _evident_mark(spread) or own_mark, cell)}e{power or 0}")
        u *= abs(value) / 100 if match["percent"] else 1
    return Number(value, u, match["tail"] or "")


def _with_point(digits: str, mark: str, cell: str) -> str:
    if not mark and not digits.isdecimal():
        raise BadCell(
            f"{cell!r} may be {digits.replace(',', '.')} or {re.sub('[.,]', '', digits)}: "
            "add the line '# decimal mark: comma' or '# decimal mark: point'"
        )
    group = _OTHER[mark or "."]
    if (group in digits and not _GROUPED[group].fullmatch(digits)) or digits.count(mark or ".") > 1:
        raise BadCell(f"{cell!r} is not a number with a decimal {'comma' if mark == ',' else 'point'}")
    return digits.replace(group, "").replace(",", ".")
