"""The barrier QP in OSQP: set up once, then only updated, so that every solve is warm."""

import numpy as np
import osqp
from scipy import sparse

from benchmarks.peers.barrier import Gains, interval
from benchmarks.peers.problem import U_MAX, U_MIN, Filter


def osqp_filter(gains: Gains) -> Filter:
    # The walls and the input limits share one row: the smallest QP that states the problem.
    cost, lower, upper = np.zeros(1), np.array([U_MIN]), np.array([U_MAX])
    one = sparse.csc_matrix([[1.0]])
    solver = osqp.OSQP()
    # By default it tests for convergence only every 25 iterations, which wastes a warm start.
    solver.setup(
        one, cost, one, lower, upper, verbose=False, warm_starting=True, check_termination=5
    )

    def step(_t: float, x: float, v: float, u: float) -> float:
        cost[0] = -u
        lower[0], upper[0] = interval(gains, x, v)
        solver.update(q=cost, l=lower, u=upper)
        solution = float(solver.solve(raise_error=True).x[0])
        return min(max(solution, U_MIN), U_MAX)

    return step
