"""The turn to full braking along one axis, and how much the lean loses on the way."""

from math import atan, hypot, log1p, sqrt, tan
from typing import NamedTuple

SWERVE = 0.1
"""rad. While the vehicle yaws, a turn of the lean may be this far off its direction."""
LEAN_NOISE = 0.015
"""A measured slope that is this far beyond a box still counts as inside."""
_STEEPEST = 1.55  # rad. The tangent must stay finite.


class Timing(NamedTuple):
    period: float
    response: float
    """The mean time of the lean."""
    lag: float
    """The part of that in which the lean no longer goes on toward earlier aims."""
    late: float
    """How much later than its tilt was measured a thrust acts."""


class Ramp:
    """The aim turns at `slew`, in rad/s, until its slope is `-box`. The lean lags behind it.

    An area is slope times seconds that the lean spends above `-box`. `other` is the box of the
    other axis.
    """

    def __init__(self, box: float, other: float, slew: float, timing: Timing) -> None:
        self._box, self.slew = box, slew
        self._half_period, self._lag, self._late = 0.5 * timing.period, timing.lag, timing.late
        self._at_end = 0.5 * log1p(box * box) - box * atan(box)
        squared = box * box + other * other
        # The lean lags as an angle, and the last of its way is the steepest in slope.
        self._steepening = timing.response * squared / (box * box * (18.0 + 6.0 * squared))
        self._swerve = SWERVE * timing.response
        # A thrust is made for an earlier tilt, which is too little while the tilt grows.
        self._lost = timing.late * (box - atan(box) + 0.5 * box * log1p(other * other))
        self._lost += self._swerve * other
        self.least_top = min(0.0, self.loss(-box, -box, other) / (timing.lag + timing.period) - box)
        """A lean that brakes fully may still be thrown back to this slope."""

    def stepped(self, aim: float, elapsed: float) -> float:
        """The slope after turning toward the wall for this long."""
        return tan(max(-_STEEPEST, min(_STEEPEST, atan(aim) + self.slew * elapsed)))

    def time_in(self, aim: float) -> float:
        """The time to turn from this slope to the edge of the box. Negative from inside."""
        return (atan(aim) - atan(self._box)) / self.slew

    def area(self, aim: float) -> float:
        """Of the ramp from this aim. It is a staircase, which is half a period late."""
        box = self._box
        ramp = (0.5 * log1p(aim * aim) + box * atan(aim) - self._at_end) / self.slew
        return ramp + self._half_period * (aim + box)

    def area_toward(self, aim: float) -> float:
        """The part of that in which the slope is toward the wall, counted from level."""
        return 0.5 * log1p(aim * aim) / self.slew + self._half_period * aim if aim > 0.0 else 0.0

    def lag(self, lean: float) -> float:
        """The area by which a lean from here is later than the ramp."""
        return self._lag * (lean + self._box)

    def loss(self, lean: float, top: float, other_lean: float) -> float:
        """The area that comes on top, if the lean goes from here to at most `top` and back."""
        box = self._box
        worst = 0.5 * box
        worst = lean if lean > worst else top if top < worst else worst
        loss = self._lost + self._swerve * other_lean
        if worst < 1.25 * box:
            loss += self._steepening * (worst + box) ** 2 * (5.0 * box - 4.0 * worst)
        return loss + self._late * (top - atan(top)) if top > 0.0 else loss


def stretch(x: float, y: float) -> float:
    """The most that a lean moves, in a box with this corner, for a turn of 1 about its two axes.

    Near level it is 1. Further out, turns about the two axes are not at right angles.
    """
    size = hypot(x, y)
    outward, around = 1.0 / (1.0 + size * size), atan(size) / size
    along_x, along_y = (1.0 + x * x) / size, (1.0 + y * y) / size
    xx = along_x**2 * ((outward * x) ** 2 + (around * y) ** 2)
    yy = along_y**2 * ((outward * y) ** 2 + (around * x) ** 2)
    xy = along_x * along_y * x * y * (around**2 - outward**2)
    return sqrt(max(1.0, (xx * x * x + yy * y * y + 2.0 * xy * x * y) / (size * size)))
