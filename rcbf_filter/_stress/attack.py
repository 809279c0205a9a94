"""One seeded flight in which everything that the settings leave open works against the filter."""

import math
import random
from collections.abc import Callable
from typing import NamedTuple

from rcbf_filter._core.altitude import AltitudeFilter
from rcbf_filter._core.model import Band
from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._settings import Settings
from rcbf_filter._sim.plant import Plant
from rcbf_filter._stress.adversary import Adversary, Tactics, Worse
from rcbf_filter._stress.sides import SideTactics

Step = Callable[[float, float, float, float, float], float]
"""Time, altitude, velocity, nominal thrust and tilt in radians, to the thrust to send."""

_EDGE_M = 1e-7
_DRAG_STEP_S = 5e-4  # The plant holds each force constant, and drag changes with the speed.


class Outcome(NamedTuple):
    seed: int
    least_margin: float
    tactics: Tactics
    tilt_margin_deg: float = math.inf
    """Below the tilt limit. Only a rigid body can pass that."""
    followed: bool = True
    """Whether the filter never found the vehicle slower than declared."""
    wall_margin: float = math.inf
    """The least distance to a side wall. Infinite if the filter never took the walls on."""
    side_tactics: SideTactics | None = None


class Point(NamedTuple):
    time: float
    true_altitude: float
    band_lower: float
    band_upper: float
    thrust_nominal: float
    thrust: float
    true_x: float = 0.0
    true_y: float = 0.0


def our_filter(settings: Settings, band: Band) -> Step:
    problem = settings.problem
    step = AltitudeFilter(
        band, settings.vehicle, problem.w_max, loop=problem.loop, alpha=problem.alpha
    ).step
    return lambda *arguments: step(*arguments).thrust


class Attack:
    """A point mass whose tilt jumps within its limit, so a steering section plays no part.

    `make_filter` builds the filter under attack, for a band that this attack may move.
    """

    def __init__(
        self,
        settings: Settings,
        seed: int,
        worse: Worse = Worse(),  # noqa: B008  (immutable)
        make_filter: Callable[[Settings, Band], Step] = our_filter,
    ) -> None:
        settings = settings.unsteered()
        self._seed, self._worse, self._random = seed, worse, random.Random(seed)
        self._vehicle, self._thrust_map = settings.vehicle, settings.thrust_map
        self._adversary = Adversary(settings, self._random, worse)
        self.tactics = self._adversary.tactics
        self._step = make_filter(settings, self._adversary.band)
        self._max_tilt = math.radians(self._vehicle.max_tilt_deg)
        self._plant = self._start(settings)

    def fly(self, duration_s: float, trace: list[Point] | None = None) -> Outcome:
        plant, vehicle, thrust_map = self._plant, self._vehicle, self._thrust_map
        adversary = self._adversary
        measured: dict[int, tuple[float, float, float]] = {}
        tilt, longest_step_s = 0.0, _DRAG_STEP_S if self._worse.drag else math.inf
        for time, is_command, index, arrival in adversary.schedule(duration_s):
            while time > plant.time:
                tilt = self._fly_until(min(time, plant.time + longest_step_s))
            if not is_command:
                measured[index] = (*adversary.measure(plant.altitude, plant.velocity), tilt)
                continue
            altitude, velocity, measured_tilt = measured.pop(index)
            nominal = adversary.thrust(time, plant.velocity)
            thrust = self._step(time, altitude, velocity, nominal, measured_tilt)
            lift = thrust_map.lift(thrust)
            if vehicle.tilt_compensated:  # Then tilt only lowers the most that the motors give.
                lift = thrust_map.acceleration(thrust, math.cos(tilt)) + GRAVITY
            plant.command(arrival, lift / self._worse.mass)
            if trace is not None:
                walls = adversary.walls()
                trace.append(Point(time, plant.altitude, walls[0], walls[3], nominal, thrust))
        return Outcome(self._seed, plant.least_margin, self.tactics)

    def _start(self, settings: Settings) -> Plant:
        start = self._adversary.start(_EDGE_M)
        return Plant(*start, settings.loop.lag * self._worse.lag * self._adversary.share())

    def _fly_until(self, time: float) -> float:
        plant, adversary = self._plant, self._adversary
        wind = adversary.wind(plant.time, plant.altitude, plant.velocity)
        if self.tactics.tilt == "random":
            tilt = self._max_tilt * self._random.random()
        else:
            is_rising = adversary.motion_sign(plant.velocity) > 0.0
            tilt = 0.0 if is_rising == (plant.lift > 0.0) else self._max_tilt
        cos_tilt = 1.0 if self._vehicle.tilt_compensated else math.cos(tilt)
        plant.advance(time, wind, cos_tilt, adversary.move_walls(time - plant.time, plant.velocity))
        return tilt
