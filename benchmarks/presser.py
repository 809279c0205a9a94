"""A pilot that presses at the walls and corners of a room. It knows nothing of any filter."""

import cmath
import math
import random
from typing import NamedTuple

from rcbf_filter._core import rotation
from rcbf_filter._core.disc import within
from rcbf_filter._core.rotation import Quaternion, Vector
from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._settings import Settings

LEANS = ("corner", "wall", "slide", "across", "along the motion", "circle", "shake")
_THRUSTS = ("hold", "hold", "most", "least", "swing", "timed to hurt")
_YAWS = ("none", "spin", "to and fro")
_LEAN, _RATE_RAD_S, _RATE_GAIN = math.radians(60.0), 8.0, 8.0
_SIDE_CLEARANCE_M, _BAND_CLEARANCE_M, _LONGEST_RUN_M = 1.0, 0.9, 6.0
_ARRIVED_M = 0.5


class Command(NamedTuple):
    thrust: float
    target: Quaternion | None
    rates: Vector | None


def rates_toward(attitude: Quaternion, target: Quaternion, gain: float) -> Vector:
    """A pilot's own attitude loop."""
    return tuple(2.0 * gain * part for part in rotation.between(attitude, target)[1:])


def holding_lift(climb_m: float, climb_m_s: float, attitude: Quaternion) -> float:
    """The thrust per mass that settles `climb_m` higher."""
    return (GRAVITY + 4.0 * climb_m - 3.0 * climb_m_s) / max(0.7, rotation.cos_tilt(attitude))


def _signs(vector: complex) -> complex:
    return complex(math.copysign(1.0, vector.real), math.copysign(1.0, vector.imag))


class Presser:
    """The room has four walls, and is not turned. `corner` is where it goes first, as ±1 ± i.

    The vehicle is to start at rest at `start`.
    """

    def __init__(self, settings: Settings, kind: str, seed: int) -> None:
        draw = self._draw = random.Random(f"presser {seed}")
        self._settings, self._flies_rates = settings, kind == "rates"
        self.lean = LEANS[seed % len(LEANS)]
        self.thrust, self.yaw = draw.choice(_THRUSTS), draw.choice(_YAWS)
        self.corner = corner = complex(*draw.choices((1.0, -1.0), k=2))
        self._wall = draw.choice((corner.real, 1j * corner.imag))
        self._spin, self._swing_s = draw.choice((1.0, -1.0)), draw.uniform(0.4, 1.5)
        self._turn_s, self._shake_s = draw.uniform(1.0, 2.2), draw.uniform(0.03, 0.3)
        self._goal, walls, band = corner, settings.walls, settings.band
        self.start = (
            self._run_up(walls.x_min, walls.x_max, corner.real),
            self._run_up(walls.y_min, walls.y_max, corner.imag),
            draw.uniform(band.lower + _BAND_CLEARANCE_M, band.upper - _BAND_CLEARANCE_M),
        )

    def _run_up(self, lower: float, upper: float, side: float) -> float:
        longest = min(_LONGEST_RUN_M, upper - lower - 2.0 * _SIDE_CLEARANCE_M)
        run = _SIDE_CLEARANCE_M + longest * self._draw.choice((1.0, self._draw.random()))
        return upper - run if side > 0.0 else lower + run

    def command(
        self, t: float, position: Vector, velocity: Vector, attitude: Quaternion
    ) -> Command:
        direction = self._direction(t, complex(*position[:2]), complex(*velocity[:2]))
        thrust = self._thrust(t, position[2], velocity[2], attitude)
        yaw = self._spin * {"none": 0.0, "spin": 1.0}.get(self.yaw, _flip(t, self._swing_s))
        lean, heading = _LEAN * direction / abs(direction), rotation.yaw(attitude)
        if not self._flies_rates:
            return Command(thrust, rotation.from_lean(lean, heading + yaw), None)
        p, q, _ = rates_toward(attitude, rotation.from_lean(lean, heading), _RATE_GAIN)
        rate = within(complex(p, q), _RATE_RAD_S)
        return Command(thrust, None, (rate.real, rate.imag, _RATE_RAD_S * yaw))

    def _direction(self, t: float, position: complex, velocity: complex) -> complex:
        corner, wall = self.corner, self._wall
        return {
            "corner": corner,
            "wall": wall,
            "slide": wall * (1.0 + 1j * _flip(t, self._turn_s)),
            "across": self._far_corner(position),
            "along the motion": _signs(velocity + 0.1 * corner),
            "circle": corner * cmath.rect(1.0, self._spin * t / self._turn_s),
            "shake": corner * (1.0 + 0.8j * _flip(t, self._shake_s)),
        }[self.lean]

    def _far_corner(self, position: complex) -> complex:
        """Each axis turns round once the vehicle is close to its wall."""
        left, right, back, ahead = self._settings.walls.margins(position.real, position.imag)
        x = 1.0 if left < _ARRIVED_M else -1.0 if right < _ARRIVED_M else self._goal.real
        y = 1.0 if back < _ARRIVED_M else -1.0 if ahead < _ARRIVED_M else self._goal.imag
        self._goal = complex(x, y)
        return self._goal

    def _thrust(self, t: float, altitude: float, climb: float, attitude: Quaternion) -> float:
        vehicle = self._settings.vehicle
        if self.thrust == "hold":
            lift = holding_lift(self.start[2] - altitude, climb, attitude)
            thrust = self._settings.thrust_map.thrust(max(0.0, lift))
            return min(max(thrust, vehicle.thrust_min), vehicle.thrust_max)
        is_most = {
            "most": True,
            "least": False,
            "swing": _flip(t, self._swing_s) == self._spin,
            # Much thrust while the lean is toward the corner, and little while it brakes.
            "timed to hurt": (rotation.lean_in_world(attitude) / self.corner).real > 0.0,
        }[self.thrust]
        return vehicle.thrust_max if is_most else vehicle.thrust_min


def _flip(t: float, every_s: float) -> float:
    return -1.0 if int(t / every_s) % 2 else 1.0
