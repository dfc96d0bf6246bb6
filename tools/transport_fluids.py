"""Every fluid that has an equation, in CoolProp or the atlas, with what is known of its transport properties."""

import json
import warnings
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import archive
import CoolProp.CoolProp as CP
import numpy as np
import pandas as pd

import fitbench
from fitbench.data.frame import COLUMNS, DEFAULTS
from fitbench.fluids import Fluid
from fitbench.formats.atlas import search_atlas
from fitbench.inputs.selection import TREATMENT
from fitbench.kinds.transport.measured import READ
from fitbench.units.quantities import SATURATED_LIQUID

REFERENCE = "CoolProp's correlation"
# The error that each of its values is given. Models by corresponding states or scaling were fitted to fewer data.
ERRORS = {"viscosity": 0.02, "conductivity": 0.025, "surface_tension": 0.015}
PREDICTIVE = ("ECS", "rhosr-CS")
NOT_FITTED = "Chung"
MOST_PRESSURE = 60e6


@dataclass
class Known:
    name: str  # as load_equation takes it
    equation: fitbench.Equation  # without any transport models
    fluid: Fluid
    points: pd.DataFrame  # the archive's


def known_fluids(folder: Path) -> list[Known]:
    warnings.simplefilter("ignore")
    frames = {frame.attrs["fluid"].inchikey: frame for frame in archive.fluids(folder).values()}
    found = []
    nothing = pd.DataFrame(DEFAULTS | {"year": 0}, [0]).iloc[:0]
    for name in [f"coolprop:{x}" for x in sorted(CP.FluidsList())] + [f"atlas:{x['name']}" for x in search_atlas("")]:
        with suppress(fitbench.InputError):  # a blend
            equation = replace(fitbench.load_equation(name), carried=(), transport=None)
            if equation.fluid.inchi or name.startswith("atlas:"):  # not the ortho and para forms
                frame = frames.get(equation.fluid.inchikey, nothing)
                fluid = replace(equation.fluid, inchi=frame.attrs.get("fluid", equation.fluid).inchi)
                points = frame[frame["property"].isin(READ)][[*COLUMNS, "year"]].assign(**TREATMENT)
                points.attrs = {}
                found.append(Known(name, equation, fluid, points))
    return found


def left_out(path: Path | None) -> set[str]:
    """The InChIKeys of the fluids in a file's first column: CoolProp's names, or atlas:NAME."""
    names = pd.read_csv(path).iloc[:, 0] if path else []
    return {fitbench.load_equation(x if ":" in x else f"coolprop:{x}").fluid.inchikey for x in names}


def part(folder: Path, without: Path | None, reserved: bool = False) -> list[Known]:
    """The measured fluids for tuning or the reserved ones, less those that the file `without` names."""
    keys = left_out(without)
    measured = [known for known in known_fluids(folder) if len(known.points) and known.fluid.inchikey not in keys]
    return [known for known in measured if archive.is_reserved(known.fluid) == reserved]


def correlated(known: Known, name: str, T: np.ndarray, rho: np.ndarray) -> np.ndarray:
    """CoolProp's values; NaN where it has none."""
    values = np.full(len(T), np.nan)
    if known.name.startswith("coolprop:"):
        state = CP.AbstractState("HEOS", known.name.removeprefix("coolprop:"))
        for i in range(len(T)):
            with suppress(ValueError):
                state.update(
                    *((CP.QT_INPUTS, 0, T[i]) if name == "surface_tension" else (CP.DmolarT_INPUTS, rho[i], T[i]))
                )
                values[i] = getattr(state, name)()
    return np.where(values > 0, values, np.nan)


def _model_type(known: Known, name: str) -> str:
    document = json.loads(CP.get_fluid_param_string(known.name.removeprefix("coolprop:"), "JSON"))[0]
    model = document.get("TRANSPORT", {}).get(name, {})
    return (model[0] if isinstance(model, list) else model).get("type", "")


def reference_points(known: Known, name: str) -> pd.DataFrame | None:
    """Values of its correlation in CoolProp, short of the cold and compressed states where some have poles."""
    equation = known.equation
    if not known.name.startswith("coolprop:") or (kind := _model_type(known, name)) == NOT_FITTED:
        return None
    below = np.linspace(max(1.03 * equation.T_min, 0.38 * equation.Tc), 0.95 * equation.Tc, 8)
    liquid, vapor = equation.saturation(below)
    lines = [(below, liquid.rho)]
    if name != "surface_tension":
        above = equation.Tc * np.array([1.05, 1.2, 1.6, 2.5, 5])
        above = above[above <= max(equation.T_max, 1.06 * equation.Tc)]
        highest = min(equation.p_max, MOST_PRESSURE)
        T = np.r_[below, above]
        warm = below > 0.5 * equation.Tc
        lines += [(below[warm], share * vapor.rho[warm]) for share in (0.05, 0.9)]
        lines += [(above, np.full(len(above), delta * equation.rhoc)) for delta in (0.01, 0.2, 0.5, 1.5)]
        lines += [(T, equation.density(T, p)) for p in (highest / 3, highest) if p > 1.5 * equation.critical.p]
    T, rho = map(np.concatenate, zip(*lines, strict=True))
    values = correlated(known, name, T, rho)
    keep = np.isfinite(values) & (equation.state(T, rho).p < 1.01 * MOST_PRESSURE) & (rho < 1.001 * liquid.rho.max())
    if not keep.any():
        return None
    columns = {"T": T[keep], "value": values[keep], "u": values[keep] * ERRORS[name] * (2 if kind in PREDICTIVE else 1)}
    columns |= {"phase": SATURATED_LIQUID} if name == "surface_tension" else {"rho": rho[keep]}
    frame = fitbench.make_frame(known.fluid, property=name, source=REFERENCE, **columns)
    frame.attrs = {}
    return frame.assign(**TREATMENT | {"fit_calculated": True, "fixed_sigma": True})
