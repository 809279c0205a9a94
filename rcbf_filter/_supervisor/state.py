"""The vehicle's state: what to believe of each sample, and what to assume between them."""

import math

from rcbf_filter._core import rotation
from rcbf_filter._settings import Settings
from rcbf_filter._supervisor.conditions import Condition, Conditions
from rcbf_filter._supervisor.events import Altitude, Attitude, Velocity

_ABSURD_ALTITUDE_M = 1e5
_ABSURD_SPEED_M_S = 100.0
_JUMP_SLACK_M = 0.1


class State:
    """`altitude` is kept continuous through resets and jumps, in the frame of the band."""

    def __init__(self, settings: Settings, conditions: Conditions) -> None:
        self._loop, self._conditions = settings.loop, conditions
        self._timeout_s = settings.state_timeout_s
        authority = settings.problem.authority
        self._most_acceleration = max(authority.top, -authority.bottom) + settings["w_max"]
        self.altitude: float = 0.0
        self.velocity = self._previous_velocity = 0.0
        self.altitude_time = self.velocity_time = self._attitude_time = -math.inf
        self.reset_offset_m: float = 0.0
        """The sum of the resets that the estimator announced in this flight."""
        self.jump_offset_m: float = 0.0
        """The sum of the jumps that it did not announce."""
        self.is_fresh = False
        """Whether a sample has come since the last output."""
        self._attitude: rotation.Quaternion | None = None
        self._reset_counter: int | None = None
        self._coast_time = self._acceleration = self._climb_since_m = self._speed_gain = 0.0

    @property
    def is_known(self) -> bool:
        return self.altitude_time > -math.inf and self.velocity_time > -math.inf

    def age_s(self, t: float) -> float:
        return t - min(self.altitude_time, self.velocity_time)

    def expire(self, t: float) -> None:
        """After a jump in time, no sample's age is known."""
        too_old = t - 1.001 * self._timeout_s
        self.altitude_time = min(self.altitude_time, too_old)
        self.velocity_time = min(self.velocity_time, too_old)

    def end_flight(self) -> None:
        self.altitude += self.reset_offset_m + self.jump_offset_m
        self.reset_offset_m = self.jump_offset_m = 0.0

    def is_continued_by(self, sample: Altitude) -> bool:
        """Whether this sample could follow the last one within the state's timeout."""
        return not self._is_jump(self._step_to(sample), self._timeout_s)

    def accepts(self, t: float, sample: Altitude) -> bool:
        return self._check(t, "altitude", sample.metres, sample.valid, _ABSURD_ALTITUDE_M)

    def take_altitude(
        self, t: float, sample: Altitude, airborne: bool, may_have_moved: bool = False
    ) -> None:
        """`may_have_moved`: an unknown time has passed, so a step is no sign of a jump."""
        if not self.accepts(t, sample):
            return
        if airborne and self.altitude_time > -math.inf:
            self._absorb_step(t, sample, may_have_moved)
        self._reset_counter = sample.reset_counter
        self.altitude = sample.metres - self.reset_offset_m - self.jump_offset_m
        self.altitude_time, self._climb_since_m, self.is_fresh = t, 0.0, True

    def take_velocity(self, t: float, sample: Velocity) -> None:
        if self._check(t, "velocity", sample.metres_per_s, sample.valid, _ABSURD_SPEED_M_S):
            self._previous_velocity, self.velocity = self.velocity, sample.metres_per_s
            self.velocity_time, self._speed_gain, self.is_fresh = t, 0.0, True

    def take_attitude(self, t: float, sample: Attitude) -> None:
        if (attitude := rotation.unit(sample.quaternion)) is None:
            message = f"dropped an attitude that is no rotation: {sample.quaternion}"
            self._conditions.report(t, Condition.ATTITUDE_INVALID, message)
        else:
            self._attitude, self._attitude_time = attitude, t

    def attitude(self, t: float) -> rotation.Quaternion | None:
        age_s = t - self._attitude_time
        if age_s <= self._timeout_s:
            return self._attitude
        if self._attitude is not None:
            message = f"no good attitude for {age_s:.2f} s: taking it as level"
            self._conditions.report(t, Condition.ATTITUDE_STALE, message, age_s)
        return None

    def coast(self, t: float, acceleration: float) -> tuple[float, float]:
        """Altitude and velocity, carried on from their samples by the acceleration commanded."""
        elapsed, loop = t - self._coast_time, self._loop
        self._coast_time = t
        if elapsed > 0.0:
            share = elapsed / (elapsed + loop.delay + loop.lag)
            self._acceleration += share * (acceleration - self._acceleration)
            self._speed_gain += self._acceleration * min(elapsed, t - self.velocity_time)
            speed = self.velocity + self._speed_gain
            self._climb_since_m += speed * min(elapsed, t - self.altitude_time)
        return (
            self.altitude + max(-_ABSURD_ALTITUDE_M, min(_ABSURD_ALTITUDE_M, self._climb_since_m)),
            self.velocity + max(-_ABSURD_SPEED_M_S, min(_ABSURD_SPEED_M_S, self._speed_gain)),
        )

    def _check(self, t: float, name: str, value: float, valid: bool, limit: float) -> bool:
        if valid and abs(value) < limit:
            return True
        reason = f"is {value:g}" if valid else "is flagged invalid"
        self._conditions.report(t, Condition.STATE_INVALID, f"dropped a sample: {name} {reason}")
        return False

    def _step_to(self, sample: Altitude) -> float:
        return sample.metres - self.reset_offset_m - self.jump_offset_m - self.altitude

    def _tolerance_m(self, elapsed: float) -> float:
        loop = self._loop
        speed = min(abs(self.velocity), abs(self._previous_velocity))
        between_samples = elapsed + loop.delay
        return float(
            _JUMP_SLACK_M
            + 2.0 * loop.position_error
            + speed * loop.period
            + (loop.velocity_error + 0.5 * self._most_acceleration * between_samples)
            * between_samples
        )

    def _is_jump(self, step: float, elapsed: float) -> bool:
        """Late samples and a bad velocity must not pass for a jump, so any of these explains."""
        longest_s = elapsed + self._loop.delay
        motions = (0.0, self.velocity * longest_s, self._previous_velocity * longest_s)
        tolerance = self._tolerance_m(elapsed)
        return not min(motions) - tolerance <= step <= max(motions) + tolerance

    def _absorb_step(self, t: float, sample: Altitude, may_have_moved: bool) -> None:
        elapsed, step = t - self.altitude_time, self._step_to(sample)
        unexplained = step - self.velocity * elapsed
        before, now = self._reset_counter, sample.reset_counter
        if before is not None and now is not None and now != before:
            # The delta covers the latest reset only, and is believed only if the samples agree.
            delta = sample.reset_delta_m
            if (now - before) % 256 != 1 or self._is_jump(step - delta, elapsed):
                delta = unexplained
            self.reset_offset_m += delta
            message = f"the estimator reset its height by {delta:+.2f} m: the band moves with it"
            self._conditions.report(t, Condition.ESTIMATOR_RESET, message, delta)
        elif not may_have_moved and self._is_jump(step, elapsed):
            self.jump_offset_m += unexplained
            if abs(self.jump_offset_m) < self._tolerance_m(elapsed):
                self.jump_offset_m = 0.0  # It has jumped back.
            message = f"the altitude jumped by {unexplained:+.2f} m without a reset counter"
            self._conditions.report(t, Condition.ESTIMATOR_JUMP, message, unexplained)
