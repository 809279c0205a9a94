"""One axis of a setpoint, and the acceleration that an autopilot makes of it."""

from math import inf, isnan, nan
from typing import NamedTuple


class Aim(NamedTuple):
    """A part that is not given is NaN."""

    position: float = nan
    velocity: float = nan
    acceleration: float = nan


def given(value: float) -> float:
    return 0.0 if isnan(value) else value


def clamp(value: float, least: float, most: float) -> float:
    """NaN stays NaN."""
    return least if value < least else most if value > most else value


class Controller(NamedTuple):
    """The autopilot's position loop along one axis, round its velocity loop."""

    position_gain: float
    velocity_gain: float
    braking: float
    """The deceleration that it really gives, m/s²."""
    lag: float
    """The mean time from a setpoint to the acceleration that answers it, without `loop.delay`."""
    max_speed: float
    """With which it flies to a far target."""

    def speed(self, aim: Aim, x: float, limit: float = inf) -> float:
        """That the aim asks for. `limit` is on the part that comes from its position."""
        to_target = clamp(self.position_gain * given(aim.position - x), -limit, limit)
        return to_target + given(aim.velocity)

    def acceleration(self, aim: Aim, x: float, v: float, limit: float = inf) -> float:
        if isnan(aim.position) and isnan(aim.velocity):
            return aim.acceleration
        return self.velocity_gain * (self.speed(aim, x, limit) - v) + given(aim.acceleration)

    def changed(self, aim: Aim, by: float) -> Aim:
        """An aim with the same parts that asks for this much more acceleration.

        Feed-forward against the change goes first, since the target is the more likely to be true.
        """
        position, velocity, acceleration = aim
        if isnan(position) and isnan(velocity):
            return Aim(nan, nan, acceleration + by)
        acceleration, by = _spent(acceleration, by)
        if isnan(position):
            return Aim(nan, velocity + by / self.velocity_gain, acceleration)
        velocity, speed = _spent(velocity, by / self.velocity_gain)
        return Aim(position + speed / self.position_gain, velocity, acceleration)


def _spent(part: float, by: float) -> tuple[float, float]:
    """Move `part` toward zero as far as that serves the change. Gives it, and what is left."""
    if not part * by < 0.0:
        return part, by
    return (part + by, 0.0) if abs(by) < abs(part) else (0.0, by + part)
