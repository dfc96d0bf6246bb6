"""Running numbers after an author, as in "Kell (1975) 017", which would make each row a data set of its own."""

import re
from itertools import pairwise

_NUMBERED = re.compile(
    r"(?P<author>.*?[^\W\d_].*?)"
    r"(?:[ ,;:_./–-]+|(?<=[)\]])|(?=[#(\[])|(?<=[a-z])(?=0))"
    r"(?:(?:#|№|n[or°º]?\.?|p(?:oin)?t\.?|p\.?|run|row|obs\.?|exp\.?) ?)?"
    r"[(\[]?#?(?P<number>\d{1,6})(?P<letter>[a-z]?)[)\].]?",
    re.IGNORECASE,
)
_NUMBERED_IN_FRONT = re.compile(r"#?(?P<number>\d{1,6})(?P<letter>)[ .):_-]+(?P<author>[^\W\d_].*)")
_NAMES_A_SET = re.compile(r"(?i)\b(?:(?:data ?)?set|series|sample|table|iso(?:therm|bar|chore)|cell|lab|ref\w*)$")
_COUNTED = re.compile(r"(?i)run|point|pt|no|nr|row|test|exp\w*")
_YEAR = re.compile(r"(?<!\d)(?:1[89]|20)\d\d(?!\d)")
MAX_SOURCE_LENGTH = 300


def split_serials(sources: list[str]) -> list[tuple[str, str]]:
    """Each source without its running number, and that number. A year or the number of a set stays."""
    matches = {source: _match(source) for source in set(sources)}
    numbers: dict[str, list[str]] = {}
    for source in sources:
        if match := matches[source]:
            numbers.setdefault(match["author"], []).append(match["number"] + match["letter"])
    running = {author for author, own in numbers.items() if _is_running(author, own)}
    if running:
        # An author with a point or two shows no run, and follows the others.
        running |= {
            author for author, own in numbers.items() if len(set(own)) == len(own) and not _are_years(author, own)
        }
    return [
        (match["author"], match["number"] + match["letter"])
        if (match := matches[source]) and match["author"] in running
        else (source, "")
        for source in sources
    ]


def looks_like_citation(text: str) -> bool:
    return bool(re.match(r"[^\W\d_]", text) and (re.search(r"\bet al", text) or _YEAR.search(text)))


def are_citations(texts: list[str]) -> bool:
    """Whether most of the texts cite someone: with a year, or as a name with a running number."""
    numbered = [name for name, serial in split_serials(texts) if serial and not _COUNTED.fullmatch(name)]
    return max(sum(map(looks_like_citation, texts)), sum(name[0].isupper() for name in numbered)) > len(texts) / 2


def _match(source: str) -> re.Match[str] | None:
    if len(source) > MAX_SOURCE_LENGTH or re.search(r"\b10\.\d{4}", source):
        return None
    match = _NUMBERED_IN_FRONT.fullmatch(source)
    if not match or not _YEAR.search(match["author"]):
        match = _NUMBERED.fullmatch(source)
    return None if match and _NAMES_A_SET.search(match["author"]) else match


def _are_years(author: str, numbers: list[str]) -> bool:
    return not _YEAR.search(author) and all(map(_YEAR.match, numbers))


def _is_running(author: str, numbers: list[str]) -> bool:
    """The number of a set comes again and again, and that of a point hardly ever."""
    distinct = len(set(numbers))
    if distinct < 2 or _are_years(author, numbers):
        return False
    # A long list may have been pasted in twice.
    if distinct < len(numbers) and (distinct < 5 or 2 * distinct < len(numbers)):
        return False
    if sum(first == second for first, second in pairwise(numbers)) > len(numbers) / 5:
        return False
    # Without a year beside them, "Abel 85" and "Abel 87" may be years too.
    values = sorted({int(re.sub(r"\D", "", number)) for number in numbers})
    padded = any(number.startswith("0") and len(number) > 2 for number in numbers)
    return bool(padded or _YEAR.search(author)) or values[0] <= 1 or distinct > 4
