"""Notice a vehicle that does not turn as its steering says. The measured attitude is enough."""

from math import exp, expm1, inf, radians

from rcbf_filter._core import rotation
from rcbf_filter._core.rotation import Quaternion
from rcbf_filter._core.steering import TurnLimits

_NOISE, _LEAST_TURN = radians(2.0), radians(5.0)
_MEMORY = 5.0  # In dead times.
_RATE_TOLERANCE = 0.5  # Of the turn that the largest recent rate makes in a dead time.
_LEAN_TOLERANCE = 1.3


class RateWatch:
    """Compares the turn that was sent and is not yet flown with what a declared lag would leave."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self._attitude: Quaternion | None = None
        self._watched_s = self._peak = 0.0
        self._unflown = self._expected = self._half_way = self._slowest = 0j

    def missed(self, elapsed: float, attitude: Quaternion, sent: complex, dead: float) -> complex:
        """The turn that is overdue, or 0. `sent` has been the roll and pitch rate for `elapsed`."""
        before, self._attitude = self._attitude, attitude
        if before is None:
            return 0j
        # Two lags in a row stand for any mix of delay and lag with this mean time.
        share = 1.0 - exp(-2.0 * elapsed / dead)
        half_way, slowest = self._half_way, self._slowest
        self._half_way += share * (sent - half_way)
        self._slowest += share * (0.5 * (half_way + self._half_way) - slowest)
        kept = exp(-elapsed / (_MEMORY * dead))
        self._peak = max(abs(sent), self._peak * kept)
        self._watched_s += elapsed
        if self._watched_s < 2.0 * dead:  # Until then it may be turning for an earlier reason.
            return 0j
        _, x, y, _ = rotation.between(before, attitude)
        self._unflown = unflown = kept * self._unflown + sent * elapsed - 2.0 * complex(x, y)
        self._expected = kept * self._expected + (sent - 0.5 * (slowest + self._slowest)) * elapsed
        # A quicker vehicle leaves less: anything in the disc from nothing to what is expected.
        middle = 0.5 * self._expected
        slack = abs(middle) + _RATE_TOLERANCE * dead * self._peak + _NOISE
        return unflown - middle if abs(unflown - middle) > slack else 0j

    def has_sent_much(self, dead: float) -> bool:
        """With little sent, a miss is a gust or noise, and says nothing of the vehicle's lag."""
        return dead * self._peak > _LEAST_TURN


class LeanWatch:
    """Compares the lean's distance from its target with what the declared response would leave."""

    def __init__(self, limits: TurnLimits) -> None:
        loop, steering = limits.loop, limits.steering
        self._mean_time_s = steering.response + loop.delay + loop.period
        self._max_rate = limits.max_rate
        self._slack = radians(steering.overshoot_deg) + _NOISE
        self.restart()

    def restart(self) -> None:
        self._expected, self._late_s = inf, 0.0

    def is_late(self, elapsed: float, off: float, moved: float) -> bool:
        """The lean is `off` its new target. The command has just `moved` it this far."""
        if self._expected == inf:
            self._expected = off
        else:
            closed = -self._expected * expm1(-elapsed / self._mean_time_s)
            self._expected += moved - min(closed, self._max_rate * elapsed)
        is_off = off > _LEAN_TOLERANCE * self._expected + self._slack
        self._late_s = self._late_s + elapsed if is_off else 0.0
        return self._late_s > self._mean_time_s
