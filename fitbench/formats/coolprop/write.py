"""Write a fluid file that CoolProp and teqp load."""

import json
import re
import warnings
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from fitbench import __version__
from fitbench.correlations.ancillaries import Ancillaries, Ancillary, fit_ancillaries
from fitbench.correlations.superancillary import fit_superancillary
from fitbench.eos.equation import Equation
from fitbench.eos.families import PARAMETERS, known_family
from fitbench.eos.properties import State
from fitbench.eos.terms import Term
from fitbench.errors import FitbenchWarning, InputError
from fitbench.fluids import Fluid
from fitbench.formats import native
from fitbench.formats.checking.check_values import check_values
from fitbench.formats.coolprop.read import FAMILIES, MODELS, SEPARABLE
from fitbench.formats.coolprop.transport import transport_blocks
from fitbench.formats.parts import carried, estimates, surface_tension
from fitbench.formats.parts.fields import typed

__all__ = ["dumps"]

VERSION = 1  # of the FITBENCH entry, which CoolProp and teqp pass over
ROUGH = 1e-6  # the relative error above which a piece of the superancillary is too rough
CRITICAL = 1e-6  # the 1 - T/Tc within which such an error is harmless


def dumps(equation: Equation, ancillaries: Ancillaries | None = None) -> str:
    """The file's text. Ancillary equations are fitted unless they are given."""
    residual = _residual(equation)
    ancillaries = ancillaries or fit_ancillaries(equation)
    fluid, critical = equation.fluid, equation.critical
    # An equation whose saturation line ends above T_min can only be offered from there on.
    liquid, vapor = equation.saturation(ancillaries.p.T_min)
    coldest = _state(liquid, vapor.p), _state(vapor, vapor.p)
    acentric = equation.acentric_factor
    eos = {
        "BibTeX_EOS": equation.source,
        "BibTeX_CP0": "",
        "STATES": {
            "reducing": _state(equation.state(equation.T_reducing, equation.rho_reducing)),
            "hs_anchor": _state(equation.state(1.1 * critical.T, 0.9 * critical.rho)),
            "sat_min_liquid": coldest[0],
            "sat_min_vapor": coldest[1],
        },
        **_with_unit("Ttriple", equation.T_min, "K"),
        **({"Ttriple_note": estimates.REMARKS["T_min"]} if "T_min" in equation.estimated else {}),
        **_with_unit("T_max", equation.T_max, "K"),
        **_with_unit("p_max", equation.p_max, "Pa"),
        **_with_unit("acentric", acentric, "-"),
        **_with_unit("gas_constant", equation.gas_constant, "J/mol/K"),
        **_with_unit("molar_mass", equation.molar_mass, "kg/mol"),
        "pseudo_pure": False,
        "alpha0": _ideal(equation),
        "alphar": residual,
        "SUPERANCILLARY": _superancillary(equation, ancillaries.p.T_min),
    }
    info = {"NAME": fluid_name(fluid), "CAS": fluid.cas or fluid.name, "REFPROP_NAME": "N/A", "ALIASES": []}
    document: dict[str, Any] = {
        "INFO": info | {"INCHI_KEY": fluid.inchikey or "N/A", "FORMULA": fluid.formula or "N/A"},
        "STATES": {
            "critical": _state(_stated_critical_point(equation)),
            "triple_liquid": coldest[0],
            "triple_vapor": coldest[1],
        },
        "ANCILLARIES": {
            "pS": _ancillary(ancillaries.p, "pV", "p = pc*exp(Tc/T*sum(n_i*theta^t_i))"),
            "rhoL": _ancillary(ancillaries.rho_liquid, "rhoLnoexp", "rho' = rhoc*(1+sum(n_i*theta^t_i))"),
            "rhoV": _ancillary(ancillaries.rho_vapor, "rhoV", "rho'' = rhoc*exp(Tc/T*sum(n_i*theta^t_i))"),
        },
        "EOS": [eos],
        "FITBENCH": {
            "version": VERSION,
            "written_by": f"fitbench {__version__}",
            "name": equation.name,
            **estimates.entries(equation),
            "critical_point": {"T": float(critical.T), "rhomolar": float(critical.rho)},
            "check_values": check_values(equation),
        },
    }
    _add_other_models(document, equation)
    try:
        return json.dumps(document, indent=1, allow_nan=False) + "\n"
    except ValueError:
        raise InputError(f"{equation.name} has no finite value at a state that CoolProp's format needs") from None


def _stated_critical_point(equation: Equation) -> State:
    """In a mixture, CoolProp reduces a component's ideal part by this point, so it must be the reducing point.

    For the pure fluid it takes the true critical point from the superancillary.
    """
    return equation.state(equation.T_reducing, equation.rho_reducing)


def fluid_name(fluid: Fluid) -> str:
    """CoolProp takes brackets for a mole fraction, and these other marks for a mixture or a backend."""
    return re.sub(r"[&|]|::", "-", fluid.name.replace("[", "(").replace("]", ")"))


def _add_other_models(document: dict[str, Any], equation: Equation) -> None:
    models = carried.coolprop_models(equation)
    if equation.transport:
        models |= transport_blocks(equation)
        document["FITBENCH"]["transport"] = native.transport_document(equation.transport)
    elif tension := surface_tension.to_write(equation, "coolprop"):
        sizes, powers = zip(*tension.terms, strict=True)
        models[carried.SURFACE_TENSION] = {"BibTeX": "", "Tc": tension.Tc, "a": sizes, "n": powers}
    document["INFO"] |= typed(models.get(carried.DESCRIPTION, {}), dict, f"{equation.name}: the carried description")
    for subject, (section, key) in MODELS.items():
        if subject in models:
            document.setdefault(section, {})[key] = models[subject]
    if cautions := carried.cautions(equation, "coolprop"):
        origin = next(entry.origin for entry in equation.carried if entry.format == "coolprop")
        document["FITBENCH"] |= {"cautions": cautions, "models_fitted_with": native.to_document(origin)}


def _with_unit(name: str, value: float, unit: str) -> dict[str, Any]:
    return {name: float(value), f"{name}_units": unit}


def _state(state: State, p: float | None = None) -> dict[str, Any]:
    return {
        **_with_unit("T", state.T, "K"),
        **_with_unit("p", state.p if p is None else p, "Pa"),
        **_with_unit("rhomolar", state.rho, "mol/m^3"),
        **_with_unit("hmolar", state.h, "J/mol"),
        **_with_unit("smolar", state.s, "J/mol/K"),
    }


def _ancillary(line: Ancillary, kind: str, description: str) -> dict[str, Any]:
    return {
        "type": kind,
        "description": description,
        "using_tau_r": kind != "rhoLnoexp",
        "T_r": line.Tc,
        "reducing_value": line.critical_value,
        "Tmin": line.T_min,
        "Tmax": line.Tc,
        "n": line.n,
        "t": line.t,
        "max_abserror_percentage": line.maximum,
    }


def _superancillary(equation: Equation, T_min: float) -> dict[str, Any]:
    """CoolProp takes every saturated state from this, and without it returns wrong wet states from (h, s)."""
    series = fit_superancillary(equation, T_min)
    critical = equation.critical
    edges = series.edges.tolist()
    if len(rough := np.flatnonzero((series.errors > ROUGH) & (series.edges[1:] < (1 - CRITICAL) * critical.T))):
        warnings.warn(
            f"the saturation line of {equation.name} is not smooth near {edges[rough[0]]:.6g} K: "
            f"CoolProp's saturated states may be off by {100 * series.errors[rough].max():.1g} % there",
            FitbenchWarning,
            stacklevel=2,
        )
    expansions = {
        f"jexpansions_{name}": [
            {"xmin": low, "xmax": high, "coef": row} for (low, high), row in zip(pairwise(edges), rows, strict=True)
        ]
        for name, rows in zip(("p", "rhoL", "rhoV"), series.coefficients.tolist(), strict=True)
    }
    meta = {
        "Tcrit / K": float(critical.T),
        "Tcrittrue / K": float(critical.T),
        "Treducing / K": equation.T_reducing,
        "Ttriple / K": T_min,
        "gas_constant / J/mol/K": equation.gas_constant,
        "rhocrittrue / mol/m^3": float(critical.rho),
    }
    return {**expansions, "meta": meta}


def _ideal(equation: Equation) -> list[dict[str, Any]]:
    ideal, T_reducing = equation.ideal, equation.T_reducing
    a1, a2 = ideal.reduced_offsets(T_reducing, equation.rho_reducing)
    blocks: dict[str, dict[str, Any]] = {"LogTau": {"a": ideal.constant - 1}}
    if modes := [term for term in ideal.einstein if term.factor == -1]:
        blocks["PlanckEinstein"] = {"n": [term.n for term in modes], "t": [term.theta / T_reducing for term in modes]}
    if levels := [term for term in ideal.einstein if term.factor != -1]:
        blocks["PlanckEinsteinGeneralized"] = {
            "n": [term.n for term in levels],
            "t": [-term.theta / T_reducing for term in levels],
            "c": [1.0] * len(levels),
            "d": [term.factor for term in levels],
        }
    if powers := [term for term in ideal.power if term.t != -1]:
        n = [-term.c * T_reducing**term.t / (term.t * (term.t + 1)) for term in powers]
        blocks["Power"] = {"n": n, "t": [-term.t for term in powers]}
    if c := sum(term.c for term in ideal.power if term.t == -1):
        # c ln(T)/T is no power of tau. CoolProp integrates it from T0, which adds a constant and a term in tau.
        blocks["CP0PolyT"] = {"c": [c], "t": [-1.0], "Tc": T_reducing, "T0": T_reducing, "R": equation.gas_constant}
        a1 = a1 + c / T_reducing
        a2 = a2 + c * (np.log(T_reducing) - 1) / T_reducing
    blocks = {"Lead": {"a1": a1, "a2": a2}} | blocks
    return [{"type": f"IdealGasHelmholtz{kind}", **block} for kind, block in blocks.items()]


def _separable_type(term: Term) -> str | None:
    if term.eta or term.beta:
        return None if term.l or term.m else "ResidualHelmholtzGaussian"
    plain_delta = term.g == 1 or not term.l
    if not term.m:
        return "ResidualHelmholtzPower" if plain_delta else "ResidualHelmholtzExponential"
    return "ResidualHelmholtzLemmon2005" if plain_delta and term.h == 1 else "ResidualHelmholtzDoubleExponential"


def _residual(equation: Equation) -> list[dict[str, Any]]:
    def refusal(what: str) -> InputError:
        return InputError(f"CoolProp's format cannot hold {what} of {equation.name}; export it as json or python")

    blocks: list[dict[str, Any]] = []
    for kind, run in groupby(enumerate(equation.terms, 1), lambda pair: _separable_type(pair[1])):
        numbers, terms = zip(*run, strict=True)
        if kind is None:
            raise refusal(f"term {numbers[0]} (both Gaussian and exponential)")
        block = {key: [getattr(term, field) for term in terms] for key, field in SEPARABLE[kind].items()}
        if "gd" in block:
            block["gd"] = [term.g if term.l else 0.0 for term in terms]
        blocks.append({"type": kind, **block})
    if strangers := [term for term in equation.formulas if not known_family(term)]:
        raise refusal(f"the {strangers[0].family[:40]!r} terms")
    for kind, family in FAMILIES.items():
        if members := [term.parameters for term in equation.formulas if known_family(term) == family]:
            blocks.append({"type": kind, **{name: [member[name] for member in members] for name in PARAMETERS[family]}})
    return blocks
