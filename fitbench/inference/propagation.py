"""From the errors of the data and the priors to those of the parameters.

To first order, an error e in the residuals moves the parameters by -(J^T J)^-1 J^T e. The covariance of e is not the
one that the weights imply, so it is put in explicitly (a sandwich estimate). Each data set has its own scatter, and a
systematic error with an offset and drifts; the priors are as wrong as the library's fluids are unlike each other.
Constraints are left out: they say what is impossible, not what is known.
"""

import numpy as np

from fitbench.eos.layout import Array
from fitbench.inference.posterior import Round
from fitbench.inference.uncertainty import Uncertainty
from fitbench.inference.weights import Weights, typical_size
from fitbench.problem.residuals import Sample

DRIFT = 0.6  # of the offset's standard deviation, across one standard deviation of the set's range
TOLERATED = 1.5  # stated uncertainties: scatter beyond this is put down to the equation


def _misfit(sample: Sample, weights: Weights) -> dict[str, float]:
    """By property, the scatter that most sets have in excess of their uncertainty, which the form cannot follow."""
    excess: dict[str, list[float]] = {}
    for i in sample.by_dataset.values():
        if len(i := i[np.isfinite(weights.errors[i])]) >= 5:
            spread = typical_size(weights.errors[i] - np.median(weights.errors[i]))
            beyond = np.sqrt(max(spread**2 - (TOLERATED * typical_size(weights.stated[i])) ** 2, 0))
            excess.setdefault(sample.property[i[0]], []).append(float(beyond))
    return {name: size for name, sizes in excess.items() if (size := float(np.median(sizes))) > 0}


def _systematic_shapes(sample: Sample, i: Array, density: Array) -> Array:
    columns = [np.ones(len(i))]
    for variable in (sample.T[i], np.nan_to_num(density[i])):
        if (spread := np.std(variable)) > 1e-3 * np.mean(variable):
            columns.append(DRIFT * (variable - np.mean(variable)) / spread)
    return np.array(columns)


def estimate_uncertainty(built: Round) -> Uncertainty:
    """From the objective at its minimum."""
    objective, point, weights = built.objective, built.point, built.weights
    model, J = objective.model, objective.linearize(point).jacobian
    sample, data = built.posterior.sample, built.posterior.data
    first, density = data.count, point.solution.rho[data.states]
    sensitivity = data.sensitivity(J[:first])
    sources = []
    for i in sample.by_dataset.values():
        if len(i := i[np.isfinite(weights.sigma[i])]):
            errors, stated = weights.errors[i], weights.stated[i]
            claimed, offset = float(np.median(stated)), float(np.median(errors))
            profile = np.clip(stated / claimed, 0.5, 30)
            scatter = np.hypot(weights.scatter[i], 0.3 * stated)
            # Stated uncertainties are loose, but a set's agreement with a fit that follows it proves little.
            systematic = max(np.sqrt(claimed * max(typical_size(errors / profile), 0.1 * claimed)), abs(offset))
            shapes = _systematic_shapes(sample, i, density) * systematic * profile * np.sign(data.per_density[i])
            sources += [sensitivity[i] * scatter[:, None], shapes @ sensitivity[i]]
    for modes in [*(prior.error_modes() for prior in built.posterior.priors), built.posterior.critical.error_modes()]:
        sources.append(modes.T @ J[first : first + len(modes)])
        first += len(modes)
    sources.append(J[first:])
    _, sizes, directions = np.linalg.svd(np.linalg.qr(J, mode="r"))
    inverse = directions.T / (sizes**2 + 1e-4) @ directions  # a parameter that nothing determines stays finite
    modes = inverse @ np.asarray(np.linalg.qr(np.vstack(sources), mode="r")).T
    surface, addresses = point.solution.surface, tuple(one.address for one in model.moving)
    return Uncertainty(surface.equation, addresses, model.chain(surface) @ modes, _misfit(sample, weights))
