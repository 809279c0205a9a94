"""Replay a bag of position or velocity setpoints through the supervisor."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from rcbf_filter._core.clip import SIDE_WALLS
from rcbf_filter._errors import UserError
from rcbf_filter._logs.bags.bag import Bag
from rcbf_filter._logs.bags.events import BagEvents
from rcbf_filter._logs.limits import MAX_DURATION_S
from rcbf_filter._replay.run import CLOCK_START_NS
from rcbf_filter._settings import Settings
from rcbf_filter._supervisor import services
from rcbf_filter._supervisor.conditions import Condition
from rcbf_filter._supervisor.driver import Driver
from rcbf_filter._supervisor.events import Altitude, Event, Mode, Output, Setpoint, Velocity
from rcbf_filter._supervisor.flight import Wish
from rcbf_filter._supervisor.limits import Limits
from rcbf_filter._supervisor.phases import Phase
from rcbf_filter._supervisor.supervisor import Step, Supervisor

COLUMNS = (
    *("time_s", "phase", "action", "change_m_s2"),
    *(f"{part}_{axis}" for part in ("position", "velocity", "acceleration") for axis in "xyz"),
)
_SAME_EPISODE_S = 1.0
_HARDEST_LANDING_M_S = 2.0


class SetpointReplay:
    """A bag that no filter changed is replayed in shadow mode, since that is how it flew."""

    def __init__(
        self,
        path: Path,
        settings: Settings,
        bag_options: Mapping[str, Any] | None = None,
        namespace: str | None = None,
    ) -> None:
        self.rows: list[tuple[Any, ...]] = []
        """One for each setpoint of the controller's, with COLUMNS."""
        self._margins: dict[str, float] = {}
        self._faults: list[dict[str, Any]] = []
        self._open: dict[Condition, dict[str, Any]] = {}
        self._flying_s = self._time_s = 0.0
        self._changed = self._in_flight = self._take_overs = 0
        self._was_braking = False
        with Bag(path) as bag:
            options = {**settings.values, "stack": settings["stack"], **(bag_options or {})}
            events = BagEvents(bag, options, namespace)
            self.warnings, self.topics = events.warnings, events.wiring.topics
            self._supervisor = Supervisor(
                settings if events.was_filtered else settings.changed({"shadow": True})
            )
            self._supervisor.conditions.on_report = self._keep_report
            self._play(events, _landings_ns(events, settings))

    def result(self) -> dict[str, Any]:
        crossed = sorted(wall for wall, metres in self._margins.items() if metres < 0.0)
        return {
            "ok": self._flying_s > 0.0 and not crossed,
            "flying_s": self._flying_s,
            "crossed": crossed,
            "least_margins": self._margins,
            "setpoints": self._in_flight,
            "changed": self._changed,
            "take_overs": self._take_overs,
            "faults": self._faults,
        }

    def _play(self, events: BagEvents, landings_ns: list[int]) -> None:
        supervisor = self._supervisor
        driver = Driver(supervisor, self._keep_step)
        if "status" not in self.topics:
            driver.feed(CLOCK_START_NS, Mode(offboard=True))
        for time_ns, event in events:
            # A bag does not hold the calls to the node's services.
            if landings_ns and time_ns >= landings_ns[0]:
                supervisor.flight.wish = Wish.RELEASE
                del landings_ns[0]
            if supervisor.phase is Phase.HANDED_OVER:
                with suppress(UserError):
                    services.resume(supervisor)
            driver.feed(CLOCK_START_NS + time_ns, event)

    def _keep_step(self, time_ns: int, event: Event, _output: Output | None) -> None:
        supervisor, time_s = self._supervisor, (time_ns - CLOCK_START_NS) / 1e9
        step, elapsed, self._time_s = supervisor.step, time_s - self._time_s, time_s
        is_braking = supervisor.phase is Phase.BRAKING
        self._take_overs += is_braking and not self._was_braking
        self._was_braking = is_braking
        if step is None or step.reshaped is None:
            return
        is_flying = supervisor.flight.is_aloft and supervisor.flight.has_control
        if is_flying:
            self._flying_s += elapsed
            for wall, metres in _margins(step):
                self._margins[wall] = min(metres, self._margins.get(wall, math.inf))
        if isinstance(event, Setpoint):
            setpoint, change = step.reshaped
            numbers = (value for part in setpoint.parts for value in part)
            self.rows.append((time_s, supervisor.phase.label, step.status.value, change, *numbers))
            self._in_flight += is_flying
            self._changed += is_flying and (step.fallback or change > 0.0)

    def _keep_report(self, _t: float, condition: Condition, message: str, _: float | None) -> None:
        if not self._supervisor.flight.is_proven:
            return
        fault = self._open.get(condition)
        if fault is None or self._time_s - fault["end_s"] > _SAME_EPISODE_S:
            fault = {"name": condition.label, "start_s": self._time_s, "message": message}
            self._faults.append(fault)
            self._open[condition] = fault
        fault["end_s"] = self._time_s


def _margins(step: Step) -> list[tuple[str, float]]:
    margins = [("ceiling", step.band_upper - step.altitude)]
    margins += [("floor", step.altitude - step.band_lower)] * step.floor_engaged
    if step.sides and step.sides.is_placed:
        margins += zip((wall.value for wall in SIDE_WALLS), step.sides.margins, strict=True)
    return [(wall, metres) for wall, metres in margins if math.isfinite(metres)]


def _landings_ns(events: Iterable[tuple[int, Event]], settings: Settings) -> list[int]:
    """When each gentle descent that ends where the bag began comes near the floor."""
    landings: list[int] = []
    ground, began_ns, sink_m_s = None, None, 0.0
    lowest_m = settings.get("band.lower", -math.inf) + settings.shaping.spans()[2].lower.rest_m
    is_relative, near_m = settings["band.relative_to"] == "takeoff", Limits(settings).level_m
    for time_ns, event in events:
        if time_ns > MAX_DURATION_S * 1e9:
            raise UserError("the bag spans too many hours. If its clock jumps, split it there.")
        if isinstance(event, Velocity) and event.valid:
            sink_m_s = -event.metres_per_s
        if not (isinstance(event, Altitude) and event.valid and math.isfinite(event.metres)):
            continue
        ground = event.metres if ground is None else ground
        if event.metres - ground * is_relative >= lowest_m - near_m:
            began_ns = time_ns
        elif began_ns is not None and abs(event.metres - ground) <= near_m:
            landings += [began_ns] * (sink_m_s < _HARDEST_LANDING_M_S)
            began_ns = None
    return landings
