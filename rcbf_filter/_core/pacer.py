"""What the tilt barrier can do only with a steering section, and the memory for it."""

from cmath import rect
from collections.abc import Callable
from math import cos, inf
from typing import NamedTuple

from rcbf_filter._core import rotation
from rcbf_filter._core.corridor import Corridor, Fence, Request
from rcbf_filter._core.disc import toward, within
from rcbf_filter._core.following import LeanWatch
from rcbf_filter._core.heading_law import HeadingLaw
from rcbf_filter._core.lean_law import LeanLaw
from rcbf_filter._core.rate_law import RateLaw
from rcbf_filter._core.rotation import Quaternion, Vector
from rcbf_filter._core.steering import YAW_COST, TurnLimits
from rcbf_filter._core.turn_budget import TurnBudget

_MOST_FORCED = 2.0
_ROUNDING = 1.0 + 1e-9

Aim = tuple[Quaternion, complex, float]
"""A target, the roll + i pitch rate beside it, and the yaw rate beside it."""
HeadingLimit = tuple[Quaternion | None, float]
"""The last two arguments of `HeadingLaw.limit`."""


class _Step(NamedTuple):
    t: float
    elapsed: float
    allowance: float
    heading_limit: HeadingLimit = (None, 0.0)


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
        self._rate_aim: complex | None = None  # Of the last rates, if they were fenced and flown.
        self._to_world = 0j  # Of the last target, if it was fenced.
        self._rates.forget()
        self.budget.forget()
        self.follows = True

    def flown_instead(self, target: Quaternion | None, rates: Vector | None) -> None:
        self._rate_aim = None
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
        self,
        t: float,
        attitude: Quaternion | None,
        asked: Vector | None,
        spare_speed: float,
        fence: Fence | None = None,
    ) -> Vector:
        """The rates to send. With nothing `asked`, they level the vehicle."""
        law, elapsed = self._rates, self._elapsed(t)
        if self._in_use is not law:
            self._start_rates(attitude)
        lean = law.lean_ahead(elapsed, attitude)
        wanted = law.levelling(lean) if asked is None else asked
        allowance = self.budget.allowance(t, elapsed, spare_speed)
        if fence and attitude and lean is not None:
            to_world = 1.0 / (_to_body(rotation.yaw(rotation.levelled(attitude))) * law.yawed)
            rates = self._fenced_rates(_Step(t, elapsed, allowance), wanted, lean, to_world, fence)
        else:
            rates, change = law.clip(lean, wanted, allowance)
            self.budget.spend(t, change, self._limits.steering.rate_lag)
            self._rate_aim = None
        self.follows = law.follows
        return rates

    def aim(
        self,
        t: float,
        attitude: Quaternion | None,
        asked: Aim,
        spare_speed: float,
        heading_limit: HeadingLimit,
        fence: Fence | None = None,
    ) -> Aim:
        """As far toward `asked` as the budget goes."""
        leans, elapsed = self._leans, self._elapsed(t)
        lean = rotation.lean_in_world(asked[0])
        if self._in_use is not leans:
            self._start_targets(attitude, lean)
        allowance, before = self.budget.allowance(t, elapsed, spare_speed), leans.lean
        if fence and attitude:
            step = _Step(t, elapsed, allowance, heading_limit)
            sent = self._fenced_aim(step, asked, lean, attitude, fence)
        else:
            sent, change = self._paced(elapsed, asked, lean, allowance, heading_limit)
            self.budget.spend(t, change, self._limits.steering.response)
            self._to_world = 0j
        if attitude is None or self._is_righting:
            self._lean_watch.restart()
            self.follows = True
        else:
            off = abs(self._lean(attitude) - leans.lean)
            moved = abs(leans.lean - before) + abs(leans.push) * elapsed
            self.follows = not self._lean_watch.is_late(elapsed, off, moved)
        return sent

    def _paced(
        self,
        elapsed: float,
        asked: Aim,
        lean: complex,
        allowance: float,
        heading_limit: HeadingLimit,
        keep: Callable[[complex], complex] | None = None,
    ) -> tuple[Aim, float]:
        """What to send of an attitude command with this lean, and its change of the rates."""
        leans, headings, (target, push, yaw_rate) = self._leans, self._headings, asked
        change = leans.change(lean, push) + headings.change(elapsed, target, yaw_rate)
        if not (is_whole := change <= allowance):
            share, change = allowance / change, allowance
            lean, push = leans.partly(share, lean, push)
            lean = keep(lean) if keep else lean
            target = rotation.from_lean(lean, rotation.yaw(target))
            target, yaw_rate = headings.partly(share, target, yaw_rate)
            target, _ = headings.limit(target, 0.0, *heading_limit)
        leans.sent(lean, push)
        headings.sent(target if self._has_heading else None, yaw_rate, is_whole)
        return (target, push, yaw_rate), change

    def _fenced_aim(
        self, step: _Step, asked: Aim, lean: complex, attitude: Quaternion, fence: Fence
    ) -> Aim:
        """The turn that the side walls need comes first, and the command gets what is left."""
        leans, headings, response = self._leans, self._headings, self._limits.steering.response
        (target, push, yaw_rate), most_tilt = asked, self._limits.target_tilt
        to_world = 1.0 + 0j if self._has_heading else rect(1.0, rotation.yaw(attitude))
        if self._to_world:  # Without a heading, the last lean is another one from here.
            leans.sent(leans.lean * (self._to_world / to_world), leans.push)
        self._to_world = to_world
        change = leans.change(lean, push) + headings.change(step.elapsed, target, yaw_rate)
        corridor = fence.corridor(
            Request(
                lean * to_world, abs(push) * response,
                rotation.lean_in_world(attitude), self._limits.max_rate * response,
                leans.lean * to_world, abs(leans.push) * response,
                change - step.allowance, self.budget.kick,
            )
        )  # fmt: skip
        allowance, most_push = self._allowance(step, corridor), corridor.most_blur / response
        if corridor.aim is not None:
            lean, push = within(corridor.aim / to_world, most_tilt), 0j
            target = rotation.from_lean(lean, rotation.yaw(target))
            target, yaw_rate = headings.limit(target, yaw_rate, *step.heading_limit)
        elif most_push < inf:
            push = 0j

        def keep(lean: complex) -> complex:
            aim = lean * to_world
            return (
                lean if (kept := corridor.keep(aim)) is aim else within(kept / to_world, most_tilt)
            )

        held = keep(leans.lean), within(leans.push, most_push)
        forced = leans.change(*held)
        if forced > (most := self._most_forced(step, corridor)):
            held, forced = leans.partly(most / forced, *held), most
        leans.sent(*held)
        left, is_inside = max(0.0, allowance - forced), forced < most
        sent, change = self._paced(
            step.elapsed,
            (target, push, yaw_rate),
            lean,
            left,
            step.heading_limit,
            keep if is_inside else None,
        )
        self.budget.spend(step.t, forced + change, response)
        blur = abs(leans.push) * response
        fence.turned(leans.lean * to_world, blur, forced + change, self.budget.kick)
        return sent

    def _fenced_rates(
        self, step: _Step, wanted: Vector, lean: complex, to_world: complex, fence: Fence
    ) -> Vector:
        law, gain = self._rates, self._rates.gain

        def aim_of(rate: complex) -> complex:
            return (lean + rate / gain) * to_world

        def keep(rate: complex) -> complex:
            aim = aim_of(rate)
            if (kept := corridor.keep(aim)) is aim:
                return rate
            inside = gain * (kept / to_world - lean)
            return complex(toward(law.sent[0], inside, self._most_forced(step, corridor)))

        rate, change = law.limited(wanted, lean)
        last_aim = aim_of(law.sent[0]) if self._rate_aim is None else self._rate_aim
        excess, kick = change - step.allowance, self.budget.kick
        corridor = fence.corridor(
            Request(
                aim_of(rate),
                0.0,
                lean * to_world,
                _ROUNDING * self._limits.max_rate / gain,
                last_aim,
                0.0,
                excess,
                kick,
            )
        )
        if corridor.aim is not None:
            rate = gain * (corridor.aim / to_world - lean)
            wanted = rate.real, rate.imag, wanted[2]
        rates, change = law.clip(lean, wanted, self._allowance(step, corridor), keep)
        self.budget.spend(step.t, change, self._limits.steering.rate_lag)
        self._rate_aim = aim_of(law.sent[0])
        fence.turned(self._rate_aim, 0.0, change, self.budget.kick)
        return rates

    def _most_forced(self, step: _Step, corridor: Corridor) -> float:
        """A ramp takes at most `slew`. Far more would answer a jump of the attitude, not a wall."""
        if not corridor.is_binding:
            return step.allowance
        return _MOST_FORCED * corridor.slew * self._limits.loop.period

    def _allowance(self, step: _Step, corridor: Corridor) -> float:
        if not corridor.is_binding:
            return step.allowance
        allowance = self.budget.at_slew(corridor.slew, step.elapsed)
        return self.budget.at_full_torque() if corridor.is_whole else allowance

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
        self._in_use, self._rate_aim, self._to_world = law, None, 0j

    def _to_body(self, attitude: Quaternion) -> complex:
        """The factor from a change of `_lean` to roll + i pitch."""
        heading = rotation.yaw(rotation.levelled(attitude)) if self._has_heading else 0.0
        return _to_body(heading)


def _to_body(heading: float) -> complex:
    return 1j * rect(1.0, -heading)
