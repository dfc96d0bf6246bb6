"""The lines of a pasted text, and what each looks like: values, a caption, or running text."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from fitbench.data.tables.journal.tex import without_tex
from fitbench.data.tables.layout.aligned_headers import Word
from fitbench.data.tables.layout.captions import plain_caption, read_caption
from fitbench.data.tables.layout.cells import DITTO, is_bare_number, is_missing, is_placeholder, looks_numeric, visible
from fitbench.data.tables.layout.whitespace import words_of
from fitbench.units import is_unit_of

PAGE_BREAK = "\f"
REMEMBERED_LINES = 20_000
_SPACES = "\xa0\u2002-\u200a\u202f"
_PHASE = re.compile(r"(?i)(?:sat(?:urated|\.) |compressed )?(?:liquid|vapou?r|gas)(?: phase)?")
_GROUPED = re.compile(r"(?:^ ?|(?<=  ))(?:\d{1,3}(?: \d{3})+(?:\.\d*)?|\d+\.(?:\d{3} )+\d{1,3})(?=  |$)")
_STATE = re.compile(r"(?<![^ ])(?<!= )([-−]?\d+(?:[.,]\d+)?) ?(K|°[CF]|[kMG]Pa|bar|atm)(?![^ ])")


class TextLine(NamedTuple):
    number: int
    text: str

    @property
    def is_gap(self) -> bool:
        return not self.text.strip()

    @property
    def plain(self) -> str:
        return " ".join(self.text.split())


def text_lines(text: str) -> list[TextLine]:
    """A form feed becomes a line of its own, with the number of the line in which it stands."""
    found = []
    for number, line in enumerate(re.split(r"\r{0,2}\n|\r", text), 1):
        for position, part in enumerate(line.split(PAGE_BREAK)):
            if position:
                found.append(TextLine(number, PAGE_BREAK))
            found.append(TextLine(number, _as_typed(part)))
    return found


def _as_typed(line: str) -> str:
    line = visible(line).rstrip()
    if "$" in line or "\\(" in line:
        line = without_tex(line)
    if re.match(r"\s*\S{1,12} ?=", line):
        line = plain_caption(line)
    if line.isascii():
        return line
    line = line.replace(" ¼ ", " = ").replace("≈", "=")  # in Elsevier's fonts an equals sign is copied as ¼
    line = re.sub("[ﬀ-ﬆ]", lambda ligature: unicodedata.normalize("NFKC", ligature[0]), line)
    # A narrow space stays only where it parts the digits of one number.
    line = re.sub(rf"(?<!\d)[{_SPACES}]|[{_SPACES}](?!\d{{1,3}}(?![\d.,])|\d{{3}}[.,])", " ", line)
    return re.sub(r"(?<=\d) ([×·]) (?=10)", r"\1", line)


@lru_cache(maxsize=REMEMBERED_LINES)
def cells_of(text: str) -> list[Word]:
    """The words, with each caption as one. A bare "300 K" becomes "T = 300 K"."""
    text = text.expandtabs()
    words = words_of(text)
    for match in _STATE.finditer(text):
        within = [word for word in words if match.start() < word.end and word.start < match.end()]
        if within and within[0].start == match.start():
            caption = f"{'T' if is_unit_of(match[2], 'T') else 'p'} = {match[1]} {match[2]}"
            first = words.index(within[0])
            words[first : first + len(within)] = [Word(caption, *match.span())]
    return words


def is_caption(word: Word) -> bool:
    return "=" in word.text and read_caption(word.text.rstrip(",;"), of_mixture=True) is not None


def is_value(word: Word) -> bool:
    return looks_numeric(word.text) or is_missing(word.text) or is_placeholder(word.text) or word.text in DITTO


@lru_cache(maxsize=REMEMBERED_LINES)
def holds_values(line: TextLine) -> bool:
    """It may hold words too, such as a phase or an author."""
    words = [word for word in cells_of(line.text) if not is_caption(word)]
    numbers = [is_bare_number(word.text) and word.text[-1] not in ",;" for word in words]
    others = sum(not is_value(word) for word in words)
    if not others:
        return any(numbers) or sum(looks_numeric(word.text) for word in words) > 1
    decimals = sum(is_number and not word.text.isdecimal() for word, is_number in zip(words, numbers, strict=True))
    # The numbers in "kg m 3" and "103 ρ" belong to headings.
    if not decimals and any(re.search(r"[A-Za-zα-ω)] ?[/(]|^(?:kg|mol|[cd]?m|K)$", word.text) for word in words):
        return False
    is_beside_words = sum(numbers[:2]) == 2 or (sum(numbers[-2:]) == 2 and decimals > 0)
    return sum(numbers) >= max(others, 2) or (is_beside_words and others < 16)


def holds_captions(line: TextLine) -> bool:
    words = cells_of(line.text)
    return bool(words) and all(map(is_caption, words))


def is_prose(text: str) -> bool:
    words = text.split()
    plain = sum(bool(re.fullmatch(r"\(?[A-Za-z][a-z]+[-.,;:)]*|a", word)) for word in words)
    return plain >= 5 and plain > len(words) / 3 and len(re.findall(r"\S {3,}\S", text)) < 2


def is_aligned(lines: list[TextLine]) -> bool:
    indents = [len(line.text) - len(line.text.lstrip()) for line in lines]
    return any("  " in line.text.strip() for line in lines) or max(indents) - min(indents) > 2


def phases_in(line: TextLine) -> list[Word]:
    """If the line holds nothing but the names of phases."""
    found = [Word(match[0], *match.span()) for match in _PHASE.finditer(line.text)]
    return [] if _PHASE.sub("", line.text).strip() else found


def with_digit_groups(lines: list[TextLine], width: int) -> list[TextLine]:
    """Join "1 210.5" wherever wider gaps part the cells, if the rows are then still as wide as the header."""
    joined = [TextLine(line.number, _GROUPED.sub(lambda x: x[0].replace(" ", "\u202f"), line.text)) for line in lines]
    return joined if is_aligned(lines) and max(len(cells_of(line.text)) for line in joined) >= width else lines
