"""Feed a logged flight to the supervisor, and keep every decision."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from rcbf_filter._core.clip import Status
from rcbf_filter._errors import UserError
from rcbf_filter._logs import Flight
from rcbf_filter._logs.flight import UNKNOWN
from rcbf_filter._logs.series import Array, good_samples
from rcbf_filter._progress import Progress
from rcbf_filter._replay.episodes import Episodes
from rcbf_filter._replay.flown import find_flown
from rcbf_filter._replay.hops import Hop
from rcbf_filter._replay.onboard import as_offboard, only_while_hovering
from rcbf_filter._replay.record import ACTIONS, STANDBY, STEP, Replay, pack_step
from rcbf_filter._replay.side_steps import SIDE_STEP, pack_side_step
from rcbf_filter._replay.survey import survey
from rcbf_filter._replay.thinning import fill_in
from rcbf_filter._replay.turns import FlownTurns, with_turns
from rcbf_filter._settings import Settings
from rcbf_filter._supervisor import services
from rcbf_filter._supervisor.conditions import Condition
from rcbf_filter._supervisor.driver import Driver
from rcbf_filter._supervisor.events import Command, Event, Mode, Output, Tick
from rcbf_filter._supervisor.evidence import Request
from rcbf_filter._supervisor.flight import Wish
from rcbf_filter._supervisor.phases import MOTORS_OFF, Phase
from rcbf_filter._supervisor.supervisor import Supervisor

CLOCK_START_NS = 1_000_000_000
"""Where the log's start lies on the supervisor's clock. ROS takes zero for "no clock yet"."""

_FALLBACK = ACTIONS.index("fallback")
_ACTION_OF_STATUS = {status: index for index, status in enumerate(Status)}

_BATCH = 4096
_TIME_TO_NOTICE_FLIGHT_S = 0.5
_PROGRESS_EVERY_S = 5.0


def replay_flight(flight: Flight, settings: Settings, interpolate: bool | None = None) -> Replay:
    """By default only an autopilot's own log is interpolated. Raises if not certified."""
    supervisor, logged = Supervisor(settings), flight
    if interpolate is None:
        interpolate = flight.is_onboard
    if flight.is_onboard:
        flight = as_offboard(flight, settings)
    flight = only_while_hovering(flight)
    flight, interpolated_s = fill_in(flight, settings) if interpolate else (flight, {})
    flight = with_turns(flight, settings)
    flown = find_flown(flight, settings)
    supervisor.turns_as_asked = not flown.was_filtered or settings["shadow"]
    surveyed = survey(logged, flight, settings)
    del logged  # An hour of its commands takes 50 MB.
    turns = None if supervisor.turns_as_asked else FlownTurns(flight, settings)
    first_altitude = float(good_samples(flight.altitude, "metres")[1][0])
    run = _Run(supervisor, surveyed.hops, first_altitude, turns)
    delivered = np.clip(flown.thrust, *settings.deliverable_thrust)
    with Progress("replaying") as progress:
        run.play(flight, _pairs(flown.time_s, delivered), progress)
    steps = np.frombuffer(run.steps, STEP)
    if not len(steps):
        raise UserError(
            "the filter could decide nothing in this log: it never had both a good altitude and "
            "a good velocity, or, for a band relative to take-off, never saw the take-off."
        )
    for drift in surveyed.drifts:
        run.episodes.add_unless_reported(drift)
    return Replay(
        settings,
        flight,
        flown,
        surveyed,
        steps,
        np.frombuffer(run.side_steps, SIDE_STEP),
        run.episodes.all,
        interpolated_s,
        supervisor.flight.envelope.floor_clearance_m,
        run.first_other_turn_s,
    )


class _Run:
    def __init__(
        self,
        supervisor: Supervisor,
        hops: list[Hop],
        first_altitude: float,
        turns: FlownTurns | None,
    ) -> None:
        self.steps, self.side_steps, self.episodes = bytearray(), bytearray(), Episodes(hops)
        self._supervisor, self._hops, self._turns = supervisor, hops, turns
        self._nominal, self._first_altitude = math.nan, first_altitude
        self.first_other_turn_s: float | None = None
        self._log_minus_own_time_s = 0.0  # The supervisor's own time skips a jump of the clock.
        supervisor.conditions.on_report = self._keep_report

    def play(
        self, flight: Flight, flown: Iterator[tuple[float, float]], progress: Progress
    ) -> None:
        supervisor = self._supervisor
        driver = Driver(supervisor, self._keep_step)
        driver.advance(CLOCK_START_NS)
        # A log that does not tell the flight mode is taken as flown offboard.
        tells_mode = np.any(flight.mode["offboard"] != UNKNOWN)
        driver.feed(CLOCK_START_NS, Mode() if tells_mode else Mode(offboard=True))
        cues = iter(self._cues(flight.duration_s, progress))
        cue_s, cue = next(cues)
        flown_s, flown_thrust = next(flown)
        feed = driver.feed
        for time_s, event in flight.events(horizontal=supervisor.settings.walls is not None):
            time_ns = CLOCK_START_NS + round(time_s * 1e9)
            while flown_s <= time_s:
                driver.advance(CLOCK_START_NS + round(flown_s * 1e9) - 1)
                supervisor.flown_thrust = flown_thrust
                flown_s, flown_thrust = next(flown)
            while cue_s <= time_s:
                cue()
                cue_s, cue = next(cues)
            feed(time_ns, event)

    def _cues(
        self, duration_s: float, progress: Progress
    ) -> list[tuple[float, Callable[[], None]]]:
        """What to do on the way. A log does not hold the pilot's calls to the node's services."""
        cues: list[tuple[float, Callable[[], None]]] = [(math.inf, lambda: None)]
        if self._supervisor.settings["band.relative_to"] == "takeoff":
            cues.extend((hop.start_s, self._assume_standing) for hop in self._hops[:1])
        for hop in self._hops:
            if hop.took_off_at is not None:
                cues.append((hop.start_s, partial(self._place_walls, hop.took_off_at)))
            cues.append((hop.start_s, partial(self._wish, Wish.FLY)))
            if hop.end_s - hop.start_s > _TIME_TO_NOTICE_FLIGHT_S:
                cues.append((hop.start_s + _TIME_TO_NOTICE_FLIGHT_S, self._assume_flying))
            if hop.release_s is not None:
                cues.append((hop.release_s, partial(self._wish, Wish.RELEASE)))
        for time_s in np.arange(0.0, duration_s, _PROGRESS_EVERY_S).tolist():
            cues.append((time_s, partial(progress.update, time_s / duration_s)))
        return sorted(cues, key=lambda cue: cue[0])

    def _wish(self, wish: Wish) -> None:
        self._supervisor.flight.wish = wish

    def _assume_standing(self) -> None:
        """A log may begin with the take-off itself."""
        flight = self._supervisor.flight
        if flight.lacks_takeoff_point:
            flight.ground.stand_at(self._first_altitude)

    def _place_walls(self, position_m: complex) -> None:
        """Likewise, for walls that are relative to take-off."""
        sides = self._supervisor.flight.sides
        if sides and sides.origin is None:
            sides.origin = sides.box.walls.to_room(position_m.real, position_m.imag)

    def _assume_flying(self) -> None:
        """A log that starts in a still hover on little thrust looks like standing."""
        self._supervisor.flight.assume_flying(engage_floor=False)

    def _keep_step(self, time_ns: int, event: Event, _output: Output | None) -> None:
        if type(event) is Command:
            self._nominal = event.thrust
        elif type(event) is not Tick:
            return
        supervisor, time_s = self._supervisor, (time_ns - CLOCK_START_NS) / 1e9
        self._log_minus_own_time_s = time_s - supervisor.now
        phase, step = supervisor.phase, supervisor.step
        if step is None:
            return
        if not supervisor.flight.has_control:
            action = STANDBY
        elif step.fallback:
            action = STANDBY if math.isnan(self._nominal) and not step.airborne else _FALLBACK
        else:
            action = _ACTION_OF_STATUS[step.status]
        turn, flight = step.steered.turn, supervisor.flight
        if self._turns and flight.can_turn and (flown := self._turns.instead_of(time_s, turn)):
            self.first_other_turn_s = self.first_other_turn_s or time_s
            flight.helm.barrier.flown_instead(*flown)
        # The node waits to be told; a replay would stay silent for the rest of the log.
        if phase is Phase.HANDED_OVER:
            with suppress(UserError):
                services.resume(supervisor)
        elif phase in MOTORS_OFF:
            supervisor.follow_table(Request.RESUME)
        self.steps += pack_step(
            time_s,
            step.thrust,
            self._nominal,
            step.thrust_lower,
            step.thrust_upper,
            step.band_lower,
            step.band_upper,
            step.steered.attitude_change_deg,
            step.steered.rates_change_deg,
            action,
            _ACTION_OF_STATUS[turn.status],
            flight.floor_is_engaged,
        )
        if step.sides and (sides := flight.sides):
            self.side_steps += pack_side_step(step.sides, sides.origin is not None)

    def _keep_report(
        self, own_time_s: float, condition: Condition, message: str, measured: float | None
    ) -> None:
        self.episodes.add(own_time_s + self._log_minus_own_time_s, condition, message, measured)


def _pairs(times_s: Array, values: Array) -> Iterator[tuple[float, float]]:
    """As plain numbers, without holding them all, and with a last one that is never due."""
    for start in range(0, len(times_s), _BATCH):
        batch = slice(start, start + _BATCH)
        yield from zip(times_s[batch].tolist(), values[batch].tolist(), strict=True)
    yield math.inf, math.nan
