"""The simulated flight on a rigid body, whose controller also sends attitudes or rates."""

import math
import random

from rcbf_filter._core import rotation
from rcbf_filter._core.model import Edges
from rcbf_filter._core.rotation import Quaternion, Vector
from rcbf_filter._errors import UserError
from rcbf_filter._settings import Settings
from rcbf_filter._sim.body import ZERO, Body, Setpoint, declared_airframe
from rcbf_filter._sim.controllers import IDLE_S, middle_of
from rcbf_filter._sim.hostile_turns import RATE_TACTICS, TARGET_TACTICS, Turns, leaning_toward
from rcbf_filter._sim.pilots import PILOTS, Charger, Pilot, Seen, Teleop
from rcbf_filter._sim.plant import Plant
from rcbf_filter._sim.sideways import Sideways
from rcbf_filter._sim.world import Row, Sample, World

_CALM_START_S, _TACTIC_S = 1.5, 2.0
_LEAST_CHANGE, _TREMOR_RAD = 1e-6, 1e-4


class _BodyAsPlant(Plant):
    def __init__(self, body: Body) -> None:
        super().__init__(body.position[2], body.velocity[2], body.lift, 0.0)
        self.body, self.setpoint = body, Setpoint(body.lift, None, ZERO)
        self.side_wind = 0j

    def advance(self, until: float, wind: float, cos_tilt: float, walls: Edges) -> None:
        body, lower, upper = self.body, walls[0], walls[3]
        nearer = walls[1:3] if self.altitude - lower < upper - self.altitude else walls[4:]
        body.advance(until, (self.side_wind.real, self.side_wind.imag, wind), *nearer)
        self.time, self.altitude, self.velocity = until, body.position[2], body.velocity[2]
        self.least_margin = min(self.least_margin, body.lowest - lower, upper - body.highest)


class TurningWorld(World):
    """The vehicle is as slow as its steering section allows."""

    def __init__(self, settings: Settings, delay_share: float = 1.0) -> None:
        if settings.turn_limits is None:
            raise UserError(
                "sim.turns and the charge and teleop controllers need the steering section, "
                "which describes the simulated autopilot"
            )
        super().__init__(settings, delay_share)
        self._flies_rates, start = settings["sim.turns"] == "rates", self.plant
        self._sideways = Sideways(settings) if settings.walls else None
        place = self._sideways.start if self._sideways else 0j
        airframe = declared_airframe(settings.turn_limits, settings.vehicle, self._flies_rates)
        self.body = Body(
            airframe,
            (place.real, place.imag, start.altitude),
            (0.0, 0.0, start.velocity),
            lift=start.lift,
            ground=self.ground,
        )
        self.plant = self._flown = _BodyAsPlant(self.body)
        self._least_wall_margin = math.inf
        self.pilot: Pilot | None = None
        if settings["sim.controller"] == "charge":
            self.pilot = Charger(settings, place, self._origin + middle_of(settings.band))
        elif settings["sim.controller"] == "teleop":
            self.pilot = Teleop(settings)
        self._draw = random.Random(settings["sim.seed"])
        self._turns: Turns | None = None
        self._next_tactic_s = _CALM_START_S

    def sense(self) -> Sample:
        sample = super().sense()
        if self._sideways:
            sample = sample._replace(sideways=self._sideways.measure(self.body))
        self._sample = self._piloted(sample, self.pilot) if self.pilot else self._hostile(sample)
        return self._sample

    def _piloted(self, sample: Sample, pilot: Pilot) -> Sample:
        body, t = self.body, self.elapsed_s
        place, speed = sample.sideways or (complex(*body.position[:2]), complex(*body.velocity[:2]))
        thrust, target, rates = pilot.sticks(
            Seen(t, place, sample.altitude, speed, sample.velocity, body.attitude, self.is_standing)
        )
        sample = sample._replace(nominal=0.0 if self._must_idle and t < IDLE_S else thrust)
        return sample._replace(rates=rates) if self._flies_rates else sample._replace(target=target)

    def _hostile(self, sample: Sample) -> Sample:
        if sample.nominal is None:
            return sample
        if self.elapsed_s >= self._next_tactic_s:
            tactic = self._draw.choice(RATE_TACTICS if self._flies_rates else TARGET_TACTICS)
            self._turns, self._next_tactic_s = Turns(self._draw, tactic), self.elapsed_s + _TACTIC_S
        target, rates = (None, ZERO) if self._flies_rates else (rotation.LEVEL, None)
        if self._turns:
            target, rates = self._turns.command(self.elapsed_s, self.body.attitude)
            if self._sideways and (dash := self._sideways.dash(self.elapsed_s)):
                target, rates = leaning_toward(dash, self.body.attitude, self._flies_rates)
        return sample._replace(target=target, rates=rates if self._flies_rates else None)

    def advance(self, step_ns: int | None = None) -> Row:
        body, sideways, (x, y, _) = self.body, self._sideways, self.body.position
        if sideways:
            self._flown.side_wind = sideways.wind(self.elapsed_s, body)
            body.survey(sideways.to_room)
            if self.is_standing:
                self.cage.stand_at(complex(x, y) * sideways.to_room)
        x_min, x_max, y_min, y_max = self.cage.sides(self.elapsed_s)
        row = super().advance(step_ns)
        left, right, back, ahead = body.extent
        margins = left - x_min, x_max - right, back - y_min, y_max - ahead
        self._least_wall_margin = min(self._least_wall_margin, *margins)
        return row._replace(
            true_x=x,
            true_y=y,
            least_wall_margin=self._least_wall_margin,
            wall_x_min=x_min,
            wall_x_max=x_max,
            wall_y_min=y_min,
            wall_y_max=y_max,
            turn_changed=float(self._turn_differs()),
        )

    def _turn_differs(self) -> bool:
        asked, sent = self._sample, self._flown.setpoint
        if asked.target and sent.target:
            return math.hypot(*rotation.between(asked.target, sent.target)[1:]) > _LEAST_CHANGE
        return bool(asked.rates and math.dist(asked.rates, sent.rates or ZERO) > _LEAST_CHANGE)

    def steer(self, target: Quaternion | None, rates: Vector | None) -> None:
        if target or rates:
            flies_rates = self._flies_rates or not target
            turn = (None, rates) if flies_rates else (target, rates)
            self._command(Setpoint(self._flown.setpoint.lift, *turn))

    def _send_lift(self, lift: float) -> None:
        self._command(self._flown.setpoint._replace(lift=lift))

    def _command(self, setpoint: Setpoint) -> None:
        self._flown.setpoint = setpoint
        self.body.command(self.body.time + self._delay_s, setpoint)

    def _attitude(self) -> tuple[Quaternion, tuple[float, float]]:
        attitude = self.body.attitude
        if self.is_standing:  # An estimate that is exactly still would be taken for a frozen one.
            attitude = rotation.twisted(attitude, _TREMOR_RAD * self._random.uniform(-1.0, 1.0))
        return attitude, rotation.roll_pitch(rotation.body_z_in_world(attitude), 0.0)


def world_for(settings: Settings, delay_share: float = 1.0) -> World:
    if settings["sim.turns"] == "scripted":
        if settings.walls:
            raise UserError("side walls are held by leaning: set sim.turns to attitude or rates")
        if settings["sim.controller"] in PILOTS:
            raise UserError("this controller steers by leaning: set sim.turns to attitude or rates")
    kind = World if settings["sim.turns"] == "scripted" else TurningWorld
    return kind(settings, delay_share)
