"""The results of a search: the chosen form's report, and a page that sets the forms side by side."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fitbench.eos.equation import Equation
from fitbench.formats import native
from fitbench.kinds.equation.pages.fit import EquationPage
from fitbench.kinds.equation.search.forms import WHAT_FOLDS_SAW, SearchOutcome
from fitbench.report.blocks import Section, Table, Text, page
from fitbench.report.pages.file_list import EQUATION, files_section
from fitbench.report.pages.folder import frame_csv
from fitbench.report.pages.gallery import Gallery
from fitbench.report.pages.result_folder import ResultFolder
from fitbench.report.plots.canvas import Scale, padded
from fitbench.report.plots.drawing import Curve, Panel, draw_panels
from fitbench.report.plots.options import Options

CURVES = {  # column: label, marker, line
    "by_dataset": ("held out by data set", "s", ":"),
    "held_out": ("held out, mean of both", "o", "-"),
    "by_isotherm": ("held out by isotherm", "^", "--"),
    "fitted": ("fitted", "v", "-."),
}
HEADINGS = {
    "name": "Form", "terms": "Terms", "origin": "Last change", "shape": "Shape checks passed", "fitted": "Fitted",
    "by_isotherm": "By isotherm", "by_dataset": "By data set", "held_out": "Held out",
    "recheck": "On other folds",
}  # fmt: skip


def _error_plot(forms: pd.DataFrame) -> Figure:
    own = forms.iloc[:1]
    dot = {"color": "k", "ms": 5, "ls": ""}
    curves = [
        Curve(forms[["terms", column]].to_numpy()[1:], dot | {"marker": marker, "ls": line, "mfc": "w"}, label)
        for column, (label, marker, line) in CURVES.items()
    ]
    curves += [
        Curve(own[["terms", column]].to_numpy(), dot | {"marker": style[1]}, "the recipe's own form")
        for column, style in CURVES.items()
    ]
    curves.append(
        Curve(
            forms[["terms", "held_out"]][forms["chosen"]].to_numpy(),
            dot | {"marker": "o", "ms": 11, "mfc": "none"},
            "chosen",
        )
    )
    values = forms[list(CURVES)].to_numpy()
    ends = (forms["terms"].min() - 0.5, forms["terms"].max() + 0.5)
    curves.append(Curve(np.c_[ends, own["held_out"].repeat(2)], {"color": "0.6", "lw": 0.6, "zorder": 0}))
    panel = Panel(Scale(ends), Scale(padded(values.min(), values.max(), "log"), "log"), curves)
    figure, [axes] = draw_panels(Options(), (6.0, 3.2), ("Number of terms", "Mean AAD / %"), [panel])
    axes.set_xticks(range(forms["terms"].min(), forms["terms"].max() + 1))
    return figure


def _skeleton(equation: Equation) -> list[str]:
    def listed(family: str, with_l: bool = False) -> str:
        terms = sorted((term.l, term.d) for term in equation.terms if term.family == family)
        return ", ".join(f"{d:g}/{l:g}" if with_l else f"{d:g}" for l, d in terms)

    own = "; ".join(term.formula[:60] for term in equation.formulas)
    return [listed("polynomial"), listed("exponential", True), listed("gaussian"), own]


def write_search(result: SearchOutcome, folder: str | Path, *, figure_formats: Sequence[str] = ()) -> Path:
    """Write the results of a search into a folder.

    The folder gets the report of the chosen form, the equation of every form under forms/, and the page search.html,
    which compares the forms.

    Parameters
    ----------
    result : SearchResult
    folder : str or Path
    figure_formats : sequence of {"png", "svg", "pdf"}
        The formats in which to write the figures in print quality. By default they are small PNG files.

    Returns
    -------
    Path
        The path of search.html.

    Examples
    --------
    >>> write_search(search("work/fit.toml"), "work/search")  # doctest: +SKIP
    """
    forms = result.forms
    own = forms.iloc[0]
    chosen = forms[forms["chosen"]].iloc[0]
    gallery = Gallery(result.best.equation, formats=figure_formats)
    picture = gallery.drawn("search", "Error against the number of terms", lambda: _error_plot(forms))
    files: dict[str, str | bytes] = dict(gallery.files)
    files |= {f"forms/{name}.json": native.dumps(equation) for name, equation in result.equations.items()}
    files |= {
        "forms.csv": frame_csv(forms),
        "form-aads.csv": frame_csv(result.aads),
        "candidates.csv": frame_csv(result.candidates),
    }
    verdict = (
        f"A form with {chosen['terms']} terms has a held-out AAD of {chosen['held_out']:.3g} %, "
        f"against {own['held_out']:.3g} % for the recipe's own {own['terms']} terms."
        if chosen["name"] != own["name"]
        else f"No shorter form predicts held-out data as well as the recipe's own {own['terms']} terms."
    )
    if not result.best.passed:
        verdict += " But its fit did not converge or fails a check of physical shape: read its report."
    note = (
        "The errors are geometric means of the data sets' AADs, in percent. By isotherm and by data set are from fits "
        "that had not seen the isotherm or the set, and held out is the mean of these two. "
        f"{WHAT_FOLDS_SAW} The form was chosen by its held-out error, which makes that error look too small. "
        "So it was checked again on other folds."
    )
    skeletons = [[name, *_skeleton(equation)] for name, equation in result.equations.items()]
    sections = [
        Section(
            "Verdict",
            [
                Text(verdict, "good" if result.best.passed else "caution"),
                Text(
                    f"The chosen form is in {EQUATION}, and its report is in report.html.",
                    files=[EQUATION, "report.html"],
                ),
                picture,
            ],
        ),
        files_section([*files, EQUATION, "report.html", "search.json"]),
        Section("Errors", [Table.of(forms.filter(HEADINGS).rename(columns=HEADINGS), note=note, digits=3)]),
        Section(
            "Forms",
            [
                Table(
                    ["Form", "Polynomial d", "Exponential d/l", "Gaussian d", "Formulas"], skeletons
                ).without_empty_columns()
            ],
        ),
        Section(
            "Fitted AAD by data set",
            [
                Table.of(
                    result.aads,
                    note="The AADs are in percent. Near the critical point, deviations are taken in pressure.",
                    digits=3,
                )
            ],
        ),
    ]
    subtitle = f"{len(result.candidates)} candidates fitted, {len(forms)} forms cross-validated"
    files["search.html"] = page(f"Functional forms for {result.best.equation.fluid.name}", subtitle, sections)
    target = ResultFolder(folder)
    target.add("search", files, {"forms": forms.to_dict("records")})
    EquationPage.write(result.best, target, figure_formats, beside=["search.html"])
    return Path(folder) / "search.html"
