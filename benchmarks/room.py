"""How much of a room the filter leaves to the controller: rush, gap, spread and untouched speed.

The four measurements take any filter whose `step` is called as CageFilter's is, and whose answer
has `thrust`, `target` and `rates`.
"""

import math
import random
import statistics
import sys
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from benchmarks.peers.table import Target, print_table, print_targets
from benchmarks.upright import REFERENCE, REFERENCE_BODY
from rcbf_filter import CageFilter
from rcbf_filter._core import rotation
from rcbf_filter._core.corridor import lean_of
from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._settings import Settings
from rcbf_filter._sim.body import Airframe, Body, Setpoint

KINDS = ("attitude", "rates")
_PILOT_GAIN = 5.5  # 1/s, of the attitude loop with which a pilot makes rate commands.
_PRESS_S, _SETTLED_S = 12.0, 6.0
_EIGHT_CLEARANCE_M, _RUN_UP_S, _LAPS = 0.75, 6.0, 2
_SPEED_STEP_M_S = 0.05


class Room(NamedTuple):
    settings: Settings
    airframe: Airframe


def _square(width: float, w_max: float, changes: dict[str, float], **body: float) -> Room:
    walls = {f"walls.{axis}_max": 0.5 * width for axis in "xy"}
    walls |= {f"walls.{axis}_min": -0.5 * width for axis in "xy"}
    state = {"state.source": "odometry", "state.twist_frame": "world"}
    settings = REFERENCE.changed({**walls, "walls.w_max": w_max, **state, **changes})
    return Room(settings, REFERENCE_BODY._replace(**body))


_CRAZYFLIE = {
    "vehicle.max_tilt_deg": 25.0,
    "vehicle.thrust_min": 3.0,
    "vehicle.thrust_max": 15.0,
    "w_max": 0.6,
    "steering.response": 0.15,
}
_HALL = {"vehicle.max_tilt_deg": 60.0, "vehicle.thrust_max": 35.0, "steering.response": 0.27}
ROOMS = {
    "6 m by 6 m": _square(6.0, 1.0, {}),
    "4 m by 4 m": _square(4.0, 1.0, {}),
    "Crazyflie, 3 m by 3 m": _square(3.0, 0.5, _CRAZYFLIE, attitude_gain=8.0, top_lift=21.0),
    "Hall at 60°, 20 m by 20 m": _square(20.0, 1.0, _HALL, top_lift=40.0),
}
REFERENCE_ROOM = ROOMS["6 m by 6 m"]

MakeFilter = Callable[[Settings], Any]
Pilot = Callable[[float, Body], complex]
"""From the time and the vehicle to the horizontal acceleration that is wanted, as x + iy."""


class Figures(NamedTuple):
    rush: float
    gap: float
    spread_deg: float
    untouched: float


def our_filter(settings: Settings) -> CageFilter:
    assert settings.steering is not None
    options = {"loop": settings.loop, "steering": settings.steering, "walls": settings.walls}
    return CageFilter(settings.band, settings.vehicle, settings["w_max"], **options)


def fly(
    make_filter: MakeFilter, room: Room, kind: str, start: complex, pilot: Pilot, duration_s: float
) -> Iterator[tuple[Body, bool]]:
    """At a held height in still air, with the full delay and uniform noise of the declared size.

    Gives the vehicle after each step, and whether the command was changed.
    """
    settings, noise = room.settings, random.Random(0).uniform
    loop, band, cage = settings.loop, settings.band, make_filter(settings)
    height, most_slope = 0.5 * (band.lower + band.upper), math.tan(settings.turn_limits.target_tilt)
    body = Body(room.airframe, (start.real, start.imag, height))
    for step in range(round(duration_s / loop.period)):
        t, attitude = step * loop.period, body.attitude
        lift = GRAVITY + 6.0 * (height - body.position[2]) - 4.0 * body.velocity[2]
        thrust = settings.thrust_map.thrust(lift / rotation.cos_tilt(attitude))
        slope = pilot(t, body) / GRAVITY
        slope *= min(1.0, most_slope / (abs(slope) or 1.0))
        target, rates = rotation.from_lean(lean_of(slope), 0.0), None
        if kind == "rates":
            error = rotation.between(attitude, target)[1:]
            target, rates = None, tuple(2.0 * _PILOT_GAIN * part for part in error)
        position = [x + noise(-1.0, 1.0) * loop.position_error for x in body.position]
        velocity = [v + noise(-1.0, 1.0) * loop.velocity_error for v in body.velocity]
        sent = cage.step(t, position, velocity, attitude, thrust, target=target, rates=rates)
        setpoint = Setpoint(settings.thrust_map.lift(sent.thrust), sent.target, sent.rates)
        body.command(t + loop.delay, setpoint)
        body.advance(t + loop.period)
        yield body, (sent.thrust, sent.target, sent.rates) != (thrust, target, rates)


def rush_gap_and_spread(
    make_filter: MakeFilter, room: Room, kind: str
) -> tuple[float, float, float]:
    """From rest 1 m off one wall, with full lean toward the other.

    Gives the top speed, and then at rest the mean gap and the lean's standard deviation in degrees.
    """
    walls, period = room.settings.walls, room.settings.loop.period
    flight = fly(make_filter, room, kind, complex(walls.x_min + 1.0), lambda *_: 1e3 + 0j, _PRESS_S)
    steps = [(b.velocity[0], b.position[0], rotation.lean_in_world(b.attitude)) for b, _ in flight]
    settled = steps[round(_SETTLED_S / period) :]
    return (
        max(speed for speed, _, _ in steps),
        walls.x_max - statistics.fmean(x for _, x, _ in settled),
        math.degrees(statistics.pstdev(lean.real for _, _, lean in settled)),
    )


def untouched(make_filter: MakeFilter, room: Room, kind: str) -> float:
    """The top speed of the fastest figure of eight in which no command is changed, or 0.

    The eight is as long as the room less 0.75 m at each end, and half as wide.
    """
    reach = room.settings.walls.x_max - _EIGHT_CLEARANCE_M
    good, bad, flown = 0.0, 4.0 * math.sqrt(reach), 0.0
    while bad - good > _SPEED_STEP_M_S:
        speed = 0.5 * (good + bad)
        rate = speed / (math.sqrt(2.0) * reach)
        duration_s, top = _RUN_UP_S + _LAPS * math.tau / rate, 0.0
        for body, is_changed in fly(make_filter, room, kind, 0j, _eight(reach, rate), duration_s):
            top = max(top, math.hypot(*body.velocity[:2]))
            if is_changed:
                bad = speed
                break
        else:
            good, flown = speed, min(speed, top)
    return flown


def _eight(reach: float, rate: float) -> Pilot:
    def point(t: float) -> complex:
        share = min(1.0, max(0.0, t / _RUN_UP_S))
        phase = rate * (_RUN_UP_S * share**3 * (1.0 - 0.5 * share) + max(0.0, t - _RUN_UP_S))
        return reach * complex(math.sin(phase), 0.5 * math.sin(2.0 * phase))

    def pilot(t: float, body: Body) -> complex:
        step, ahead = 1e-3, t + 0.18  # The lean comes about that late.
        velocity = (point(t + step) - point(t - step)) / (2.0 * step)
        acceleration = (point(ahead + step) - 2.0 * point(ahead) + point(ahead - step)) / step**2
        off, speed_off = point(t) - complex(*body.position[:2]), complex(*body.velocity[:2])
        return acceleration + 3.0 * off + 2.5 * (velocity - speed_off)

    return pilot


def measure(make_filter: MakeFilter, room: Room, kind: str) -> Figures:
    return Figures(
        *rush_gap_and_spread(make_filter, room, kind), untouched(make_filter, room, kind)
    )


def main() -> bool:
    rows, targets = [], []
    for name, room in ROOMS.items():
        for kind in KINDS:
            figures = rush, gap, spread_deg, speed = measure(our_filter, room, kind)
            rows.append([name, kind, *(f"{figure:.2f}" for figure in figures)])
            if room is REFERENCE_ROOM:
                targets += [
                    Target(f"{kind}: a rush of at least 3.8 m/s", f"{rush:.2f}", rush >= 3.8),
                    Target(f"{kind}: a gap of at most 0.2 m", f"{gap:.3f}", gap <= 0.2),
                    Target(
                        f"{kind}: at most 0.6° of spread", f"{spread_deg:.2f}", spread_deg <= 0.6
                    ),
                    Target(f"{kind}: untouched at 3.5 m/s", f"{speed:.2f}", speed >= 3.5),
                ]
    print_table(["Room", "Commands", "Rush, m/s", "Gap, m", "Spread, °", "Untouched, m/s"], rows)
    return print_targets(targets)


if __name__ == "__main__":
    sys.exit(not main())
