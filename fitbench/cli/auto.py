"""`fitbench auto`: fit without a recipe."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fitbench.cli import common
from fitbench.cli import fitting_common as shared
from fitbench.errors import InputError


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


def _coefficients(text: str | None) -> list[float]:
    try:
        return [float(number) for number in (text or "").replace(",", " ").split()]
    except ValueError:
        raise InputError(f"--cp0 {text}: give numbers with commas between them, such as 19.3,0.052,1.2e-5") from None


def auto(
    out: shared.RequiredOut,
    data: Annotated[
        list[str] | None, typer.Argument(metavar="[DATA]...", help="Tables, ThermoML files, folders or doi:...")
    ] = None,
    fluid: common.FluidOption = None,
    Tc: Annotated[str | None, _option("--Tc", "T", "The critical temperature, such as 438.86K.")] = None,
    Ttriple: Annotated[str | None, _option("--Ttriple", "T", "The triple point, where the range starts.")] = None,
    rhoc: Annotated[str | None, _option("--rhoc", "RHO", "The critical density, such as 480kg/m3.")] = None,
    formula: Annotated[str | None, _option("--formula", "FORMULA", "Such as C3H2ClF3, if the files lack it.")] = None,
    molar_mass: Annotated[str | None, _option("--molar-mass", "M", "Such as 130.5g/mol.")] = None,
    inchi: Annotated[str | None, _option("--inchi", "INCHI", "The structure, if the files lack it.")] = None,
    pc: Annotated[str | None, _option("--pc", "P", "The critical pressure, such as 3.58MPa.")] = None,
    omega: Annotated[float | None, _option("--omega", "X", "The acentric factor.")] = None,
    Tb: Annotated[str | None, _option("--Tb", "T", "The normal boiling point.")] = None,
    cp0: Annotated[str | None, _option("--cp0", "A,B,...", "cp0 = A + B T + ..., in J/(mol K) and K.")] = None,
    handbook: Annotated[
        bool, typer.Option("--handbook/--no-handbook", help="Take constants that the data lack from handbooks.")
    ] = True,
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

    Fixed points that are not given are taken from the files or a handbook, or estimated. Without DATA, the
    constants alone give an equation.
    """
    from fitbench.files import write_atomically
    from fitbench.workbench.fits import auto as fit_unattended

    with shared.keeping_best(out):
        result = fit_unattended(
            data or (),
            fluid,
            Tc=Tc,
            Ttriple=Ttriple,
            rhoc=rhoc,
            molar_mass=molar_mass,
            formula=formula,
            inchi=inchi,
            pc=pc,
            omega=omega,
            Tb=Tb,
            cp0=_coefficients(cp0),
            handbook=handbook,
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
