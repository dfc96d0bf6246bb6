"""The data: who measured what and how, and which of it was fitted."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from fitbench._support.wording import enumerated
from fitbench.data.frame import GIVEN, HANDBOOK
from fitbench.data.thermoml.methods import method_in_words
from fitbench.formats.latex.tables import Latex, LatexTable
from fitbench.inputs.selection import without_held
from fitbench.kinds.equation.section.draft import Draft, table, to_two_digits
from fitbench.regression.covariance import COVERAGE_FACTOR
from fitbench.report.blocks import counted
from fitbench.report.quantities import heading_of, in_order
from fitbench.report.tables.aad_table import age_of, span
from fitbench.report.tables.statistics import finite, summarize

Entry = dict[Any, Any]  # a row of the AAD table, with the `number` and the `points` of its set
PHASES = {
    "saturated liquid": "sat. liquid", "saturated vapor": "sat. vapor", "saturation": "saturation",
    "liquid": "liquid", "vapor": "vapor", "critical": "critical", "supercritical": "supercrit.", "dilute": "dilute gas",
}  # fmt: skip
OF_KINDS = {
    "derived": "derived from other measurements or taken from a compilation",
    "calculated": "not measured",
    "simulated": "from molecular simulation, and not measured",
    "rejected": "rejected by their own source",
}


def numbered_sets(points: pd.DataFrame) -> list[Entry]:
    """By property, and then by year."""
    order = in_order(points["property"])
    groups = dict(iter(points.groupby(["dataset", "property"])))
    entries = summarize(points).to_dict("records") if len(points) else []
    entries.sort(key=lambda entry: (order.index(entry["property"]), age_of(entry)))
    return [
        entry | {"number": str(number), "points": groups[entry["dataset"], entry["property"]]}
        for number, entry in enumerate(entries, 1)
    ]


def rows_by_property(entries: list[Entry], row: Callable[[Entry], list[str]]) -> list[list[str]]:
    rows = []
    for name in dict.fromkeys(entry["property"] for entry in entries):
        rows.append([heading_of(name)])
        rows += [row(entry) for entry in entries if entry["property"] == name]
    return rows


def _phases(points: pd.DataFrame) -> str:
    if points["property"].iloc[0] == "cp0":
        return "ideal gas"
    if points["property"].iloc[0] in ("psat", "h_vap"):  # of both phases
        return "saturation"
    present = set(points["phase"].where(points["phase"].str.startswith("saturated"), points["region"]))
    return ", ".join(words for phase, words in PHASES.items() if phase in present)


def _method(points: pd.DataFrame) -> str:
    methods = dict.fromkeys(method_in_words(method) for method in points["method"] if method)
    return "; ".join(methods)


def _stated(points: pd.DataFrame) -> str:
    """The median. A boiling temperature may have only its own uncertainty."""
    if points["source"].iloc[0] in (GIVEN, HANDBOOK):  # their uncertainties are mostly assumed, and not stated
        return ""
    u = points["u_stated" if "u_stated" in points else "u"]
    if len(relative := finite(100 * COVERAGE_FACTOR * u / points["value"].abs()).dropna()):
        return to_two_digits(relative.median())
    if points["property"].iloc[0] == "psat" and len(of_T := points["u_T"].dropna()):
        return f"{to_two_digits(COVERAGE_FACTOR * of_T.median())} K"
    return ""


def source_of(entry: Entry) -> str:
    """Wherever a set is named, the name says if its values are not measurements."""
    kinds = [kind for kind in dict.fromkeys(entry["points"]["kind"]) if kind != "measured"]
    partly = "partly " if (entry["points"]["kind"] == "measured").any() else ""
    return f"{entry['source']}, {partly}{enumerated(kinds)}" if kinds else entry["source"]


def _use(points: pd.DataFrame) -> str:
    fitted = points["use"] == "fitted"
    if fitted.all():
        return "all of them were fitted" if len(points) > 1 else "it was fitted"
    if not fitted.any():
        return "none of them was fitted" if len(points) > 1 else "it was not fitted"
    return f"{fitted.sum():,} of them {'were' if fitted.sum() > 1 else 'was'} fitted"


def _overview(draft: Draft, entries: list[Entry]) -> str:
    points = draft.fit.points
    unfitted = sum(not entry["fitted"] for entry in entries)
    sentences = [
        rf"Table~\ref{{tab:data}} lists {counted(len(entries), 'data set')} from "
        f"{counted(points['source'].nunique(), 'source')}. "
        f"There {'are' if len(points) > 1 else 'is'} {counted(len(points), 'point')}, and {_use(points)}."
    ]
    if unfitted:
        which = r"Sets with $N_\mathrm{fit}=0$" if unfitted < len(entries) else "They"
        sentences.append(f"{which} were only compared with the equation.")
    if known := [entry["number"] for entry in entries if entry["use"] == "known"]:
        sets = f"set{'s' * (len(known) > 1)} {enumerated(known)}"
        sentences.append(f"The previous equation had been fitted to {sets}, so those points are no test of it.")
    for kind, words in OF_KINDS.items():
        if len(own := points[points["kind"] == kind]):
            verb = "are" if len(own) > 1 else "is"
            sentences.append(f"The {counted(len(own), 'value')} marked ``{kind}'' {verb} {words}; {_use(own)}.")
    read = without_held(draft.fit.all_points)
    read = read[read["property"].isin(points["property"])]
    if copies := read["dataset"].nunique() - points["dataset"].nunique():
        sentences.append(f"Not listed, since they only repeat others: {counted(copies, 'data set')}.")
    return " ".join(sentences)


def table_of_sets(caption: str, header: list[str], rows: list[list[str]], alignment: str) -> LatexTable:
    used = [i for i in range(len(header)) if any(len(row) > 1 and row[i] for row in rows)]
    rows = [[row[i] for i in used] if len(row) > 1 else row for row in rows]
    return LatexTable(caption, [header[i] for i in used], rows, "".join(alignment[i] for i in used), keys=2)


def data_part(draft: Draft, entries: list[Entry]) -> list[str]:
    def row(entry: Entry) -> list[str]:
        own = entry["points"]
        return [
            entry["number"],
            source_of(entry),
            Latex(draft.references.of_points(own)),
            _method(own),
            _phases(own),
            str(entry["n"]),
            str(entry["fitted"]),
            span(entry["T_min"], entry["T_max"]),
            _pressures(entry["p_min"], entry["p_max"]),
            _stated(own) or "–",
        ]

    header = ["Set", "Source", "Ref.", "Method", "Phase"]
    header += map(Latex, ["$N$", r"$N_\mathrm{fit}$", "$T$ / K", "$p$ / MPa", r"$U$ / \%"])
    caption = (
        r"The data. $N$ is the number of points, and $N_\mathrm{fit}$ the number that were fitted. $U$ is twice the "
        "standard uncertainty that the data file states, as a median over the set; a dash means that it states none."
    )
    if draft.fit.citations:
        caption += " In a ThermoML file, that may be the estimate of the compilers and not of the authors."
    content = table_of_sets(caption, header, rows_by_property(entries, row), "rllllrrrrr")
    if (draft.fit.points["region"] != "").any():
        draft.figures.figure("map", "data-map", "Where the data lie in temperature and pressure")
    figures, floats = draft.figures.taken()
    where = f" {figures} shows where the data lie." if figures else ""
    return [r"\subsection{Data}", _overview(draft, entries) + where, table("data", content), *floats]


def _pressures(low: float, high: float) -> str:
    """In MPa. Two digits keep the column narrow where the range starts far below the atmosphere."""
    return span(float(f"{low / 1e6:.2g}") if low < 1e4 and low < high else low / 1e6, high / 1e6)
