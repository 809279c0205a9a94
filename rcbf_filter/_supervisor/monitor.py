"""Check in flight that the declared bounds on tilt, timing and disturbance hold."""

import math

from rcbf_filter._core import rotation
from rcbf_filter._core.order import larger, smaller
from rcbf_filter._core.pending import Pending
from rcbf_filter._settings import Settings
from rcbf_filter._supervisor.conditions import Condition, Conditions

_TILT_SLACK_DEG = 1.0
SPEED_SLACK_M_S = 0.1


def _with_slack(seconds: float) -> float:
    return 1.1 * seconds + 0.001


class Push:
    """The speed toward one wall that no command explains, against what `w_max` could add.

    Timing and state errors make that speed an interval. It is reported only when its lowest
    value now exceeds its highest value earlier by more than `w_max` allows in between. Delay
    that jitters under large thrust steps does act like a disturbance, and is not allowed for.
    """

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self._since = self._speed_then = 0.0
        self._least_allowed = math.inf

    def excess(self, t: float, speeds: tuple[float, float, float], w_max: float) -> float | None:
        """The mean disturbance since the push began, if that is provably above `w_max`."""
        (lowest, likely, highest), measured = speeds, None
        if lowest - w_max * t > self._least_allowed and t > self._since:
            measured = (likely - self._speed_then) / (t - self._since)
        if measured is not None or highest - w_max * t < self._least_allowed:
            self._least_allowed, self._since, self._speed_then = highest - w_max * t, t, likely
        return measured


class Monitor:
    def __init__(self, settings: Settings, conditions: Conditions) -> None:
        loop, band = settings.loop, settings.band
        self._loop, self._conditions, self._w_max = loop, conditions, settings["w_max"]
        self._max_tilt_deg = settings.vehicle.max_tilt_deg
        self._least_cos_tilt = math.cos(math.radians(self._max_tilt_deg + _TILT_SLACK_DEG))
        self._pushes = [
            (sign, Push())
            for sign, wall in ((1.0, band.upper), (-1.0, band.lower))
            if wall is not None
        ]
        # A state can wait for up to a period before it is used.
        self._most = Pending(loop.delay + loop.period, loop.lag)
        self._least = Pending(loop.delay + loop.period, loop.lag)
        self._unsure_s = loop.period + loop.delay + loop.lag
        authority = settings.problem.authority
        self._top, self._bottom = authority.top, authority.bottom
        self._commanded_speed = self._acceleration = self._lagged = 0.0
        self._time: float | None = None

    def pause(self) -> None:
        self._time = None

    def check_tilt(self, t: float, cos_tilt: float) -> None:
        if cos_tilt < self._least_cos_tilt:
            tilt_deg = rotation.degrees_of(cos_tilt)
            tilt = f"the tilt is {tilt_deg:.1f} degrees"
            if cos_tilt <= 0.0:
                message = f"{tilt}, so thrust cannot lift: sending vehicle.thrust_min"
                self._conditions.report(t, Condition.UPSIDE_DOWN, message, tilt_deg)
            message = f"{tilt}, above vehicle.max_tilt_deg = {self._max_tilt_deg:g}"
            self._conditions.report(t, Condition.TILT_EXCEEDED, message, tilt_deg)

    def check_period(self, t: float, gap_s: float) -> None:
        if gap_s > _with_slack(self._loop.period):
            message = f"{gap_s:.3f} s between outputs, above loop.period = {self._loop.period:g}"
            self._conditions.report(t, Condition.PERIOD_EXCEEDED, message, gap_s)

    def check_age(self, t: float, age_s: float) -> None:
        if age_s > _with_slack(larger(self._loop.delay, self._loop.period)):
            message = f"the state is {age_s:.3f} s old, above loop.delay = {self._loop.delay:g}"
            self._conditions.report(t, Condition.STATE_AGE_EXCEEDED, message, age_s)

    def check_disturbance(self, t: float, velocity: float | None, acceleration: float) -> None:
        """`velocity` if it is fresh, and the acceleration that is commanded from now on."""
        last_most = last_least = self._acceleration
        if self._time is None:
            self._most.restart(t, self._top)
            self._least.restart(t, -self._bottom)
            last_most, last_least = self._top, self._bottom
            self._commanded_speed, self._lagged, self._time = 0.0, 0.0, t
            for _, push in self._pushes:
                push.restart()
        elapsed, dead = t - self._time, self._loop.delay + self._loop.lag
        self._commanded_speed += self._acceleration * elapsed
        if elapsed:
            self._lagged += (self._acceleration - self._lagged) * elapsed / (elapsed + dead)
        most, least = self._most.bound(t, last_most), -self._least.bound(t, -last_least)
        self._time, self._acceleration = t, acceleration
        if velocity is None:
            return
        error = self._loop.velocity_error + 0.5 * (SPEED_SLACK_M_S + self._w_max * self._unsure_s)
        unexplained = velocity - self._commanded_speed
        lowest = unexplained + self._unsure_s * smaller(0.0, least) - error
        likely = unexplained + dead * self._lagged
        highest = unexplained + self._unsure_s * larger(0.0, most) + error
        for sign, push in self._pushes:
            if sign * velocity < -self._loop.velocity_error - SPEED_SLACK_M_S:
                push.restart()  # It only slows the vehicle, as drag does.
            speeds = (lowest, likely, highest) if sign > 0.0 else (-highest, -likely, -lowest)
            if (measured := push.excess(t, speeds, self._w_max)) is not None:
                self._conditions.report(
                    t,
                    Condition.DISTURBANCE_EXCEEDED,
                    f"a disturbance of {measured:.1f} m/s^2 {'up' if sign > 0.0 else 'down'}ward, "
                    f"above w_max = {self._w_max:g}: wind, or a wrong mass or hover thrust",
                    measured,
                )
