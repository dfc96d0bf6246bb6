"""The rows for which an uncertainty is stated: "for p < 10 MPa", "between 250 and 300 K", "in the vapor"."""

import re
from typing import NamedTuple

import numpy as np

from fitbench.units import is_unit_of, to_si

_SIZE = r"-?\d+(?:[.,]\d+)?"
_UNIT = r"°? ?[A-Za-z]+\b"
_NAME = r"(?:[TtPp]|temperatures?|pressures?)"
_BELOW = r"up to|below|under|less than|lower than|[<≤]"
_ABOVE = r"above|over|beyond|greater than|higher than|[>≥]"
_LEAD = rf"(?:\b(?:for|at|when|if|in|over) )?(?:the )?(?:\b{_NAME} ?)?(?:range (?:of )?)?"
_FORMS = (
    re.compile(
        rf"{_LEAD}(?P<low>{_SIZE}) ?(?:{_UNIT})? ?(?P<from>[<≤]) ?{_NAME}(?:/(?P<per>{_UNIT}))? ?(?P<to>[<≤]) ?"
        rf"(?P<high>{_SIZE})(?(per)| ?(?P<unit>{_UNIT}))"
    ),
    re.compile(
        rf"(?=(?:for|at|in|over|between|from) ){_LEAD}(?:between |from |= ?)?\(?(?P<low>{_SIZE}) ?(?:{_UNIT})?"
        rf"(?: and | to | ?- ?)(?P<high>{_SIZE})\)? ?(?P<unit>{_UNIT})"
    ),
    re.compile(
        rf"{_LEAD}(?:(?<=[TtPp])/(?P<per>{_UNIT}) ?)?(?P<to>{_BELOW}) ?(?P<high>{_SIZE})(?(per)| ?(?P<unit>{_UNIT}))"
    ),
    re.compile(
        rf"{_LEAD}(?:(?<=[TtPp])/(?P<per>{_UNIT}) ?)?(?P<from>{_ABOVE}) ?(?P<low>{_SIZE})(?(per)| ?(?P<unit>{_UNIT}))"
    ),
    re.compile(rf"\b(?:at|for) (?:{_NAME} ?= ?)?(?=(?P<low>{_SIZE}))(?P<high>{_SIZE}) ?(?P<unit>{_UNIT})"),
)
# "Uncertainty below 0.01 K" gives an amount. A condition names its variable, or follows the amount.
_NAMES_ITS_VARIABLE = re.compile(rf"(?i)(?:for|at|when|if|between|from)\b|.*\b{_NAME} ?[/<>≤≥]")
_AFTER_AN_AMOUNT = re.compile(r"\d ?(?:[^\s,;]+ ){0,3}\(?$")
_FIRST_TOKEN = 0xE000  # of the characters for private use
TOKEN = re.compile("[\ue000-\uf8ff]")


class Span(NamedTuple):
    """A range of T or p, in SI. An end that is `open` does not belong to it."""

    variable: str
    low: float = -np.inf
    high: float = np.inf
    open_low: bool = False
    open_high: bool = False

    def holds(self, values: np.ndarray | float, with_ends: bool) -> np.ndarray:
        is_low = np.isclose(values, self.low, rtol=1e-12, atol=0)
        is_high = np.isclose(values, self.high, rtol=1e-12, atol=0)
        inside = (values > self.low) & (values < self.high) & ~is_low & ~is_high
        return inside | (is_low & (with_ends or not self.open_low)) | (is_high & (with_ends or not self.open_high))


def without_spans(text: str) -> tuple[str, dict[str, tuple[Span, str]]]:
    """The text with one character for each range, and by that character the range and its words."""
    spans: dict[str, tuple[Span, str]] = {}

    def take(match: re.Match[str]) -> str:
        before = match.string[max(match.start() - 40, 0) : match.start()]
        is_amount = re.search(r"\b(?:is|are|was|were|be|of|estimated)(?: \w+ly)? $", before)
        is_condition = _NAMES_ITS_VARIABLE.match(match[0]) or _AFTER_AN_AMOUNT.search(before)
        if is_amount or not is_condition or not (span := _span(match)):
            return match[0]
        token = chr(_FIRST_TOKEN + len(spans))
        spans[token] = span, match[0]
        return f" {token}"

    text = TOKEN.sub("", text)
    for form in _FORMS:
        text = form.sub(take, text)
    return re.sub(rf"\( ?({TOKEN.pattern}) ?\)", r"\1", text), spans


def _span(match: re.Match[str]) -> Span | None:
    parts = match.groupdict()
    unit = parts.get("per") or parts["unit"]
    variable = next((name for name in ("T", "p") if is_unit_of(unit, name)), "")
    if not variable:
        return None
    ends = {
        end: to_si(float(parts[end].replace(",", ".")), unit, variable) for end in ("low", "high") if parts.get(end)
    }
    open_low = parts.get("from") not in (None, "≤", "≥")
    open_high = parts.get("to") not in (None, "≤", "up to")
    return Span(variable, open_low=open_low, open_high=open_high, **ends)


def rest_of(span: Span, words: str) -> Span | None:
    """The range that words such as "above" or "otherwise" mean after a clause on another range."""
    if re.search(r"\b(?:above|high|higher|elevated|beyond)\b", words) and span.high < np.inf:
        return Span(span.variable, low=span.high, open_low=not span.open_high)
    if re.search(r"\b(?:below|lower)\b", words) and span.low > -np.inf:
        return Span(span.variable, high=span.low, open_high=not span.open_low)
    if re.search(r"\b(?:otherwise|elsewhere)\b", words):
        return Span(span.variable)
    return None
