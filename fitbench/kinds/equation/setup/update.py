"""What makes a refit an update: the previous equation as its prior, and the papers that this has seen already."""

import re
import textwrap
from dataclasses import replace

import numpy as np
import pandas as pd

from fitbench._support.options import either
from fitbench._support.wording import enumerated
from fitbench.data.frame import year_of
from fitbench.eos.equation import Equation
from fitbench.eos.terms import MAX_TERMS
from fitbench.errors import SettingError
from fitbench.inputs.selection import KNOWN, loosely_named, mark
from fitbench.kinds.equation.job import Job
from fitbench.kinds.equation.priors.kept import known_points
from fitbench.kinds.equation.priors.old_errors import OldErrors, kind_of
from fitbench.kinds.equation.priors.previous import by_covariance, by_kind
from fitbench.kinds.equation.setup.calibration import calibrated
from fitbench.kinds.equation.setup.forms import GENERIC_FORM
from fitbench.kinds.equation.setup.inheritance import inherited
from fitbench.kinds.equation.setup.inputs import EquationInputs
from fitbench.regression.covariance import COVERAGE_FACTOR
from fitbench.settings.statements import parse_statement
from fitbench.shape.checks import check_shape

# Relative and standard: how far a published critical point may be off. tools/estimate_update.py gives them.
CRITICAL_SIZES = {"Tc": 0.0048, "rhoc": 0.009}
SPARE_TERMS = tuple(term for term in GENERIC_FORM if term.family == "gaussian" and term.eta < 3)
MOST_NAMED = 6  # sources in a note
LONG_FORM = 25  # terms; such an equation can follow new data as it is


def _listed(names: pd.Series) -> str:
    return textwrap.shorten(", ".join(names.unique()), 300, placeholder=" ...")


def hold_back_known(points: pd.DataFrame, known: list[int | str], inputs: EquationInputs) -> list[str]:
    """What the previous equation was fitted to is only compared, or it would count twice. Returns the notes."""
    assert inputs.start
    years = points["source"].map({name: year_of(name) or 9999 for name in points["source"].unique()})
    rows = pd.Series(inputs.earlier.has_seen(points) if inputs.earlier else False, points.index)
    for entry in known:
        if re.fullmatch(r"(18|19|20)\d\d", str(entry).strip()):
            rows |= years <= int(entry)
        elif (own := loosely_named(points, str(entry))).any():
            rows |= own
        else:
            raise SettingError(
                "update.known", f"no paper is called {entry!r:.60}; there are {_listed(points['source'])}"
            )
    mark(points, rows, KNOWN)
    published = year_of(inputs.start.source.partition("doi")[0])
    if published and not (known or inputs.earlier) and (older := years < published).any():
        how = either(f"--known {published - 1}", f"known={published - 1}")
        return [
            f"The previous equation ({published}) is newer than {points['source'][older].nunique()} of the papers. "
            f"Any that it was fitted to would count twice: give {how}, or their names."
        ]
    if not rows.any():
        return []
    sources = sorted(set(points["source"][rows]))
    named = (
        sources
        if len(sources) <= MOST_NAMED
        else [*sources[: MOST_NAMED - 1], f"{len(sources) - MOST_NAMED + 1} more sources"]
    )
    return [f"The previous equation was fitted to data of {enumerated(named)}, so these are only compared."]


def with_known_points(points: pd.DataFrame, job: Job, inputs: EquationInputs) -> tuple[pd.DataFrame, Job]:
    """The points of an earlier fit join those that were given, and the update is to keep meeting all known ones."""
    if inputs.earlier and len(earlier := inputs.earlier.points_beside(points)):
        points = pd.concat([points, earlier.set_axis(np.arange(len(earlier)) + len(points))])
        note = f"The update is also compared with {len(earlier)} more points, which the previous fit was made from."
        job = replace(job, notes=(*job.notes, note))
    assert job.old
    known = known_points(job.old.equation, points[points["reason"] == KNOWN])
    return points, replace(job, old=replace(job.old, known=known))


def _with_spare_terms(job: Job) -> Equation:
    """They start at n = 0. A short form could follow new data in one place only by moving in all others."""
    start, spec = job.start, job.spec
    if len(start.terms) >= min(LONG_FORM, MAX_TERMS - len(SPARE_TERMS) - spec.grow) or spec.terms or spec.drop:
        return start
    return replace(start, terms=start.terms + SPARE_TERMS)


def as_update(job: Job, inputs: EquationInputs) -> Job:
    assert inputs.start and job.spec.update
    old = inherited(inputs.start)
    start = _with_spare_terms(job)
    stated = job.spec.update.stated
    uncertain = {name: CRITICAL_SIZES[name] for name in job.uncertain}
    if inputs.earlier and not stated:
        prior = replace(by_covariance(old, inputs.earlier.uncertainty, start), own_fit=True)
        basis = "the covariance of its own fit"
        U_Tc, _, U_rhoc = inputs.earlier.uncertainty.of_critical_point() / COVERAGE_FACTOR
        sizes = {"Tc": U_Tc / old.Tc, "rhoc": U_rhoc / old.rhoc} if job.spec.exact_critical else {}
        uncertain |= {name: size for name, size in sizes.items() if size > 1e-9 and not getattr(job.spec, name)}
    else:
        errors = OldErrors(old, [parse_statement(*entry) for entry in stated.items()])
        prior = replace(calibrated(by_kind(errors, start), start), cautious=True)
        basis = f"the errors that {kind_of(old)} usually has"
        if stated:
            basis = f"the values that were stated, and elsewhere from {basis}"
    note = f"The previous equation's uncertainty comes from {basis}. Its deviations from the data are considered too."
    return replace(
        job,
        start=start,
        old=prior,
        old_faults=tuple(check.name for check in check_shape(old) if not check.passed),
        uncertain=uncertain,
        notes=(*job.notes, note),
    )
