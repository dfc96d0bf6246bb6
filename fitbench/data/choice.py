"""Which of the fluids in the files is meant."""

from dataclasses import replace

from fitbench._support.options import option
from fitbench.data.frame import UNNAMED
from fitbench.data.handbook.names import identified
from fitbench.data.survey import Survey
from fitbench.data.thermoml.compounds import Compound
from fitbench.errors import InputError
from fitbench.fluids import Fluid, formula_mass, identify, name_key, same_fluid

LISTED_FLUIDS = 12


def choose_fluid(
    survey: Survey, wanted: str | Fluid | None, molar_mass: float | None = None
) -> tuple[Fluid, set[Fluid]]:
    """The fluid with all that is known of it, and the forms in which the files name it."""
    present = list(dict.fromkeys(compound for compound, _, _ in survey.compounds()))
    if not wanted:
        fluids = [fluid for fluid, _, _ in survey.fluids()]
        if len(fluids) > 1 and len(main := survey.main_fluids()) == 1:
            survey.notes.append(f"{main[0].name} was taken: the other fluids occur only as end points of mixtures")
            fluids = main
        if len(fluids) > 1:
            raise InputError(
                f"{survey.label}: choose one of {len(fluids)} fluids with {option('fluid')}: {fluid_listing(survey)}"
            )
        wanted = fluids[0] if fluids else Fluid(UNNAMED)
    if isinstance(wanted, Fluid):
        known = identify(wanted.inchikey) or identify(wanted.cas) or identify(wanted.name)
        # The name decides only if no stronger identifier contradicts it.
        fluid = _merged(wanted, known) if known and same_fluid(_merged(wanted, known), known) else wanted
    else:
        fluid = identify(wanted) or Fluid(wanted.strip())
    if not fluid.inchikey and not fluid.cas:
        fluid = _look_up(fluid, present, survey.label)
    matches = [compound for compound in present if same_fluid(compound.fluid, fluid)]
    if not (matches or fluid.inchikey or fluid.cas) and present:  # the files may know it by another name
        listed = identified(fluid)
        if listed.cas and (matches := [compound for compound in present if same_fluid(_keyed(compound.fluid), listed)]):
            fluid = listed
    names = {name_key(name) for compound in matches for name in compound.names}
    matches += [
        compound
        for compound in present
        if not (compound.fluid.inchikey or compound.fluid.cas) and name_key(compound.fluid.name) in names
    ]
    # A table that names no fluid may still give a molar mass or a formula.
    tables = [table for _, content in survey.contents if isinstance(content, list) for table in content]
    aliases = {compound.fluid for compound in matches}
    for other in [compound.fluid for compound in matches] + [table.stated for table in tables if not table.fluid]:
        fluid = _merged(fluid, other)
    if fluid.molar_mass is None and fluid.formula:
        fluid = replace(fluid, molar_mass=formula_mass(fluid.formula))
    if not (fluid.molar_mass or molar_mass or fluid.name == UNNAMED):
        fluid = identified(fluid)
    return fluid, aliases


def _look_up(fluid: Fluid, present: list[Compound], label: str) -> Fluid:
    """Complete a fluid that is not in the bundled table from the identifiers in the files."""
    key = name_key(fluid.name)
    matches = {
        compound.fluid.inchikey or name_key(compound.fluid.name): compound.fluid
        for compound in present
        if fluid.name == compound.fluid.formula
        or key in map(name_key, filter(None, (compound.fluid.inchikey, compound.fluid.cas, *compound.names)))
    }
    if len(matches) > 1:
        choices = "; ".join(
            f"{match.name} {match.inchikey}".strip() for match in list(matches.values())[:LISTED_FLUIDS]
        )
        raise InputError(f"{label}: {fluid.name!r} fits several fluids, so give one name or InChIKey: {choices}")
    for match in matches.values():
        return replace(match, molar_mass=fluid.molar_mass or match.molar_mass)
    return fluid


def _keyed(fluid: Fluid) -> Fluid:
    return fluid if fluid.inchikey or fluid.cas else identified(fluid)


def _merged(fluid: Fluid, other: Fluid) -> Fluid:
    gaps = ("cas", "inchikey", "formula", "molar_mass")
    return replace(fluid, **{name: getattr(other, name) for name in gaps if not getattr(fluid, name)})


def fluid_listing(survey: Survey) -> str:
    fluids = survey.fluids()
    shown = "; ".join(f"{fluid.name} ({count} points)" for fluid, count, _ in fluids[:LISTED_FLUIDS])
    return shown + (
        f"; and {len(fluids) - LISTED_FLUIDS} more, which `fitbench data` lists" if len(fluids) > LISTED_FLUIDS else ""
    )
