"""The supervisor on its shipped settings, between a controller and one stack's autopilot."""

import math
import random
from functools import cache

from support.reference import CONFIG

from field.autopilots import AUTOPILOTS
from field.plant import G, Plant
from rcbf_filter._core.rotation import from_euler
from rcbf_filter._errors import UserError
from rcbf_filter._settings import load_settings
from rcbf_filter._supervisor import services
from rcbf_filter._supervisor.events import Altitude, Attitude, Command, Heartbeat, Tick, Velocity
from rcbf_filter._supervisor.supervisor import Supervisor

NEARLY_LEVEL = Attitude(from_euler(0.002, 0.001, 0.3))
TICK = Tick()


@cache
def shipped(stack, **changes):
    changes = {name.replace("__", "."): value for name, value in changes.items()}
    return load_settings(CONFIG / f"{stack}.yaml").changed(changes)


class Field:
    """Thrusts are in hovers. `controller` is a thrust, a function of the field, or None."""

    def __init__(self, stack, seed=0, detector=True, surface=0.0, noise=1.0, **changes):
        self.stack, self.settings = stack, shipped(stack, **changes)
        loop, self.random = self.settings.loop, random.Random(seed)
        self.hover = self.settings.thrust_map.hover
        self.least = self.settings.vehicle.thrust_min / self.hover
        self.most = self.settings.vehicle.thrust_max / self.hover
        self.step_s = 0.75 * loop.period
        self.plant = Plant(0.9 * loop.delay, loop.lag, surface)
        self.autopilot = AUTOPILOTS[stack](self.plant, self.random, detector)
        self.is_relative = self.settings["band.relative_to"] == "takeoff"
        self.origin = surface if self.is_relative else 0.0
        self.controller = self.tamper = self.observer = self.asked = self.sent = None
        self.sends_heartbeat = self.beats = False
        self.attitude, self.lean = NEARLY_LEVEL, None
        self.drift_m, self.reset_counter, self.reset_delta_m = 0.0, 0, 0.0
        self.z = self.v = self._speed_error = 0.0
        self._noise_m = noise * min(0.01, 0.25 * loop.position_error)
        self._noise_m_s = noise * 0.9 * loop.velocity_error
        self.statuses = set()
        self.restart_node()
        self.mark()

    @property
    def floor(self):
        return self.origin + self.settings.band.lower

    @property
    def ceiling(self):
        return self.origin + self.settings.band.upper

    @property
    def middle(self):
        return 0.5 * (self.floor + self.ceiling)

    @property
    def phase(self):
        return self.node.phase.label

    @property
    def active(self):
        return {condition.label for condition in self.node.conditions.active(self.node.now)}

    def restart_node(self, after_s=0.0):
        self.node = None
        self.run(after_s)
        self.node = Supervisor(self.settings)
        self.node.conditions.on_report = self._note_status
        self._reported_at = {}

    def _note_status(self, _t, condition, _message, _measured):
        self.statuses.add(condition.label)
        self._reported_at[condition.label] = self.plant.t

    def shows(self, label):
        """As `active`, at less cost."""
        return self.plant.t - self._reported_at.get(label, -math.inf) <= 1.0

    def mark(self):
        """Begin anew to collect the thrusts sent and the extremes of the true altitude."""
        self.thrusts, self.heartbeats, self.plant.impact = [], 0, 0.0
        self.lowest = self.highest = self.plant.z

    def call(self, name):
        """Whether the service succeeded. `answer` holds its words."""
        try:
            self.answer = getattr(services, name)(self.node)
        except UserError as error:
            self.answer = str(error)
            return False
        return True

    def reset_estimator(self, delta_m):
        self.drift_m += delta_m
        self.reset_counter, self.reset_delta_m = (self.reset_counter + 1) % 256, delta_m

    def run(self, seconds, controller=..., until=None):
        if controller is not ...:
            self.controller = controller
        for _ in range(math.ceil(seconds / self.step_s)):
            self._step()
            if until and until():
                return True
        return False

    def _step(self):
        plant, autopilot = self.plant, self.autopilot
        events = [*autopilot.step(), *self._sense()]
        controller = self.controller
        self.asked = controller(self) if callable(controller) else controller
        if self.sends_heartbeat:
            events.append(Heartbeat())
        events.append(TICK if self.asked is None else Command(self.asked * self.hover, self.lean))
        output = None
        if node := self.node:
            for event in events:
                output = node.handle(plant.t, event)
        self.sent = output.thrust / self.hover if output and output.thrust is not None else None
        self.beats = bool(output and output.heartbeat)
        self.heartbeats += self.beats
        if self.sent is not None:
            self.thrusts.append(self.sent)
        if self.observer and node:
            self.observer()
        autopilot.take(self.sent, self.beats)
        plant.command(autopilot.lift())
        plant.advance(self.step_s)
        self.lowest, self.highest = min(self.lowest, plant.z), max(self.highest, plant.z)

    def _sense(self):
        draw = self.random.random
        # A wandering speed error, which uses the whole of what is declared.
        error = self._speed_error + (draw() - 0.5) * 0.5
        self._speed_error = max(-1.0, min(1.0, 0.95 * error))
        self.z = self.plant.z + self.drift_m + (2.0 * draw() - 1.0) * self._noise_m
        self.v = self.plant.v + self._speed_error * self._noise_m_s
        state = [Altitude(self.z, True, self.reset_counter, self.reset_delta_m), Velocity(self.v)]
        if self.tamper:
            state = self.tamper(state)
        return [*state, self.attitude] if self.attitude else state

    # What people do at the field.

    def prepare(self):
        """Start the controller at idle, arm, and give it control."""
        self.run(1.5, 0.0)
        if self.autopilot.has_modes:
            self.autopilot.arm()
        self.autopilot.give_control()
        self.run(1.3)
        return self

    def take_off(self, speed=1.0):
        self.prepare().run((self.middle - self.plant.z) / speed + 2.5, go_to(self.middle, speed))
        self.mark()
        return self

    def put_down(self):
        """Release the floor, and land with the controller."""
        assert self.call("release_floor"), self.answer
        assert self.run(30.0, go_to(-math.inf, 0.6), until=lambda: not self.plant.is_free)

    def carry(self, to_z, seconds):
        plant, start, from_z = self.plant, self.plant.t, self.plant.z

        def hand(t):
            share = max(0.0, min(1.0, (t - start) / seconds))
            return from_z + 0.5 * (to_z - from_z) * (1.0 - math.cos(math.pi * share))

        plant.hand = hand
        self.run(seconds + self.step_s)

    def let_go(self):
        self.plant.hand, self.plant.surface, self.plant.v = None, self.plant.z, 0.0

    def pin(self):
        z = self.plant.z
        self.plant.hand = lambda _: z


def go_to(z, speed=1.0):
    """A sane controller, with a state of its own."""

    def control(field):
        plant = field.plant
        wanted = max(-speed, min(speed, 1.5 * (z - plant.z)))
        return max(0.3, 1.0 + (2.5 * (wanted - plant.v) - plant.wind) / G)

    return control


def silence(_state):
    return []


def frozen():
    kept = []

    def repeat(state):
        kept[:] = kept or state
        return list(kept)

    return repeat


def shifted(metres=0.0, metres_per_s=0.0):
    def shift(state):
        altitude, velocity = state
        return [
            altitude._replace(metres=altitude.metres + metres),
            Velocity(velocity.metres_per_s + metres_per_s),
        ]

    return shift
