"""The ideal-gas Helmholtz energy. It is kept in kelvin, so that it does not move with the reducing point."""

from dataclasses import dataclass, replace
from math import log

import numpy as np

from fitbench._support.arrays import Array

CONSTANT, EINSTEIN, POWER = 0.0, 1.0, 2.0  # the kinds of rows
FEWEST_COMPILED = 2000  # states


@dataclass(frozen=True)
class Einstein:
    """n ln(1 + factor exp(-theta/T)) in alpha0. The factor is -1 for a vibration, positive for an electronic level."""

    n: float
    theta: float
    factor: float = -1.0

    def shape(self, T: Array, order: int) -> Array:
        """tau^order d^order/dtau^order of the term, for n = 1."""
        x = self.theta / T
        e = self.factor * np.exp(-x)
        if order == 0:
            return np.log1p(e)
        share = e / (1 + e)
        if order == 1:
            return -x * share
        return x * x * share * (1 - share)


@dataclass(frozen=True)
class Power:
    """c (T/K)^t in cp0/R, for any t but 0. In alpha0 that is -c T^t/(t (t + 1)), or c ln(T)/T for t = -1."""

    c: float
    t: float

    def shape(self, T: Array, order: int) -> Array:
        """tau^order d^order/dtau^order of the term, for c = 1 and orders up to 2."""
        if order == 2:
            return -(T**self.t)
        if self.t == -1:
            return (np.log(T) - order) / T
        return T**self.t / (self.t + 1) * (1 if order else -1 / self.t)


@dataclass(frozen=True)
class IdealGas:
    """alpha0 = ln(rho) + a + b/T - (constant - 1) ln(T) + the terms, with rho in mol/m3 and T in K.

    `constant` is the constant part of cp0/R. `a` and `b` only set the zeros of entropy and energy.
    """

    constant: float
    einstein: tuple[Einstein, ...] = ()
    power: tuple[Power, ...] = ()
    a: float = 0.0
    b: float = 0.0

    def derivative(self, T: Array, order: int) -> Array:
        """tau^order d^order alpha0/dtau^order, for orders up to 2, without the ln(rho)."""
        if order == 2:
            total = np.full(np.shape(T), 1.0 - self.constant)
        else:
            total = self.b / T + (self.constant - 1 if order else self.a - (self.constant - 1) * np.log(T))
        for vibration in self.einstein:
            total += vibration.n * vibration.shape(T, order)
        for power in self.power:
            total += power.c * power.shape(T, order)
        return total

    def table(self, T: Array) -> Array:
        """Its three orders, as rows."""
        if T.size < FEWEST_COMPILED:
            return np.array([self.derivative(T, order) for order in range(3)])
        from fitbench.eos.ideal_kernel import ideal_table

        ideal_table(self.rows(), T.flatten(), *(table := np.empty((3, T.size))))
        return table.reshape(3, *T.shape)

    def rows(self) -> Array:
        """A row a term, with its kind last. The first holds the constant, a and b."""
        einstein = [(term.n, term.theta, term.factor, EINSTEIN) for term in self.einstein]
        power = [(term.c, term.t, 0, POWER) for term in self.power]
        return np.array([(self.constant, self.a, self.b, CONSTANT), *einstein, *power], float)

    @classmethod
    def of_rows(cls, rows: Array) -> "IdealGas":
        (constant, a, b, _), *terms = rows.tolist()
        einstein = tuple(Einstein(n, theta, factor) for n, theta, factor, kind in terms if kind == EINSTEIN)
        return cls(constant, einstein, tuple(Power(c, t) for c, t, _, kind in terms if kind == POWER), a, b)

    def reduced_offsets(self, T_reducing: float, rho_reducing: float) -> tuple[float, float]:
        """a1 and a2 of the printed form, alpha0 = ln(delta) + a1 + a2 tau + (constant - 1) ln(tau) + the terms."""
        return self.a + log(rho_reducing) - (self.constant - 1) * log(T_reducing), self.b / T_reducing

    def with_reduced_offsets(self, a1: float, a2: float, T_reducing: float, rho_reducing: float) -> "IdealGas":
        """The inverse of `reduced_offsets`."""
        return replace(self, a=a1 - log(rho_reducing) + (self.constant - 1) * log(T_reducing), b=a2 * T_reducing)
