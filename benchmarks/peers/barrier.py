"""The barrier that both QP filters enforce.

For each wall it is `allowed_speed(gap) - v`. The allowed speed is linear near the wall and
follows a braking parabola far from it. A large `brake` gives the textbook linear barrier.
"""

from typing import Any, NamedTuple

from benchmarks.peers.problem import LOWER_M, U_MAX, U_MIN, UPPER_M, W_MAX, Filter


class Gains(NamedTuple):
    """The defaults are where the search starts."""

    rate_per_s: float = 7.0
    slope_per_s: float = 10.0
    brake_m_s2: float = 6.0
    offset_m: float = 0.05


def allowed_speed(gains: Gains, gap: Any) -> tuple[Any, Any]:
    """The speed and its derivative by the gap, for a float or an array."""
    _, slope, brake, offset = gains
    room = gap - offset
    root = (1.0 + slope * slope * (room + abs(room)) / brake) ** 0.5
    return 2.0 * slope * room / (1.0 + root), slope / root


def interval(gains: Gains, x: float, v: float) -> tuple[float, float]:
    """The commands that the QP allows. Where it would be infeasible, that is the full brake."""
    rate = gains.rate_per_s
    speed, slope = allowed_speed(gains, UPPER_M - x)
    upper = rate * (speed - v) - slope * v - W_MAX
    speed, slope = allowed_speed(gains, x - LOWER_M)
    lower = W_MAX - rate * (speed + v) - slope * v
    if lower > upper:
        lower = upper = upper if v > 0.0 else lower
    return (
        U_MIN if lower < U_MIN else U_MAX if lower > U_MAX else lower,
        U_MIN if upper < U_MIN else U_MAX if upper > U_MAX else upper,
    )


def exact_filter(gains: Gains) -> Filter:
    """With one input the QP's solution is a clip, which makes the search for gains quick."""

    def step(_t: float, x: float, v: float, u: float) -> float:
        lower, upper = interval(gains, x, v)
        return lower if u < lower else upper if u > upper else u

    return step
