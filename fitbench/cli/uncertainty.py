"""`fitbench uncertainty`: the uncertainty of a fitted equation at one state."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fitbench._support.wording import two_digits
from fitbench.cli import common
from fitbench.errors import InputError

if TYPE_CHECKING:
    from fitbench.eos.equation import Equation

AT_A_STATE = ("rho", "w", "cp", "cv", "jt", "kappa_T", "alpha_p")
AT_SATURATION = ("psat", "rho_liquid", "rho_vapor", "h_vap", "c_sigma", "B", "cp0")


def _check_state(equation: "Equation", state: dict[str, float]) -> None:
    from fitbench.report.pages.verdict import stated_range

    T = state["T"]
    p = state.get("p", 0.0)
    if "rho" in state:
        liquid, vapor = equation.saturation(T)
        if vapor.rho < state["rho"] < liquid.rho:
            raise InputError(
                f"the state is two-phase (at {T:g} K, between {vapor.rho:.6g} and {liquid.rho:.6g} mol/m3); "
                "give T alone for the uncertainties at saturation"
            )
        p = float(equation.state(T, state["rho"]).p)
    if not equation.T_min <= T <= equation.T_max or p > equation.p_max:
        common.warn(
            f"the state is outside the equation's range ({stated_range(equation)}), "
            "where the error can be larger than this"
        )
    if len(state) == 1 and equation.Tc <= T:
        common.warn(f"there is no saturation above Tc = {equation.Tc:g} K; give p or rho for a state")


def uncertainty(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A fit's folder, or its uncertainty.json.")],
    state: Annotated[list[str], typer.Argument(metavar="STATE...", help="T=300K p=1MPa, T and rho, or T alone.")],
    as_json: common.JsonOption = False,
) -> None:
    """Print a fitted equation's uncertainty (k = 2, in percent) at one state, or along saturation at T."""
    given = common.pairs(state, "STATE")
    if set(given) not in ({"T"}, {"T", "p"}, {"T", "rho"}):
        raise InputError(f"{' '.join(state)}: give T alone, or with p or rho, as in T=300K p=1MPa")
    from fitbench.kinds.equation.uncertainty import load_uncertainty
    from fitbench.observables.fluid import MEASURED
    from fitbench.units import parse_quantity

    found = load_uncertainty(folder)
    values = {name: parse_quantity(text, name, found.equation.molar_mass) for name, text in given.items()}
    if impossible := [name for name, value in values.items() if value <= 0]:
        raise InputError(f"{impossible[0]}={given[impossible[0]]} is impossible: it must be above zero")
    _check_state(found.equation, values)
    bands = {name: float(found.band(name, **values)) for name in (AT_A_STATE if len(values) > 1 else AT_SATURATION)}  # type: ignore[arg-type]
    if as_json:
        common.print_json(bands)
    else:
        common.print_table(
            ["property", "uncertainty/%"], [(MEASURED[name].label, two_digits(x)) for name, x in bands.items()]
        )
