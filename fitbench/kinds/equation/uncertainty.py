"""How uncertain a fitted equation is, for any property and state. propagation.py makes the estimate."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.eos.equilibrium import ADDITIVE
from fitbench.eos.properties import PROPERTIES
from fitbench.errors import InputError
from fitbench.formats import native
from fitbench.kinds.equation.draws import EquationDraws, ErrorsAt
from fitbench.kinds.equation.objective.form_error import critical_error, least_error
from fitbench.kinds.equation.objective.probes import Probes, Solution
from fitbench.kinds.equation.objective.residuals import probe_points
from fitbench.kinds.equation.objective.surface import Address, Surface
from fitbench.kinds.equation.trusted_states import misfit_near
from fitbench.observables.deviations import reference_size
from fitbench.observables.fluid import MEASURED, OF_SIMULATION, definition_of
from fitbench.regression.covariance import expanded
from fitbench.regression.sample import Observable
from fitbench.study.planning.fluid_states import fluid_states
from fitbench.study.planning.scope import Linearized, Scope
from fitbench.study.uncertainty import FurtherUncertainty, Uncertainty, document_text, read_document, rounded
from fitbench.units.quantities import SATURATED_LIQUID, SATURATED_VAPOR

FORMAT = "fitbench-uncertainty"
VERSION = 1
SHARES_MISFIT_OF = {"cp": ("w", "cv"), "cv": ("w", "cp"), "rho_liquid": ("rho",), "rho_vapor": ("rho", "psat")}
# A two-phase heat capacity needs the filling of its cell, which a plan does not choose.
PLANNED = {name: one for name, one in MEASURED.items() if name not in (*OF_SIMULATION, "cv_two_phase")}
CHUNK = 20_000
FILE = "uncertainty.json"


@dataclass(frozen=True, eq=False, repr=False)
class EquationUncertainty(Uncertainty):
    equation: Equation
    addresses: tuple[Address, ...]
    modes: Array  # L, where L L^T is the covariance of the parameters at `addresses`
    misfit: Mapping[str, float] = field(default_factory=dict)  # by property: relative errors of the form itself
    estimate: str = ""  # if no fit of this equation gave it: what it was estimated from
    transport: FurtherUncertainty | None = None  # of its transport models
    trusted: Mapping[str, Array] = field(default_factory=dict)  # by property: the states of trusted_states.py

    @property
    def model(self) -> Equation:
        return self.transport.model if self.transport else self.equation

    @property
    def source(self) -> str:
        return self.estimate or super().source

    @cached_property
    def _surface(self) -> Surface:
        return Surface.of(self.equation)

    @cached_property
    def _columns(self) -> Array:
        return self._surface.form.columns(self.addresses)

    def band(  # type: ignore[override]
        self,
        name: str,
        T: ArrayLike,
        p: ArrayLike = np.nan,
        *,
        rho: ArrayLike = np.nan,
        phase: str = "",
        absolute: bool = False,
    ) -> Any:
        """The expanded uncertainty (k = 2) of a property, in percent or, if `absolute`, in molar SI.

        Give p or rho, or the phase "saturated liquid" or "saturated vapor", or T alone for such as psat and B.
        Energies and entropy count from the saturated liquid at 0.7 Tc.
        """
        if self.transport and name in self.transport.properties:
            return self.transport.band(name, T, p, rho=rho, phase=phase, absolute=absolute)
        T, p, rho = np.broadcast_arrays(*(np.asarray(x, dtype=float) for x in (T, p, rho)))
        if phase not in ("", "liquid", "vapor", SATURATED_LIQUID, SATURATED_VAPOR):
            raise InputError(
                f"there is no phase {phase!r}: choose liquid, vapor, {SATURATED_LIQUID} or {SATURATED_VAPOR}"
            )
        if definition_of(name).where == "state" and "saturated" not in phase and (np.isnan(p) & np.isnan(rho)).any():
            raise InputError(f"the uncertainty of {name} needs a pressure, a density or a saturated phase")
        if name == "rho" and "saturated" not in phase:
            p = np.where(np.isnan(p), self.equation.state(T, rho).p, p)
            rho = np.where(np.isnan(rho), self.equation.density(T, p, phase or None), rho)
        values, errors, floor = self.errors_at(name, T.ravel(), p.ravel(), rho.ravel(), np.full(T.size, phase, object))
        with np.errstate(all="ignore"):
            band = expanded(errors, floor * values)
            return (band if absolute else 100 * band / np.abs(values)).reshape(T.shape)[()]

    def bands(self, points: pd.DataFrame) -> Array:
        """The k = 2 uncertainty at each point of a measurement frame, in percent of the measured value."""
        bands = np.full(len(points), np.nan)
        phase = points["phase"].to_numpy(object)
        T, p, rho, size = (points[column].to_numpy(float, copy=True) for column in ("T", "p", "rho", "value"))
        for name, rows in points.groupby("property").indices.items():
            for i in np.array_split(rows, len(rows) // CHUNK + 1) if name in MEASURED else ():
                values, errors, floor = self.errors_at(name, T[i], p[i], rho[i], phase[i])
                size[i] = reference_size(self.equation, name, size[i]) if name in OF_SIMULATION else size[i]
                bands[i] = 100 * expanded(errors, floor * values) / abs(size[i])
        return bands

    def errors(self, name: str, points: pd.DataFrame) -> tuple[Array, Array, Array]:
        """The values, their response to each mode, and the relative error that no choice of parameters could remove."""
        T, p, rho = (points[column].to_numpy(float) for column in ("T", "p", "rho"))
        return self.errors_at(name, T, p, rho, points["phase"].to_numpy(object))

    def errors_at(self, name: str, T: Array, p: Array, rho: Array, phase: Array) -> tuple[Array, Array, Array]:
        equation = self.equation
        definition = definition_of(name)
        probes = Probes()
        numbers, states = probe_points(probes, definition, T, p, rho, phase)
        if name in ADDITIVE:
            probes.move(liquid := probes.saturated(1)[0], T=0.7 * equation.Tc)
            enthalpy, entropy = (probes.probe(PROPERTIES[x].compute, liquid) for x in "hs")
        solution, gradient = self._solved(probes)
        own = gradient[numbers]
        density = solution.rho[states]
        if name in ADDITIVE:
            per_entropy = {"s": 1, "a": -T[:, None], "g": -T[:, None]}.get(name, 0)
            own -= (name != "s") * gradient[enthalpy] + per_entropy * gradient[entropy]
        largest = max(self.misfit.get(other, 0) for other in (name, *SHARES_MISFIT_OF.get(name, ())))
        misfit = np.hypot(definition.best, largest)
        if name in self.trusted:
            misfit = misfit_near(self.trusted[name], T, density / equation.rhoc, misfit)
        floor = np.hypot(critical_error(name, equation, T, density), misfit)
        return solution.values[numbers], own @ self.modes, floor

    def of_critical_point(self) -> Array:
        """The expanded uncertainties (k = 2) of Tc, pc and rhoc, in molar SI."""
        probes = Probes()
        for name in ("Tc", "pc", "rhoc"):
            probes.critical_constant(name)
        # The critical pressure is the end of the vapor pressure curve, and shares the error of its form.
        of_form = self.misfit.get("psat", 0) * np.array([0, self.equation.critical.p, 0])
        return expanded(self._solved(probes)[1] @ self.modes, of_form)

    def _solved(self, probes: Probes) -> tuple[Solution, Array]:
        """With the gradient of every probe."""
        probes.anchor(self.equation)
        solution = probes.solve(self._surface)
        every = np.ones(probes.count)
        return solution, probes.gradient(solution, self._columns, every > 0, np.ones(len(self.addresses)), every)

    @cached_property
    def _draws(self) -> EquationDraws:
        def responses(equation: Equation, addresses: tuple[Address, ...]) -> ErrorsAt:
            identity = np.eye(len(addresses))
            return EquationUncertainty(equation, addresses, identity, self.misfit, trusted=self.trusted).errors_at

        return EquationDraws(self.equation, self.addresses, self.modes, self.errors_at, responses)

    @property
    def _size(self) -> int:
        return self._draws.size + (self.transport._size if self.transport else 0)

    def _displaced(self, errors: Array) -> Equation:
        own, further = np.split(errors, [self._draws.size])
        equation = self._draws.displaced(own) if own.any() else self.equation
        return self.transport.displaced_on(equation, further) if self.transport else equation

    def _is_usable(self, model: Equation) -> bool:
        return self._draws.is_usable(model)

    @property
    def _observables(self) -> Mapping[str, Observable]:
        return {**PLANNED, **(self.transport._observables if self.transport else {})}

    def _linearized(self, scope: Scope, fineness: int) -> Linearized:
        """The modes of the transport models follow the equation's own."""
        if self.transport and scope.name in self.transport.properties:
            found = self.transport._linearized(scope, fineness)
            return found._replace(responses=np.pad(found.responses, ((0, 0), (self.modes.shape[1], 0))))
        states = fluid_states(self.equation, scope, fineness)
        if states.empty:
            return Linearized(states, np.empty((0, 0)), np.empty(0))
        # With a density, the state would be held at that, and not at its pressure.
        at_pressure = states if scope.name == "rho" else states.assign(rho=np.nan)
        values, responses, floor = self.errors(scope.name, at_pressure)
        size = np.abs(reference_size(self.equation, scope.name, values))
        least = least_error(scope.name, self.equation, states["T"].to_numpy(), states["rho"].to_numpy())
        further = self.transport._mode_count if self.transport else 0
        responses = np.pad(responses / size[:, None], ((0, 0), (0, further)))
        return Linearized(states.assign(value=values, form_error=least), responses, floor * np.abs(values) / size)

    def _form_error_near(self, name: str, measured: pd.DataFrame, target: Linearized) -> Array:
        if name not in MEASURED:
            return target.floor
        rhoc = self.equation.rhoc
        states = np.c_[measured["T"], np.nan_to_num(measured["rho"] / rhoc), np.zeros(len(measured))]
        # Only the refit can show that the form does better than its least error, so no plan promises that.
        T, rho, least = (target.states[column].to_numpy(float) for column in ("T", "rho", "form_error"))
        return np.minimum(np.hypot(least, misfit_near(states, T, rho / rhoc, target.floor)), target.floor)

    @property
    def _directions(self) -> Array:
        from scipy.linalg import block_diag

        own = self._draws.directions
        return block_diag(own, self.transport._directions) if self.transport else own

    def dumps(self) -> str:
        content: dict[str, Any] = {
            "equation": native.to_document(self.equation),
            "parameters": [asdict(address) for address in self.addresses],
            "modes": rounded(self.modes, 12),
            "misfit": dict(self.misfit),
        }
        if self.estimate:
            content["estimate"] = self.estimate
        if self.trusted:
            content["trusted"] = {name: rounded(states, 6) for name, states in self.trusted.items()}
        return document_text(FORMAT, VERSION, content)


def read_equation_uncertainty(path: Path) -> EquationUncertainty:
    def build(document: dict[str, Any]) -> EquationUncertainty:
        addresses = tuple(Address(**entry) for entry in document["parameters"])
        found = EquationUncertainty(
            equation=native.from_document(document["equation"], str(path)),
            addresses=addresses,
            modes=np.array(document["modes"], dtype=float).reshape(len(addresses), -1),
            misfit={name: float(size) for name, size in document.get("misfit", {}).items()},
            estimate=str(document.get("estimate", "")),
            trusted={name: np.array(x, float).reshape(-1, 3) for name, x in document.get("trusted", {}).items()},
        )
        found.band("cp0", found.equation.Tc)  # fails if the parameters are not the equation's
        return found

    return read_document(path, FORMAT, VERSION, build)
