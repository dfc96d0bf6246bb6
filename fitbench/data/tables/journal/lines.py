"""The lines of a pasted text, and what each looks like: values, a caption, or running text."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from fitbench.data.tables.journal.tex import without_tex
from fitbench.data.tables.layout.aligned_headers import Word
from fitbench.data.tables.layout.captions import read_caption
from fitbench.data.tables.layout.cells import DITTO, is_bare_number, is_missing, is_placeholder, looks_numeric, visible
from fitbench.data.tables.layout.whitespace import words_of
from fitbench.units import is_unit_of

PAGE_BREAK = "\f"
_SPACES = "\xa0\u2002-\u200a\u202f"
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
    if line.isascii():
        return line
    line = re.sub("[ﬀ-ﬆ]", lambda ligature: unicodedata.normalize("NFKC", ligature[0]), line)
    # A narrow space stays only where it parts the digits of one number.
    line = re.sub(rf"(?<!\d)[{_SPACES}]|[{_SPACES}](?!\d{{1,3}}(?![\d.,])|\d{{3}}[.,])", " ", line)
    return re.sub(r"(?<=\d) ([×·]) (?=10)", r"\1", line)


@lru_cache(maxsize=4096)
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
