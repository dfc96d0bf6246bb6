"""How far the data are from the equation and from its rivals: a table, and a paragraph with plots on each property."""

import math

import numpy as np
import pandas as pd

from fitbench._support.wording import enumerated
from fitbench.formats.latex.tables import Latex, LatexTable
from fitbench.formats.latex.text import latex_prose
from fitbench.kinds.equation.section.data_part import Entry, rows_by_property, source_of, table_of_sets
from fitbench.kinds.equation.section.draft import Draft, in_percent, named, table, to_two_digits
from fitbench.observables.fluid import MEASURED
from fitbench.report.blocks import counted
from fitbench.report.plots.named import DEVIATIONS
from fitbench.report.quantities import VIRIALS, Units, capitalized, in_order, name_of
from fitbench.report.tables.aad_table import percent
from fitbench.report.tables.statistics import finite

FEWEST_PLOTTED = 3
MOST_NAMED = 4  # rivals or sets, in a caption
DEFINITION = r"""\begin{equation}
\Delta_i = 100\,\frac{X_i - X_{i,\mathrm{calc}}}{X_i}, \qquad
\mathrm{AAD} = \frac{1}{N}\sum_{i=1}^{N}|\Delta_i|, \qquad
\mathrm{Bias} = \frac{1}{N}\sum_{i=1}^{N}\Delta_i,
\label{eq:aad}
\end{equation}"""


def _the(count: int, noun: str) -> str:
    return f"the one {noun}" if count == 1 else f"the {counted(count, noun)}"


def _signed(value: float) -> str:
    return percent(value).replace("-", "−", 1) if value < 0 else percent(value)


def _deviations_table(draft: Draft, entries: list[Entry]) -> LatexTable:
    others = draft.fit.others
    has_folds = any(math.isfinite(entry.get("aad_by_dataset", math.nan)) for entry in entries)

    def row(entry: Entry) -> list[str]:
        use = "fitted" if entry["fitted"] == entry["n"] else "partly fitted" if entry["fitted"] else "compared"
        return [
            entry["number"],
            source_of(entry),
            use,
            str(entry["n"] - entry["unsolved"]),
            *(_signed(entry[name]) for name in ("aad", "bias", "max")),
            percent(entry.get("aad_by_dataset", math.nan)),
            *(percent(entry.get(f"aad_{ending}", math.nan)) or "–" for ending in others),
        ]

    header: list[str] = ["Set", "Source", "Use", Latex("$N$"), "AAD", "Bias", "Largest", Latex("AAD\nin CV")]
    header += [Latex(f"AAD\n{label}") for label, _ in others.values()]
    caption = (
        r"Deviations of the data from the equation of state, in percent, by Eq.~(\ref{eq:aad}). They cover all $N$ "
        "points of a set that have a calculated value, whether fitted or not."
    )
    if has_folds:
        caption += " CV is cross-validation, by fits that had not seen the set."
    if others:
        labels = enumerated([f"{label} ({named(other.name)})" for label, other in others.values()][:MOST_NAMED])
        further = ", and those that follow in the text" if len(others) > MOST_NAMED else ""
        caption += f" The last column{'s are' if len(others) > 1 else ' is'} for {labels}{further}."
    for ending, (label, _) in others.items():
        if attached := [entry["number"] for entry in entries if entry.get(f"correlation_{ending}")]:
            sets = (
                f"set{'s' * (len(attached) > 1)} {enumerated(attached)}" if len(attached) <= MOST_NAMED else "some sets"
            )
            caption += f" For {sets}, {label} stands for a separate correlation that comes with that equation."
    return table_of_sets(caption, header, rows_by_property(entries, row), "rll" + "r" * len(header))


def _aads(draft: Draft, points: pd.DataFrame) -> str:
    labels = {f"deviation_{ending}": label for ending, (label, _) in draft.fit.others.items()}
    sizes = points[["deviation", *labels]].apply(finite).abs()
    text = in_percent(sizes["deviation"].mean())
    against = []
    for column, label in labels.items():
        name = label if column != "deviation_before" else "the previous equation"
        solved = sizes[column].notna()
        if solved.any():
            fewer = "" if solved.all() else f" (at the {solved.sum():,} points where it has a value)"
            against.append(f"{in_percent(sizes[column].mean())} for {name}{fewer}")
    return f"{text}, against {enumerated(against)}" if against else text


def _of_property(draft: Draft, name: str, points: pd.DataFrame) -> list[str]:
    is_calculated = points["kind"] == "calculated"
    # A handbook's curve beside a single value makes no plot, unless the fit has nothing else.
    if (~is_calculated).sum() >= FEWEST_PLOTTED or (draft.fit.points["kind"] == "calculated").mean() > 0.5:
        list(draft.figures.of_property(name, points))
    figures, floats = draft.figures.taken()
    sentences = [rf"\paragraph{{{latex_prose(capitalized(name_of(name)))}.}}"]
    if figures:
        sentences.append(f"{figures} show{'s' * (len(floats) == 1)} the deviations.")
    if name in VIRIALS:  # they pass through zero
        units = Units.of(draft.fit.equation)
        difference = units.from_si((points["value"] - points["calculated"]).abs().mean(), name)
        unit = latex_prose(units.text(name))
        sentences.append(
            f"For {_the(len(points), 'value')}, the mean absolute difference is {to_two_digits(difference)}~{unit}."
        )
        return [" ".join(sentences), *floats]
    critical = (points["region"] == "critical") & (name == "rho")
    usual = points[~critical & np.isfinite(points["deviation"])]
    is_measured = usual["kind"].isin(["measured", "rejected"])
    nouns = usual["kind"].map(lambda kind: f"{kind} value").mask(is_measured, "measurement")
    for noun in dict.fromkeys(sorted(nouns, key=lambda noun: noun != "measurement")):
        own = usual[nouns == noun]
        for part, use in ((own[own["use"] == "fitted"], "fitted"), (own[own["use"] != "fitted"], "only compared")):
            if len(part):
                verb = "were" if len(part) > 1 else "was"
                sentences.append(f"For {_the(len(part), noun)} that {verb} {use}, the AAD is {_aads(draft, part)}.")
    if math.isfinite(in_pressure := finite(points["deviation_p"][critical]).abs().mean()):
        sentences.append(
            f"These figures leave out {counted(int(critical.sum()), 'point')} in the critical region, where a small "
            f"error in pressure is a large one in density. There the AAD in pressure is {in_percent(in_pressure)}."
        )
    return [" ".join(sentences), *floats]


def comparison_part(draft: Draft, entries: list[Entry]) -> list[str]:
    points = draft.fit.points
    solved = points[np.isfinite(points["calculated"]) & points["property"].isin([*MEASURED])]
    entries = [entry for entry in entries if math.isfinite(entry["aad"])]
    if not entries:
        return []
    text = (
        "The deviation of a point, the average absolute deviation (AAD) of $N$ points and their bias are\n"
        f"{DEFINITION}\n"
        r"where $X_i$ is the reported value and $X_{i,\mathrm{calc}}$ that of the equation at the same state. "
        r"Densities are compared at the reported temperature and pressure. Table~\ref{tab:aad} gives these figures "
        "for each set. In the plots, the gray band is the uncertainty of the equation."
    )
    if (points["use"] == "fitted").any():
        text += " The deviations of fitted points understate the error on new data."
    others = [
        f"{'the previous equation' if ending == 'before' else label} is {draft.references.of_equation(other)}"
        for ending, (label, other) in draft.fit.others.items()
    ]
    if others:
        subject = "Other equations are" if len(others) > 1 else "One other equation is"
        text += f" {subject} compared with the same data, and drawn in the plots: {enumerated(others)}."
    parts = [r"\subsection{Comparison with the data}", text, table("aad", _deviations_table(draft, entries))]
    for name in in_order(solved["property"]):
        if name in DEVIATIONS:
            parts += _of_property(draft, name, solved[solved["property"] == name])
    return parts
