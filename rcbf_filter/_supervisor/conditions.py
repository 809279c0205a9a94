"""The named statuses of /diagnostics, and which of them hold now."""

import math
from collections.abc import Callable
from enum import Enum

OK, WARN, ERROR = 0, 1, 2
_LINGER_S = 1.0  # Long enough for a brief event to appear on /diagnostics.
_QUIET_S = 5.0  # A condition that comes and goes is logged again only after this long without it.


class Condition(Enum):
    """Name and level, most telling first. docs/faults.md gives the answer to each."""

    RESTRAINED = "restrained", ERROR
    HANDED_OVER = "handed_over", ERROR
    INPUT_MISSING = "input_missing", ERROR
    QOS_MISMATCH = "qos_mismatch", ERROR
    CLOCK_STOPPED = "clock_stopped", ERROR
    TAKEOFF_POINT_UNKNOWN = "takeoff_point_unknown", ERROR
    STATE_FROZEN = "state_frozen", ERROR
    STATE_STALE = "state_stale", ERROR
    COMMAND_INVALID = "command_invalid", ERROR
    SETPOINT_REFUSED = "setpoint_refused", ERROR
    CONTROLLER_SILENT = "controller_silent", ERROR
    UPSIDE_DOWN = "upside_down", ERROR
    RIGHTING = "righting", ERROR
    OUTSIDE_SAFE_SET = "outside_safe_set", ERROR
    WALLS_NOT_HELD = "walls_not_held", ERROR
    FILTER_BYPASSED = "filter_bypassed", ERROR
    STATE_INCONSISTENT = "state_inconsistent", ERROR
    AUTOPILOT_OVERRULED = "autopilot_overruled", WARN
    GUARD_UNAVAILABLE = "guard_unavailable", WARN
    AUTOPILOT_WEAK = "autopilot_weak", WARN
    TAKEN_OVER = "taken_over", WARN
    HEARTBEAT_WITHHELD = "heartbeat_withheld", WARN
    TIME_JUMP = "time_jump", WARN
    STATE_INVALID = "state_invalid", WARN
    ATTITUDE_INVALID = "attitude_invalid", WARN
    ATTITUDE_STALE = "attitude_stale", WARN
    ATTITUDE_MISSING = "attitude_missing", WARN
    ESTIMATOR_JUMP = "estimator_jump", WARN
    ESTIMATOR_RESET = "estimator_reset", WARN
    HEADING_JUMP = "heading_jump", WARN
    BAND_DISPLACED = "band_displaced", WARN
    WALLS_DISPLACED = "walls_displaced", WARN
    TILT_EXCEEDED = "tilt_exceeded", WARN
    STEERING_LATE = "steering_late", WARN
    RATES_UNLIMITED = "rates_unlimited", WARN
    DISTURBANCE_EXCEEDED = "disturbance_exceeded", WARN
    PERIOD_EXCEEDED = "period_exceeded", WARN
    STATE_AGE_EXCEEDED = "state_age_exceeded", WARN
    RECORDING_FAILED = "recording_failed", WARN

    def __init__(self, label: str, level: int) -> None:
        self.label, self.level = label, level


class Conditions:
    """A condition holds while it keeps being reported, and for a second after."""

    def __init__(self) -> None:
        self._latest: dict[Condition, tuple[float, str]] = {}
        self.on_begin: Callable[[float, Condition, str], None] | None = None
        """Called once when a condition begins: for the log."""
        self.on_report: Callable[[float, Condition, str, float | None], None] | None = None
        """Called on every report: for replay."""

    def report(
        self, t: float, condition: Condition, message: str, measured: float | None = None
    ) -> None:
        """`measured` is the figure in the message that says how bad it is."""
        last_seen = self._latest.get(condition, (-math.inf, ""))[0]
        self._latest[condition] = t, message
        if self.on_report:
            self.on_report(t, condition, message, measured)
        if self.on_begin and t - last_seen > _QUIET_S:
            self.on_begin(t, condition, message)

    def active(self, t: float) -> dict[Condition, str]:
        return {
            condition: self._latest[condition][1]
            for condition in Condition
            if condition in self._latest and t - self._latest[condition][0] <= _LINGER_S
        }
