"""Tables that a model gives by itself: properties, ancillary equations and poles."""

import numpy as np

from fitbench.correlations.ancillaries import fit_ancillaries
from fitbench.correlations.explicit import Correlation, describe_poles
from fitbench.documents import recipe
from fitbench.documents.markdown import Part
from fitbench.documents.models import value_of
from fitbench.documents.workspace import Workspace, span
from fitbench.eos.equation import Equation
from fitbench.errors import InputError
from fitbench.formats.unit_systems import DisplayUnits
from fitbench.report.blocks import Table
from fitbench.units import to_si

SIDES = {"liquid": 0.0, "vapor": 1.0, "": 1.0}
SATURATION = ("psat", "rho_liquid", "rho_vapor")
ANCILLARY_POINTS = 400


def _digits(value: float) -> str:
    return f"{round(value, 9):z#.5g}".rstrip(".") if np.isfinite(value) else ""


def property_table(space: Workspace, block: recipe.PropertyTable) -> list[Part]:
    """Saturated states by temperature or, with pressures, single phases along isobars."""
    model = space.model(block.model)
    molar_mass = space.molar_mass(block.model)
    units = DisplayUnits(molar_mass, block.system, block.units, space.equation.fluid.reduced)
    given = {"p": np.repeat(block.p, len(block.T)), "T": np.tile(block.T, len(block.p))}
    given = given if block.p else {"T": np.array(block.T)}
    state = {name: to_si(values, units.unit(name), name) for name, values in given.items()}
    columns = {units.heading(name): [f"{value:g}" for value in values] for name, values in given.items()}
    for column in block.columns:
        name, _, side = column.partition(" ")
        if side not in SIDES or (side and block.p):
            raise InputError(
                f"columns: {column[:40]!r}: only liquid or vapor can follow a name, and only at saturation"
            )
        values = units.convert(name, value_of(model, name, **state, **({} if block.p else {"x": SIDES[side]})))
        heading = "laplace/m" if name == "laplace" else units.heading(name)
        columns[f"{heading} {side}".strip()] = [_digits(value) for value in values]
    rows = [row for row in zip(*columns.values(), strict=True) if any(row[len(given) :])]
    note = f"Calculated from {space.label(block.model)}."
    if left_out := len(given["T"]) - len(rows):
        note += f" States at which it has no value are left out: {left_out}."
    return [Table(list(columns), rows, block.caption, note)]


def ancillaries(space: Workspace, block: recipe.AncillaryTable) -> list[Part]:
    equation = space.of_kind(block.model, Equation)
    T = np.linspace(equation.T_min, equation.critical.T, ANCILLARY_POINTS + 1)[:-1]
    rows = []
    forms = []
    for i, (name, fitted) in enumerate(zip(SATURATION, fit_ancillaries(equation, block.terms), strict=True)):
        lines = [value_of(space.model(block.published[i]), name, T=T) if block.published else np.nan, fitted(T)]
        exact = equation.saturation(T)
        wanted = (exact.p, exact.liquid.rho, exact.vapor.rho)[i]
        sizes = [100 * np.abs(1 - line / wanted) for line in lines]
        figures = [f"{value:.2g}".replace("nan", "") for size in sizes for value in (size.mean(), size.max())]
        rows.append([name, str(len(fitted.n)), block.printed[i], *figures])
        forms += [
            [fitted.form],
            *([str(k), f"{n:.9g}", f"{t:g}"] for k, (n, t) in enumerate(zip(fitted.n, fitted.t, strict=True), 1)),
        ]
    headings = ["Equation", "Terms", "AAD, printed", "AAD of theirs", "Max of theirs", "AAD of ours", "Max of ours"]
    note = (
        f"In percent of the Maxwell solution, at {ANCILLARY_POINTS} even steps from the triple to the critical point."
    )
    critical = equation.critical
    reducing = f"θ = 1 − T/Tc, with Tc = {critical.T:.8g} K, pc = {critical.p:.8g} Pa, ρc = {critical.rho:.8g} mol/m³."
    return [
        Table(headings, rows, block.caption, note).without_empty_columns(),
        Table(["Term", "n", "t"], forms, "Our ancillary equations", reducing),
    ]


def poles(space: Workspace, block: recipe.Poles) -> list[Part]:
    rows = []
    for name in block.models:
        surface = space.of_kind(name, Correlation)
        if block.data:
            points = surface.points_of(space.data(block.data))
            found = surface.poles(points["T"], points["p"])
            where = "Inside the convex hull of the data."
        elif block.T and block.p:
            found = surface.poles(*np.meshgrid(span(block.T, "T"), span(block.p, "p")))
            found = found[~(found[:, 1] < space.equation.saturation(found[:, 0]).p)]
            where = f"From {block.T[0]} to {block.T[1]} and {block.p[0]} to {block.p[1]}, above the vapor pressure."
        else:
            raise InputError("give `data`, or the ranges `T` and `p`")
        rows.append([space.label(name), describe_poles(found) if len(found) else "none"])
    return [Table(["Surface", "Poles"], rows, block.caption, where)]
