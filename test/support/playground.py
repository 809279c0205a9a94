"""The launch file's flight, without ROS."""

from rcbf_filter._sim.fast import events_of
from rcbf_filter._sim.playground import playground
from rcbf_filter._sim.summary import Summary
from rcbf_filter._sim.turning import world_for
from rcbf_filter._supervisor.driver import Driver
from rcbf_filter._supervisor.supervisor import Supervisor

ARGUMENTS = {
    **dict.fromkeys(("settings", "duration"), ""),
    **dict.fromkeys(("plot", "report"), "none"),
    "scenario": "indoor",
    "filter": "true",
    "start": "ground",
}


class Play:
    """As the two nodes do it. With `tells`, the world hears of what the filter is asked."""

    def __init__(self, tells=True, **arguments):
        settings = playground(ARGUMENTS | arguments)
        self.world, self.supervisor = world_for(settings), Supervisor(settings)
        self._driver, self.tells = Driver(self.supervisor, self._actuate), tells
        self.summary, self.alarms = Summary(), set()
        self.supervisor.conditions.on_begin = lambda _, what, __: self.alarms.add(what.label)

    def _actuate(self, _time_ns, _event, output):
        if output:
            self.world.steer(output.attitude, output.rates)
        if output and output.thrust is not None:
            self.world.actuate(output.thrust)

    def fly(self, seconds, *twist):
        if twist:
            self.world.pilot.drive(*twist)
        for _ in range(round(seconds * 1e9 / self.world.step_ns)):
            sample = self.world.sense()
            for event in events_of(sample):
                self._driver.feed(sample.time_ns, event)
            if self.tells:
                self.world.cage.follow_phase(self.supervisor.phase.label)
            self.summary.add(row := self.world.advance())
        return row

    def move(self, changes, in_the_filter=True):
        if in_the_filter:
            self.supervisor.move_band(changes)
        if self.tells:
            self.world.cage.move(self.world.elapsed_s, changes, self.world.is_standing)
