"""Who flies the vehicle: the filter, or the pilot and the autopilot."""

import math

from rcbf_filter._settings import Settings
from rcbf_filter._supervisor.conditions import Condition, Conditions
from rcbf_filter._supervisor.events import Mode


class Control:
    def __init__(self, settings: Settings, conditions: Conditions) -> None:
        self._profile, self._conditions = settings.profile, conditions
        self._handover_s = math.inf if settings["shadow"] else settings.handover_s
        self.armed: bool | None = None
        self.landed: bool | None = None
        self.offboard: bool | None = None if self._profile.reports_mode else True
        self.handed_over = self.taken_over = self.has_seen_ground = False
        self._fallback_since: float | None = None

    def take_mode(self, mode: Mode) -> None:
        if mode.offboard is not None:
            self.taken_over = not mode.offboard and (self.taken_over or self.in_control)
            self.offboard = mode.offboard
        if mode.landed is not None:
            self.landed = mode.landed
        if mode.armed is not None:
            self.armed = mode.armed
        if self.armed is False:
            self.taken_over, self.landed = False, None
        self.has_seen_ground |= self.armed is False or self.landed is True

    @property
    def in_control(self) -> bool:
        """Whether what the filter sends reaches the motors."""
        return bool(self.offboard) and self.armed is not False

    @property
    def may_send(self) -> bool:
        if self.handed_over:
            # PX4 keeps the last thrust until its failsafe starts, so keep that one safe.
            return self._profile.has_heartbeat and self.in_control
        if self.offboard is None:
            return False
        return self.offboard or (self._profile.streams_before_offboard and not self.taken_over)

    def update(self, t: float, flying_by_itself: bool) -> None:
        if not (flying_by_itself and self.in_control):
            self._fallback_since = None
        elif self._fallback_since is None:
            self._fallback_since = t
        if self._fallback_since is not None and t - self._fallback_since >= self._handover_s:
            self.handed_over = True
        if self.handed_over:
            message = "left the vehicle to the autopilot's failsafe: call ~/resume to take it back"
            self._conditions.report(t, Condition.HANDED_OVER, message)
        elif self.taken_over:
            message = "the autopilot left offboard mode: sending no setpoints"
            self._conditions.report(t, Condition.TAKEN_OVER, message)

    def resume(self) -> None:
        self.handed_over = self.taken_over = False
        self._fallback_since = None
