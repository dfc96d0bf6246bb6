"""`fitbench auto`: fit without a recipe."""

from typing import Annotated, Any

import typer

from fitbench.cli import common
from fitbench.cli import fitting_common as shared
from fitbench.cli.progress import progress_bar
from fitbench.errors import InputError


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text)


def _coefficients(text: str | None) -> list[float]:
    try:
        return [float(number) for number in (text or "").replace(",", " ").split()]
    except ValueError:
        raise InputError(f"--cp0 {text}: give numbers with commas between them, such as 19.3,0.052,1.2e-5") from None


def auto(
    out: shared.RequiredOut,
    data: shared.OptionalData = None,
    fluid: common.FluidOption = None,
    start: Annotated[
        str | None, _option("--start", "EQUATION", "Update this equation: a file, a fit's folder or coolprop:NAME.")
    ] = None,
    stated: Annotated[
        list[str] | None,
        _option("--stated", "WHAT=U", "An uncertainty (k = 2) that its authors state: 'liquid w 250K..400K=0.2%'."),
    ] = None,
    known: Annotated[
        list[str] | None, _option("--known", "PAPER", "A paper that it was fitted to, or a year for all up to then.")
    ] = None,
    every: Annotated[
        bool, typer.Option("--all", help="Fit every fluid that has enough data, each into DIR/NAME, with an index.")
    ] = False,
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
    fit_calculated: shared.FitCalculatedOption = False,
    folds: shared.FoldsOption = 4,
    figure_formats: common.FormatOptions = None,
    column: common.ColumnOptions = None,
    settings: common.SetOptions = None,
    workers: shared.WorkersOption = None,
    scheduler: shared.SchedulerOption = None,
    verbose: shared.VerboseOption = False,
) -> None:
    """Fit or update an equation with no recipe, and write the recipe that reproduces it.

    Fixed points that are not given are taken from the files or a handbook, or estimated. Without DATA, the
    constants alone give an equation. With --all, the same command goes on where an interrupted run stopped.
    """
    columns = common.pairs(column, "--column", split_at_last=True)
    metadata = common.pairs(settings, "--set")
    if every:
        from fitbench.study.cases import Choices

        of_one = {"fluid": fluid, "Tc": Tc, "Ttriple": Ttriple, "rhoc": rhoc, "formula": formula, "inchi": inchi}
        of_one |= {"molar-mass": molar_mass, "pc": pc, "omega": None if omega is None else "", "Tb": Tb, "cp0": cp0}
        of_one |= {"start": start, "stated": "" if stated else None, "known": "" if known else None}
        for flag in (flag for flag, value in of_one.items() if value is not None):
            raise InputError(f"--{flag} is for one fluid, and cannot go with --all")
        choices = Choices(columns, metadata, handbook, fit_calculated, folds, figure_formats or ())
        raise shared.fit_many("equation", data or [], out, choices, workers, scheduler, verbose)
    from fitbench.workbench.unattended import auto as fit_unattended

    with shared.keeping_best(out), progress_bar(verbose) as say:
        result = fit_unattended(
            data or (),
            fluid,
            start=start,
            stated=common.pairs(stated, "--stated", split_at_last=True),
            known=known or (),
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
            columns=columns,
            metadata=metadata,
            fit_calculated=fit_calculated,
            folds=folds,
            recipe_folder=out,
            workers=workers,
            scheduler=scheduler,
            progress=say,
        )
        written = shared.write(result, out, figure_formats, say, with_recipe=True)
    raise shared.finish(written, verbose)
