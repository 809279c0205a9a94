"""What the autopilot says, which is seldom, late and now and then wrong."""

import math

from rcbf_filter._settings.profiles import Profile
from rcbf_filter._supervisor.conditions import Condition, Conditions
from rcbf_filter._supervisor.events import Mode

_DETECTOR_TIMEOUT_S = 3.0
_RIVAL_HOLD_S = (0.15, 0.6)  # The slowest that PX4 accepts is 2 Hz.


class Claim:
    """A flag of the autopilot's. The value that would end a flight is sure only once repeated."""

    def __init__(self, ends_flight: bool, doubt_s: float) -> None:
        self.said: bool | None = None
        self.said_at = self._since = -math.inf
        self.ends_flight = False
        """It has that value, and had it from the first report or for more than one."""
        self._ending_value, self._doubt_s = ends_flight, doubt_s

    def take(self, t: float, value: bool) -> None:
        if self.said is not None and value != self.said:
            self._since = t
        self.said, self.said_at = value, t
        self.ends_flight = value is self._ending_value and t - self._since >= self._doubt_s

    def forget(self) -> None:
        self.said, self.ends_flight, self._since = None, False, -math.inf


class Autopilot:
    def __init__(self, profile: Profile, conditions: Conditions) -> None:
        self._profile, self._conditions = profile, conditions
        doubt_s = max(0.3, 0.8 * profile.status_interval_s)
        self.armed, self.landed = Claim(False, doubt_s), Claim(True, doubt_s)
        self.offboard: bool | None = None if profile.reports_mode else True
        self.has_just_disarmed = self.started_in_failsafe = self.taken_over = False
        self.takes_rates: bool | None = None
        self.shares_heartbeat = False
        """Another node publishes PX4's heartbeat too."""
        self.first_report_time = math.inf
        self._may_switch = self._was_armed = self._has_land_detector = False
        self._rival_time = self._rival_until = -math.inf
        self._rival_topic = ""

    def take_mode(self, t: float, mode: Mode) -> None:
        if mode.offboard is not None:
            if self.offboard is None:
                self.started_in_failsafe = bool(mode.failsafe and mode.armed)
            had_control = bool(self.offboard) and self.armed.said is not False
            self.taken_over = not mode.offboard and (self.taken_over or had_control)
            self.offboard, self._may_switch = mode.offboard, bool(mode.may_switch)
            self.takes_rates = mode.takes_rates
            self.started_in_failsafe &= not mode.offboard and mode.failsafe is not False
        if mode.landed is not None:
            self.landed.take(t, mode.landed)
            self._has_land_detector |= mode.landed and self._profile.reports_touchdown
        if mode.armed is not None:
            self._take_armed(t, mode.armed)

    def _take_armed(self, t: float, armed: bool) -> None:
        self.armed.take(t, armed)
        self.first_report_time = min(self.first_report_time, t)
        self._was_armed |= armed
        if not armed:
            self.taken_over = False
        if self.armed.ends_flight:
            self.has_just_disarmed |= self._was_armed
            self._was_armed = False
            self.landed.forget()

    def take_rival(self, t: float, topic: str) -> None:
        """Another node has commanded the vehicle. It flies until it misses two turns."""
        (least_s, most_s), interval_s = _RIVAL_HOLD_S, t - self._rival_time
        hold_s = max(least_s, min(most_s, 2.5 * interval_s))
        self._rival_time, self._rival_topic = t, topic
        self._rival_until = max(self._rival_until, t + hold_s)

    def has_rival(self, t: float) -> bool:
        return t < self._rival_until

    @property
    def says_airborne(self) -> bool:
        return self.landed.said is False and self.armed.said is not False

    def detects_flight(self, t: float) -> bool:
        """A land detector that would also notice a touchdown says "in the air"."""
        is_fresh = t - self.landed.said_at < _DETECTOR_TIMEOUT_S
        return self._has_land_detector and is_fresh and self.says_airborne

    @property
    def takes_stream(self) -> bool:
        """Whether the controller's commands must flow, though the filter is not in control."""
        if self.offboard is None:
            return False
        is_invited = self._profile.streams_before_offboard and not self.taken_over
        return self.offboard or self._may_switch or is_invited

    def report(self, t: float, is_finished: bool) -> None:
        """`is_finished`: it stands with its motors off, so a change of mode takes nothing over."""
        if t < self._rival_until:
            message = f"another node flies the vehicle on {self._rival_topic}: sending nothing"
            self._conditions.report(t, Condition.FILTER_BYPASSED, message)
        elif self.taken_over and not is_finished:
            message = "the autopilot left offboard mode: sending no setpoints"
            self._conditions.report(t, Condition.TAKEN_OVER, message)

    def resume(self) -> None:
        self.taken_over = self.started_in_failsafe = False
