"""The residual part that a fit starts from."""

from dataclasses import replace

from fitbench.eos.equation import Equation
from fitbench.eos.terms import MAX_TERMS, FormulaTerm, Term
from fitbench.errors import InputError
from fitbench.fluids import Fluid, identify, same_fluid
from fitbench.inference.job import Job
from fitbench.inference.priors import library
from fitbench.problem.specification import Start
from fitbench.setup.forms import GENERIC_FORM, mimic, new_terms

LIBRARY = "library:"


def reshaped(equation: Equation, start: Start) -> Equation:
    """The equation in the form that [start] asks for."""
    terms, formulas = equation.terms, equation.formulas
    if start.terms:
        terms, formulas = new_terms(start.terms)
    elif start.equation == "generic":
        terms, formulas = GENERIC_FORM, ()
    numbered: list[Term | FormulaTerm] = [*terms, *formulas]
    if beyond := [number for number in start.drop if number > len(numbered)]:
        raise InputError(f"start.drop: there is no term {beyond[0]}; the form has {len(numbered)}")
    kept = [term for number, term in enumerate(numbered, 1) if number not in start.drop]
    terms, formulas = (
        tuple(t for t in kept if isinstance(t, Term)),
        tuple(t for t in kept if isinstance(t, FormulaTerm)),
    )
    if terms and (start.drop or not any(term.n for term in terms)):
        terms = mimic(equation, terms, formulas)[0].terms
    more, more_formulas = new_terms(start.add)
    if not 0 < len(kept) + len(start.add) <= MAX_TERMS - start.grow:
        raise InputError(f"start: a form must have between 1 and {MAX_TERMS} terms")
    return replace(equation, terms=terms + more, formulas=formulas + more_formulas)


def _from_library(job: Job) -> Equation:
    name, entries = job.recipe.start.equation, job.library
    ranked = library.starting_entries(entries, job.descriptors)
    if name == "generic":
        return ranked[0].equation
    name = name.removeprefix(LIBRARY)
    wanted = identify(name) or Fluid(name)
    for entry in entries:
        if same_fluid(entry.equation.fluid, wanted):
            return entry.equation
    raise InputError(
        f"start.equation: the library has no other fluid called {name!r}; try {', '.join(e.name for e in ranked[:4])}"
    )


def restarted(job: Job, start: Start, model: Equation | None = None) -> Job:
    """The job with another fluid's residual part, moved to this fluid's critical point. By default, the library's."""
    job = replace(job, recipe=job.recipe.model_copy(update={"start": start}))
    model = model or _from_library(job)
    critical, own = model.critical, job.start
    reduced_by_critical = (
        abs(critical.T / model.T_reducing - 1) < 1e-4 and abs(critical.rho / model.rho_reducing - 1) < 1e-2
    )
    form = reshaped(model, start)
    T_reducing = own.Tc * (1 if reduced_by_critical else float(model.T_reducing / critical.T))
    rho_reducing = own.rhoc * (1 if reduced_by_critical else float(model.rho_reducing / critical.rho))
    return replace(
        job,
        start=replace(own, terms=form.terms, formulas=form.formulas, T_reducing=T_reducing, rho_reducing=rho_reducing),
    )


def starting_jobs(job: Job, count: int) -> list[Job]:
    """The job from the generic form, and from the forms of the most similar fluids."""
    entries = library.starting_entries(job.library, job.descriptors)
    names = ["generic", *(LIBRARY + entry.name for entry in entries)][:count]
    return [restarted(job, Start(equation=name)) for name in names]
