"""From a specification to a job: the fluid, its points, the fixed points, the priors and the start."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fitbench.eos.equation import Equation
from fitbench.eos.ideal import IdealGas
from fitbench.errors import InputError, SettingError
from fitbench.fluids import Fluid, same_fluid
from fitbench.inference.job import Job
from fitbench.inference.priors import library
from fitbench.inference.priors.estimates import Estimate, measured
from fitbench.inference.priors.ideal_gas import estimate_ideal_gas, from_wavenumbers
from fitbench.inference.priors.similar import similar_fluids
from fitbench.options import option
from fitbench.problem.deviations import deviations
from fitbench.problem.measured import MEASURED
from fitbench.problem.specification import Specification
from fitbench.quantities import REDUCED, SATURATED_LIQUID, SATURATED_VAPOR
from fitbench.setup.calculated import hold_back_calculated
from fitbench.setup.first_estimates import first_estimates
from fitbench.setup.fixed_points import freed_in_refit, mark_fixed_points
from fitbench.setup.frozen import coldest_sound, set_frozen_aside
from fitbench.setup.hold import held_points
from fitbench.setup.inheritance import inherited, inherited_faults
from fitbench.setup.inputs import Inputs, read_inputs
from fitbench.setup.selection import apply_selections, set_aside
from fitbench.setup.start import reshaped, restarted
from fitbench.shape.rules import rules
from fitbench.units import GAS_CONSTANT, parse_quantity

FEWEST_POINTS = 10
ORDER = ["property", "source", "dataset", "T", "p", "rho", "value"]
UNKNOWN_TRIPLE_POINT = 0.45  # in T/Tc: the range reaches at least this far down


def prepare(asked: Specification, inputs: Inputs | None = None) -> Job:
    asked.require_fittable()
    inputs = inputs or read_inputs(asked)
    points, fluid, own = _in_order(inputs.points), inputs.fluid, inputs.start if inputs.refit else None
    # Rules by region need an equation, and the first estimates of one need the other rules.
    early = points.copy()
    apply_selections(early, asked.select, strict=False)
    present = set(early["property"][early["use"] == "fitted"])
    missing = _missing_constants(asked, present)
    by_constants = not missing
    fewest = 1 if (own and asked.hold) or by_constants else FEWEST_POINTS
    if not (inputs.frames or by_constants):
        lacking = (
            f"no handbook has {'it' if len(missing) == 1 else 'them'} for {fluid.name}"
            if asked.handbook
            else "none is given"
        )
        raise InputError(f"without data, an equation needs {' and '.join(missing)}, and {lacking}")
    triple = asked.Ttriple or (listed.value if (listed := measured(early[early["use"] == "fitted"], "Ttriple")) else 0)
    if triple:
        set_frozen_aside(early, triple, fluid.name)
    _require_enough(early, fewest)
    held_back = hold_back_calculated(early, fewest)
    early = early[early["use"] == "fitted"]
    if own:
        job = _refit(asked, early, own)
    else:
        try:
            job = restarted(_from_scratch(asked, early, fluid), inputs.start)
        except SettingError:
            raise
        except InputError as error:  # what is missing may be among the calculated values
            raise InputError(". ".join([str(error), *held_back])) from None
    if any(rule.region for rule in asked.select):
        points["region"] = deviations(job.start, points)["region"]
    apply_selections(points, asked.select)
    points = points.drop(columns="region", errors="ignore")
    notes = hold_back_calculated(points, fewest)
    frozen = set_frozen_aside(points, triple, fluid.name) if triple else []
    mark_fixed_points(points, job)
    set_aside(points)
    _require_enough(points, fewest)

    previous = inputs.held or own
    if asked.hold and previous:
        held = held_points(previous, asked.hold, points[points["use"] == "fitted"])
        points = pd.concat([points, held.set_axis(held.index + len(points))])
    _require_staged_data(asked, points)
    origin = f"Refitted with fitbench from {own.name}" if own else "Fitted with fitbench"
    start = replace(job.start, name=asked.name or f"{fluid.name} (fitbench)", source=origin)
    if previous and not start.carried and same_fluid(previous.fluid, fluid):
        start = replace(start, carried=previous.carried)
    saturated = (points["use"] == "fitted") & points["phase"].isin([SATURATED_LIQUID, SATURATED_VAPOR])
    warmest = float(points["T"].to_numpy()[saturated & (points["T"] < start.Tc)].max(initial=0))
    return replace(
        job, points=points, start=start, previous=previous, notes=(*job.notes, *notes, *inputs.notes),
        warmest_saturated=warmest, fluid=fluid, files=inputs.files, warnings=(*frozen, *inputs.warnings),
        density_spread=inputs.density_spread,
    )  # fmt: skip


def _missing_constants(asked: Specification, present: set[str]) -> list[str]:
    """Those without which constants alone give no equation. A density can stand in for the critical pressure."""
    needs = {
        f"the critical temperature ({option('Tc')})": asked.Tc or "Tc" in present,
        f"the critical pressure ({option('pc')})": asked.rhoc or present & {"pc", "rhoc", "rho_liquid"},
        f"the boiling point ({option('Tb')}) or the acentric factor ({option('omega')})": "psat" in present,
    }
    return [text for text, met in needs.items() if not met]


def _in_order(points: pd.DataFrame) -> pd.DataFrame:
    """One order, whatever that of the files: sums and ties depend on it. The index keeps the order that was read.

    Older sources come first, so that a copy is known as such.
    """
    years = {name: (re.findall(r"(?:18|19|20)\d\d", str(name)) or ["9999"])[-1] for name in points["source"].unique()}
    return points.assign(year=points["source"].map(years)).sort_values(["year", *ORDER]).drop(columns="year")


def _rhoc(asked: Specification, molar_mass: float) -> float | None:
    return parse_quantity(asked.rhoc, "rho", molar_mass) if isinstance(asked.rhoc, str) else asked.rhoc


def _require_enough(points: pd.DataFrame, fewest: int) -> None:
    if (count := int(((points["use"] == "fitted") & points["property"].isin([*MEASURED])).sum())) < fewest:
        raise SettingError("data", f"too few points to fit: there are {count}, and at least {fewest} are needed")


def _require_staged_data(asked: Specification, points: pd.DataFrame) -> None:
    fitted = sorted(set(points["property"][points["use"] == "fitted"]))
    for number, stage in enumerate(asked.stages, 1):
        if stage.properties and set(stage.properties).isdisjoint(fitted):
            raise SettingError(
                f"stages[{number}].properties", f"no such data are fitted; there are {', '.join(fitted)}"
            )


def _validity(
    asked: Specification, points: pd.DataFrame, Tc: float, own: Equation | None, notes: list[str], reduced: bool
) -> dict[str, Any]:
    used = points[
        points["property"].isin([name for name, definition in MEASURED.items() if definition.where != "dilute"])
    ]
    coldest = float(np.nan_to_num(used["T"].min(), nan=Tc))
    # The ends are rounded to these, and the range reaches this pressure at least.
    kelvin, T_step, p_step, least_p = ("", 0.05, 0.05, 0.5) if reduced else (" K", 5.0, 5e6, 2e7)
    if T_min := asked.Ttriple:
        if T_min >= 0.95 * Tc:
            raise SettingError("Ttriple", f"{T_min:g} K is impossible: it is not well below Tc = {Tc:g} K")
    elif own:
        T_min = own.T_min
    elif triple := measured(points, "Ttriple"):
        T_min = coldest_sound(points, triple.value)
        below = f" The range starts at {T_min:g} K, since data go on below it." if T_min < triple.value else ""
        notes.append(f"The triple point, {triple.value:g} K, was {triple.origin}.{below}")
    else:
        T_min = float(np.floor(min(coldest, UNKNOWN_TRIPLE_POINT * Tc) * (50 / T_step)) / (50 / T_step))
        notes.append(
            f"No triple point was given or measured. "
            f"The range starts at {T_min:g}{kelvin}, where the fluid may be solid."
        )
    hottest = max(float(np.nan_to_num(used["T"].max())), own.T_max if own else 1.1 * Tc)
    Z = 1 + used["value"].where(used["property"] == "A01")
    pressures = used["p"].fillna(Z * used["rho"] * used["T"] * (REDUCED if reduced else GAS_CONSTANT))
    highest = max(float(np.nan_to_num(pressures.max())), own.p_max if own else least_p)
    if (T_max := asked.T_max) and T_max <= T_min:
        raise SettingError("T_max", f"{T_max:g} K is impossible: the range starts at {T_min:g} K")
    return {
        "T_min": T_min,
        "T_max": T_max or float(round(np.ceil(hottest / T_step) * T_step, 2)),
        "p_max": asked.p_max or float(round(np.ceil(highest / p_step) * p_step, 2)),
    }


def _refit(asked: Specification, points: pd.DataFrame, own: Equation) -> Job:
    own, notes = inherited(own), []
    faults, listed = inherited_faults(own) if asked.default_constraints else [], asked.skip_constraints
    if faults := [name for name in faults if listed is None or (rules()[name].modern and name not in listed)]:
        asked = asked.changed(skip_constraints=[*(listed or ()), *faults])
        notes.append(f"The start breaks these default constraints, so they are skipped: {', '.join(faults)}.")
    ideal = from_wavenumbers(asked.wavenumbers, own.fluid, own.Tc) if asked.wavenumbers else None
    Tc, rhoc = asked.Tc or own.Tc, _rhoc(asked, own.molar_mass) or own.rhoc
    reducing: dict[str, Any] = {
        "T_reducing": Tc * (own.T_reducing / own.Tc),
        "rho_reducing": rhoc * (own.rho_reducing / own.rhoc),
    }
    start = replace(
        reshaped(own, asked), Tc=Tc, rhoc=rhoc, **reducing, **_validity(asked, points, Tc, own, [], own.fluid.reduced)
    )
    descriptors = library.describe(own.fluid, own.acentric_factor)
    similar = similar_fluids(library.others(own.fluid, own.Tc), descriptors) if asked.similar_fluids else None
    if asked.similar_fluids is None and not (asked.hold or points["property"].isin(["rho", "rho_liquid"]).any()):
        similar = similar_fluids(library.others(own.fluid, own.Tc), descriptors).centred_on(start)
        notes.append(
            "With no densities and no [hold], the equation stays as near its start as similar fluids are alike."
        )
    freed = freed_in_refit(asked, points)
    return Job(asked, points, start, False, descriptors, freed, similar, ideal, notes=tuple(notes), known_Tc=own.Tc)


def _adjusted(label: str, estimate: Estimate, unit: str) -> str:
    within = f"{100 * estimate.uncertainty:.2g} %"
    return (
        f"The {label} starts at {f'{estimate.value:.5g} {unit}'.strip()} ± {within}, {estimate.origin}, and is fitted."
    )


def _from_scratch(asked: Specification, points: pd.DataFrame, fluid: Fluid) -> Job:
    """A job whose start has no residual terms yet."""
    assert fluid.molar_mass
    given_Tc, measured_Tc = asked.Tc, measured(points, "Tc")
    known_Tc = given_Tc or (measured_Tc.value if measured_Tc else None)
    kelvin = "" if fluid.reduced else "K"
    entries = library.others(fluid, known_Tc)
    fixed = first_estimates(points, fluid, entries, given_Tc, _rhoc(asked, fluid.molar_mass))
    descriptors, Tc, rhoc = library.describe(fluid, fixed.acentric_factor), fixed.Tc.value, fixed.rhoc.value
    notes, uncertain = [], {}
    for name, label, unit in (
        ("Tc", "critical temperature", kelvin),
        ("rhoc", "critical density", kelvin and "mol/m3"),
    ):
        if (estimate := getattr(fixed, name)).uncertainty:
            uncertain[name] = estimate.uncertainty
            notes.append(_adjusted(label, estimate, unit))
    if fluid.reduced:
        ideal, basis = None, ""
    elif asked.wavenumbers:
        ideal, basis = (
            from_wavenumbers(asked.wavenumbers, fluid, Tc),
            "the wavenumbers (rigid rotor, harmonic oscillator)",
        )
    else:
        ideal = estimate_ideal_gas(entries, fluid, fixed.acentric_factor, Tc, rhoc)
        basis = (
            f"the formula {fluid.formula}" if fluid.formula else "the molar mass (the formula would give a better one)"
        )
    if ideal and (ideal := ideal.informed(points)).before:
        basis = f"its values in the data and {basis}"
    notes.append(
        f"The ideal-gas heat capacity starts as an estimate from {basis}, and is fitted."
        if ideal
        else "This is a model fluid, in reduced units. Its ideal gas is that of a point particle, with cp0 = 5/2."
    )
    similar = None if asked.similar_fluids == 0 else similar_fluids(entries, descriptors, fixed.acentric_uncertainty)
    if similar:
        notes.append(
            f"Where there are no data, the equation follows other fluids, above all {', '.join(similar.nearest)}."
        )
    if similar and not (fluid.inchikey or fluid.cas or fluid.reduced):
        own = [entry.name for entry in library.own_entries(fluid, known_Tc)]
        notes.append(
            "Under a name that is not known, a fluid's own published equation is told only by its molar mass and Tc. "
            + (f"Left out as possibly its own: {', '.join(own)}." if own else "None fits, so none was left out.")
        )
    validity = _validity(asked, points, Tc, None, notes, fluid.reduced)
    start = Equation(
        fluid.name,
        fluid,
        fluid.molar_mass,
        Tc,
        rhoc,
        (),
        ideal.ideal_gas() if ideal else IdealGas(2.5),
        Tc,
        rhoc,
        **validity,
    )
    start = replace(start, gas_constant=REDUCED) if fluid.reduced else start
    return Job(asked, points, start, True, descriptors, uncertain, similar, ideal, None, tuple(notes), known_Tc)
