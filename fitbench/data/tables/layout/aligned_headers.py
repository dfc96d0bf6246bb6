"""The header of a table in aligned text, where only the position of a word tells its column."""

import re
from collections.abc import Callable
from typing import NamedTuple

from fitbench.data.tables.layout.cells import is_bare_number
from fitbench.data.tables.layout.stacks import MAX_HEADER_ROWS, Interpret, find_stack, is_rule
from fitbench.data.tables.layout.statements import phase_named

MAX_HEADER_WIDTH = 5000
_PHRASE = re.compile(r"[^ ]+(?: [^ ]+)*")
_SIDE = re.compile(r"(?i)(?:sat(?:urated|\.)? )?(?:liquid|vapou?r)(?: phase)?")


class Word(NamedTuple):
    text: str
    start: int
    end: int


def stacked_headers(
    lines: list[str], interpret: Interpret, headings_in: Callable[[str], list[Word]]
) -> dict[int, list[Word]]:
    """By line number, the headers that cannot be read a line at a time. Their further lines get no words."""
    found: dict[int, list[Word]] = {}
    above: list[tuple[int, str]] = []
    for number, line in enumerate(lines, 1):
        words = line.split(None, 3)
        if not words or (not words[0][0].isdecimal() and is_rule(line)):
            continue
        if not any(map(is_bare_number, words)):
            is_text = not line.startswith("#") and "=" not in line and len(line) < MAX_HEADER_WIDTH
            above = [*above[-MAX_HEADER_ROWS:], (number, line)] if is_text else []
            continue
        if above and "=" not in line and len(line) < MAX_HEADER_WIDTH:
            found |= header_over(above, line, interpret, headings_in)
        above = []
    return found


def header_over(
    above: list[tuple[int, str]],
    values: str,
    interpret: Interpret,
    headings_in: Callable[[str], list[Word]],
    even_if_plain: bool = False,
) -> dict[int, list[Word]]:
    texts = [text for _, text in above]
    if "  " in values.strip():
        columns = max((_phrases(text) for text in [*reversed(texts), values]), key=len)
        rows = [_under(columns, text, interpret) for text in texts]
    else:
        columns = [Word(match[0], *match.span()) for match in re.finditer(r"[^ ]+", values)]
        rows = [_in_order(len(columns), text, headings_in) for text in texts]
    stack = find_stack(rows, interpret)
    if stack is None or len(stack.titles) != len(columns):
        return {}
    if stack.plain and not even_if_plain:
        # Read a line at a time, a heading that is not known falls apart into its words.
        names = [word.text for word in headings_in(texts[stack.first])]
        whole = [word.text for word in _phrases(texts[stack.first])] == [name for name in rows[stack.first] if name]
        if len(names) == len(columns) or not whole or len(columns) != len(values.split()):
            return {}
    numbers = [number for number, _ in above[stack.first : stack.end]]
    header = [Word(title, column.start, column.end) for title, column in zip(stack.titles, columns, strict=True)]
    return {number: [] for number in range(numbers[0], numbers[-1] + 1)} | {numbers[0]: header}


def _phrases(line: str) -> list[Word]:
    return [Word(match[0], *match.span()) for match in _PHRASE.finditer(line)]


def _overlaps(word: Word, columns: list[Word]) -> list[int]:
    return [min(word.end, column.end) - max(word.start, column.start) for column in columns]


def _under(columns: list[Word], line: str, interpret: Interpret) -> list[str]:
    """Each phrase goes to the nearest column. One that covers several is parted, unless it is a single name."""
    cells = [""] * len(columns)
    for phrase in _phrases(line):
        words = [phrase]
        covered = sum(overlap > 0 for overlap in _overlaps(phrase, columns))
        if covered > 1 and phase_named(phrase.text[:40]) is None and not interpret(phrase.text).quantity:
            pieces = re.finditer(rf"{_SIDE.pattern}|[^ ]+", phrase.text)
            words = [Word(match[0], phrase.start + match.start(), phrase.start + match.end()) for match in pieces]
        for word in words:
            overlaps = _overlaps(word, columns)
            nearest = overlaps.index(max(overlaps))
            cells[nearest] = f"{cells[nearest]} {word.text}".strip()
    return cells


def _in_order(count: int, line: str, headings_in: Callable[[str], list[Word]]) -> list[str]:
    """Where single spaces part the cells, a row is usable only if it is full or names nothing but phases."""
    if not _SIDE.sub("", line).strip():
        return _SIDE.findall(line)
    for cells in ([word.text for word in headings_in(line)], re.findall(r"\([^()]*\)|[^ ]+", line)):
        if len(cells) == count:
            return cells
    return [line]
