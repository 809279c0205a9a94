"""The barrier QP in cbfpy, compiled by JAX, with the settings that cbfpy advises for a CPU."""

import os
from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.peers.barrier import Gains, allowed_speed
from benchmarks.peers.problem import LOWER_M, U_MAX, U_MIN, UPPER_M, W_MAX, Filter

# JAX reads these when it is imported.
os.environ.update(
    JAX_PLATFORMS="cpu",
    JAX_ENABLE_X64="1",
    XLA_FLAGS="--xla_cpu_multi_thread_eigen=false",
    OPENBLAS_NUM_THREADS="1",
)

import jax
import jax.numpy as jnp
from cbfpy import CBF, CBFConfig

SOLVER_TOLERANCES = {"elastiqp": 1e-5, "qpax": 1e-3}


class _BandConfig(CBFConfig):
    def __init__(self, gains: Gains, backend: str) -> None:
        self._gains = gains
        super().__init__(
            n=2,
            m=1,
            u_min=U_MIN,
            u_max=U_MAX,
            backend=backend,
            solver_tol=SOLVER_TOLERANCES[backend],
        )

    def f(self, z: Any) -> Any:
        return jnp.array([z[1], 0.0])

    def g(self, z: Any) -> Any:
        return jnp.array([[0.0], [1.0]])

    def h_1(self, z: Any) -> Any:
        speeds, _ = allowed_speed(self._gains, jnp.array([UPPER_M - z[0], z[0] - LOWER_M]))
        # cbfpy has no disturbance term. This shift puts the same -W into the constraint.
        return speeds - jnp.array([z[1], -z[1]]) - W_MAX / self._gains.rate_per_s

    def alpha(self, h: Any) -> Any:
        return self._gains.rate_per_s * h


def _solver(gains: Gains, backend: str) -> Callable[[Any], Any]:
    """From (x, v, u) in one array, as each argument of a compiled call costs time."""
    cbf = CBF.from_config(_BandConfig(gains, backend))
    return lambda row: jnp.clip(cbf.safety_filter(row[:2], row[2:])[0], U_MIN, U_MAX)


def cbfpy_filter(gains: Gains, backend: str = "elastiqp") -> Filter:
    solve = jax.jit(_solver(gains, backend))
    return lambda _t, x, v, u: float(np.asarray(solve(np.array((x, v, u)))))


def cbfpy_batch(gains: Gains, backend: str, rows: Any) -> Callable[[], Any]:
    """A call that filters all the (x, v, u) rows, which are handed to JAX beforehand."""
    solve, rows = jax.jit(jax.vmap(_solver(gains, backend))), jnp.asarray(rows)
    return lambda: solve(rows).block_until_ready()
