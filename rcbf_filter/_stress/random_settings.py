"""Certified settings drawn at random: vehicles, bands and loops, often at their limits."""

import math
import random

from rcbf_filter._core.room import Room
from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._settings import Settings
from rcbf_filter._settings.walls_section import SIDES

_WIDEST_ROOM_M = 300.0


def _spread(draw: random.Random, least: float, most: float) -> float:
    return math.exp(draw.uniform(math.log(least), math.log(most)))


def random_settings(seed: int) -> Settings:
    draw = random.Random(f"settings {seed}")

    def spread(least: float, most: float) -> float:
        return _spread(draw, least, most)

    def maybe(least: float, most: float, chance: float = 0.75) -> float:
        return spread(least, most) if draw.random() < chance else 0.0

    while True:
        given: dict[str, object] = {"band.lower": 0.0, "band.upper": 1e6, "w_max": 0.0}
        if draw.random() < 0.5:
            given["vehicle.mass"] = mass = spread(0.03, 20.0)
            hover, least = mass * GRAVITY, draw.uniform(-1.5, 0.7)
        else:
            given["vehicle.hover_thrust"] = hover = draw.choice((0.3, 0.6, 40000.0))
            given["vehicle.thrust_exponent"] = draw.choice((1.0, draw.uniform(0.7, 2.0)))
            given["vehicle.tilt_compensated"] = draw.random() < 0.3
            least = draw.uniform(0.0, 0.7)
        rate = draw.choice((1.0, -1.0)) * maybe(0.1, 2.0, 0.2)
        band_acceleration = maybe(0.05, 1.0, 0.25)
        given |= {
            "vehicle.thrust_min": least * hover,
            "vehicle.thrust_max": spread(1.15, 3.0) * hover,
            "vehicle.max_tilt_deg": maybe(3.0, 50.0),
            "band.rate": rate,
            "band.max_rate": abs(rate) + (spread(0.1, 2.0) if band_acceleration else 0.0),
            "band.max_acceleration": band_acceleration,
            "loop.period": spread(0.008, 0.1),
            "loop.delay": maybe(0.002, 0.15),
            "loop.lag": maybe(0.005, 0.15),
            "loop.position_error": maybe(0.002, 0.5),
            "loop.velocity_error": maybe(0.005, 0.5),
        }
        windless = Settings(given)
        authority = windless.problem.authority
        spare = min(authority.u_max, -authority.u_min) - band_acceleration
        if spare > 0.1:
            break
    settings = windless.changed({"w_max": spare * draw.choice((0.0, 0.9, draw.random() * 0.9))})
    width = settings.problem.least_width() * (1.0 + 1e-9) * draw.choice((1.0, spread(1.0, 10.0)))
    walls = draw.choices(
        ({"band.upper": width}, {"band.upper": None}, {"band.lower": None, "band.upper": 5.0}),
        (8, 1, 1),
    )[0]
    return settings.changed(walls)


def random_steered_settings(seed: int) -> Settings:
    """The same with a steering section, and a band that is as much wider as that needs."""
    draw = random.Random(f"steering {seed}")
    while True:
        plain = random_settings(draw.getrandbits(48))
        if not plain.vehicle.max_tilt_deg:
            continue
        rate_lag = _spread(draw, 0.02, 0.25)
        steering = {
            "steering.response": rate_lag * draw.uniform(2.0, 6.0),
            "steering.rate_lag": rate_lag,
            "steering.max_rate_deg": _spread(draw, 60.0, 800.0),
            "steering.overshoot_deg": plain.vehicle.max_tilt_deg * draw.uniform(0.05, 0.25),
            "steering.turn_lift": draw.choice((0.06, _spread(draw, 0.01, 0.15))),
        }
        if plain.vehicle.thrust_min < 0.0:  # Rotors that reverse make torque at any thrust.
            steering["steering.turn_lift"] = 0.0
        settings = plain.changed(steering)
        if math.isfinite(width := plain.band.width):
            wider = settings.problem.least_width() / plain.problem.least_width()
            settings = settings.changed({"band.upper": width * wider})
        if settings.fault() is None:
            return settings


def random_walled_settings(seed: int) -> Settings:
    """The same in a room, which is often the narrowest that passes, in the most wind."""
    draw = random.Random(f"walls {seed}")
    while True:
        steered = random_steered_settings(draw.getrandbits(48))
        most_pull = 0.5 * GRAVITY * math.tan(math.radians(steered.vehicle.max_tilt_deg))
        walls: dict[str, object] = {
            "state.source": "odometry",
            "state.twist_frame": "world",
            **{f"walls.{axis}_min": 0.0 for axis in "xy"},
            **{f"walls.{axis}_max": 1e6 for axis in "xy"},
            "walls.w_max": most_pull * draw.choice((0.0, 0.5, 0.7 * draw.random())),
            "walls.yaw_deg": draw.choice((0.0, draw.uniform(-180.0, 180.0))),
            "walls.commands": draw.choice(("both", "attitude", "rates")),
        }
        if draw.random() < 0.5:
            walls["walls.position_error"] = draw.choice((0.0, _spread(draw, 0.002, 0.5)))
            walls["walls.velocity_error"] = draw.choice((0.0, _spread(draw, 0.005, 0.5)))
        settings = steered.changed(walls)
        if math.isfinite(height := steered.band.width):
            least = min((gear.min_height for gear in _room(settings).means.gears()), default=0.0)
            wider = draw.choice((1.0 + 1e-9, _spread(draw, 1.0, 5.0)))
            settings = settings.changed({"band.upper": max(height, least * wider)})
        if not (least := _room(settings).least_width()) < _WIDEST_ROOM_M:
            continue
        widths = {
            f"walls.{axis}_max": least * draw.choice((1.0 + 1e-9, _spread(draw, 1.0, 5.0)))
            for axis in "xy"
        }
        absent = draw.sample(SIDES, draw.choice((0, 0, 0, 0, 1, 2, 3)))
        settings = settings.changed(widths | dict.fromkeys(absent))
        if _room(settings).fault() is None:
            return settings


def _room(settings: Settings) -> Room:
    assert settings.room is not None
    return settings.room
