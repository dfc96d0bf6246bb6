"""The ideal-gas blocks of an FLD file: cp0 (CP), or the Helmholtz energy (PH and PX)."""

import math

from fitbench.eos.ideal import IdealGas
from fitbench.formats.fld.records import Record
from fitbench.formats.parts.ideal_forms import IdealSum

MODELS = ("CP", "PH", "PX")


def read_ideal(block: Record, total: IdealSum, R: float) -> IdealGas:
    if not block.model.startswith(MODELS):
        raise block.error(f"the ideal-gas model {block.model!r} is not supported, only CP, PH and PX models")
    if block.model.startswith("CP"):
        _add_heat_capacity(block, total, R)
    else:
        _add_helmholtz_energy(block, total, in_kelvin=block.model.startswith("PX"))
    block.finish()
    return total.total()


def _add_heat_capacity(block: Record, total: IdealSum, R: float) -> None:
    block.skip(4, "the reducing values")
    T_unit, cp_unit = block.positive("the reducing T and cp", 2)
    powers, modes, cosh, sinh, *others = block.counts(2, 7)
    if any(others):
        raise block.error("only polynomial, exponential, cosh and sinh terms are supported in cp0")
    scale = cp_unit / R
    total.log_tau(-1)  # from cp0 to cv0
    for _ in range(powers):
        c, t = block.numbers("a polynomial term of cp0", 2)
        total.heat_capacity(scale * c / T_unit**t, t, total.T_reducing)
    for _ in range(modes):
        n, theta = block.numbers("an exponential term of cp0", 2)
        total.exponential(scale * n, abs(theta))  # REFPROP takes it in kelvin, whatever the reducing temperature
    for sign in [1] * cosh + [-1] * sinh:
        c, power, theta, inner, outer = block.numbers("a hyperbolic term of cp0", 5)
        if (power, inner, outer) != (-2, -1, -2) or not theta:
            raise block.error("a hyperbolic term of cp0 must have Aly and Lee's exponents -2, -1 and -2")
        total.exponential(-sign * scale * c / theta**2, 2 * abs(theta) * T_unit, 1, sign)


def _add_helmholtz_energy(block: Record, total: IdealSum, in_kelvin: bool) -> None:
    """A PX block has no limits, and repeats the constants of cp0/R where a PH block has reduced ones."""
    if not in_kelvin:
        block.skip(4, "the terms")
    logarithms, powers, modes, cosh, sinh, *others = block.counts(3, 8)
    if any(others):
        raise block.error("only logarithmic, power, Planck-Einstein, cosh and sinh terms are supported")
    for _ in range(logarithms):
        total.log_tau(math.prod(block.numbers("a logarithmic term", 2)))
    for _ in range(powers):
        n, t = block.numbers("a power term", 2)
        if in_kelvin and t not in (0, 1):
            n /= total.T_reducing**t * t * (1 - t)
        total.tau_power(n, t)
    for _ in range(modes):
        n, t = block.numbers("a Planck-Einstein term", 2)
        total.exponential(n, abs(t) * (1 if in_kelvin else total.T_reducing))
    for sign in [1] * cosh + [-1] * sinh:
        n, t = block.numbers("a hyperbolic term", 2)
        total.hyperbolic(n, abs(t) * total.T_reducing, sign)
