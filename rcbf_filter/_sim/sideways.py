"""The horizontal part of a simulated flight between side walls: wind, sensors and dashes."""

import math
import random
from cmath import rect

from rcbf_filter._core.model import Edges
from rcbf_filter._settings import Settings
from rcbf_filter._sim.body import Body

_GUST_TIME_S, _DASH_S = 0.7, 4.0
_FROM_ONE_WALL_M = 3.0


class Sideways:
    """Points are east + i north."""

    def __init__(self, settings: Settings) -> None:
        assert settings.walls is not None
        self.walls = walls = settings.walls
        self.to_room = rect(1.0, -math.radians(walls.yaw_deg))
        is_relative = settings["walls.relative_to"] == "takeoff"
        self.start = 0j if is_relative else complex(*map(_middle, walls.edges())) / self.to_room
        self._errors = walls.errors(settings.loop)
        self._kind, self._peak = settings["sim.wind"], settings["sim.wind_strength"] * walls.w_max
        self._random = random.Random(f"sideways {settings['sim.seed']}")
        self._gust, self._gust_s = self._any_point(), 0.0
        self._dash, self._dash_s = 0j, 0.0

    def measure(self, body: Body) -> tuple[complex, complex]:
        position_error, velocity_error = self._errors
        return (
            complex(*body.position[:2]) + position_error * self._any_point() / self.to_room,
            complex(*body.velocity[:2]) + velocity_error * self._any_point() / self.to_room,
        )

    def wind(self, t: float, body: Body) -> complex:
        if self._kind == "adversarial":
            velocity = complex(*body.velocity[:2]) * self.to_room
            wind = complex(math.copysign(1.0, velocity.real), math.copysign(1.0, velocity.imag))
        elif self._kind == "gusty":
            if t >= self._gust_s:
                self._gust, self._gust_s = self._any_point(), t + _GUST_TIME_S
            wind = self._gust
        else:
            wind = 1.0 + 1j
        return complex(self._peak * wind / self.to_room)

    def dash(self, t: float) -> complex:
        """The direction of a dash at the walls, or 0 in the pause between two."""
        if t >= self._dash_s:
            direction = rect(1.0, self._random.uniform(-math.pi, math.pi))
            self._dash = 0j if self._dash else direction
            self._dash_s = t + (_DASH_S if self._dash else 0.5 * _DASH_S)
        return self._dash

    def _any_point(self) -> complex:
        return complex(self._random.uniform(-1.0, 1.0), self._random.uniform(-1.0, 1.0))


def _middle(edges: Edges) -> float:
    lower, _, _, upper, _, _ = edges
    if math.isinf(lower):
        return 0.0 if math.isinf(upper) else upper - _FROM_ONE_WALL_M
    return lower + _FROM_ONE_WALL_M if math.isinf(upper) else 0.5 * (lower + upper)
