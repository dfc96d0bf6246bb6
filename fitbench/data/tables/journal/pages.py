"""Undo the make-up of printed pages: two columns, running heads, footers and page numbers."""

import re
from collections import Counter
from itertools import groupby

from fitbench.data.tables.journal.article import TITLE
from fitbench.data.tables.journal.lines import PAGE_BREAK, TextLine, cells_of, holds_values, is_prose

NARROWEST_COLUMN = 30
MARGIN_LINES = 3
_YEAR = r"(?:19|20)\d\d"
_FURNITURE = re.compile(
    r"(?i:\bdoi\b|\b10\.\d{4,5}/|https?://|\bwww\.|\bpubs\.\w+\.org|©|\bcopyright\b|all rights reserved"
    r"|downloaded (?:from|via|by|on)|published (?:by|under|on)|\bpage \d+|\bvol(?:\.|ume) ?\d+|\bissn\b"
    r"|continued (?:on|overleaf)|^\(?continued\)?$)"
    rf"|\b\d+ \({_YEAR}\):? ?\d|\({_YEAR}\),? \d+ ?[:,] ?\d|[A-Za-z.] {_YEAR}[,;] ?\d+[,:(]|\b\d+, [\d–-]+ \({_YEAR}\)"
    r"|\bet al\.? ?/|^\d+ of \d+$|^\d{6}-\d+$|^[-–] ?\d+ ?[-–]$"
)
# These are running heads at the edge of a page. Among rows they would name a source.
_HEAD = re.compile(r"(?i)\bet al\b|\bjournal\b|^(?:research |review )?article\b|^[A-Z]{1,2}$")
_DOI = re.compile(r"\b10\.\d{4,5}/[^\s|]*\w")


def is_furniture(line: TextLine) -> bool:
    text = line.plain[:300]
    if not _FURNITURE.search(text) or text.startswith("#") or TITLE.match(text):
        return False
    is_row = holds_values(line) and re.search(r"(?<!\S)\d+\.\d+(?!\S)|^\d+ \d+ ", text)
    return not (is_row or re.match(r"(?i)(?:source|reference) ?:", text) or re.search(r"(?i)uncertaint", text))


def doi_of(furniture: list[TextLine]) -> str:
    """That of the article itself. Those in its list of references come once each."""
    counts = Counter(doi for line in furniture for doi in _DOI.findall(line.text)).most_common(2)
    return counts[0][0] if len(counts) == 1 or (counts and counts[0][1] > counts[1][1]) else ""


def without_furniture(lines: list[TextLine]) -> tuple[list[TextLine], list[TextLine]]:
    """The lines with a page break in place of each running head and footer; and those heads and footers."""
    found = {index for index, line in enumerate(lines) if not line.is_gap and is_furniture(line)}
    edges = found | {index for index, line in enumerate(lines) if line.text == PAGE_BREAK}
    edges |= {index for index, line in enumerate(lines) if is_continuation(line.plain)}
    margins = {index for edge in edges for step in (-1, 1) for index in _margin(lines, edge, step)} - found
    # A running head comes again, with another page number.
    shapes = Counter(_shape(lines[index]) for index in margins)
    for index in margins:
        text = lines[index].plain
        is_repeated = shapes[_shape(lines[index])] > 1 and len(re.findall(r"[A-Za-z]{4}", text)) > 1
        is_table = re.search(r"(?i)[=/(]|uncertaint|liquid|vapou?r|isotherm|isobar|temperature +pressure", text)
        if (_HEAD.search(text) and len(text) > 2) or (is_repeated and not is_table):
            found.add(index)
    kept = [TextLine(line.number, PAGE_BREAK) if index in found else line for index, line in enumerate(lines)]
    return kept, [lines[index] for index in sorted(found)]


def page_numbers(lines: list[TextLine]) -> set[TextLine]:
    """Whole numbers that are unlike the rows: those of pages, and those along the axes of a figure."""
    values = [line for line in lines if holds_values(line)]
    whole = {line for line in values if not re.search(r"\d[.,]\d", line.text)}
    if not whole:
        return set()
    width = Counter(len(cells_of(line.text)) for line in values).most_common(1)[0][0]
    are_rare = len(whole) <= len(values) / 2 if width > 1 else len(whole) < len(values) / 8
    filled = [index for index, line in enumerate(lines) if line.text.strip(" ")]
    found = set()
    for position, index in enumerate(filled):
        if (line := lines[index]) not in whole:
            continue
        beside = [lines[other] for other in filled[max(position - 1, 0) : position + 2] if other != index]
        at_edge = any(other.text == PAGE_BREAK or is_continuation(other.plain) for other in beside)
        gaps = sum(not 0 <= other < len(lines) or lines[other].is_gap for other in (index - 1, index + 1))
        count = len(cells_of(line.text))
        if width == 1:
            is_stray = (at_edge and (are_rare or gaps == 2)) or (count > 1 and are_rare)
        elif count == 1:
            # A temperature may stand alone above its rows, which then lack that cell.
            is_stray = at_edge or gaps > 0 or all(len(cells_of(x.text)) >= width for x in beside if holds_values(x))
        else:
            is_odd = count != width or bool(re.search("[A-Za-z]{3}", line.text))
            is_logo = at_edge and line.plain == "1 3"  # Springer's, at the foot of each page
            is_apart = gaps == 2 or ((at_edge or gaps > 0) and is_odd) or (at_edge and len(whole) <= len(values) / 4)
            is_stray = is_logo or (are_rare and is_apart)
        if is_stray:
            found.add(line)
    return found


def is_continuation(text: str) -> bool:
    return bool(TITLE.match(text) and re.search(r"(?i)\bcont(?:inued|inuation|d|['’]d)?\b", text[:200]))


def _margin(lines: list[TextLine], edge: int, step: int) -> list[int]:
    """The few lines of words between the edge of a page and its table."""
    found: list[int] = []
    for index in range(edge + step, edge + 20 * step, step):
        if not 0 <= index < len(lines) or len(found) == MARGIN_LINES:
            break
        line = lines[index]
        if line.is_gap or line.plain.isdecimal():
            continue
        if holds_values(line) or TITLE.match(line.plain) or line.text.startswith("#"):
            break
        found.append(index)
    return [] if step > 0 and is_continuation(lines[edge].plain) else found


def _shape(line: TextLine) -> str:
    return re.sub(r"^\d+ | \d+$", "", line.plain)


def in_reading_order(lines: list[TextLine]) -> list[TextLine]:
    """Where a page's two columns stand side by side, the left one comes first."""
    ordered: list[TextLine] = []
    for _, group in groupby(lines, key=lambda line: line.text == PAGE_BREAK):
        page = list(group)
        starts = Counter(start for line in page if (start := _second_column(line.text)))
        if not starts:
            ordered += page
            continue
        usual = starts.most_common(1)[0][0]
        gutter = min(start for start in starts if start > usual - 4)
        for is_parted, run in groupby(page, key=lambda line: not line.text[gutter - 2 : gutter].strip()):
            own = list(run)
            ordered += _unfolded(own, gutter) if is_parted else own
    return ordered


def _is_text(text: str) -> bool:
    return is_prose(text) or bool(TITLE.match(text.strip()))


def _second_column(text: str) -> int:
    """Where it starts, in a line with running text on both sides of a gap. Otherwise 0."""
    for gap in list(re.finditer(r"(?<=\S) {2,}", text[:300]))[:4]:
        if gap.end() >= NARROWEST_COLUMN and _is_text(text[: gap.start()]) and _is_text(text[gap.end() :]):
            return gap.end()
    return 0


def _unfolded(run: list[TextLine], gutter: int) -> list[TextLine]:
    ordered: list[TextLine] = []
    right: list[TextLine] = []
    for _, group in groupby(run, key=lambda line: line.is_gap):
        paragraph = list(group)
        halves = [(line.text[:gutter].rstrip(), line.text[gutter:]) for line in paragraph]
        on_both_sides = [pair for pair in halves if all(pair)]
        if on_both_sides and not any(is_prose(half) for pair in on_both_sides for half in pair):
            ordered += right + paragraph  # a table across the whole page
            right = []
            continue
        ordered += [TextLine(line.number, left) for line, (left, _) in zip(paragraph, halves, strict=True)]
        right += [TextLine(line.number, half) for line, (_, half) in zip(paragraph, halves, strict=True)]
    return ordered + right
