"""Reading what a specification names: its measurements, its fluid, and the equations to start from or hold on to."""

import warnings
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from fitbench.data.frame import COLUMNS, DEFAULTS, UNNAMED, checked_columns, is_measurement_frame
from fitbench.data.handbook import identified
from fitbench.data.molar_mass import differ, in_grams, other_molar_mass
from fitbench.data.read import read_data
from fitbench.eos.equation import Equation
from fitbench.errors import FitbenchWarning, InputError, SettingError, blaming
from fitbench.files import sha256
from fitbench.fluids import Fluid, formula_mass, identify, same_fluid
from fitbench.formats.load import load_equation
from fitbench.problem.specification import GENERIC, Data, Specification
from fitbench.setup.constants import constants_as_points
from fitbench.setup.selection import TREATMENT, treat
from fitbench.setup.start import LIBRARY

MASS_TOLERANCE = 0.005  # relative: wider than any revision of the atomic weights


@dataclass
class Inputs:
    fluid: Fluid = field(default_factory=lambda: Fluid(UNNAMED))
    frames: list[pd.DataFrame] = field(default_factory=list)  # of each entry of the data, as it was read
    points: pd.DataFrame = field(default_factory=pd.DataFrame)  # all of them, with the columns of TREATMENT
    start: Equation | None = None  # unless it is the generic one, or the library's
    refit: bool = False  # whether the start is of this fluid
    held: Equation | None = None
    files: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def load(self, source: Equation | str) -> Equation:
        if isinstance(source, Equation):
            return source
        equation, path = load_equation(source), Path(source)
        if (file := path / "equation.json" if path.is_dir() else path).is_file():
            self.files[str(file)] = sha256(file)
        return equation


def read_inputs(asked: Specification, read: pd.DataFrame | None = None) -> Inputs:
    """`read` is what the files of the only entry of data give, if the caller has read them."""
    inputs, entries = Inputs(), [(n, entry) for n, entry in enumerate([asked.beside, *asked.data]) if entry]
    if not (entries or asked.handbook or asked.pc):
        raise SettingError("data", "there are none; add a [[data]] table with a path")
    if isinstance(asked.start, Equation) or not (asked.start == GENERIC or asked.start.startswith(LIBRARY)):
        with blaming("start"):
            inputs.start = inputs.load(asked.start)
    named, start = asked.fluid and (identify(asked.fluid) or Fluid(asked.fluid)), inputs.start
    framed = (getattr(entry.source, "attrs", {}).get("fluid") for _, entry in entries)
    if start and (same_fluid(named, start.fluid) if named else not any(_unlike(x, start.fluid) for x in framed)):
        inputs.refit = True
    molar_mass = asked.molar_mass or (start.molar_mass if start and inputs.refit else None)
    if asked.formula:
        with blaming("formula"):
            by_formula = formula_mass(asked.formula)
        if asked.molar_mass and abs(asked.molar_mass / by_formula - 1) > MASS_TOLERANCE:
            cause = f"contradicts the formula {asked.formula}, which gives {1e3 * by_formula:.5g} g/mol"
            raise SettingError("molar_mass", f"{in_grams(asked.molar_mass)} {cause}; leave one of them out")
        molar_mass = molar_mass or by_formula
    fluid = _read_points(inputs, entries, start.fluid if start and inputs.refit else asked.fluid, molar_mass, read)
    fluid = replace(fluid, formula=asked.formula or fluid.formula, inchi=asked.inchi or fluid.inchi)
    if asked.handbook and not fluid.reduced:
        fluid = identified(replace(fluid, molar_mass=molar_mass or fluid.molar_mass))
    formula = fluid.formula or ("" if not fluid.inchi else fluid.inchi.split("/")[1])
    if not (molar_mass := molar_mass or fluid.molar_mass or (formula_mass(formula) if formula else None)):
        raise InputError(
            f"the molar mass of {fluid.name} is not known: check its name, or give its "
            "formula (--formula, or formula under [fluid])"
        )
    inputs.fluid = replace(fluid, formula=formula, molar_mass=molar_mass)
    if start and inputs.refit:
        if differ(start.molar_mass, molar_mass):
            inputs.notes.append(
                f"The molar mass is {in_grams(molar_mass)} for the data and the equation alike, "
                f"in place of the start's {in_grams(start.molar_mass)}."
            )
        inputs.start = replace(start, molar_mass=molar_mass, fluid=replace(start.fluid, molar_mass=molar_mass))
    more, notes = constants_as_points(asked, inputs.fluid, inputs.points)
    inputs.points, inputs.notes = pd.concat([inputs.points, *more], ignore_index=True), inputs.notes + notes
    if asked.hold and asked.hold.equation:
        with blaming("hold.equation"):
            inputs.held = inputs.load(asked.hold.equation)
            if abs(inputs.held.molar_mass / molar_mass - 1) > MASS_TOLERANCE:
                raise InputError(f"it is an equation for {inputs.held.fluid.name}, not for {fluid.name}")
    elif asked.hold and not inputs.refit:
        raise SettingError("hold", "name the equation to hold on to, since the start is not one of this fluid")
    return inputs


def _unlike(first: object, second: object) -> bool:
    """Whether two fluids are both known, and differ."""
    keys = [getattr(fluid, "inchikey", "") for fluid in (first, second)]
    return all(keys) and keys[0] != keys[1]


def _read_points(
    inputs: Inputs,
    entries: list[tuple[int, Data]],
    fluid: Fluid | str | None,
    mass: float | None,
    read: pd.DataFrame | None,
) -> Fluid:
    if not entries:
        inputs.points = pd.DataFrame(DEFAULTS | TREATMENT, [0]).iloc[:0]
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
                fluid, wanted = frame.attrs["fluid"], False
                columns = {name: frame[name].array for name in COLUMNS}
        inputs.files |= frame.attrs.get("files", {})
        inputs.notes += frame.attrs.get("notes", [])
        skipped.update(frame.attrs.get("skipped", {}))
        frame = pd.DataFrame(columns | TREATMENT | {"asked": wanted})
        if taken := {name for earlier in treated for name in earlier["dataset"].unique()}:
            frame.loc[frame["dataset"].isin(taken), "dataset"] += f" (data {number})"
        inputs.frames.append(frame.copy())
        treat(frame, frame["use"] == "fitted", entry, f"data[{number}]")
        treated.append(frame)
    inputs.points = pd.concat(treated, ignore_index=True)
    inputs.notes += [f"Passed over in the files, {why}: {n} points." for why, n in skipped.items()]
    assert isinstance(fluid, Fluid)
    return fluid
