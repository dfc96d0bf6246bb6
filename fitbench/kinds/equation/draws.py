"""The equations that an uncertainty allows: the modes of its covariance, and those of the form's own error."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.equation import Equation
from fitbench.eos.ideal import Power
from fitbench.eos.reference import with_values_at
from fitbench.eos.terms import Term
from fitbench.kinds.equation.linearized import linearly_displaced
from fitbench.kinds.equation.objective.model import CriticalPair, slope_and_bend
from fitbench.kinds.equation.objective.surface import Address, Surface
from fitbench.study.form_error import Responses, form_modes

# These start at n = 0, and can follow any smooth error. The bells are for the critical region, where an analytic
# equation's cv stays finite.
SPARE_TERMS = (
    *(Term(0, t, d) for d in (1, 2, 3, 5) for t in (0, 1, 2)),
    *(Term(0, t, d, 1) for d in (1, 2, 4) for t in (1, 3)),
    *(Term(0, 0, 1, eta=4, epsilon=0.9, beta=beta, gamma=1) for beta in (30, 120, 500, 2000, 8000, 30_000)),
)
SPARE_POWERS = (Power(0, 1), Power(0, -2))
LARGEST_PLAIN = 20.0  # a term with a larger |n| is one side of a difference
LARGE_CHANGE = 0.02  # of a coefficient. Larger ones could cancel on the grid, and not between its states.
SHARP = 5.0  # the β beyond which a bell's large change shrinks, since its cv grows in proportion
ZERO_AT = 0.7  # T/Tc of the saturated liquid whose enthalpy and entropy every draw shares
NEGLIGIBLE = 1e-3  # of a state's band: a mode that moves none by more is left out
# A property's values at T, p, rho and phase; their responses to each mode; and its form's relative error.
ErrorsAt = Callable[[str, Array, Array, Array, Array], tuple[Array, Array, Array]]
States = tuple[Array, Array, Array, Array]


def _isotherms(equation: Equation) -> tuple[Array, Array]:
    Tc = equation.critical.T
    cold = np.geomspace(min(equation.T_min, 0.8 * Tc), 0.93 * Tc, 12)
    return np.r_[cold, Tc * np.array([0.96, 0.985, 0.995])], Tc * np.geomspace(1.04, max(equation.T_max / Tc, 1.3), 6)


def _single_phases(equation: Equation) -> dict[str, tuple[Array, Array]]:
    """T and rho over the stated range, by region."""
    Tc, pc, rhoc = equation.critical.T, equation.critical.p, equation.critical.rho
    cold, hot = _isotherms(equation)
    liquid, vapor = equation.saturation(cold)
    highest = max(equation.p_max, 3 * pc)
    compression = np.outer(equation.density(cold, highest) - liquid.rho, [0.01, 0.2, 0.5, 1])
    densities = {
        "liquid": (cold, liquid.rho[:, None] + compression),
        "vapor": (cold, np.outer(vapor.rho, [0.1, 0.9])),
        "supercritical": (hot, np.outer(equation.density(hot, highest), np.linspace(0.05, 1, 8))),
        "critical": (Tc * np.array([1.002, 1.006, 1.015]), rhoc * np.outer(np.ones(3), [0.75, 1, 1.25])),
    }
    return {region: (T.repeat(rho.shape[1]), rho.ravel()) for region, (T, rho) in densities.items()}


def _groups(equation: Equation) -> Iterator[tuple[str, str, States]]:
    """Each property with its region and its states."""
    cold, hot = _isotherms(equation)
    for name, T in (("psat", cold), ("cp0", np.r_[cold, hot])):
        unknown = np.full(len(T), np.nan)
        yield name, "", (T, unknown, unknown, np.full(len(T), "", object))
    for region, (T, rho) in _single_phases(equation).items():
        p = equation.state(T, rho).p
        phase = np.full(len(T), region if region in ("liquid", "vapor") else "", object)
        for name in ("rho", "w", "cp", "cv"):
            yield name, region, (T, p, rho if name == "rho" else np.full(len(T), np.nan), phase)


def _keeping_the_critical_point(equation: Equation, count: int) -> Array:
    """The changes of `count` linear parameters that leave it in place. The coefficients of the terms come first."""
    pair = CriticalPair(equation, list(range(len(equation.terms))))
    units = slope_and_bend(equation.residual.terms, *pair.state)
    solved = list(pair.indices)
    changes = np.eye(count)
    changes[solved, : len(units)] = -np.linalg.solve(units[solved].T, units.T)
    changes[:, : len(units)] /= [1 + term.beta / SHARP for term in equation.terms]
    return np.delete(changes, solved, axis=1)


def _with_stated_critical_point(equation: Equation) -> Equation:
    moderate = [index for index, term in enumerate(equation.terms) if abs(term.n) < LARGEST_PLAIN]
    surface = Surface.of(equation)
    CriticalPair(equation, moderate).impose(surface.residual)
    return surface.equation


class EquationDraws:
    @np.errstate(all="ignore")
    def __init__(
        self,
        equation: Equation,
        addresses: tuple[Address, ...],
        modes: Array,
        errors_at: ErrorsAt,
        gradients_of: Callable[[Equation, tuple[Address, ...]], ErrorsAt],
    ) -> None:
        """`gradients_of` gives a function like `errors_at`, whose modes are the parameters at those addresses."""
        self._equation = equation
        # Non-analytic terms are singular at the critical point, which must therefore stay exactly where they have it.
        self._is_singular = any(term.family == "non-analytic" for term in equation.formulas)
        ideal = replace(equation.ideal, power=equation.ideal.power + SPARE_POWERS)
        self._extended = replace(equation, terms=equation.terms + SPARE_TERMS, ideal=ideal)
        linear = (
            *(Address("term", index, "n") for index in range(len(self._extended.terms))),
            *(Address("power", index, "c") for index in range(len(equation.ideal.power), len(ideal.power))),
            Address("constant"),
        )
        gradients_at = gradients_of(self._extended, linear)
        allowed = LARGE_CHANGE * _keeping_the_critical_point(self._extended, len(linear))
        parts = []
        moves = []
        for name, region, states in _groups(equation):
            values, responses, form_error = errors_at(name, *states)
            responses = responses / values[:, None]
            of_covariance = np.linalg.norm(responses, axis=1)
            gradient = gradients_at(name, *states)[1] @ allowed / values[:, None]
            group = np.full(len(values), f"{region} {name}", object)
            parts.append(Responses(group, states[0], gradient, form_error, of_covariance))
            moves.append(np.nan_to_num(responses / np.hypot(of_covariance, form_error)[:, None]))
        of_form = allowed @ form_modes(Responses(*map(np.concatenate, zip(*parts, strict=True))))

        # Turned to its principal directions on the grid, the covariance has many that change nothing.
        _, sizes, directions = np.linalg.svd(np.vstack(moves), full_matrices=False)
        of_fit = modes @ directions[sizes > NEGLIGIBLE].T
        self.directions = np.pad(directions[sizes > NEGLIGIBLE], ((0, of_form.shape[1]), (0, 0)))
        self._addresses = list(dict.fromkeys((*addresses, *linear)))
        self.size = of_fit.shape[1] + of_form.shape[1]
        self._modes = np.zeros((len(self._addresses), self.size))
        self._modes[: len(addresses), : of_fit.shape[1]] = of_fit
        self._modes[[self._addresses.index(address) for address in linear], of_fit.shape[1] :] = of_form

    @cached_property
    def _zero(self) -> tuple[float, float, float]:
        liquid = self._equation.saturation(ZERO_AT * self._equation.Tc).liquid
        return float(liquid.T), float(liquid.h), float(liquid.s)

    @np.errstate(all="ignore")
    def displaced(self, errors: Array) -> Equation:
        changes = dict(zip(self._addresses, (self._modes @ errors).tolist(), strict=True))
        found = linearly_displaced(self._extended, changes)
        if self._is_singular:
            found = _with_stated_critical_point(found)
        else:
            found = replace(found, Tc=float(found.critical.T), rhoc=float(found.critical.rho))
        T, h, s = self._zero
        shifted = with_values_at(found, T, float(found.saturation(T).liquid.rho), h, s)
        # The zeros do not change the phase equilibrium, which takes longest to find.
        vars(shifted).update(residual=found.residual, saturation_curve=found.saturation_curve)
        return shifted

    def is_usable(self, draw: Equation) -> bool:
        """Whether it has a sound saturation line and sound single phases wherever the equation itself has."""
        return bool((self._sound(draw) >= self._sound_in_the_equation).all())

    @cached_property
    def _sound_in_the_equation(self) -> Array:
        return self._sound(self._equation)

    @cached_property
    def _tested_states(self) -> tuple[Array, Array]:
        regions = _single_phases(self._equation)
        T, rho = (np.concatenate(columns) for columns in zip(*regions.values(), strict=True))
        return T, self._equation.state(T, rho).p

    @np.errstate(all="ignore")
    def _sound(self, equation: Equation) -> Array:
        reduced = np.linspace(1 - self._equation.T_min / self._equation.critical.T, 0.002, 30)
        liquid, vapor = equation.saturation(np.maximum(equation.critical.T * (1 - reduced), self._equation.T_min))
        T, p = self._tested_states
        single = equation.state(T, equation.density(T, p))
        tests = [np.diff(vapor.p) >= 0, liquid.rho > vapor.rho, liquid.h > vapor.h]
        tests += [(state.cv > 0) & (state.stiffness > 0) for state in (liquid, vapor, single)]
        return np.concatenate(tests)
