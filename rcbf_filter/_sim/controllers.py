"""Nominal controllers, from sane to reckless. Each maps time and measured state to thrust."""

import math
from collections.abc import Callable

from rcbf_filter._core.model import Band, walls_at
from rcbf_filter._settings import Settings

Controller = Callable[[float, float, float, float], float | None]
"""Time, altitude, velocity and cosine of the tilt, to thrust; None sends nothing."""

IDLE_S = 1.0
_CALM_START_S = 0.5
_RECKLESS_SWING_S = 2.5
_BEYOND_M = 1.5


def middle_of(band: Band) -> float:
    """With one wall, 2 m inside it."""
    lower, _, _, upper, _, _ = walls_at(band, 0.0)
    if band.lower is None:
        return upper - 2.0
    return lower + 2.0 if band.upper is None else 0.5 * (lower + upper)


def make_controller(settings: Settings, must_idle: bool) -> Controller:
    """`must_idle`: begin with zero thrust, by which the filter learns the take-off point."""
    band, vehicle, target = settings.band, settings.vehicle, settings["sim.target"]
    loop, thrust_map = settings.loop, settings.thrust_map
    frequency = min(3.0, 0.3 / (loop.period + loop.delay + loop.lag))

    def fly_to(
        goal: float, rate: float, altitude: float, velocity: float, cos_tilt: float
    ) -> float:
        wanted = frequency * (frequency * (goal - altitude) + 2.0 * (rate - velocity))
        return min(
            vehicle.thrust_max, max(vehicle.thrust_min, thrust_map.thrust_for(wanted, cos_tilt))
        )

    def follow_band(t: float, *state: float) -> float:
        return fly_to(middle_of(band) + band.rate * t, band.rate, *state)

    def pd(t: float, *state: float) -> float:
        return follow_band(t, *state) if target is None else fly_to(target, 0.0, *state)

    def step(t: float, *state: float) -> float:
        if t < 4.0 * _CALM_START_S:
            return follow_band(t, *state)
        if target is not None:
            return fly_to(target, 0.0, *state)
        lower, _, _, upper, _, _ = walls_at(band, t)
        goals = [goal for goal in (upper + _BEYOND_M, lower - _BEYOND_M) if math.isfinite(goal)]
        return fly_to(goals[int(t / 6.0) % len(goals)], band.rate, *state)

    def reckless(t: float, *state: float) -> float:
        if t < _CALM_START_S:
            return follow_band(t, *state)
        climbs = int((t - _CALM_START_S) / _RECKLESS_SWING_S) % 2 == 0
        return vehicle.thrust_max if climbs else vehicle.thrust_min

    controllers: dict[str, Controller] = {
        "pd": pd,
        "step": step,
        "reckless": reckless,
    }
    if (controller := controllers.get(settings["sim.controller"])) is None:
        return lambda *_: None  # Also where one of pilots.py flies.
    if not must_idle:
        return controller
    return lambda t, *state: 0.0 if t < IDLE_S else controller(t, *state)
