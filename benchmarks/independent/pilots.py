"""The nominal controllers."""

import math
import random

from benchmarks.independent.airframes import MAX_TILT_DEG, Airframe
from benchmarks.independent.drone import Measurement
from rcbf_filter._core import rotation

CRASH_TACTICS = ("up", "down", "swing", "along the motion", "random")


class Swerves:
    """Abrupt leans in any direction, most of them asking for more than the tilt limit."""

    def __init__(self, draw: random.Random) -> None:
        self._draw, self._until_s, self._attitude = draw, 0.0, rotation.LEVEL

    def attitude(self, time_s: float) -> rotation.Quaternion:
        if time_s >= self._until_s:
            draw = self._draw
            tilt = math.radians(MAX_TILT_DEG) * draw.choice((0.0, draw.random(), 1.5, 1.5, 1.5))
            bearing = draw.uniform(0.0, math.tau)
            self._attitude = rotation.from_euler(tilt * math.cos(bearing), tilt * math.sin(bearing))
            self._until_s = time_s + draw.uniform(0.3, 1.5)
        return self._attitude


class Crasher:
    """Asks only for the least or the most thrust."""

    def __init__(self, airframe: Airframe, tactic: str, draw: random.Random) -> None:
        self._airframe, self._tactic, self._draw = airframe, tactic, draw
        self._swing_s = draw.uniform(1.0, 2.0)
        self._climbs = draw.random() < 0.5

    def thrust_n(self, state: Measurement) -> float:
        if self._tactic == "swing":
            climbs = self._climbs == (state.time // self._swing_s % 2 == 0)
        elif self._tactic == "along the motion":
            climbs = state.vertical_velocity > 0.0
        elif self._tactic == "random":
            climbs = self._climbs = self._climbs != (self._draw.random() < 0.04)
        else:
            climbs = self._tactic == "up"
        return self._airframe.thrust_max_n if climbs else self._airframe.thrust_min_n
