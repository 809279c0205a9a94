"""The controller's latest command, and whether it can still be obeyed."""

import math

from rcbf_filter._core import rotation
from rcbf_filter._core.order import larger, smaller
from rcbf_filter._core.rotation import Quaternion, Vector
from rcbf_filter._core.tilt import STILL
from rcbf_filter._settings import Settings
from rcbf_filter._supervisor.conditions import Condition, Conditions
from rcbf_filter._supervisor.events import Command, Setpoint

_ABSURD_THRUST = 1e38  # The largest that a float32 field can carry.
_ABSURD_SETPOINT = 1e12
_TURNED_W = math.cos(0.5 * math.radians(3.0))
_TURNING_RAD_S = 0.1


class Commands:
    def __init__(self, settings: Settings, conditions: Conditions) -> None:
        self._conditions, self._timeout_s = conditions, settings.command_timeout_s
        self.thrust = 0.0
        """Of the latest good command, as are `target` and `rates`."""
        self.target: Quaternion | None = None
        self.rates: Vector | None = None
        self.setpoint: Setpoint | None = None
        self.was_normalised = False
        """The target came with a length other than one."""
        self.come_apart = False
        """The target or the rates come on a topic of their own."""
        self.has_any = False
        """Whether a good one has come since they were last forgotten."""
        self.is_valid = self.are_ignored = False
        self.turning_since = math.inf
        """Since when the commands have asked for a lean or a turn."""
        self._time = self._turn_time = self._heartbeat_time = -math.inf

    def take(self, t: float, command: Command) -> None:
        thrust, given, rates = command
        target = given and rotation.unit(given)
        self.is_valid = math.isfinite(thrust) and bool(target or not given) and _is_finite(rates)
        if not self.is_valid:
            self._report_invalid(t)
            return
        self.thrust = larger(-_ABSURD_THRUST, smaller(_ABSURD_THRUST, thrust))
        self.has_any, self._time = True, t
        if not self.come_apart:
            self.target, self.rates, self.was_normalised = target, rates, target is not given
            is_turning = (target and abs(target[0]) < _TURNED_W) or (
                rates and max(map(abs, rates)) > _TURNING_RAD_S
            )
            if is_turning and self.turning_since > t:
                self.turning_since = t

    def take_setpoint(self, t: float, setpoint: Setpoint) -> None:
        is_absurd = any(abs(value) > _ABSURD_SETPOINT for part in setpoint.parts for value in part)
        refusal = setpoint.refusal or (
            "it has infinity, or a number above 1e12" if is_absurd else ""
        )
        self.is_valid = not refusal
        if refusal:
            self._conditions.report(t, Condition.SETPOINT_REFUSED, f"{refusal}: not obeying it")
            return
        # A setpoint sets no limit on the thrust that it takes.
        self.setpoint, self.thrust, self.has_any, self._time = setpoint, _ABSURD_THRUST, True, t

    def take_target(self, t: float, given: Quaternion, attitude: Quaternion | None) -> None:
        """One that is no rotation counts as level, at the heading of the measured `attitude`."""
        if (target := rotation.unit(given)) is None:
            self._report_invalid(t)
            target = rotation.from_euler(0.0, 0.0, rotation.yaw(attitude or rotation.LEVEL))
        self.target, self.rates, self.come_apart = target, None, True
        self._turn_time = t

    def take_rates(self, t: float, rates: Vector) -> None:
        if not (is_finite := _is_finite(rates)):
            self._report_invalid(t)
        self.target, self.rates, self.come_apart = None, rates if is_finite else STILL, True
        self._turn_time = t

    def turn_is_overdue(self, t: float) -> bool:
        """The attitude or the rates have stopped, though the thrust may go on."""
        if not self.come_apart or (silent_s := t - self._turn_time) <= self._timeout_s:
            return False
        message = f"no attitude or rates for {silent_s:.2f} s: levelling"
        self._conditions.report(t, Condition.CONTROLLER_SILENT, message, silent_s)
        return True

    def forget(self) -> None:
        """They belong to an arming, or a turn in control, that is over."""
        self.has_any, self.thrust = False, 0.0
        self.target = self.rates = self.setpoint = None

    def take_heartbeat(self, t: float) -> None:
        self._heartbeat_time = t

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
            doing = "holding its place" if self.setpoint else "levelling, and flying by itself"
            message = f"no good command {since}: {doing}"
            self._conditions.report(t, Condition.CONTROLLER_SILENT, message, silent_s)

    def _report_invalid(self, t: float) -> None:
        message = "a command had NaN, infinity, no thrust or no valid attitude: not obeying it"
        self._conditions.report(t, Condition.COMMAND_INVALID, message)


def _is_finite(rates: Vector | None) -> bool:
    return rates is None or all(map(math.isfinite, rates))
