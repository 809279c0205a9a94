"""The controller's latest command, and whether it can still be obeyed."""

import math

from rcbf_filter._core import rotation
from rcbf_filter._settings import Settings
from rcbf_filter._supervisor.conditions import Condition, Conditions
from rcbf_filter._supervisor.events import Command

_ABSURD_THRUST = 1e38  # The largest that a float32 field can carry.
_TURNED_W = math.cos(0.5 * math.radians(3.0))
_TURNING_RAD_S = 0.1


class Commands:
    def __init__(self, settings: Settings, conditions: Conditions) -> None:
        self._conditions, self._timeout_s = conditions, settings.command_timeout_s
        self._least_cos_tilt = settings.thrust_map.least_cos_tilt
        self.thrust = 0.0
        """Of the latest good command."""
        self.limited_attitude: rotation.Quaternion | None = None
        """What to send in place of its attitude, if that tilts too far or is not of length one."""
        self.has_any = False
        """Whether a good one has come since they were last forgotten."""
        self.is_valid = self.are_ignored = False
        self.turning_since = math.inf
        """Since when the commands have asked for a lean or a turn."""
        self._time = self._heartbeat_time = -math.inf

    def take(self, t: float, command: Command) -> None:
        attitude = command.attitude and self.limit(command.attitude)
        self.is_valid = math.isfinite(command.thrust) and bool(attitude or not command.attitude)
        if not self.is_valid:
            self.report_invalid(t)
            return
        self.thrust = max(-_ABSURD_THRUST, min(_ABSURD_THRUST, command.thrust))
        self.limited_attitude = None if attitude is command.attitude else attitude
        self.has_any, self._time = True, t
        is_turning = (attitude and abs(attitude[0]) < _TURNED_W) or (
            command.rates and max(map(abs, command.rates)) > _TURNING_RAD_S
        )
        if is_turning and self.turning_since > t:
            self.turning_since = t

    def forget(self) -> None:
        """They belong to an arming, or a turn in control, that is over."""
        self.has_any, self.thrust = False, 0.0

    def take_heartbeat(self, t: float) -> None:
        self._heartbeat_time = t

    def limit(self, attitude: rotation.Quaternion) -> rotation.Quaternion | None:
        """The same object if it may pass, a corrected one if not, None if it is no rotation."""
        unit = rotation.unit(attitude)
        return unit and rotation.limit_tilt(unit, self._least_cos_tilt)

    def report_invalid(self, t: float) -> None:
        message = "a command had NaN, infinity, no thrust or no valid attitude: not obeying it"
        self._conditions.report(t, Condition.COMMAND_INVALID, message)

    def are_usable(self, t: float) -> bool:
        return self.is_valid and not self.are_ignored and t - self._time <= self._timeout_s

    def has_heartbeat(self, t: float) -> bool:
        return t - self._heartbeat_time <= self._timeout_s

    def silent_s(self, t: float) -> float:
        """For how long they have been overdue."""
        return t - self._time - self._timeout_s

    def report_silence(self, t: float) -> None:
        if t - self._time > self._timeout_s:
            silent_s = t - self._time
            since = f"for {silent_s:.2f} s" if self.has_any else "yet"
            message = f"no good command {since}: levelling and stopping the climb"
            self._conditions.report(t, Condition.CONTROLLER_SILENT, message, silent_s)
