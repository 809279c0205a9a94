"""A rigid body that a position controller holds in a hover, behind the supervisor."""

import random
from collections import deque

from rcbf_filter._core import rotation
from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._logs.bags.recorder import Recorder
from rcbf_filter._logs.flight import Flight
from rcbf_filter._sim.body import Airframe, Body, Setpoint
from rcbf_filter._supervisor.driver import Driver
from rcbf_filter._supervisor.events import Altitude, Attitude, Command, Velocity
from rcbf_filter._supervisor.supervisor import Supervisor

STEP_NS = 15_000_000


class Hover:
    """`delays_s` are those of the state and of the command. `kind`: thrust, attitude or rates."""

    def __init__(
        self, settings, kind="attitude", delays_s=(0.015, 0.01), lag_s=0.03, seed=0, gust=0.3
    ):
        self.settings, self.kind, self.gust = settings, kind, gust
        self.goal = [0.0, 0.0, 1.7]
        airframe = Airframe(6.5, 20.0, 3.8, lag_s, 0.02, 0.03, 25.0)
        self.body = Body(airframe, tuple(self.goal))
        self.supervisor = Supervisor(settings)
        self.driver = Driver(self.supervisor, self._on_answer)
        self.recorder, self.time_ns, self.random = Recorder(), 0, random.Random(seed)
        late = round(delays_s[0] * 1e9 / STEP_NS)
        self.true_delay_s = late * STEP_NS / 1e9 + delays_s[1]
        self._states, self._delay_s = deque(maxlen=late + 1), delays_s[1]
        self._wind, self.command = [0.0] * 3, None
        self.pairs, self.path = [], []
        """Each command beside what was sent, and the true positions."""

    def fly(self, seconds, tamper=lambda event: event):
        for _ in range(round(seconds * 1e9 / STEP_NS)):
            body, noise = self.body, self.random.uniform
            self._states.append((body.position, body.velocity, body.attitude))
            position, velocity, attitude = self._states[0]
            position = [p + noise(-0.005, 0.005) for p in position]
            velocity = [v + noise(-0.03, 0.03) for v in velocity]
            events = [Altitude(position[2]), Velocity(velocity[2]), Attitude(attitude)]
            events.append(self._control(position, velocity, attitude))
            self.driver.advance(self.time_ns)
            for event in filter(None, map(tamper, events)):
                self.command = event if isinstance(event, Command) else self.command
                self.recorder.add(self.time_ns / 1e9, [event])
                self.driver.feed(self.time_ns, event)
            self.time_ns += STEP_NS
            self._wind = [0.98 * w + self.random.gauss(0.0, 0.1 * self.gust) for w in self._wind]
            body.advance(self.time_ns / 1e9, tuple(self._wind))
            self.path.append(body.position)
        return self

    def _control(self, position, velocity, attitude):
        x, y, z = (3.0 * (g - p - v) for g, p, v in zip(self.goal, position, velocity, strict=True))
        thrust = self.settings.thrust_map.thrust_for(z, rotation.cos_tilt(attitude))
        target = rotation.from_lean(complex(x, y) / GRAVITY, 0.0)
        if self.kind == "rates":
            rates = tuple(8.0 * part for part in rotation.between(attitude, target)[1:])
            return Command(thrust, None, rates)
        return Command(thrust, target if self.kind == "attitude" else None)

    def _on_answer(self, time_ns, _event, output):
        if output and output.thrust is not None:
            asked = Command(0.0) if output.is_own else self.command
            rates = (output.rates or asked.rates) if self.kind == "rates" else None
            target = None if self.kind == "rates" else output.attitude or asked.attitude
            sent = Command(output.thrust, target, rates)
            self.pairs.append((self.command, sent))
            self.recorder.add_filtered(time_ns / 1e9, [sent])
            setpoint = Setpoint(self.settings.thrust_map.lift(sent.thrust), target, rates)
            self.body.command(time_ns / 1e9 + self._delay_s, setpoint)

    def log(self):
        """As the node's recording would give it."""
        return Flight("bag", "generic", 0, **self.recorder.signals())
