"""One molar mass for all the data of a fluid, and for the equation that meets them."""

from collections.abc import Iterable

import pandas as pd

from fitbench.data.reading import Reading
from fitbench.data.tables.table import FoundTable
from fitbench.fluids import Fluid

NEGLIGIBLE = 5e-5  # relative: below the scatter that any set of densities is credited with
SAME_BY_MASS = ("psat", "w", "jt", "kappa_T", "alpha_p", "Tc", "pc", "Ttriple", "surface_tension")


def differ(first: float, second: float) -> bool:
    return abs(first / second - 1) > NEGLIGIBLE


def in_grams(molar_mass: float) -> str:
    return f"{1e3 * molar_mass:.7g} g/mol"


def one_molar_mass(given: float | None, tables: Iterable[FoundTable], fluid: Fluid, reading: Reading) -> float | None:
    """The caller's, or the first that a table states, or the fluid's. A table that is overruled gets a note."""
    stated = [
        (table.path, table.stated.molar_mass)
        for table in tables
        if table.body.metadata.get("molar mass") and table.stated.molar_mass
    ]
    chosen = given or (stated[0][1] if stated else fluid.molar_mass)
    for path, molar_mass in stated:
        if chosen and differ(molar_mass, chosen):
            reading.note(f"{path} states a molar mass of {in_grams(molar_mass)}, but {in_grams(chosen)} is used")
    if not given and stated and fluid.molar_mass and differ(stated[0][1], fluid.molar_mass):
        path, molar_mass = stated[0]
        reading.note(f"the molar mass is {in_grams(molar_mass)}, as {path} states, not {in_grams(fluid.molar_mass)}")
    return chosen


def other_molar_mass(data: pd.DataFrame, molar_mass: float) -> str:
    """A warning if a frame was read with another molar mass. It does not record which values came by mass."""
    fluid = data.attrs.get("fluid")
    if not (isinstance(fluid, Fluid) and fluid.molar_mass and data.attrs.get("files")):
        return ""
    if not differ(fluid.molar_mass, molar_mass) or data["property"].isin(SAME_BY_MASS).all():
        return ""
    return (
        f"the data were read with a molar mass of {in_grams(fluid.molar_mass)}, but the equation has "
        f"{in_grams(molar_mass)}, so values by mass are {100 * abs(fluid.molar_mass / molar_mass - 1):.2g} % off"
    )
