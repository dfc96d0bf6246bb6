"""Rows pasted from a PDF, where empty cells leave no trace and a space may stand inside a number: -0.086 176 15."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

from fitbench.errors import InputError
from fitbench.formats.pasted import plain, shown

NUMBER = re.compile(r"[-+]?(?:\d{1,20}(?:\.\d{0,30})?|\.\d{1,30})(?:e[-+]?\d{1,2}(?!\d))?", re.ASCII)
GAP = re.compile(r"(?i)-+|\.{3}|·+|-?∞|-?inf(?:inite|inity)?")  # what stands in a cell without a value
MAX_DOUBTFUL_SPACES = 12
_CELL_MARK = re.compile(r"[\t|&;]")
# A space inside a number follows its minus, a group of three decimals, or the thousands.
_ONE_NUMBER = re.compile(r"- [\d.]\S*|(?:\S*\.)?\d{3} \d{1,4}(?:e\S+)?|-?\d{1,3} \d{3}(?:\.\d*)?")

Cells = dict[str, str]  # the numbers of a row by column, without its gaps


class PastedLine(NamedTuple):
    number: int
    text: str

    @property
    def is_heading(self) -> bool:
        return not re.match(r"[\s|&;]*(?:-\s|[-+]?\.?\d)", self.text)

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.number}: {cause}")


def tidy(text: str) -> str:
    """Plain characters, with every power of ten written like e-3 and no space before a unit's exponent."""
    text = re.sub(r"[${}]|\\\\\s*$|\\hline", "", plain(text)).replace("\\times", "×").replace("\\,", " ")
    text = re.sub(r" ?[×x·⋅*] ?10(?: ?\^ ?\(?(\+?\d+|- ?\d+)\)?| ?(- ?\d+)|(\+?\d+))?", _exponent, text)
    text = re.sub(r"(?<=[\d.])[EdD](?=[-+]?\d)", "e", text)
    return re.sub(r"(?<=[A-Za-z]) (?=\^?-[1-3](?![\d.]))", "", text).rstrip()


def _exponent(found: re.Match[str]) -> str:
    return f"e{int((found[1] or found[2] or found[3] or '1').replace(' ', ''))}"


def has_digit_groups(lines: Sequence[PastedLine]) -> bool:
    return any(re.search(r"\.\d{3} \d{3}(?![\d.])", line.text) for line in lines)


class Alignment(NamedTuple):
    cells: Cells
    ambiguous: bool


def read_row(
    line: PastedLine,
    layouts: Sequence[Sequence[str]],
    grouped: bool,
    plausible: Callable[[Cells], bool] = lambda _: True,
) -> Alignment:
    """Place the row's numbers. The first of `layouts` is the heading; the others leave out what may be empty.

    Tabs and bars say where the cells are. Otherwise the number of values tells, and in a table with `grouped` digits
    the reading that is closest to the way journals group them is taken.
    """

    def placed(words: Sequence[str]) -> Cells | None:
        for layout in layouts:
            cells = {name: word for name, word in zip(layout, words, strict=False) if word and not GAP.fullmatch(word)}
            fits = len(words) == len(layout) and all(map(NUMBER.fullmatch, cells.values()))
            if fits and plausible(cells):
                return cells
        return None

    if _CELL_MARK.search(line.text):
        inner = re.sub(r"^ *\||\| *$", "", line.text)
        words = [cell.replace(" ", "") for cell in _CELL_MARK.split(inner)]
        if cells := placed(words + [""] * (len(layouts[0]) - len(words))):
            return Alignment(cells, False)
    readings = sorted((cost, list(cells.items())) for cost, words in _splits(line, grouped) if (cells := placed(words)))
    if not readings:
        raise line.error(
            f"cannot place {shown(' '.join(line.text.split()))} under {' '.join(layouts[0])}: "
            "is a number missing, or one too many? Mark an empty cell with -"
        )
    return Alignment(dict(readings[0][1]), grouped and len(readings) > 1)


def _splits(line: PastedLine, grouped: bool) -> Iterator[tuple[int, list[str]]]:
    """Each way of joining words into numbers, with a cost for the spaces that it takes in an unusual sense."""
    found = list(re.finditer(r"\S+", re.sub(r",(?= |$)", " ", _CELL_MARK.sub("  ", line.text))))
    words = [match[0] for match in found]
    for word in words:
        if not NUMBER.fullmatch(word) and not GAP.fullmatch(word):
            raise line.error(f"{shown(word)} is not a number" + ("; write decimal points" if "," in word else ""))
    doubtful = [
        i
        for i in range(1, len(words))
        if found[i].start() - found[i - 1].end() == 1 and _ONE_NUMBER.fullmatch(f"{words[i - 1]} {words[i]}")
    ][:MAX_DOUBTFUL_SPACES]
    for choice in product((False, True), repeat=len(doubtful)):
        joins = dict(zip(doubtful, choice, strict=True))
        cost = 0
        joined = words[:1]
        for i, word in enumerate(words[1:], 1):
            among_decimals = "." in joined[-1] and "." not in word
            # One or two digits after three decimals are the next cell, except in a long number or the coefficient.
            usual = grouped and among_decimals and (joins.get(i - 1, False) or len(word) > 2 or len(joined) <= 2)
            if i in joins and joins[i] != usual:
                cost += 1 if among_decimals else 2
            joined = [*joined[:-1], joined[-1] + word] if joins.get(i) else [*joined, word]
        if not any(re.match(r"0\d", word) for word in joined[1:]):  # a leading zero marks the rest of a number
            yield cost, joined


def symbol(heading: str) -> str:
    """A heading without its decorations: n_i°, ni and $n_{i}^0$ are all n."""
    bare = re.sub(r"\^[0o°]|[\\°∘*^]", "", heading)
    return re.sub(r"_[a-z]$", "", bare) if "_" in bare or bare == "phi" else re.sub(r"(?<=.)[ik]0?$", "", bare)


def require_sequence(numbers: Sequence[tuple[PastedLine, str]]) -> None:
    """A row that was lost in pasting leaves a gap in the numbers."""
    for (_, before), (line, number) in pairwise(numbers):
        if float(number) != float(before) + 1:
            raise line.error(f"row {number} follows row {before}: is a row missing, or given twice?")
