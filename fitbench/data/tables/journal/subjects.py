"""What the title of a printed table says of it: whose values it holds, and whether they were measured."""

import re

from fitbench.data.tables.journal.article import TITLE
from fitbench.data.tables.layout.captions import ASIDE
from fitbench.data.tables.layout.stacks import MAX_HEADER_ROWS, Interpret, Row
from fitbench.data.tables.meaning.mentions import fluids_in, systems_in
from fitbench.fluids import bundled_named, identify
from fitbench.units import is_unit_of

MOST_HEADINGS = 30
# Whichever comes first in a title tells what the table is about.
_TOPIC = re.compile(
    r"(?i)(?P<other>calculated|computed|predicted|correlated|smoothed|coefficients?|parameters?|constants|literature"
    r"|published|previous|deviations|budget|samples?\b|chemicals|specifications?|provenance|(?:check|test) values)"
    r"|experiment|measure|result|critical|virial|expansion|thomson|densit|viscosit|conductivit|pressure|speed|capacit"
)


def is_about_something_else(title: str, rows: list[Row], interpret: Interpret) -> bool:
    """Such as a table of coefficients, of calculated values, or of other people's data."""
    quantities = {interpret(cell).quantity for _, cells in rows[:MAX_HEADER_ROWS] for cell in cells[:MOST_HEADINGS]}
    # Most papers quote their fluid's critical point from elsewhere.
    if "T" not in quantities and quantities & {"Tc", "pc", "rhoc", "omega"}:
        return not re.search(r"(?i)experiment|measure|determin|this work", title)
    topic = _TOPIC.search(title)
    is_mixed = re.search(r"(?i)(?:and|with) (?:the )?(?:experimental|measured)|this work", title)
    return bool(topic and topic["other"] and not is_mixed)


def fluid_in_title(title: str) -> str:
    """The name of the one known fluid that the values are said to be of, if there is such a fluid."""
    if ASIDE.search(title) or "+" in title or systems_in(title):
        return ""
    mentions = [mention for mention in fluids_in(title) if len(mention.name) > 2 and identify(mention.name)]
    if len({identify(mention.name) for mention in mentions}) != 1:
        return ""
    before = TITLE.sub("", title[: mentions[0].start], count=1)
    is_subject = re.search(
        r"(?i)(?:^\W*|\b(?:of|for|in|on) (?:(?:pure|the|compressed|saturated|liquid|gaseous) )*)$", before
    )
    is_alias = before.endswith("(") and title[mentions[0].end :].startswith(")")
    return mentions[0].name if is_subject or is_alias else ""


def without_mark(title: str) -> str:
    """Without the letter of a footnote that has sunk onto its last word, as in "at 0.1 MPaa" or "of toluenea"."""
    if not (match := re.search(r"(\S{1,60}?)[a-b](?:,[b-e])*\.?$", title[-80:])):
        return title
    is_known = [
        bool(bundled_named(word)) or is_unit_of(word, "p") or is_unit_of(word, "T")
        for word in (match[0].rstrip("."), match[1])
    ]
    return title.removesuffix(match[0]) + match[1] if is_known == [False, True] else title
