"""Tell a frozen horizontal state from a perfect hover, while the altitude may well go on."""

from rcbf_filter._core.model import Loop
from rcbf_filter._core.order import larger, smaller

_MISSED_SPEED_M_S, _MISSED_WAY_M = 0.4, 0.15
_AT_REST_M_S, _TRIM_M_S2 = 0.05, 0.1


class SideFreeze:
    """Frozen means that the position repeats to the last bit, though it must have changed."""

    def __init__(self, loop: Loop, w_max: float) -> None:
        self._loop, self._w_max = loop, w_max
        self.velocity_repeats = False
        self._balance = 0j
        """The acceleration of the lean at which it came to rest, against a wind."""
        self.take_position(repeats=False)

    def take_position(self, repeats: bool) -> None:
        self._position_repeats = repeats
        if not repeats:
            self.is_frozen = False
            self._span_s, self._missed_way, self._missed_speed = 0.0, 0j, 0j

    def watch(
        self, elapsed: float, velocity: complex, acceleration: complex, is_aloft: bool
    ) -> None:
        if not self._position_repeats:
            is_held = larger(abs(acceleration.real), abs(acceleration.imag)) <= self._w_max
            self._balance = acceleration if is_held and abs(velocity) < _AT_REST_M_S else 0j
            return
        if not is_aloft:  # The ground holds it at any lean.
            self.take_position(repeats=False)
            return
        loop = self._loop
        self._span_s += elapsed
        self._missed_way += velocity * elapsed
        missed = self._missed_speed + (acceleration - self._balance) * elapsed
        left = larger(0.0, abs(missed) - _TRIM_M_S2 * elapsed) if self.velocity_repeats else 0.0
        self._missed_speed = missed * (left / abs(missed)) if left else 0j
        # A speed that repeats is not noise, so its error excuses nothing beyond rest.
        excused_m_s = (
            smaller(loop.velocity_error, _AT_REST_M_S)
            if self.velocity_repeats
            else loop.velocity_error
        )
        unseen_m = 0.0 if self.velocity_repeats else 2.0 * loop.position_error
        unseen_m += excused_m_s * self._span_s + abs(velocity) * (2.0 * loop.period + loop.delay)
        self.is_frozen |= (
            left > _MISSED_SPEED_M_S or abs(self._missed_way) > _MISSED_WAY_M + unseen_m
        )
