"""S1: the deviations of the data, as Akasaka and Lemmon (2022) take them in Eqs. 19-21.

A p-rho-T point is evaluated at its own density, without iteration. In the liquid its deviation is that of the density
one Newton step away (Eq. 20); elsewhere it is that of the pressure (Eq. 19). Outside the critical region a pressure
deviation is scaled by the compressibility, so that the weights always refer to the deviation that the report prints.
"""

from copy import copy
from typing import Any

import numpy as np
import pandas as pd

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.eos.layout import VIRIAL_DENSITY
from fitbench.eos.properties import State
from fitbench.kinds.equation.objective.probes import Probes
from fitbench.observables.deviations import (
    SATURATED_LIQUID,
    SATURATED_VAPOR,
    in_critical_region,
    locate,
    reference_size,
    sides,
)
from fitbench.observables.fluid import MEASURED, Measured
from fitbench.regression.sample import Sample
from fitbench.regression.whitening import Whitening

SOFTEST_LIQUID = 0.5  # below this stiffness, the Newton step of Eq. 20 is too near its pole


def density_correction(state: State) -> Any:
    """Newton's step in density where `blend` is 1, and the difference in pressure over R T where it is 0."""
    return (state.given_p / (state.R * state.T) - state.given_rho * state.Z) / (1 + state.blend * (state.stiffness - 1))


class StateSample(Sample):
    """With the state of each point."""

    def __init__(self, frame: pd.DataFrame) -> None:
        super().__init__(frame, MEASURED)
        self.T, self.p, self.rho, self.u_T, self.u_p = map(self.column, ("T", "p", "rho", "u_T", "u_p"))
        self.phase, self.form = self.column("phase", object), self.column("form", object)

    def located(self, equation: Equation) -> Array:
        """The density of each point's state."""
        return locate(equation, self._frame)[self._order]


def _two_phase(equation: Equation, T: Array, p: Array, rho: Array) -> Array:
    """Points well inside the dome and at about the vapor pressure, as from an isochore cooled too far."""
    curve = equation.saturation_curve
    tau = equation.T_reducing / T
    delta = rho / equation.rho_reducing
    liquid, vapor = curve.estimate(tau)
    boiling = curve.estimate_pressure(tau) * equation.rho_reducing * equation.gas_constant * T
    return (
        (delta < 0.95 * liquid) & (delta > 1.08 * vapor) & (np.abs(p / boiling - 1) < 0.03) & (0.995 * equation.Tc > T)
    )


def probe_points(probes: Probes, definition: Measured, T: Array, p: Array, rho: Array, phase: Array) -> Array:
    """Register one probe a point, with its state solved rigorously. Returns the probes, and below them the states."""
    found = np.array([probes.numbers(len(T))] * 2)
    vapor = phase == SATURATED_VAPOR
    paired = definition.where == "coexistence"
    saturated = paired | vapor | (phase == SATURATED_LIQUID)
    if len(i := np.flatnonzero(saturated)):
        pair = probes.saturated(len(i))
        probes.move(pair[0], T=T[i], given_rho=rho[i])
        own = np.where(vapor[i], pair[1], pair[0])
        found[:, i] = probes.probe(definition.compute, *(pair if paired else (own,)), numbers=found[0, i]), own
    pressed = (definition.where == "state") & (np.isnan(rho) | (definition is MEASURED["rho"]))
    if len(i := np.flatnonzero(~saturated & pressed)):
        probes.move(states := probes.at_pressure(len(i), side=sides(phase[i])), T=T[i], given_p=p[i], rho=rho[i])
        found[:, i] = probes.probe(definition.compute, states, numbers=found[0, i]), states
    if len(i := np.flatnonzero(~saturated & ~pressed)):
        density = VIRIAL_DENSITY if definition.where == "dilute" else rho[i]
        probes.move(states := probes.at_density(len(i)), T=T[i], rho=density)
        found[:, i] = probes.probe(definition.compute, states, numbers=found[0, i]), states
    return found


class DataResiduals:
    """Registers a probe for every point. `place` and then `weigh` prepare it for a round."""

    def __init__(self, probes: Probes, sample: StateSample) -> None:
        self._probes = probes
        self._sample = sample
        first = probes.count
        n = len(sample.T)
        self.states = np.empty(n, int)
        self._target = sample.value.copy()
        for name, i in sample.by_property.items():
            T = sample.T[i]
            p = sample.p[i]
            rho = sample.rho[i]
            if name == "rho":
                probes.move(states := probes.at_density(len(i)), T=T, rho=rho, given_p=p, given_rho=rho)
                probes.probe(density_correction, states)
                self.states[i] = states
                self._target[i] = 0
                self._by_form = sample.form[i] == "", sample.form[i] == "pressure"
            else:
                self.states[i] = probe_points(probes, MEASURED[name], T, p, rho, sample.phase[i])[1]
        self.span = slice(first, probes.count)
        self.count = n

    def place(self, equation: Equation, included: Array) -> None:
        """Settle how each deviation is taken on this equation."""
        sample, n = self._sample, self.count
        self._factor = np.empty(n)
        self.two_phase = np.zeros(n, bool)
        self.per_density = np.ones(n)  # the deviation that is weighed, over that in density
        for name, i in sample.by_property.items():
            self._factor[i] = 1 / reference_size(equation, name, sample.value[i])
            if name == "rho":
                self._place_densities(equation, i)
        self.two_phase &= included
        left_out = ~included | self.two_phase
        self._factor[left_out] = np.nan
        self._probes.inactive = self.states[left_out]

    @np.errstate(all="ignore")
    def _place_densities(self, equation: Equation, i: Array) -> None:
        T = self._sample.T[i]
        p = self._sample.p[i]
        rho = self._sample.rho[i]
        self.two_phase[i] = _two_phase(equation, T, p, rho)
        stiffness = equation.state(T, rho).stiffness
        ideal = p / (equation.gas_constant * T)
        in_pressure = np.where(self._by_form[0], in_critical_region(equation, T, rho), self._by_form[1])
        newton = ~in_pressure & (rho > equation.rhoc) & (stiffness > SOFTEST_LIQUID)
        compliance = ideal / (rho * np.maximum(np.abs(stiffness), 0.02))  # d ln rho/d ln p
        self.per_density[i] = np.where(in_pressure, -1 / compliance, 1)
        self._factor[i] = np.where(newton, 1 / rho, np.where(in_pressure, -1, compliance) / ideal)
        self._probes.move(self.states[i], blend=newton)

    def deviations(self, values: Array) -> Array:
        """The relative deviation of every point; NaN for those left out."""
        return (self._target - values[self.span]) * self._factor

    def weigh(self, sigma: Array, shapes: Array) -> None:
        """As for `Whitening`."""
        self.scales = np.nan_to_num(-self._factor / sigma)
        self._left_out, self._whitening = np.flatnonzero(self.scales == 0), Whitening(self._sample, sigma, shapes)

    def weighed(self, sigma: Array, shapes: Array) -> "DataResiduals":
        other = copy(self)
        other.weigh(sigma, shapes)
        return other

    def residuals(self, values: Array) -> Array:
        rows = (values - self._target) * self.scales
        rows[self._left_out] = 0
        return self._whitening(rows)

    def jacobian(self, values: Array, gradient: Array) -> Array:
        """These come first, so `gradient` may go on beyond them."""
        return self._whitening(gradient)
