"""Turn the walls' bounds into one interval, and clip a command into it."""

from enum import Enum


class Status(str, Enum):
    """What happened to a command."""

    OK = "ok"
    """Unchanged."""
    CEILING = "ceiling"
    """Lowered for the upper wall."""
    FLOOR = "floor"
    """Raised for the lower wall."""
    LIMITED = "limited"
    """Clipped to the actuator's limits only."""
    UNSAFE = "unsafe"
    """The state is outside the safe set, so the band cannot be promised. The filter recovers."""
    TILT = "tilt"
    """The attitude or the rates were changed, and the thrust was not changed for a wall."""
    RIGHTING = "righting"
    """The vehicle is beyond its tilt limit, so nothing is promised. The filter turns it upright."""
    X_MIN = "x_min"
    """The lean or the thrust was changed for this side wall, as for the next three."""
    X_MAX = "x_max"
    Y_MIN = "y_min"
    Y_MAX = "y_max"

    def __str__(self) -> str:
        return self.value


SIDE_WALLS = Status.X_MIN, Status.X_MAX, Status.Y_MIN, Status.Y_MAX
_OK, _CEILING, _FLOOR, _LIMITED, _UNSAFE, *_ = Status

Bounds = tuple[float, float, float, float, bool, bool]
"""Soft lower and upper (Φ and ease), hard lower and upper (guard), rising, and lost."""


def overlay(
    lower: float, upper: float, new_lower: float, new_upper: float, rising: bool
) -> tuple[float, float]:
    """The interval of two clips in a row. If the new bounds cross, the wall ahead wins."""
    if new_lower > new_upper:
        return (new_upper, new_upper) if rising else (new_lower, new_lower)
    return (
        new_lower if lower < new_lower else new_upper if lower > new_upper else lower,
        new_upper if upper > new_upper else new_lower if upper < new_lower else upper,
    )


def clip(
    nominal: float, least: float, most: float, bounds: Bounds
) -> tuple[float, float, float, Status]:
    """The command, the allowed interval within the actuator's `least` and `most`, and why."""
    lower, upper, hard_lower, hard_upper, rising, lost = bounds
    hard_lower = least if hard_lower < least else most if hard_lower > most else hard_lower
    hard_upper = most if hard_upper > most else least if hard_upper < least else hard_upper
    lower, upper = overlay(lower, upper, hard_lower, hard_upper, rising)
    if nominal > upper:
        value, status = upper, _CEILING if upper < most else _LIMITED
    elif nominal < lower:
        value, status = lower, _FLOOR if lower > least else _LIMITED
    else:
        value, status = nominal, _OK
    return value, lower, upper, _UNSAFE if lost or hard_lower > hard_upper else status
