"""A backup-controller filter, after Singletary, Swann, Chen and Ames (arXiv 2201.04331).

At each step it simulates a controller that brakes to a hover. The nearer that flight comes to a
wall, the more of that controller's command is blended into the pilot's. This is our own writing,
and the gains are not the authors'. Numba compiles it, since theirs runs on a microcontroller.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numba.extending import register_jitable

from benchmarks.presser import Command
from benchmarks.room_peers.flights import AIRFRAME, LOOP, LOWER, SETTINGS, UPPER, Gaps
from rcbf_filter._core import rotation
from rcbf_filter._core.disc import within
from rcbf_filter._core.rotation import Quaternion, Vector
from rcbf_filter._core.vehicle import GRAVITY

for _function in (rotation.product, rotation.cos_tilt, rotation.body_z_in_world, within):
    register_jitable(_function)

_PERIOD_S, _TICK_S = LOOP.period, 0.01  # The period and the delay are whole ticks.
_PERIOD_TICKS, _DELAY_TICKS = round(LOOP.period / _TICK_S), round(LOOP.delay / _TICK_S)
_HORIZON_STEPS = round(2.0 / LOOP.period)
_STOPPED_M_S = 0.5
_WHOLE_SHARE = 0.99  # Above this the pilot's command passes as it is.
_CONE = math.tan(SETTINGS.turn_limits.target_tilt)
_LEAST_LIFT, _MOST_LIFT = SETTINGS.vehicle.thrust_min, SETTINGS.vehicle.thrust_max  # For 1 kg.


class Gains(NamedTuple):
    """The defaults are where the search starts."""

    margins_m: Gaps = Gaps(0.3, 0.2, 0.2)
    speed_gain: float = 4.0
    climb_gain: float = 5.0
    attitude_gain: float = 6.5
    least_lift: float = 6.0
    """Of the thrust's vertical part in the backup, since a lean brakes only as hard as that is."""
    push_m: float = 0.1
    push_per_s: float = 2.0
    """Within `push_m` of the margin, the backup aims at this speed away for each metre."""
    blend_m: float = 0.15
    blend_s: float = 0.05
    """The blend spans `blend_m`, and `blend_s` times the speed toward the wall."""
    stretch: float = 0.4
    """For wind: the share that is added to the predicted travel toward a wall."""


AS_PUBLISHED = Gains(Gaps(0.0, 0.0, 0.0), speed_gain=3.0, attitude_gain=4.5, stretch=0.0)
"""With no margins, and gains that are low enough for a delay that it does not know of."""


class _State(NamedTuple):
    """A roll and a pitch are one complex number, and so are an x and a y."""

    place: complex
    altitude: float
    speed: complex
    climb: float
    attitude: Quaternion
    rate: complex
    yaw_rate: float
    spin_up: complex
    yaw_spin_up: float
    lift: float


class _Sent(NamedTuple):
    lift: float
    rate: complex
    yaw_rate: float


@njit
def _walls(gains: Gains, axis: int) -> tuple[float, float]:
    side, ceiling, floor = gains.margins_m
    return LOWER[axis] + (side if axis < 2 else floor), UPPER[axis] - (
        side if axis < 2 else ceiling
    )


@njit
def _away(gains: Gains, axis: int, x: float) -> float:
    lower, upper = _walls(gains, axis)
    return gains.push_per_s * (min(max(x, lower + gains.push_m), upper - gains.push_m) - x)


@njit
def _backup(gains: Gains, state: _State) -> _Sent:
    """A velocity controller, which may brake with the whole cone."""
    wanted = complex(_away(gains, 0, state.place.real), _away(gains, 1, state.place.imag))
    up = GRAVITY + gains.climb_gain * (_away(gains, 2, state.altitude) - state.climb)
    up = min(max(up, gains.least_lift), _MOST_LIFT)
    slope = within(gains.speed_gain * (wanted - state.speed) / up, _CONE)
    # The aim in the body's frame, and the shortest turn to it.
    w, x, y, z = state.attitude
    aim = rotation.product((w, -x, -y, -z), (0.0, slope.real, slope.imag, 1.0))
    _, x, y, z = rotation.product(aim, state.attitude)
    axis = complex(-y, x)
    turn = axis * math.atan2(abs(axis), z) / (abs(axis) + 1e-12)
    cos_tilt = rotation.cos_tilt(state.attitude)
    lift = min(max(up * cos_tilt / max(cos_tilt**2, 0.25), _LEAST_LIFT), _MOST_LIFT)
    return _Sent(lift, within(gains.attitude_gain * turn, AIRFRAME.max_rate), 0.0)


@njit
def _lagged(now: Any, aim: Any, span: float, lag_s: float) -> tuple[Any, Any]:
    """At the end of the span, and on average."""
    gone = -math.expm1(-span / lag_s) if lag_s else 1.0
    return aim + (1.0 - gone) * (now - aim), aim + gone * lag_s / span * (now - aim)


@njit
def _advance(state: _State, sent: _Sent, span: float, has_motors: bool) -> _State:
    """The equations of the plant. Without motors there is no lag in them, and no mixer."""
    half, gain, lift = 0.5 * span, AIRFRAME.rate_gain, sent.lift
    torque = gain * (sent.rate - state.rate - half * state.spin_up)
    yaw_torque = gain * (sent.yaw_rate - state.yaw_rate - half * state.yaw_spin_up)
    if has_motors:
        need, top = AIRFRAME.turn_lift * (abs(torque.real) + abs(torque.imag)), AIRFRAME.top_lift
        torque, need = torque / max(1.0, 2.0 * need / top), min(need, 0.5 * top)
        lift = min(max(lift, need), top - need)
    torque_lag_s = AIRFRAME.torque_lag_s * has_motors
    spin_up, torque = _lagged(state.spin_up, torque, span, torque_lag_s)
    yaw_spin_up, yaw_torque = _lagged(state.yaw_spin_up, yaw_torque, span, torque_lag_s)
    end_lift, lift = _lagged(state.lift, lift, span, AIRFRAME.lift_lag_s * has_motors)

    turn, yaw = half * (state.rate + half * torque), half * (state.yaw_rate + half * yaw_torque)
    w, x, y, z = rotation.product(state.attitude, (1.0, turn.real, turn.imag, yaw))
    length = math.sqrt(w * w + x * x + y * y + z * z)
    attitude = w / length, x / length, y / length, z / length
    x0, y0, z0 = rotation.body_z_in_world(state.attitude)
    x, y, z = rotation.body_z_in_world(attitude)
    faster, higher = half * lift * complex(x0 + x, y0 + y), half * lift * (z0 + z) - span * GRAVITY
    return _State(
        state.place + span * state.speed + half * faster,
        state.altitude + span * state.climb + half * higher,
        state.speed + faster,
        state.climb + higher,
        attitude,
        state.rate + span * torque,
        state.yaw_rate + span * yaw_torque,
        spin_up,
        yaw_spin_up,
        end_lift,
    )


@njit
def _pilots_share(gains: Gains, start: _State, knows_plant: bool) -> float:
    position = start.place.real, start.place.imag, start.altitude
    state, least, most = start, np.array(position), np.array(position)
    for _ in range(_HORIZON_STEPS):
        state = _advance(state, _backup(gains, state), _PERIOD_S, knows_plant)
        for axis, x in enumerate((state.place.real, state.place.imag, state.altitude)):
            least[axis], most[axis] = min(least[axis], x), max(most[axis], x)
    if math.hypot(abs(state.speed), state.climb) > _STOPPED_M_S:
        return 0.0
    clear = math.inf
    for axis, v in enumerate((start.speed.real, start.speed.imag, start.climb)):
        (lower, upper), x = _walls(gains, axis), position[axis]
        for gap, travel, speed in (
            (x - lower, x - least[axis], -v),
            (upper - x, most[axis] - x, v),
        ):
            left = max(0.0, gap - (1.0 + gains.stretch) * travel)
            clear = min(clear, left / (gains.blend_m + gains.blend_s * max(0.0, speed)))
    return min(clear, 1.0) if knows_plant else -math.expm1(-clear)


@njit
def _blended(gains: Gains, state: _State, asked: _Sent, knows_plant: bool) -> _Sent:
    share = _pilots_share(gains, state, knows_plant)
    if share >= _WHOLE_SHARE:
        return asked
    lift, rate, _ = _backup(gains, state)
    return _Sent(
        lift + share * (asked.lift - lift),
        rate + share * (asked.rate - rate),
        share * asked.yaw_rate,
    )


@njit
def _decide(
    gains: Gains, now: _State, asked: _Sent, on_the_way: tuple[_Sent, ...], knows_plant: bool
) -> tuple[_Sent, _State]:
    """What to send, and the model's state at the next step."""
    later = ahead = now
    for tick, sent in enumerate(on_the_way):
        ahead = _advance(ahead, sent, _TICK_S, True)
        if tick < _PERIOD_TICKS:
            later = ahead
    if not knows_plant:
        return _blended(gains, now, asked, False), later
    most = AIRFRAME.max_rate
    limited = _Sent(asked.lift, within(asked.rate, most), within(asked.yaw_rate, most))
    return _blended(gains, ahead, limited, True), later


class BackupFilter:
    """The plant's model, run on the commands sent, stands in for a gyro.

    With `knows_plant` it also predicts through the delay, models the motors and the mixer, limits
    the pilot's rates, and has a linear blend in place of the published exponential one.
    """

    def __init__(self, gains: Gains, knows_plant: bool, _settings: object = None) -> None:
        self._gains, self._knows_plant = gains, knows_plant
        self._unmeasured = 0j, 0.0, 0j, 0.0, GRAVITY
        self._on_the_way = (_Sent(GRAVITY, 0j, 0.0),) * _DELAY_TICKS

    def step(
        self,
        _t: float,
        position: Vector,
        velocity: Vector,
        attitude: Quaternion,
        thrust: float,
        *,
        rates: Vector,
        target: None = None,
    ) -> Command:
        motion = complex(*position[:2]), position[2], complex(*velocity[:2]), velocity[2], attitude
        asked = _Sent(thrust, complex(*rates[:2]), rates[2])
        now = _State(*motion, *self._unmeasured)
        sent, later = _decide(self._gains, now, asked, self._on_the_way, self._knows_plant)
        self._unmeasured = later[len(motion) :]
        self._on_the_way = self._on_the_way[_PERIOD_TICKS:] + (sent,) * _PERIOD_TICKS
        return Command(sent.lift, target, (sent.rate.real, sent.rate.imag, sent.yaw_rate))
