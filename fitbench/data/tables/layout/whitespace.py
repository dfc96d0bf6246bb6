"""Tables whose columns are separated by spaces, where headings and numbers may themselves hold spaces."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from pathlib import Path

from fitbench.data.tables.layout.aligned_headers import Word, stacked_headers
from fitbench.data.tables.layout.cells import is_bare_number, is_missing, is_placeholder, looks_numeric
from fitbench.data.tables.layout.headings import Heading
from fitbench.data.tables.layout.serials import looks_like_citation
from fitbench.errors import InputError
from fitbench.units import is_unit_of

MAX_HEADER_WORDS = 2000
MAX_HEADING_WORDS = 7
# A caption such as "T = 300 K", a quoted text, a number with its uncertainty, or a plain word.
_WORD = re.compile(
    r"""[^ =]{1,30} ?= ?[^ ]+(?: (?![^ =]+ ?=)[^\d =-][^ =]*)?|"[^" ][^"]*"|[^ ]+(?: (?:±|\+/-) [^ ]+)?"""
)


def split_aligned(
    lines: Iterable[str], path: Path, interpret: Callable[[str], Heading], lenient: bool
) -> Iterator[tuple[int, list[str]]]:
    header: list[Word] = []
    full_row = ""
    lines = [_tidy(line) for line in lines]
    stacked = stacked_headers(lines, interpret, lambda line: headings_in(line, interpret))
    for number, line in enumerate(lines, 1):
        cells = [cell for cell in line.split(" ") if cell]
        if number in stacked:
            if stacked[number]:
                header = stacked[number]
                full_row = ""
                yield number, [word.text for word in header]
        elif line.startswith("#"):
            words = [] if re.match(r"#[\w ]+:", line) else headings_in(" " + line[1:], interpret)
            if _is_header(words, interpret):
                header = words
                full_row = ""
            yield number, [word.text for word in words] if words and words is header else [line]
        elif (
            cells
            and len(cells) == len(header)
            and "=" not in line
            and "±" not in line
            and all(map(looks_numeric, cells))
        ):
            full_row = line
            yield number, cells
        elif cells:
            words = words_of(line)
            numbers = sum(looks_numeric(word.text) for word in words)
            if not numbers and _is_header(headings := headings_in(line, interpret), interpret):
                header = headings
                full_row = ""
                yield number, [word.text for word in header]
            elif not numbers and header and not full_row and "=" not in line:
                yield number, _units(line, header, interpret)
            elif row := around_citation(words, header, interpret) if header else _values_then_text(line):
                yield number, row
            elif _is_prose(words, header, interpret):
                captions = all("=" in word.text for word in words)
                yield number, [word.text for word in words] if captions else [line.strip()]
            elif not header or (placed := place_words(words, header, full_row, interpret)) is None:
                if header and not lenient:
                    raise InputError(
                        f"{path}, line {number}: cannot tell which of the {len(header)} columns its {len(words)} "
                        "values belong to: line them up, mark gaps with '-', or separate the cells with commas or tabs"
                    )
                yield number, [word.text for word in words]
            else:
                yield number, placed


def _tidy(line: str) -> str:
    if "\xa0" in line:
        # Text from a web page has no-break spaces between its words too, not only within numbers.
        line = re.sub(r"(?<!\d)\xa0|\xa0(?!\d{3}(?!\d))", " ", line)
    return (line if line.startswith("#") else line.partition(" # ")[0]).expandtabs().rstrip()


def _values_then_text(line: str) -> list[str]:
    """A row under no header that ends in words, such as an author: its values, and the words as one cell."""
    words = words_of(line)
    is_value = [looks_numeric(word.text) or is_missing(word.text) or is_placeholder(word.text) for word in words]
    if all(is_value):
        return [word.text for word in words] if any(is_bare_number(word.text) for word in words) else []
    count = is_value.index(False)
    if sum(is_bare_number(word.text) for word in words[:count]) < 2:
        return []
    return [*(word.text for word in words[:count]), line[words[count].start :]]


def around_citation(words: list[Word], header: list[Word], interpret: Callable[[str], Heading]) -> list[str]:
    """A row whose source, in several words, has numbers after it: these are counted from the end."""
    roles = [interpret(word.text).role for word in header[:-1]]
    if len(words) <= len(header) or "source" not in roles:
        return []
    start = roles.index("source")
    end = start + len(words) - len(header) + 1
    before, cited, after = ([word.text for word in part] for part in (words[:start], words[start:end], words[end:]))
    is_row = looks_like_citation(" ".join(cited)) and all(map(is_bare_number, before + after))
    return [*before, " ".join(cited), *after] if is_row else []


def words_of(line: str) -> list[Word]:
    return [Word(re.sub(r'^"(.+)"$', r"\1", match[0]), *match.span()) for match in _WORD.finditer(line)]


def _is_header(words: list[Word], interpret: Callable[[str], Heading]) -> bool:
    roles = [interpret(word.text).role for word in words]
    with_unit = any(interpret(word.text).unit or interpret(word.text).quantity == "omega" for word in words)
    enough = roles.count("quantity") > 1 or (with_unit and len(words) > 1)
    return enough and roles.count("unknown") <= len(roles) / 2 and not any("=" in word.text for word in words[:1])


def _is_prose(words: list[Word], header: list[Word], interpret: Callable[[str], Heading]) -> bool:
    """A title or footnote may hold numbers, but not where the columns of numbers are."""
    numeric = [looks_numeric(word.text) for word in words]
    if not header or not any(numeric):
        return not all(numeric)
    expected = sum(interpret(word.text).is_numeric for word in header)
    return not any(numeric[: len(header)]) or (len(words) > 2 and sum(numeric[: len(header)]) < min(2, expected))


def bracketed(line: str) -> list[Word]:
    """Words, with whatever is inside brackets or quotes kept together."""
    pattern = r'"[^"]+"|(?:\((?:[^()]|\([^()]{0,40}\)){0,60}\)|\[[^\]]{0,60}\]|[^ ])+'
    return [Word(re.sub(r'^"(.+)"$', r"\1", match[0]), *match.span()) for match in re.finditer(pattern, line)]


def headings_in(line: str, interpret: Callable[[str], Heading]) -> list[Word]:
    """Join neighbouring words wherever they make one heading: "Vapor pressure (kPa)", "w / m s-1"."""
    words = bracketed(line)[:MAX_HEADER_WORDS]
    joined = []
    first = 0
    # Prose has few words that could be part of a heading, and trying every span of it would be slow.
    if 4 * sum(interpret(word.text).is_numeric or word.text[-1] in ")]" for word in words) < min(len(words), 8):
        return words
    while first < len(words):
        last = first
        for end in range(first + 1, min(first + MAX_HEADING_WORDS, len(words))):
            if words[end].start - words[end - 1].end > 1:
                break
            heading = interpret(line[words[first].start : words[end].end])
            attached = last == end - 1 and (words[end].text[0] in "/([" or words[last].text.endswith("/"))
            # "p v" is two columns, though "pv" is a vapor pressure.
            symbols = not heading.unit and all(len(word.text) < 4 for word in words[first : end + 1])
            unit_fits = heading.unit in ("", "%") or is_unit_of(heading.unit, heading.quantity or "x")
            if attached or (heading.is_numeric and unit_fits and not symbols):
                last = end
        text = words[first].text if last == first else line[words[first].start : words[last].end]
        joined.append(Word(text, words[first].start, words[last].end))
        first = last + 1
    return joined


def _units(line: str, header: list[Word], interpret: Callable[[str], Heading]) -> list[str]:
    """A row under the header: its units, if they are missing there, or else text."""
    if all(
        heading.unit
        for word in header
        if (heading := interpret(word.text)).role == "quantity" and heading.quantity != "Z"
    ):
        return [line.strip()]
    words = bracketed(line)
    if len(words) > len(header):
        words = [Word(match[0], *match.span()) for match in re.finditer(r"[^ ]+(?: [^ ]+)*", line)]
    if len(words) == len(header):
        return [word.text for word in words]
    return (by_position(words, header) if "  " in line else None) or [word.text for word in bracketed(line)]


def place_words(
    words: list[Word], header: list[Word], full_row: str, interpret: Callable[[str], Heading]
) -> list[str] | None:
    """The cells of a row that has more or fewer words than the header has columns."""
    required = max((index + 1 for index, word in enumerate(header) if interpret(word.text).is_numeric), default=0)
    tail = len(words)
    while tail > required and not looks_numeric(words[tail - 1].text):
        tail -= 1
    if len(words) > len(header):
        # Free text at the end of the row is one cell.
        start = next((index for index in range(required, len(words)) if not looks_numeric(words[index].text)), tail)
        start = max(start, len(header) - 1) if start < len(words) else start
        if words[start:]:
            words = [
                *words[:start],
                Word(" ".join(word.text for word in words[start:]), words[start].start, words[-1].end),
            ]
    aligned = words[0].start > 0 or any(second.start - first.end > 1 for first, second in pairwise(words))
    values = sum(looks_numeric(word.text) for word in words)
    if values > len(header) or (aligned and len(words) != len(header)) or len(words) > len(header):
        words = _join_groups(words, interpret)
    if len(words) == len(header) or (len(words) == len(header) + 1 and not looks_numeric(words[-1].text)):
        return [word.text for word in words]
    if len(words) > len(header):
        return None
    if aligned and (placed := by_position(words, words_of(full_row) or header) or by_position(words, header)):
        return placed
    return [word.text for word in words] if len(words) >= required else None


def _join_groups(words: list[Word], interpret: Callable[[str], Heading]) -> list[Word]:
    """Put "1 234.5" and "saturated liquid" together again."""
    joined = words[:1]
    for word in words[1:]:
        text = f"{joined[-1].text} {word.text}"
        grouped = re.fullmatch(r"[-+−]?\d{1,3}(?: \d{3})+(?:[.,]\d*)?|[-+−]?[\d ]+[.,](?:\d{3} )+\d{1,4}", text)
        if word.start - joined[-1].end == 1 and (grouped or not any(map(looks_numeric, (joined[-1].text, word.text)))):
            joined[-1] = Word(text, joined[-1].start, word.end)
        else:
            joined.append(word)
    return joined


def by_position(words: list[Word], columns: list[Word]) -> list[str] | None:
    """Each word goes to the column that it overlaps most, or None if the words do not stand under the columns."""
    cells = [""] * len(columns)
    for word in words:
        overlaps = [min(word.end, column.end) - max(word.start, column.start) for column in columns]
        best = overlaps.index(max(overlaps))
        if overlaps[best] < 0 or any(cells[best:]):
            return None
        cells[best] = word.text
    return cells
