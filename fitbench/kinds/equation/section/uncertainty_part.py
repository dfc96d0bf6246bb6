"""The statement of uncertainty by property and region, with its map; and the equation's physical shape."""

import numpy as np
import pandas as pd

from fitbench._support.wording import enumerated
from fitbench.formats.latex.tables import Latex, LatexTable
from fitbench.formats.latex.text import latex_prose
from fitbench.kinds.equation.assessment.survey import Region, bands_among_data, measurements_of, survey
from fitbench.kinds.equation.pages.uncertainty_map import MAP_CAPTION, uncertainty_map
from fitbench.kinds.equation.section.draft import Draft, in_percent, table, to_two_digits
from fitbench.report.pages.verdict import shape_sentence
from fitbench.report.quantities import capitalized
from fitbench.report.tables.aad_table import span

HEADER = [
    Latex("\nProperty"),
    Latex("\n$T$ / K"),
    Latex("Up to\n$p$ / MPa"),
    Latex("\n$N_\\mathrm{fit}$"),
    Latex("Data's range\ntypical"),
    Latex("\nlargest"),
    Latex("Whole range\ntypical"),
    Latex("\nlargest"),
]
OTHER_SIDE = {"liquid": "saturated vapor", "vapor": "saturated liquid"}


def _fitted_in(region: Region, fitted: pd.DataFrame) -> pd.DataFrame:
    own = measurements_of(region, fitted)
    if region.phase == "supercritical":
        return own[own["region"] == region.phase]
    return own[own["phase"] != OTHER_SIDE.get(region.phase)]


def _basis(draft: Draft) -> str:
    fit = draft.fit
    if fit.is_unchanged:
        return (
            "Since the equation was left as it was, they are not results of a fit. They are those that the trial "
            "update assumed for it, from what was known or stated of its uncertainty or else from what is usual for "
            "such equations."
        )
    text = (
        "They were propagated from the covariance of the fitted parameters, with an allowance for the errors that the "
        "functional form cannot remove."
    )
    if fit.verdict:
        text += " Away from the data they rest on the uncertainty that was assumed for the previous equation."
    if fit.is_held:
        text += (
            " Away from the data they only reflect how tightly the fit was held to the earlier equation, "
            "whose own errors may be larger."
        )
    return text


def _statement(draft: Draft, regions: list[Region], fitted: pd.DataFrame, among: list[np.ndarray]) -> str:
    backed = []
    narrow: list[str] = []  # with data, but in too small a range for the grid
    unbacked: list[str] = []
    for region, bands in zip(regions, among, strict=True):
        is_backed = len(_fitted_in(region, fitted)) > 0
        if is_backed and len(bands):
            backed.append(f"{in_percent(np.median(bands))} in {region.label}")
        else:
            (narrow if is_backed else unbacked).append(f"{in_percent(np.median(region.bands))} in {region.label}")
    sentences = []
    if backed:
        sentences.append(f"Within the range of the fitted data, the typical uncertainty is {enumerated(backed)}.")
    if narrow:
        sentences.append(f"Over the whole range, the uncertainty is typically {enumerated(narrow)}.")
    if unbacked and draft.fit.is_unchanged:
        sentences.append(f"Over the whole range, the typical uncertainty is {enumerated(unbacked)}.")
    elif unbacked:
        sentences.append(
            f"Where no measurements of the property itself were fitted, the uncertainty is typically "
            f"{enumerated(unbacked)}, over the whole range."
        )
    return " ".join(sentences)


def uncertainty_part(draft: Draft) -> list[str]:
    fit = draft.fit
    if not (regions := survey(fit.uncertainty)):
        return []
    fitted = fit.points[fit.points["use"] == "fitted"]
    only_measured = bool(fit.verdict or fit.is_held)
    among = [bands_among_data(region, fitted, only_measured) for region in regions]
    rows = []
    for region, bands in zip(regions, among, strict=True):
        within = map(to_two_digits, (np.median(bands), bands.max())) if len(bands) else ("–", "–")
        rows.append(
            [
                capitalized(region.label),
                span(region.T.min(), region.T.max()),
                to_two_digits(region.p.max() / 1e6),
                str(len(_fitted_in(region, fitted))),
                *within,
                *map(to_two_digits, (np.median(region.bands), region.bands.max())),
            ]
        )
    whose = "that property" if only_measured else "any property"
    caption = (
        "Expanded uncertainties ($k=2$) of the equation of state in percent, on a grid of states that leaves out the "
        r"critical region. Typical means the median. $N_\mathrm{fit}$ counts the fitted data on the property in that "
        f"phase, without calculated values. The data's range is that of $T$ and $p$ of the fitted data on {whose}; "
        "a dash means that no state of the grid lies in it."
    )
    draft.figures.drawn("uncertainty-map", MAP_CAPTION, lambda: uncertainty_map(fit.uncertainty, fit.points))
    figure, floats = draft.figures.taken()
    text = (
        r"Table~\ref{tab:uncertainty} states the expanded uncertainties ($k=2$) of the equation by property and region"
        + (f", and {figure} maps them. " if figure else ". ")
        + _basis(draft)
    )
    return [
        r"\subsection{Uncertainty}",
        text,
        _statement(draft, regions, fitted, among),
        table("uncertainty", LatexTable(caption, HEADER, rows, "lrrrrrrr")),
        *floats,
    ]


def shape_part(draft: Draft) -> list[str]:
    fit = draft.fit
    draft.figures.diagrams(["characteristic-curves"])
    figure, floats = draft.figures.taken()
    sentences = [latex_prose(shape_sentence(fit.shape))]
    if not fit.is_unchanged:
        sentences.append("Such rules guide the fit, so passing them is not an independent test.")
    if figure:
        sentences.append(f"{figure} shows the characteristic curves, which reach far beyond the data.")
    return [r"\subsection{Physical shape}", " ".join(sentences), *floats]
