"""Entries for BibTeX, in pure ASCII. Whatever a file or a user wrote stays text."""

import re
from collections.abc import Mapping

from fitbench.data.citations import Citation
from fitbench.formats.latex.text import LONGEST_SOURCE, latex_prose, latex_words

__all__ = ["bibtex_entry", "text_entry"]

# Styles print a DOI verbatim, so only one of harmless characters may go into that field.
DOI = re.compile(r"10\.\d{4,9}/[-A-Za-z0-9_.;:()/<>+]*[A-Za-z0-9)]")
DOI_IN_TEXT = re.compile(
    rf"(?:^|[,;.]?\s+)(?:(?i:doi):?\s*|https?://(?:dx\.)?doi\.org/)?({DOI.pattern})(?=[,;.]?(?:\s|$))"
)
YEAR = re.compile(r" \(((?:1[89]|20)\d\d)\)")
# BibTeX counts every brace, even an escaped one.
BRACES = {r"\{": r"\textbraceleft{}", r"\}": r"\textbraceright{}"}
LONGEST_FIELD = 2 * LONGEST_SOURCE


def _letter(latex: str) -> str:
    """Within braces, a command counts as one letter when a style shortens or sorts a name."""
    latex = BRACES.get(latex, latex)
    return f"{{{latex}}}" if latex.startswith("\\") else latex


def _text(text: str) -> str:
    return " ".join("".join(map(_letter, word)) for word in latex_words(text[:LONGEST_FIELD]))


def _part_of_name(text: str) -> str:
    """Outside braces, a comma would start another part of the name, and "and" another name."""
    divides = "," in _text(text) or {"and", "others"} & set(text.lower().split())
    return f"{{{_text(text)}}}" if divides else _text(text)


def _name(surname: str, given: str) -> str:
    if not given:
        return f"{{{_text(surname)}}}"
    return f"{_part_of_name(surname)}, {_part_of_name(given)}"


def _entry(kind: str, key: str, fields: Mapping[str, str]) -> str:
    lines = [f"  {name} = {{{value}}}," for name, value in fields.items() if value]
    return "\n".join([f"@{kind}{{{key},", *lines, "}", ""])


def bibtex_entry(key: str, citation: Citation) -> str:
    """An article if it has all that BibTeX asks of one."""
    is_article = citation.authors and citation.title and citation.journal and citation.year
    is_plain = DOI.fullmatch(citation.doi)
    fields = {
        "author": " and ".join(_name(*author) for author in citation.authors),
        "title": citation.title and f"{{{_text(citation.title)}}}",  # or styles would put formulas in lower case
        "journal" if is_article else "howpublished": _text(citation.journal),
        "volume": _text(citation.volume),
        "pages": re.sub(r"-+", "--", _text(citation.pages)),
        "year": _text(citation.year),
        "doi" if is_plain else "note": citation.doi if is_plain else _text(citation.doi),
    }
    return _entry("article" if is_article else "misc", key, fields)


def text_entry(key: str, text: str) -> str:
    """For a source that is known only by a line of text, from which only the year and the DOI are taken out."""
    doi = ""
    if found := DOI_IN_TEXT.search(text[:LONGEST_FIELD]):
        doi = found[1]
        text = text[: found.start()] + text[found.end() :]
    years = YEAR.findall(text)
    year = years[0] if len(years) == 1 else ""
    text = YEAR.sub("", text) if year else text
    printed = re.sub(r"\\[{}]", lambda brace: BRACES[brace[0]], latex_prose(text, LONGEST_FIELD))
    # Not every style knows the field `doi`, and an entry must not come out empty.
    return _entry("misc", key, {"howpublished": printed or _text(doi), "year": year, "doi": doi})
