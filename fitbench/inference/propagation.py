"""The covariance of the parameters, by Laplace's approximation to their posterior.

Constraints are left out: they say what is impossible, not what is known.
"""

from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from fitbench.eos.layout import Array
from fitbench.inference.consensus import form_errors
from fitbench.inference.form_error import USUAL
from fitbench.inference.likelihood import CONSTANTS
from fitbench.inference.posterior import Round
from fitbench.inference.uncertainty import COVERAGE_FACTOR, Uncertainty
from fitbench.problem.surface import Address
from fitbench.quantities import SATURATED_LIQUID

# A fit follows a set that nothing contradicts, so its small deviations do not show that its errors are small. The
# bands take each systematic error at this many times its usual size at least: twice that holds 95 % of its tails.
UNSEEN = float(stdtrit(CONSTANTS["freedom"]["offset"], 0.975)) / COVERAGE_FACTOR


def _widened(modes: Array, response: Array, more: float) -> Array:
    """With more variance in one parameter, which the others follow as they did."""
    size = np.linalg.norm(response)
    return modes + np.outer(modes @ response, response) / size**2 * (np.hypot(1, more / size) - 1) if size else modes


def estimate_uncertainty(built: Round) -> Uncertainty:
    """From the objective at its minimum. It leaves that with other weights."""
    objective, point, weights, posterior = built.objective, built.point, built.weights, built.posterior
    wider = np.abs(weights.shapes) > UNSEEN * np.abs(weights.usual)
    posterior.data.weigh(weights.sigma, np.where(wider, weights.shapes, UNSEEN * weights.usual))
    shown = {name: error.size for name, error in form_errors(built).items()}
    misfit = USUAL | {name: float(np.hypot(size, USUAL.get(name, 0))) for name, size in shown.items()}
    model, J = objective.model, objective.linearize(point).jacobian
    _, sizes, directions = np.linalg.svd(np.linalg.qr(J, mode="r"))
    modes = directions.T / np.sqrt(sizes**2 + 1e-4)  # a parameter that nothing determines stays finite
    surface, addresses = point.solution.surface, tuple(one.address for one in model.moving)
    modes = model.chain(surface) @ modes
    if posterior.least_u_Tc and Address("Tc") in addresses:
        modes = _widened(modes, modes[addresses.index(Address("Tc"))], posterior.least_u_Tc * surface.equation.Tc)
    found = Uncertainty(surface.equation, addresses, modes, misfit)
    for name, reduced_T, more in (
        ("rho_liquid", 0.7, posterior.least_u_density),
        ("psat", 0.6, posterior.least_u_psat),
    ):
        if more:
            T, nowhere = np.array([reduced_T * surface.equation.Tc]), np.full(1, np.nan)
            value, response, _ = found.errors_at(name, T, nowhere, nowhere, np.array([SATURATED_LIQUID], object))
            found = replace(found, modes=_widened(found.modes, np.nan_to_num(response[0]), more * value[0]))
    return found
