"""What the tilt barrier can do only with a steering section, and the memory for it."""

from cmath import rect
from math import cos, inf

from rcbf_filter._core import rotation
from rcbf_filter._core.disc import within
from rcbf_filter._core.following import LeanWatch
from rcbf_filter._core.heading_law import HeadingLaw
from rcbf_filter._core.lean_law import LeanLaw
from rcbf_filter._core.rate_law import RateLaw
from rcbf_filter._core.rotation import Quaternion, Vector
from rcbf_filter._core.steering import YAW_COST, TurnLimits
from rcbf_filter._core.turn_budget import TurnBudget

Aim = tuple[Quaternion, complex, float]
"""A target, the roll + i pitch rate beside it, and the yaw rate beside it."""


class Pacer:
    """Changes either kind of command no faster than the thrust for turning allows."""

    def __init__(
        self, limits: TurnLimits, leans: LeanLaw, headings: HeadingLaw, has_heading: bool
    ) -> None:
        self._limits, self._has_heading = limits, has_heading
        self._leans, self._headings, self._rates = leans, headings, RateLaw(limits)
        self._least_cos, self._righted_cos = cos(limits.max_tilt), cos(limits.target_tilt)
        self._lean_watch = LeanWatch(limits)
        self.budget = TurnBudget(limits)
        self.forget()

    def forget(self) -> None:
        self._in_use: RateLaw | LeanLaw | None = None
        self._time, self._is_righting = -inf, False
        self._rates.forget()
        self.budget.forget()
        self.follows = True

    def flown_instead(self, target: Quaternion | None, rates: Vector | None) -> None:
        if target is not None:
            lean, (p, q, r) = rotation.lean_in_world(target), rates or (0.0, 0.0, 0.0)
            if lean != self._leans.lean:
                self._lean_watch.restart()
            self._leans.sent(lean, complex(p, q))
            self._headings.sent(target if self._has_heading else None, r, True)
        elif rates is not None:
            self._rates.flown_instead(rates)

    def is_righting(self, attitude: Quaternion | None) -> bool:
        """From beyond the tilt limit until back within the limit for commands."""
        if attitude is not None:
            least_cos = self._righted_cos if self._is_righting else self._least_cos
            self._is_righting = rotation.cos_tilt(attitude) < least_cos
        return self._is_righting

    def rates(
        self, t: float, attitude: Quaternion | None, asked: Vector | None, spare_speed: float
    ) -> Vector:
        """The rates to send. With nothing `asked`, they level the vehicle."""
        law, elapsed = self._rates, self._elapsed(t)
        if self._in_use is not law:
            self._start_rates(attitude)
        lean = law.lean_ahead(elapsed, attitude)
        wanted = law.levelling(lean) if asked is None else asked
        rates, change = law.clip(lean, wanted, self.budget.allowance(t, elapsed, spare_speed))
        self.budget.spend(t, change, self._limits.steering.rate_lag)
        self.follows = law.follows
        return rates

    def aim(
        self,
        t: float,
        attitude: Quaternion | None,
        asked: Aim,
        spare_speed: float,
        heading_limit: tuple[Quaternion | None, float],
    ) -> Aim:
        """As far toward `asked` as the budget goes. `heading_limit` is for `HeadingLaw.limit`."""
        leans, headings, elapsed = self._leans, self._headings, self._elapsed(t)
        target, push, yaw_rate = asked
        lean = rotation.lean_in_world(target)
        if self._in_use is not leans:
            self._start_targets(attitude, lean)
        allowance = self.budget.allowance(t, elapsed, spare_speed)
        change = leans.change(lean, push) + headings.change(elapsed, target, yaw_rate)
        if not (is_whole := change <= allowance):
            share, change = allowance / change, allowance
            lean, push = leans.partly(share, lean, push)
            target = rotation.from_lean(lean, rotation.yaw(target))
            target, yaw_rate = headings.partly(share, target, yaw_rate)
            target, _ = headings.limit(target, 0.0, *heading_limit)
        moved = abs(lean - leans.lean) + abs(push) * elapsed
        leans.sent(lean, push)
        headings.sent(target if self._has_heading else None, yaw_rate, is_whole)
        self.budget.spend(t, change, self._limits.steering.response)
        if attitude is None or self._is_righting:
            self._lean_watch.restart()
            self.follows = True
        else:
            off = abs(self._lean(attitude) - lean)
            self.follows = not self._lean_watch.is_late(elapsed, off, moved)
        return target, push, yaw_rate

    def _elapsed(self, t: float) -> float:
        elapsed = t - self._time if self._in_use and t > self._time else 0.0
        self._time = t
        return elapsed

    def _lean(self, attitude: Quaternion) -> complex:
        """In the frame of the targets."""
        lean = rotation.lean_in_world(attitude)
        return lean if self._has_heading else lean * rect(1.0, -rotation.yaw(attitude))

    def _start_targets(self, attitude: Quaternion | None, asked_lean: complex) -> None:
        """Go on with the turn that rate commands have left, since a sudden stop takes thrust."""
        rate, yaw_rate = self._rates.sent if self._in_use else (0j, 0.0)
        lean = asked_lean
        if attitude:
            ahead = rate / self._to_body(attitude) / self._limits.autopilot_gain
            lean = self._lean(attitude) + ahead
        self._leans.start(lean)
        self._headings.start(attitude if self._has_heading else None, yaw_rate)
        self._lean_watch.restart()
        self._switch_to(self._leans, rate, yaw_rate)

    def _start_rates(self, attitude: Quaternion | None) -> None:
        """The same, the other way."""
        rate, yaw_rate, limits = 0j, 0.0, self._limits
        if attitude and self._in_use:
            to_go = (self._leans.lean - self._lean(attitude)) * self._to_body(attitude)
            rate = within(limits.autopilot_gain * to_go, limits.max_rate)
            yaw_rate = within(self._headings.yaw_rate, limits.yaw_rate)
        self._rates.start(rate, yaw_rate)
        self._switch_to(self._rates, rate, yaw_rate)

    def _switch_to(self, law: RateLaw | LeanLaw, rate: complex, yaw_rate: float) -> None:
        # The autopilot's true gain is not known, so the rates may jump by about their own size.
        self.budget.owe(abs(rate) + YAW_COST * abs(yaw_rate))
        self._in_use = law

    def _to_body(self, attitude: Quaternion) -> complex:
        """The factor from a change of `_lean` to roll + i pitch."""
        heading = rotation.yaw(rotation.levelled(attitude)) if self._has_heading else 0.0
        return 1j * rect(1.0, -heading)
