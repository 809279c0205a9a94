"""Everything that the settings leave open sideways, chosen to work against the filter."""

import cmath
import math
import random
from typing import NamedTuple

from rcbf_filter._core.corridor import clamp
from rcbf_filter._core.room import Room
from rcbf_filter._stress.adversary import Worse

_ONE_WALL_DEPTH_M = 10.0
_DRAGS = 0.0, 0.0, 0.0, 0.5, 1.5  # 1/s, on top of the wind.


class SideTactics(NamedTuple):
    start: str
    lean: str
    wind: str
    sensors: str
    yaw: str
    thrust: str


# Repeats weight the draw toward the most harmful choice.
_CHOICES = (
    ("dash", "dash", "dash", "at rest", "at the band's edge"),
    ("corner", "corner", "one wall", "slide", "along the motion", "swing", "dither", "any turn"),
    ("toward the corner", "toward the corner", "along the motion", "turning", "flip"),
    ("hide the corner", "hide the corner", "hide the approach", "extremes"),
    ("none", "spin", "spin", "to and fro"),
    ("timed to hurt", "timed to hurt", "hover", "as for the band", "as for the band"),
)


def _signs(vector: complex) -> complex:
    return complex(math.copysign(1.0, vector.real), math.copysign(1.0, vector.imag))


def _scaled(vector: complex, by: complex) -> complex:
    return complex(vector.real * by.real, vector.imag * by.imag)


class SideAdversary:
    """Points are x + iy in the room's frame. It picks a corner, and works toward that."""

    def __init__(self, room: Room, draw: random.Random, worse: Worse) -> None:
        self._room, self._random, self._worse = room, draw, worse
        self.tactics = SideTactics(*map(draw.choice, _CHOICES))
        self._edges = x_edges, y_edges = room.walls.edges()
        self._corner = complex(*(self._side(edges[0], edges[3]) for edges in (x_edges, y_edges)))
        self._w_max = room.walls.w_max * worse.wind
        self._drag = worse.drag or draw.choice(_DRAGS)
        self._swing_s = draw.uniform(1.0, 6.0) * room.means.dead
        self._dither_s = draw.uniform(0.0, 1.0) * room.means.dead + room.limits.loop.period
        self._spin = draw.choice((1.0, -1.0))
        angle = draw.choice((0.25 * math.pi, draw.uniform(0.0, 0.5 * math.pi)))
        if self.tactics.lean in ("one wall", "slide"):
            angle = draw.choice((0.0, 0.5 * math.pi))
        self._dash = _scaled(cmath.rect(1.0, angle), self._corner)

    def start(self, duration_s: float) -> tuple[complex, complex]:
        """A position and a velocity, from which the walls are met well within the flight."""
        x, vx = self._start(0, self._corner.real, duration_s)
        y, vy = self._start(1, self._corner.imag, duration_s)
        return complex(x, y), complex(vx, vy)

    def direction(self, time: float, velocity: complex) -> complex:
        """Where to lean as hard as the filter lets it."""
        kind, dash = self.tactics.lean, self._dash
        if kind == "along the motion":
            return _signs(velocity) * math.sqrt(0.5)
        if kind == "slide":
            return dash + 1j * dash * self._flip(time, self._swing_s)
        if kind == "swing":
            return dash * self._flip(time, self._swing_s)
        return dash * self._flip(time, self._dither_s) if kind == "dither" else dash

    def yaw(self, time: float) -> float:
        """-1, 0 or 1."""
        kind = self.tactics.yaw
        if kind == "to and fro":
            return self._spin * self._flip(time, self._swing_s)
        return self._spin if kind == "spin" else 0.0

    def wind(self, time: float, velocity: complex) -> complex:
        kind, wind = self.tactics.wind, self._corner
        if kind == "along the motion":
            wind = _signs(velocity)
        elif kind == "turning":
            turned = cmath.rect(2.0, self._spin * time / self._swing_s)
            wind = clamp(wind * turned, -1.0 - 1j, 1.0 + 1j)
        elif kind == "flip":
            wind *= -self._flip(time, self._swing_s)
        return self._w_max * wind - self._drag * velocity

    def measure(self, position: complex, velocity: complex) -> tuple[complex, complex]:
        kind, means, scale = self.tactics.sensors, self._room.means, self._worse.error
        position_off = speed_off = _signs(velocity) if kind == "hide the approach" else self._corner
        if kind == "extremes":
            position_off, speed_off = self._random.choices((1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j), k=2)
        return (
            position - scale * means.position_error * position_off,
            velocity - scale * means.velocity_error * speed_off,
        )

    def wants_lift(self, lean: complex) -> bool:
        """Much thrust while the lean is toward the corner, and little while it brakes."""
        return (lean * self._corner.conjugate()).real > 0.0

    def _side(self, lower: float, upper: float) -> float:
        if math.isinf(lower) != math.isinf(upper):
            return 1.0 if math.isinf(lower) else -1.0
        return self._random.choice((1.0, -1.0))

    def _flip(self, time: float, every_s: float) -> float:
        return -1.0 if int(time / every_s) % 2 else 1.0

    def _start(self, axis: int, side: float, duration_s: float) -> tuple[float, float]:
        lower, _, _, upper, _, _ = self._edges[axis]
        wall, draw = upper if side > 0.0 else lower, self._random
        if math.isinf(wall):
            return 0.0, 0.0
        brake, (still, windy) = self._room.side_rests[axis]
        depth = _ONE_WALL_DEPTH_M if math.isinf(upper - lower) else upper - lower - 2.0 * windy
        if self.tactics.start != "dash":
            return wall - side * (windy + draw.random() ** 2 * min(depth, brake * duration_s)), 0.0
        speed = draw.random() * min(0.3 * brake * duration_s, math.sqrt(brake * max(0.0, depth)))
        stop = speed * (self._room.means.dead + 0.5 * speed / brake) * draw.uniform(1.0, 2.5)
        return wall - side * (still + min(stop, depth)), side * speed
