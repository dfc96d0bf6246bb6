"""Truncated Taylor series in two variables: exact derivatives of any formula, without symbolic algebra.

With tau (1 + x) and delta (1 + y) as the variables, the coefficient of x^j y^k is A[j,k]/(j! k!).
"""

from __future__ import annotations

from math import factorial
from typing import Any

import numpy as np

Order = tuple[int, int]


class Jet:
    __array_ufunc__ = None  # so that NumPy numbers leave mixed arithmetic to this class

    def __init__(self, coefficients: dict[Order, Any], orders: frozenset[Order]) -> None:
        self.coefficients = coefficients  # absent means zero
        self.orders = orders

    @classmethod
    def variable(cls, value: Any, order: Order, orders: frozenset[Order]) -> Jet:
        return cls({key: value for key in ((0, 0), order) if key in orders}, orders)

    def derivative(self, j: int, k: int) -> Any:
        return self.coefficients.get((j, k), 0.0) * (factorial(j) * factorial(k))

    def __add__(self, other: Any) -> Jet:
        total = dict(self.coefficients)
        for order, value in other.coefficients.items() if isinstance(other, Jet) else [((0, 0), other)]:
            total[order] = total[order] + value if order in total else value
        return Jet(total, self.orders)

    def __mul__(self, other: Any) -> Jet:
        if not isinstance(other, Jet):
            return Jet({order: value * other for order, value in self.coefficients.items()}, self.orders)
        product: dict[Order, Any] = {}
        for (j1, k1), a in self.coefficients.items():
            for (j2, k2), b in other.coefficients.items():
                if (order := (j1 + j2, k1 + k2)) in self.orders:
                    product[order] = product[order] + a * b if order in product else a * b
        return Jet(product, self.orders)

    __radd__ = __add__
    __rmul__ = __mul__

    def __pos__(self) -> Jet:
        return self

    def __neg__(self) -> Jet:
        return self * -1.0

    def __sub__(self, other: Any) -> Jet:
        return self + -other

    def __rsub__(self, other: Any) -> Jet:
        return -self + other

    def __truediv__(self, other: Any) -> Jet:
        return self * other**-1.0

    def __rtruediv__(self, other: Any) -> Jet:
        return self**-1.0 * other

    def __rpow__(self, base: Any) -> Jet:
        return (self * np.log(base)).exp()

    def __pow__(self, exponent: Any) -> Jet:
        if isinstance(exponent, Jet):
            return (self.log() * exponent).exp()
        series = []
        binomial = 1.0
        for i in range(self._degree + 1):
            if not np.any(binomial):  # a whole power ends here, and its base may be zero
                break
            series.append(binomial * self._value ** (exponent - i))
            binomial = binomial * (exponent - i) / (i + 1)
        return self._compose(series)

    def exp(self) -> Jet:
        value = np.exp(self._value)
        return self._compose([value / factorial(i) for i in range(self._degree + 1)])

    def log(self) -> Jet:
        return self._compose([np.log(self._value), *(-((-self._value) ** -i) / i for i in range(1, self._degree + 1))])

    def sqrt(self) -> Jet:
        return self**0.5

    def sinh(self) -> Jet:
        return (self.exp() - (-self).exp()) * 0.5

    def cosh(self) -> Jet:
        return (self.exp() + (-self).exp()) * 0.5

    def tanh(self) -> Jet:
        t = np.tanh(self._value)
        s = 1 - t * t
        return self._compose([t, s, -t * s, s * (t * t - 1 / 3), t * s * (2 / 3 - t * t)][: self._degree + 1])

    @property
    def _value(self) -> Any:
        return self.coefficients[0, 0]

    @property
    def _degree(self) -> int:
        return max(j + k for j, k in self.orders)

    def _compose(self, series: list[Any]) -> Jet:
        """f(self), from the Taylor coefficients of f at this jet's value, by Horner's rule."""
        change = Jet({order: value for order, value in self.coefficients.items() if order != (0, 0)}, self.orders)
        result = Jet({(0, 0): series[-1]}, self.orders)
        for coefficient in reversed(series[:-1]):
            result = result * change + coefficient
        return result
