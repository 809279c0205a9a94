"""The vehicle's state: what to believe of each sample, and what to assume between them."""

import math

from rcbf_filter._core import rotation
from rcbf_filter._core.order import larger, smaller
from rcbf_filter._settings import Settings
from rcbf_filter._supervisor.conditions import Condition, Conditions
from rcbf_filter._supervisor.continuity import Axis, Continuity, Reset, Stride
from rcbf_filter._supervisor.events import Altitude, Attitude, Velocity
from rcbf_filter._supervisor.freeze import Footing, Freeze

ABSURD_DISTANCE_M = 1e5
ABSURD_SPEED_M_S = 100.0


class State:
    """In the estimator's frame."""

    def __init__(self, settings: Settings, conditions: Conditions) -> None:
        self._loop, self._conditions = settings.loop, conditions
        self._timeout_s = settings.state_timeout_s
        authority = settings.problem.authority
        most = larger(authority.top, -authority.bottom) + settings["w_max"]
        axis = Axis("altitude", "loop", self._loop, most)
        self.continuity = Continuity(axis, self._timeout_s, conditions)
        self.freeze = Freeze(settings)
        self.altitude = self.velocity = self._previous_velocity = 0.0
        self.altitude_time = self.velocity_time = self.attitude_time = -math.inf
        self.is_known = False
        self.is_fresh = False
        """Whether a sample has come since the last output."""
        self.has_tilted = False
        """Whether any attitude has differed from the one that a blank message holds."""
        self._attitude: rotation.Quaternion | None = None
        self._changed_time = -math.inf
        self._travel_m = 0.0
        """The integral of the speed samples, from the last altitude sample."""
        self._coast_time = self._acceleration = self._climb_since_m = self._speed_gain = 0.0

    def age_s(self, t: float) -> float:
        altitude, velocity = self.altitude_time, self.velocity_time
        return t - (velocity if velocity < altitude else altitude)

    def is_stale(self, t: float) -> bool:
        return self.age_s(t) > self._timeout_s

    def expire(self, t: float) -> None:
        """After a jump in time, no sample's age is known."""
        too_old = t - 1.001 * self._timeout_s
        self.altitude_time = smaller(self.altitude_time, too_old)
        self.velocity_time = smaller(self.velocity_time, too_old)

    def accepts(self, t: float, sample: Altitude) -> bool:
        return self._check(t, "altitude", sample.metres, sample.valid, ABSURD_DISTANCE_M)

    def is_continued_by(self, sample: Altitude) -> bool:
        """Whether this sample could follow the last one within the state's timeout."""
        speeds = self.velocity, self._previous_velocity
        stride = Stride(self._timeout_s, sample.metres - self.altitude, 0.0, speeds)
        return not self.continuity.is_jump(stride)

    def take_altitude(
        self, t: float, sample: Altitude, offset_m: float, matters: bool, is_first: bool = False
    ) -> float:
        """Takes an accepted sample. Gives the estimator's offset from the band's frame anew.

        `is_first`: an unknown time has passed, so a step is no sign of a jump.
        """
        if sample.metres != self.altitude or is_first or not self.is_known:
            self.freeze.altitude_has_changed()
            self._changed_time, self.freeze.acceleration_before = t, self._acceleration
        elif self.freeze.is_frozen:
            return offset_m
        else:
            self.freeze.altitude_repeats = True
        since_speed_m = self.velocity * smaller(t - self.velocity_time, self._timeout_s)
        reset = Reset(sample.reset_counter, sample.reset_delta_m)
        if is_first or not self.is_known:
            self.continuity.start(reset)
        else:
            stride = self._stride(t, sample, since_speed_m)
            offset_m = self.continuity.follow(t, reset, stride, offset_m, matters)
        self.altitude, self.altitude_time = sample.metres, t
        self._travel_m, self._climb_since_m, self.is_fresh = -since_speed_m, 0.0, True
        self.is_known = self.velocity_time > -math.inf
        return offset_m

    def _stride(self, t: float, sample: Altitude, since_speed_m: float) -> Stride:
        elapsed = t - self.altitude_time
        expected_m = self._travel_m + since_speed_m
        if is_stall := larger(elapsed, t - self.velocity_time) > self.continuity.stall_s:
            speed = self.velocity + self._speed_gain
            expected_m = self._climb_since_m + speed * smaller(elapsed, t - self._coast_time)
        speeds = self.velocity, self._previous_velocity
        return Stride(elapsed, sample.metres - self.altitude, expected_m, speeds, is_stall)

    def take_velocity(self, t: float, sample: Velocity) -> None:
        velocity = sample.metres_per_s
        if not self._check(t, "velocity", velocity, sample.valid, ABSURD_SPEED_M_S):
            return
        self.freeze.take_velocity_change(abs(velocity - self.velocity))
        if not self.freeze.velocity_repeats:
            self.freeze.acceleration_before = self._acceleration
        if self.freeze.is_frozen and self.freeze.velocity_repeats:
            return
        elapsed = smaller(t - self.velocity_time, self._timeout_s) if self.is_known else 0.0
        self._travel_m += 0.5 * (self.velocity + velocity) * elapsed
        self._previous_velocity, self.velocity = self.velocity, velocity
        self.velocity_time, self._speed_gain, self.is_fresh = t, 0.0, True
        self.is_known = self.altitude_time > -math.inf

    def take_attitude(self, t: float, sample: Attitude) -> None:
        if (attitude := rotation.unit(sample.quaternion)) is None:
            message = f"dropped an attitude that is no rotation: {sample.quaternion}"
            self._conditions.report(t, Condition.ATTITUDE_INVALID, message)
        else:
            self._attitude, self.attitude_time = attitude, t
            self.has_tilted = self.has_tilted or attitude != rotation.LEVEL

    def attitude(self, t: float) -> rotation.Quaternion | None:
        age_s = t - self.attitude_time
        if age_s <= self._timeout_s:
            return self._attitude
        if self._attitude is not None:
            message = f"no good attitude for {age_s:.2f} s: taking it as level"
            self._conditions.report(t, Condition.ATTITUDE_STALE, message, age_s)
        return None

    def coast(self, t: float, acceleration: float) -> None:
        """Carry the state on from its samples, by the acceleration that the thrust should give."""
        elapsed, loop = t - self._coast_time, self._loop
        self._coast_time = t
        if elapsed <= 0.0:
            return
        share = elapsed / (elapsed + loop.delay + loop.lag)
        self._acceleration += share * (acceleration - self._acceleration)
        self._speed_gain += self._acceleration * smaller(elapsed, t - self.velocity_time)
        speed = self.velocity + self._speed_gain
        self._climb_since_m += speed * smaller(elapsed, t - self.altitude_time)

    def watch_repeats(self, t: float, elapsed: float, footing: Footing) -> None:
        """After `coast`, while the altitude repeats."""
        freeze = self.freeze
        if freeze.is_frozen or elapsed <= 0.0 or self.is_stale(t):
            return
        freeze.watch(elapsed, self.velocity, self._acceleration, footing)
        if freeze.is_frozen:  # The repeats were no samples, so go back to the last real one.
            self.altitude_time, self._climb_since_m = self._changed_time, freeze.climb_m
            self.continuity.forget()
            if freeze.velocity_repeats:
                self.velocity_time, self._speed_gain = self._changed_time, freeze.speed_gain

    @property
    def predicted(self) -> tuple[float, float]:
        """Altitude and velocity, as of the last `coast`."""
        return (
            self.altitude
            + larger(-ABSURD_DISTANCE_M, smaller(ABSURD_DISTANCE_M, self._climb_since_m)),
            self.velocity + larger(-ABSURD_SPEED_M_S, smaller(ABSURD_SPEED_M_S, self._speed_gain)),
        )

    def _check(self, t: float, name: str, value: float, valid: bool, limit: float) -> bool:
        if valid and abs(value) < limit:
            return True
        reason = f"is {value:g}" if valid else "is flagged invalid"
        self._conditions.report(t, Condition.STATE_INVALID, f"dropped a sample: {name} {reason}")
        return False
