from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from fitbench.regression.solver import Linearization, minimize


class Toy:
    def __init__(self, residuals, jacobian, K, c, lower, upper):
        self.residuals, self.jacobian, self.K, self.c = residuals, jacobian, K, c
        self.lower, self.upper = np.array(lower, float), np.array(upper, float)

    def evaluate(self, x, near=None, rough=False):
        r, limits = self.residuals(x), self.K @ x + self.c
        return SimpleNamespace(x=x, residuals=r, limits=limits, cost=r @ r + np.sum(np.maximum(limits, 0) ** 2))

    def linearize(self, point):
        return Linearization(point, self.jacobian(point.x), np.arange(len(self.c)), self.K)

    def solve(self, x):
        points = [self.evaluate(np.array(x, float))]
        converged, _ = minimize(self, points[0], 300, lambda cost: 1e-13 * (cost + 1), points.append, 1.0)
        assert converged
        assert np.all(np.diff([point.cost for point in points]) < 0)
        return points


def rosenbrock(upper):
    def residuals(x):
        return np.array([1000 * (x[1] - x[0] ** 2), 1 - x[0]])

    return Toy(
        residuals, lambda x: np.array([[-2000 * x[0], 1000], [-1, 0]]), np.zeros((0, 2)), np.zeros(0), [-9, -9], upper
    )


def test_follows_a_curved_valley_in_few_steps():
    points = rosenbrock([9, 9]).solve([-1.2, 1])
    assert points[-1].x == pytest.approx([1, 1], abs=1e-5)
    assert len(points) < 40


def test_stops_at_a_bound():
    assert rosenbrock([0.5, 9]).solve([-1.2, 1])[-1].x == pytest.approx([0.5, 0.25], abs=1e-5)


@given(st.integers(0, 10**6))
def test_agrees_with_scipy_on_convex_problems_with_limits_and_bounds(seed):
    random = np.random.default_rng(seed)
    A, b, K, c = (
        random.normal(size=(9, 5)),
        random.normal(size=9),
        5 * random.normal(size=(12, 5)),
        random.normal(size=12),
    )
    toy = Toy(lambda x: A @ x - b, lambda x: A, K, c, [-0.2] * 5, [0.2] * 5)
    reference = optimize.minimize(lambda x: toy.evaluate(x).cost, np.zeros(5), bounds=[(-0.2, 0.2)] * 5, tol=1e-14)
    assert toy.solve(np.zeros(5))[-1].cost == pytest.approx(reference.fun, rel=1e-5)


def test_tasks_on_several_threads_keep_one_blas_thread_until_the_last_ends():
    from threadpoolctl import threadpool_info, threadpool_limits

    from fitbench.regression.workers import one_thread

    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    def on(worker, function, *arguments):
        worker.submit(function, *arguments).result()

    with ThreadPoolExecutor(1) as starter:
        before = starter.submit(threadpool_limits, 2).result()
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        for early, late in ((one, other), (other, one), (other, one)):
            first, second = one_thread(), one_thread()
            assert threads() == {2}
            on(early, first.__enter__)
            assert threads() == {1}
            on(late, second.__enter__)
            on(early, first.__exit__, None, None, None)
            assert threads() == {1}
            on(late, second.__exit__, None, None, None)
    with before:
        assert threads() == {2}
