"""The layout of an FLD file: a header, then blocks of values that Fortran reads line by line."""

import math
import re
from dataclasses import dataclass, field

from fitbench.eos.terms import MAX_TERMS
from fitbench.errors import InputError

MAX_LINES = 100_000
NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eEdD][-+]?\d+)?", re.ASCII)


@dataclass
class Block:
    """Values are taken in order; `line` is the number of the last line read, for error messages."""

    marker: str  # such as "#EOS" or "@AUX"; empty for the header
    line: int
    model: str = ""  # such as "FEQ"
    title: str = ""
    notes: list[str] = field(default_factory=list)  # the lines that begin with ? or :
    lines: list[tuple[int, str]] = field(default_factory=list)
    position: int = 0

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.line}: {cause}")

    def text(self, what: str) -> str:
        if self.position == len(self.lines):
            raise self.error(f"the {self.marker or 'header'} block ends before {what}")
        self.line, line = self.lines[self.position]
        self.position += 1
        return line.partition("!")[0].strip()

    def numbers(self, what: str, count: int, most: int = 0) -> list[float]:
        """The first `count` numbers of the next line; with `most`, that many, padded with zeros."""
        text, values = self.text(what), []
        for word in text.replace(",", " ").split(None, 20)[: most or count]:
            if not NUMBER.fullmatch(word) or not math.isfinite(value := float(word.lower().replace("d", "e"))):
                break
            values.append(value)
        if len(values) < count:
            raise self.error(f"expected {what} ({count} number{'s' * (count > 1)}), found {text[:60]!r}")
        return values + [0.0] * (most - len(values))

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


def split_blocks(text: str) -> list[Block]:
    """The header and every block up to @END."""
    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n", MAX_LINES)
    if len(lines) > MAX_LINES:
        raise InputError(f"the file has more lines than the limit of {MAX_LINES}")
    blocks = [Block("", 1)]
    for number, line in enumerate(map(str.strip, lines), 1):
        block = blocks[-1]
        if (marker := re.match(r"[#@][A-Za-z]+", line)) and number > 5:
            if marker[0].upper() == "@END":
                break
            blocks.append(Block(marker[0].upper(), number))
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
                block.model, block.title = line[:3].upper(), line[3:].strip(" \t!")
    return blocks
