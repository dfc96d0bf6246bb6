"""The layout of an FLD file: a header, then blocks of values that Fortran reads line by line."""

import math
import re
from dataclasses import dataclass, field

from fitbench.eos.terms import MAX_TERMS
from fitbench.errors import InputError
from fitbench.formats.pasted import plain, shown

MAX_LINES = 100_000
NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eEdD][-+]?\d+)?", re.ASCII)


@dataclass
class Record:
    """Values are taken in order; `line` is the number of the last line read, for error messages."""

    marker: str  # such as "#EOS" or "@AUX"; empty for the header
    line: int
    model: str = ""  # such as "FEQ"
    title: str = ""
    notes: list[str] = field(default_factory=list)  # the lines that begin with ? or :
    lines: list[tuple[int, str]] = field(default_factory=list)
    position: int = 0
    verbatim: list[str] = field(default_factory=list)  # every line, with the comments

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.line}: {cause}")

    def text(self, what: str) -> str:
        if self.position == len(self.lines):
            raise self.error(f"the {self.marker or 'header'} block ends before {what}")
        self.line, line = self.lines[self.position]
        self.position += 1
        return line.partition("!")[0].strip()

    def numbers(self, what: str, count: int, most: int = 0, spare_zeros: bool = True) -> list[float]:
        """The `count` numbers of the next line; with `most`, up to that many, padded with zeros."""
        text = self.text(what)
        most = most or count
        values, rest = leading_numbers(text)
        expected = f"{what} ({count if most == count else f'{count} to {most}'} number{'s' if most > 1 else ''})"
        # Words may follow as a remark. What begins like a number is a damaged one, or the rest of one.
        if len(values) < count or re.match(r"[-+]?\.?\d", rest):
            raise self.error(f"expected {expected}, found {shown(plain(text))}")
        # Fortran would pass over spare numbers, and with them a slip such as a decimal comma.
        if any(values[most:]) or (len(values) > most and not spare_zeros):
            raise self.error(f"expected {expected}, but the line has {len(values)}: {' '.join(text.split())[:60]!r}")
        return (values + [0.0] * most)[:most]

    def finish(self) -> None:
        """Refuse a row that the count of terms leaves out."""
        for number, line in self.lines[self.position :]:
            values, rest = leading_numbers(line.partition("!")[0])
            if len(values) > 1 or (values and not rest):
                self.line = number
                raise self.error(f"the {self.marker} block has more rows than its numbers of terms say: correct them")

    def positive(self, what: str, count: int = 1) -> list[float]:
        if min(values := self.numbers(what, count)) <= 0:
            raise self.error(f"{what} must be positive")
        return values

    def counts(self, count: int, most: int) -> list[int]:
        values = self.numbers("the numbers of terms", count, most)
        if any(value < 0 or value % 1 or value > MAX_TERMS for value in values):
            raise self.error(f"the numbers of terms must be whole, from 0 to the limit of {MAX_TERMS}")
        return [int(value) for value in values]

    def skip(self, count: int, what: str) -> None:
        for _ in range(count):
            self.text(what)


def leading_numbers(text: str) -> tuple[list[float], str]:
    """The numbers that a line starts with, and the first word after them."""
    values: list[float] = []
    for word in re.sub(r"(?<!\S)- (?=[\d.])", "-", plain(text[:2000])).replace(",", " ").split():
        if not NUMBER.fullmatch(word) or not math.isfinite(value := float(word.lower().replace("d", "e"))):
            return values, word
        values.append(value)
    return values, ""


def split_blocks(text: str, with_header: bool = True) -> list[Record]:
    """The header and every block up to @END."""
    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n", MAX_LINES)
    if len(lines) > MAX_LINES:
        raise InputError(f"the file has more lines than the limit of {MAX_LINES}")
    blocks = [Record("", 1)]
    # Copying between systems can put a blank line after every line. In the header those would count as values.
    step = 2 if len(lines) > 20 and not any(map(str.strip, lines[1::2])) else 1
    for number, whole_line in list(enumerate(lines, 1))[::step]:
        block = blocks[-1]
        line = whole_line.strip()
        if (marker := re.match(r"[#@][A-Za-z]+", line)) and (number > 5 * step or not with_header):
            if marker[0].upper() == "@END":
                break
            blocks.append(Record(marker[0].upper(), number))
        elif not block.marker:
            # The header is read by position: a name may be blank, and an unknown value is written "????".
            if line or block.lines:
                block.lines.append((number, line))
        elif line.startswith(("?", ":")):
            block.notes.append(line)
        elif line and not line.startswith("!"):
            if block.model:
                block.lines.append((number, line))
            else:
                block.model = line[:3].upper()
                block.title = line[3:].strip(" \t!")
        blocks[-1].verbatim.append(whole_line.rstrip())
    return blocks
