"""The residual part that a fit starts from."""

from collections.abc import Sequence
from dataclasses import replace

from fitbench.eos.equation import Equation
from fitbench.eos.terms import MAX_TERMS, FormulaTerm, Term
from fitbench.errors import SettingError
from fitbench.fluids import Fluid, identify, same_fluid
from fitbench.kinds.equation.job import Job
from fitbench.kinds.equation.priors import library
from fitbench.kinds.equation.setup.forms import GENERIC_FORM, by_kind, mimic
from fitbench.settings.specification import GENERIC, LIBRARY, Specification

WORST_MIMICRY = 0.05  # past this, the generic form is so unlike its model that it may have no liquid


def reshaped(equation: Equation, spec: Specification) -> Equation:
    """The equation in the form that is asked for."""
    own: list[Term | FormulaTerm] = [*GENERIC_FORM] if spec.start == GENERIC else [*equation.terms, *equation.formulas]
    numbered: list[Term | FormulaTerm] = [term for kind in by_kind(spec.terms or own) for term in kind]
    if beyond := [number for number in spec.drop if number > len(numbered)]:
        raise SettingError("drop", f"there is no term {beyond[0]}; the form has {len(numbered)}")
    kept = [term for number, term in enumerate(numbered, 1) if number not in spec.drop]
    terms, formulas = by_kind(kept)
    if terms and (spec.drop or not any(term.n for term in terms)):
        terms = mimic(equation, terms, formulas)[0].terms
    more, more_formulas = by_kind(spec.add)
    if not 0 < len(kept) + len(spec.add) <= MAX_TERMS - spec.grow:
        raise SettingError("terms", f"a form must have between 1 and {MAX_TERMS} terms")
    return replace(equation, terms=terms + more, formulas=formulas + more_formulas)


def near_start(start: Equation, changed: Sequence[Term | FormulaTerm]) -> list[Term | FormulaTerm]:
    """The terms, with coefficients that keep the equation near the start unless nothing but coefficients changed."""
    terms, formulas = by_kind(changed)
    if terms and [replace(term, n=0) for term in terms] != [replace(term, n=0) for term in start.terms]:
        terms = mimic(start, terms, formulas)[0].terms
    return [*terms, *formulas]


def _generic_misfit(equation: Equation) -> float:
    return mimic(equation, GENERIC_FORM)[1]


def _from_library(job: Job) -> Equation:
    name = str(job.spec.start)
    entries = job.library
    ranked = library.starting_entries(entries, job.descriptors)
    if name == GENERIC:
        equations = (entry.equation for entry in ranked)
        return next((one for one in equations if _generic_misfit(one) < WORST_MIMICRY), ranked[0].equation)
    name = name.removeprefix(LIBRARY)
    wanted = identify(name) or Fluid(name)
    for entry in entries:
        if same_fluid(entry.equation.fluid, wanted):
            return entry.equation
    raise SettingError(
        "start", f"the library has no other fluid called {name!r}; try {', '.join(e.name for e in ranked[:4])}"
    )


def restarted(job: Job, model: Equation | None = None) -> Job:
    """The job with another fluid's residual part, moved to this fluid's critical point. By default, the library's."""
    model = model or _from_library(job)
    critical = model.critical
    own = job.start
    reduced_by_critical = (
        abs(critical.T / model.T_reducing - 1) < 1e-4 and abs(critical.rho / model.rho_reducing - 1) < 1e-2
    )
    form = reshaped(model, job.spec)
    T_reducing = own.Tc * (1 if reduced_by_critical else float(model.T_reducing / critical.T))
    rho_reducing = own.rhoc * (1 if reduced_by_critical else float(model.rho_reducing / critical.rho))
    return replace(
        job,
        start=replace(own, terms=form.terms, formulas=form.formulas, T_reducing=T_reducing, rho_reducing=rho_reducing),
    )


def starting_jobs(job: Job, count: int) -> list[Job]:
    """The job from the generic form, and from the forms of the most similar fluids."""
    entries = library.starting_entries(job.library, job.descriptors)
    names = [GENERIC, *(LIBRARY + entry.name for entry in entries)][:count]
    plain = job.spec.without("terms", "add", "drop", "grow")
    return [restarted(replace(job, spec=plain.changed(start=name))) for name in names]
