"""The equilibrium state of a mixture from a pair of properties, on numbers or arrays."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from fitbench._support.arrays import Array
from fitbench.eos.equation import CHUNK
from fitbench.eos.flash import checked_pair
from fitbench.errors import InputError
from fitbench.mixtures import cautions
from fitbench.mixtures.coexistence import no_splits
from fitbench.mixtures.equilibrium import MixtureEquilibrium
from fitbench.mixtures.frost import with_frost
from fitbench.mixtures.isolines import on_isoline
from fitbench.mixtures.model import Mixture
from fitbench.mixtures.quality import LOWER, UPPER, Solutions, chosen_solutions, stable_solutions
from fitbench.mixtures.splitting import Equilibria, stable_phases

PAIRS = ("T", "p"), ("T", "x"), ("p", "x"), ("T", "rho"), ("T", "v"), ("p", "h"), ("p", "s")
LEAST_P = 1e-100  # stands for the ideal-gas limit


def _chunks(count: int) -> list[slice]:
    return [slice(start, start + CHUNK) for start in range(0, max(count, 1), CHUNK)]


def _at_quality(
    mixture: Mixture, z: Array, given: Mapping[str, Array], branch: str | None
) -> tuple[Equilibria, list[str]]:
    """And a warning, where there was a choice among solutions."""
    name = next(iter(given))
    parts = []
    for chunk in _chunks(len(z)):
        part = stable_solutions(mixture, z[chunk], given["x"][chunk], name, given[name][chunk], every=bool(branch))
        parts.append(part._replace(state=part.state + chunk.start))
    solutions = Solutions(*map(np.concatenate, zip(*parts, strict=True)))
    chosen = chosen_solutions(mixture, solutions, z, name, branch)
    splits = no_splits(z)
    splits[solutions.state[chosen]] = solutions.splits[chosen]
    nothing = np.full(len(z), np.nan)
    found = Equilibria(given.get("T", nothing), nothing, splits, np.zeros(len(z), bool))
    return found, [] if branch else list(cautions.of_other_solutions(mixture, given, solutions, chosen))


def _at_properties(mixture: Mixture, z: Array, given: Mapping[str, Array]) -> Equilibria:
    name = list(given)[1]
    parts = []
    for chunk in _chunks(len(z)):
        first, second = (values[chunk] for values in given.values())
        if name == "p":
            p = np.maximum(second, LEAST_P)
            parts.append(with_frost(mixture, stable_phases(mixture, first, p, z[chunk]), p, z[chunk]))
        elif name == "v":
            parts.append(on_isoline(mixture, z[chunk], first, "rho", 1 / second))
        else:
            parts.append(on_isoline(mixture, z[chunk], first, name, second))
    found = Equilibria(*map(np.concatenate, zip(*parts, strict=True)))
    found.splits[found.three_phases] = np.nan
    return found


def _checked(pair: Mapping[str, ArrayLike], branch: str | None) -> dict[str, Array]:
    given = checked_pair(dict(pair))
    if (names := tuple(given)) not in PAIRS:
        raise InputError(f"a mixture's state is fixed by T with p, rho, v or x, or by p with x, h or s; not {names}")
    if branch not in (None, LOWER, UPPER):
        raise InputError(f"the branch is {LOWER} or {UPPER}, not {branch!r:.40}")
    if branch and "x" not in given:
        raise InputError("a branch can be chosen only where the vapor fraction x is given")
    return given


@np.errstate(all="ignore")
def flash_mixture(
    mixture: Mixture, z: Array, pair: Mapping[str, ArrayLike], branch: str | None = None
) -> MixtureEquilibrium:
    given = _checked(pair, branch)
    try:
        shape = np.broadcast_shapes(next(iter(given.values())).shape, z.shape[:-1])
    except ValueError:
        raise InputError("the compositions and the states must have matching shapes") from None
    given = {name: np.broadcast_to(values, shape).flatten() for name, values in given.items()}
    z = np.broadcast_to(z, (*shape, z.shape[-1])).reshape(-1, z.shape[-1]).copy()
    if "x" in given:
        found, doubts = _at_quality(mixture, z, given, branch)
    else:
        found = _at_properties(mixture, z, given)
        doubts = []
    state = MixtureEquilibrium(mixture, z, found.T, found.rho, found.splits, shape)
    if "p" in given:
        state.__dict__["p"] = np.where(np.isnan(state.rho), np.nan, given["p"].reshape(shape))[()]
    missing = np.isnan(np.ravel(state.rho)) & ~np.isnan(sum(given.values()))
    if missing.any():
        cause = cautions.why_missing(mixture, z, given, missing, found.three_phases)
        if not shape:
            raise InputError(cause)
        doubts.append(f"{cause} ({missing.sum()} of {missing.size} states are NaN)")
    for text in (*doubts, *cautions.of_range(state)):
        cautions.warn(text)
    return state
