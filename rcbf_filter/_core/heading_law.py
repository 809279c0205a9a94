"""The heading of an attitude command, and the yaw rate beside it."""

from math import exp

from rcbf_filter._core import rotation
from rcbf_filter._core.disc import toward, within
from rcbf_filter._core.rotation import Quaternion
from rcbf_filter._core.steering import MOST_YAW_RATE, USUAL_RESPONSE_S, YAW_COST, TurnLimits

MOST_HEADING_ERROR = 0.3
"""rad. An autopilot that turns to a far heading spoils the lean on the way."""


class HeadingLaw:
    """Keeps the heading near the present one, and tells what its changes cost.

    The cost comes from a model of the autopilot's heading loop, fed with the targets that were
    sent. The measured heading would not do: it is late, and steering by it rings.
    """

    def __init__(self, limits: TurnLimits | None) -> None:
        self._response_s = limits.steering.response if limits else USUAL_RESPONSE_S
        self._most_rate = limits.yaw_rate if limits else MOST_YAW_RATE
        self._gain = self._ripple = self._most_paced_lead = 0.0
        if limits:
            self._gain, self._ripple = limits.autopilot_gain, limits.ripple
            late_s = self._response_s + limits.loop.delay + limits.loop.period
            self._most_paced_lead = MOST_HEADING_ERROR / (self._gain * late_s)
        self._last: Quaternion | None = None
        self._lead = self._rate = 0.0  # Of the last target over the model, and the rate beside it.
        self._coasting = self._kept = self._wanted = 0.0  # Three values that the lead may take.

    def start(self, present: Quaternion | None, yaw_rate: float) -> None:
        """Take over a vehicle that is yawing. `present` is None if targets have no heading."""
        self._lead, self._rate = (yaw_rate / self._gain, 0.0) if present else (0.0, yaw_rate)
        self._last = present and rotation.twisted(present, self._lead)

    @property
    def yaw_rate(self) -> float:
        """About what the last command makes the vehicle fly."""
        return self._gain * self._lead + self._rate

    def blind_error(self, elapsed: float) -> float:
        """How far the heading may move on, so that a vehicle that follows stays near it."""
        return MOST_HEADING_ERROR * min(1.0, elapsed / self._response_s)

    def limit(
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
            yaw_rate = within(yaw_rate, self._most_rate * max(0.0, 1.0 - used))
        return target, yaw_rate

    def change(self, elapsed: float, target: Quaternion, yaw_rate: float) -> float:
        """What this command costs, as a change of the roll rate. Follow with `sent`."""
        fading = self._gain * elapsed
        self._wanted = self._coasting = self._lead * exp(-fading)
        # A steady turn is a staircase of headings, and its ripple must be paid for too.
        self._kept = self._lead * exp(-self._ripple * fading)
        if self._last:
            self._wanted += rotation.twist_between(self._last, target)
        return YAW_COST * (self._gain * abs(self._wanted - self._kept) + abs(yaw_rate - self._rate))

    def partly(self, share: float, target: Quaternion, yaw_rate: float) -> tuple[Quaternion, float]:
        """A share of that change, put on this target."""
        if self._last:
            # Slow enough that `limit` will not have to cut in, which would be a sudden change.
            wanted = within(self._wanted, self._most_paced_lead)
            lead = toward(self._kept, wanted, share * abs(self._wanted - self._kept))
            step = lead - self._coasting
            target = rotation.twisted(target, step - rotation.twist_between(self._last, target))
        return target, self._rate + share * (yaw_rate - self._rate)

    def sent(self, target: Quaternion | None, yaw_rate: float, is_whole: bool) -> None:
        """`is_whole` if it is the target that `change` was given. None if it has no heading."""
        if target and self._last and not is_whole:
            self._wanted = self._coasting + rotation.twist_between(self._last, target)
        self._last, self._lead, self._rate = target, self._wanted, yaw_rate
