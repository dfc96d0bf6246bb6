"""`fitbench atlas`: list and search the equations that come with fitbench."""

from typing import Annotated

import typer

from fitbench.cli.common import JsonOption, print_json, print_table

NUMBERS = ("T_min", "T_max", "p_max")
TRANSPORT = {"viscosity": "viscosity", "conductivity": "conductivity", "surface_tension": "tension"}  # their grades


def atlas(
    text: Annotated[
        str,
        typer.Argument(
            metavar="[TEXT]", help="What to search for: a part of a name, a formula, a CAS number or a grade."
        ),
    ] = "",
    as_json: JsonOption = False,
) -> None:
    """List or search the atlas, which is the collection of fitted equations that comes with fitbench.

    The other commands take any of them, as in: fitbench props atlas:acetonitrile T=300K p=1bar
    """
    from fitbench.formats.atlas import search_atlas

    rows = search_atlas(text)
    if as_json:
        texts = ("name", "formula", "cas", "inchikey", "grade", "reason", *TRANSPORT)
        print_json([{key: row[key] for key in texts} | {key: float(row[key]) for key in NUMBERS} for row in rows])
        return
    ranges = ([float(row[key]) for key in NUMBERS] for row in rows)
    print_table(
        ("grade", "formula", "CAS", "T / K", "p up to / MPa", *TRANSPORT.values(), "name"),
        (
            (
                row["grade"],
                row["formula"],
                row["cas"],
                f"{cold:.0f} to {hot:.0f}",
                f"{p / 1e6:.3g}",
                *map(row.get, TRANSPORT),
                row["name"],
            )
            for row, (cold, hot, p) in zip(rows, ranges, strict=True)
        ),
    )
