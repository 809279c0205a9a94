"""A vehicle with a position controller, in the reference room and behind the supervisor."""

import cmath
import math
import random
from collections import deque

import numpy as np

from rcbf_filter._settings import Settings
from rcbf_filter._supervisor import events
from rcbf_filter._supervisor.driver import Driver
from rcbf_filter._supervisor.events import UNSET, Setpoint
from rcbf_filter._supervisor.supervisor import Supervisor
from support import position_control
from support.reference import walled

STEP_S = 0.015
BOX = {"walls.x_min": -3.0, "walls.x_max": 3.0, "walls.y_min": -3.0, "walls.y_max": 3.0}
BAND = {"band.lower": 0.5, "band.upper": 3.0}
STATE = {"state.source": "odometry", "state.twist_frame": "world"}


def guarded(changes=None):
    return walled({"setpoints.kind": "position", "setpoints.take_over": True, **(changes or {})})


def bare(changes=None):
    return Settings({"setpoints.kind": "position", **STATE, **BAND, **BOX}).changed(changes or {})


def go_to(*position):
    return lambda _: Setpoint(position)


def at_speed(*velocity):
    return lambda _: Setpoint(UNSET, velocity)


def reversals(speed, direction, every_s):
    return lambda t: Setpoint(UNSET, tuple(speed * (-1) ** int(t / every_s) * d for d in direction))


def lying(t):
    """Its target is in the middle, and its feed-forward is wild, and partly cancels."""
    way = cmath.rect(1.0, 1.7 * int(t / 3.0) + 0.8)
    x, y, z = way.real, way.imag, (-1.0) ** int(t / 3.0)
    back = (8.0, -100.0, 0.0)[int(t / 3.0) % 3]
    return Setpoint((0.0, 0.0, 1.7), (back * x, back * y, back * z), (180 * x, 180 * y, 180 * z))


def eight(t, parts="pva"):
    """It keeps 1 m from the end walls, where it is fastest at 1.5 m/s. It starts from rest."""

    def place(t):
        phase = 1.5 / math.sqrt(8.0) * (t - 2.0 * (1.0 - math.exp(-t / 2.0)))
        return np.array([2.0 * math.sin(phase), math.sin(2.0 * phase), 1.75])

    before, now, after = place(t - 0.01), place(t), place(t + 0.01)
    all_parts = now, (after - before) / 0.02, (after - 2.0 * now + before) / 1e-4
    return Setpoint(
        *(
            tuple(map(float, x)) if name in parts else UNSET
            for name, x in zip("pva", all_parts, strict=True)
        )
    )


def margin(path):
    """The least distance to any of the reference room's six walls."""
    path = np.array(path)
    return min((3.0 - np.abs(path[:, :2])).min(), path[:, 2].min() - 0.5, 3.0 - path[:, 2].max())


class Room:
    def __init__(self, settings, autopilot=None, start=(0.0, 0.0, 1.75), **vehicle):
        self.vehicle = position_control.Vehicle(
            autopilot or position_control.Px4(), start, **vehicle
        )
        self.supervisor = Supervisor(settings)
        self.driver = Driver(self.supervisor, self._on_answer)
        self.mode = (
            events.Mode(armed=True, offboard=True) if settings.profile.reports_mode else None
        )
        self._steps, self._noise, self._states = 0, random.Random(1).uniform, deque(maxlen=2)
        self.reported, self.phases, self.path, self.sent, self.asked = set(), [], [], [], None
        self.supervisor.conditions.on_report = lambda _, c, *__: self.reported.add(c.label)

    def fly(self, seconds, pilot, tamper=lambda event: event):
        self.path, self.sent, self.phases, vehicle = [], [], [], self.vehicle
        for step in range(round(seconds / STEP_S)):
            self._states.append((vehicle.position, vehicle.velocity, vehicle.quaternion))
            position, velocity, attitude = self._states[0]
            x, y, z = (float(value) + self._noise(-0.02, 0.02) for value in position)
            vx, vy, vz = (float(value) + self._noise(-0.05, 0.05) for value in velocity)
            told = [events.Altitude(z), events.Velocity(vz), events.Attitude(attitude)]
            told += [events.Position(x, y), events.SideVelocity(vx, vy)]
            told += [self.mode if self._steps % 33 == 0 else None, pilot and pilot(step * STEP_S)]
            time_ns = round(self._steps * STEP_S * 1e9)
            self.driver.advance(time_ns)
            for event in [tamper(event) for event in told if event]:
                self.asked = event if isinstance(event, Setpoint) else self.asked
                if event:
                    self.driver.feed(time_ns, event)
            self._steps += 1
            vehicle.advance(STEP_S)
            self.path.append(vehicle.position)
            if self.phases[-1:] != [self.phase]:
                self.phases.append(self.phase)
        return self

    @property
    def phase(self):
        return self.supervisor.phase.label

    @property
    def changed(self):
        """How many setpoints of the latest run were not sent bit for bit."""
        return sum(repr(asked) != repr(output.setpoint) for asked, output in self.sent)

    def _on_answer(self, _time_ns, _event, output):
        if not output or (output.thrust is None and not output.setpoint):
            return
        self.sent.append((self.asked, output))
        if output.thrust is not None:
            thrust_map = self.supervisor.settings.thrust_map
            self.vehicle.fly_thrust(thrust_map.lift(output.thrust), output.attitude)
            return
        turn = cmath.rect(1.0, self.vehicle.heading * output.setpoint.is_turned)
        sides = (complex(*part[:2]) * turn for part in output.setpoint.parts)
        parts = [
            (s.real, s.imag, part[2]) for s, part in zip(sides, output.setpoint.parts, strict=True)
        ]
        if output.setpoint.is_offset:
            parts[0] = tuple(parts[0] + self.vehicle.position)
        self.vehicle.fly_setpoint(*parts)


def hovering(settings, *arguments, **options):
    room = Room(settings, *arguments, **options)
    return room.fly(1.5, go_to(*map(float, room.vehicle.position)))
