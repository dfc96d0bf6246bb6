"""The footnotes in a pasted text, each joined from the lines over which it was set."""

import re

from fitbench.data.tables.journal.article import TITLE
from fitbench.data.tables.journal.lines import TextLine, holds_captions, holds_values, is_prose

MOST_FOOTNOTE_LINES = 12
STATEMENT = re.compile(
    r"(?:[a-h*†‡ᵃᵇᶜᵈ]\)? ?|Notes?[:.] )?(?:[uU][\w,]{0,4} ?\([^()]{1,12}\) ?="
    r"|(?i:(?:(?:the|standard|expanded|combined|relative|estimated|experimental|measurement) ){0,5}uncertaint\w+"
    r"(?::| \((?!%)| (?:are|is|of|in|for|were|was|u)\b|,? u)))"
)
_MARKED = re.compile(r"(?:[*†‡§ᵃᵇᶜᵈ]|\(?[a-h]\)?) ?[A-Z][a-z]+ |[*†‡§ᵃᵇᶜᵈ] ?[^\W\d]|[a-h] \S+ (?:is|are) |Notes?[:.]")
_GOES_ON = re.compile(r"(?i)uncertaint|\bu[\w,]{0,4} ?\(|confidence|coverage|\bk ?=")


def take_footnotes(lines: list[TextLine]) -> list[tuple[TextLine, bool]]:
    """Each line, and whether it is a footnote. Within running text nothing is one."""
    found: list[tuple[TextLine, bool]] = []
    below_table = False
    in_prose = False
    index = 0
    while index < len(lines):
        line = lines[index]
        text = line.plain
        end = index + 1
        if re.fullmatch(r"[a-h*†‡]", text) and end < len(lines) and len(lines[end].plain) > 20:
            text = f"{text} {lines[end].plain}"  # a raised mark may get a line of its own
            end += 1
        if (STATEMENT.match(text) and not in_prose) or (below_table and (_MARKED.match(text) or _states(lines, index))):
            text, index = _joined(text, lines, end)
            found.append((TextLine(line.number, text), True))
            continue
        found.append((line, False))
        if not line.is_gap and not line.plain.isdecimal():
            below_table = holds_values(line) or (below_table and not re.search(r"\w", text))
            in_prose = is_prose(line.text) and any(is_prose(x.text) for x in lines[max(index - 1, 0) : index])
        index += 1
    return found


def _states(lines: list[TextLine], index: int) -> bool:
    """Whether the text that starts in this line soon comes to the uncertainties."""
    line = lines[index]
    if line.is_gap or _is_table(line) or holds_captions(line) or TITLE.match(line.plain):
        return False
    more = [other.text for other in lines[index + 1 : index + 2] if is_prose(line.text)]
    return bool(re.search(r"(?i:uncertaint)|\b[uU]\w{0,2} ?\(\w+ ?\) ?=", " ".join([line.text, *more])))


def _joined(text: str, lines: list[TextLine], start: int) -> tuple[str, int]:
    """The whole footnote, and the index of the line after it."""
    index = start
    last = text
    while index < min(start + MOST_FOOTNOTE_LINES, len(lines)):
        more = lines[index].plain
        is_open = re.search(r"(?:[=,(]|\band)$", text)
        if not more and is_open and index + 1 < len(lines):
            index += 1
            continue
        if not more or more.startswith("#") or _MARKED.match(more) or re.match(r"(?:Fig(?:ure|\.)|FIG\.) ?\d", more):
            break
        if re.fullmatch(r"[rc](?:[ ,][rc])*", more):
            text = text.removesuffix(last) + _with_subscripts(last, more.split())
        elif (text.endswith(".") and not _GOES_ON.search(more)) or (not is_open and _is_table(lines[index])):
            break
        else:
            text = text[:-1] + more if re.search(r"[a-z]{2}[-‐]$", text) else f"{text} {more}"
            last = more
        index += 1
    return text, index


def _is_table(line: TextLine) -> bool:
    return holds_values(line) or (bool(re.search(r"\b[Tt] ?[/(] ?\(?(?:K|°C)\b", line.text)) and "=" not in line.text)


def _with_subscripts(text: str, letters: list[str]) -> str:
    """The r of a relative uncertainty may drop to the next line, and leave a gap behind."""
    gaps = re.split(r"(?<=\b[uU]) (?=\()", text)
    if len(gaps) != len(letters) + 1:
        return text
    return "".join(part + letter for part, letter in zip(gaps, [*letters, ""], strict=True))
