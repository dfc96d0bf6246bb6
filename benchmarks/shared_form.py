"""One form of 12 terms, found on half of some fluids, against Span and Wagner's forms on the other half."""

import csv
import sys
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import fitbench
from fitbench.fluids import identify
from fitbench.kinds.equation.search.shared_form import judge_form, search_shared_form
from fitbench.kinds.equation.setup.forms import GENERIC_FORM
from fitbench.kinds.equation.setup.preparation import prepare
from fitbench.regression.workers import one_thread, open_pool
from fitbench.settings.specification import Specification
from fitbench.settings.treatment import Data, Select
from fitbench.shape.classes import associates

sys.path.append(str(Path(__file__).resolve().parents[1] / "tools"))
import archive

# Lemmon and Span (2006) used the two forms for these fluids. Only their exponents are taken.
RIVALS = {"Span and Wagner, nonpolar": "n-Decane", "Span and Wagner, polar": "Acetone"}


def jobs(folder: Path, years: Path) -> list[Any]:
    """Each normal fluid, with the papers after its year held out."""
    frames = archive.fluids(folder)
    found = []
    for row in csv.DictReader(years.read_text("utf-8").splitlines()):
        if not associates(fluid := identify(row["fluid"])):
            frame = frames[fluid.name]
            published = fitbench.load_equation(f"coolprop:{row['fluid']}")
            later = Select(
                dataset=list(frame["dataset"][frame["year"] > int(row["last_year"])].unique()), use="compare"
            )
            given = {"Tc": float(published.critical.T), "Ttriple": published.T_min, "handbook": True}
            given["search"] = {"width": 14}
            found.append(
                prepare(Specification.checked({"data": [Data(frame.drop(columns="year"))], "select": [later], **given}))
            )
    return found


def rows(folder: Path, years: Path) -> Iterator[list[Any]]:
    with warnings.catch_warnings(action="ignore"), open_pool(None, None) as pool, one_thread():
        every = jobs(folder, years)
        finders, judges = every[::2], every[1::2]
        found = search_shared_form(finders, (), pool, lambda text: print(text, file=sys.stderr))
        print(*found.terms, sep="\n", file=sys.stderr)
        free = [replace(job, spec=job.spec.changed(default_constraints=False)) for job in judges]
        forms = {f"Found on {len(finders)} other fluids": list(found.terms)}
        for label, name in RIVALS.items():
            forms[label] = [replace(term, n=0) for term in fitbench.load_equation(f"coolprop:{name}").terms]
        trials = []
        for label, form in forms.items():
            trials += [(label, form, judges), (f"{label}, with no rules of shape", form, free)]
        for label, form, own in (*trials, ("The generic form, with its exponents held", GENERIC_FORM, judges)):
            scores = [row for _, row in pool.map(judge_form, [(job, form) for job in own])]
            means = (np.exp(np.mean(np.log([row[key] for row in scores]))) for key in ("fitted", "held_out"))
            yield [
                label,
                len(form),
                len(own),
                *(f"{mean:.3f}" for mean in means),
                f"{np.mean([row['shape'] for row in scores]):.1f}",
            ]
