"""Everything that the settings leave open for the altitude, chosen to work against the filter."""

import math
import random
from dataclasses import replace
from typing import NamedTuple

from rcbf_filter._core.model import Edges, top_rate_of, walls_at
from rcbf_filter._settings import Settings

ONE_WALL_DEPTH_M = 3.0


class Worse(NamedTuple):
    """How many times the declared value the plant really has."""

    wind: float = 1.0
    mass: float = 1.0
    period: float = 1.0
    delay: float = 1.0
    lag: float = 1.0
    error: float = 1.0
    drag: float = 0.0
    """Not a factor: linear drag in 1/s, on top of `w_max`."""
    steering: float = 1.0
    """Of `response` and `rate_lag` together."""


SCALES = tuple(name for name in Worse._fields if name != "drag")


class Tactics(NamedTuple):
    start: str
    command: str
    wind: str
    sensors: str
    timing: str
    tilt: str


# Repeats weight the draw toward the most harmful choice.
_CHOICES = (
    ("edge", "edge", "inside"),
    ("up", "down", "along the motion", "swing", "swing", "random"),
    (
        "along the motion",
        "along the motion",
        "toward the nearer wall",
        "flip",
        "against the motion",
    ),
    ("hide the approach", "hide the approach", "hide the nearer wall", "extremes"),
    ("latest", "latest", "jitter", "extremes"),
    ("hostile", "hostile", "random"),
)


class Start(NamedTuple):
    altitude: float
    velocity: float
    lift: float


class Adversary:
    """Picks the start, timing, thrust, wind and sensor errors of one flight, and moves its band."""

    def __init__(self, settings: Settings, draw: random.Random, worse: Worse) -> None:
        self._settings, self._random, self._worse = settings, draw, worse
        self._vehicle, self._loop, self._band = settings.vehicle, settings.loop, settings.band
        self._w_max: float = settings["w_max"] * worse.wind
        self.tactics = Tactics(*map(draw.choice, _CHOICES))
        self._shift, self._rate, self._acceleration = 0.0, self._band.rate, 0.0
        self._still_walls = walls_at(self._band, 0.0)
        self.band = band = self._band
        """What to give the filter."""
        if band.max_acceleration:
            self.band = replace(
                band, rate=0.0, max_rate=top_rate_of(band), motion=self._band_motion
            )
        self._side = draw.choice((1.0, -1.0))
        self._swing_s = draw.uniform(0.02, 1.5)

    def start(self, edge_m: float) -> Start:
        """A state that an immediate full brake just saves, with the motors pushing on."""
        settings = self._settings
        problem = replace(settings.problem, loop=settings.loop, alpha=None)
        floor, ceiling = problem.bare_walls()
        lower, _, _, upper, _, _ = self._still_walls
        side = 1.0 if floor is None else -1.0 if ceiling is None else self._side
        near, far = (ceiling, floor) if side > 0.0 else (floor, ceiling)
        assert near is not None
        width = min(self._band.width, math.inf if far else ONE_WALL_DEPTH_M)

        speed = self._random.random() * math.sqrt(2.0 * near.brake * width)
        for _ in range(60):
            gap = problem.turning_distance(near, speed) + edge_m
            room = width - gap - (problem.turning_distance(far, -speed) + edge_m if far else 0.0)
            if room >= 0.0:
                break
            speed *= 0.8
        if self.tactics.start == "inside":
            gap += self._random.random() * max(0.0, room)
        vehicle = self._vehicle
        lift = settings.thrust_map.lift(vehicle.thrust_max if side > 0.0 else vehicle.thrust_min)
        altitude = upper - gap if side > 0.0 else lower + gap
        return Start(altitude, self._rate + side * speed, lift / self._worse.mass)

    def share(self) -> float:
        """How much of a declared time is used."""
        if self.tactics.timing == "latest":
            return 1.0
        draw = self._random.random()
        return draw if self.tactics.timing == "jitter" else float(draw < 0.7)

    def schedule(self, duration_s: float) -> list[tuple[float, bool, int, float]]:
        """When each state is measured and each command sent, and when that reaches the motors."""
        period, delay = self._loop.period * self._worse.period, self._loop.delay * self._worse.delay
        age = delay * self._random.choice((0.0, 1.0, self._random.random()))
        events: list[tuple[float, bool, int, float]] = []
        sent = age * self.share()
        measured = arrival = 0.0
        while sent < duration_s:
            index = len(events)
            measured = max(measured, sent - age * self.share()) if events else 0.0
            arrival = max(arrival, sent + (delay - age) * self.share())
            events += [(measured, False, index, 0.0), (sent, True, index, arrival)]
            sent += period * max(0.2, self.share())
        return sorted(events)

    def _band_motion(self, _t: float) -> tuple[float, float, float]:
        return self._shift, self._rate, self._acceleration

    def walls(self) -> Edges:
        lower, _, _, upper, _, _ = self._still_walls
        rate, acceleration = self._rate, self._acceleration
        return lower + self._shift, rate, acceleration, upper + self._shift, rate, acceleration

    def motion_sign(self, velocity: float) -> float:
        return 1.0 if velocity > self._rate else -1.0

    def _nearer_wall_sign(self, altitude: float) -> float:
        lower, _, _, upper, _, _ = self._still_walls
        altitude -= self._shift
        return 1.0 if upper - altitude < altitude - lower else -1.0

    def wind(self, time: float, altitude: float, velocity: float) -> float:
        kind, along = self.tactics.wind, self.motion_sign(velocity)
        if kind == "toward the nearer wall":
            wind = self._w_max * self._nearer_wall_sign(altitude)
        elif kind == "flip":
            wind = self._w_max * (1.0 if int(time / self._swing_s) % 2 else -1.0)
        else:
            wind = self._w_max * (along if kind == "along the motion" else -along)
        return wind - self._worse.drag * (velocity - self._rate)

    def move_walls(self, span: float, velocity: float) -> Edges:
        """The wall ahead comes to meet the vehicle. Gives the walls at the start of the span."""
        limit, top_rate = self._band.max_acceleration, top_rate_of(self._band)
        wanted = (-self.motion_sign(velocity) * top_rate - self._rate) / span
        self._acceleration = max(-limit, min(limit, wanted))
        walls = self.walls()
        self._shift += (self._rate + 0.5 * self._acceleration * span) * span
        self._rate += self._acceleration * span
        return walls

    def measure(self, altitude: float, velocity: float) -> tuple[float, float]:
        kind, scale = self.tactics.sensors, self._worse.error
        if kind == "extremes":
            position_sign, speed_sign = self._random.choices((1.0, -1.0), k=2)
        elif kind == "hide the approach":
            position_sign = speed_sign = self.motion_sign(velocity)
        else:
            position_sign = speed_sign = self._nearer_wall_sign(altitude)
        return (
            altitude - position_sign * scale * self._loop.position_error,
            velocity - speed_sign * scale * self._loop.velocity_error,
        )

    def thrust(self, time: float, velocity: float) -> float:
        kind, vehicle = self.tactics.command, self._vehicle
        if kind == "random":
            return self._random.uniform(vehicle.thrust_min, vehicle.thrust_max)
        if kind == "swing":
            climbs = int(time / self._swing_s) % 2 == (self._side < 0.0)
        else:
            climbs = kind == "up" or (
                kind == "along the motion" and self.motion_sign(velocity) > 0.0
            )
        return vehicle.thrust_max if climbs else vehicle.thrust_min
