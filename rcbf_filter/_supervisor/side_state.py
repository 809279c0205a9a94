"""The horizontal state and the heading: what to believe of each sample, and between them.

Places, speeds and accelerations are x + iy along the room's axes.
"""

import math
from dataclasses import replace

from rcbf_filter._core import rotation
from rcbf_filter._core.order import larger, smaller
from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._core.walls import Walls
from rcbf_filter._settings import Settings
from rcbf_filter._supervisor.conditions import Condition, Conditions
from rcbf_filter._supervisor.continuity import Axis, Continuity, Reset, Stride
from rcbf_filter._supervisor.events import Attitude, Position, SideVelocity
from rcbf_filter._supervisor.frame import Frame
from rcbf_filter._supervisor.limits import AT_REST_M_S
from rcbf_filter._supervisor.side_freeze import SideFreeze
from rcbf_filter._supervisor.state import ABSURD_DISTANCE_M, ABSURD_SPEED_M_S

_FASTEST_YAW_RAD_S, _HEADING_JUMP = 10.0, math.radians(10.0)


def parts(value: complex) -> tuple[float, float]:
    return value.real, value.imag


class SideState:
    def __init__(self, settings: Settings, walls: Walls, conditions: Conditions) -> None:
        self._to_room, self._conditions = walls.to_room(1.0, 0.0), conditions
        self._timeout_s = settings.state_timeout_s
        self.loop = loop = replace(
            settings.loop,
            position_error=settings.get("walls.position_error", settings.loop.position_error),
            velocity_error=settings.get("walls.velocity_error", settings.loop.velocity_error),
        )
        """With the sideways errors."""
        self.at_rest_m_s = math.sqrt(2.0) * loop.velocity_error + AT_REST_M_S
        most_lift = settings.problem.authority.top + GRAVITY
        most = most_lift * math.sin(math.radians(settings.vehicle.max_tilt_deg)) + walls.w_max
        self.continuities = [
            Continuity(Axis(name, "walls", loop, most), self._timeout_s, conditions)
            for name in ("x position", "y position")
        ]
        self.freeze = SideFreeze(loop, walls.w_max)
        self.position = self.velocity = self._previous_velocity = 0j
        self.position_time = self.velocity_time = self._coast_time = -math.inf
        self._travel = 0j
        """The integral of the speed samples, from the last position sample."""
        self._way_since = self._speed_gain = self.acceleration = 0j
        self._heading: tuple[float, rotation.Quaternion, int | None] | None = None

    @property
    def is_known(self) -> bool:
        return smaller(self.position_time, self.velocity_time) > -math.inf

    def age_s(self, t: float) -> float:
        return t - smaller(self.position_time, self.velocity_time)

    def is_good(self, t: float) -> bool:
        return self.age_s(t) <= self._timeout_s and not self.freeze.is_frozen

    def expire(self, t: float) -> None:
        """After a jump in time, no sample's age is known."""
        too_old = t - 1.001 * self._timeout_s
        self.position_time = smaller(self.position_time, too_old)
        self.velocity_time = smaller(self.velocity_time, too_old)
        self._heading = None

    def take_position(self, t: float, sample: Position, frames: list[Frame], matters: bool) -> None:
        """`frames` follow the jumps, which are reported if that `matters`."""
        if not self._check(t, "position", sample, ABSURD_DISTANCE_M):
            return
        position, was_good = complex(sample.x, sample.y) * self._to_room, self.is_good(t)
        self.freeze.take_position(position == self.position)
        if self.freeze.is_frozen:
            return
        since_speed = self.velocity * smaller(t - self.velocity_time, self._timeout_s)
        deltas = parts(complex(*sample.reset_delta) * self._to_room)
        strides = self._strides(t, position - self.position, since_speed)
        for continuity, frame, delta_m, stride in zip(
            self.continuities, frames, deltas, strides, strict=True
        ):
            reset = Reset(sample.reset_counter, delta_m)
            if was_good or continuity.is_reset(reset):
                frame.follow(t, continuity.follow(t, reset, stride, frame.offset_m, matters))
            else:  # It may have gone anywhere unseen, so a step is no sign of a jump.
                continuity.start(reset)
        self.position, self.position_time = position, t
        self._travel, self._way_since = -since_speed, 0j

    def _strides(self, t: float, step: complex, since_speed: complex) -> list[Stride]:
        elapsed, expected = t - self.position_time, self._travel + since_speed
        if is_stall := self.age_s(t) > self.continuities[0].stall_s:
            speed = self.velocity + self._speed_gain
            expected = self._way_since + speed * min(elapsed, t - self._coast_time, self._timeout_s)
        now, before = self.velocity, self._previous_velocity
        return [
            Stride(elapsed, step.real, expected.real, (now.real, before.real), is_stall),
            Stride(elapsed, step.imag, expected.imag, (now.imag, before.imag), is_stall),
        ]

    def take_velocity(self, t: float, sample: SideVelocity) -> None:
        if not self._check(t, "velocity", sample, ABSURD_SPEED_M_S):
            return
        velocity = complex(sample.x, sample.y) * self._to_room
        self.freeze.velocity_repeats = velocity == self.velocity
        elapsed = smaller(t - self.velocity_time, self._timeout_s) if self.is_known else 0.0
        self._travel += 0.5 * (self.velocity + velocity) * elapsed
        self._previous_velocity, self.velocity = self.velocity, velocity
        self.velocity_time, self._speed_gain = t, 0j

    def heading_jumps(self, t: float, sample: Attitude, matters: bool) -> bool:
        """Whether the estimator has turned its heading, so that old leans point elsewhere."""
        if (attitude := rotation.unit(sample.quaternion)) is None:
            return False
        before, self._heading = self._heading, (t, attitude, sample.reset_counter)
        if before is None:
            return False
        then, previous, counter = before
        is_reset = sample.reset_counter != counter
        turn = rotation.twist_between(previous, attitude)
        longest_s = t - then + self.loop.delay
        if not is_reset and abs(turn) <= _HEADING_JUMP + _FASTEST_YAW_RAD_S * longest_s:
            return False
        if matters:
            degrees = math.degrees(turn)
            message = (
                f"the estimator's heading has jumped by {degrees:+.0f} degrees: the walls stay on "
                "its x and y axes, so they have turned if those have"
            )
            self._conditions.report(t, Condition.HEADING_JUMP, message, degrees)
        return True

    def push(self, attitude: rotation.Quaternion, lift: float) -> complex:
        """The acceleration of this lean, at this vertical part of the thrust."""
        x, y, z = rotation.body_z_in_world(attitude)
        return complex(x, y) * self._to_room * (lift / larger(z, 0.2))

    def coast(
        self, t: float, attitude: rotation.Quaternion | None, lift: float, is_aloft: bool
    ) -> None:
        """Carry the state on from its samples, by the lean and the vertical part of the thrust."""
        self.acceleration = acceleration = self.push(attitude or rotation.LEVEL, lift)
        elapsed, self._coast_time = t - self._coast_time, t
        if elapsed <= 0.0 or not self.is_known or self.age_s(t) > self._timeout_s:
            return
        self._speed_gain += acceleration * smaller(elapsed, t - self.velocity_time)
        self._way_since += (self.velocity + self._speed_gain) * smaller(
            elapsed, t - self.position_time
        )
        self.freeze.watch(smaller(elapsed, self._timeout_s), self.velocity, acceleration, is_aloft)

    @property
    def speed_doubt(self) -> complex:
        x, y = self.continuities
        return complex(x.speed_doubt_m_s, y.speed_doubt_m_s)

    @property
    def predicted(self) -> tuple[complex, complex]:
        """As of the last `coast`. The walls are places, so where the two disagree, that wins."""
        return self.position + self._way_since, self.velocity + self._speed_gain + self.speed_doubt

    def _check(self, t: float, name: str, sample: Position | SideVelocity, limit: float) -> bool:
        if sample.valid and abs(sample.x) < limit and abs(sample.y) < limit:
            return True
        reason = f"is ({sample.x:g}, {sample.y:g})" if sample.valid else "is flagged invalid"
        message = f"dropped a sample: the horizontal {name} {reason}"
        self._conditions.report(t, Condition.STATE_INVALID, message)
        return False
