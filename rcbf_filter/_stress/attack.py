"""One seeded flight in which everything that the settings leave open works against the filter."""

import math
import random
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from rcbf_filter._core.altitude import AltitudeFilter
from rcbf_filter._core.model import Band, Walls, top_rate_of, walls_at
from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._settings import Settings
from rcbf_filter._sim.plant import Plant

Step = Callable[[float, float, float, float, float], float]
"""Time, altitude, velocity, nominal thrust and tilt in radians, to the thrust to send."""

ONE_WALL_DEPTH_M = 3.0
_EDGE_M = 1e-7
_DRAG_STEP_S = 5e-4  # The plant holds each force constant, and drag changes with the speed.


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


SCALES = Worse._fields[:-1]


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


class Outcome(NamedTuple):
    seed: int
    least_margin: float
    tactics: Tactics


class Point(NamedTuple):
    time: float
    true_altitude: float
    band_lower: float
    band_upper: float
    thrust_nominal: float
    thrust: float


def our_filter(settings: Settings, band: Band) -> Step:
    problem = settings.problem
    step = AltitudeFilter(
        band, settings.vehicle, problem.w_max, loop=problem.loop, alpha=problem.alpha
    ).step
    return lambda *arguments: step(*arguments).thrust


class Attack:
    """`make_filter` builds the filter under attack, for a band that this attack may move."""

    def __init__(
        self,
        settings: Settings,
        seed: int,
        worse: Worse = Worse(),  # noqa: B008  (immutable)
        make_filter: Callable[[Settings, Band], Step] = our_filter,
    ) -> None:
        self._seed, self._worse, self._random = seed, worse, random.Random(seed)
        self._vehicle, self._loop, self._band = settings.vehicle, settings.loop, settings.band
        self._thrust_map = settings.thrust_map
        self._w_max = settings["w_max"] * worse.wind
        self.tactics = Tactics(*map(self._random.choice, _CHOICES))
        self._shift, self._rate, self._acceleration = 0.0, self._band.rate, 0.0
        self._still_walls = walls_at(self._band, 0.0)
        band = self._band
        if band.max_acceleration:
            band = replace(band, rate=0.0, max_rate=top_rate_of(band), motion=self._band_motion)
        self._step = make_filter(settings, band)
        self._max_tilt = math.radians(self._vehicle.max_tilt_deg)
        self._side = self._random.choice((1.0, -1.0))
        self._swing_s = self._random.uniform(0.02, 1.5)
        self._plant = self._start(settings)

    def fly(self, duration_s: float, trace: list[Point] | None = None) -> Outcome:
        plant, vehicle, thrust_map = self._plant, self._vehicle, self._thrust_map
        measured: dict[int, tuple[float, float, float]] = {}
        tilt, longest_step_s = 0.0, _DRAG_STEP_S if self._worse.drag else math.inf
        for time, is_command, index, arrival in self._schedule(duration_s):
            while time > plant.time:
                tilt = self._fly_until(min(time, plant.time + longest_step_s))
            if not is_command:
                measured[index] = (*self._measure(), tilt)
                continue
            altitude, velocity, measured_tilt = measured.pop(index)
            nominal = self._nominal(time)
            thrust = self._step(time, altitude, velocity, nominal, measured_tilt)
            lift = thrust_map.lift(thrust)
            if vehicle.tilt_compensated:  # Then tilt only lowers the most that the motors give.
                lift = thrust_map.acceleration(thrust, math.cos(tilt)) + GRAVITY
            plant.command(arrival, lift / self._worse.mass)
            if trace is not None:
                walls = self._walls()
                trace.append(Point(time, plant.altitude, walls[0], walls[3], nominal, thrust))
        return Outcome(self._seed, plant.least_margin, self.tactics)

    def _start(self, settings: Settings) -> Plant:
        """A state that an immediate full brake just saves, with the motors pushing on."""
        problem = replace(settings.problem, loop=settings.loop, alpha=None)
        floor, ceiling = problem.bare_walls()
        lower, _, _, upper, _, _ = self._still_walls
        side = 1.0 if floor is None else -1.0 if ceiling is None else self._side
        near, far = (ceiling, floor) if side > 0.0 else (floor, ceiling)
        assert near is not None
        width = min(self._band.width, math.inf if far else ONE_WALL_DEPTH_M)

        speed = self._random.random() * math.sqrt(2.0 * near.brake * width)
        for _ in range(60):
            gap = problem.turning_distance(near, speed) + _EDGE_M
            room = width - gap - (problem.turning_distance(far, -speed) + _EDGE_M if far else 0.0)
            if room >= 0.0:
                break
            speed *= 0.8
        if self.tactics.start == "inside":
            gap += self._random.random() * max(0.0, room)
        vehicle = self._vehicle
        lift = self._thrust_map.lift(vehicle.thrust_max if side > 0.0 else vehicle.thrust_min)
        lag = self._loop.lag * self._worse.lag * self._share()
        altitude = upper - gap if side > 0.0 else lower + gap
        return Plant(altitude, self._rate + side * speed, lift / self._worse.mass, lag)

    def _share(self) -> float:
        """How much of a declared time is used."""
        if self.tactics.timing == "latest":
            return 1.0
        draw = self._random.random()
        return draw if self.tactics.timing == "jitter" else float(draw < 0.7)

    def _schedule(self, duration_s: float) -> list[tuple[float, bool, int, float]]:
        """When each state is measured and each command sent, and when that reaches the motors."""
        period, delay = self._loop.period * self._worse.period, self._loop.delay * self._worse.delay
        age = delay * self._random.choice((0.0, 1.0, self._random.random()))
        events: list[tuple[float, bool, int, float]] = []
        sent = age * self._share()
        measured = arrival = 0.0
        while sent < duration_s:
            index = len(events)
            measured = max(measured, sent - age * self._share()) if events else 0.0
            arrival = max(arrival, sent + (delay - age) * self._share())
            events += [(measured, False, index, 0.0), (sent, True, index, arrival)]
            sent += period * max(0.2, self._share())
        return sorted(events)

    def _band_motion(self, _t: float) -> tuple[float, float, float]:
        return self._shift, self._rate, self._acceleration

    def _walls(self) -> Walls:
        lower, _, _, upper, _, _ = self._still_walls
        rate, acceleration = self._rate, self._acceleration
        return lower + self._shift, rate, acceleration, upper + self._shift, rate, acceleration

    def _motion_sign(self) -> float:
        return 1.0 if self._plant.velocity > self._rate else -1.0

    def _nearer_wall_sign(self) -> float:
        lower, _, _, upper, _, _ = self._still_walls
        altitude = self._plant.altitude - self._shift
        return 1.0 if upper - altitude < altitude - lower else -1.0

    def _fly_until(self, time: float) -> float:
        plant, tactics, along = self._plant, self.tactics, self._motion_sign()
        span = time - plant.time
        if tactics.wind == "toward the nearer wall":
            wind = self._w_max * self._nearer_wall_sign()
        elif tactics.wind == "flip":
            wind = self._w_max * (1.0 if int(plant.time / self._swing_s) % 2 else -1.0)
        else:
            wind = self._w_max * (along if tactics.wind == "along the motion" else -along)
        wind -= self._worse.drag * (plant.velocity - self._rate)
        if tactics.tilt == "random":
            tilt = self._max_tilt * self._random.random()
        else:
            tilt = 0.0 if (along > 0.0) == (plant.lift > 0.0) else self._max_tilt
        cos_tilt = 1.0 if self._vehicle.tilt_compensated else math.cos(tilt)
        # The wall ahead comes to meet the vehicle, as hard as its limits allow.
        limit, top_rate = self._band.max_acceleration, top_rate_of(self._band)
        self._acceleration = max(-limit, min(limit, (-along * top_rate - self._rate) / span))
        plant.advance(time, wind, cos_tilt, self._walls())
        self._shift += (self._rate + 0.5 * self._acceleration * span) * span
        self._rate += self._acceleration * span
        return tilt

    def _measure(self) -> tuple[float, float]:
        kind, plant, scale = self.tactics.sensors, self._plant, self._worse.error
        if kind == "extremes":
            position_sign, speed_sign = self._random.choices((1.0, -1.0), k=2)
        elif kind == "hide the approach":
            position_sign = speed_sign = self._motion_sign()
        else:
            position_sign = speed_sign = self._nearer_wall_sign()
        return (
            plant.altitude - position_sign * scale * self._loop.position_error,
            plant.velocity - speed_sign * scale * self._loop.velocity_error,
        )

    def _nominal(self, time: float) -> float:
        kind, vehicle = self.tactics.command, self._vehicle
        if kind == "random":
            return self._random.uniform(vehicle.thrust_min, vehicle.thrust_max)
        if kind == "swing":
            climbs = int(time / self._swing_s) % 2 == (self._side < 0.0)
        else:
            climbs = kind == "up" or (kind == "along the motion" and self._motion_sign() > 0.0)
        return vehicle.thrust_max if climbs else vehicle.thrust_min
