"""`fitbench table`: saturation and isobar tables."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fitbench.cli.common import JsonOption, ModelArgument, print_frame, print_json, say
from fitbench.cli.mixture_options import COMPOSITIONS, PairsOptions, is_mixture, load_blend
from fitbench.cli.property_options import (
    NUMBER,
    ReferenceOption,
    UnitOptions,
    UnitsOption,
    assignments,
    display_units,
    load,
    transport_notes,
)
from fitbench.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from fitbench.eos.equation import Equation
    from fitbench.mixtures.model import Blend

Steps = Callable[[float, float], Any]  # round temperatures between two


def table(
    equation: ModelArgument,
    values: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[T=VALUES] [p=VALUES]",
            help="The temperatures or pressures, as a list (0.1,1,5MPa) or as FIRST:LAST:STEP (-150:25:5degC).",
        ),
    ] = None,
    isobars: Annotated[
        bool,
        typer.Option(
            "--isobars", help="Print isobars at the given pressures, over the equation's whole range of temperature."
        ),
    ] = False,
    ends: Annotated[
        bool, typer.Option("--ends", help="Add the lowest temperature and the critical point to a saturation table.")
    ] = False,
    columns: Annotated[
        str | None, typer.Option("--columns", metavar="NAMES", help="The properties to print, as in rho,h,s,h_vap.")
    ] = None,
    reference: ReferenceOption = None,
    units: UnitsOption = None,
    unit: UnitOptions = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write a .csv, .xlsx or .tex file.")
    ] = None,
    as_json: JsonOption = False,
    pairs: PairsOptions = None,
) -> None:
    """Print a saturation table if you give T or p, or a table of isobars if you give both.

    For example: fitbench table r23-penoncello2003 p=0.1,1MPa T=-150:200:10degC
    """
    from fitbench.mixtures.model import Blend
    from fitbench.report import property_tables as tables
    from fitbench.report.table_layout import MAX_ROWS, round_steps
    from fitbench.units import from_si, si_unit, to_si

    model: Equation | Blend
    if is_mixture(equation, pairs):
        texts = assignments(values or [], ("T", "p", *COMPOSITIONS))
        model = load_blend(equation, pairs, texts, reference)
    else:
        model = load(equation, reference)
        texts = assignments(values or [], ("T", "p"))
    series = {name: _series(name, text, MAX_ROWS, model.fluid.reduced) for name, text in texts.items()}
    given = {name: to_si(numbers, text or si_unit(name), name) for name, (numbers, text) in series.items()}
    shown = display_units(model, units, unit, {name: text for name, (_, text) in series.items()}, "mass")
    chosen: dict[str, Any] = {"columns": columns.replace(",", " ").split()} if columns else {}
    if not (saturated := not (isobars or len(given) == 2)) and "p" not in given:
        raise InputError("isobars need their pressures: add, for example, p=0.1,1,10MPa")

    def round_temperatures(lowest: float, highest: float) -> Any:
        scale = shown.unit("T") or si_unit("T")
        return to_si(round_steps(*from_si([lowest, highest], scale, "T")), scale, "T")

    make = _of_mixture if isinstance(model, Blend) else _of_fluid
    frame = make(model, given, saturated, ends, chosen, round_temperatures)  # type: ignore[arg-type]
    if output:
        tables.write_table(frame, output, model, shown)
        say(f"wrote {output}")
    if as_json:
        print_json(frame.to_dict("records"))
    elif not output:
        print_frame(tables.in_units(frame, shown))


def _of_fluid(
    model: "Equation", given: dict[str, Any], saturated: bool, ends: bool, chosen: dict[str, Any], steps: Steps
) -> "pd.DataFrame":
    from fitbench.eos.transport import TRANSPORT_PROPERTIES
    from fitbench.report import property_tables as tables

    if model.transport and not chosen:
        usual = tables.SATURATION_COLUMNS if saturated else tables.ISOBAR_COLUMNS
        chosen["columns"] = [*usual, "viscosity", "conductivity", "prandtl"]
        if saturated:
            chosen["columns"].append("surface_tension")
    if not TRANSPORT_PROPERTIES.keys().isdisjoint(chosen.get("columns", ())):
        for text in transport_notes(model):
            say(f"note: {text}")
    if not saturated:
        return tables.isobar_table(
            model, given["p"], given["T"] if "T" in given else steps(model.T_min, model.T_max), **chosen
        )
    at = given or {"T": steps(model.T_min, model.critical.T)}
    return tables.saturation_table(model, at.get("T"), at.get("p"), ends=ends or not given, **chosen)


def _of_mixture(
    blend: "Blend", given: dict[str, Any], saturated: bool, ends: bool, chosen: dict[str, Any], steps: Steps
) -> "pd.DataFrame":
    from fitbench.report import mixture_tables as tables

    if ends:
        raise InputError("--ends is for a pure fluid")
    coldest, warmest = tables.usual_range(blend)
    if not saturated:
        return tables.isobar_table(
            blend, given["p"], given["T"] if "T" in given else steps(coldest, blend.mean("T_max")), **chosen
        )
    ((name, values),) = (given or {"T": steps(coldest, warmest)}).items()
    return tables.saturation_table(blend, name, values, **chosen)


def _series(name: str, text: str, limit: int, reduced: bool) -> tuple[list[float], str]:
    """The numbers of a list whose items may be ranges, and their one unit."""
    example = "-50:50:10degC" if name == "T" else "0.1,1,10MPa"
    items = [
        [re.fullmatch(rf"({NUMBER})([^\d.]*)", word.strip()) for word in item.split(":")] for item in text.split(",")
    ]
    units = {match[2].strip() for item in items for match in item if match} - {""}
    units = units - {"*"} or {""} if reduced else units
    if len(units) != 1 or not all(all(item) and len(item) in (1, 3) for item in items):
        raise InputError(
            f"cannot read {name}={text[:60]}: give a list or FIRST:LAST:STEP with one unit, like {name}={example}"
        )
    numbers: list[float] = []
    for item in items:
        first, *rest = (float(re.sub("[dD]", "e", match[1].replace("−", "-"))) for match in item if match)
        last, step = rest or (first, 1.0)
        steps = (last - first) / step + 1e-9 if step else -1
        if not 0 <= steps < limit - len(numbers):
            raise InputError(
                f"{name}={text[:60]}: the step must lead from the first value to the last in at most {limit} steps"
            )
        numbers += [float(f"{first + i * step:.14g}") for i in range(int(steps) + 1)]
    return numbers, units.pop()
