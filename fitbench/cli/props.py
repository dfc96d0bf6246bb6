"""`fitbench props`: one state."""

import math
import re
from typing import Annotated, Any

import typer

from fitbench.cli.common import EquationArgument, JsonOption, print_json, print_table
from fitbench.cli.property_options import (
    NUMBER,
    ReferenceOption,
    UnitOptions,
    UnitsOption,
    assignments,
    display_units,
    load,
)

SHOWN = "T p rho v x Z u h s g a cv cp cp0 w h_vap isentropic_exponent jt kappa_T kappa_S alpha_p grueneisen pip B"
LABELS = {"T": "temperature", "rho": "density", "x": "quality", "h_vap": "latent heat at T"}


def props(
    equation: EquationArgument,
    state: Annotated[
        list[str],
        typer.Argument(
            metavar="NAME=VALUE...", help="T or p, and one other of T, p, rho, v, h, s, u and x, with units."
        ),
    ],
    reference: ReferenceOption = None,
    units: UnitsOption = None,
    unit: UnitOptions = None,
    as_json: JsonOption = False,
) -> None:
    """Print the properties of one state.

    For example: fitbench props r23-penoncello2003 T=300K p=1MPa
    """
    from fitbench.eos.flash import INPUTS, flash
    from fitbench.eos.formula import parse
    from fitbench.eos.properties import PROPERTIES
    from fitbench.units import parse_quantity

    texts = assignments(state, INPUTS)
    model = load(equation, reference)
    given = {name: parse_quantity(text, name, model.molar_mass) for name, text in texts.items()}
    typed = {name: re.sub(rf"^{NUMBER}", "", text).strip() for name, text in texts.items()}
    shown = display_units(model, units, unit, typed, "molar")
    found = flash(model, **given)
    values: dict[str, Any] = {name: float(found[name]) for name in SHOWN.split()}
    values |= {
        name: float(parse(text)({"T": found.T})) for name, text in model.correlations.items() if name not in values
    }
    if as_json:
        print_json({"equation": model.name, "phase": found.phase, "M": model.molar_mass} | values)
        return
    labels = {name: entry.label for name, entry in PROPERTIES.items()} | LABELS
    rows = [
        (labels.get(name, name.replace("_", " ")), name, f"{shown.convert(name, value):.8g}", shown.unit(name))
        for name, value in values.items()
        if math.isfinite(value)
    ]
    print_table((f"{model.fluid.name}, {found.phase}", "symbol", "value", "unit"), rows)
