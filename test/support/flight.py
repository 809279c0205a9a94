"""The supervisor in closed loop with the simulated world, with a hand on every event."""

from rcbf_filter._sim.fast import events_of
from rcbf_filter._sim.world import World
from rcbf_filter._supervisor.driver import Driver
from rcbf_filter._supervisor.events import Command
from rcbf_filter._supervisor.phases import Phase
from rcbf_filter._supervisor.supervisor import Supervisor
from support.reference import indoor

ON_GROUND = {"sim.ground": 0.0, "sim.start_altitude": 0.0, "sim.tilt_deg": 0.0}
NORMALISED = {
    "vehicle.mass": None,
    "vehicle.hover_thrust": 0.4,
    "vehicle.thrust_min": 0.1,
    "vehicle.thrust_max": 0.9,
}
SILENT = object()


class Flight:
    def __init__(self, changes=None, world_changes=None):
        self.settings = indoor({"sim.controller": "pd", **(changes or {})})
        self.world = World(self.settings.changed(world_changes or {}))
        self.plant = self.world.plant
        self.supervisor = Supervisor(self.settings)
        self.logged, self.reports, self.outputs, self.rows = [], [], [], []
        self.supervisor.conditions.on_begin = lambda _, c, text: self.logged.append((c.label, text))
        self.supervisor.conditions.on_report = lambda t, c, *_: self.reports.append((t, c.label))
        self.driver = Driver(self.supervisor, self._on_answer)
        self.clock_offset_ns = 0

    def _on_answer(self, _time_ns, _event, output):
        if output:
            self.outputs.append(output)
            if output.thrust is not None:
                self.world.actuate(output.thrust)

    def feed(self, event):
        self.driver.feed(self.world.time_ns + self.clock_offset_ns, event)

    def run(self, seconds, command=None, tamper=lambda event: event):
        """`command` is a thrust, a Command, a function of the sample, SILENT, or None for PD.

        `tamper` changes each event, or drops it by returning None.
        """
        self.outputs, first = [], len(self.rows)
        for _ in range(max(1, round(seconds * 1e9 / self.world.step_ns))):
            sample = self.world.sense()
            events = events_of(sample._replace(nominal=None))
            wanted = command(sample) if callable(command) else command
            wanted = sample.nominal if wanted is None else wanted
            if wanted is not SILENT:
                events.append(wanted if isinstance(wanted, Command) else Command(wanted))
            self.driver.advance(sample.time_ns + self.clock_offset_ns)
            for event in filter(None, map(tamper, events)):
                self.feed(event)
            self.rows.append(self.world.advance())
        return self.rows[first:]

    @property
    def thrusts(self):
        """Of the latest run."""
        return [output.thrust for output in self.outputs if output.thrust is not None]

    @property
    def active(self):
        return {c.label for c in self.supervisor.conditions.active(self.supervisor.now)}

    @property
    def labels(self):
        return [label for label, _ in self.logged]

    @property
    def held(self):
        return self.plant.least_margin >= 0.0


def flying(changes=None, world_changes=None):
    flight = Flight(changes, world_changes)
    flight.run(2.0)
    assert flight.supervisor.phase is Phase.FLYING
    return flight


def only(kind, change):
    """A tamper that applies to one kind of event."""
    return lambda event: change(event) if isinstance(event, kind) else event


def descend(sample, hover=9.81, speed=0.4):
    return hover * (1.0 - 0.4 * (sample.velocity + speed))
