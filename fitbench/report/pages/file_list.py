"""The files of a folder of results, each linked and with what it is for."""

from collections.abc import Iterable
from fnmatch import fnmatchcase
from urllib.parse import quote

from fitbench.report.blocks import Block, Group, Section, Table

EQUATION, CANDIDATE = "equation.json", "candidate.json"
_RECORD = "What this page says, for scripts, and the list of these files."
# By pattern, in the order of the page: models first, then pages, tables and records.
PURPOSES = {
    EQUATION: "The equation, with any transport models. Every fitbench command takes this file.",
    "coolprop.json": "The same equation as a fluid for CoolProp and teqp.",
    CANDIDATE: "The update that was not adopted, for inspection only.",
    "uncertainty.json": "The covariance from which fitbench calculates the equation's uncertainty at any state.",
    "pair.json": "The pair's parameters, for fitbench, CoolProp and teqp. Load it together with departure.json.",
    "departure.json": "The departure function that pair.json names. Its list is empty if the pair has none.",
    "fluids.json": "The equations of those components that are not CoolProp's own, for CoolProp and teqp.",
    "HMX.BNC": "The pair in the format of REFPROP.",
    "report.html": "The report of the fit.",
    "transport.html": "The report of the viscosity, the thermal conductivity and the surface tension.",
    "search.html": "The comparison of the functional forms that were tried.",
    "aad.csv": "The AAD table, with one row for each data set.",
    "aad.xlsx": "The AAD table as a spreadsheet.",
    "aad.tex": "The AAD table in LaTeX, for a paper.",
    "points.csv": "Every point in molar SI units, with its calculated value and its deviation.",
    "update.csv": "Each data set's AAD before the update, after it, and when the set was held out.",
    "forms.csv": "The errors of each functional form.",
    "form-aads.csv": "Each data set's AAD with each functional form.",
    "candidates.csv": "Every form that the search fitted on its way.",
    "index.csv": "The table of this page.",
    "*uncertainty*.csv": "The table of uncertainties (k = 2) on this page.",
    "measurements-that-would-help-most.csv": "The states at which new measurements would help most.",
    "*cross-validation*.csv": "The table of cross-validation on this page.",
    "*.csv": "A table of this page.",
    "result.json": _RECORD,
    "transport.json": _RECORD,
    "mixture.json": _RECORD,
    "comparison.json": _RECORD,
    "check.json": _RECORD,
    "search.json": _RECORD,
    "model.json": _RECORD,
    "data.json": _RECORD,
    "index.json": _RECORD,
    "forms/*": "The equation in this form.",
    "figures/*": "A figure of this page.",
    "*": "A further result.",
}
# Subfolders hold many files of one kind, so they are folded away.
FOLDED = {"forms/": "The equation of each form", "figures/": "The figures"}


def files_section(names: Iterable[str]) -> Section:
    """`names` are paths from the page's folder. They should include the record that `write_folder` adds."""
    patterns = list(PURPOSES)
    ordered = sorted(set(names), key=lambda name: (patterns.index(_pattern(name)), name))
    blocks: list[Block] = []
    if deliverables := [name for name in ordered if not name.startswith(tuple(FOLDED))]:
        blocks.append(_linked(deliverables))
    for folder, title in FOLDED.items():
        if inside := [name for name in ordered if name.startswith(folder)]:
            blocks.append(Group([_linked(inside)], f"{title} ({len(inside)})"))
    return Section("Files", blocks)


def _pattern(name: str) -> str:
    # Beside the files of an equation, those of its transport models have a prefix.
    plain = name.removeprefix("transport-")
    return next(pattern for pattern in PURPOSES if fnmatchcase(plain, pattern))


def _linked(names: list[str]) -> Table:
    rows = [[name, PURPOSES[_pattern(name)]] for name in names]
    return Table(["File", "What it is for"], rows, links=[f"./{quote(name)}" for name in names])
