"""The tables of a saved web page, each with the title and the footnotes that stand around it."""

import re
from collections import Counter
from collections.abc import Iterator

from fitbench.data.tables.journal.article import MAX_PRINTED_TABLES, TITLE, Article, ArticleTable
from fitbench.data.tables.journal.inline import MARK, lines_of, text_of, unmarked
from fitbench.data.tables.journal.markup import Element, parse_page
from fitbench.data.tables.journal.spans import MAX_PAGE_CELLS, place_cells, rows_of_cells
from fitbench.data.tables.layout.cells import looks_numeric
from fitbench.data.tables.layout.stacks import Interpret, Row
from fitbench.errors import InputError

MOST_NEIGHBOURS = 60
MOST_WRAPPERS = 8
MOST_PARTS = 12
LONGEST_TITLE = 1500
_IS_CAPTION = re.compile(r"caption|table.?(?:title|label|head)")
_IS_FOOT = re.compile(r"foot|legend|note|\bfn\b|tblwrap")
_FOOTNOTE = re.compile(
    rf"{MARK.pattern}|[*†‡§ᵃᵇᶜᵈ]|\(?[a-h]\)? ?[A-Z]|Notes?\b|[uU][\w,]{{0,4}}\("
    r"|(?i:(?:(?:the|standard|expanded|combined|relative|estimated|experimental|measurement) ){0,5}uncertaint)"
)
_STATES = re.compile(r"\b[uU][\w,]{0,4}\(\w+\) ?=")
_DOI = re.compile(r"10\.\d{4,9}/\S+")
# Each publisher uses one of these sets of names.
_AUTHORS = ("citation_author", "dc.creator", "citation_authors")
_DATES = ("citation_publication_date", "citation_date", "citation_year", "dc.date", "citation_online_date")
_DOIS = ("citation_doi", "dc.identifier", "prism.doi")


def read_page(text: str, place: str, interpret: Interpret) -> Article:
    root = parse_page(text, place)
    # A table that holds others only lays out the page.
    elements = [table for table in root.find_all("table") if table.tables == 1 or _has_values(table)]
    if len(elements) > MAX_PRINTED_TABLES:
        raise InputError(f"{place}: more tables than the limit of {MAX_PRINTED_TABLES} for an article")
    article = Article([], _citation(root))
    room = MAX_PAGE_CELLS
    seen: dict[str, ArticleTable] = {}
    names: Counter[str] = Counter()
    for element in elements:
        places = place_cells(_rows(element), room, place)
        room -= sum(map(len, places))
        table = _table(element, rows_of_cells(places, interpret))
        last = article.tables[-1] if article.tables else None
        key = repr(table.rows)
        if twin := seen.get(key):
            # Pages hold a second copy of a table for a larger view.
            twin.title = twin.title or table.title
            twin.footnotes = twin.footnotes or table.footnotes
            article.notes.append(
                f"{place}, line {element.line}: this table is a copy of {twin.name}, and was read once"
            )
            continue
        seen[key] = table
        if last and _continues(table, last):
            offset = last.rows[-1][0] if last.rows else 0
            is_repeated = table.rows[:1] == last.rows[:1]
            last.rows += [(offset + number, cells) for number, cells in table.rows[is_repeated:]]
            last.footnotes += table.footnotes
            continue
        names[table.name] += 1
        table.name += f" ({names[table.name]})" if names[table.name] > 1 else ""
        article.tables.append(table)
    return article


def _continues(table: ArticleTable, last: ArticleTable) -> bool:
    """A long table may come in parts, within one frame or under "Table 2. Cont."."""
    is_said = table.title == last.title or re.search(r"(?i)\bcont(?:inued|d)?\b", table.title)
    return bool(is_said and table.name == last.name and TITLE.match(table.title))


def _table(element: Element, rows: list[Row]) -> ArticleTable:
    own = [line for child in element.elements() if child.tag == "caption" for line in lines_of(child)]
    title = unmarked(" ".join(own))
    if not title and rows and TITLE.match(first := " ".join(filter(None, rows[0][1]))):
        title = first
        rows = rows[1:]
    if not TITLE.match(title):
        title = f"{_title_above(element)} {title}".strip()
    footnotes: list[str] = []
    # Words in one cell below the last values are footnotes, whether or not they are in a tfoot.
    while len(rows) > 1 and len(filled := list(filter(None, rows[-1][1]))) == 1 and not looks_numeric(filled[0]):
        footnotes.insert(0, filled[0])
        rows = rows[:-1]
    below = list(_texts_below(element))
    if not title and below and TITLE.match(below[0]):
        title = unmarked(below.pop(0))
    number = TITLE.match(title)
    name = f"Table {number['number']}" if number else f"the table at line {element.line}"
    return ArticleTable(name, title[:LONGEST_TITLE], rows, footnotes + _with_marks(below))


def _rows(table: Element) -> list[Element]:
    """Older HTML puts the foot before the body."""
    sections = sorted(table.elements(), key=lambda child: child.tag == "tfoot")
    return [row for part in sections for row in ([part] if part.tag == "tr" else part.elements()) if row.tag == "tr"]


def _has_values(table: Element) -> bool:
    cells = (cell for row in _rows(table)[:20] for cell in row.elements() if not cell.tables)
    return sum(looks_numeric(" ".join(lines_of(cell))) for cell in cells) > 3


def _neighbours(table: Element, step: int) -> Iterator[tuple[Element | str, bool]]:
    """What stands before or after the table, the nearest first; and whether it shares a frame with the table alone."""
    inner = table
    for _ in range(MOST_WRAPPERS):
        if not (outer := inner.parent):
            return
        is_framed = outer.tag == "figure" or bool(re.search("table|tbl", outer.classes))
        siblings = outer.children[::step]
        first = siblings.index(inner) + 1
        for sibling in siblings[first : first + MOST_NEIGHBOURS]:
            if isinstance(sibling, Element) and sibling.tables:
                if not is_framed or outer.tables > MOST_PARTS or _has_title(sibling):
                    return
                continue  # another part of this table
            yield sibling, is_framed and outer.tag not in ("body", "main", "article")
        inner = outer


def _has_title(element: Element) -> bool:
    return any(TITLE.match(unmarked(line)) for line in lines_of(element)[:3])


def _title_above(table: Element) -> str:
    """From the nearest text that starts like "Table 2", or else the nearest caption or heading."""
    lines: list[str] = []
    fallback = ""
    for neighbour, _ in _neighbours(table, -1):
        own = [unmarked(line) for line in lines_of(neighbour)]
        if isinstance(neighbour, Element) and _IS_FOOT.search(neighbour.classes):
            break
        starts = [index for index, line in enumerate(own) if TITLE.match(line)]
        if starts:
            return " ".join(own[starts[-1] :] + lines)
        if own and not lines and isinstance(neighbour, Element):
            is_caption = re.fullmatch(r"figcaption|h\d", neighbour.tag) or _IS_CAPTION.search(neighbour.classes)
            fallback = " ".join(own) if is_caption or (len(own) == 1 and len(own[0]) < 200) else ""
        lines = own + lines
        if sum(map(len, lines)) > LONGEST_TITLE or len(lines) > 12:
            break
    return "" if _FOOTNOTE.match(fallback) else fallback


def _texts_below(table: Element) -> Iterator[str]:
    """Up to the first text that is neither in the table's frame, nor marked as a footnote."""
    loose = ""  # text that stands in no paragraph
    for neighbour, is_framed in _neighbours(table, 1):
        if isinstance(neighbour, str) or neighbour.tag in ("sup", "sub", "i", "em", "b", "a"):
            loose += text_of(neighbour)
            continue
        if not (lines := lines_of(neighbour)):
            continue
        if TITLE.match(unmarked(lines[0])):
            if is_framed and neighbour.tag == "figcaption":
                yield " ".join(lines)
                continue
            break
        if (
            is_framed
            or _IS_FOOT.search(neighbour.classes)
            or _FOOTNOTE.match(lines[0])
            or _STATES.search(lines[0][:400])
        ):
            if neighbour.tag == "footer" and not (is_framed or "table" in neighbour.classes):
                break
            yield from lines[:50]
        elif len(lines) > 2 or len(lines[0]) > 40 or re.fullmatch(r"h\d", neighbour.tag):
            break  # a shorter text is a link such as "Open in a new tab"
    if _FOOTNOTE.match(loose := " ".join(loose.split())):
        yield loose


def _with_marks(lines: list[str]) -> list[str]:
    """Each footnote as "a Text", also where its mark stands in a paragraph of its own."""
    text = re.sub(rf"(?m)^({MARK.pattern}|[a-h*†‡])\n", r"\1 ", "\n".join(lines))
    text = re.sub(rf"(?:^|(?<=\n)|(?<=\. )){MARK.pattern} ?", r"\n\1 ", text)
    return [unmarked(line)[:5000] for line in text.split("\n") if line.strip()]


def _citation(root: Element) -> dict[str, str]:
    said: dict[str, list[str]] = {}
    for meta in root.find_all("meta"):
        if content := " ".join(meta.attributes.get("content", "")[:1000].split()):
            said.setdefault(meta.attributes.get("name", "").lower(), []).append(content)
    authors = next((said[name] for name in _AUTHORS if name in said), [])
    surnames = [_surname(name) for author in authors for name in author.split(";") if name.strip()]
    years = re.findall(r"\b(?:1[89]|20)\d\d\b", " ".join(date for name in _DATES for date in said.get(name, [])))
    found = {}
    if surnames and years:
        names = f"{surnames[0]} et al." if len(surnames) > 2 else " and ".join(surnames)
        found["source"] = f"{names} ({years[0]})"
    if doi := _DOI.search(" ".join(text for name in _DOIS for text in said.get(name, []))):
        found["reference"] = doi[0]
    return found


def _surname(name: str) -> str:
    """Of "van der Berg, J.", "Jan van der Berg" or "Berg JA"."""
    if "," in name:
        return name.partition(",")[0].strip()
    words = name.split()
    if len(words) > 1 and re.fullmatch(r"[A-Z]{1,3}|Jr\.?", words[-1]):
        words.pop()
    particle = next((index for index, word in enumerate(words) if word.islower()), len(words) - 1)
    return " ".join(words[particle:])
