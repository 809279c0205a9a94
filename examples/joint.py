"""Keep a robot joint off its end stops: BoxFilter on a plant x'' = f + g (mu + nu).

The joint swings an arm under gravity and friction. mu is the motor's torque and nu an unknown
load. Run `python examples/joint.py`; docs/library.md explains the steps.
"""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from rcbf_filter import Band, BoxFilter, Loop

INERTIA = 0.5  # kg m²
GRAVITY_TORQUE = 4.0  # N m, with the arm level
FRICTION = 0.1  # N m s/rad
TORQUE_MAX = 15.0  # N m
LOAD_MAX = 1.5  # N m
SPEED_MAX = 10.0  # rad/s; assumed to bound f, and confirmed by the certificate
STOP = 1.0  # rad, each way
LOOP = Loop(period=0.002, delay=0.002, lag=0.004, position_error=0.001, velocity_error=0.02)
G = 1.0 / INERTIA

Filter = Callable[[float, float, float, float], float]
"""Time, measured angle, measured speed and the wanted torque, to the torque to send."""


def f(angle: float, speed: float) -> float:
    return -(GRAVITY_TORQUE * math.sin(angle) + FRICTION * speed) / INERTIA


def make_filter() -> Filter:
    # u = f + g mu must be within the motor's reach in every state, so f's largest size comes off.
    f_max = (GRAVITY_TORQUE + FRICTION * SPEED_MAX) / INERTIA
    u_max = G * TORQUE_MAX - f_max

    # f is cancelled at an old, noisy state. What that leaves over counts as disturbance.
    age = LOOP.period + LOOP.delay + LOOP.lag
    angle_off = LOOP.position_error + SPEED_MAX * age
    speed_off = LOOP.velocity_error + (f_max + G * (TORQUE_MAX + LOAD_MAX)) * age
    f_off = (GRAVITY_TORQUE * angle_off + FRICTION * speed_off) / INERTIA

    box = BoxFilter(Band(-STOP, STOP), -u_max, u_max, G * LOAD_MAX + f_off, loop=LOOP)
    fastest = math.sqrt(2.0 * box.certificate.a_max * 2.0 * STOP)
    if fastest + LOOP.velocity_error > SPEED_MAX:
        raise ValueError(f"the joint may reach {fastest:.1f} rad/s: raise SPEED_MAX")

    def safe_torque(t: float, angle: float, speed: float, torque: float) -> float:
        drift = f(angle, speed)
        u = box.step(t, angle, speed, drift + G * torque).u
        return (u - drift) / G

    return safe_torque


class Swing(NamedTuple):
    least_angle: float
    most_angle: float
    most_torque: float


def swing(safe_torque: Filter, duration_s: float = 6.0, reverse_every_s: float = 1.5) -> Swing:
    """Ask for full torque each way in turn. The load and the sensors side with the motion.

    The stops are not simulated, so that a miss shows as an angle beyond them.
    """
    substeps = 10
    dt = LOOP.period / substeps
    angle = speed = motor = command = most_torque = 0.0
    on_the_way = deque([0.0] * round(LOOP.delay / dt))
    angles = []
    for tick in range(round(duration_s / dt)):
        t, along = tick * dt, math.copysign(1.0, speed)
        if tick % substeps == 0:
            wanted = -TORQUE_MAX if int(t / reverse_every_s) % 2 else TORQUE_MAX
            seen = angle - along * LOOP.position_error, speed - along * LOOP.velocity_error
            command = safe_torque(t, *seen, wanted)
            most_torque = max(most_torque, abs(command))
        on_the_way.append(command)
        motor += (on_the_way.popleft() - motor) * -math.expm1(-dt / LOOP.lag)
        acceleration = f(angle, speed) + G * (motor + along * LOAD_MAX)
        angle += (speed + 0.5 * acceleration * dt) * dt
        speed += acceleration * dt
        angles.append(angle)
    return Swing(min(angles), max(angles), most_torque)


def unfiltered(_t: float, _angle: float, _speed: float, torque: float) -> float:
    return torque


def main() -> None:
    print(f"End stops at {-STOP:g} and {STOP:g} rad; the motor gives {TORQUE_MAX:g} N m.")
    for name, safe_torque in (("Unfiltered", unfiltered), ("Filtered", make_filter())):
        result = swing(safe_torque)
        inside = max(-result.least_angle, result.most_angle) <= STOP
        print(
            f"{name}: {'stays inside' if inside else 'passes a stop'}, "
            f"from {result.least_angle:.4f} to {result.most_angle:.4f} rad, "
            f"with at most {result.most_torque:.1f} N m"
        )


if __name__ == "__main__":
    main()
