"""The headings in the lines above a pasted table, where nothing but spaces and line ends is left to part them."""

import re
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from fitbench.data.tables.journal.article import is_complete
from fitbench.data.tables.journal.lines import TextLine, cells_of, is_aligned, with_digit_groups
from fitbench.data.tables.layout.aligned_headers import header_over
from fitbench.data.tables.layout.labels import MODEL_LABEL, is_label_row, labelled
from fitbench.data.tables.layout.stacks import MAX_HEADER_ROWS, Interpret
from fitbench.data.tables.layout.whitespace import bracketed, headings_in
from fitbench.units import is_unit_of

MOST_HEADER_WORDS = 120
MOST_WORDS = 9  # of one heading, as in "c p / ( J · mol −1 · K −1 )"
_SENTENCE = re.compile(r"(?<!speed )(?<!Speed )\b(?:of|and|at|the|for|with|from|is|are)\b(?! (?:sound|vapori))")
_LOST = -1e9


class FoundHeader(NamedTuple):
    """It takes up the lines from `first` to before `end`."""

    titles: list[str]
    first: int
    end: int


class HeaderWord(NamedTuple):
    text: str
    gap: str  # before it: a space, a line end, or a tab for several spaces


def header_of_rows(texts: list[str], values: list[TextLine], interpret: Interpret) -> FoundHeader | None:
    """The header among the last of the texts. The rows show how many columns it has, unless they are broken."""
    if not texts:
        return None
    free = _find_header(texts, "", None, interpret)
    values = with_digit_groups(values, len(free.titles)) if free else values
    counts = [len(cells_of(line.text)) for line in values]
    if counts.count(1) > len(counts) / 4 and not is_aligned(values):
        return free
    fitted = _find_header(texts, values[counts.index(max(counts))].text, max(counts), interpret)
    if not (free and fitted):
        return fitted or free
    # The widest row on a page may lack a block.
    known = [sum(is_complete(title, interpret) for title in header.titles) for header in (free, fitted)]
    has_loose_label = any(is_label_row([title]) for title in free.titles)
    has_model = any(MODEL_LABEL.search(title) for title in fitted.titles)
    is_wider = len(free.titles) > max(counts) and known[0] > known[1]
    return free if is_wider and not (has_loose_label or (has_model and fitted.end - fitted.first > 1)) else fitted


def widened(titles: list[str], count: int, width: int) -> list[str]:
    """The last heading may stand over `count` columns, which each have a caption or a label."""
    return titles + titles[-1:] * (count - 1) if count > 1 and len(titles) + count - 1 == width else titles


def labelled_titles(titles: list[str], words: list[str], width: int) -> list[str]:
    """The headings, if the words are labels such as "exp. calc." for those that come twice. Otherwise nothing."""
    titles = widened(titles, len(words), width)
    repeated = [index for index, title in enumerate(titles) if titles.count(title) > 1]
    if len(repeated) != len(words) or not is_label_row(words):
        return []
    labels = dict(zip(repeated, words, strict=True))
    return labelled(titles, [labels.get(index, "") for index in range(len(titles))])


def _find_header(texts: list[str], row: str, width: int | None, interpret: Interpret) -> FoundHeader | None:
    """`row` is a full row of values, and `width` its number of cells, if the rows are whole."""
    if width and (stacked := _stacked(texts, row, interpret)):
        return stacked
    best = None
    best_count = 0
    # One line below the header may name the fluid or the series.
    for end in (len(texts), len(texts) - 1):
        for first in reversed(range(max(end - (MOST_HEADER_WORDS if not width else 4 * width), 0), end)):
            lines = texts[first:end]
            if _SENTENCE.search(lines[0]) or len(" ".join(lines).split()) > MOST_HEADER_WORDS:
                break
            # Only the top of a run of short lines, or a line that opens with a symbol, can be the first.
            if end - first > MAX_HEADER_ROWS and first and not _opens(texts, first, interpret):
                continue
            for titles in _readings(lines, width, interpret):
                if (count := _understood(titles, interpret)) > best_count:
                    best = FoundHeader(titles, first, end)
                    best_count = count
    return best


def _opens(texts: list[str], first: int, interpret: Interpret) -> bool:
    above, own = (interpret(text.strip()) for text in texts[first - 1 : first + 1])
    return bool(_SENTENCE.search(texts[first - 1])) or (not above.is_numeric and own.quantity in ("T", "p"))


def _stacked(texts: list[str], row: str, interpret: Interpret) -> FoundHeader | None:
    """By the positions of the words, which also tells the columns of a phase or of a model."""
    above = list(enumerate(text.expandtabs() for text in texts))[-MAX_HEADER_ROWS:]
    found = header_over(
        above, row, interpret, lambda line: headings_in(line, interpret), even_if_plain="  " in row.strip()
    )
    if found:
        first, end = min(found), max(found) + 1
        titles = [word.text for word in found[first]]
    else:
        first, end = len(texts) - 1, len(texts)
        titles = re.split(" {2,}", texts[first].strip())
        if len(titles) != len(cells_of(row)):
            return None
    titles = [unmarked_heading(title, interpret) for title in titles]
    is_sound = all(is_complete(title, interpret) for title in titles if interpret(title).role == "quantity")
    is_sound &= all(interpret(title).role != "unknown" for title in titles) or "  " in row.strip()
    return FoundHeader(titles, first, end) if is_sound and _understood(titles, interpret) else None


def _understood(titles: list[str], interpret: Interpret) -> int:
    complete = [interpret(title) for title in titles if is_complete(title, interpret)]
    if len({heading.quantity for heading in complete}) < 2 or not any(heading.unit for heading in complete):
        return 0
    return len(complete) + sum(_fit(title, interpret) == 3 for title in titles)


def _readings(lines: list[str], width: int | None, interpret: Interpret) -> list[list[str]]:
    """The headings if each comes with its unit, and if all the units come after all the names."""
    found = [_parted(_words(lines), width, interpret)]
    for cut in range(1, len(lines)):
        if _starts_with_unit(lines[cut]) and not any(map(_starts_with_unit, lines[1:cut])):
            names = _parted(_words(lines[:cut]), width, interpret)
            found += [_with_units(names, _words(lines[cut:]), interpret)] if names else []
    if width and len(lines) == 1:
        # A grid has fewer headings than columns, and so has a table with spaces in its numbers or its authors.
        found.append(_parted(_words(lines), None, interpret))
    return [[unmarked_heading(title, interpret) for title in titles] for titles in found]


def _starts_with_unit(line: str) -> bool:
    words = line.split()
    units = (" ".join(words[:count]).lstrip("/") for count in (1, 2, 3))
    return any(is_unit_of(unit, quantity) for unit in units for quantity in ("T", "p", "rho") if unit not in "-")


def _words(lines: list[str]) -> list[HeaderWord]:
    words = []
    for line in lines:
        end = None
        for word in bracketed(line.expandtabs()):
            words.append(HeaderWord(word.text, "\n" if end is None else " " if word.start - end == 1 else "\t"))
            end = word.end
    return words


def unmarked_heading(title: str, interpret: Interpret) -> str:
    """Without the letter of a footnote that has sunk to the line, as in "ρa/kg·m−3"."""
    if interpret(title).role != "unknown":
        return title
    plain = re.sub(r"(?<=\S) ?[a-e](?:,[a-e])?(?= ?[/(\[])", "", title, count=1)
    return plain if is_complete(plain, interpret) else title


def _fit(title: str, interpret: Interpret) -> float:
    """How well the text would do as one heading."""
    heading = interpret(title := unmarked_heading(title, interpret))
    if is_complete(title, interpret):
        return 4
    if heading.role == "uncertainty" and heading.unit:
        fits = heading.unit.strip("()") in ("%", "ppm") or is_unit_of(heading.unit, heading.quantity or "T")
        return 3 if fits else -1
    if heading.is_numeric or heading.is_text:
        return -1 if heading.unit else 1
    return -0.2 if heading.role == "ignored" else -0.5


def _text(words: list[HeaderWord]) -> str:
    return " ".join(word.text for word in words)


def _parted(words: list[HeaderWord], width: int | None, interpret: Interpret) -> list[str]:
    @cache
    def score(start: int, end: int) -> float:
        own = words[start:end]
        if not own:
            return _LOST
        value = _fit(_text(own), interpret)
        value -= sum(2 * (word.gap == "\t") + 0.4 * (word.gap == "\n" and value < 3) for word in own[1:])
        # The tail of a heading that is not known must not pass for a column, nor a factor for part of a unit.
        value -= own[0].text[0] in "/·(" or own[-1].text[-1] in "/·×"
        return value - 2 * bool(re.search(r"(?<![×·x]) 10[-−]?\d$", f" {_text(own)}"))

    cuts = _best_cuts(len(words), width, lambda _, start, end: score(start, end))
    return [_text(words[start:end]) for start, end in cuts]


def _with_units(names: list[str], words: list[HeaderWord], interpret: Interpret) -> list[str]:
    """A column without a dimension has no unit, so the units cannot simply be counted off."""

    def title(column: int, start: int, end: int) -> str:
        unit = _text(words[start:end]).lstrip("/ ")
        return f"{names[column].rstrip('/ ')}/{unit}" if unit.strip("()-–") else names[column]

    cuts = _best_cuts(len(words), len(names), lambda *place: _fit(title(*place), interpret))
    return [title(column, start, end) for column, (start, end) in enumerate(cuts)]


def _best_cuts(count: int, width: int | None, score: Callable[[int, int, int], float]) -> list[tuple[int, int]]:
    """Part `count` words among `width` columns, or among any number, so that the scores add up to the most."""
    reached: dict[int, tuple[float, list[tuple[int, int]]]] = {0: (0.0, [])}
    best: tuple[float, list[tuple[int, int]]] = (_LOST / 2, [])
    for column in range(min(width, MOST_HEADER_WORDS) if width else count):
        further: dict[int, tuple[float, list[tuple[int, int]]]] = {}
        for start, (total, cuts) in reached.items():
            for end in range(start, min(start + MOST_WORDS, count) + 1):
                value = total + score(column, start, end)
                if value > further.get(end, (_LOST / 2,))[0]:
                    further[end] = value, [*cuts, (start, end)]
        reached = further
        if count in reached and width in (None, column + 1) and reached[count][0] > best[0]:
            best = reached[count]
    return best[1]
