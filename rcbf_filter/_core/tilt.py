"""The tilt barrier: no attitude or rate command may turn the vehicle past its tilt limit."""

from cmath import rect
from math import cos, inf
from typing import NamedTuple

from rcbf_filter._core import rotation
from rcbf_filter._core.clip import Status
from rcbf_filter._core.disc import within
from rcbf_filter._core.following import LeanWatch
from rcbf_filter._core.model import LARGEST
from rcbf_filter._core.rate_law import RateLaw
from rcbf_filter._core.rotation import Quaternion, Vector
from rcbf_filter._core.steering import TurnLimits
from rcbf_filter._core.target_law import MOST_HEADING_ERROR, TargetLaw
from rcbf_filter._core.turn_budget import TurnBudget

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
    """

    def __init__(
        self, max_tilt_deg: float, limits: TurnLimits | None, has_heading: bool = True
    ) -> None:
        self._targets, self._has_heading = TargetLaw(max_tilt_deg, limits), has_heading
        self._steered = _Steered(limits, self._targets, has_heading) if limits else None
        self.forget()

    def forget(self) -> None:
        """For a new flight, and whenever the answers are not flown, as on the ground."""
        self._time = -inf
        self._heading: Quaternion | None = None  # The last attitude that was measured or sent.
        if self._steered:
            self._steered.forget()

    def filter(
        self,
        t: float,
        attitude: Quaternion | None,
        target: Quaternion | None,
        rates: Vector | None,
        spare_speed: float = 0.0,
    ) -> Turn:
        """An attitude command with or without rates beside it, or a rate command."""
        if rates and abs(rates[0]) + abs(rates[1]) > LARGEST and (target or self._steered):
            # The length of such a pair may overflow.
            rates = within(rates[0], LARGEST), within(rates[1], LARGEST), rates[2]
        if target is not None:
            return self._filter_target(t, attitude, target, rates, spare_speed)
        self._time, self._heading = t, attitude or self._heading
        if rates is None or self._steered is None:
            return Turn(None, rates, _OK)
        return self._steered.filter_rates(t, attitude, rates, spare_speed)

    def level_target(self, t: float, attitude: Quaternion | None, spare_speed: float = 0.0) -> Turn:
        """An attitude command that levels the vehicle, with no rates beside it."""
        present = (attitude or self._heading) if self._has_heading else None
        level = rotation.levelled(present) if present else rotation.LEVEL
        return self.filter(t, attitude, level, STILL, spare_speed)

    def level_rates(self, t: float, attitude: Quaternion | None, spare_speed: float = 0.0) -> Turn:
        """A rate command that levels the vehicle. Zero without `limits` or an attitude."""
        if self._steered is None:
            return Turn(None, STILL, _OK)
        self._time, self._heading = t, attitude or self._heading
        return self._steered.filter_rates(t, attitude, None, spare_speed)

    def flown_instead(self, target: Quaternion | None, rates: Vector | None) -> None:
        """After `filter`, if this was sent in place of its answer, as in shadow mode."""
        self._heading = target or self._heading
        if self._steered:
            self._steered.flown_instead(target, rates)

    def _filter_target(
        self,
        t: float,
        attitude: Quaternion | None,
        asked: Quaternion,
        rates: Vector | None,
        spare_speed: float,
    ) -> Turn:
        steered, targets = self._steered, self._targets
        present = (attitude or self._heading) if self._has_heading else None
        target, push = targets.limit_lean(asked, rates)
        yaw_rate, most_error = rates[2] if rates else 0.0, MOST_HEADING_ERROR
        if attitude is None:
            most_error = targets.blind_heading_step(max(0.0, t - self._time))
        is_righting = steered is not None and steered.is_righting(attitude)
        if is_righting:
            target, push, yaw_rate, most_error = rotation.LEVEL, 0j, 0.0, 0.0
        kick, follows = 0.0, True
        if steered:
            target, push, follows = steered.pace(t, attitude, target, push, spare_speed)
            kick = steered.budget.kick
        target, yaw_rate = targets.limit_heading(target, yaw_rate, present, most_error)
        self._time, self._heading = t, attitude or target
        sent = rates and _same_or_new(rates, (push.real, push.imag, yaw_rate))
        status = _status(is_righting, target is asked and sent is rates)
        return Turn(target, sent, status, kick, follows)


class _Steered:
    """What the barrier can do only with a steering section, and the memory for it."""

    def __init__(self, limits: TurnLimits, targets: TargetLaw, has_heading: bool) -> None:
        self._limits, self._targets, self._has_heading = limits, targets, has_heading
        self._least_cos, self._righted_cos = cos(limits.max_tilt), cos(limits.target_tilt)
        self._rates, self._lean_watch = RateLaw(limits), LeanWatch(limits)
        self.budget = TurnBudget(limits)
        self.forget()

    def forget(self) -> None:
        self._in_use: RateLaw | TargetLaw | None = None
        self._time, self._is_righting = -inf, False
        self._rates.forget()
        self.budget.forget()

    def flown_instead(self, target: Quaternion | None, rates: Vector | None) -> None:
        if target is not None:
            paced = self._targets.lean
            self._targets.flown_instead(target, rates)
            if self._targets.lean != paced:
                self._lean_watch.restart()
        elif rates is not None:
            self._rates.flown_instead(rates)

    def is_righting(self, attitude: Quaternion | None) -> bool:
        """From beyond the tilt limit until back within the limit for commands."""
        if attitude is not None:
            least_cos = self._righted_cos if self._is_righting else self._least_cos
            self._is_righting = rotation.cos_tilt(attitude) < least_cos
        return self._is_righting

    def filter_rates(
        self, t: float, attitude: Quaternion | None, asked: Vector | None, spare_speed: float
    ) -> Turn:
        """With nothing `asked`, level the vehicle."""
        law, elapsed = self._rates, self._elapsed(t)
        if self._in_use is not law:
            law.start(self._rate_toward_target(attitude) if self._in_use else 0j)
            self._in_use = law
        lean, is_righting = law.lean_ahead(elapsed, attitude), self.is_righting(attitude)
        wanted = law.levelling(lean) if is_righting or asked is None else asked
        rates, change = law.clip(lean, wanted, self.budget.allowance(t, elapsed, spare_speed))
        self.budget.spend(t, change, self._limits.steering.rate_lag)
        rates = _same_or_new(wanted, rates)
        status = _status(is_righting, rates is wanted)
        return Turn(None, rates, status, self.budget.kick, law.follows)

    def pace(
        self,
        t: float,
        attitude: Quaternion | None,
        target: Quaternion,
        push: complex,
        spare_speed: float,
    ) -> tuple[Quaternion, complex, bool]:
        """The target and rates as far as the budget goes, and whether the lean follows."""
        targets, elapsed = self._targets, self._elapsed(t)
        response_s, lean = self._limits.steering.response, attitude and self._lean(attitude)
        if self._in_use is not targets:
            targets.start(rotation.lean_in_world(target) if lean is None else lean)
            self._lean_watch.restart()
            self._in_use = targets
        allowance = self.budget.allowance(t, elapsed, spare_speed)
        before = targets.lean
        target, push, change = targets.pace(target, push, allowance)
        self.budget.spend(t, change, response_s)
        if lean is None or self._is_righting:
            self._lean_watch.restart()
            return target, push, True
        off, moved = abs(lean - targets.lean), abs(targets.lean - before) + abs(push) * elapsed
        return target, push, not self._lean_watch.is_late(elapsed, off, moved)

    def _elapsed(self, t: float) -> float:
        elapsed = t - self._time if self._in_use and t > self._time else 0.0
        self._time = t
        return elapsed

    def _lean(self, attitude: Quaternion) -> complex:
        """In the frame of the targets."""
        lean = rotation.lean_in_world(attitude)
        return lean if self._has_heading else lean * rect(1.0, -rotation.yaw(attitude))

    def _rate_toward_target(self, attitude: Quaternion | None) -> complex:
        """About what the autopilot is flying, when rates take over from attitude commands."""
        if attitude is None:
            return 0j
        still_to_go = 1j * (self._targets.lean - rotation.lean_in_world(attitude))
        twist = rect(1.0, -rotation.yaw(rotation.levelled(attitude)))
        limits = self._limits
        return complex(within(still_to_go * twist / limits.steering.response, limits.max_rate))


def _same_or_new(given: Vector, new: Vector) -> Vector:
    return given if new == given else new


def _status(is_righting: bool, is_unchanged: bool) -> Status:
    return _RIGHTING if is_righting else _OK if is_unchanged else _TILT
