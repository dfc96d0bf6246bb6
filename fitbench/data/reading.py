"""What the readers share: the account of one reading, and the labels of papers and data sets."""

import re
import unicodedata
import warnings
from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np

from fitbench.data.citations import Citation
from fitbench.data.frame import MAX_POINTS, Columns
from fitbench.errors import FitbenchWarning, InputError


@dataclass(frozen=True)
class Paper:
    """`short` starts the labels of its data sets ("Lago 2018") and `source` is for legends ("Lago et al. (2018)")."""

    short: str
    source: str
    reference: str


@dataclass
class DataSet:
    """The label is the paper's short name and `detail`, unless the file gives a `label` of its own."""

    paper: Paper
    detail: str
    points: Columns
    label: str = ""
    origin: str = ""


@dataclass
class Reading:
    sets: list[DataSet] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    size: int = 0
    citations: dict[str, Citation] = field(default_factory=dict)  # by the papers' `reference`

    def add(self, data_set: DataSet) -> None:
        if count := len(data_set.points["value"]):
            self.sets.append(data_set)
            self.size += count
        if self.size > MAX_POINTS:
            raise InputError(f"{data_set.points['file'][0]}: the data exceed the limit of {MAX_POINTS:,} points")

    def skip(self, reason: str, count: int) -> None:
        if count:
            self.skipped[reason] += int(count)

    def note(self, text: str) -> None:
        if text not in self.notes[-50:]:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        """A note that a user of Python should see without looking for it."""
        self.note(text)
        warnings.warn(text, FitbenchWarning, stacklevel=2)


def paper_of(surnames: list[str], year: str, reference: str) -> Paper:
    first = surnames[0]
    authors = first if len(surnames) == 1 else f"{first} and {surnames[1]}" if len(surnames) == 2 else f"{first} et al."
    # Labels are typed into recipes, so they go without accents.
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", first) if not unicodedata.combining(letter))
    return Paper(f"{plain} {year}".strip(), f"{authors} ({year})" if year else authors, reference)


def paper_from_citation(citation: str) -> Paper:
    """Shorten "P. F. Pires and H. J. R. Guedes, J. Chem. ... (1999)". Any other text is its own label."""
    year = re.search(r"\((?:\w+ )?((?:1[89]|20)\d\d)\)", citation) or re.search(r"\b((?:1[89]|20)\d\d)\b", citation)
    word = r"[^\W\d_][\w'’-]+"
    name = rf"(?:(?:van|von|de|der|den|da|di|del|le|la|Van|De|Da|Di|Le|La) ){{0,2}}{word}"
    initials = r"(?:[A-ZÀ-Þ]\.[ -]?){1,4}(?:[A-Z] )?"
    end = r"(?=,|;| and | & | et al| \(|$)"
    for author in (
        rf"{initials}({name}){end}",
        rf"({name}), {initials}",
        rf"({name})(?= and | & | et al|,? \(?\d{{4}})",
    ):
        surnames: list[str] = []
        rest = citation[:2000]
        while match := re.match(rf"{author}(?:[,;]? (?:and|&) |[,;] )?", rest):
            surnames.append(match[1])
            rest = rest[match.end() :]
        if surnames and year:
            return paper_of(surnames + (["", ""] if rest.lstrip().startswith("et al") else []), year[1], citation)
    label = citation if len(citation) <= 60 else citation[:57] + "..."
    return Paper(label, label, citation)


def assign_labels(sets: list[DataSet]) -> None:
    """Fill in dataset, source and reference. A label changes only when something else that was read shares it."""
    rivals: defaultdict[str, set[Paper]] = defaultdict(set)
    for data_set in sets:
        if not data_set.label:
            rivals[data_set.paper.short].add(data_set.paper)
    renamed = {}
    for papers in rivals.values():
        for index, paper in enumerate(sorted(papers, key=lambda paper: paper.reference) if len(papers) > 1 else []):
            letter = chr(ord("a") + index) if index < 26 else f"-{index + 1}"
            source = paper.source[:-1] + letter + ")" if paper.source.endswith(")") else f"{paper.source} {letter}"
            renamed[paper] = Paper(paper.short + letter, source, paper.reference)
    for data_set in sets:
        data_set.paper = renamed.get(data_set.paper, data_set.paper)
        data_set.label = data_set.label or f"{data_set.paper.short} {data_set.detail}"
    shared = Counter(data_set.label for data_set in sets)
    seen: Counter[str] = Counter()
    for data_set in sets:
        label = data_set.label
        if shared[label] > 1 and data_set.origin:
            label = f"{label} ({data_set.origin})"
        seen[label] += 1
        data_set.points["dataset"][:] = label if seen[label] == 1 else f"{label} #{seen[label]}"
        data_set.points["source"][:] = data_set.paper.source
        data_set.points["reference"][:] = data_set.paper.reference


def join_runs(reading: Reading) -> None:
    """A simulation program writes a file for each state. Together they make one data set of each property."""
    joined: dict[object, DataSet] = {}
    for number, one in enumerate(reading.sets):
        run = one.paper.short == "ms2" and not one.label
        if (first := joined.setdefault(one.detail if run else number, one)) is not one:
            first.points = {name: np.concatenate((column, one.points[name])) for name, column in first.points.items()}
    reading.sets = list(joined.values())


def note_repeats(reading: Reading) -> None:
    """Point out data sets that are copies of one another, since a fit would count them twice."""
    seen: dict[tuple[str, bytes, bytes], str] = {}
    for data_set in reading.sets:
        points = data_set.points
        key = (points["property"][0], points["T"].tobytes(), points["value"].tobytes())
        label = points["dataset"][0]
        if len(points["value"]) > 2 and seen.setdefault(key, label) != label:
            reading.note(f"{label} has the same {len(points['value'])} points as {seen[key]}; both were kept")
