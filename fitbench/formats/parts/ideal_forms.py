"""The ways in which other programs write the ideal-gas part, gathered into one IdealGas."""

from dataclasses import dataclass, field
from math import log

from fitbench.eos.ideal import Einstein, IdealGas, Power


@dataclass
class IdealSum:
    """Starts as ln(delta); each method adds one printed term to alpha0."""

    T_reducing: float
    rho_reducing: float
    a: float = 0.0
    b: float = 0.0
    logarithm: float = 0.0  # the coefficient of -ln(T)
    einstein: list[Einstein] = field(default_factory=list)
    power: list[Power] = field(default_factory=list)

    def linear(self, a1: float, a2: float) -> None:
        """a1 + a2 tau"""
        self.a += a1
        self.b += a2 * self.T_reducing

    def log_tau(self, n: float) -> None:
        """n ln(tau)"""
        self.logarithm += n
        self.a += n * log(self.T_reducing)

    def tau_power(self, n: float, t: float) -> None:
        """n tau^t"""
        if t in (0, 1):
            self.linear(n * (1 - t), n * t)
        elif n:
            self.power.append(Power(n * self.T_reducing**t * t * (1 - t), -t))

    def exponential(self, n: float, theta: float, c: float = 1.0, d: float = -1.0) -> None:
        """n ln(c + d exp(-theta/T))"""
        if theta < 0:  # take the growing exponential out of the logarithm
            self.b -= n * theta
            theta, c, d = -theta, d, c
        if n:
            self.a += n * log(c)
            self.einstein.append(Einstein(n, theta, d / c))

    def hyperbolic(self, n: float, theta: float, sign: int) -> None:
        """n ln(cosh(theta/T)) for sign = 1, and n ln(sinh(theta/T)) for sign = -1"""
        self.b += n * theta
        self.exponential(n, 2 * theta, 0.5, 0.5 * sign)

    def heat_capacity(self, c: float, t: float, T0: float) -> None:
        """The part c T^t of cp0/R, integrated from T0"""
        if t == 0:
            self.logarithm += c
            self.a += c * (1 + log(T0))
            self.b -= c * T0
        elif c:
            self.power.append(Power(c, t))
            self.a += c * T0**t / t
            self.b -= c * (log(T0) - 1 if t == -1 else T0 ** (t + 1) / (t + 1))

    def total(self) -> IdealGas:
        a = self.a - log(self.rho_reducing)
        return IdealGas(self.logarithm + 1, tuple(self.einstein), tuple(self.power), a, self.b)
