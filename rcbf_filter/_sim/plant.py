"""Vertical dynamics with delay and motor lag, solved exactly between events."""

import math
from collections import deque

from rcbf_filter._core.model import Edges
from rcbf_filter._core.vehicle import GRAVITY


class Plant:
    """x'' = lift cos(tilt) - g + wind, where lift (thrust per mass) lags behind its command.

    `least_margin` is the closest that it has come to a wall, between events too.
    """

    def __init__(
        self, altitude: float, velocity: float, lift: float, lag_s: float, ground: float = -math.inf
    ) -> None:
        self.time, self.altitude, self.velocity, self.lift = 0.0, altitude, velocity, lift
        self.least_margin = math.inf
        self._lag_s, self._ground = lag_s, ground
        self._target = lift
        self._on_the_way: deque[tuple[float, float]] = deque()

    def command(self, arrival_time: float, lift: float) -> None:
        """Commands act in the order in which they were sent."""
        self._on_the_way.append((arrival_time, lift))

    def advance(self, until: float, wind: float, cos_tilt: float, walls: Edges) -> None:
        """`walls` are as at the start, and keep their acceleration."""
        start, queue = self.time, self._on_the_way
        while queue and queue[0][0] <= until:
            arrival, lift = queue.popleft()
            self._integrate(arrival, wind, cos_tilt, walls, start)
            self._target = lift
        self._integrate(until, wind, cos_tilt, walls, start)

    def _integrate(
        self, until: float, wind: float, cos_tilt: float, walls: Edges, walls_time: float
    ) -> None:
        span, lag = until - self.time, self._lag_s
        if span <= 0.0:
            return
        steady = self._target * cos_tilt - GRAVITY + wind
        fading = (self.lift - self._target) * cos_tilt if lag else 0.0
        since = self.time - walls_time
        for sign, (position, rate, acceleration) in ((1.0, walls[:3]), (-1.0, walls[3:])):
            if math.isfinite(position):
                position += (rate + 0.5 * acceleration * since) * since
                least = _least_position(
                    sign * (self.altitude - position),
                    sign * (self.velocity - rate - acceleration * since),
                    sign * (steady - acceleration),
                    sign * fading,
                    lag,
                    span,
                    self.least_margin,
                )
                self.least_margin = min(self.least_margin, least)
        self.altitude, self.velocity = _motion(
            self.altitude, self.velocity, steady, fading, lag, span
        )
        remaining = math.exp(-span / lag) if lag else 0.0
        self.lift, self.time = self._target + (self.lift - self._target) * remaining, until
        if self.altitude < self._ground:
            self.altitude, self.velocity = self._ground, 0.0


def _motion(
    x: float, v: float, steady: float, fading: float, lag: float, t: float
) -> tuple[float, float]:
    """Position and speed after `t` at the acceleration steady + fading exp(-t / lag)."""
    faded_s = -lag * math.expm1(-t / lag) if fading else 0.0
    return (
        x + (v + 0.5 * steady * t) * t + fading * lag * (t - faded_s),
        v + steady * t + fading * faded_s,
    )


def _least_position(
    x: float, v: float, steady: float, fading: float, lag: float, span: float, known: float
) -> float:
    """The least position of `_motion` within the span, if it can be below `known`."""
    if x - (abs(v) + 0.5 * (abs(steady) + abs(fading)) * span) * span >= known:
        return known
    # The acceleration changes sign at most once, and the speed is monotonic on either side.
    times = [0.0, span]
    if steady * fading < 0.0 and 0.0 < (flip := lag * math.log(-fading / steady)) < span:
        times.insert(1, flip)
    least, (early, early_speed) = x, (0.0, v)
    for end in times[1:]:
        position, speed = _motion(x, v, steady, fading, lag, end)
        least = min(least, position)
        if early_speed < 0.0 < speed:
            late = end
            for _ in range(30):
                middle = 0.5 * (early + late)
                position, middle_speed = _motion(x, v, steady, fading, lag, middle)
                early, late = (middle, late) if middle_speed < 0.0 else (early, middle)
            least = min(least, position)
        early, early_speed = end, speed
    return least
