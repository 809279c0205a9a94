"""Notice that braking sideways speeds the vehicle up, as it does with a wrong heading or frame."""

import math

from rcbf_filter._core.model import Loop

_LEAST_GAIN_M_S = 0.8
_LEAST_PUSH_M_S2 = 0.5  # Beyond the wind.
_MOST_ALONG = 0.3  # Of the lean's push. With more along the motion, it is no braking.
_MEMORY_S = 3.0


class Runaway:
    """It counts only gains of speed, which drag cannot cause."""

    def __init__(self, loop: Loop, w_max: float) -> None:
        self._wind = math.sqrt(2.0) * w_max
        self._most_m_s = _LEAST_GAIN_M_S + 2.0 * math.sqrt(2.0) * loop.velocity_error
        self.forget()

    def forget(self) -> None:
        self.is_seen = False
        """It lasts until it is forgotten."""
        self._speed: float | None = None
        self._gained_m_s = self._unexplained_m_s = 0.0

    def watch(self, elapsed: float, velocity: complex, push: complex, is_steering: bool) -> None:
        """`push` is what the measured lean should do. `is_steering`: the filter chose that lean."""
        before, speed = self._speed, abs(velocity)
        self._speed = speed if is_steering else None
        kept = _MEMORY_S / (_MEMORY_S + elapsed)
        self._gained_m_s *= kept
        self._unexplained_m_s *= kept
        if before is None or not is_steering or not speed:
            return
        along = (push * velocity.conjugate()).real / speed
        if abs(push) < self._wind + _LEAST_PUSH_M_S2 or along > _MOST_ALONG * abs(push):
            return
        gain = speed - before
        self._gained_m_s = max(0.0, self._gained_m_s + gain)
        unexplained = gain - (along + self._wind) * elapsed
        self._unexplained_m_s = max(0.0, self._unexplained_m_s + unexplained)
        self.is_seen |= min(self._gained_m_s, self._unexplained_m_s) > self._most_m_s
