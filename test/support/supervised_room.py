"""A rigid body in a room, behind the supervisor, with a hand on every event."""

import cmath
import math
import random
from collections import deque

from rcbf_filter._core import rotation
from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._sim.body import Body, Setpoint, declared_airframe
from rcbf_filter._supervisor.driver import Driver
from rcbf_filter._supervisor.events import (
    Altitude,
    Attitude,
    AttitudeCommand,
    Command,
    Position,
    RatesCommand,
    SideVelocity,
    Velocity,
)
from rcbf_filter._supervisor.supervisor import Supervisor
from support.reference import walled

STEP_NS = 15_000_000
SILENT = None


def lean_toward(degrees, tilt_deg=60.0, altitude=1.7):
    """A pilot gives a lean in the world, and a vertical acceleration."""
    lean = cmath.rect(math.radians(tilt_deg), math.radians(degrees))
    return lambda position, velocity: (lean, 3.0 * (altitude - position[2] - velocity[2]))


def fly_to(x, y, z=1.7):
    def pilot(position, velocity):
        ax, ay, az = (
            2.0 * (g - p) - 2.5 * v for g, p, v in zip((x, y, z), position, velocity, strict=True)
        )
        return complex(ax, ay) / GRAVITY, az

    return pilot


def idle(_position, _velocity):
    return 0j, -GRAVITY


class Room:
    def __init__(self, changes=None, kind="attitude", start=(0.0, 0.0, 1.7), apart=False):
        self.settings, self.kind, self.apart = walled(changes), kind, apart
        airframe = declared_airframe(
            self.settings.turn_limits, self.settings.vehicle, kind == "rates"
        )
        self.heading, self.wind = 0.7, (0.0, 0.0, 0.0)
        attitude, lift = rotation.from_euler(0.0, 0.0, self.heading), GRAVITY if start[2] else 0.0
        self.body = Body(airframe, start, attitude=attitude, lift=lift, ground=0.0)
        self.supervisor = Supervisor(self.settings)
        self.driver = Driver(self.supervisor, self._on_answer)
        self.time_ns, self._noise = 0, random.Random(1).uniform
        self._states, self._flown = deque(maxlen=2), Setpoint(lift, attitude)
        self.reported, self.asked, self.outputs, self.path = set(), None, [], []
        self.supervisor.conditions.on_report = lambda _, c, *__: self.reported.add(c.label)

    def fly(self, seconds, pilot, tamper=lambda event: event):
        self.path, self.outputs = [], []
        for _ in range(round(seconds * 1e9 / STEP_NS)):
            body = self.body
            self._states.append((body.position, body.velocity, body.attitude))
            position, velocity, attitude = self._states[0]
            x, y, z = (value + self._noise(-0.01, 0.01) for value in position)
            vx, vy, vz = (value + self._noise(-0.03, 0.03) for value in velocity)
            events = [Altitude(z), Velocity(vz), Attitude(attitude)]
            events += [Position(x, y), SideVelocity(vx, vy)]
            if pilot:
                events += self._commands(*pilot(position, velocity), attitude)
            self.driver.advance(self.time_ns)
            for event in filter(None, map(tamper, events)):
                self.asked = event if isinstance(event, Command) else self.asked
                self.driver.feed(self.time_ns, event)
            self.time_ns += STEP_NS
            body.advance(self.time_ns / 1e9, self.wind)
            self.path.append(body.position)
        return self

    def _commands(self, lean, acceleration, attitude):
        cos_tilt = max(0.5, rotation.cos_tilt(attitude))
        thrust = self.settings.thrust_map.thrust_for(acceleration, cos_tilt)
        target = rotation.from_lean(lean / max(1.0, abs(lean) / 1.2), self.heading)
        rates = tuple(10.0 * part for part in rotation.between(attitude, target)[1:])
        if self.kind == "thrust":
            return [Command(thrust)]
        if self.apart:
            turn = RatesCommand(rates) if self.kind == "rates" else AttitudeCommand(target)
            return [turn, Command(thrust)]
        return [Command(thrust, None, rates) if self.kind == "rates" else Command(thrust, target)]

    def _on_answer(self, time_ns, _event, output):
        if not output:
            return
        self.outputs.append(output)
        lift, target, rates = self._flown
        if output.thrust is not None:
            lift = self.settings.thrust_map.lift(output.thrust)
            if not (self.apart or output.is_own or self.kind == "thrust"):
                target, rates = self.asked[1:]
        if self.kind == "rates":
            target, rates = None, output.rates or rates
        elif self.kind == "attitude":
            target, rates = output.attitude or target, None
        self._flown = Setpoint(lift, target, rates)
        self.body.command(time_ns / 1e9 + 0.015, self._flown)

    def margin(self, origin=0j, walls=None):
        """The least of the latest run, to the side walls."""
        walls = walls or self.supervisor.settings.walls
        return min(min(walls.margins(x - origin.real, y - origin.imag)) for x, y, _ in self.path)

    @property
    def is_in_band(self):
        return all(0.5 <= z <= 3.0 for _, _, z in self.path)

    @property
    def active(self):
        conditions = self.supervisor.conditions.active(self.supervisor.now)
        return {condition.label: text for condition, text in conditions.items()}


def hovering(*arguments, **options):
    return Room(*arguments, **options).fly(1.5, fly_to(*options.get("start", (0.0, 0.0))))
