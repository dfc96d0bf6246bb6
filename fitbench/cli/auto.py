"""`fitbench auto`: fit without a recipe."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fitbench.cli import common
from fitbench.cli import fitting_common as shared


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text)


def _recipe_path(out: Path) -> Path:
    """fit.toml, unless a recipe that someone wrote or edited is there."""
    import json

    path = out / "fit.toml"
    try:
        ours = not path.exists() or path.read_text("utf-8") == json.loads((out / "result.json").read_bytes())["recipe"]
    except (OSError, ValueError, KeyError, TypeError):
        ours = False
    return path if ours else out / "auto.toml"


def auto(
    data: common.DataArguments,
    out: shared.RequiredOut,
    fluid: common.FluidOption = None,
    Tc: Annotated[str | None, _option("--Tc", "T", "The critical temperature, such as 438.86K.")] = None,
    Ttriple: Annotated[str | None, _option("--Ttriple", "T", "The triple point, where the range starts.")] = None,
    rhoc: Annotated[str | None, _option("--rhoc", "RHO", "The critical density, such as 480kg/m3.")] = None,
    formula: Annotated[str | None, _option("--formula", "FORMULA", "Such as C3H2ClF3, if the files lack it.")] = None,
    molar_mass: Annotated[str | None, _option("--molar-mass", "M", "Such as 130.5g/mol.")] = None,
    fit_calculated: Annotated[
        bool, typer.Option("--fit-calculated", help="Fit calculated values too, and do not just compare them.")
    ] = False,
    folds: Annotated[int, _option("--folds", "N", "Folds of cross-validation; 0 for none.")] = 4,
    figure_formats: common.FormatOptions = None,
    column: common.ColumnOptions = None,
    settings: common.SetOptions = None,
    workers: shared.WorkersOption = None,
    scheduler: shared.SchedulerOption = None,
) -> None:
    """Fit an equation to data with no recipe, and write the recipe that reproduces it.

    Fixed points that are not given are taken from the files, or estimated.
    """
    from fitbench.files import write_atomically
    from fitbench.workbench.fits import auto as fit_unattended

    with shared.keeping_best(out):
        result = fit_unattended(
            data,
            fluid,
            Tc=Tc,
            Ttriple=Ttriple,
            rhoc=rhoc,
            molar_mass=molar_mass,
            formula=formula,
            columns=common.pairs(column, "--column", split_at_last=True),
            metadata=common.pairs(settings, "--set"),
            fit_calculated=fit_calculated,
            folds=folds,
            recipe_folder=out,
            workers=workers,
            scheduler=scheduler,
            progress=common.say,
        )
        common.print_notes(result.notes)
        path = _recipe_path(out)
        shared.finish(result, out, figure_formats)
        write_atomically(path, result.recipe)
    print(f"Recipe: {path}")
    raise shared.exit_status(result)
