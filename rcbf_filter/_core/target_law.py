"""Attitude commands, and the rates beside them, that keep the lean within its disc."""

from math import cos, inf, radians

from rcbf_filter._core import rotation
from rcbf_filter._core.disc import within
from rcbf_filter._core.rotation import Quaternion, Vector
from rcbf_filter._core.steering import MOST_YAW_RATE, TurnLimits

MOST_HEADING_ERROR = 0.3
"""rad. An autopilot that turns to a far heading spoils the lean on the way."""

# A step of the target by 1 rad changes the rates by up to this over `response`: each turn that
# the autopilot starts it must also stop, and it may be quicker than its slowest case.
_RATE_CHANGE = 3.0
_USUAL_RESPONSE_S = 0.3  # Without a steering section. ArduCopter shows 0.2 s, and PX4 0.25 s.


class TargetLaw:
    """Rates beside an attitude count as moving it by `rates * response`."""

    def __init__(self, max_tilt_deg: float, limits: TurnLimits | None) -> None:
        self._tilt = limits.target_tilt if limits else radians(max_tilt_deg)
        self._least_cos = cos(self._tilt)
        self._response_s = limits.steering.response if limits else _USUAL_RESPONSE_S
        # The attitude loop must have rate left to pull against the feed-forward.
        self._most_push = 0.5 * limits.max_rate if limits else inf
        self._yaw_rate = limits.yaw_rate if limits else MOST_YAW_RATE
        self.start(0j)

    def start(self, lean: complex) -> None:
        """Take over a vehicle that has about this lean."""
        self.lean: complex = within(lean, self._tilt)
        """Of the last target that `pace` gave."""
        self._push = 0j

    def flown_instead(self, target: Quaternion, rates: Vector | None) -> None:
        self.lean = rotation.lean_in_world(target)
        self._push = complex(rates[0], rates[1]) if rates else 0j

    def blind_heading_step(self, elapsed: float) -> float:
        """How far the heading may move on, so that a vehicle that follows stays near it."""
        return MOST_HEADING_ERROR * min(1.0, elapsed / self._response_s)

    def limit_lean(self, target: Quaternion, rates: Vector | None) -> tuple[Quaternion, complex]:
        """The target, and the roll and pitch rates that it leaves room for in any direction."""
        target = rotation.limit_tilt(target, self._least_cos)
        if rates is None or not (rates[0] or rates[1]):
            return target, 0j
        room = max(0.0, self._tilt - abs(rotation.lean_in_world(target))) / self._response_s
        return target, within(complex(rates[0], rates[1]), min(room, self._most_push))

    def pace(
        self, target: Quaternion, push: complex, allowance: float
    ) -> tuple[Quaternion, complex, float]:
        """Go as far toward these as a change of the body rates by `allowance` lets the vehicle."""
        lean = rotation.lean_in_world(target)
        change = _RATE_CHANGE * (abs(lean - self.lean) / self._response_s + abs(push - self._push))
        if change > allowance:
            share, change = allowance / change, allowance
            lean = within(self.lean + share * (lean - self.lean), self._tilt)
            push = self._push + share * (push - self._push)
            target = rotation.from_lean(lean, rotation.yaw(target))
        self.lean, self._push = lean, push
        return target, push, change

    def limit_heading(
        self, target: Quaternion, yaw_rate: float, present: Quaternion | None, most_error: float
    ) -> tuple[Quaternion, float]:
        """Heading error and yaw rate both make the vehicle yaw, so they share one limit."""
        error = 0.0
        if present is not None:
            error = rotation.twist_between(present, target)
            if abs(error) > most_error:
                allowed = within(error, most_error)
                target, error = rotation.twisted(target, allowed - error), allowed
        if yaw_rate:
            used = abs(error) / MOST_HEADING_ERROR if error * yaw_rate > 0.0 else 0.0
            yaw_rate = within(yaw_rate, self._yaw_rate * max(0.0, 1.0 - used))
        return target, yaw_rate
