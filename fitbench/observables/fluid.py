"""What each measured property is, in terms of states. The fit, the statistics and the plots all read this table."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any, Literal

from fitbench.eos.layout import TABLE_ROWS, THIRD_ORDER
from fitbench.eos.properties import PROPERTIES, VIRIALS, State, latent_heat, saturation_heat_capacity, two_phase_cv
from fitbench.errors import InputError
from fitbench.regression.sample import LEAST_FORM_ERROR, PRESSURE, TEMPERATURE, Observable
from fitbench.units.quantities import HELMHOLTZ_DERIVATIVES


@dataclass(frozen=True, kw_only=True)
class Measured(Observable):
    # "state": one phase at (T, p), (T, rho) or saturation. "dilute": zero density. "coexistence": liquid and vapor.
    where: Literal["state", "dilute", "coexistence"]
    compute: Callable[..., Any]  # of that state, or of both; `given_rho` and `given_p` are the point's own
    natural_size: float  # of a property that changes sign: deviations count against at least this, in its units


def _measured(
    label: str, where: Any, compute: Any, uncertainty: float, best: float, natural_size: float = 0
) -> Measured:
    axes = (TEMPERATURE, PRESSURE) if where == "state" else (TEMPERATURE,)
    errors: dict[str, Any] = {"uncertainty": uncertainty, "best": best, "axes": axes}
    return Measured(label=label, where=where, compute=compute, natural_size=natural_size, **errors)


def _property(name: str, where: Any, uncertainty: float, best: float, natural_size: float = 0) -> Measured:
    return _measured(PROPERTIES[name].label, where, PROPERTIES[name].compute, uncertainty, best, natural_size)


def _two_phase_cv(liquid: State, vapor: State) -> Any:
    return two_phase_cv(liquid, vapor, liquid.given_rho)


MEASURED: dict[str, Measured] = {
    "psat": _measured("vapor pressure", "coexistence", lambda liquid, vapor: vapor.p, 2e-3, LEAST_FORM_ERROR),
    "rho_liquid": _measured(
        "saturated liquid density", "coexistence", lambda liquid, vapor: liquid.rho, 2e-3, LEAST_FORM_ERROR
    ),
    "rho_vapor": _measured("saturated vapor density", "coexistence", lambda liquid, vapor: vapor.rho, 1e-2, 1e-4),
    "rho": _measured("density", "state", lambda state: state.rho, 1e-3, LEAST_FORM_ERROR),
    "w": _property("w", "state", 1e-3, LEAST_FORM_ERROR),
    "cp": _property("cp", "state", 1e-2, 1e-3),
    "cv": _property("cv", "state", 1e-2, 1e-3),
    "c_sigma": _measured("saturation heat capacity", "coexistence", saturation_heat_capacity, 1e-2, 1e-3),
    "cv_two_phase": _measured("two-phase isochoric heat capacity", "coexistence", _two_phase_cv, 1e-2, 1e-3),
    "cp0": _property("cp0", "dilute", 3e-3, 3e-4),
    "h_vap": _measured("enthalpy of vaporization", "coexistence", latent_heat, 5e-3, 5e-4),
    "B": _property("B", "dilute", 2e-2, 2e-3, 0.3),
    "C": _property("C", "dilute", 2e-1, 2e-2, 0.2),
    "jt": _property("jt", "state", 3e-2, 3e-3, 0.01),
    "kappa_T": _property("kappa_T", "state", 2e-2, 2e-3),
    "alpha_p": _property("alpha_p", "state", 2e-2, 2e-3, 0.1),
    "u_residual": _property("u_residual", "state", 2e-3, 1e-5, 0.3),
    "h_residual": _property("h_residual", "state", 2e-3, 1e-5, 0.3),
    "cv_residual": _property("cv_residual", "state", 2e-2, 1e-4, 0.3),
}
# The kernel has no parameter derivatives of A21 and A30.
DERIVATIVES = tuple(name for name in HELMHOLTZ_DERIVATIVES if TABLE_ROWS[name] < THIRD_ORDER)
for _name in DERIVATIVES:
    _uncertainty = 2e-3 * 10 ** (max(sum(map(int, _name[1:])), 1) - 1)
    MEASURED[_name] = _measured(f"Helmholtz derivative {_name}", "state", attrgetter(_name), _uncertainty, 1e-5, 1)
MEASURED["psat"] = replace(MEASURED["psat"], essential=True)
MEASURED["rho_liquid"] = replace(MEASURED["rho_liquid"], checked_by="rho")
MEASURED["c_sigma"] = replace(MEASURED["c_sigma"], checked_by="cp")
OF_SIMULATION = (*DERIVATIVES, "u_residual", "h_residual", "cv_residual")
CALORIC = ("w", "cp", "cv", "c_sigma", "cv_two_phase", "cv_residual", "A20")


def definition_of(name: str) -> Measured:
    """Of any property, measured or not."""
    if name not in MEASURED and name not in PROPERTIES:
        raise InputError(f"there is no property {name!r}: choose from {', '.join({**MEASURED, **PROPERTIES})}")
    return MEASURED.get(name) or _property(name, "dilute" if name in VIRIALS else "state", float("nan"), 0.0)
