"""A multirotor as a rigid body, under an autopilot's attitude loop, rate loop and mixer."""

import math
from collections import deque
from typing import NamedTuple

from rcbf_filter._core import rotation
from rcbf_filter._core.disc import within
from rcbf_filter._core.rotation import LEVEL, Quaternion, Vector
from rcbf_filter._core.steering import YAW_COST, TurnLimits
from rcbf_filter._core.thrust_map import ThrustMap
from rcbf_filter._core.vehicle import GRAVITY, Vehicle
from rcbf_filter._core.walls import Walls

ZERO: Vector = (0.0, 0.0, 0.0)
_LONGEST_STEP_S = 0.004
_STEPS_IN_A_RATE_LAG = 8.0
_LEAST_BOOSTED_COS = 0.1


class Airframe(NamedTuple):
    """Gains are in 1/s, and lifts are thrust per mass."""

    attitude_gain: float
    rate_gain: float
    max_rate: float
    """The most that the attitude loop asks for, rad/s."""
    lift_lag_s: float
    torque_lag_s: float
    turn_lift: float
    """The mixer keeps the lift this far from 0 and from `top_lift`, for each rad/s²."""
    top_lift: float
    tilt_compensated: bool = False
    yaw_lift: float = 0.0
    """As `turn_lift`, for yaw."""
    clips_rate_commands: bool = False
    """To `max_rate`, axis by axis."""

    def boost(self, cos_tilt: float) -> float:
        """The autopilot's compensation for tilt. The motors lag behind it, as behind any thrust."""
        is_boosted = self.tilt_compensated and cos_tilt > _LEAST_BOOSTED_COS
        return 1.0 / cos_tilt if is_boosted else 1.0


def declared_airframe(limits: TurnLimits, vehicle: Vehicle, flies_rates: bool) -> Airframe:
    """One that is as slow as the settings allow, and has no more thrust than they ask for."""
    steering = limits.steering
    rate_lag = steering.rate_lag if flies_rates else limits.inner_lag
    return Airframe(
        attitude_gain=1.3 / steering.response,  # The rate limit takes the rest of the time.
        rate_gain=1.0 / rate_lag,
        max_rate=limits.max_rate,
        lift_lag_s=limits.loop.lag,
        torque_lag_s=min(limits.loop.lag, 0.6 * rate_lag),  # A rate step overshoots by up to 7%.
        turn_lift=steering.turn_lift,
        top_lift=ThrustMap(vehicle).lift(vehicle.thrust_max) + limits.reserve,
        tilt_compensated=vehicle.tilt_compensated,
        yaw_lift=YAW_COST * steering.turn_lift,
    )


class Setpoint(NamedTuple):
    """With a `target`, `rates` are added to what the attitude loop asks for."""

    lift: float
    target: Quaternion | None = None
    rates: Vector | None = None


class Body:
    """ENU and FLU. It starts with its motors at `lift`, holding its `rates`.

    `lowest` and `highest` are of the altitude during the last `advance`, relative to a level that
    starts at 0 and moves as that call says. `least_cos_tilt` is of the whole flight, and so is
    `extent` once `survey` has been called.
    """

    def __init__(
        self,
        airframe: Airframe,
        position: Vector,
        velocity: Vector = ZERO,
        attitude: Quaternion = LEVEL,
        rates: Vector = ZERO,
        lift: float = GRAVITY,
        ground: float = -math.inf,
    ) -> None:
        self.time, self.position, self.velocity = 0.0, position, velocity
        self.attitude, self.rates, self.lift = attitude, rates, lift
        self.lowest = self.highest = position[2]
        self.least_cos_tilt = rotation.cos_tilt(attitude)
        self._airframe, self._ground = airframe, ground
        self._step_s = min(_LONGEST_STEP_S, 1.0 / (_STEPS_IN_A_RATE_LAG * airframe.rate_gain))
        self._to_room, self.extent = 0j, [0.0] * 4
        self._spin_up = ZERO  # Angular acceleration.
        self._setpoint = Setpoint(lift / airframe.boost(rotation.cos_tilt(attitude)), None, rates)
        self._on_the_way: deque[tuple[float, Setpoint]] = deque()

    def hold(self, lift: float) -> None:
        """Before the flight: put the motors at this lift."""
        boost = self._airframe.boost(rotation.cos_tilt(self.attitude))
        self.lift, self._setpoint = lift, self._setpoint._replace(lift=lift / boost)

    def survey(self, to_room: complex) -> None:
        """Keep the least and most x and y that it reaches, in the frame that this factor gives."""
        point = complex(*self.position[:2]) * to_room
        self._to_room, self.extent = to_room, [point.real, point.real, point.imag, point.imag]

    def least_margin(self, walls: Walls) -> float:
        """The least distance to a side wall since `survey`."""
        (x_edges, y_edges), (left, right, back, ahead) = walls.edges(), self.extent
        return min(left - x_edges[0], x_edges[3] - right, back - y_edges[0], y_edges[3] - ahead)

    def command(self, arrival_time: float, setpoint: Setpoint) -> None:
        """Commands act in the order in which they were sent."""
        self._on_the_way.append((arrival_time, setpoint))

    def advance(
        self,
        until: float,
        wind: Vector = ZERO,
        level_rate: float = 0.0,
        level_acceleration: float = 0.0,
    ) -> None:
        """`wind` is an acceleration."""
        start, queue = self.time, self._on_the_way
        self.lowest = self.highest = self.position[2]
        while self.time < until:
            while queue and queue[0][0] <= self.time:
                self._setpoint = queue.popleft()[1]
            end = min(until, queue[0][0]) if queue else until
            steps = math.ceil((end - self.time) / self._step_s)
            span = (end - self.time) / steps
            for step in range(1, steps + 1):
                self._step(span, wind)
                since = self.time + step * span - start
                height = self.position[2] - (level_rate + 0.5 * level_acceleration * since) * since
                if height < self.lowest:
                    self.lowest = height
                elif height > self.highest:
                    self.highest = height
                if self._to_room:
                    self._extend()
            self.time = end

    def _extend(self) -> None:
        point, extent = complex(self.position[0], self.position[1]) * self._to_room, self.extent
        if not extent[0] <= point.real <= extent[1]:
            extent[point.real > extent[1]] = point.real
        if not extent[2] <= point.imag <= extent[3]:
            extent[2 + (point.imag > extent[3])] = point.imag

    def _wanted_rates(self) -> Vector:
        """The attitude loop. It turns about one axis, so a far heading spoils the lean."""
        _, target, rates = self._setpoint
        airframe, (p, q, r) = self._airframe, rates or ZERO
        limit = airframe.max_rate
        if target is None:
            if airframe.clips_rate_commands:
                return within(p, limit), within(q, limit), within(r, limit)
            return p, q, r
        _, x, y, z = rotation.between(self.attitude, target)
        gain = 2.0 * airframe.attitude_gain
        lean_rate = within(gain * complex(x, y), limit)
        return lean_rate.real + p, lean_rate.imag + q, within(gain * z, limit) + r

    def _torques(self, roll: float, pitch: float, yaw: float) -> tuple[float, float, float, float]:
        """The lift that they take, and those that the mixer gives: less if no thrust would do."""
        airframe, most = self._airframe, 0.5 * self._airframe.top_lift
        need = airframe.turn_lift * (abs(roll) + abs(pitch)) + airframe.yaw_lift * abs(yaw)
        if need <= most:
            return need, roll, pitch, yaw
        share = most / need
        return most, share * roll, share * pitch, share * yaw

    def _mixed_lift(self, need: float, cos_tilt: float) -> float:
        """The mixer gives up thrust for torque."""
        airframe, lift = self._airframe, self._setpoint.lift * self._airframe.boost(cos_tilt)
        if lift > airframe.top_lift - need:
            return airframe.top_lift - need
        return need if lift < need and airframe.turn_lift else lift

    def _step(self, span: float, wind: Vector) -> None:
        airframe, half = self._airframe, 0.5 * span
        (p, q, r), (dp, dq, dr), gain = self.rates, self._spin_up, airframe.rate_gain

        # The rate loop, on the rates of the middle of the step.
        want_p, want_q, want_r = self._wanted_rates()
        need, roll, pitch, yaw = self._torques(
            gain * (want_p - p - half * dp),
            gain * (want_q - q - half * dq),
            gain * (want_r - r - half * dr),
        )

        # The motors: what is left of a difference at the end of the step, and on average.
        left, mean = _fading(span, airframe.torque_lag_s)
        dp, dq, dr = dp - roll, dq - pitch, dr - yaw
        self._spin_up = roll + left * dp, pitch + left * dq, yaw + left * dr
        dp, dq, dr = roll + mean * dp, pitch + mean * dq, yaw + mean * dr
        self.rates = p + span * dp, q + span * dq, r + span * dr
        turn = (1.0, half * (p + half * dp), half * (q + half * dq), half * (r + half * dr))
        up = self._turn(turn)

        left, mean = _fading(span, airframe.lift_lag_s)
        lift = self._mixed_lift(need, up[2])
        lift, self.lift = lift + mean * (self.lift - lift), lift + left * (self.lift - lift)
        self._move(span, up, lift, wind)

    def _turn(self, turn: Quaternion) -> Vector:
        """Gives the body's z axis, as the mean of the two ends."""
        w0, x0, y0, z0 = self.attitude
        w, x, y, z = rotation.product(self.attitude, turn)
        scale = 1.0 / math.hypot(w, x, y, z)
        w, x, y, z = self.attitude = scale * w, scale * x, scale * y, scale * z
        if (cos_tilt := 1.0 - 2.0 * (x * x + y * y)) < self.least_cos_tilt:
            self.least_cos_tilt = cos_tilt
        return (
            x * z + w * y + x0 * z0 + w0 * y0,
            y * z - w * x + y0 * z0 - w0 * x0,
            0.5 * (cos_tilt + 1.0) - x0 * x0 - y0 * y0,
        )

    def _move(self, span: float, up: Vector, lift: float, wind: Vector) -> None:
        ax, ay = lift * up[0] + wind[0], lift * up[1] + wind[1]
        az = lift * up[2] + wind[2] - GRAVITY
        (x, y, z), (vx, vy, vz), half = self.position, self.velocity, 0.5 * span
        height = z + span * (vz + half * az)
        if height < self._ground:
            self.position, self.velocity = (x, y, self._ground), ZERO
            self.attitude, self.rates, self._spin_up = rotation.levelled(self.attitude), ZERO, ZERO
        else:
            self.position = x + span * (vx + half * ax), y + span * (vy + half * ay), height
            self.velocity = vx + span * ax, vy + span * ay, vz + span * az


def _fading(span: float, lag: float) -> tuple[float, float]:
    if not lag:
        return 0.0, 0.0
    gone = -math.expm1(-span / lag)
    return 1.0 - gone, gone * lag / span
