"""The critical point: where dp/drho and d2p/drho2 both vanish."""

import numpy as np

from fitbench.eos.layout import COMPLETE, ROW
from fitbench.eos.residual import Residual

MAX_STEPS = 40
TOLERANCE = 1e-12


@np.errstate(all="ignore")
def find_critical_point(residual: Residual, tau: float, delta: float) -> tuple[float, float] | None:
    """(tau, delta) by Newton's method from the given estimate, or None."""
    for _ in range(MAX_STEPS):
        column = residual.table(np.array([tau]), np.array([delta]), COMPLETE)[:, 0]
        A = {order: column[row] for order, row in ROW.items()}
        slope = 1 + 2 * A[0, 1] + A[0, 2]
        bend = 2 * A[0, 1] + 4 * A[0, 2] + A[0, 3]
        if abs(slope) + abs(bend) < TOLERANCE:
            return tau, delta
        slope_tau = 2 * A[1, 1] + A[1, 2]
        bend_tau = 2 * A[1, 1] + 4 * A[1, 2] + A[1, 3]
        bend_delta = 2 * A[0, 1] + 10 * A[0, 2] + 7 * A[0, 3] + A[0, 4]
        determinant = slope_tau * bend_delta - bend * bend_tau
        steps = np.array([bend * bend - slope * bend_delta, slope * bend_tau - bend * slope_tau]) / determinant
        if not np.isfinite(steps).all():
            return None
        steps /= max(1.0, abs(steps[0]) / 0.02, abs(steps[1]) / 0.05)
        tau = tau * float(1 + steps[0])
        delta = delta * float(1 + steps[1])
        if abs(steps[0]) < TOLERANCE and abs(steps[1]) < 1e-9:
            return tau, delta
    return None
