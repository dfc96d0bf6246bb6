"""S1: the deviations of the data, as Akasaka and Lemmon (2022) take them in Eqs. 19-21.

A p-rho-T point is evaluated at its own density, without iteration. In the liquid its deviation is that of the density
one Newton step away (Eq. 20); elsewhere it is that of the pressure (Eq. 19). Outside the critical region a pressure
deviation is scaled by the compressibility, so that the weights always refer to the deviation that the report prints.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from fitbench.eos.equation import Equation
from fitbench.eos.layout import Array
from fitbench.eos.properties import PROPERTIES, State
from fitbench.problem.deviations import SATURATED_LIQUID, SATURATED_VAPOR, in_critical_region, locate
from fitbench.problem.measured import MEASURED, Measured
from fitbench.problem.probes import Probes
from fitbench.shape.lines import natural_size

SOFTEST_LIQUID = 0.5  # below this stiffness, the Newton step of Eq. 20 is too near its pole


def newton_density(state: State) -> Any:
    return state.given_rho + (state.given_p / (state.R * state.T) - state.given_rho * state.Z) / state.stiffness


@dataclass(frozen=True, eq=False)
class Sample:
    """The fitted points as plain arrays, since a fit goes over them many times."""

    frame: pd.DataFrame
    T: Array
    p: Array
    rho: Array
    value: Array
    weight: Array
    fixed_sigma: Array
    phase: Array
    property: Array
    by_property: dict[str, Array]
    by_dataset: dict[str, Array]

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "Sample":
        frame = frame.copy(deep=False)
        frame.attrs = {}  # pandas copies these at every step
        columns = ("T", "p", "rho", "value", "weight", "fixed_sigma", "phase", "property")
        by_property, by_dataset = (frame.groupby(column, sort=False).indices for column in ("property", "dataset"))
        return cls(
            frame, **{name: frame[name].to_numpy() for name in columns}, by_property=by_property, by_dataset=by_dataset
        )


def reference_size(equation: Equation, name: str, value: Array) -> Array:
    """What a deviation is taken relative to: the value itself, unless that can pass through zero."""
    floor = MEASURED[name].natural_size
    return np.hypot(value, floor * natural_size(equation, name)) if floor else value


def _two_phase(equation: Equation, T: Array, p: Array, rho: Array) -> Array:
    """Points well inside the dome and at about the vapor pressure, as from an isochore cooled too far."""
    curve, tau, delta = equation.saturation_curve, equation.T_reducing / T, rho / equation.rho_reducing
    liquid, vapor = curve.estimate(tau)
    boiling = curve.estimate_pressure(tau) * equation.rho_reducing * equation.gas_constant * T
    return (
        (delta < 0.95 * liquid) & (delta > 1.08 * vapor) & (np.abs(p / boiling - 1) < 0.03) & (0.995 * equation.Tc > T)
    )


def probe_points(probes: Probes, definition: Measured, points: pd.DataFrame) -> tuple[Array, Array]:
    """Register one probe a point, with its state solved rigorously. Returns the probes and the states' densities."""
    equation, compute = probes.equation, definition.compute
    T, p, rho = (points[column].to_numpy(float) for column in ("T", "p", "rho"))
    phase = points["phase"].to_numpy(object)
    liquid, vapor = equation.saturation_curve.estimate(equation.T_reducing / T)
    density = np.where(phase == SATURATED_VAPOR, vapor, liquid) * equation.rho_reducing
    if definition.where == "coexistence":
        return probes.probe(compute, *probes.saturated(T, rho)), density
    numbers = np.full(len(T), -1)
    for side, name in enumerate((SATURATED_LIQUID, SATURATED_VAPOR)):
        if len(i := np.flatnonzero(phase == name)):
            numbers[i] = probes.probe(compute, probes.saturated(T[i])[side])
    if (single := numbers < 0).any():
        density[single] = locate(equation, points[single])
        at_pressure = single & (definition.where == "state") & (np.isnan(rho) | (definition is MEASURED["rho"]))
        i, j = np.flatnonzero(at_pressure), np.flatnonzero(single & ~at_pressure)
        numbers[i] = probes.probe(compute, probes.at_pressure(T[i], p[i], density[i]))
        numbers[j] = probes.probe(compute, probes.at_density(T[j], density[j]))
    return numbers, density


class DataBlock:
    """Registers a probe for every point that has a state on the present equation. `weigh` completes it."""

    def __init__(self, probes: Probes, sample: Sample, included: Array) -> None:
        equation, first, n = probes.equation, probes.count, len(sample.T)
        self._probe_of = np.full(n, -1)
        self._target, self._factor = sample.value.copy(), np.zeros(n)
        self.two_phase = np.zeros(n, bool)
        self.per_density = np.ones(n)  # the deviation that is weighed, over that in density
        self.density = sample.rho.copy()
        for name, i in sample.by_property.items():
            i = i[included[i]]
            self._factor[i] = 1 / reference_size(equation, name, sample.value[i])
            if name == "rho":
                self._add_densities(probes, sample, i)
            else:
                self._probe_of[i], self.density[i] = probe_points(probes, MEASURED[name], sample.frame.iloc[i])
        self.span, self.count = slice(first, probes.count), probes.count - first
        self._point_of = np.flatnonzero(self._probe_of >= 0)[np.argsort(self._probe_of[self._probe_of >= 0])]

    @np.errstate(all="ignore")
    def _add_densities(self, probes: Probes, sample: Sample, i: Array) -> None:
        equation = probes.equation
        self.two_phase[i] = _two_phase(equation, sample.T[i], sample.p[i], sample.rho[i])
        i = i[~self.two_phase[i]]
        T, p, rho, form = sample.T[i], sample.p[i], sample.rho[i], sample.frame["form"].to_numpy(object)[i]
        stiffness = equation.state(T, rho).stiffness
        in_pressure = np.where(form == "", in_critical_region(equation, T, rho), form == "pressure")
        newton = ~in_pressure & (rho > equation.rhoc) & (stiffness > SOFTEST_LIQUID)
        compliance = p / (rho * equation.gas_constant * T * np.maximum(np.abs(stiffness), 0.02))  # d ln rho/d ln p
        self.per_density[i] = np.where(in_pressure, -1 / compliance, 1)
        states = probes.at_density(T, rho, p)
        self._probe_of[i[newton]] = probes.probe(newton_density, states[newton])
        self._probe_of[i[~newton]] = probes.probe(PROPERTIES["p"].compute, states[~newton])
        self._target[i[~newton]] = p[~newton]
        self._factor[i[~newton]] = (np.where(in_pressure, 1, -compliance) / p)[~newton]

    def per_point(self, values: Array) -> Array:
        """Rows in the order of the probes, put in the order of the sample; NaN for points left out."""
        spread = np.full((len(self._target), *values.shape[1:]), np.nan)
        spread[self._point_of] = values
        return spread

    def deviations(self, values: Array) -> Array:
        """The relative deviation of every point of the sample, from this block's probes; NaN for those left out."""
        return (self._target - self.per_point(values)) * self._factor

    def weigh(self, sigma: Array, offsets: sparse.csr_array) -> None:
        """Residuals are (1 - offsets offsets^T) deviations/sigma. An infinite sigma leaves a point out."""
        i = self._point_of
        self._scale, self._wanted = (self._factor / sigma)[i], self._target[i]
        self._offsets = offsets[i]
        self._offsets_transposed, self._any_offset = self._offsets.T.tocsr(), self._offsets.nnz > 0

    def _whiten(self, rows: Array) -> Array:
        if self._any_offset:
            rows -= self._offsets @ (self._offsets_transposed @ rows)
        return rows

    def sensitivity(self, jacobian: Array) -> Array:
        """d(J^T r)/d(relative error of each point of the sample), given this block's Jacobian J."""
        per_error = (self._scale / self._factor[self._point_of])[:, None]
        return np.nan_to_num(self.per_point(self._whiten(jacobian.copy()) * per_error))

    def residuals(self, values: Array) -> Array:
        return self._whiten(np.where(self._scale != 0, (self._wanted - values) * self._scale, 0))

    def jacobian(self, gradient: Array, out: Array) -> None:
        self._whiten(np.multiply(gradient, -self._scale[:, None], out=out))
