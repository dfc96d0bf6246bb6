"""Uncertainties stated in words: "T 0.01 K; w 0.4 m/s up to 35 MPa and 1.4 m/s above", "Ur(ρ) = 0.001 (k = 2)"."""

import re
import unicodedata
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from fitbench.data.tables.layout.headings import Heading, read_heading, subject_of
from fitbench.data.tables.layout.printed_units import mended_unit
from fitbench.data.tables.meaning.conditions import TOKEN, Span, rest_of, without_spans
from fitbench.errors import InputError
from fitbench.units import is_unit_of, to_si

_NUMBER = r"(?<![\w.^-])(?:\d+(?:[.,]\d+)?|\.\d+)(?:[eE][-+]?\d{1,2})?"
_COVERAGE_FACTOR = re.compile(
    r"(?i)(?:coverage factor,? (?:of )?)?\bk ?[=≈] ?(\d(?:[.,]\d+)?)|coverage factor (?:of |is |= ?)?(\d(?:[.,]\d+)?)"
)
_LEVEL = r"(?<![\d.])(?:(68|9\d)(?:\.\d+)? ?%|0[.,](68|9\d)\d?)"
_CONFIDENCE = re.compile(
    rf"(?i){_LEVEL} (?:level of )?(?:confidence|coverage)(?: level| interval)?|\((9[059]) ?%\)"
    rf"|(?:level of )?confidence(?: level| interval)?(?: of| is| ?[=≈:,])?(?: about| approximately)? ?{_LEVEL}"
)
_AMOUNT = re.compile(rf"(?P<before>.*?)(?P<size>{_NUMBER}) ?(?P<after>.*)")
_LINKS = (
    r"(?i)(?:[\s:=±≈~<≤]|\+/-|\b(?:is|are|of|was|were|about|within|estimated|found|to|be|as|at|approximately"
    r"|(?:less|better|lower|smaller) than|below|up to|values?|measurements?|data)\b)+$"
)
_END_OF_UNIT = re.compile(
    r"(?:^| )(?=(?:up to|below|above|except|as|in|for|of|on|at|with|using|otherwise|elsewhere|respectively)\b|[<>≤≥+])"
    r"| (?=\(\w+ )"
)
_SYMBOL = r"[uU][_, ]?(?:[rc][_, ]?){0,2}\([^()]{1,12}\)"
_LIST = r", and |, | and "
_PHASE = re.compile(r"\b(?:for|in|of) (?:the )?(?:saturated |compressed )?(?:(liquid)|vapou?r|gas)\b(?! pressure)")
_RESTRICTION = re.compile(r"\b(?:up to|below|above|(?:at|for) (?:the )?(?:high|low))|[<>≤≥]|^(?:at|for) .*\d")


@dataclass(frozen=True)
class Stated:
    """One amount, to which a `share` of the value may be added. An empty `heading.quantity` is the measured property.

    It holds within all its `spans`, and for its `phase` if it has one.
    """

    heading: Heading
    size: float
    spans: tuple[Span, ...] = ()
    share: float = 0.0
    phase: str = ""


def coverage_in(text: str) -> float | None:
    if match := _COVERAGE_FACTOR.search(text):
        return float((match[1] or match[2]).replace(",", ".")) or None
    if not (match := _CONFIDENCE.search(text)):
        return None
    level = int(next(filter(None, match.groups())))
    return {68: 1.0, 95: 2.0}.get(level) or NormalDist().inv_cdf(0.5 + level / 200)


def read_statement(text: str) -> tuple[list[Stated], list[str]]:
    """The amounts, and the clauses that hold a number but were not understood."""
    text, spans = without_spans(_as_typed(text[:5000]))
    has_capital = bool(re.search(r"\bU[_rc,]{0,4}\(", text))
    sentences = re.split(r"\.;? ", text)
    has_several_factors = len(set(map(coverage_in, sentences)) - {None}) > 1
    stated: list[Stated] = []
    unread = []
    expanded = False
    for sentence in sentences:
        own_factor = coverage_in(sentence) if has_several_factors else None
        sentence = _CONFIDENCE.sub("", _COVERAGE_FACTOR.sub("", sentence))
        standard = relative = combined = False
        own: tuple[Span, ...] = ()
        for clause in re.split(r";|,(?!\d)| and ", _one_amount_each(sentence)):
            clause = re.sub(r"\(\s*\)?$|\(\s*\)", "", clause).strip(" .")
            words = clause.lower()
            if re.search("uncertaint|standard|expanded", words):
                standard = "standard" in words and "expanded" not in words
                expanded = "expanded" in words or (expanded and not standard)
                relative = "relative" in words
                combined = "combined" in words
            own += tuple(spans[token][0] for token in TOKEN.findall(clause))
            if not (match := _AMOUNT.fullmatch(TOKEN.sub("", clause[:300]).strip())):
                continue  # its range is that of the next amount
            found = _read_clause(match, own, relative, stated[-1] if stated else None)
            own = ()
            for entry in found:
                heading = entry.heading
                # A small u is a standard uncertainty, unless the authors use it for what they call expanded.
                coverage = heading.coverage
                is_expanded = heading.expanded or (expanded and (coverage != 1 or not has_capital))
                if is_expanded:
                    coverage = own_factor
                elif standard:
                    coverage = 1.0
                is_combined = (
                    heading.combined or (combined and heading.quantity not in ("T", "p")) or "combined" in words
                )
                heading = replace(heading, coverage=coverage, expanded=is_expanded, combined=is_combined)
                stated.append(replace(entry, heading=heading))
            if not found:
                unread.append(" ".join(TOKEN.sub(lambda token: spans[token[0]][1], clause).split()))
    return stated, unread


def _as_typed(text: str) -> str:
    """Undo the typesetting of symbols and of powers of ten."""
    text = re.sub("(?<=10)(?=⁻)", "^", text.replace("″", "''"))
    text = unicodedata.normalize("NFKC", text).translate(str.maketrans("−–′⩽⩾⋅∙", "--'≤≥··"))
    text = " ".join(text.replace("<=", "≤").replace(">=", "≥").split())
    text = re.sub(r"(?<=\d) ?[x×·*] ?10 ?\^? ?- ?(\d\d?)\b", r"e-\1", text)
    text = re.sub(r"(?<== )10\^?-(\d)\b", r"1e-\1", text)
    text = re.sub(r"\b([uU])[_ ]?([rc]|rel)(?:,? ?([rc]))? ?\(", r"\1\2\3(", text)
    text = re.sub(r"\b([uU][rc]{0,2}) ?\( ?([^()]{1,12}?) ?\)", r"\1(\2)", text)
    text = re.sub(r"(?<![\w(])[a-h](?=[uU][rc]{0,2}\()", "", text)  # the footnote's own mark
    text = re.sub(r"\b([uU]c?)r?\(([^()]{1,12})\) ?/ ?\2(?!\w)", r"\1r(\2)", text)
    text = re.sub(r", [^\s,]{1,5}, (?=(?:is|was) )", " ", text)  # a symbol after its name
    text = re.sub(r"(?i)\btable \d+", "table", text)
    text = re.sub(r"max ?[({\[][^;]{1,60}", lambda match: match[0].replace(",", " or", 1), text)  # it is one amount
    return re.sub(r"per ?cent\b", "%", text)


def _one_amount_each(sentence: str) -> str:
    """Write out "u(a) = u(b) = 1 K" and "of T and p are 1 K and 2 kPa, respectively"."""
    chain = rf"({_SYMBOL}) ?= ?(?=(?:{_SYMBOL} ?= ?){{1,5}}([^=,;]{{1,30}}?)(?:[,;]| and |$))"
    sentence = re.sub(chain, r"\1 = \2, ", sentence)
    parts = []
    for part in re.split(r"(?<=respectively)", sentence):
        match = re.fullmatch(r"(.*) (?:are|were|is|=) (.*?\d.*?),? respectively", part[:600])
        if match and not re.search(r" (?:for|in) \D*$", match[2]) and len(amounts := re.split(_LIST, match[2])) > 1:
            names = re.split(_LIST, match[1])
            if len(names) >= len(amounts):
                pairs = zip(names[-len(amounts) :], amounts, strict=True)
                part = ", ".join([*names[: -len(amounts)], *(f"{name} is {amount}" for name, amount in pairs)])
        elif match := re.fullmatch(r"(.*\d.*?) (?:for|in) (\D*?),? respectively", part[:600]):
            amounts, names = re.split(_LIST, match[1]), re.split(_LIST, match[2])
            pairs = zip(amounts, names, strict=False)
            part = ", ".join(f"{amount} for {name}" for amount, name in pairs) if len(amounts) == len(names) else part
        parts.append(part)
    return "".join(parts)


def _read_clause(match: re.Match[str], spans: tuple[Span, ...], relative: bool, last: Stated | None) -> list[Stated]:
    """`relative` says that the sentence speaks of relative uncertainties, and `last` is the amount before."""
    size = float(match["size"].replace(",", "."))
    before = re.sub(_LINKS, "", match["before"])
    unit, *rest = _END_OF_UNIT.split(match["after"], maxsplit=1)
    tail = "".join(rest).strip()
    unit = unit.strip()
    if unit.count(")") > unit.count("("):
        unit = unit.removesuffix(")").strip()
    if not spans and last and last.spans and (other := rest_of(last.spans[0], tail)):
        spans = (other,)
    elif _RESTRICTION.search(tail):
        return []
    side = _PHASE.search(tail)
    phase = ("liquid" if side[1] else "vapor") if side else ""
    subjects = _subjects(before, unit)
    if named := re.match(r"(?:in|for|of|on) (?:the )?(.+?)(?: (?:above|below|with|at|\().*)?$", tail):
        is_named = any(heading.quantity for heading in subjects) and "uncertaint" not in before.lower()
        subjects = subjects if is_named else _subjects(re.sub(_LINKS, "", named[1]), unit) or subjects
    if last and not before and (spans or phase) and not (named and any(x.quantity for x in subjects)):
        subjects = [last.heading]
    if any(heading.phase for heading in subjects):
        phase = ""  # "for the liquid density" names a column
    share = 0.0
    if tail.startswith("+"):
        if not (added := re.fullmatch(rf"\+ ?({_NUMBER}) ?(%|[·×*]? ?[^\W\d]{{1,3}})(?: of .*)?", tail)):
            return []
        if not all(added[2] == "%" or _is_own_symbol(added[2], heading) for heading in subjects):
            return []
        share = float(added[1].replace(",", ".")) / (100 if added[2] == "%" else 1)
    headings = (_with_unit(heading, unit, relative) for heading in subjects)
    return [Stated(heading, size, spans, share, phase) for heading in headings if heading]


def _is_own_symbol(text: str, heading: Heading) -> bool:
    """As in u(ρ) = 0.001·ρ."""
    subject = subject_of(symbol) if (symbol := text.strip("·×* ")) else None
    return bool(subject and subject.quantity == heading.quantity)


def _with_unit(heading: Heading, unit: str, relative: bool) -> Heading | None:
    if unit in ("%", "ppm") or (not unit and (heading.relative or relative)):
        return replace(heading, unit=unit, relative=True)
    if not heading.quantity:
        return replace(heading, unit=unit, relative=False)
    if is_unit_of(mended := mended_unit(unit, heading.quantity), heading.quantity):
        return replace(heading, unit=mended, relative=False)
    return replace(heading, unit="", relative=True) if _is_own_symbol(unit, heading) else None


def _subjects(before: str, unit: str) -> list[Heading]:
    words = before.split()[-6:]
    if before.lower().endswith("heat capacities"):
        return [Heading("uncertainty", quantity) for quantity in ("cp", "cv", "c_sigma")]
    for start in range(len(words)):
        name = re.sub(r"(?<=[a-z]{4})ies$", "y", " ".join(words[start:]))
        name = re.sub(r"(?<=ure)s$", "", name)
        if (heading := read_heading(name)).role == "uncertainty" and heading.quantity:
            return [heading]
        if re.fullmatch(r"[uU][rc]{0,2}\([uc]\)", name):  # of a sound speed
            return [read_heading(name[:-3] + "(w)")]
        # In a sentence, a lone "a" is a word and no quantity.
        is_name = len(name) > 1 or (name not in "uU" and (start == 0 or name in "Tpρwηλ"))
        if is_name and (subject := subject_of(name, unit) or (subject_of(name) if len(name) > 3 else None)):
            return [Heading("uncertainty", subject.quantity, phase=subject.phase)]
    general = r"(?i)\W?(?:(?:[a-h] ?)?(?:the|expanded|standard|combined|relative|estimated|uncertaint(?:y|ies)|u)\b ?)*"
    if re.fullmatch(general, before) and unit:
        quantity = next((name for name in ("T", "p") if is_unit_of(unit, name)), "")
        return [Heading("uncertainty", quantity, expanded=before == "U")]
    return []


def standard_uncertainty(
    sizes: np.ndarray | float,
    heading: Heading,
    of: Heading,
    values: np.ndarray,
    molar_mass: float | None,
    k: float | None,
) -> np.ndarray:
    """Absolute, in molar SI and with k = 1. `values` are those of the column `of`, already in SI."""
    sizes = np.asarray(sizes) * abs(heading.factor) / (heading.coverage or k or (2.0 if heading.expanded else 1.0))
    if heading.relative:
        return to_si(sizes, heading.unit, "x") * np.abs(values)
    if not heading.unit:
        sizes = sizes * abs(of.factor)
    return to_si(sizes, heading.unit or of.unit, of.quantity, molar_mass, difference=True) * np.ones(len(values))


def coverage_factor(given: str) -> float:
    match = re.match(r"(?:k ?= ?)?(\d+(?:[.,]\d+)?)(?! ?%|\d)", given)
    factor = float(match[1].replace(",", ".")) if match else 0.0
    if not 0.5 <= factor <= 10:
        raise InputError(f"the coverage factor {given[:40]!r} is not a number such as 1 or 2")
    return factor
