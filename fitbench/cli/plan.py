"""`fitbench plan`: the states at which new measurements would shrink a target's uncertainty most."""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fitbench._support.wording import two_digits
from fitbench.cli import common

if TYPE_CHECKING:
    from fitbench.study.planning.plan import Plan


def _text(flag: str, metavar: str, meaning: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=meaning)


def _print_plan(found: "Plan", measure: str) -> None:
    from fitbench.study.planning.blank_table import heading, units_of

    units = units_of(found.model)
    states = found.states
    columns: dict[str, Any] = {}
    for name in ("T", "p"):
        if states[name].notna().any():
            columns[heading(units, name)] = units.from_si(states[name], name)
    if "z" in states:
        columns["z"] = states["z"]
    if states["phase"].any():
        columns["phase"] = states["phase"].replace("", "supercritical")
    expected = units.from_si(states["value"], measure)
    columns[f"expected {heading(units, measure)}"] = [f"{value:.5g}" for value in expected]
    columns["its band now/%"] = states["band"].map(two_digits)
    columns["target's band after/%"] = states["target_band"].map(two_digits)
    common.print_table(list(columns), zip(*columns.values(), strict=True))
    print("\nThe last column assumes that the states above have been measured too.")
    for line in str(found).splitlines():
        print(textwrap.fill(line, 110))


def _print_json(found: "Plan") -> None:
    bands = {"before": found.before, "after": found.after, "floor": found.floor}
    common.print_json({"states": found.states.to_dict("records"), **bands, "source": found.source})


def plan(
    result: Annotated[
        str,
        typer.Argument(
            metavar="RESULT",
            help="The folder of a fit. You can also give any equation, whose uncertainty is then only estimated.",
        ),
    ],
    measure: Annotated[
        str, _text("--measure", "PROPERTY", "What the apparatus measures, such as w, rho, psat, viscosity or p_bubble.")
    ],
    T: Annotated[str, _text("--T", "RANGE", "The apparatus's temperatures, as in 250K:400K, or a single one.")],
    uncertainty: Annotated[
        str,
        _text(
            "--uncertainty",
            "PERCENT",
            "The relative standard uncertainty (k = 1) of one measurement, with the effects of those in T and p, as in "
            "0.02%.",
        ),
    ],
    p: Annotated[
        str | None, _text("--p", "RANGE", "Its pressures, as in 1MPa:50MPa. A saturated property needs none.")
    ] = None,
    z: Annotated[
        str | None,
        _text("--z", "RANGE", "For a pair, the first component's mole fractions. The default is 0.05:0.95."),
    ] = None,
    phase: Annotated[
        str | None,
        _text(
            "--phase",
            "PHASE",
            "The only phase that it can hold: liquid, vapor, 'saturated liquid' or 'saturated vapor'. The default is "
            "any, which means every single phase.",
        ),
    ] = None,
    target: Annotated[
        str | None,
        _text("--target", "PROPERTY", "The property whose band is to shrink. The default is the measured one."),
    ] = None,
    target_T: Annotated[
        str | None, _text("--target-T", "RANGE", "The target's temperatures. The default is the apparatus's.")
    ] = None,
    target_p: Annotated[str | None, _text("--target-p", "RANGE", "The target's pressures, likewise.")] = None,
    target_z: Annotated[str | None, _text("--target-z", "RANGE", "The target's mole fractions, likewise.")] = None,
    target_phase: Annotated[str | None, _text("--target-phase", "PHASE", "The target's phase, likewise.")] = None,
    n: Annotated[int, _text("-n", "N", "The number of states, up to 200.")] = 10,
    out: Annotated[
        Path | None, _text("--out", "FILE", "Write the states to a .csv table, to fill in and then fit.")
    ] = None,
    plot: Annotated[Path | None, _text("--plot", "FILE", "Draw the states in a .png, .svg or .pdf file.")] = None,
    as_json: common.JsonOption = False,
) -> None:
    """Choose the states at which new measurements would shrink a target's uncertainty most, and say by how much.

    For example: fitbench plan out --measure w --T 250K:400K --p 1MPa:50MPa --uncertainty 0.02% --target cp -n 10

    The promised band (k = 2) is that of a refit in which the new data set is trusted.
    """
    from fitbench.study.planning.blank_table import check_destination
    from fitbench.workbench.uncertainties import load_uncertainty

    if out:
        check_destination(out)
    if plot:
        from fitbench.report.plots.named import format_of

        format_of(plot)
    found = load_uncertainty(result).plan(
        measure,
        T=T,
        p=p,
        z=z,
        phase=phase,
        uncertainty=uncertainty,
        target=target,
        target_T=target_T,
        target_p=target_p,
        target_z=target_z,
        target_phase=target_phase,
        n=n,
    )
    if out:
        found.save(out)
        common.say(f"wrote {out}")
    if plot:
        found.plot(plot)
        common.say(f"wrote {plot}")
    if as_json:
        _print_json(found)
    else:
        _print_plan(found, measure)
