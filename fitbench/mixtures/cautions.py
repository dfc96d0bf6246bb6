"""What a mixture's flash tells its user: why a state is missing, and where its values are not to be trusted."""

import warnings
from collections.abc import Iterator, Mapping

import numpy as np

from fitbench._support.arrays import Array, evenly_spread
from fitbench._support.options import either
from fitbench.errors import FitbenchWarning
from fitbench.mixtures.equilibrium import MixtureEquilibrium
from fitbench.mixtures.freezing import supersaturation
from fitbench.mixtures.model import Mixture
from fitbench.mixtures.quality import LOWER, UPPER, Solutions
from fitbench.mixtures.three_phases import three_phase_range
from fitbench.units import si_unit

ROUNDING = 1e-9  # a state this close to a limit is inside it
MOST_EXAMINED = 3  # missing states of an array, for three phases
WATER = "7732-18-5"


def warn(text: str) -> None:
    warnings.warn(text, FitbenchWarning, stacklevel=5)


def _amount(name: str, value: float, digits: int = 6) -> str:
    return f"{value:.{digits}g} {si_unit(name)}".removesuffix(" 1")


def _at(given: Mapping[str, Array], number: int) -> str:
    return " and ".join(f"{name} = {_amount(name, values[number])}" for name, values in given.items())


def _share(where: Array) -> str:
    return f" ({where.sum()} of {where.size} states)" if where.size > 1 else ""


def _three_phase_place(mixture: Mixture, z: Array, name: str, given: float) -> str:
    if not (ends := three_phase_range(mixture, z, name, given)):
        return ""
    low, high = (_amount("p" if name == "T" else "T", end, 5) for end in ends)
    return f"at {low}" if low == high or np.count_nonzero(z) == 2 else f"from {low} to {high}"


def why_missing(mixture: Mixture, z: Array, given: Mapping[str, Array], missing: Array, three_phases: Array) -> str:
    """Of one of the missing states, which is one with three phases if there is any."""
    numbers = np.flatnonzero(missing)
    if three_phases.any():
        first = np.flatnonzero(three_phases)[0]
        return (
            f"{mixture.name} has three phases or more at {_at(given, first)}, such as a vapor with two liquids or "
            "with a liquid and a solid, and fitbench calculates two at most"
        )
    if "x" not in given:
        return f"{mixture.name} has no state at {_at(given, numbers[0])}"
    name = next(iter(given))
    for number in numbers[evenly_spread(len(numbers), MOST_EXAMINED)]:
        if place := _three_phase_place(mixture, z[number], name, given[name][number]):
            return (
                f"{mixture.name} has no state of two phases at {_at(given, number)}: at that {name} it has three "
                f"phases {place}, two liquids and a vapor, and fitbench calculates two at most"
            )
    if given["x"][numbers[0]] < 0.5:
        other_cause = "its liquid may not dissolve so much of one component"
    else:
        other_cause = "a component may freeze out before a liquid forms"
    at = _at(given, numbers[0])
    return f"{mixture.name} has no state at {at}: it may be beyond the critical point, or {other_cause}"


def of_other_solutions(mixture: Mixture, given: Mapping[str, Array], found: Solutions, chosen: Array) -> Iterator[str]:
    several = np.bincount(found.state, minlength=len(given["x"])) > 1
    if not several.any():
        return
    number = np.flatnonzero(several)[0]
    rows = np.flatnonzero(found.state == number)
    taken = np.intersect1d(rows, chosen)[0]
    unknown = "p" if "T" in given else "T"
    others = " and ".join(_amount(unknown, found.unknown[row]) for row in rows if row != taken)
    branch = UPPER if taken == rows[0] else LOWER
    how = either(f"--branch {branch}", f"branch={branch!r}")
    yield (
        f"{mixture.name} has {len(rows)} states at {_at(given, number)}{_share(several)}. The one at "
        f"{unknown} = {_amount(unknown, found.unknown[taken])} is given, and not that at {others}; "
        f"{how} gives the one of the {'highest' if branch == UPPER else 'lowest'} {unknown}"
    )


def _of_solids(state: MixtureEquilibrium, T: Array, p: Array, z: Array) -> Iterator[tuple[str, Array]]:
    """Each sentence, with the states that it is about."""
    mixture = state.mixture
    two = np.isfinite(np.ravel(state.x))
    rho = np.where(two, np.ravel(state.vapor.rho), np.ravel(state.rho))
    excess = supersaturation(mixture, T, p, rho, np.where(two[:, None], state.vapor.z.reshape(z.shape), z))
    condensed = state._frozen[:, None] & (state.liquid.z.reshape(z.shape) > 0.5)
    for number, equation in enumerate(mixture.components):
        name = equation.fluid.name
        solid = "solid (ice, or a gas hydrate)" if equation.fluid.cas == WATER else "solid"
        for where, outcome in (
            (
                condensed[:, number],
                "Its equation has no liquid so cold, so the phase `liquid` is the solid, with estimated values",
            ),
            (
                (excess[:, number] > 0) & ~condensed[:, number],
                "The values are those of a supercooled fluid",
            ),
        ):
            if where.any():
                at = _at({"T": T, "p": p}, np.flatnonzero(where)[0])
                yield f"{mixture.name}: {name} would freeze out as a {solid} at {at}{_share(where)}. {outcome}", where


def of_range(state: MixtureEquilibrium) -> Iterator[str]:
    """A mixture's range is the mean of its components' ranges, by mole fraction."""
    mixture = state.mixture
    z = state.z.reshape(-1, len(mixture.components))
    p = np.ravel(state.p)
    T = np.where(np.isnan(p), np.nan, np.ravel(state.T))
    freezing = np.zeros(len(T), bool)
    for text, where in _of_solids(state, T, p, z):
        freezing |= where
        yield text
    coldest, hottest, highest = (z @ [(one.T_min, one.T_max, one.p_max) for one in mixture.components]).T
    for name, values, side, limit, beyond in (
        ("T", T, "below", coldest, ((1 - ROUNDING) * coldest > T) & ~freezing),
        ("T", T, "above", hottest, (1 + ROUNDING) * hottest < T),
        ("p", p, "above", highest, (1 + ROUNDING) * highest < p),
    ):
        if beyond.any():
            first = np.flatnonzero(beyond)[0]
            yield (
                f"{name} = {_amount(name, values[first])} is {side} the range of {mixture.name}{_share(beyond)}, which "
                f"ends at {_amount(name, limit[first], 4)} for this composition; the values are extrapolated"
            )
