"""How the vehicle turns, as the user declares it, and the limits on turns that follow from that."""

import math
from dataclasses import dataclass, replace

from rcbf_filter._core.certificate import Authority, Problem
from rcbf_filter._core.model import Loop, number
from rcbf_filter._core.thrust_map import ThrustMap
from rcbf_filter._core.vehicle import GRAVITY, Vehicle

MOST_YAW_RATE = 2.0
"""rad/s. Roll and pitch act late, in a frame that has yawed on."""
OWN_OVERSHOOT = 1.1
"""Under rate commands, the most that the tilt can be for each unit of the tilt aimed at."""

YAW_COST = 5.0
"""Rotors make yaw from their drag, which takes this many times the thrust that roll does."""
USUAL_RESPONSE_S = 0.3
"""Without a steering section. ArduCopter shows 0.2 s, and PX4 0.25 s."""

_AUTOPILOT_GAIN_TIMES_RESPONSE = 2.0
_GAIN_TIMES_DEAD = 0.5
_MOST_LATE_YAW = 0.2  # rad, while a command is on its way.
_LEAST_GAIN = 0.25  # 1/s. Below this, a rate error of 1°/s is a tilt error of over 4°.
_RINGING = 1.3  # A rate loop that overshoots uses more torque than the change of rate needs.
_QUICKER = 0.75  # The times are of the slowest case, and a quicker one takes more torque.
_BRAKING_FOR_TURNS = 0.5  # The most of the ceiling's braking that is kept for turning.


@dataclass(frozen=True)
class Steering:
    """How the autopilot follows attitude and rate commands, in the slowest case.

    `response` and `rate_lag` are the mean times of the lean and of the rates, in seconds and
    without `loop.delay`. `overshoot_deg` is how far the tilt may pass the largest commanded one.
    `turn_lift` is the lift, in m/s², that the mixer needs for each rad/s² of roll or pitch.
    """

    response: float
    rate_lag: float
    max_rate_deg: float
    overshoot_deg: float
    turn_lift: float = 0.06

    def __post_init__(self) -> None:
        for field, least in (
            ("response", 1e-3),
            ("rate_lag", 1e-3),
            ("max_rate_deg", 1.0),
            ("overshoot_deg", 0.0),
            ("turn_lift", 0.0),
        ):
            value = number(f"steering.{field}", getattr(self, field), least)
            object.__setattr__(self, field, value)


class TurnLimits:
    """The constants of the tilt barrier, in radians and seconds. docs/guarantee.md derives them.

    Of the altitude problem that is given, `problem` is what is left when the mixer may always
    take `reserve` for turning.
    """

    def __init__(self, steering: Steering, vehicle: Vehicle, loop: Loop, problem: Problem) -> None:
        self.steering, self.loop = steering, loop
        self.max_tilt = math.radians(vehicle.max_tilt_deg)
        self.max_rate = math.radians(steering.max_rate_deg)
        self.target_tilt = max(0.0, self.max_tilt - math.radians(steering.overshoot_deg))
        """The most that an attitude command may lean."""
        self.aim_tilt = min(self.target_tilt, self.max_tilt / OWN_OVERSHOOT)
        """The most lean that a rate command may aim at."""
        self.dead = 0.5 * loop.period + loop.delay + steering.rate_lag
        """The mean time from a measured attitude to the rates that answer it."""
        self.foresight_s = loop.delay + 0.5 * steering.rate_lag
        """How far ahead the lean is predicted under rate commands."""
        self.autopilot_gain = _AUTOPILOT_GAIN_TIMES_RESPONSE / steering.response
        """A guess at its attitude loop, in a case quicker than the slowest."""
        self.yaw_rate = min(MOST_YAW_RATE, self.max_rate, _MOST_LATE_YAW / self.dead)
        self.kick_per_rate = math.sqrt(2.0) * _RINGING * steering.turn_lift
        """The most vertical speed that a change of the rates by 1 rad/s adds, about any axis."""

        self.inner_lag = min(steering.rate_lag, 0.25 * steering.response)
        """The slowest rate loop under either kind of command. An attitude loop rings beyond it."""
        steps = _arrivals_apart_s(loop, steering) / (_QUICKER * self.inner_lag)
        self.ripple = min(1.0, 0.4 * steps)
        """How much of a staircase in the rates asked for shows in the rates flown."""
        self.lift_per_slew = lift_per_slew = -steps / math.expm1(-steps) * self.kick_per_rate
        """The lift that the mixer needs, at the peak of each step, for a slew of 1 rad/s²."""
        least_lift = max(0.0, ThrustMap(vehicle).lift(vehicle.thrust_min))
        braking = GRAVITY if problem.band.upper is None else GRAVITY - problem.push
        most_reserve = least_lift + _BRAKING_FOR_TURNS * max(0.0, braking - least_lift)
        most_slew = most_reserve / lift_per_slew if lift_per_slew else math.inf
        self.gain = min(_GAIN_TIMES_DEAD / self.dead, self._gain_for(most_slew))
        """Rates of `gain` times an angle count as aiming that far."""
        wanted = max(self.own_slew(self.gain), self.max_rate / steering.response)
        self.reserve = min(most_reserve, lift_per_slew * wanted)
        """The lift that turning may take at any time, m/s²."""
        self.slew = self.reserve / lift_per_slew if lift_per_slew else math.inf
        """The change of rates that the reserve pays for, rad/s²."""
        # The mixer has the most torque at half of the motors' lift.
        half_lift = 0.5 * (ThrustMap(vehicle).lift(vehicle.thrust_max) + self.reserve)
        lift_per_step = math.sqrt(2.0) * steering.turn_lift / self.inner_lag
        self.most_step = half_lift / lift_per_step if lift_per_step else math.inf
        """The step of the rates that takes all the torque that the motors have, rad/s."""
        authority = problem.authority
        if vehicle.tilt_compensated and loop.lag:
            authority = _with_late_compensation(authority, ThrustMap(vehicle), loop.lag)
        if lift_per_slew and self.reserve - GRAVITY > authority.u_min:
            authority = authority._replace(u_min=self.reserve - GRAVITY)
        self.problem = replace(problem, authority=authority)

    def fault(self) -> str | None:
        """Why the vehicle cannot be kept upright, or None if it can."""
        if self.target_tilt <= 0.0:
            return (
                f"steering.overshoot_deg is {self.steering.overshoot_deg:g}, which leaves nothing "
                f"of vehicle.max_tilt_deg, {math.degrees(self.max_tilt):g}"
            )
        if self.gain >= _LEAST_GAIN:
            return None
        cause = (
            "steering.rate_lag and the loop are so slow"
            if _GAIN_TIMES_DEAD / self.dead < _LEAST_GAIN
            else "steering.turn_lift leaves so little thrust for turning"
        )
        return (
            f"{cause} that the tilt could be steered with a gain of {self.gain:.3g}/s only, and "
            f"{_LEAST_GAIN:g}/s is needed"
        )

    def own_slew(self, gain: float) -> float:
        """How fast the barrier itself may have to change the rates, as the lean moves."""
        top_rate = min(self.max_rate, 2.0 * gain * self.aim_tilt)
        return gain * (top_rate + self.yaw_rate * self.aim_tilt)

    def _gain_for(self, slew: float) -> float:
        """The inverse of `own_slew`."""
        if math.isinf(slew) or not self.aim_tilt:
            return math.inf
        yaw, tilt = self.yaw_rate, self.aim_tilt
        below_max_rate = 0.25 * (math.sqrt(yaw * yaw + 8.0 * slew / tilt) - yaw)
        return max(slew / (self.max_rate + yaw * tilt), below_max_rate)


def _arrivals_apart_s(loop: Loop, steering: Steering) -> float:
    """A long delay may vary, and then commands arrive in bunches."""
    return loop.period + max(0.0, loop.delay - steering.rate_lag)


def _with_late_compensation(authority: Authority, thrust_map: ThrustMap, lag_s: float) -> Authority:
    """The motors lag behind an autopilot that makes up for tilt, so levelling lifts the vehicle."""
    cos_tilt = thrust_map.least_cos_tilt
    least, most = thrust_map.lift(thrust_map.thrust_min), thrust_map.lift(thrust_map.thrust_max)
    return authority._replace(
        u_min=min(most, max(least, least / cos_tilt)) - GRAVITY,
        slip=most * lag_s * -math.log(cos_tilt),
    )
