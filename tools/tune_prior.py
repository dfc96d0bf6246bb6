"""Judge the prior of similar fluids by leaving each library equation out in turn.

    python tools/tune_prior.py [NAME=VALUE...]

Part of a fluid's features is shown, as typical data would show them, and the rest is predicted. The columns are the
mean negative log density of those predictions (Student's, with four degrees of freedom), their geometric mean error,
and the share within two standard deviations. Each argument tries another value of a constant of priors/similar.py.
"""

import sys
from unittest.mock import patch

import numpy as np

from fitbench.fluids import Fluid
from fitbench.kinds.equation.priors import library, similar
from fitbench.kinds.equation.priors.features import FAMILY, REDUCED_T
from fitbench.kinds.equation.priors.gaussian import SLACK

# The families that are shown, and the range of T/Tc.
SHOWN = (
    (("vapor pressure",), 0.6, 1),
    (("vapor pressure", "liquid density"), 0.45, 0.7),
    (("vapor pressure", "vapor Z", "B"), 0.7, 5),
    (("vapor pressure", "liquid density", "liquid stiffness", "compressed density"), 0, 0.8),
)


def scores(entry: library.Entry) -> list[list[float]]:
    belief = similar.similar_fluids(library.others(entry.equation.fluid, entry.equation.Tc), entry.descriptors)
    C = belief.covariance + np.diag(np.diag(belief.covariance)) * SLACK**2
    miss = entry.features - belief.mean
    known = entry.in_range & np.isfinite(miss)
    rows = []
    for families, low, high in SHOWN:
        shown = np.isin(FAMILY, families) & (low < REDUCED_T) & (high > REDUCED_T)
        a = np.flatnonzero(known & shown)
        b = np.flatnonzero(known & ~shown)
        gain = np.linalg.solve(C[np.ix_(a, a)], C[np.ix_(a, b)]).T
        error = miss[b] - gain @ miss[a]
        sigma = np.sqrt(np.diag(C)[b] - np.einsum("ij,ji->i", gain, C[np.ix_(a, b)]))
        density = np.log(sigma) + 2.5 * np.log1p((error / sigma) ** 2 / 4)
        rows.append([density.mean(), np.log(np.abs(error) + 1e-3).mean(), np.mean(np.abs(error) < 2 * sigma)])
    return rows


def show(label: str) -> None:
    similar._smooth.cache_clear()
    judged = [entry for entry in library.others(Fluid("none")) if entry.trust == 1 and entry.equation.Tc > 100]
    density, error, inside = np.mean([scores(entry) for entry in judged], axis=(0, 1))
    print(f"{label:24}{density:8.3f}{100 * np.exp(error):7.2f} %{100 * inside:6.1f} %", flush=True)


if __name__ == "__main__":
    show("as they are")
    for change in sys.argv[1:]:
        name, _, value = change.partition("=")
        with patch.object(similar, name, float(value)):
            show(change)
