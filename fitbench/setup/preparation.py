"""From a recipe to a job: the fluid, its points, the fixed points, the priors and the start."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fitbench.data.molar_mass import differ, in_grams
from fitbench.eos.equation import Equation
from fitbench.errors import InputError
from fitbench.files import sha256
from fitbench.fluids import Fluid, formula_mass, identify, same_fluid
from fitbench.formats.load import load_equation
from fitbench.inference.job import Job
from fitbench.inference.priors import library
from fitbench.inference.priors.estimates import Estimate, fixed_points, measured
from fitbench.inference.priors.ideal_gas import estimate_ideal_gas, from_wavenumbers
from fitbench.inference.priors.similar import similar_fluids
from fitbench.problem.deviations import deviations
from fitbench.problem.measured import MEASURED
from fitbench.problem.specification import Recipe
from fitbench.setup.calculated import hold_back_calculated
from fitbench.setup.fixed_points import freed_in_refit, mark_fixed_points
from fitbench.setup.hold import held_points
from fitbench.setup.inheritance import inherited, inherited_faults
from fitbench.setup.selection import apply_selections, read_points, set_aside
from fitbench.setup.start import LIBRARY, reshaped, restarted
from fitbench.units import parse_quantity

FEWEST_POINTS = 10
MASS_TOLERANCE = 0.005  # relative: wider than any revision of the atomic weights
UNKNOWN_TRIPLE_POINT = 0.45  # in T/Tc: the range reaches at least this far down


def prepare(recipe: Recipe, folder: Path, data: pd.DataFrame | None = None) -> Job:
    files: dict[str, str] = {}
    source = recipe.start.equation
    model = (
        None if source == "generic" or source.startswith(LIBRARY) else _load(source, folder, "start.equation", files)
    )
    named = recipe.fluid.name and (identify(recipe.fluid.name) or Fluid(recipe.fluid.name))
    own = model if model and (not named or same_fluid(named, model.fluid)) else None
    molar_mass = _given(recipe, "molar_mass", "M") or (own.molar_mass if own else None)
    if recipe.fluid.formula:
        try:
            by_formula = formula_mass(recipe.fluid.formula)
        except InputError as error:
            raise InputError(f"fluid.formula: {error}") from None
        if recipe.fluid.molar_mass and molar_mass and abs(molar_mass / by_formula - 1) > MASS_TOLERANCE:
            raise InputError(
                f"fluid.molar_mass: {recipe.fluid.molar_mass} contradicts the formula {recipe.fluid.formula}, "
                f"which gives {1e3 * by_formula:.5g} g/mol; leave one of them out"
            )
        molar_mass = molar_mass or by_formula
    points = read_points(recipe, folder, own.fluid if own else recipe.fluid.name, molar_mass, data)
    found, points.attrs = points.attrs, {}
    fluid = replace(found["fluid"], formula=recipe.fluid.formula or found["fluid"].formula)
    fluid = replace(fluid, molar_mass=molar_mass or fluid.molar_mass or (fluid.formula and formula_mass(fluid.formula)))
    if not fluid.molar_mass:
        raise InputError(
            f"the molar mass of {fluid.name} is not known: give its formula (--formula, or formula under [fluid])"
        )
    notes = []
    if own:
        if differ(own.molar_mass, fluid.molar_mass):
            notes.append(
                f"The molar mass is {in_grams(fluid.molar_mass)} for the data and the equation alike, "
                f"in place of the start's {in_grams(own.molar_mass)}."
            )
        own = replace(own, molar_mass=fluid.molar_mass, fluid=replace(own.fluid, molar_mass=fluid.molar_mass))

    # Rules by region need an equation, and the first estimates of one need the other rules.
    early = points.copy()
    apply_selections(early, recipe.select, strict=False)
    fewest = 1 if own and recipe.hold else FEWEST_POINTS
    _require_enough(early, fewest)
    held_back = hold_back_calculated(early, fewest)
    early = early[early["use"] == "fitted"]
    if own:
        job = _refit(recipe, early, own)
    else:
        try:
            job = _from_scratch(recipe, early, fluid)
        except InputError as error:  # what is missing may be among the calculated values
            raise InputError(". ".join([str(error), *held_back])) from None
        job = restarted(job, recipe.start, model)
    if any(rule.region for rule in recipe.select):
        points["region"] = deviations(job.start, points)["region"]
    apply_selections(points, recipe.select)
    points = points.drop(columns="region", errors="ignore")
    notes += hold_back_calculated(points, fewest)
    mark_fixed_points(points, job)
    set_aside(points)
    _require_enough(points, fewest)

    previous = own
    if recipe.hold:
        previous = _load(recipe.hold.equation, folder, "hold.equation", files) if recipe.hold.equation else own
        if previous is None:
            raise InputError("hold: name the equation to hold on to, since the start is not one of this fluid")
        if abs(previous.molar_mass / job.start.molar_mass - 1) > MASS_TOLERANCE:
            raise InputError(f"hold.equation: it is an equation for {previous.fluid.name}, not for {fluid.name}")
        points = pd.concat(
            [points, held_points(previous, recipe.hold, points[points["use"] == "fitted"])], ignore_index=True
        )
    _require_staged_data(recipe, points)
    points.attrs = {"fluid": fluid, "files": found["files"] | files}
    notes += found["notes"]
    notes += [f"Passed over in the files, {why}: {n} points." for why, n in found["skipped"].items()]
    origin = f"Refitted with fitbench from {own.name}" if own else "Fitted with fitbench"
    start = replace(job.start, name=recipe.name or f"{fluid.name} (fitbench)", source=origin)
    if previous and not start.carried and same_fluid(previous.fluid, fluid):
        start = replace(start, carried=previous.carried)
    return replace(job, points=points, start=start, previous=previous, notes=(*job.notes, *notes))


def _load(source: str, folder: Path, place: str, files: dict[str, str]) -> Equation:
    path = folder / Path(source).expanduser()
    try:
        equation = load_equation(path if path.exists() or (path.suffix and ":" not in source) else source)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    if (file := path / "equation.json" if path.is_dir() else path).is_file():
        files[str(file)] = sha256(file)
    return equation


def _given(recipe: Recipe, key: str, quantity: str, molar_mass: float | None = None) -> float | None:
    text = getattr(recipe.fluid, key)
    return parse_quantity(text, quantity, molar_mass) if text else None


def _require_enough(points: pd.DataFrame, fewest: int) -> None:
    if (count := int(((points["use"] == "fitted") & points["property"].isin([*MEASURED])).sum())) < fewest:
        raise InputError(f"data: too few points to fit: there are {count}, and at least {fewest} are needed")


def _require_staged_data(recipe: Recipe, points: pd.DataFrame) -> None:
    fitted = sorted(set(points["property"][points["use"] == "fitted"]))
    for number, stage in enumerate(recipe.stages, 1):
        if stage.properties and set(stage.properties).isdisjoint(fitted):
            raise InputError(f"stages[{number}].properties: no such data are fitted; there are {', '.join(fitted)}")


def _validity(
    recipe: Recipe, points: pd.DataFrame, Tc: float, own: Equation | None, notes: list[str]
) -> dict[str, Any]:
    used = points[
        points["property"].isin([name for name, definition in MEASURED.items() if definition.where != "dilute"])
    ]
    coldest = float(np.nan_to_num(used["T"].min(), nan=Tc))
    if T_min := _given(recipe, "Ttriple", "T"):
        if T_min >= 0.95 * Tc:
            raise InputError(f"fluid.Ttriple: {T_min:g} K is impossible: it is not well below Tc = {Tc:g} K")
    elif own:
        T_min = own.T_min
    elif triple := measured(points, "Ttriple"):
        T_min = min(triple.value, coldest)
        notes.append(f"The triple point, {triple.value:g} K, was {triple.origin}.")
    else:
        T_min = float(np.floor(min(coldest, UNKNOWN_TRIPLE_POINT * Tc) * 10) / 10)
        notes.append(
            f"No triple point was given or measured. The range starts at {T_min:g} K, where the fluid may be solid."
        )
    hottest = max(float(np.nan_to_num(used["T"].max())), own.T_max if own else 1.1 * Tc)
    highest = max(float(np.nan_to_num(used["p"].max())), own.p_max if own else 2e7)
    if (T_max := _given(recipe, "T_max", "T")) and T_max <= T_min:
        raise InputError(f"fluid.T_max: {T_max:g} K is impossible: the range starts at {T_min:g} K")
    return {
        "T_min": T_min,
        "T_max": T_max or float(np.ceil(hottest / 5) * 5),
        "p_max": _given(recipe, "p_max", "p") or float(np.ceil(highest / 5e6) * 5e6),
    }


def _refit(recipe: Recipe, points: pd.DataFrame, own: Equation) -> Job:
    own, notes, settings = inherited(own), [], recipe.objective
    if (
        settings.default_constraints
        and "skip_constraints" not in settings.model_fields_set
        and (faults := inherited_faults(own))
    ):
        recipe = recipe.model_copy(update={"objective": settings.model_copy(update={"skip_constraints": faults})})
        notes.append(f"The start breaks these default constraints, so they are skipped: {', '.join(faults)}.")
    ideal = from_wavenumbers(recipe.start.wavenumbers, own.fluid, own.Tc) if recipe.start.wavenumbers else None
    Tc, rhoc = _given(recipe, "Tc", "T") or own.Tc, _given(recipe, "rhoc", "rho", own.molar_mass) or own.rhoc
    reducing: dict[str, Any] = {
        "T_reducing": Tc * (own.T_reducing / own.Tc),
        "rho_reducing": rhoc * (own.rho_reducing / own.rhoc),
    }
    start = replace(reshaped(own, recipe.start), Tc=Tc, rhoc=rhoc, **reducing, **_validity(recipe, points, Tc, own, []))
    descriptors = library.describe(own.fluid, own.acentric_factor)
    similar = (
        similar_fluids(library.others(own.fluid, own.Tc), descriptors) if recipe.objective.similar_fluids else None
    )
    freed = freed_in_refit(recipe, points)
    return Job(recipe, points, start, False, descriptors, freed, similar, ideal, notes=tuple(notes), known_Tc=own.Tc)


def _adjusted(label: str, estimate: Estimate, unit: str) -> str:
    within = f"{100 * estimate.uncertainty:.2g} %"
    return f"The {label} starts at {estimate.value:.5g} {unit} ± {within}, {estimate.origin}, and is fitted."


def _from_scratch(recipe: Recipe, points: pd.DataFrame, fluid: Fluid) -> Job:
    """A job whose start has no residual terms yet."""
    assert fluid.molar_mass
    given_Tc, measured_Tc = _given(recipe, "Tc", "T"), measured(points, "Tc")
    known_Tc = given_Tc or (measured_Tc.value if measured_Tc else None)
    entries = library.others(fluid, known_Tc)
    fixed = fixed_points(points, fluid, entries, given_Tc, _given(recipe, "rhoc", "rho", fluid.molar_mass))
    descriptors, Tc, rhoc = library.describe(fluid, fixed.acentric_factor), fixed.Tc.value, fixed.rhoc.value
    notes, uncertain = [], {}
    for name, label, unit in (("Tc", "critical temperature", "K"), ("rhoc", "critical density", "mol/m3")):
        if (estimate := getattr(fixed, name)).uncertainty:
            uncertain[name] = estimate.uncertainty
            notes.append(_adjusted(label, estimate, unit))
    if recipe.start.wavenumbers:
        ideal, basis = (
            from_wavenumbers(recipe.start.wavenumbers, fluid, Tc),
            "the wavenumbers (rigid rotor, harmonic oscillator)",
        )
    else:
        ideal = estimate_ideal_gas(entries, fluid, fixed.acentric_factor, Tc, rhoc)
        basis = (
            f"the formula {fluid.formula}" if fluid.formula else "the molar mass (the formula would give a better one)"
        )
    if (ideal := ideal.informed(points)).curve:
        basis = f"its values in the data and {basis}"
    notes.append(f"The ideal-gas heat capacity starts as an estimate from {basis}, and is fitted.")
    similar = (
        None
        if recipe.objective.similar_fluids == 0
        else similar_fluids(entries, descriptors, fixed.acentric_uncertainty)
    )
    if similar:
        notes.append(
            f"Where there are no data, the equation follows other fluids, above all {', '.join(similar.nearest)}."
        )
    validity = _validity(recipe, points, Tc, None, notes)
    start = Equation(fluid.name, fluid, fluid.molar_mass, Tc, rhoc, (), ideal.ideal_gas(), Tc, rhoc, **validity)
    return Job(recipe, points, start, True, descriptors, uncertain, similar, ideal, None, tuple(notes), known_Tc)
