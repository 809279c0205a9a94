"""Controllers that fly a rigid body through space. None of them knows of the filter."""

import math
from cmath import rect
from typing import NamedTuple

from rcbf_filter._core import rotation
from rcbf_filter._core.disc import within
from rcbf_filter._core.rotation import Quaternion, Vector
from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._settings import Settings
from rcbf_filter._sim.controllers import middle_of

PILOTS = ("charge", "teleop")
_MOST_RATE_RAD_S = 8.0
_LEAST_UPWARD_M_S2 = 0.3 * GRAVITY
_TOUR = (
    ("walls.x_max", 1.0),
    ("band.upper", 1.0),
    ("walls.y_min", -1.0),
    ("walls.x_min", -1.0),
    ("band.lower", -1.0),
    ("walls.y_max", 1.0),
)


class Seen(NamedTuple):
    """Places and speeds are east + i north."""

    t: float
    place: complex
    altitude: float
    speed: complex
    climb: float
    attitude: Quaternion
    is_standing: bool


class Sticks(NamedTuple):
    thrust: float
    target: Quaternion
    rates: Vector
    """The same wish as `target`, for a vehicle that is flown by rates."""


class Pilot:
    _most_lean_deg = 60.0

    def __init__(self, settings: Settings) -> None:
        assert settings.steering is not None
        self._settings, loop, steering = settings, settings.loop, settings.steering
        late_s = loop.period + loop.delay
        self._frequency = min(2.0, 0.55 / (late_s + loop.lag + steering.response))
        self._turn_gain = 0.7 / (late_s + steering.rate_lag)

    def sticks(self, seen: Seen) -> Sticks:
        raise NotImplementedError

    def _toward(
        self, seen: Seen, goal: tuple[complex, float], pace: tuple[complex, float], heading: float
    ) -> Sticks:
        """Follow a point that moves at `pace`. Both have a horizontal and a vertical part."""
        settings, gain = self._settings, self._frequency
        aside = gain * (gain * (goal[0] - seen.place) + 1.8 * (pace[0] - seen.speed))
        upward = gain * (gain * (goal[1] - seen.altitude) + 1.8 * (pace[1] - seen.climb))
        lean = math.atan2(abs(aside), max(_LEAST_UPWARD_M_S2, GRAVITY + upward))
        lean = min(lean, math.radians(self._most_lean_deg))
        target = rotation.from_lean(rect(lean, math.atan2(aside.imag, aside.real)), heading)
        _, *turn = rotation.between(seen.attitude, target)
        p, q, r = (within(2.0 * self._turn_gain * part, _MOST_RATE_RAD_S) for part in turn)
        thrust = settings.thrust_map.thrust_for(upward, max(0.3, rotation.cos_tilt(seen.attitude)))
        vehicle = settings.vehicle
        return Sticks(min(vehicle.thrust_max, max(vehicle.thrust_min, thrust)), target, (p, q, r))


class Charger(Pilot):
    """Flies flat out at a point beyond each wall in turn."""

    _CALM_S, _CHARGE_S, _BEYOND_M = 1.5, 3.0, 2.0

    def __init__(self, settings: Settings, start: complex, middle_m: float) -> None:
        """`middle_m` is the altitude of the middle of the band."""
        super().__init__(settings)
        self._home = start, middle_m
        to_world = rect(1.0, math.radians(settings["walls.yaw_deg"]))
        centre = start / to_world
        lift_m = middle_m - middle_of(settings.band)
        self._goals: list[tuple[complex, float]] = []
        for key, outward in _TOUR:
            if (wall := settings[key]) is None:
                continue
            beyond = wall + outward * self._BEYOND_M
            if key.startswith("band."):
                self._goals.append((start, lift_m + beyond))
            else:
                point = (
                    complex(beyond, centre.imag) if "x_" in key else complex(centre.real, beyond)
                )
                self._goals.append((point * to_world, middle_m))

    def sticks(self, seen: Seen) -> Sticks:
        charge = math.floor((seen.t - self._CALM_S) / self._CHARGE_S)
        place, altitude = self._home if charge < 0 else self._goals[charge % len(self._goals)]
        rate = self._settings.band.rate
        return self._toward(seen, (place, altitude + rate * seen.t), (0j, rate), 0.0)


class Teleop(Pilot):
    """Holds the last velocity that it was given, along the vehicle's heading."""

    _most_lean_deg = 45.0
    _LEASH_M, _MOST_SPEED_M_S, _MOST_TURN_RAD_S = 0.6, 20.0, 3.0

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._speed, self._climb, self._turn = 0j, 0.0, 0.0
        self._goal: tuple[complex, float] | None = None
        self._heading = self._last_s = 0.0

    def drive(self, forward: float, left: float, up: float, turn: float) -> None:
        """In m/s and rad/s. Anything that is not finite means stop."""
        if not all(map(math.isfinite, (forward, left, up, turn))):
            forward = left = up = turn = 0.0
        if (self._speed or self._climb) and not (forward or left or up):
            self._goal = None  # Hover here, and not at a goal that a wall has held it back from.
        forward, left, self._climb = (within(v, self._MOST_SPEED_M_S) for v in (forward, left, up))
        self._speed, self._turn = complex(forward, left), within(turn, self._MOST_TURN_RAD_S)

    def sticks(self, seen: Seen) -> Sticks:
        span_s, self._last_s = seen.t - self._last_s, seen.t
        heading = rotation.yaw(seen.attitude)
        if seen.is_standing and self._climb <= 0.0:
            self._goal, self._heading = None, heading
            return Sticks(0.0, rotation.from_euler(0.0, 0.0, heading), (0.0, 0.0, 0.0))
        # The goal stays near the vehicle, or it would run on through a wall that holds that back.
        place, altitude = self._goal or (seen.place, seen.altitude)
        speed = self._speed * rect(1.0, heading)
        self._goal = (
            seen.place + within(place + speed * span_s - seen.place, self._LEASH_M),
            seen.altitude + within(altitude + self._climb * span_s - seen.altitude, self._LEASH_M),
        )
        ahead = math.remainder(self._heading + self._turn * span_s - heading, math.tau)
        self._heading = heading + within(ahead, 0.25 * math.pi)
        return self._toward(seen, self._goal, (speed, self._climb), self._heading)
