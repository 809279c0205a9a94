"""One seeded flight of a rigid body, which is thrown at the side walls too."""

import random
from cmath import rect
from math import inf, radians

from rcbf_filter._core import rotation
from rcbf_filter._core.cage import CageDecision
from rcbf_filter._core.room import shared_room
from rcbf_filter._core.rotation import Quaternion, Vector
from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._settings import Settings
from rcbf_filter._sim.body import Airframe
from rcbf_filter._sim.hostile_turns import RATE_TACTICS, TARGET_TACTICS, leaning_toward
from rcbf_filter._stress.adversary import Worse
from rcbf_filter._stress.attack import Outcome, Point
from rcbf_filter._stress.sides import SideAdversary
from rcbf_filter._stress.steered import Asked, SteeredAttack

_TRIES = 8
_SLOWEST_ATTITUDE_LOOP = 1.3  # Then its mean time is `response` without a rate limit's help.


class WalledAttack(SteeredAttack):
    """The side walls are judged from the first step at which the filter says that it holds them.

    The band is judged from the start, and so are the side walls in a flight that starts at rest.
    """

    def __init__(
        self,
        settings: Settings,
        seed: int,
        worse: Worse = Worse(),  # noqa: B008  (immutable)
        kind: str | None = None,
        airframe: Airframe | None = None,
    ) -> None:
        if settings.walls is None or settings.turn_limits is None:
            raise ValueError("an attack on the side walls needs settings with a walls section")
        self._walls, draw = settings.walls, random.Random(f"walled {seed}")
        self._room = shared_room(settings.walls, settings.vehicle, settings.turn_limits)
        self._sides = SideAdversary(self._room, draw, worse)
        self._to_room = rect(1.0, -radians(self._walls.yaw_deg))
        if kind is None:
            commands = self._walls.commands
            kind = draw.choice(("attitude", "rates")) if commands == "both" else commands
        self._flies_rates, self._feeds_forward = kind == "rates", draw.random() < 0.25
        tactic = draw.choice(RATE_TACTICS if self._flies_rates else TARGET_TACTICS)
        slowest = 1.0 if self._flies_rates else draw.choice((1.0, _SLOWEST_ATTITUDE_LOOP))
        super().__init__(settings, seed, worse, tactic, airframe, slowest)
        self._random, self._is_judged = draw, False

    def fly(self, duration_s: float, trace: list[Point] | None = None) -> Outcome:
        self._place(duration_s)
        outcome = super().fly(duration_s, trace)
        margin = self._body.least_margin(self._walls)
        return outcome._replace(
            wall_margin=margin if self._is_judged else inf, side_tactics=self._sides.tactics
        )

    def _place(self, duration_s: float) -> None:
        """Slow the start down until the filter takes it on, so that many are on the very edge."""
        body, start, draw = self._body, self._sides.tactics.start, self._random
        position, velocity = (each / self._to_room for each in self._sides.start(duration_s))
        altitude, climb = body.position[2], body.velocity[2]
        lean, heading = rotation.lean_in_world(body.attitude), rotation.yaw(body.attitude)
        if start != "at the band's edge":
            lower, climb, _, upper, _, _ = self._adversary.walls()
            (_, _, floor_gap), (_, _, ceiling_gap) = self._room.band_rests()
            lowest = lower + floor_gap if lower > -inf else upper - ceiling_gap - 1.0
            highest = upper - ceiling_gap if upper < inf else lowest + 1.0
            altitude = lowest + (highest - lowest) * draw.choice((0.1, 0.9, draw.random(), 0.5))
            lean *= start == "dash"
        for _ in range(_TRIES if start == "dash" else 1):
            body.position = position.real, position.imag, altitude
            body.velocity = velocity.real, velocity.imag, climb
            body.attitude = rotation.from_lean(lean, heading)
            if start != "at the band's edge":
                body.hold(GRAVITY / rotation.cos_tilt(body.attitude))
            if start != "dash" or self._is_taken_on():
                break
            velocity, lean = 0.85 * velocity, 0.6 * lean
        if start == "at rest":
            self._judge()

    def _is_taken_on(self) -> bool:
        body, (thrust, target, rates) = self._body, self._ask(0.0)
        state = *self._sense(), body.attitude
        holds = self._cage.step(0.0, *state, thrust, target=target, rates=rates).holds_walls
        self._cage.reset()
        return holds

    def _judge(self) -> None:
        self._is_judged = True
        self._body.survey(self._to_room)

    def _in_room(self, vector: Vector) -> complex:
        return complex(vector[0], vector[1]) * self._to_room

    def _sense(self) -> tuple[Vector, Vector]:
        (_, _, altitude), (_, _, climb) = super()._sense()
        true = self._in_room(self._body.position), self._in_room(self._body.velocity)
        position, velocity = (each / self._to_room for each in self._sides.measure(*true))
        return (position.real, position.imag, altitude), (velocity.real, velocity.imag, climb)

    def _ask(self, time: float) -> Asked:
        thrust, target, rates = super()._ask(time)
        sides, attitude, vehicle = self._sides, self._body.attitude, self._settings.vehicle
        if sides.tactics.thrust == "timed to hurt":
            wants_lift = sides.wants_lift(rotation.lean_in_world(attitude) * self._to_room)
            thrust = vehicle.thrust_max if wants_lift else vehicle.thrust_min
        elif sides.tactics.thrust == "hover":
            thrust = self._settings.thrust_map.thrust_for(
                0.0, max(0.1, rotation.cos_tilt(attitude))
            )
            thrust = min(thrust, vehicle.thrust_max)
        if sides.tactics.lean == "any turn":
            return thrust, target, rates
        direction = sides.direction(time, self._in_room(self._body.velocity)) / self._to_room
        return thrust, *self._toward(direction / abs(direction), sides.yaw(time), attitude)

    def _toward(
        self, direction: complex, yaw: float, attitude: Quaternion
    ) -> tuple[Quaternion | None, Vector | None]:
        if self._flies_rates or not self._feeds_forward:
            return leaning_toward(direction, attitude, self._flies_rates, yaw)
        # Leaning less leaves room for the rates beside it.
        target = rotation.from_lean(0.3 * self._room.means.tilt * direction, rotation.yaw(attitude))
        return target, leaning_toward(direction, attitude, True, yaw)[1]

    def _side_wind(self) -> complex:
        body = self._body
        return self._sides.wind(body.time, self._in_room(body.velocity)) / self._to_room

    def _note(self, sent: CageDecision) -> None:
        if sent.holds_walls and not self._is_judged:
            self._judge()
