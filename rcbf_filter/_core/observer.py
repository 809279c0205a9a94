"""Smoothed state and wind for `ease`. The guard never uses these, so they cannot harm safety."""

_WIND_TIME_S = 1.0


class Observer:
    """Blends each measurement with what the commands predict, within the declared errors."""

    def __init__(
        self,
        dead: float,
        w_max: float,
        blend_time: float,
        position_error: float,
        velocity_error: float,
    ) -> None:
        self._dead = max(dead, 1e-12)  # It divides, with `elapsed`, which may be 0.
        self._w_max, self._blend_time = w_max, blend_time
        self._position_error, self._velocity_error = position_error, velocity_error
        self.restart(0.0, 0.0)

    def restart(self, x: float, v: float) -> None:
        self.x, self.v, self._measured_v = x, v, v
        self.wind = self._expected = 0.0

    def update(self, elapsed: float, x: float, v: float, command: float) -> None:
        expected = self._expected
        expected += (command - expected) * elapsed / (elapsed + self._dead)
        self._expected = expected
        # The speed at the last step, if the expected acceleration was right.
        earlier_v = v - (expected + self.wind) * elapsed
        # The wind is the observed minus the expected acceleration, low-passed.
        wind = self.wind + (earlier_v - self._measured_v) / (_WIND_TIME_S + elapsed)
        limit = self._w_max
        self.wind = limit if wind > limit else -limit if wind < -limit else wind
        kept = self._blend_time / (self._blend_time + elapsed)
        off, limit = kept * (self.x + self.v * elapsed - x), self._position_error
        self.x = x + (limit if off > limit else -limit if off < -limit else off)
        off, limit = kept * (self.v - earlier_v), self._velocity_error
        self.v = v + (limit if off > limit else -limit if off < -limit else off)
        self._measured_v = v
