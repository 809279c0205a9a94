"""What the benchmarks need from an outside simulator."""

import cmath
import math
import random
from typing import NamedTuple, Protocol

from rcbf_filter._core import rotation
from rcbf_filter._core.rotation import Quaternion, Vector

STEP_S = 0.01


class Command(NamedTuple):
    thrust_n: float
    attitude: Quaternion
    rates: Vector


class Truth(NamedTuple):
    position: Vector
    velocity: Vector
    attitude: Quaternion


class Air(NamedTuple):
    steady_m_s: complex
    gust_share: float = 1.0
    """Of the simulator's gusts out of doors."""


def outdoors(wind_m_s: float, draw: random.Random) -> Air:
    return Air(cmath.rect(wind_m_s, draw.uniform(0.0, math.tau)))


def euler(attitude: Quaternion) -> Vector:
    heading = rotation.yaw(attitude)
    return *rotation.roll_pitch(rotation.body_z_in_world(attitude), heading), heading


class Model(Protocol):
    """Made from a position, the air and a source of chance, in a hover."""

    weight_n: float
    truth: Truth

    def step(self, time_s: float, command: Command) -> None:
        """Fly for STEP_S."""
