"""The uncertainty of a fitted equation: the covariance of regression.covariance, widened where it knows too little.

Constraints are left out: they say what is impossible, not what is known.
"""

from dataclasses import replace

import numpy as np

from fitbench.pure.objective.form_error import USUAL
from fitbench.pure.objective.posterior import Round
from fitbench.pure.objective.surface import Address
from fitbench.pure.uncertainty import Uncertainty
from fitbench.quantities import SATURATED_LIQUID
from fitbench.regression.covariance import modes_of, shapes_for_bands, widened

LEAST_PRECISION = 1e-4  # in the solver's coordinates


def estimate_uncertainty(built: Round) -> Uncertainty:
    """From the objective at its minimum."""
    job, model, surface = built.posterior.job, built.objective.model, built.point.solution.surface
    data = built.posterior.data.weighed(built.weights.sigma, shapes_for_bands(built.weights))
    modes = modes_of(built.objective.with_data(data).linearize(built.point).jacobian, LEAST_PRECISION)
    modes, addresses, Tc = model.chain(surface) @ modes, tuple(one.address for one in model.moving), surface.equation.Tc
    if job.least_u_Tc and Address("Tc") in addresses:
        modes = widened(modes, modes[addresses.index(Address("Tc"))], job.least_u_Tc * Tc)
    misfit = USUAL | {name: float(np.hypot(x.size, USUAL.get(name, 0))) for name, x in built.form_errors.items()}
    found = Uncertainty(surface.equation, addresses, modes, misfit)
    for name, T, more in (("rho_liquid", 0.7 * Tc, job.least_u_density), ("psat", 0.6 * Tc, job.least_u_psat)):
        if more:
            state = *np.array([[T], [np.nan], [np.nan]]), np.array([SATURATED_LIQUID], object)
            value, response, _ = found.errors_at(name, *state)
            found = replace(found, modes=widened(found.modes, np.nan_to_num(response[0]), more * value[0]))
    return found
