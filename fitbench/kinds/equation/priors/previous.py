"""The prior of an update: the previous equation, with errors that are correlated over its whole surface.

The relative error of each property in each region is a Gaussian process with the covariance

    s_i s_j [M(r_ij) + η² δ_ij],    r² = (Δ ln T/l_T)² + (Δ(ρ/ρc)/l_ρ)²

where s is the scale of old_errors.py and M the Matérn correlation. Each is one part, with a precision of its own
from regression/evidence.py. An equation that fitbench made brings its own covariance, which is a single part.

A *cautious* update moves less than those errors would allow: its parts are narrowed, and it keeps the compressed
liquid's density (kept.py). Its bands still allow for the whole of the errors.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.eos.layout import VIRIAL_DENSITY
from fitbench.kinds.equation.objective.probes import Probes
from fitbench.kinds.equation.priors.gaussian import PriorResiduals, matern
from fitbench.kinds.equation.priors.kept import compressed_liquid
from fitbench.kinds.equation.priors.old_errors import OldErrors, regions_of
from fitbench.kinds.equation.uncertainty import EquationUncertainty
from fitbench.observables.fluid import MEASURED
from fitbench.regression.covariance import COVERAGE_FACTOR, student_coverage
from fitbench.regression.evidence import PriorEvidence

LENGTH_LOG_T, LENGTH_DENSITY = 0.3, 1.0  # l_T and l_ρ
ROUGHNESS = 0.25  # η
COMMON_FREEDOM, PART_FREEDOM = 20.0, 2.0  # ν and ν_b of the precisions
NONLINEAR = 0.2  # the share of an equation's own bands that its linear modes are taken to miss
CLEAR_OF_TC = 2.0  # expanded uncertainties of Tc
SINGLE_PHASE = ("rho", "w", "cp")
MOST_NARROWING = 4.0  # in precision, of a size that only the equation's kind gave
# The factors on the parts of a cautious update. Many laboratories measure the liquid, and they check one another.
CAUTION_IN_LIQUID = 0.3
CAUTION_ELSEWHERE = 0.08


class GridStates(NamedTuple):
    T: Array
    p: Array
    rho: Array

    def where(self, keep: Array) -> "GridStates":
        return GridStates(*(x[keep] for x in self))


class Field(NamedTuple):
    """One property in one region, as the previous equation has it."""

    name: str
    region: str
    states: GridStates
    values: Array


def _single_phase(equation: Equation, T_min: float, T_max: float, p_max: float) -> GridStates:
    Tc, pc, rhoc = equation.critical.T, equation.critical.p, equation.critical.rho
    cold = np.geomspace(T_min, 0.9 * Tc, 12)
    hot = Tc * np.geomspace(1.03, max(T_max / Tc, 1.3), 6)
    cold = np.r_[cold, 0.94 * Tc, 0.975 * Tc]
    liquid, vapor = equation.saturation(cold)
    lowest, densest = np.r_[1.002 * liquid.rho, np.full(len(hot), 0.02 * rhoc)], np.r_[cold, hot]
    densest = equation.density(densest, max(p_max, 3 * pc))
    lowest[: len(cold)] += 0.1 * rhoc * (cold / Tc) ** 20  # away from the spinodal
    shares = [np.linspace(0, 1, 5) ** 1.5] * len(cold) + [np.linspace(0, 1, 10)] * len(hot)
    rows = [
        (T, low + (high - low) * x) for T, low, high, x in zip(np.r_[cold, hot], lowest, densest, shares, strict=True)
    ]
    rows += [
        (T, rho * np.array([0.85, 0.4, 0.05][: 1 + 2 * (rho > 0.01 * rhoc)]))
        for T, rho in zip(cold, vapor.rho, strict=True)
    ]
    T = np.concatenate([np.full(len(x), T) for T, x in rows])
    rho = np.concatenate([x for _, x in rows])
    state = equation.state(T, rho)
    return GridStates(T, state.p, rho).where((state.p > 0) & (state.stiffness > 0) & (state.cv > 0))


@np.errstate(all="ignore")
def fields_of(equation: Equation, start: Equation, clearance: float = 0) -> Iterator[Field]:
    """Over the range of `start`, which may be the wider. States within `clearance` below Tc would pin it."""
    Tc = equation.critical.T
    T_min = start.T_min
    T_max = start.T_max
    states = _single_phase(equation, T_min, T_max, start.p_max)
    states = states.where((Tc < states.T) | (Tc - clearance > states.T))
    boiling = equation.saturation(np.r_[np.geomspace(T_min, 0.92 * Tc, 14), 0.955 * Tc, 0.985 * Tc]).vapor
    line = GridStates(boiling.T, boiling.p, boiling.rho).where((boiling.p > 0) & (Tc - clearance > boiling.T))
    yield Field("psat", "", line, line.p)
    T = np.geomspace(T_min, max(T_max, 1.3 * Tc), 14)
    yield Field("cp0", "", GridStates(T, T * np.nan, 0 * T), equation.state(T, VIRIAL_DENSITY).cp0)
    regions = regions_of(equation, *states)
    for region in dict.fromkeys(regions):
        own = states.where(regions == region)
        for name in SINGLE_PHASE:
            yield Field(name, str(region), own, equation.state(own.T, own.rho)[name])


def _correlation(field: Field, rhoc: float) -> Array:
    x = np.log(field.states.T) / LENGTH_LOG_T
    y = field.states.rho / rhoc / LENGTH_DENSITY * bool(field.region)
    return matern(np.hypot(np.subtract.outer(x, x), np.subtract.outer(y, y))) + ROUGHNESS**2 * np.eye(len(x))


class Part(NamedTuple):
    fields: list[Field]
    covariance: Array
    by_kind: bool  # whether only the equation's kind gave its size, so that data may narrow it too


@dataclass(frozen=True, eq=False)
class PreviousEquation:
    equation: Equation
    parts: list[Part]
    ceiling: float = np.inf  # of every precision
    cautious: bool = False
    own_fit: bool = False  # so all the data behind it are at hand
    known: pd.DataFrame | None = None  # points that the equation was fitted to, as kept.py chooses them

    @property
    def most_precisions(self) -> Array:
        most = [MOST_NARROWING if part.by_kind and not self.cautious else 1 for part in self.parts]
        return np.minimum(most, self.ceiling)

    @property
    def _narrowing(self) -> Array:
        in_liquid = np.array([part.fields[0].region == "liquid" for part in self.parts])
        narrowed = [self.cautious and part.by_kind for part in self.parts]
        return np.where(narrowed, np.where(in_liquid, CAUTION_IN_LIQUID, CAUTION_ELSEWHERE), 1)

    @property
    def kept(self) -> pd.DataFrame | None:
        """The values that stay as they are; see kept.py."""
        # Uncertainties that the user has stated say more about the liquid than any rule.
        unstated = any(part.by_kind for part in self.parts if part.fields[0][:2] == ("rho", "liquid"))
        found = [compressed_liquid(self.equation) if self.cautious and unstated else None, self.known]
        filled = [one for one in found if one is not None and len(one)]
        return pd.concat(filled, ignore_index=True) if filled else None

    def doubted(self, ceiling: float) -> "PreviousEquation":
        return replace(self, ceiling=ceiling)

    def coverage(self, determined: Array) -> Array:
        """For the bands. The more directions of a part the data determine, the better its size is known."""
        return student_coverage(PART_FREEDOM + determined * [part.by_kind for part in self.parts])

    def widths(self, evidence: PriorEvidence) -> Array:
        """For the bands: the factor on each part as the fit had it. Caution is undone, unless the data have done so."""
        uncautious = np.maximum(np.sqrt(evidence.precisions) / self._narrowing, 1) if self.cautious else 1
        return self.coverage(evidence.determined) * uncautious

    def register(self, probes: Probes) -> list[PriorResiduals]:
        found: list[PriorResiduals] = []
        pressed: dict[str, Array] = {}
        for (fields, covariance, _), narrowing in zip(self.parts, self._narrowing, strict=True):
            first = probes.count
            for field in fields:
                probes.probe(MEASURED[field.name].compute, *_reserved(probes, field, pressed))
            mean = np.concatenate([field.values for field in fields])
            found.append(PriorResiduals(slice(first, probes.count), covariance * narrowing**2, partial(_fixed, mean)))
        return found


def _fixed(mean: Array, _: Equation) -> Array:
    return mean


def _reserved(probes: Probes, field: Field, pressed: dict[str, Array]) -> tuple[Array, ...]:
    """The properties of one region share their states, which `pressed` remembers."""
    T, p, rho = field.states
    if field.name == "psat":
        probes.move((pair := probes.saturated(len(T)))[0], T=T)
        return pair
    if field.name == "cp0":
        probes.move(dilute := probes.at_density(len(T)), T=T, rho=VIRIAL_DENSITY)
        return (dilute,)
    if field.region not in pressed:
        pressed[field.region] = probes.at_pressure(len(T))
        probes.move(pressed[field.region], T=T, given_p=p, rho=rho)
    return (pressed[field.region],)


def by_kind(errors: OldErrors, start: Equation) -> PreviousEquation:
    """`start` has the range of the update."""
    parts = []
    old = errors.equation
    for field in fields_of(old, start):
        stated = errors.stated(field.name, *field.states) / COVERAGE_FACTOR / student_coverage(PART_FREEDOM)
        sizes = np.where(np.isnan(stated), errors.usual(field.name, *field.states), stated) * field.values
        sizes *= 1 if field.name == "cp0" else errors.beyond_range(field.states.T, field.states.p)
        parts.append(Part([field], _correlation(field, old.rhoc) * np.outer(sizes, sizes), np.isnan(stated).all()))
    return PreviousEquation(old, parts)


def by_covariance(old: Equation, uncertainty: EquationUncertainty, start: Equation) -> PreviousEquation:
    from scipy.linalg import block_diag

    fields = list(fields_of(old, start, CLEAR_OF_TC * uncertainty.of_critical_point()[0]))
    responses = []
    beyond = []
    for field in fields:
        T, p, rho = field.states
        phase = np.where(old.Tc > T, field.region, "").astype(object)
        _, response, floor = uncertainty.errors_at(
            field.name, T, p, rho if field.name == "rho" else rho * np.nan, phase
        )
        responses.append(response := np.nan_to_num(response))
        sizes = np.hypot(floor * field.values, NONLINEAR * np.linalg.norm(response, axis=1))
        beyond.append(_correlation(field, old.rhoc) * np.outer(sizes, sizes))
    modes = np.vstack(responses)
    covariance = (modes @ modes.T + block_diag(*beyond)) / student_coverage(PART_FREEDOM) ** 2
    return PreviousEquation(old, [Part(fields, covariance, False)])
