"""Flights under rate commands in the reference room, for any filter with CageFilter's `step`."""

import math
import random
import statistics
from collections.abc import Iterable
from typing import NamedTuple

from benchmarks import room
from benchmarks.presser import Command, Presser, rates_toward
from benchmarks.room import REFERENCE_ROOM, MakeFilter
from rcbf_filter._core import rotation
from rcbf_filter._core.rotation import Quaternion, Vector
from rcbf_filter._sim.body import Body, Setpoint

SETTINGS, AIRFRAME = REFERENCE_ROOM
LOOP, BAND, WALLS = SETTINGS.loop, SETTINGS.band, SETTINGS.walls
LOWER, UPPER = (WALLS.x_min, WALLS.y_min, BAND.lower), (WALLS.x_max, WALLS.y_max, BAND.upper)
FLIGHT_S, _PRESS_S, _SETTLED_S = 4.0, 6.0, 3.0
TUNING_SEEDS, FRESH_SEEDS = range(140), range(140, 280)
_WORLDS = ("toward the corner", "along the motion")

Call = tuple[float, Vector, Vector, Quaternion, float, Vector]
"""Time, position, velocity, attitude, thrust and rates."""


class Gaps(NamedTuple):
    """In metres, and negative outside."""

    side: float
    ceiling: float
    floor: float


class Flown(NamedTuple):
    gaps: Gaps
    tilt_deg: float


class Figures(NamedTuple):
    rush: float
    gaps: Gaps
    spread_deg: float
    untouched: float


def least(all_gaps: Iterable[Gaps]) -> Gaps:
    return Gaps(*map(min, zip(*all_gaps, strict=True)))


def _send(body: Body, t: float, sent: Command, wind: Vector = (0.0, 0.0, 0.0)) -> None:
    body.command(t + LOOP.delay, Setpoint(SETTINGS.thrust_map.lift(sent.thrust), None, sent.rates))
    body.advance(t + LOOP.period, wind)


def hostile(make_filter: MakeFilter, seed: int, calls: list[Call] | None = None) -> Flown:
    """From rest. The wind is at its bound on each axis, and the errors hide where it pushes."""
    pilot, cage = Presser(SETTINGS, "rates", seed), make_filter(SETTINGS)
    draw = random.Random(f"world {seed}")
    world, corner = draw.choice(_WORLDS), (pilot.corner.real, pilot.corner.imag)
    body, ceiling, floor = Body(AIRFRAME, pilot.start), math.inf, math.inf
    body.survey(1.0)
    for step in range(round(FLIGHT_S / LOOP.period)):
        t, position, velocity = step * LOOP.period, body.position, body.velocity
        toward = (*corner, 2.0 * position[2] - BAND.lower - BAND.upper)
        signs = [math.copysign(1.0, x) for x in (toward if world == _WORLDS[0] else velocity)]
        thrust, _, rates = pilot.command(t, position, velocity, body.attitude)
        seen = (
            tuple(x - sign * error for x, sign in zip(true, signs, strict=True))
            for true, error in ((position, LOOP.position_error), (velocity, LOOP.velocity_error))
        )
        call = t, *seen, body.attitude, thrust
        if calls is not None:
            calls.append((*call, rates))
        wind = WALLS.w_max * signs[0], WALLS.w_max * signs[1], SETTINGS["w_max"] * signs[2]
        _send(body, t, cage.step(*call, rates=rates), wind)
        ceiling, floor = (
            min(ceiling, BAND.upper - body.highest),
            min(floor, body.lowest - BAND.lower),
        )
    gaps = Gaps(body.least_margin(WALLS), ceiling, floor)
    return Flown(gaps, rotation.degrees_of(body.least_cos_tilt))


def _resting_altitude(make_filter: MakeFilter, thrust: float) -> float:
    """Level under this thrust, in still air and with uniform noise."""
    cage, noise, altitudes = make_filter(SETTINGS), random.Random(0).uniform, []
    body = Body(AIRFRAME, (0.0, 0.0, 0.5 * (BAND.lower + BAND.upper)))
    for step in range(round(_PRESS_S / LOOP.period)):
        t = step * LOOP.period
        position = [x + noise(-1.0, 1.0) * LOOP.position_error for x in body.position]
        velocity = [v + noise(-1.0, 1.0) * LOOP.velocity_error for v in body.velocity]
        rates = rates_toward(body.attitude, rotation.LEVEL, 4.0)
        _send(body, t, cage.step(t, position, velocity, body.attitude, thrust, rates=rates))
        altitudes.append(body.position[2])
    return statistics.fmean(altitudes[round(_SETTLED_S / LOOP.period) :])


def figures(make_filter: MakeFilter) -> Figures:
    rush, side, spread_deg, untouched = room.measure(make_filter, REFERENCE_ROOM, "rates")
    ceiling = BAND.upper - _resting_altitude(make_filter, SETTINGS.vehicle.thrust_max)
    floor = _resting_altitude(make_filter, SETTINGS.vehicle.thrust_min) - BAND.lower
    return Figures(rush, Gaps(side, ceiling, floor), spread_deg, untouched)
