"""The uncertainty of a fitted equation: the covariance of regression.covariance, widened where it knows too little.

Constraints are left out: they say what is impossible, not what is known.
"""

from dataclasses import replace

import numpy as np

from fitbench._support.arrays import Array
from fitbench.kinds.equation.objective.form_error import USUAL
from fitbench.kinds.equation.objective.posterior import Round
from fitbench.kinds.equation.objective.surface import Address
from fitbench.kinds.equation.uncertainty import EquationUncertainty
from fitbench.regression.calibration import CALIBRATIONS, Calibration
from fitbench.regression.covariance import leverages, modes_of, shapes_for_bands, usual_for_bands, widened
from fitbench.units.quantities import SATURATED_LIQUID

# Of the prior of similar fluids. Student's distribution asks for 1.4, but the library has few unusual molecules.
SIMILAR_COVERAGE = 1.8  # tools/tune.py judges it
LEAST_PRECISION = 1e-4  # in the solver's coordinates


def _calibration(built: Round) -> Calibration:
    return CALIBRATIONS["update" if built.posterior.job.old else "equation"]


def _widths(built: Round) -> Array:
    """For each residual, the factor that turns the scale of its Student distribution into a standard uncertainty."""
    posterior = built.posterior
    ends = built.objective.ends
    widths = np.ones(len(built.point.residuals))
    first = len(posterior.priors)
    widths[ends[0] : ends[first]] = SIMILAR_COVERAGE
    if posterior.job.old and built.evidence:
        for number, factor in enumerate(posterior.job.old.widths(built.evidence), first):
            widths[ends[number] : ends[number + 1]] = factor
        if posterior.kept:  # to keep a value is a choice, and no knowledge of it
            number = first + len(posterior.previous)
            widths[ends[number] : ends[number + 1]] = np.inf
    widths[ends[0] : ends[first + len(posterior.previous)]] *= _calibration(built).prior
    return widths


def _modes(built: Round, with_data: bool) -> Array:
    """In the solver's coordinates."""
    objective = built.objective
    weights = built.weights
    count = built.posterior.data.count
    J = objective.linearize(built.point).jacobian / (widths := _widths(built)[:, None])
    if not with_data:
        return modes_of(J[count:], LEAST_PRECISION)
    sample = built.posterior.sample
    usual = usual_for_bands(sample, weights, _calibration(built))
    leverage = leverages(sample, weights, usual, J[:count] @ modes_of(J, LEAST_PRECISION))
    data = built.posterior.data.weighed(weights.sigma, shapes_for_bands(sample, weights, usual, leverage))
    objective = objective.with_data(data)
    J = objective.linearize(built.point).jacobian / widths
    modes = modes_of(J, LEAST_PRECISION)
    if not built.posterior.job.old:
        return modes
    # An update that holds back from its data may be wrong by the step that it has not taken.
    residuals = objective.point(built.point.x, built.point.solution).residuals / widths[:, 0]
    return np.c_[modes, modes @ (residuals @ J @ modes)]


def _trusted_states(built: Round) -> dict[str, Array]:
    """By property, a row for each trusted point: T, ρ/ρc, and what its set's deviations have beyond its uncertainty."""
    sample = built.posterior.sample
    weights = built.weights
    usable = sample.trusted & np.isfinite(weights.errors)
    if not usable.any():
        return {}
    solution = built.point.solution
    delta = solution.rho[built.posterior.data.states] / solution.surface.equation.rhoc
    excess = np.sqrt(np.maximum(sample.mean(np.where(usable, weights.errors**2 - weights.stated**2, 0)), 0))
    rows = np.c_[sample.T, delta, excess]
    return {name: rows[i[usable[i]]] for name, i in sample.by_property.items() if usable[i].any()}


def estimate_uncertainty(built: Round, with_data: bool = True) -> EquationUncertainty:
    """From the objective at its minimum. Without its data, it is that of the prior."""
    job = built.posterior.job
    model = built.objective.model
    surface = built.point.solution.surface
    modes = model.chain(surface) @ _modes(built, with_data)
    addresses = tuple(one.address for one in model.moving)
    Tc = surface.equation.Tc
    if job.least_u_Tc and Address("Tc") in addresses:
        modes = widened(modes, modes[addresses.index(Address("Tc"))], job.least_u_Tc * Tc)
    misfit = USUAL | {name: float(np.hypot(x.size, USUAL.get(name, 0))) for name, x in built.form_errors.items()}
    trusted = _trusted_states(built) if with_data else {}
    found = EquationUncertainty(surface.equation, addresses, modes, misfit, trusted=trusted)
    for name, T, more in (("rho_liquid", 0.7 * Tc, job.least_u_density), ("psat", 0.6 * Tc, job.least_u_psat)):
        if more:
            state = *np.array([[T], [np.nan], [np.nan]]), np.array([SATURATED_LIQUID], object)
            value, response, _ = found.errors_at(name, *state)
            found = replace(found, modes=widened(found.modes, np.nan_to_num(response[0]), more * value[0]))
    return found
