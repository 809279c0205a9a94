"""Takes timed events and says what to publish. The node, replay and simulation all drive this.

Each answer takes four steps: the witness weighs the evidence, the table gives the phase, the phase
gives the thrust, and the voice says whether it goes out.
"""

import math
from collections.abc import Callable
from typing import Any

from rcbf_filter._core.certificate import InfeasibleError
from rcbf_filter._core.order import larger, smaller
from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._errors import UserError
from rcbf_filter._settings import Settings
from rcbf_filter._settings.verdict import certify
from rcbf_filter._supervisor import calibrating, events
from rcbf_filter._supervisor.conditions import Condition
from rcbf_filter._supervisor.decider import Decider
from rcbf_filter._supervisor.decider import Step as Step
from rcbf_filter._supervisor.doubts import Doubts
from rcbf_filter._supervisor.events import Output
from rcbf_filter._supervisor.evidence import Evidence, Request, next_phase
from rcbf_filter._supervisor.flight import Flight
from rcbf_filter._supervisor.inputs import Inputs
from rcbf_filter._supervisor.passage import Hold
from rcbf_filter._supervisor.phases import COMING_DOWN, MOTORS_OFF, WITHOUT_BAND, Phase
from rcbf_filter._supervisor.setpoints.navigator import Navigator
from rcbf_filter._supervisor.setpoints.voice import SetpointVoice
from rcbf_filter._supervisor.setpoints.witness import SetpointWitness
from rcbf_filter._supervisor.voice import Voice
from rcbf_filter._supervisor.witness import Witness

_TICK_SHARE_OF_PERIOD = 0.8  # The rest is room for a late timer.
_CALM_SPEED_M_S, _CALM_ACCELERATION_M_S2 = 0.15, 1.0
_LAST_ZEROS_S = 0.3
_TIPPED_OVER_COS = 0.5


class Supervisor:
    """Send a Tick whenever `tick_interval_s` has passed since the last Command or Tick."""

    def __init__(self, settings: Settings, publish: Callable[[Output], None] | None = None) -> None:
        """`publish` gets each output the moment it is known, before the books are kept."""
        certify(settings)
        self._publish = publish
        self.tick_interval_s = _TICK_SHARE_OF_PERIOD * settings.loop.period
        self.inputs = inputs = Inputs(settings)
        self.conditions = inputs.conditions
        self.phase = Phase.WAITING
        self.flight = self._first_flight()
        self.step: Step | None = None
        self.flown_thrust: float | None = None
        """Replay sets this to the thrust that really flew, which explains the recorded motion."""
        self.turns_as_asked: bool = settings["shadow"]
        """The vehicle flies the controller's attitude and rates, and not the filter's."""
        self.now = 0.0
        """The supervisor's own time, which runs on smoothly when the clock jumps."""
        self._navigator = navigator = settings.setpoints and Navigator(inputs, settings.setpoints)
        self._witness = SetpointWitness(inputs) if navigator else Witness(inputs)
        self._voice = SetpointVoice(inputs) if navigator else Voice(inputs)
        self._decider, self._doubts = navigator or Decider(inputs), Doubts(inputs)
        self._shadow, self._thrust_map = settings["shadow"], settings.thrust_map
        self._deliverable_thrust = settings.deliverable_thrust
        self._longest_gap_s = larger(1.0, 10.0 * settings.loop.period)
        self._clock: float | None = None
        self._clock_offset = self._time_jump_s = self._answer_time = 0.0
        self._takers: dict[type, Callable[[float, Any], Output | None]] = {
            events.Altitude: self._take_altitude,
            events.Velocity: inputs.state.take_velocity,
            events.Attitude: self._take_attitude,
            events.Position: self._take_sideways,
            events.SideVelocity: self._take_sideways,
            events.Mode: inputs.autopilot.take_mode,
            events.Heartbeat: lambda t, _: inputs.commands.take_heartbeat(t),
            events.Rival: lambda t, rival: inputs.autopilot.take_rival(t, rival.topic),
            # These may be answered.
            events.Command: self._take_command,
            events.Setpoint: self._take_setpoint,
            events.AttitudeCommand: self._take_turn,
            events.RatesCommand: self._take_turn,
            events.Tick: lambda t, _: self._answer(t, is_command=False),
        }

    @property
    def settings(self) -> Settings:
        return self.inputs.settings

    def handle(self, clock: float, event: events.Event) -> Output | None:
        t = self.now if clock == self._clock else self._advance(clock)
        return self._takers[type(event)](t, event)

    def move_band(self, changes: dict[str, float]) -> None:
        """Glide to new walls. Raises a ValueError that gives the reason, and changes nothing."""
        if self.settings.walls is None and any(wall.startswith("walls.") for wall in changes):
            raise UserError("side walls cannot be added without a restart, with a walls section")
        settings = self.settings.changed(changes)
        for wall in changes:
            if (self.settings[wall] is None) != (settings[wall] is None):
                raise UserError(f"{wall} cannot be added or removed without a restart")
        # Not certify(): its search for other values would stall the loop for tenths of a second.
        if (fault := settings.fault()) is not None:
            raise InfeasibleError(f"Not certified: {fault}.")
        self.flight.move_walls(self.now, settings)
        self.inputs.settings = settings

    def follow_table(self, request: Request | None = None) -> None:
        """The only place where the phase changes. `Services` decides what may be requested."""
        before = self.phase
        self.phase = next_phase(before, Evidence(self.inputs, self.flight, request))
        self.inputs.autopilot.has_just_disarmed = False
        if self.phase is before:
            return
        self.flight.way_down = None
        if before is Phase.CALIBRATING and self.flight.calibration:
            self.flight.calibration.end(f"ended early: the phase became {self.phase.label}")
        if self.flight.course and self.phase is Phase.BRAKING:
            self.flight.forget_sent()
            self.flight.helm.forget()
        elif self.flight.course:
            self.flight.course.take_over = None
        if before is Phase.SINKING:
            self.flight.has_cleared_floor = False  # It may be down by now.
        if self.phase in MOTORS_OFF:
            self.flight.stop()

    def stop_obeying(self) -> None:
        """Before shutting down: fly by itself, so that the thrust left behind is a calm one."""
        self.inputs.commands.are_ignored = True

    @property
    def is_calm(self) -> bool:
        """Whether the latest output could be held for a while, or none is acting."""
        step, flight = self.step, self.flight
        if step and flight.course and flight.has_control and flight.is_proven and not self._shadow:
            speeds = (abs(axis.speed) for axis in flight.course.shaper.axes)
            return self.phase is not Phase.BRAKING and max(speeds) < self.inputs.limits.at_rest_m_s
        if step is None or self._shadow or flight.sent.lift is None or not flight.has_control:
            return True
        if step.thrust == 0.0 or not step.fallback:
            return step.fallback
        push = flight.sent.lift - GRAVITY + flight.envelope.wind(blind=False)
        side = self.inputs.side_state if step.sides and step.sides.hold is Hold.HELD else None
        return (
            flight.way_down is None
            and (side is None or abs(side.velocity) < side.at_rest_m_s)
            and abs(step.velocity - self.settings.band.rate) < _CALM_SPEED_M_S
            and abs(push) < _CALM_ACCELERATION_M_S2
        )

    @property
    def can_brake(self) -> bool:
        """False while only the shaping of setpoints keeps the vehicle from a wall."""
        course = self.flight.course
        return course is None or course.is_guarded

    def _first_flight(self) -> Flight:
        flight = Flight(self.inputs)
        if self.settings["start_in_air"]:
            flight.assume_flying(engage_floor=True)
        return flight

    def _advance(self, clock: float) -> float:
        if not math.isfinite(clock):
            raise ValueError(f"the time of an event must be finite, not {clock}")
        if self._clock is None:
            self._clock_offset = -clock
        elif not 0.0 <= (jump := clock - self._clock) <= self._longest_gap_s:
            # Ticks come every period, so a long gap is the clock's doing or a stall of ours.
            self._clock_offset = self.now - clock
            self._after_time_jump(jump)
        self._clock, self.now = clock, larger(self.now, clock + self._clock_offset)
        return self.now

    def _after_time_jump(self, jump_s: float) -> None:
        message = f"time jumped by {jump_s:+.3f} s: waiting for a new state"
        self.conditions.report(self.now, Condition.TIME_JUMP, message, jump_s)
        if self.flight.is_proven:
            self.flight.monitor.check_period(self.now, jump_s)
        self._time_jump_s = jump_s
        self.inputs.state.expire(self.now)
        if self.inputs.side_state:
            self.inputs.side_state.expire(self.now)
        self.flight.forget_sent()
        self.flight.helm.forget()
        self.flight.monitor.pause()

    def _take_altitude(self, t: float, sample: events.Altitude) -> None:
        state = self.inputs.state
        if not state.accepts(t, sample):
            return
        jump_s, self._time_jump_s = self._time_jump_s, 0.0
        if jump_s < 0.0 and not state.is_continued_by(sample):  # A bag or a simulator restarted.
            self.flight = self._first_flight()
        frame, matters = self.flight.frame, self.flight.may_be_flying
        frame.follow(t, state.take_altitude(t, sample, frame.offset_m, matters, bool(jump_s)))

    def _take_attitude(self, t: float, sample: events.Attitude) -> None:
        self.inputs.state.take_attitude(t, sample)
        flight = self.flight
        if flight.sides and flight.sides.state.heading_jumps(t, sample, flight.may_be_flying):
            flight.sides.forget()
            flight.helm.forget()

    def _take_sideways(self, t: float, sample: events.Position | events.SideVelocity) -> None:
        if self._navigator:
            self.inputs.whereabouts.take(sample)
        if not (sides := self.flight.sides):
            return
        if isinstance(sample, events.Position):
            sides.state.take_position(t, sample, sides.frames, self.flight.may_be_flying)
        else:
            sides.state.take_velocity(t, sample)

    def _take_command(self, t: float, command: events.Command) -> Output | None:
        self.inputs.commands.take(t, command)
        return self._answer(t, is_command=True)

    def _take_setpoint(self, t: float, setpoint: events.Setpoint) -> Output | None:
        self.inputs.commands.take_setpoint(t, setpoint)
        return self._answer(t, is_command=True)

    def _take_turn(
        self, t: float, asked: events.AttitudeCommand | events.RatesCommand
    ) -> Output | None:
        return self._send(self._voice.steer(t, self.phase, self.flight, self.step, asked))

    def _answer(self, t: float, is_command: bool) -> Output | None:
        inputs, state = self.inputs, self.inputs.state
        elapsed, self._answer_time = t - self._answer_time, t
        state.coast(t, self.flight.expected_acceleration)
        if inputs.side_state:
            lift, is_aloft = self.flight.expected_lift, self.flight.is_aloft
            inputs.side_state.coast(t, state.attitude(t), lift, is_aloft)
        if state.freeze.altitude_repeats:
            state.watch_repeats(t, elapsed, self.flight.footing)
        self._witness.watch(self.flight, t, elapsed)
        if self.flight.is_over:
            self.flight = self.flight.successor(t)
        flight = self.flight
        if inputs.commands.has_any and not inputs.commands.are_usable(t):
            self._forget_old_commands(t)
        if self.phase is Phase.CALIBRATING and flight.calibration:
            calibrating.watch(inputs, flight, flight.calibration, t)
        if self._navigator and state.is_known:
            self._navigator.look(t, elapsed, self.phase, flight)
        self.follow_table()
        if self._shadow and self.phase in (Phase.CRASHED, Phase.LOCKED):
            self.follow_table(Request.RESUME)  # It only watches, so nothing is latched.
        phase = self.phase
        step = self._decider.decide(t, elapsed, phase, flight) if state.is_known else None
        output = self._send(self._voice.say(t, phase, flight, step, is_command))
        if step is not None:
            self._note_sent(t, elapsed, step, output)
            self._doubts.report(t, elapsed, phase, flight, step)
        if phase is not Phase.HANDED_OVER:
            inputs.autopilot.report(t, phase in MOTORS_OFF and not flight.may_be_flying)
        self.step = None if phase in WITHOUT_BAND else step
        state.is_fresh = False
        return output

    def _send(self, output: Output | None) -> Output | None:
        if output and self._publish:
            self._publish(output)
        return output

    def _forget_old_commands(self, t: float) -> None:
        """So that nothing goes out unasked when it is next armed, given control or taken off."""
        flight, commands = self.flight, self.inputs.commands
        has_finished = (
            self.settings.profile.has_own_pilot
            and not flight.may_be_flying
            and smaller(commands.silent_s(t), flight.sent.zero_s) > _LAST_ZEROS_S
        )
        if flight.course:  # A setpoint that stands needs no zero after it.
            has_finished = not flight.may_be_flying
        if has_finished or not flight.has_control:
            commands.forget()

    def _note_sent(self, t: float, elapsed: float, step: Step, output: Output | None) -> None:
        flight, commands = self.flight, self.inputs.commands
        thrust = output.thrust if output else None
        if step.reshaped and thrust is None:
            flight.sent.lift, flight.sent.thrust_lift = None, 0.0
            is_sent = bool(output and output.setpoint)
            flight.sent.is_own = step.fallback and flight.may_be_flying and is_sent
            return
        if (self._shadow or self.phase is Phase.WAITING) and thrust is None:
            # Only commands are answered there, and the last one goes on acting.
            is_acting = flight.sent.lift is not None and commands.has_any
            thrust = (commands.thrust if self._shadow else 0.0) if is_acting else None
        if thrust is not None and self._shadow:
            thrust = self._deliverable(thrust)
        law = (flight.sides and flight.sides.law) or flight.envelope.law
        law.sent(step.thrust if thrust is None else thrust, step.cos_tilt)
        if flight.sides and step.sides:
            side, holds = flight.sides.state, step.sides.hold in (Hold.HELD, Hold.NO_PLAN)
            is_steering = holds and flight.has_control and bool(step.sides.acting or step.fallback)
            flight.sides.runaway.watch(elapsed, side.velocity, side.acceleration, is_steering)
        if self.flown_thrust is not None and flight.has_control:
            thrust = self._deliverable(self.flown_thrust)
        if not flight.can_turn:
            flight.helm.forget()
        elif self.turns_as_asked:
            flight.helm.flown_as_asked(step.steered)
        sent = flight.sent
        sent.is_own = step.fallback and flight.may_be_flying and thrust is not None
        if self.phase is Phase.BRAKING:  # That does not count toward a hand-over.
            sent.is_own = not commands.are_usable(t)
        sent.is_raised = step.thrust > step.nominal
        sent.is_aslant = step.cos_tilt < self._thrust_map.least_cos_tilt
        sent.is_tipped_over = sent.is_aslant and step.cos_tilt < _TIPPED_OVER_COS
        if thrust is None:
            sent.lift, sent.thrust_lift = None, 0.0
        else:
            vertical = self._thrust_map.acceleration(thrust, step.cos_tilt) + GRAVITY
            flight.note_sent(elapsed, self._thrust_map.lift(thrust), vertical)
        state = self.inputs.state
        is_measured = state.is_fresh and not (state.freeze.altitude_repeats or flight.blind_s)
        if not flight.is_proven:
            flight.envelope.forget_wind()
        elif is_measured and flight.is_aloft and self.phase not in COMING_DOWN:
            flight.envelope.average_wind(elapsed)

    def _deliverable(self, thrust: float) -> float:
        least, most = self._deliverable_thrust
        return larger(least, smaller(most, thrust))
