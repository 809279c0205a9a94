"""Fly the paper's midpoint law against its constant disturbance."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rcbf_filter._core import formulas
from rcbf_filter._core.batch import Array
from rcbf_filter._paper import example
from rcbf_filter._paper.example import BAND, U_MAX, U_MIN, W_MAX

# Φ is singular at rest. Beside it the midpoint is saturated, which is also its limit.
_ALMOST_AT_REST = 1e-12
_STEPS_PER_REPORT = 10_000


class Flight(NamedTuple):
    alpha: float
    time: Array
    x: Array
    thrust: Array

    @property
    def margin(self) -> Array:
        """The distance to the nearer wall; negative outside the band."""
        height = self.x - BAND.rate * self.time
        margin: Array = np.minimum(height, BAND.width - height)
        return margin

    @property
    def leaves_at(self) -> float | None:
        outside = self.time[self.margin < 0.0]
        return float(outside[0]) if outside.size else None


def midpoint(height: float, v: float, alpha: float) -> float:
    """The paper's control law, saturated to the input limits."""
    lower, upper = example.phi(height, v or _ALMOST_AT_REST, alpha)
    return float(min(max(0.5 * (lower + upper), U_MIN), U_MAX))


def fly(alpha: float, step_s: float, report: Callable[[float], None] = lambda _: None) -> Flight:
    """Each command is held for one step, over which the motion is exact."""
    time = step_s * np.arange(round(example.DURATION_S / step_s) + 1, dtype=np.float64)
    heights, thrusts = np.empty_like(time), np.empty_like(time)
    height, v = example.START_X, example.START_V - BAND.rate
    for index in range(time.size):
        u = midpoint(height, v, alpha)
        heights[index], thrusts[index] = height, example.thrust(u)
        gap, v = formulas.advance(-height, v, u + W_MAX, step_s)
        height = -gap
        if index % _STEPS_PER_REPORT == 0:
            report(index / time.size)
    return Flight(alpha, time, heights + BAND.rate * time, thrusts)
