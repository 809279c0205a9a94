"""The tilt barrier: no attitude or rate command may turn the vehicle past its tilt limit."""

from math import inf
from typing import NamedTuple

from rcbf_filter._core import rotation
from rcbf_filter._core.clip import Status
from rcbf_filter._core.corridor import Fence
from rcbf_filter._core.disc import within
from rcbf_filter._core.heading_law import MOST_HEADING_ERROR, HeadingLaw
from rcbf_filter._core.lean_law import LeanLaw
from rcbf_filter._core.model import LARGEST
from rcbf_filter._core.pacer import Pacer
from rcbf_filter._core.rotation import Quaternion, Vector
from rcbf_filter._core.steering import TurnLimits

STILL: Vector = (0.0, 0.0, 0.0)
_OK, _TILT, _RIGHTING = Status.OK, Status.TILT, Status.RIGHTING  # An enum is slow to look into.


class Turn(NamedTuple):
    """What to send. A part that was not changed is the very object that was given."""

    target: Quaternion | None
    rates: Vector | None
    status: Status
    """OK, TILT or RIGHTING."""
    kick: float = 0.0
    """For `ThrustLaw.clip`."""
    follows: bool = True
    """False while the lean or the rates are later than declared, and after an oscillation."""


class TiltBarrier:
    """Without `limits` it limits tilt, heading and feed-forward, and lets rate commands pass.

    All input must be finite, and quaternions of length one. Frames are ENU and FLU, or NED and
    FRD. `attitude` is the measured one, or None if there is none that is fresh. `spare_speed` is
    from `ThrustLaw.spare_speed`; 0 is always safe. The barrier remembers its answer, so send that.

    Without `has_heading`, targets are roll and pitch at a heading of 0, wherever the vehicle
    points, and yaw is a rate beside them.

    A `fence` has the last word on the lean. It needs `limits` and an attitude.
    """

    def __init__(
        self, max_tilt_deg: float, limits: TurnLimits | None, has_heading: bool = True
    ) -> None:
        self._has_heading = has_heading
        self._leans, self._headings = LeanLaw(max_tilt_deg, limits), HeadingLaw(limits)
        self._pacer = Pacer(limits, self._leans, self._headings, has_heading) if limits else None
        self.forget()

    def forget(self) -> None:
        """For a new flight, and whenever the answers are not flown, as on the ground."""
        self._time = -inf
        self._heading: Quaternion | None = None  # The last attitude that was measured or sent.
        if self._pacer:
            self._pacer.forget()

    def filter(
        self,
        t: float,
        attitude: Quaternion | None,
        target: Quaternion | None,
        rates: Vector | None,
        spare_speed: float = 0.0,
        fence: Fence | None = None,
    ) -> Turn:
        """An attitude command with or without rates beside it, or a rate command."""
        if rates and abs(rates[0]) + abs(rates[1]) > LARGEST and (target or self._pacer):
            # The length of such a pair may overflow.
            rates = within(rates[0], LARGEST), within(rates[1], LARGEST), rates[2]
        if target is not None:
            return self._filter_target(t, attitude, target, rates, spare_speed, fence)
        self._time, self._heading = t, attitude or self._heading
        if rates is None or self._pacer is None:
            return Turn(None, rates, _OK)
        return _filter_rates(self._pacer, t, attitude, rates, spare_speed, fence)

    def level_target(
        self,
        t: float,
        attitude: Quaternion | None,
        spare_speed: float = 0.0,
        fence: Fence | None = None,
    ) -> Turn:
        """An attitude command that levels the vehicle, with no rates beside it."""
        present = (attitude or self._heading) if self._has_heading else None
        level = rotation.levelled(present) if present else rotation.LEVEL
        return self.filter(t, attitude, level, STILL, spare_speed, fence)

    def level_rates(
        self,
        t: float,
        attitude: Quaternion | None,
        spare_speed: float = 0.0,
        fence: Fence | None = None,
    ) -> Turn:
        """A rate command that levels the vehicle. Zero without `limits` or an attitude."""
        if self._pacer is None:
            return Turn(None, STILL, _OK)
        self._time, self._heading = t, attitude or self._heading
        return _filter_rates(self._pacer, t, attitude, None, spare_speed, fence)

    def flown_instead(self, target: Quaternion | None, rates: Vector | None) -> None:
        """After `filter`, if this was sent in place of its answer, as in shadow mode."""
        self._heading = target or self._heading
        if self._pacer:
            self._pacer.flown_instead(target, rates)

    def _filter_target(
        self,
        t: float,
        attitude: Quaternion | None,
        asked: Quaternion,
        rates: Vector | None,
        spare_speed: float,
        fence: Fence | None,
    ) -> Turn:
        pacer, headings = self._pacer, self._headings
        present = (attitude or self._heading) if self._has_heading else None
        target, push = self._leans.limit(asked, rates)
        yaw_rate, most_error = rates[2] if rates else 0.0, MOST_HEADING_ERROR
        if attitude is None:
            most_error = headings.blind_error(max(0.0, t - self._time))
        is_righting = pacer is not None and pacer.is_righting(attitude)
        if is_righting:
            target, push, yaw_rate, most_error = rotation.LEVEL, 0j, 0.0, 0.0
        target, yaw_rate = headings.limit(target, yaw_rate, present, most_error)
        kick, follows = 0.0, True
        if pacer:
            aim = target, push, yaw_rate
            target, push, yaw_rate = pacer.aim(
                t, attitude, aim, spare_speed, (present, most_error), fence
            )
            kick, follows = pacer.budget.kick, pacer.follows
        self._time, self._heading = t, attitude or target
        sent = rates and _same_or_new(rates, (push.real, push.imag, yaw_rate))
        status = _status(is_righting, target is asked and sent is rates)
        return Turn(target, sent, status, kick, follows)


def _filter_rates(
    pacer: Pacer,
    t: float,
    attitude: Quaternion | None,
    asked: Vector | None,
    spare_speed: float,
    fence: Fence | None,
) -> Turn:
    is_righting = pacer.is_righting(attitude)
    rates = pacer.rates(t, attitude, None if is_righting else asked, spare_speed, fence)
    rates = _same_or_new(asked, rates) if asked else rates
    status = _status(is_righting, asked is None or rates is asked)
    return Turn(None, rates, status, pacer.budget.kick, pacer.follows)


def _same_or_new(given: Vector, new: Vector) -> Vector:
    return given if new == given else new


def _status(is_righting: bool, is_unchanged: bool) -> Status:
    return _RIGHTING if is_righting else _OK if is_unchanged else _TILT
