"""How uncertain a fitted equation is, for any property and state. propagation.py makes the estimate."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fitbench.eos.equation import Equation
from fitbench.eos.equilibrium import ADDITIVE
from fitbench.eos.layout import Array
from fitbench.eos.properties import PROPERTIES, VIRIALS
from fitbench.errors import InputError
from fitbench.files import read_bytes
from fitbench.formats import native
from fitbench.problem.measured import MEASURED, Measured
from fitbench.problem.probes import Probes
from fitbench.problem.residuals import probe_points
from fitbench.problem.surface import Address, Columns, Surface
from fitbench.quantities import SATURATED_LIQUID, SATURATED_VAPOR

FORMAT, VERSION = "fitbench-uncertainty", 1
COVERAGE_FACTOR = 2.0
CRITICAL_ERROR = {"w": 0.03, "cv": 0.06, "cp": 0.08}  # what an analytic form misses at the critical point, relative
SHARES_MISFIT_OF = {"cp": ("w", "cv"), "cv": ("w", "cp"), "rho_liquid": ("rho",), "rho_vapor": ("rho", "psat")}
CHUNK = 20_000


@dataclass(frozen=True, eq=False)
class Uncertainty:
    equation: Equation
    addresses: tuple[Address, ...]
    modes: Array  # L, where L L^T is the covariance of the parameters at `addresses`
    misfit: Mapping[str, float] = field(default_factory=dict)  # by property: relative errors of the form itself

    def band(
        self,
        name: str,
        T: ArrayLike,
        *,
        p: ArrayLike = np.nan,
        rho: ArrayLike = np.nan,
        phase: str = "",
        absolute: bool = False,
    ) -> Any:
        """The expanded uncertainty (k = 2) of a property, in percent or, if `absolute`, in molar SI.

        Give p or rho, or the phase "saturated liquid" or "saturated vapor", or T alone for such as psat and B.
        Energies and entropy count from the saturated liquid at 0.7 Tc.
        """
        T, p, rho = np.broadcast_arrays(*(np.asarray(x, dtype=float) for x in (T, p, rho)))
        if phase not in ("", "liquid", "vapor", SATURATED_LIQUID, SATURATED_VAPOR):
            raise InputError(
                f"there is no phase {phase!r}: choose liquid, vapor, {SATURATED_LIQUID} or {SATURATED_VAPOR}"
            )
        if _definition(name).where == "state" and "saturated" not in phase and (np.isnan(p) & np.isnan(rho)).any():
            raise InputError(f"the uncertainty of {name} needs a pressure, a density or a saturated phase")
        if name == "rho" and "saturated" not in phase:
            p = np.where(np.isnan(p), self.equation.state(T, rho).p, p)
            rho = np.where(np.isnan(rho), self.equation.density(T, p, phase or None), rho)
        points = pd.DataFrame({"property": name, "phase": phase, "T": T.ravel(), "p": p.ravel(), "rho": rho.ravel()})
        values, errors, floor = self.errors(name, points)
        with np.errstate(all="ignore"):
            band = COVERAGE_FACTOR * np.hypot(np.linalg.norm(errors, axis=1), floor * values)
            return (band if absolute else 100 * band / np.abs(values)).reshape(T.shape)[()]

    def bands(self, points: pd.DataFrame) -> Array:
        """The k = 2 uncertainty at each point of a measurement frame, in percent of the measured value."""
        bands = np.full(len(points), np.nan)
        for name, rows in points.groupby("property").indices.items():
            for i in np.array_split(rows, len(rows) // CHUNK + 1) if name in MEASURED else ():
                values, errors, floor = self.errors(name, points.iloc[i])
                size = np.abs(points["value"].to_numpy(float)[i])
                bands[i] = 100 * COVERAGE_FACTOR * np.hypot(np.linalg.norm(errors, axis=1), floor * values) / size
        return bands

    def errors(self, name: str, points: pd.DataFrame) -> tuple[Array, Array, Array]:
        """The values, their response to each mode, and the relative error that no choice of parameters could remove."""
        equation, definition = self.equation, _definition(name)
        probes = Probes(equation)
        like = name if name in MEASURED else "B" if name in VIRIALS else "w"  # a property whose state is found alike
        numbers, density = probe_points(probes, definition, points.assign(property=like))
        if name in ADDITIVE:
            liquid = probes.saturated(np.array([0.7 * equation.Tc]))[0]
            enthalpy, entropy = (probes.probe(PROPERTIES[x].compute, liquid) for x in "hs")
        solution = probes.solve(Surface.of(equation))
        gradient = probes.gradient(
            solution,
            Columns(list(self.addresses), len(equation.terms)),
            np.ones(probes.count, bool),
            np.ones(len(self.addresses)),
        )
        own, T = gradient[numbers], points["T"].to_numpy(float)
        if name in ADDITIVE:
            per_entropy = {"s": 1, "a": -T[:, None], "g": -T[:, None]}.get(name, 0)
            own -= (name != "s") * gradient[enthalpy] + per_entropy * gradient[entropy]
        closeness = np.exp(-np.abs(T / equation.Tc - 1) / 0.015 - ((density / equation.rhoc - 1) / 0.5) ** 2)
        misfit = max(self.misfit.get(other, 0) for other in (name, *SHARES_MISFIT_OF.get(name, ())))
        floor = np.hypot(np.hypot(definition.best, misfit), CRITICAL_ERROR.get(name, 0) * closeness)
        return solution.values[numbers], own @ self.modes, floor

    def dumps(self) -> str:
        parameters = [asdict(address) for address in self.addresses]
        modes = [[float(f"{x:.12g}") for x in row] for row in self.modes]
        document = {"equation": native.to_document(self.equation), "parameters": parameters, "modes": modes}
        document["misfit"] = dict(self.misfit)
        return json.dumps({"format": FORMAT, "version": VERSION, **document}, separators=(",", ":")) + "\n"


def load_uncertainty(path: str | Path) -> Uncertainty:
    """Read uncertainty.json, or that of a fit's folder."""
    path = Path(path) / "uncertainty.json" if Path(path).is_dir() else Path(path)
    content = read_bytes(path)
    try:
        document = json.loads(content)
        if document["format"] != FORMAT or document["version"] > VERSION:
            raise KeyError("format")
        addresses = tuple(Address(**entry) for entry in document["parameters"])
        modes = np.array(document["modes"], dtype=float).reshape(len(addresses), -1)
        misfit = {name: float(size) for name, size in document.get("misfit", {}).items()}
        found = Uncertainty(native.from_document(document["equation"], str(path)), addresses, modes, misfit)
        found.band("cp0", found.equation.Tc)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path}: this is not an uncertainty file of format version {VERSION}") from None
    return found


def _definition(name: str) -> Measured:
    if name in MEASURED:
        return MEASURED[name]
    if name not in PROPERTIES:
        raise InputError(f"there is no property {name!r}: choose from {', '.join({**MEASURED, **PROPERTIES})}")
    return Measured(
        PROPERTIES[name].label, "dilute" if name in VIRIALS else "state", PROPERTIES[name].compute, np.nan, 0.0
    )
