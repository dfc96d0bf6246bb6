"""An estimate of the ideal-gas heat capacity, from the formula and the library's fluids, with its covariance.

At each temperature, cp0 is regressed on the numbers of atoms of each kind, with fluids of like composition weighing
most. Without a formula, ln(cp0) is regressed on molar mass, acentric factor and critical volume, far less surely.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from fitbench._support.arrays import Array
from fitbench.correlations.forms import KELVIN_PER_WAVENUMBER
from fitbench.eos.equation import GAS_CONSTANT, Equation
from fitbench.eos.ideal import Einstein, IdealGas
from fitbench.eos.layout import VIRIAL_DENSITY
from fitbench.eos.properties import PROPERTIES
from fitbench.errors import SettingError
from fitbench.fluids import Fluid
from fitbench.inputs import groups
from fitbench.kinds.equation.objective.probes import Probes
from fitbench.kinds.equation.priors.composition import Neighbours, composition
from fitbench.kinds.equation.priors.gaussian import SLACK, PriorResiduals, matern, student_covariance
from fitbench.kinds.equation.priors.library import Entry
from fitbench.kinds.equation.priors.vibrations import Evidence, follow, reduced_cp0
from fitbench.observables.fluid import MEASURED

ANHARMONICITY = 0.007  # the relative uncertainty of a harmonic cp0
BELOW_TRIPLE_WEIGHT = 0.6
SMOOTH_SHARE = 0.2
SMOOTH_LOG_T = 1.2
LIGHTEST_CLASSICAL_ROTOR = 7e-3  # kg/mol
# In K, for a molar mass of 2 g/mol: six rotational temperatures, and the vibrational one.
ROTATION_SETS_IN, VIBRATION_SETS_IN = 6 * 87.6, 6000.0
MOST_VALUES = 200  # of cp0, for a first curve through them


@dataclass(frozen=True, eq=False)
class IdealPrior:
    T: Array
    mean: Array  # cp0/R
    covariance: Array
    constant: float  # translation and rotation
    # Once it has seen values of cp0: the curve through them, and the prior as it was before.
    curve: IdealGas | None = None
    before: "IdealPrior | None" = None

    def informed(self, points: pd.DataFrame) -> "IdealPrior":
        """The prior, moved to the cp0 among the points. The library has no molecule like iodine, for one."""
        prior = self.before or self
        rows = points[points["property"] == "cp0"].sort_values("T")
        rows = rows.iloc[:: len(rows) // MOST_VALUES + 1]
        value = rows["value"].to_numpy(float) / GAS_CONSTANT
        relative = (rows["u"] / rows["value"]).where(rows["u"] > 0, MEASURED["cp0"].uncertainty).to_numpy(float)
        sigma = value * np.maximum(relative, MEASURED["cp0"].best) / np.sqrt(rows["weight"].to_numpy(float))
        if rows.empty or (prior.mean.max() == prior.constant and (value < prior.constant + 2 * sigma).all()):
            return prior
        covariance = prior.covariance + np.diag(np.diag(prior.covariance)) * SLACK**2
        whiten = np.linalg.inv(np.linalg.cholesky(covariance))
        evidence = Evidence(rows["T"].to_numpy(float), value, sigma, prior.T, prior.mean, whiten)
        curve = follow(evidence, prior.constant)
        return replace(prior, mean=reduced_cp0(curve, prior.T), constant=curve.constant, curve=curve, before=prior)

    def register(self, probes: Probes, start: Equation) -> PriorResiduals:
        first = probes.count
        n = len(self.T)
        R = start.gas_constant
        probes.move(states := probes.at_density(n, reduced=True), T=self.T, rho=VIRIAL_DENSITY)
        probes.probe(PROPERTIES["cp0"].compute, states)

        return PriorResiduals(slice(first, probes.count), R * R * self.covariance, lambda _: R * self.mean)

    def ideal_gas(self) -> IdealGas:
        """Three Planck-Einstein terms through the mean."""
        if self.curve:
            return self.curve
        if self.mean.max() == self.constant == 2.5:
            return IdealGas(self.constant)

        def build(x: Array) -> IdealGas:
            return IdealGas(
                self.constant, tuple(Einstein(float(n), float(theta)) for n, theta in np.exp(x).reshape(-1, 2))
            )

        def misfit(x: Array) -> Array:
            return np.r_[((1 - build(x).derivative(self.T, 2)) / self.mean - 1) * 100, 0.3 * (x - start)]

        size = max(self.mean.max() - self.constant, 0.3)
        start = np.log([0.25 * size, 350, 0.45 * size, 1100, 0.4 * size, 2800])
        return build(least_squares(misfit, start, method="lm", ftol=1e-5, x_scale=1.0).x)


def _bulk(molar_mass: float, acentric_factor: float, rhoc: float) -> Array:
    return np.array([np.log(molar_mass), 5 * acentric_factor, -2 * np.log(rhoc)])


def _cp0(equation: Equation, T: Array) -> Array:
    """cp0/R; NaN where a polynomial is outside its range."""
    trusted = (0.9 * equation.T_min <= T) & (1.1 * equation.T_max >= T) if equation.ideal.power else True
    return np.where(trusted, 1 - equation.ideal.derivative(T, 2), np.nan)


def _freezing_rotor(T: Array, molar_mass: float) -> IdealPrior:
    """The rotation of a hydrogen sets in around 100 K, in a way that depends on its share of each spin isomer."""
    rotation = ROTATION_SETS_IN * (2e-3 / molar_mass)
    vibration = VIBRATION_SETS_IN * np.sqrt(2e-3 / molar_mass)
    curve = IdealGas(2.5, (Einstein(0.05, 0.4 * rotation), Einstein(0.95, rotation), Einstein(1, vibration)))
    spread = 0.002 + 0.5 * np.exp(-0.5 * (np.log(4 * T / rotation) / 0.5) ** 2) + 0.05 * (rotation < T)
    correlation = matern(np.abs(np.subtract.outer(np.log(T), np.log(T))) / 0.5)
    return IdealPrior(T, reduced_cp0(curve, T), correlation * np.outer(spread, spread), 2.5, curve)


def estimate_ideal_gas(
    library: list[Entry], fluid: Fluid, acentric_factor: float, Tc: float, rhoc: float
) -> IdealPrior:
    T = np.geomspace(0.22 * Tc, max(2.5 * Tc, 1500), 16)
    count = int(composition(fluid.formula).sum()) if fluid.formula else 0
    constant = {1: 2.5, 2: 3.5, 3: 3.5}.get(count, 4.0 if count or acentric_factor > 0.15 else 2.5)
    if count == 1:
        return IdealPrior(T, np.full(len(T), 2.5), np.eye(len(T)), constant)
    if count == 2 and fluid.molar_mass and fluid.molar_mass < LIGHTEST_CLASSICAL_ROTOR:
        return _freezing_rotor(T, fluid.molar_mass)
    curves = {entry: _cp0(entry.equation, T) for entry in library}
    entries = [entry for entry in library if np.isnan(curves[entry]).sum() < 0.1 * len(T)]
    if fluid.formula:
        entries = [entry for entry in entries if composition(entry.equation.fluid.formula).sum() > 1]
        near = Neighbours.by_formula(entries, fluid.formula)
    else:
        X = np.array(
            [_bulk(entry.equation.molar_mass, entry.acentric_factor, entry.equation.rhoc) for entry in entries]
        )
        X -= _bulk(fluid.molar_mass or np.nan, acentric_factor, rhoc)
        near = Neighbours.at(X, np.linalg.norm(X, axis=1))
    Y = np.array([curves[entry] for entry in entries])
    Y = np.array([np.interp(T, T[np.isfinite(row)], row[np.isfinite(row)]) for row in Y])
    # Below its triple point, an equation's cp0 is seldom more than an extrapolation.
    believed = np.where(
        np.array([entry.equation.T_min for entry in entries])[:, None] < 1.15 * T, 1, BELOW_TRIPLE_WEIGHT
    )
    fits = [near.predict(y if fluid.formula else np.log(y), trust) for y, trust in zip(Y.T, believed.T, strict=True)]
    mean = np.array([fit[0] for fit in fits])
    errors = np.array([fit[1] for fit in fits]).T
    mean, errors = (mean, errors / Y) if fluid.formula else (np.exp(mean), errors)
    if (by_groups := groups.contribution("cp0", fluid.inchi)) is not None and min(by_groups.min(), mean.min()) > 0:
        # The two estimates err about as much, and differently. Their disagreement adds to the uncertainty.
        known = np.array(groups.described("cp0", "T"))
        inside = known >= min(T[0], known[-1])
        shift = np.interp(T, known[inside], np.log(by_groups / np.interp(np.log(known), np.log(T), mean))[inside]) / 2
        mean = mean * np.exp(shift)
        errors = np.hypot(0.8 * errors, 0.7 * shift) * np.sign(errors)
    mean = np.maximum.accumulate(np.maximum(mean, constant))
    sample = student_covariance(errors, near.weights)
    spread = np.sqrt(np.diag(sample)) + 0.003
    smooth = SMOOTH_SHARE * matern(np.abs(np.subtract.outer(np.log(T), np.log(T))) / SMOOTH_LOG_T) + 1e-3 * np.eye(
        len(T)
    )
    return IdealPrior(T, mean, (sample + smooth * np.outer(spread, spread)) * np.outer(mean, mean), constant)


def from_wavenumbers(wavenumbers: list[float], fluid: Fluid, Tc: float) -> IdealPrior:
    """A rigid rotor and harmonic oscillator. Wavenumbers are in 1/cm, with a degenerate one repeated."""
    count = int(composition(fluid.formula).sum()) if fluid.formula else 0
    if count and len(wavenumbers) not in (3 * count - 6, 3 * count - 5):
        raise SettingError(
            "wavenumbers",
            f"{fluid.formula} has {3 * count - 6} vibrations, not {len(wavenumbers)}; repeat degenerate ones",
        )
    constant = 3.5 if len(wavenumbers) in (1, 3 * count - 5) else 4.0
    T = np.geomspace(0.22 * Tc, max(2.5 * Tc, 1500), 16)
    mean = 1 - IdealGas(constant, tuple(Einstein(1, KELVIN_PER_WAVENUMBER * x) for x in wavenumbers)).derivative(T, 2)
    correlation = matern(np.abs(np.subtract.outer(np.log(T), np.log(T)))) + 0.1 * np.eye(len(T))
    return IdealPrior(T, mean, ANHARMONICITY**2 * correlation * np.outer(mean, mean), constant)
