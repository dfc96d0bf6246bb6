"""What the parts of a section share while they are written: its references, its figures and its way with numbers."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import count

import pandas as pd
from matplotlib.figure import Figure

from fitbench._support.garbage import collecting_afterwards
from fitbench._support.wording import two_digits
from fitbench.data.frame import GIVEN
from fitbench.eos.equation import Equation
from fitbench.errors import FitbenchError
from fitbench.formats.latex.bibtex import bibtex_entry, text_entry
from fitbench.formats.latex.tables import LatexTable, latex_tables
from fitbench.formats.latex.text import LONGEST_NAME, latex_escape, latex_prose
from fitbench.kinds.equation.section.subject import FitAsReported
from fitbench.report.blocks import Block, Text
from fitbench.report.pages.gallery import Gallery
from fitbench.report.plots.canvas import journal_style, render

LONGEST_KEY = 30
FIGURE = r"""\begin{figure*}[htbp]
\centering
\includegraphics[width=%s\linewidth,height=0.8\textheight,keepaspectratio]{figures/%s.pdf}
\caption{%s.}\label{fig:%s}
\end{figure*}
"""
PRINTED_SCALE = 0.12  # of the line for each inch of a figure, so that all have type of one size


def in_percent(value: float) -> str:
    return rf"{to_two_digits(value)}\,\%"


def to_two_digits(value: float) -> str:
    """With its trailing zero, and without an exponent."""
    if not 0 < value < float("inf"):
        return "0" if value == 0 else ""
    decimals = 1 - int(f"{value:.1e}".partition("e")[2])
    return f"{two_digits(value):.{min(max(decimals, 0), 6)}f}"


def named(text: str) -> str:
    return latex_prose(text, LONGEST_NAME)


def table(label: str, content: LatexTable) -> str:
    return latex_tables(replace(content, label=f"tab:{label}", wide=True))


class Bibliography:
    """It holds what has been cited, and nothing else."""

    def __init__(self, fit: FitAsReported) -> None:
        self._citations = fit.citations
        self._keys: dict[str, str] = {}
        self.entries: list[str] = []

    def key(self, label: str, reference: str) -> str:
        """`label` is such as "Lago et al. (2018)", and gives the key Lago2018."""
        if reference not in self._keys:
            plain = re.sub(r"\\[a-zA-Z]+(?=\{.)|( et al\.| and .*?)(?= \(|$)", "", latex_escape(label))
            stem = re.sub(r"[^A-Za-z0-9]", "", plain)[:LONGEST_KEY] or "source"
            taken = {key.lower() for key in self._keys.values()}  # BibTeX ignores case
            candidates = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
            key = self._keys[reference] = next(one for one in candidates if one.lower() not in taken)
            citation = self._citations.get(reference)
            is_described = citation and (citation.authors or citation.title)
            self.entries.append(
                bibtex_entry(key, citation) if citation and is_described else text_entry(key, reference)
            )
        return self._keys[reference]

    def of_points(self, points: pd.DataFrame) -> str:
        """Nothing for constants that the user gave, or for points without a reference."""
        cited = points[(points["source"] != GIVEN) & (points["reference"] != "")]
        pairs = cited[["source", "reference"]].drop_duplicates().itertuples(index=False)
        keys = dict.fromkeys(self.key(source, reference) for source, reference in pairs)
        return rf"\cite{{{','.join(keys)}}}" if keys else ""

    def of_equation(self, equation: Equation) -> str:
        """Its name, with its source if it has one."""
        cite = rf"~\cite{{{self.key(equation.name, equation.source)}}}" if equation.source else ""
        return named(equation.name) + cite


@dataclass
class PrintedFigures(Gallery):
    """The figures that the report would show, drawn for print alone."""

    floats: dict[str, str] = field(default_factory=dict)  # by the stem of the file
    failures: list[str] = field(default_factory=list)

    def drawn(self, stem: str, caption: str, make: Callable[..., Figure]) -> Block:
        try:
            with collecting_afterwards(), journal_style():
                figure = make()
                self.files[f"figures/{stem}.pdf"] = render(figure, "pdf")
        except (FitbenchError, ArithmeticError, LookupError, ValueError) as error:
            self.failures.append(f"the figure {stem} could not be drawn: {error}")
        else:
            share = min(1.0, PRINTED_SCALE * figure.get_figwidth())
            self.floats[stem] = FIGURE % (f"{share:.2f}", stem, latex_prose(caption), stem)
        return Text(caption)

    def taken(self) -> tuple[str, list[str]]:
        """How the text names the figures that were drawn since the last call, and their floats."""
        floats = self.floats
        self.floats = {}
        marks = [rf"\ref{{fig:{stem}}}" for stem in floats]
        if len(marks) < 2:
            return "".join(f"Figure~{mark}" for mark in marks), list(floats.values())
        return f"Figures~{marks[0]} {'and' if len(marks) == 2 else 'to'}~{marks[-1]}", list(floats.values())


class Draft:
    def __init__(self, fit: FitAsReported) -> None:
        self.fit = fit
        self.references = Bibliography(fit)
        lines = [replace(other, name=f"{label}: {other.name}") for label, other in fit.others.values()]
        self.figures = PrintedFigures(fit.equation, fit.points, lines)
