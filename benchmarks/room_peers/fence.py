"""A barrier QP for six walls in cbfpy, with an attitude loop round it for rate commands.

The QP's input is the acceleration, and its barrier is that of benchmarks/peers on each axis. For
the time that a lean takes, it is given the state that the present lean will lead to.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from benchmarks.peers import barrier
from benchmarks.peers.with_cbfpy import CBF, SOLVER_TOLERANCES, CBFConfig, jax, jnp
from benchmarks.presser import Command
from benchmarks.room_peers.flights import AIRFRAME, LOWER, SETTINGS, UPPER, Gaps
from rcbf_filter._core import rotation
from rcbf_filter._core.corridor import lean_of, slope_of
from rcbf_filter._core.disc import within
from rcbf_filter._core.rotation import Quaternion, Vector
from rcbf_filter._core.vehicle import GRAVITY

_TILT = SETTINGS.turn_limits.target_tilt
_CONE, _VEHICLE = math.tan(_TILT), SETTINGS.vehicle  # The mass is 1 kg.
_MOST_YAW_RATE = 2.0
_UNCHANGED_M_S2 = 0.02  # For the solver's tolerance.


class Gains(NamedTuple):
    """The defaults are where the search starts."""

    margins_m: Gaps = Gaps(0.4, 0.3, 0.3)
    side_rate: float = 4.0
    side_slope: float = 4.0
    side_brake: float = 3.0
    band_rate: float = 7.0
    band_slope: float = 7.0
    band_brake: float = 2.5
    ahead_s: float = 0.2
    attitude_gain: float = 5.5
    least_lift: float = 5.5
    """Of the thrust's vertical part, since a lean brakes only as hard as the thrust is."""

    def barriers(self) -> list[barrier.Gains]:
        """For the lower wall of each axis, and then for the upper."""
        side, ceiling, floor = self.margins_m
        sides = [barrier.Gains(self.side_rate, self.side_slope, self.side_brake, side)] * 2
        band = self.band_rate, self.band_slope, self.band_brake
        return [*sides, barrier.Gains(*band, floor), *sides, barrier.Gains(*band, ceiling)]


Solve = Callable[[list[float]], list[float]]
"""From the position, the velocity and the acceleration asked for to the one allowed."""


class _RoomConfig(CBFConfig):
    def __init__(self, gains: Gains, backend: str) -> None:
        self._barriers = barrier.Gains(*np.array(gains.barriers()).T)
        super().__init__(n=6, m=3, backend=backend, solver_tol=SOLVER_TOLERANCES[backend])

    def f(self, z: Any) -> Any:
        return jnp.concatenate([z[3:], jnp.zeros(3)])

    def g(self, z: Any) -> Any:
        return jnp.eye(6, 3, -3)

    def h_1(self, z: Any) -> Any:
        gaps = jnp.concatenate([z[:3] - np.array(LOWER), np.array(UPPER) - z[:3]])
        return barrier.allowed_speed(self._barriers, gaps)[0] - jnp.concatenate([-z[3:], z[3:]])

    def alpha(self, h: Any) -> Any:
        return self._barriers.rate_per_s * h


@cache
def with_cbfpy(gains: Gains, backend: str = "elastiqp") -> Solve:
    cbf = CBF.from_config(_RoomConfig(gains, backend))
    solve = jax.jit(lambda row: cbf.safety_filter(row[:6], row[6:]))
    return lambda row: np.asarray(solve(np.array(row))).tolist()


def exactly(gains: Gains) -> Solve:
    """The axes share no constraint, so the QP's solution is a clip. That makes the search quick."""
    barriers = gains.barriers()

    def most(wall: barrier.Gains, gap: float, v: float) -> float:
        speed, slope = barrier.allowed_speed(wall, gap)
        return wall.rate_per_s * (speed - v) - slope * v

    def solve_axis(axis: int, x: float, v: float, asked: float) -> float:
        least = -most(barriers[axis], x - LOWER[axis], -v)
        return min(max(asked, least), most(barriers[axis + 3], UPPER[axis] - x, v))

    return lambda row: [solve_axis(axis, *row[axis::3]) for axis in range(3)]


def _within_cone(slope: complex, is_free: list[bool]) -> complex:
    """An axis that no wall has changed gives way to one that is braking."""
    if is_free[0] == is_free[1]:
        return within(slope, _CONE)
    braking, free = (slope.imag, slope.real) if is_free[0] else (slope.real, slope.imag)
    braking = within(braking, _CONE)
    free = within(free, math.sqrt(max(0.0, _CONE**2 - braking**2)))
    return complex(free, braking) if is_free[0] else complex(braking, free)


class Fence:
    def __init__(self, gains: Gains, solve: Solve, _settings: object = None) -> None:
        self._gains, self._solve = gains, solve

    def step(
        self,
        _t: float,
        position: Vector,
        velocity: Vector,
        attitude: Quaternion,
        thrust: float,
        *,
        rates: Vector,
        target: None = None,
    ) -> Command:
        gains, cos_tilt = self._gains, max(0.3, rotation.cos_tilt(attitude))
        # A lean in the world, times this, is roll + i pitch.
        to_body = 1j * complex(*rotation.levelled(attitude)[::3]).conjugate() ** 2
        lean = rotation.lean_in_world(attitude)
        aim = lean + complex(*rates[:2]) / (gains.attitude_gain * to_body)
        lift = max(thrust * cos_tilt, gains.least_lift)
        push = GRAVITY * slope_of(within(aim, _TILT))
        asked = [push.real, push.imag, lift - GRAVITY]

        speed = complex(*velocity[:2])
        place = complex(*position[:2]) + gains.ahead_s * speed
        speed += gains.ahead_s * GRAVITY * slope_of(lean)
        state = [place.real, place.imag, position[2], speed.real, speed.imag, velocity[2]]
        allowed = self._solve(state + asked)
        is_free = [abs(a - b) < _UNCHANGED_M_S2 for a, b in zip(asked, allowed, strict=True)]

        if not is_free[2] or thrust * cos_tilt < gains.least_lift:
            lift = max(GRAVITY + allowed[2], gains.least_lift)
            thrust = min(lift / cos_tilt, _VEHICLE.thrust_max)
        rate = complex(*rates[:2])
        if not all(is_free[:2]) or abs(aim) > _TILT:
            aim = lean_of(_within_cone(complex(*allowed[:2]) / GRAVITY, is_free))
            rate = gains.attitude_gain * to_body * (aim - lean)
        rate = within(rate, AIRFRAME.max_rate)
        return Command(thrust, target, (rate.real, rate.imag, within(rates[2], _MOST_YAW_RATE)))
