"""The reference vehicle in its room, flown through the law that the node uses."""

import random
from cmath import rect
from math import inf, radians

from rcbf_filter._core import rotation
from rcbf_filter._core.model import walls_at
from rcbf_filter._core.room import Room
from rcbf_filter._core.room_law import RoomLaw, Sideways, State
from rcbf_filter._core.thrust_law import ThrustLaw
from rcbf_filter._core.tilt import TiltBarrier
from rcbf_filter._sim.body import Body, Setpoint, declared_airframe
from support.reference import HOVER

KINDS = "attitude", "rates"


def leaning(kind, lean, attitude, yaw_rate=0.0):
    """A target and rates that ask for this lean, in radians and in the world."""
    heading = rotation.yaw(attitude)
    if kind == "attitude":
        return rotation.from_lean(lean, heading + 0.15 * yaw_rate), None
    _, x, y, _ = rotation.between(attitude, rotation.from_lean(lean, heading))
    return None, (11.0 * x, 11.0 * y, yaw_rate)


class HeadlessBody(Body):
    """As a Crazyflie: it puts the roll and pitch on whatever heading it has, and yaws by rate."""

    def _wanted_rates(self):
        given = self._setpoint
        if given.target is None:
            return super()._wanted_rates()
        heading = rotation.from_euler(0.0, 0.0, rotation.yaw(self.attitude))
        self._setpoint = given._replace(target=rotation.product(heading, given.target))
        p, q, _ = super()._wanted_rates()
        self._setpoint = given
        return p, q, given.rates[2] if given.rates else 0.0


class RoomFlight:
    """With the full delay and uniform noise. Change the attributes between calls of `fly`."""

    def __init__(self, settings, kind, position=(0, 0, 1.75), velocity=(0, 0, 0), has_heading=True):
        self.settings, self.kind, self._has_heading = settings, kind, has_heading
        limits, vehicle = settings.turn_limits, settings.vehicle
        airframe = declared_airframe(limits, vehicle, kind == "rates")
        self.body = (Body if has_heading else HeadlessBody)(airframe, position, velocity)
        self.barrier = TiltBarrier(vehicle.max_tilt_deg, limits, has_heading)
        self.law = RoomLaw(
            Room(settings.walls, vehicle, limits, has_heading),
            ThrustLaw(settings.problem, settings.thrust_map),
            self.barrier,
        )
        self.wind, self.yaw_rate, self.thrust, self.height = (0.0, 0.0, 0.0), 0.0, None, position[2]
        self.sees_sideways = self.use_floor = self.obeys = True
        self.edges = lambda _: settings.walls.edges()
        self._noise, self._time = random.Random(0).uniform, 0.0
        self.forget_extent()

    def forget_extent(self):
        self.body.survey(rect(1.0, -radians(self.settings.walls.yaw_deg)))
        self.lowest, self.highest = inf, -inf

    @property
    def margins(self):
        """The least true distance to x_min, x_max, y_min, y_max, the floor and the ceiling."""
        (x_edges, y_edges), band = self.edges(self._time), self.settings.band
        left, right, back, ahead = self.body.extent
        sides = left - x_edges[0], x_edges[3] - right, back - y_edges[0], y_edges[3] - ahead
        return *sides, self.lowest - band.lower, band.upper - self.highest

    def fly(self, duration_s, lean):
        """`lean` is what the controller asks for, or None for a silent one. Gives each step."""
        loop, body, steps = self.settings.loop, self.body, []
        for _ in range(round(duration_s / loop.period)):
            t, cos_tilt = self._time, rotation.cos_tilt(body.attitude)
            lift = HOVER + 6.0 * (self.height - body.position[2]) - 4.0 * body.velocity[2]
            thrust = lift / cos_tilt if self.thrust is None else self.thrust
            if lean is None:
                step = self.law.halt(t, self._state(), thrust, self.kind == "rates")
            else:
                step = self.law.step(t, self._state(), thrust, *self._command(lean))
            setpoint = Setpoint(step.thrust, *self._flown(step.turn))
            if not self.obeys:
                setpoint = Setpoint(thrust, *self._command(lean))
                self.barrier.flown_instead(setpoint.target, setpoint.rates)
            self.law.sent(setpoint.lift, cos_tilt)
            body.command(t + loop.delay, setpoint)
            self._time += loop.period
            body.advance(self._time, self.wind)
            self.lowest = min(self.lowest, body.lowest)
            self.highest = max(self.highest, body.highest)
            steps.append(step)
        return steps

    def _command(self, lean):
        attitude = self.body.attitude
        if self._has_heading:
            return leaning(self.kind, lean, attitude, self.yaw_rate)
        target = rotation.from_lean(lean * rect(1.0, -rotation.yaw(attitude)), 0.0)
        return target, (0.0, 0.0, self.yaw_rate)

    def _flown(self, turn):
        return (None if self.kind == "rates" else turn.target), turn.rates

    def _state(self):
        loop, body = self.settings.loop, self.body
        x, y, z = (p + self._noise(-1.0, 1.0) * loop.position_error for p in body.position)
        vx, vy, vz = (v + self._noise(-1.0, 1.0) * loop.velocity_error for v in body.velocity)
        sideways = Sideways(complex(x, y), complex(vx, vy), *self.edges(self._time))
        band = walls_at(self.settings.band, self._time)
        seen = sideways if self.sees_sideways else None
        return State(z, vz, body.attitude, band, self.use_floor, seen)
