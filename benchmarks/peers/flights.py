"""The flights that every contender makes, with the same seeds."""

import math
import random
import statistics
from collections.abc import Callable, Iterator
from functools import cache
from itertools import islice
from typing import NamedTuple

from benchmarks.peers.problem import LOOPS, LOWER_M, U_MAX, U_MIN, UPPER_M, W_MAX, Filter
from rcbf_filter import Band, Loop
from rcbf_filter._core.model import walls_at
from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._settings import Settings
from rcbf_filter._sim.plant import Plant
from rcbf_filter._stress.attack import Attack, Step

HOSTILE_SEEDS = range(300)
STARTS = 2000
_MIDDLE_M = 0.5 * (LOWER_M + UPPER_M)
_WALLS = walls_at(Band(LOWER_M, UPPER_M), 0.0)
_HOSTILE_S, _SETTLE_S, _HOLD_S, _RESCUE_S = 4.0, 6.0, 20.0, 1.5
_NEAR_M = 0.2

Start = tuple[float, float]


class Hold(NamedTuple):
    gap_m: float
    chatter_m_s2: float
    arrival_s: float


class _AttackFromHover(Attack):
    """Starts where every contender's own safe set agrees: at rest in the middle."""

    def _start(self, settings: Settings) -> Plant:
        return Plant(_MIDDLE_M, 0.0, GRAVITY, settings.loop.lag * self._share())


@cache
def _settings(loop_name: str) -> Settings:
    """A level vehicle of 1 kg, so that thrust is u + g."""
    return Settings(
        {
            "band.lower": LOWER_M,
            "band.upper": UPPER_M,
            "vehicle.mass": 1.0,
            "vehicle.thrust_min": U_MIN + GRAVITY,
            "vehicle.thrust_max": U_MAX + GRAVITY,
            "vehicle.max_tilt_deg": 0.0,
            "w_max": W_MAX,
            **{f"loop.{name}": value for name, value in LOOPS[loop_name].items()},
        }
    )


def hostile_margin_m(step: Filter, loop_name: str, seed: int, from_hover: bool = True) -> float:
    """The least margin in a flight of `rcbf stress`. Negative is outside the band."""

    def in_thrust(_settings: Settings, _band: Band) -> Step:
        return lambda t, x, v, thrust, _tilt: step(t, x, v, thrust - GRAVITY) + GRAVITY

    kind = _AttackFromHover if from_hover else Attack
    return kind(_settings(loop_name), seed, make_filter=in_thrust).fly(_HOSTILE_S).least_margin


def _fly(
    step: Filter, loop: Loop, start: Start, nominal: float, wind: float, error: Callable[[], float]
) -> Iterator[tuple[Plant, float]]:
    """The plant after each command, and that command. `error` is a share of the declared one."""
    plant = Plant(*start, GRAVITY, loop.lag)
    while True:
        x = plant.altitude + error() * loop.position_error
        v = plant.velocity + error() * loop.velocity_error
        u = step(plant.time, x, v, nominal)
        plant.command(plant.time + loop.delay, u + GRAVITY)
        plant.advance(plant.time + loop.period, wind, 1.0, _WALLS)
        yield plant, u


def hold_at_ceiling(step: Filter, loop_name: str, wind: float = 0.0) -> Hold:
    """Full thrust from the middle, with uniform noise on the state. Chatter is the std of u."""
    loop, noise = _settings(loop_name).loop, random.Random(0)
    gaps, commands, arrival_s = [], [], math.inf
    flight = _fly(step, loop, (_MIDDLE_M, 0.0), U_MAX, wind, lambda: noise.uniform(-1.0, 1.0))
    for plant, u in islice(flight, round((_SETTLE_S + _HOLD_S) / loop.period)):
        gap = UPPER_M - plant.altitude
        if gap < _NEAR_M:
            arrival_s = min(arrival_s, plant.time)
        if plant.time > _SETTLE_S:
            gaps.append(gap)
            commands.append(u)
    return Hold(statistics.fmean(gaps), statistics.pstdev(commands), arrival_s)


def _pushed_on(step: Filter, loop: Loop, start: Start) -> Iterator[tuple[Plant, float]]:
    """Command, wind and state error all carry the vehicle on toward the wall ahead."""
    side = math.copysign(1.0, start[1])
    return _fly(step, loop, start, U_MAX if side > 0.0 else U_MIN, side * W_MAX, lambda: -side)


@cache
def recoverable_starts(loop_name: str) -> list[Start]:
    """Uniform over the states that an immediate full brake turns inside the band."""
    loop, draw = _settings(loop_name).loop, random.Random(0)
    too_fast = math.sqrt(2.0 * max(U_MAX, -U_MIN) * (UPPER_M - LOWER_M))
    starts: list[Start] = []
    while len(starts) < STARTS:
        start = draw.uniform(LOWER_M, UPPER_M), draw.uniform(-too_fast, too_fast)
        braking = _pushed_on(lambda _t, _x, _v, u: U_MIN if u > 0.0 else U_MAX, loop, start)
        turned = next(plant for plant, _ in braking if plant.velocity * start[1] <= 0.0)
        if turned.least_margin >= 0.0:
            starts.append(start)
    return starts


def is_saved(step: Filter, loop_name: str, start: Start) -> bool:
    flight = _pushed_on(step, _settings(loop_name).loop, start)
    return next(plant for plant, _ in flight if plant.time > _RESCUE_S).least_margin >= 0.0
