"""Running one round with the default solver, or with any method of lmfit."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from fitbench._support.arrays import Array
from fitbench.errors import SettingError
from fitbench.regression import solver

if TYPE_CHECKING:
    import lmfit

WITH_JACOBIAN = ("leastsq", "least_squares")
WITH_HESSIAN = ("dogleg", "trust-ncg", "trust-exact", "trust-krylov")
WITH_GRADIENT = ("lbfgsb", "bfgs", "cg", "tnc", "slsqp", "newton", "trust-constr", *WITH_HESSIAN)
GLOBAL = ("differential_evolution", "brute", "shgo", "dual_annealing")
OTHERS = ("nelder", "powell", "cobyla", "basinhopping", "ampgo", "emcee")
METHODS = ("default", *WITH_JACOBIAN, *WITH_GRADIENT, *GLOBAL, *OTHERS)
SEEDED = ("differential_evolution", "dual_annealing", "basinhopping", "emcee")
GLOBAL_REACH = 1.0  # global methods need finite bounds: this far from the start, in the solver's coordinates


class SumOfSquares(solver.Minimized, Protocol):
    """The flat residuals include the one-sided ones, as zeros where they are negative."""

    @property
    def names(self) -> Sequence[str]: ...

    def flat_residuals(self, point: Any) -> Array: ...

    def flat_jacobian(self, point: Any) -> Array: ...


class _OutOfSteps(Exception):
    pass


class Adapter:
    """The objective as lmfit wants it. It keeps the best point itself, since lmfit returns the last."""

    def __init__(self, objective: SumOfSquares, point: Any, accepted: Callable[[Any], None], budget: int) -> None:
        self.objective = objective
        self.best = point
        self.last = point
        self._accepted = accepted
        self._budget = budget

    def parameters(self, reach: float = np.inf) -> lmfit.Parameters:
        """One for each free parameter, in the solver's coordinates."""
        import lmfit

        x = self.best.x
        parameters = lmfit.Parameters()
        low = np.maximum(self.objective.lower, x - reach)
        high = np.minimum(self.objective.upper, x + reach)
        for name, *numbers in zip(self.objective.names, x, low, high, strict=True):
            parameters.add(name, numbers[0], True, *numbers[1:])
        return parameters

    def _at(self, parameters: lmfit.Parameters) -> Any:
        x = np.array([parameter.value for parameter in parameters.values()])
        if not np.array_equal(x, self.last.x):
            self._budget -= 1
            if self._budget < 0:
                raise _OutOfSteps
            self.last = self.objective.evaluate(x, self.best, False)
            if self.last.cost < self.best.cost:
                self.best = self.last
                self._accepted(self.best)
        return self.last

    def residuals(self, parameters: lmfit.Parameters) -> Array:
        return self.objective.flat_residuals(self._at(parameters))

    def jacobian(self, parameters: lmfit.Parameters) -> Array:
        return self.objective.flat_jacobian(self._at(parameters))


def run_method(
    method: str,
    objective: SumOfSquares,
    point: Any,
    steps: int,
    enough: Callable[[float], float],
    accepted: Callable[[Any], None],
    damping: float,
) -> tuple[bool, float]:
    """Pass each better point to `accepted`. Returns whether the method converged, and the damping to go on with."""
    if method not in METHODS:
        raise SettingError("method", f"{method!r} is not one of {', '.join(METHODS)}")
    if not len(point.x):
        return True, damping
    if method == "default":
        return solver.minimize(objective, point, steps, enough, accepted, damping)
    import lmfit

    exact = method in WITH_JACOBIAN or method in WITH_GRADIENT
    adapter = Adapter(objective, point, accepted, steps * (4 if exact else len(point.x)))
    minimizer = lmfit.Minimizer(
        adapter.residuals, adapter.parameters(GLOBAL_REACH if method in GLOBAL else np.inf), calc_covar=False
    )

    def gradient(parameters: lmfit.Parameters) -> Array:
        return 2 * adapter.residuals(parameters) @ adapter.jacobian(parameters)

    def gauss_newton_hessian(internal: Array) -> Array:
        """lmfit does not wrap this one, so it gets and gives lmfit's own unbounded variables."""
        parameters = minimizer.result.params
        for parameter, value in zip(parameters.values(), internal, strict=True):
            parameter.value = parameter.from_internal(value)
        slopes = [
            parameter.scale_gradient(value) for parameter, value in zip(parameters.values(), internal, strict=True)
        ]
        J = adapter.jacobian(parameters) * slopes
        return 2 * J.T @ J

    options: dict[str, Any] = {"seed": 0} if method in SEEDED else {}
    if method in WITH_JACOBIAN:
        options |= {"Dfun": adapter.jacobian, "ftol": 1e-2 * enough(point.cost) / (point.cost + 1)}
    elif method in WITH_GRADIENT:
        options |= {"jac": gradient} | ({"hess": gauss_newton_hessian} if method in WITH_HESSIAN else {})
    if method == "brute" and len(point.x) > 4:
        raise SettingError("method", "'brute' tries a full grid, so it can vary 4 parameters at most")
    try:
        with suppress(_OutOfSteps), np.errstate(all="ignore"):
            return bool(minimizer.minimize(method, **options).success), damping
    except NotImplementedError as error:
        raise SettingError("method", str(error)) from None
    return False, damping
