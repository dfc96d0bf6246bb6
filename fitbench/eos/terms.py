"""The terms of the residual Helmholtz energy."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from fitbench._support.arrays import Array
from fitbench.eos.formula import parse
from fitbench.eos.jets import Jet
from fitbench.eos.layout import ORDERS

MAX_TERMS = 200


@dataclass(frozen=True)
class Term:
    """One term of the residual Helmholtz energy.

    Its value is `n tau^t delta^d exp(-g delta^l - h tau^m - eta (delta - epsilon)^2 - beta (tau - gamma)^2)`. As in the
    literature, l = 0 or m = 0 means that the part with that exponent is absent.

    Parameters
    ----------
    n, t, d : float
        The coefficient, and the exponents of tau and delta. If n is 0 in every term of a form, the fit chooses the
        starting values of the coefficients.
    l, g, m, h, eta, epsilon, beta, gamma : float, optional
        The numbers inside the exponential. Leave them all out for a polynomial term.

    Examples
    --------
    >>> Term(0, t=1.5, d=2, l=1).family
    'exponential'
    """

    n: float
    t: float
    d: float
    l: float = 0
    g: float = 1
    eta: float = 0
    epsilon: float = 0
    beta: float = 0
    gamma: float = 0
    m: float = 0
    h: float = 1

    @property
    def family(self) -> str:
        if self.eta or self.beta:
            return "gaussian"
        return "exponential" if self.l or self.m else "polynomial"


@dataclass(frozen=True)
class FormulaTerm:
    """A residual term that is written as a formula in `tau`, `delta` and named parameters.

    It is slower to evaluate than a Term, but its derivatives are just as exact.

    Parameters
    ----------
    formula : str
        It may use + - * / ^, exp, log, sqrt, sinh, cosh and tanh. It is parsed, and never executed as Python.
    parameters : mapping
        The value of each parameter, by its name.

    Examples
    --------
    >>> term = FormulaTerm("n * tau^t * delta^2 / (1 + b * delta)", {"n": 0.0, "t": 1.5, "b": 0.3})
    """

    formula: str
    parameters: Mapping[str, float] = field(default_factory=dict)
    family: str = "formula"

    def __post_init__(self) -> None:
        parse(self.formula).require({"tau", "delta", *self.parameters})

    def table(self, tau: Array, delta: Array, rows: int, **changed: complex | Array) -> Array:
        orders = frozenset(ORDERS[:rows])
        variables = {
            "tau": Jet.variable(tau, (1, 0), orders),
            # Non-analytic terms hold powers of (delta - 1)^2, whose series has no value at exactly 1.
            "delta": Jet.variable(np.where(delta == 1, 1 + 2e-15, delta), (0, 1), orders),
        }
        jet = Jet({(0, 0): np.zeros_like(tau)}, orders) + parse(self.formula)(
            {**self.parameters, **changed, **variables}
        )
        return np.array(np.broadcast_arrays(*(jet.derivative(j, k) for j, k in ORDERS[:rows])))
