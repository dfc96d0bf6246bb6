"""Reading what a specification names: its measurements, its fluid, and the equations to start from or hold on to."""

import warnings
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fitbench._support.files import sha256
from fitbench._support.wording import passed_over
from fitbench.data.citations import Citation
from fitbench.data.frame import COLUMNS, UNNAMED, checked_columns, is_measurement_frame
from fitbench.data.handbook.names import MASS_TOLERANCE, identified, without_molar_mass
from fitbench.data.handbook.refrigerants import is_blend
from fitbench.data.molar_mass import differ, in_grams, other_molar_mass
from fitbench.data.read import read_data
from fitbench.eos.equation import Equation
from fitbench.errors import FitbenchWarning, InputError, SettingError, blaming
from fitbench.fluids import Fluid, formula_mass, hill_formula, identify, of_inchi, same_fluid
from fitbench.fluids.structure import constitution
from fitbench.formats.load import load_equation
from fitbench.inputs.common import Inputs
from fitbench.inputs.constants import constants_as_points
from fitbench.inputs.selection import TREATMENT, mark, no_points, treat
from fitbench.settings.specification import GENERIC, LIBRARY, Specification
from fitbench.settings.treatment import Data


@dataclass
class FluidInputs(Inputs):
    fluid: Fluid = field(default_factory=lambda: Fluid(UNNAMED))
    frames: list[pd.DataFrame] = field(default_factory=list)  # of each entry of the data, as it was read
    start: Equation | None = None  # unless it is the generic one, or the library's
    refit: bool = False  # whether the start is of this fluid
    held: Equation | None = None
    density_spread: float = 0.0  # between the handbooks; relative
    rivals: tuple[Equation, ...] = ()
    citations: dict[str, Citation] = field(default_factory=dict)  # by the points' `reference`

    def load(self, source: Equation | str) -> Equation:
        if isinstance(source, Equation):
            return source
        equation = load_equation(source)
        path = Path(source)
        if (file := path / "equation.json" if path.is_dir() else path).is_file():
            self.files[str(file)] = sha256(file)
        return equation

    def with_stated_uncertainties(self, points: pd.DataFrame) -> pd.DataFrame:
        """If the settings have replaced any uncertainty `u`, the sources' own are added as `u_stated`."""
        if not self.frames:
            return points
        key = ["file", "line", "property", "value"]
        read = pd.concat(self.frames)[[*key, "u"]].drop_duplicates(key)
        found = points[key].merge(read, how="left", on=key, indicator=True)
        stated = np.where(found["_merge"] == "both", found["u"], points["u"])
        return points if np.array_equal(stated, points["u"], equal_nan=True) else points.assign(u_stated=stated)


def read_fluid_inputs(spec: Specification, read: pd.DataFrame | None = None) -> FluidInputs:
    """`read` is what the files of the only entry of data give, if the caller has read them."""
    inputs = FluidInputs()
    entries = [(n, entry) for n, entry in enumerate([spec.beside, *spec.data]) if entry]
    if not (entries or spec.handbook or spec.pc):
        raise SettingError("data", "there are none; add a [[data]] table with a path")
    if isinstance(spec.start, Equation) or not (spec.start == GENERIC or spec.start.startswith(LIBRARY)):
        with blaming("start"):
            inputs.start = inputs.load(spec.start)
    named = spec.fluid and (identify(spec.fluid) or Fluid(spec.fluid))
    start = inputs.start
    framed = (getattr(entry.source, "attrs", {}).get("fluid") for _, entry in entries)
    if start and (same_fluid(named, start.fluid) if named else not any(_unlike(x, start.fluid) for x in framed)):
        inputs.refit = True
    formula, by_formula = _stated_composition(spec)
    molar_mass = spec.molar_mass or (start.molar_mass if start and inputs.refit else by_formula)
    fluid = _read_points(inputs, entries, start.fluid if start and inputs.refit else spec.fluid, molar_mass, read)
    fluid = inputs.fluid = _completed(fluid, spec, formula, molar_mass)
    assert fluid.molar_mass
    molar_mass = fluid.molar_mass
    if is_blend(fluid.name):
        inputs.warnings.append(f"{fluid.name} is a blend. Fitted as a pure fluid, it boils at one temperature.")
    if start and inputs.refit:
        if differ(start.molar_mass, molar_mass):
            inputs.notes.append(
                f"The molar mass is {in_grams(molar_mass)} for the data and the equation alike, "
                f"in place of the start's {in_grams(start.molar_mass)}."
            )
        inputs.start = replace(start, molar_mass=molar_mass, fluid=replace(start.fluid, molar_mass=molar_mass))
    if spec.update:
        _check_update(spec, inputs)
    constants = constants_as_points(spec, inputs.fluid, inputs.points)
    inputs.points = pd.concat([inputs.points, *constants.frames], ignore_index=True)
    inputs.density_spread = constants.density_spread
    inputs.notes = inputs.notes + constants.notes
    inputs.warnings = inputs.warnings + constants.warnings
    if spec.hold and spec.hold.equation:
        with blaming("hold.equation"):
            inputs.held = inputs.load(spec.hold.equation)
            if abs(inputs.held.molar_mass / molar_mass - 1) > MASS_TOLERANCE:
                raise InputError(f"it is an equation for {inputs.held.fluid.name}, not for {fluid.name}")
    elif spec.hold and not inputs.refit:
        raise SettingError("hold", "name the equation to hold on to, since the start is not one of this fluid")
    with blaming("rivals"):
        inputs.rivals = tuple(checked_rival(inputs.load(source), inputs.fluid) for source in spec.rivals)
    return inputs


def checked_rival(rival: Equation, fluid: Fluid) -> Equation:
    """One without an identity is known by its molar mass."""
    other_mass = fluid.molar_mass and abs(rival.molar_mass / fluid.molar_mass - 1) > MASS_TOLERANCE
    if other_mass or _unlike(rival.fluid, fluid):
        raise InputError(f"{rival.name} is an equation for {rival.fluid.name}, not for {fluid.name}")
    return rival


def _check_update(spec: Specification, inputs: FluidInputs) -> None:
    if spec.hold:
        raise SettingError("update", "it takes the place of [hold]; give only one of the two")
    if not inputs.start:
        raise SettingError("update", "name the equation to update as the start")
    if not inputs.refit:
        cause = f"it is an equation for {inputs.start.fluid.name}, not for {inputs.fluid.name}"
        raise SettingError("start", f"{cause}; an update needs the fluid's own")


def _stated_composition(spec: Specification) -> tuple[str, float | None]:
    """The formula and the molar mass, from those and the InChI. They must agree."""
    formula = ""
    mass = None
    if spec.formula:
        with blaming("formula"):
            formula = spec.formula
            mass = formula_mass(spec.formula)
    if spec.inchi and "." not in spec.inchi.split("/")[1]:  # a salt's has several formulas
        with blaming("inchi"):
            own, mass = of_inchi(spec.inchi)
            if formula and hill_formula(formula) not in (own, hill_formula(spec.inchi.split("/")[1])):
                raise InputError(f"it is of {own}, which contradicts the formula {formula}; leave one of them out")
        formula = formula if formula and hill_formula(formula) == own else own
    if spec.molar_mass and mass and abs(spec.molar_mass / mass - 1) > MASS_TOLERANCE:
        cause = f"contradicts the formula {formula}, which gives {1e3 * mass:.5g} g/mol"
        raise SettingError("molar_mass", f"{in_grams(spec.molar_mass)} {cause}; leave one of them out")
    return formula, spec.molar_mass or mass


def _completed(fluid: Fluid, spec: Specification, formula: str, molar_mass: float | None) -> Fluid:
    """With what the specification says of it, and what the handbooks know under its name."""
    if spec.inchi and fluid.inchi and constitution(spec.inchi) != constitution(fluid.inchi):
        cause = f"it is of another molecule than {fluid.name}, which is {fluid.inchi}; give the fluid another name"
        raise SettingError("inchi", cause)
    fluid = replace(fluid, formula=formula or fluid.formula, inchi=spec.inchi or fluid.inchi)
    fluid = replace(fluid, molar_mass=molar_mass or fluid.molar_mass)
    if not fluid.molar_mass and fluid.inchi:
        with blaming("inchi"):
            formula, molar_mass = of_inchi(fluid.inchi)
        fluid = replace(fluid, formula=formula, molar_mass=molar_mass)
    if not fluid.reduced and (spec.handbook or not fluid.molar_mass):
        fluid = identified(fluid)
    if not fluid.molar_mass and fluid.formula:
        with blaming("formula"):
            fluid = replace(fluid, molar_mass=formula_mass(fluid.formula))
    if not fluid.molar_mass:
        raise InputError(without_molar_mass(fluid))
    return fluid


def _unlike(first: object, second: object) -> bool:
    """Whether two fluids are both known, and differ."""
    keys = [getattr(fluid, "inchikey", "") for fluid in (first, second)]
    return all(keys) and keys[0] != keys[1]


def _read_points(
    inputs: FluidInputs,
    entries: list[tuple[int, Data]],
    fluid: Fluid | str | None,
    mass: float | None,
    read: pd.DataFrame | None,
) -> Fluid:
    if not entries:
        inputs.points = no_points()
        return identify(fluid) or Fluid(fluid) if isinstance(fluid, str) else fluid or Fluid(UNNAMED)
    treated: list[pd.DataFrame] = []
    skipped: Counter[str] = Counter()
    for number, entry in entries:
        with blaming(f"data[{number}]" if number else "data"):
            if is_measurement_frame(frame := entry.source):
                known = identify(fluid) or Fluid(fluid) if isinstance(fluid, str) else fluid or Fluid(UNNAMED)
                own = frame.attrs.get("fluid") or known
                own = own if isinstance(own, Fluid) else identify(own) or Fluid(own)
                if _unlike(own, known):
                    raise InputError(f"the frame holds {own.name}, not {known.name}")
                fluid = known if own.name == UNNAMED != known.name else own
                if mass and (doubt := other_molar_mass(frame, mass)):
                    inputs.notes.append(doubt)
                    warnings.warn(doubt, FitbenchWarning, stacklevel=2)
                # Calculated values are meant if the caller made them, or passed nothing else.
                columns: dict[str, Any] = checked_columns(frame)
                wanted = (columns["file"] == "") | (columns["kind"] == "calculated").all()
            else:
                named = None if getattr(fluid, "name", "") == UNNAMED else fluid
                hints: dict[str, Any] = {"molar_mass": mass, "columns": entry.columns, "metadata": entry.metadata}
                frame = read_data(frame, named, **hints) if read is None else read
                fluid = frame.attrs["fluid"]
                wanted = False
                columns = {name: frame[name].array for name in COLUMNS}
        inputs.files |= frame.attrs.get("files", {})
        inputs.citations |= frame.attrs.get("citations", {})
        inputs.notes += frame.attrs.get("notes", [])
        skipped.update(frame.attrs.get("skipped", {}))
        frame = pd.DataFrame(columns | TREATMENT | {"fit_calculated": wanted})
        if taken := {name for earlier in treated for name in earlier["dataset"].unique()}:
            frame.loc[frame["dataset"].isin(taken), "dataset"] += f" (data {number})"
        inputs.frames.append(frame.copy())
        mark(frame, frame["kind"] == "rejected", "its source marks it as rejected")
        treat(frame, pd.Series(True, frame.index), entry, f"data[{number}]")
        treated.append(frame)
    inputs.points = pd.concat(treated, ignore_index=True)
    inputs.notes += passed_over(skipped)
    assert isinstance(fluid, Fluid)
    return fluid
