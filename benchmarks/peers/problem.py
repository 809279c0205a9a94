"""The reference problem: x'' = u + w. It imports no filter, so that cold starts are clean."""

from collections.abc import Callable

LOWER_M, UPPER_M = 0.5, 3.0
U_MIN, U_MAX, W_MAX = -8.81, 9.0, 2.0  # m/s²

LOOPS = {
    "realistic": {
        "period": 0.02,
        "delay": 0.03,
        "lag": 0.05,
        "position_error": 0.02,
        "velocity_error": 0.05,
    },
    "ideal": {"period": 0.01},
}

Filter = Callable[[float, float, float, float], float]
"""Time, position, velocity and nominal command, to the command to send."""

NewFilter = Callable[[], Filter]
"""Gives a filter that is ready for a new flight."""
