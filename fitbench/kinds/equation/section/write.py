"""The folder of a section: its text, its figures, its bibliography, and a document that holds them."""

import os
import textwrap
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from fitbench import __version__
from fitbench._support.files import finish_replacing
from fitbench.eos.equation import Equation
from fitbench.errors import FitbenchError, FitbenchWarning, InputError
from fitbench.formats.latex.text import latex_escape
from fitbench.formats.latex.typeset import typeset
from fitbench.formats.load import load_equation
from fitbench.formats.parts.carried import same_thermodynamics
from fitbench.inputs.fluid import checked_rival
from fitbench.kinds.equation.outcome import Outcome
from fitbench.kinds.equation.section.data_part import data_part, numbered_sets
from fitbench.kinds.equation.section.deviations_part import comparison_part
from fitbench.kinds.equation.section.draft import Draft, named
from fitbench.kinds.equation.section.equation_part import equation_part, fixed_points_part
from fitbench.kinds.equation.section.subject import FitAsReported, of_folder, of_result
from fitbench.kinds.equation.section.uncertainty_part import shape_part, uncertainty_part
from fitbench.report.pages.folder import Files, write_folder
from fitbench.report.pages.parts import read_part

SECTION = "section"
MAIN = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{graphicx}
\usepackage{url}
\usepackage[numbers,sort&compress]{natbib}

% The section has more tables and figures than text.
\renewcommand{\topfraction}{0.95}
\renewcommand{\bottomfraction}{0.95}
\renewcommand{\textfraction}{0.03}
\renewcommand{\floatpagefraction}{0.85}
\setcounter{topnumber}{4}
\setcounter{bottomnumber}{4}
\setcounter{totalnumber}{6}
\setlength{\emergencystretch}{3em}

\begin{document}
\input{section}
\clearpage
\raggedright
\bibliographystyle{unsrtnat}
\bibliography{references}
\end{document}
"""


def _head(fit: FitAsReported) -> str:
    lines = [f"Written by fitbench {__version__}. Edit a copy, since the next run replaces this file."]
    lines += [f"Warning of the fit: {latex_escape(text)}" for text in fit.warnings]
    return "\n".join(f"% {part}" for line in lines for part in textwrap.wrap(line, 110))


def section_files(fit: FitAsReported) -> Files:
    draft = Draft(fit)
    parts = [_head(fit), rf"\section{{Results for {named(fit.equation.fluid.name)}}}"]
    parts += equation_part(draft)
    parts += fixed_points_part(draft)
    if entries := numbered_sets(fit.points):
        parts += data_part(draft, entries)
        parts += comparison_part(draft, entries)
        parts.append(r"\clearpage")  # or the plots would drift among the last pages
    parts += uncertainty_part(draft)
    parts += shape_part(draft)
    for failure in draft.figures.failures:
        warnings.warn(failure, FitbenchWarning, stacklevel=3)
    text = "\n\n".join(part.strip() for part in parts if part) + "\n"
    return {
        "section.tex": text,
        "references.bib": "\n".join(draft.references.entries),
        "main.tex": MAIN,
        **draft.figures.files,
    }


def _with_rivals(fit: FitAsReported, given: Any) -> FitAsReported:
    rivals = list(fit.rivals)
    for source in given if isinstance(given, list | tuple) else [given]:
        source = getattr(source, "model", source)
        if not isinstance(source, Equation | str | os.PathLike):
            raise InputError(f"a rival must be an equation, or the name or path of one, not {source!r:.60}")
        rival = source if isinstance(source, Equation) else load_equation(source)  # type: ignore[arg-type]
        if not any(rival.name == one.name and same_thermodynamics(rival, one) for one in rivals):
            rivals.append(checked_rival(rival, fit.equation.fluid))
    return replace(fit, rivals=tuple(rivals))


def _require_free(folder: Path) -> None:
    """The folder of a user's own paper is likely to have files of these names."""
    earlier = read_part(folder, SECTION)
    for name in ("main.tex", "main.pdf", "section.tex", "references.bib"):
        if os.path.isfile(folder / name) and not (earlier and name in earlier.files):
            raise InputError(f"{folder / name}: it is not from an earlier section; choose another folder")


def write_section(
    result: Any, folder: str | Path | None = None, *, rivals: Sequence[Any] = (), pdf: bool = True
) -> Path:
    """Write the results section of a paper in LaTeX, with its tables, figures and bibliography.

    Parameters
    ----------
    result : FitResult, str or path
        The fit or update of an equation of state, or the folder in which it was saved.
    folder : str or path, optional
        Where to write. If `result` is a folder, the default is its subfolder "section".
    rivals : list of Equation, FitResult, str or path
        Other equations of the fluid, given as for `load_equation`. They follow the fit's own rivals in every table of
        deviations and every deviation plot.
    pdf : bool
        Whether to typeset the section as main.pdf. If pdflatex or bibtex is missing or fails, you get a warning, and
        the other files are written all the same.

    Returns
    -------
    Path
        The path of section.tex.

    Examples
    --------
    >>> write_section("work/out", rivals=["coolprop:RC318"])  # doctest: +SKIP
    """
    if isinstance(result, str | os.PathLike):
        home = Path(os.path.expanduser(result))
        fit = of_folder(home)
        folder = folder or home / SECTION
    elif isinstance(result, Outcome):
        fit = of_result(result)
    else:
        raise InputError(
            f"a section needs the fit of an equation of state or its folder, not a {type(result).__name__}"
        )
    if folder is None:
        raise InputError("give the folder in which to write the section")
    if fit.equation.fluid.reduced:
        raise InputError("a section is written for a real fluid, and this is a model fluid in reduced units")
    finish_replacing(Path(folder))
    _require_free(Path(folder))
    fit = _with_rivals(fit, rivals)
    files = section_files(fit)
    if pdf:
        try:
            files["main.pdf"] = typeset(files, "main")
        except FitbenchError as error:
            warnings.warn(f"the section was written but not typeset: {error}", FitbenchWarning, stacklevel=2)
    record = {"equation": fit.equation.name, "rivals": [rival.name for rival in fit.rivals]}
    return write_folder(Path(folder), files, SECTION, record) / "section.tex"
