"""S1: the deviations of the data, as Akasaka and Lemmon (2022) take them in Eqs. 19-21.

A p-rho-T point is evaluated at its own density, without iteration. In the liquid its deviation is that of the density
one Newton step away (Eq. 20); elsewhere it is that of the pressure (Eq. 19). Outside the critical region a pressure
deviation is scaled by the compressibility, so that the weights always refer to the deviation that the report prints.
"""

from typing import Any

import numpy as np
import pandas as pd

from fitbench.eos.equation import Equation
from fitbench.eos.layout import VIRIAL_DENSITY, Array
from fitbench.eos.properties import State
from fitbench.problem.deviations import SATURATED_LIQUID, SATURATED_VAPOR, in_critical_region, sides
from fitbench.problem.measured import MEASURED, Measured
from fitbench.problem.probes import Probes
from fitbench.shape.lines import natural_size

SOFTEST_LIQUID = 0.5  # below this stiffness, the Newton step of Eq. 20 is too near its pole
Offsets = list[tuple[Array, Array]]  # for each, the points that share it and their parts of a unit vector, or less


def lacking_density(state: State) -> Any:
    """Newton's step in density where `blend` is 1, and the lack of pressure over R T where it is 0."""
    return (state.given_p / (state.R * state.T) - state.given_rho * state.Z) / (1 + state.blend * (state.stiffness - 1))


class Sample:
    """The fitted points as plain arrays, since a fit goes over them many times."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.index = frame.index
        numbers = ("T", "p", "rho", "value", "u", "u_T", "u_p", "weight")
        self.T, self.p, self.rho, self.value, self.u, self.u_T, self.u_p, self.weight = (
            frame[name].to_numpy(float) for name in numbers
        )
        self.phase, self.property, self.form = (frame[name].to_numpy(object) for name in ("phase", "property", "form"))
        self.fixed_sigma = frame["fixed_sigma"].to_numpy(bool)
        self.by_property, self.by_dataset = _grouped(self.property), _grouped(frame["dataset"].to_numpy(object))


def _grouped(labels: Array) -> dict[str, Array]:
    codes, names = pd.factorize(labels)
    return dict(zip(names, np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))), strict=False))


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


def probe_points(probes: Probes, definition: Measured, T: Array, p: Array, rho: Array, phase: Array) -> Array:
    """Register one probe a point, with its state solved rigorously. Returns the probes, and below them the states."""
    found, vapor = np.empty((2, len(T)), int), phase == SATURATED_VAPOR
    paired = definition.where == "coexistence"
    saturated = paired | vapor | (phase == SATURATED_LIQUID)
    if len(i := np.flatnonzero(saturated)):
        pair = probes.saturated(len(i))
        probes.move(pair[0], T=T[i], given_rho=rho[i])
        own = np.where(vapor[i], pair[1], pair[0])
        found[:, i] = probes.probe(definition.compute, *(pair if paired else (own,))), own
    pressed = (definition.where == "state") & (np.isnan(rho) | (definition is MEASURED["rho"]))
    if len(i := np.flatnonzero(~saturated & pressed)):
        probes.move(states := probes.at_pressure(len(i), side=sides(phase[i])), T=T[i], given_p=p[i], rho=rho[i])
        found[:, i] = probes.probe(definition.compute, states), states
    if len(i := np.flatnonzero(~saturated & ~pressed)):
        density = VIRIAL_DENSITY if definition.where == "dilute" else rho[i]
        probes.move(states := probes.at_density(len(i)), T=T[i], rho=density)
        found[:, i] = probes.probe(definition.compute, states), states
    return found


class DataResiduals:
    """Registers a probe for every point. `place` and then `weigh` prepare it for a round."""

    def __init__(self, probes: Probes, sample: Sample) -> None:
        self._probes, self._sample, first, n = probes, sample, probes.count, len(sample.T)
        self._probe_of, self.states = numbers = np.empty((2, n), int)
        self._target = sample.value.copy()
        for name, i in sample.by_property.items():
            T, p, rho = sample.T[i], sample.p[i], sample.rho[i]
            if name == "rho":
                probes.move(states := probes.at_density(len(i)), T=T, rho=rho, given_p=p, given_rho=rho)
                numbers[:, i], self._target[i] = (probes.probe(lacking_density, states), states), 0
                self._by_form = sample.form[i] == "", sample.form[i] == "pressure"
            else:
                numbers[:, i] = probe_points(probes, MEASURED[name], T, p, rho, sample.phase[i])
        self.span, self.count = slice(first, probes.count), n
        self._probe_of -= first
        self._point_of = np.argsort(self._probe_of)
        self._wanted = self._target[self._point_of]

    def place(self, equation: Equation, included: Array) -> None:
        """Settle how each deviation is taken on this equation."""
        sample, n = self._sample, self.count
        self._factor, self.two_phase = np.empty(n), np.zeros(n, bool)
        self.per_density = np.ones(n)  # the deviation that is weighed, over that in density
        for name, i in sample.by_property.items():
            self._factor[i] = 1 / reference_size(equation, name, sample.value[i])
            if name == "rho":
                self._place_densities(equation, i)
        self.two_phase &= included
        left_out = ~included | self.two_phase
        self._factor[left_out], self._probes.resting = np.nan, self.states[left_out]

    @np.errstate(all="ignore")
    def _place_densities(self, equation: Equation, i: Array) -> None:
        T, p, rho = self._sample.T[i], self._sample.p[i], self._sample.rho[i]
        self.two_phase[i] = _two_phase(equation, T, p, rho)
        stiffness, ideal = equation.state(T, rho).stiffness, p / (equation.gas_constant * T)
        in_pressure = np.where(self._by_form[0], in_critical_region(equation, T, rho), self._by_form[1])
        newton = ~in_pressure & (rho > equation.rhoc) & (stiffness > SOFTEST_LIQUID)
        compliance = ideal / (rho * np.maximum(np.abs(stiffness), 0.02))  # d ln rho/d ln p
        self.per_density[i] = np.where(in_pressure, -1 / compliance, 1)
        self._factor[i] = np.where(newton, 1 / rho, np.where(in_pressure, -1, compliance) / ideal)
        self._probes.move(self.states[i], blend=newton)

    def per_point(self, rows: Array) -> Array:
        """Rows in the order of the probes, put in the order of the sample."""
        return rows[self._probe_of]

    def deviations(self, values: Array) -> Array:
        """The relative deviation of every point of the sample; NaN for those left out."""
        return (self._target - self.per_point(values[self.span])) * self._factor

    def weigh(self, sigma: Array, offsets: Offsets) -> None:
        """Residuals are (1 - sum of v v^T) deviations/sigma, for offsets v. An infinite sigma leaves a point out."""
        self._sigma = sigma[self._point_of]
        self.scales = np.nan_to_num(-self._factor[self._point_of] / self._sigma)
        self._left_out = np.flatnonzero(self.scales == 0)
        self.offsets = [(self._probe_of[points], direction) for points, direction in offsets]

    def _whitened(self, rows: Array) -> Array:
        for i, direction in self.offsets:
            own = rows[i]
            rows[i] = own - np.multiply.outer(direction, direction @ own)
        return rows

    def sensitivity(self, jacobian: Array) -> Array:
        """d(J^T r)/d(relative error of each point of the sample), given the Jacobian J of these residuals."""
        return self.per_point(self._whitened(jacobian.copy()) / self._sigma[:, None])

    def residuals(self, values: Array) -> Array:
        rows = (values - self._wanted) * self.scales
        rows[self._left_out] = 0
        return self._whitened(rows)

    def jacobian(self, values: Array, gradient: Array) -> Array:
        return self._whitened(gradient)
