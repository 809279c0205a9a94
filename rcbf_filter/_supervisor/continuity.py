"""Hold a position against its speed: what is a jump, what a return, and when they disagree."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from rcbf_filter._core.model import Loop
from rcbf_filter._core.order import larger, smaller
from rcbf_filter._supervisor.conditions import Condition, Conditions

_JUMP_SLACK_M = 0.1
_AGREEMENT_S = 1.5
_DEBT_SLACK_M_S = 0.05
_SHORTEST_STALL_S = 0.1


class Axis(NamedTuple):
    name: str
    """Of the position along it."""
    section: str
    """Of the settings, in which its errors are declared."""
    loop: Loop
    most_acceleration: float


@dataclass(slots=True)
class Reset:
    """What a sample says of the estimator's latest reset, which may be long past."""

    counter: int | None
    delta_m: float


@dataclass(slots=True)
class Stride:
    """From one sample of the position to the next."""

    elapsed_s: float
    step_m: float
    expected_m: float
    """What the speed says that the step should be."""
    speeds: tuple[float, float]
    """The last two samples of the speed."""
    is_stall: bool = False
    """The position or the speed has been missing for a while."""


class Continuity:
    def __init__(self, axis: Axis, timeout_s: float, conditions: Conditions) -> None:
        self._axis, self._loop, self._conditions = axis, axis.loop, conditions
        self.stall_s = larger(_SHORTEST_STALL_S, 2.0 * (self._loop.period + self._loop.delay))
        self._catch_up_s = timeout_s
        self._reset_counter: int | None = None
        self._debt_m = 0.0
        """How far the position has run ahead of the speed, beyond the declared error."""
        self._recent_m = self._recent_speed = 0.0
        self._stalled_until = -math.inf
        self.speed_doubt_m_s = 0.0
        """How much faster the position moves than the speed says. Zero while they agree."""

    def start(self, reset: Reset) -> None:
        self._reset_counter = reset.counter
        self.forget()

    def forget(self) -> None:
        self._debt_m = self._recent_m = self.speed_doubt_m_s = 0.0

    def is_reset(self, reset: Reset) -> bool:
        return self._reset_counter is not None and reset.counter not in (None, self._reset_counter)

    def follow(
        self, t: float, reset: Reset, stride: Stride, offset_m: float, matters: bool
    ) -> float:
        """The estimator's offset from the walls' frame after this sample. Reports if `matters`."""
        surprise_m, name = stride.step_m - stride.expected_m, self._axis.name
        is_reset, before, self._reset_counter = (
            self.is_reset(reset),
            self._reset_counter,
            reset.counter,
        )
        if is_reset:
            delta_m = self._reset_delta_m(reset, before or 0, stride)
            offset_m, what = self._after_reset(offset_m, delta_m)
            if matters:
                message = f"the estimator reset its {name} by {delta_m:+.2f} m: {what}"
                self._conditions.report(t, Condition.ESTIMATOR_RESET, message, delta_m)
        elif offset_m and self._has_come_back(surprise_m, offset_m):
            offset_m = 0.0
        elif self.is_jump(stride):
            offset_m += self._unless_catching_up(surprise_m, stride)
            if matters:
                message = f"the {name} jumped by {surprise_m:+.2f} m without a reset counter"
                self._conditions.report(t, Condition.ESTIMATOR_JUMP, message, surprise_m)
        else:
            self._add_up(t, surprise_m, stride)
        return offset_m

    def is_jump(self, stride: Stride) -> bool:
        """Late samples and a bad velocity must not pass for a jump, so any of these explains."""
        if abs(stride.step_m) <= _JUMP_SLACK_M:
            return False
        (speed, previous), longest_s = stride.speeds, stride.elapsed_s + self._loop.delay
        motions = (0.0, speed * longest_s, previous * longest_s)
        tolerance = self._tolerance_m(stride)
        return not min(motions) - tolerance <= stride.step_m <= max(motions) + tolerance

    def _has_come_back(self, surprise_m: float, offset_m: float) -> bool:
        """After a gap that need not look like a jump, but it must be more than noise."""
        is_no_noise = abs(surprise_m) > 2.0 * self._loop.position_error + 0.5 * _JUMP_SLACK_M
        return is_no_noise and abs(surprise_m + offset_m) < 0.5 * abs(offset_m)

    def _tolerance_m(self, stride: Stride) -> float:
        loop = self._loop
        between_samples = stride.elapsed_s + loop.delay
        return float(
            _JUMP_SLACK_M
            + 2.0 * loop.position_error
            + min(map(abs, stride.speeds)) * loop.period
            + (loop.velocity_error + 0.5 * self._axis.most_acceleration * between_samples)
            * between_samples
        )

    def _reset_delta_m(self, reset: Reset, before: int, stride: Stride) -> float:
        """The sample's delta covers the latest reset only, and counts only if the samples agree."""
        delta_m, count = reset.delta_m, ((reset.counter or 0) - before) % 256
        rest = replace(stride, step_m=stride.step_m - delta_m)
        if count == 1 and math.isfinite(delta_m) and not self.is_jump(rest):
            return delta_m
        return stride.step_m - stride.expected_m

    def _after_reset(self, offset_m: float, delta_m: float) -> tuple[float, str]:
        error_m = 2.0 * self._loop.position_error
        if offset_m and abs(offset_m + delta_m) <= error_m + _JUMP_SLACK_M:
            return 0.0, "the walls are back in their frame"
        if abs(delta_m) <= error_m:
            return offset_m, "a correction, so the walls stay"
        return offset_m + delta_m, f"more than {self._axis.section}.position_error explains"

    def _unless_catching_up(self, jump_m: float, stride: Stride) -> float:
        """After a stall or a repeated pose, a jump only makes up for what the samples missed."""
        left_m = jump_m + self._debt_m
        if abs(left_m) < larger(0.5 * abs(jump_m), smaller(abs(jump_m), self._tolerance_m(stride))):
            self.forget()
            return 0.0
        return jump_m

    def _add_up(self, t: float, surprise_m: float, stride: Stride) -> None:
        loop, elapsed = self._loop, stride.elapsed_s
        if stride.is_stall:  # What follows may be old samples, in a burst.
            self._debt_m += surprise_m
            self._stalled_until = t + self._catch_up_s
            return
        debt_m = self._debt_m + surprise_m
        forgiven_m = (loop.velocity_error + _DEBT_SLACK_M_S) * elapsed
        self._debt_m = math.copysign(larger(0.0, abs(debt_m) - forgiven_m), debt_m)
        if t < self._stalled_until:
            return
        kept = _AGREEMENT_S / (_AGREEMENT_S + elapsed)
        self._recent_m = kept * (self._recent_m + surprise_m)
        self._recent_speed = larger(kept * self._recent_speed, abs(stride.speeds[0]))
        allowed_m = (
            _JUMP_SLACK_M
            + 2.0 * loop.position_error
            + loop.velocity_error * _AGREEMENT_S
            + self._recent_speed * (loop.period + loop.delay)
        )
        is_doubted = abs(self._recent_m) > (0.5 if self.speed_doubt_m_s else 1.0) * allowed_m
        self.speed_doubt_m_s = self._recent_m / _AGREEMENT_S if is_doubted else 0.0
