"""Turning takes thrust. This keeps count of how much, so that the band can plan for it."""

from collections import deque
from math import exp, inf

from rcbf_filter._core.steering import TurnLimits

_SHARE_OF_SPARE = 0.5  # With all of it taken, the next millimetre would wake a guard.
_LONGEST_DEBT_S = 1.0
_NEGLIGIBLE_M_S = 1e-6


class TurnBudget:
    """Changes of the body rates, in rad/s, are paid from the reserve, which refills at `slew`.

    What the reserve does not cover is a kick: vertical speed, up or down, that the mixer may
    add and that no measurement has shown yet.

    No kick may ask for more torque than the motors have. All axes would then turn late, so a sharp
    yaw would take the torque that has to stop the lean.
    """

    def __init__(self, limits: TurnLimits) -> None:
        self._slew, self._kick_per_rate = limits.slew, limits.kick_per_rate
        self._full = limits.slew * limits.loop.period
        self._period = limits.loop.period
        self._most_step, self._inner_lag = limits.most_step, limits.inner_lag
        self._motors_s = limits.loop.delay + limits.loop.lag
        self._fresh: deque[tuple[float, float, float]] = deque()  # Due time, kick, mean time.
        self.forget()

    def forget(self) -> None:
        self._fresh.clear()
        self._left, self._fading, self._fade_s = self._full, 0.0, 0.0
        self._unflown = 0.0  # Of the changes that were sent. The torque is in proportion to it.
        self.kick = 0.0
        """All that may still come, m/s."""

    def allowance(self, t: float, elapsed: float, spare_speed: float) -> float:
        """The change that may be made now, if the band can take a kick of `spare_speed`."""
        if not self._kick_per_rate:
            return inf
        self._left = min(self._full, self._left + self._slew * elapsed)
        self._unflown *= exp(-elapsed / self._inner_lag)
        if self.kick:
            self._fade(t, elapsed)
        spare = _SHARE_OF_SPARE * spare_speed - self.kick
        if spare <= 0.0:
            return max(0.0, self._left)
        return max(0.0, min(self._left + spare / self._kick_per_rate, self.at_full_torque()))

    def at_full_torque(self) -> float:
        """After `allowance`: that of a step whose kick may be of any size."""
        return max(0.0, self._left, self._most_step - self._unflown)

    def at_slew(self, slew: float, elapsed: float) -> float:
        """After `allowance`: that of a step whose thrust pays for `slew`, with no kick."""
        if not self._kick_per_rate:
            return inf
        self._left += (slew - self._slew) * min(elapsed, self._period)
        return max(0.0, self._left)

    def owe(self, change: float) -> None:
        """For a change that could not be refused. Later ones wait until it is paid."""
        self._left = max(self._left - change, -self._slew * _LONGEST_DEBT_S)

    def spend(self, t: float, change: float, mean_time_s: float) -> None:
        """`mean_time_s` is how long the autopilot takes over this change."""
        debt = min(0.0, self._left)
        self._left -= change
        self._unflown += change
        if self._left < debt:
            kick, self._left = (debt - self._left) * self._kick_per_rate, debt
            mean_time_s += self._motors_s
            self._fresh.append((t + mean_time_s, kick, mean_time_s))
            self.kick += kick

    def _fade(self, t: float, elapsed: float) -> None:
        """A kick counts in full for its mean time, and then fades with that time constant."""
        fresh = self._fresh
        if self._fading > _NEGLIGIBLE_M_S:
            self._fading *= exp(-elapsed / self._fade_s)
        else:
            self._fading = self._fade_s = 0.0
        while fresh and fresh[0][0] <= t:
            _, kick, mean_time_s = fresh.popleft()
            self._fading += kick
            self._fade_s = max(self._fade_s, mean_time_s)
        self.kick = self._fading + sum(kick for _, kick, _ in fresh)
