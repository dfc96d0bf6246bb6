"""The sums of eos/transport.py, in types that CoolProp has had since version 6."""

from collections.abc import Sequence
from typing import Any

from fitbench.eos.equation import Equation
from fitbench.eos.terms import Term
from fitbench.eos.transport import ESTIMATE, GAMMA, R_D, Transport
from fitbench.formats.parts import carried


def _column(terms: Sequence[Term], field: str, factor: float = 1.0) -> list[float]:
    return [factor * getattr(term, field) + 0.0 for term in terms]


def _credit(models: Transport, name: str) -> dict[str, str]:
    is_estimate = name in models.backing and models.backing[name].basis == ESTIMATE
    return {"BibTeX": "fitbench-estimate" if is_estimate else "fitbench"}


def _viscosity(models: Transport) -> dict[str, Any]:
    dilute, dense = ([term for term in models.viscosity if bool(term.d) == is_dense] for is_dense in (False, True))
    gas = {
        "type": "powers_of_Tr",
        "T_reducing": models.T_reducing,
        "a": _column(dilute, "n"),
        "t": _column(dilute, "t", -1),
    }
    rest = {
        "type": "modified_Batschinski_Hildebrand",
        "T_reduce": models.T_reducing,
        "rhomolar_reduce": models.rho_reducing,
        **{key: _column(dense, field) for key, field in {"a": "n", "t1": "t", "d1": "d", "l": "l"}.items()},
        "gamma": [-1.0 if term.l else 0.0 for term in dense],
        # Its free-volume part is zero, and has its pole out of reach.
        **{"f": [0.0], "d2": [0.0], "t2": [0.0], "g": [1e6], "h": [0.0], "p": [1.0], "q": [0.0]},
    }
    return _credit(models, "viscosity") | {"dilute": gas, "higher_order": rest}


def _conductivity(models: Transport, equation: Equation) -> dict[str, Any]:
    dilute, dense = ([term for term in models.conductivity if bool(term.d) == is_dense] for is_dense in (False, True))
    gas = {"type": "ratio_of_polynomials", "T_reducing": models.T_reducing, "B": [1.0], "m": [0.0]}
    gas |= {"A": _column(dilute, "n"), "n": _column(dilute, "t", -1)}
    # This type takes τ and δ from the equation of state.
    tau = models.T_reducing / equation.T_reducing
    delta = equation.rho_reducing / models.rho_reducing
    rest = {"type": "polynomial_and_exponential", **{field: _column(dense, field) for field in "tdl"}}
    rest |= {"A": [x.n * tau**x.t * delta**x.d for x in dense], "gamma": [delta**x.l if x.l else 0.0 for x in dense]}
    constants = models.enhancement
    critical = {"type": "simplified_Olchowy_Sengers", "R0": R_D, "gamma": GAMMA, "T_ref": constants.T_ref}
    critical |= {"zeta0": constants.xi0, "GAMMA": constants.Gamma, "qD": constants.qD}
    return _credit(models, "conductivity") | {"dilute": gas, "residual": rest, "critical": critical}


def transport_blocks(equation: Equation) -> dict[str, Any]:
    """By subject, of an equation that has transport models."""
    models = equation.transport
    assert models
    sizes, powers = ([float(x) for x in column] for column in zip(*models.surface_tension, strict=True))
    return {
        carried.VISCOSITY: _viscosity(models),
        carried.CONDUCTIVITY: _conductivity(models, equation),
        carried.SURFACE_TENSION: _credit(models, "surface_tension") | {"Tc": models.Tc, "a": sizes, "n": powers},
    }
