"""Whether a decision goes out, and with what attitude and heartbeat."""

import math

from rcbf_filter._core.rotation import Quaternion, Vector
from rcbf_filter._supervisor.conditions import Condition
from rcbf_filter._supervisor.decider import Step
from rcbf_filter._supervisor.events import AttitudeCommand, Output, RatesCommand
from rcbf_filter._supervisor.flight import Flight
from rcbf_filter._supervisor.helm import Steered, plain_level
from rcbf_filter._supervisor.inputs import Inputs
from rcbf_filter._supervisor.phases import IN_CONTROL, MOTORS_OFF, STANDING_BY, WITHOUT_BAND, Phase

_HEARTBEAT_INTERVAL_S = 0.05


class Voice:
    def __init__(self, inputs: Inputs) -> None:
        self.inputs, self._profile = inputs, inputs.settings.profile
        self.shadow = inputs.settings["shadow"]
        self._heartbeat_time = -math.inf
        self._is_rewritten = False
        self._sent_apart: tuple[Quaternion | None, Vector | None] = None, None

    def say(
        self, t: float, phase: Phase, flight: Flight, step: Step | None, is_command: bool
    ) -> Output | None:
        commands = self.inputs.commands
        if phase is Phase.STOPPED or (phase in MOTORS_OFF and not self.shadow):
            # Without a heartbeat PX4's failsafe would start the motors again.
            beats = self.beats(t, self._profile.has_heartbeat)
            off = plain_level(self.inputs.state.attitude(t))
            return Output(0.0, off.target, off.rates, beats, is_own=True)
        if self.shadow:
            return self.pass_on(t, is_command)
        if step is None or phase in WITHOUT_BAND:
            # Zero is safe on the ground, and it also unlocks a Crazyflie.
            is_zero = is_command and commands.are_usable(t) and commands.thrust == 0.0
            is_heard = phase is Phase.WAITING and self._is_heard(t) and flight.may_be_standing(t)
            if not (is_zero and is_heard):
                return None
            steered = flight.helm.obey(t, self.inputs.state.attitude(t), flight.may_be_flying)
            flight.helm.forget()
            return Output(0.0, *self._changes(steered, is_command))
        speaks = self.speaks(t, phase, flight, step)
        beats = self._profile.has_heartbeat and self.beats(
            t, self.asks_for_control(t, phase, flight)
        )
        if not speaks:
            return Output(heartbeat=beats)
        if not step.fallback:
            return Output(step.thrust, *self._changes(step.steered, is_command), beats)
        self._sent_apart = None, None
        turn = step.steered.turn
        return Output(step.thrust, turn.target, turn.rates, beats, is_own=True)

    def _changes(
        self, steered: Steered, is_command: bool
    ) -> tuple[Quaternion | None, Vector | None]:
        """What to write into the controller's message, which otherwise passes bit for bit."""
        commands, turn = self.inputs.commands, steered.turn
        sent = turn.target, turn.rates
        if commands.come_apart:  # A held command is safe only while it is filtered anew.
            is_new, self._sent_apart = sent != self._sent_apart, sent
            return sent if is_new and self.inputs.autopilot.offboard else (None, None)
        is_changed = turn.target is not steered.target or turn.rates is not steered.rates
        # A tick sends the same message again, with whatever was last written into it.
        was_rewritten = commands.was_normalised if is_command else self._is_rewritten
        self._is_rewritten = is_changed or was_rewritten
        return sent if self._is_rewritten else (None, None)

    def speaks(self, t: float, phase: Phase, flight: Flight, step: Step) -> bool:
        """Whether a setpoint goes out."""
        if phase in IN_CONTROL:
            return flight.has_a_say
        if phase in STANDING_BY:
            return self._is_heard(t) and not step.fallback
        # PX4 keeps the last thrust until its failsafe starts, so keep that one safe.
        is_held = self._profile.has_heartbeat and flight.has_control and flight.has_a_say
        return phase is Phase.HANDED_OVER and is_held

    def steer(
        self,
        t: float,
        phase: Phase,
        flight: Flight,
        step: Step | None,
        asked: AttitudeCommand | RatesCommand,
    ) -> Output | None:
        """Answer an attitude or rates that come on a topic of their own."""
        commands, autopilot = self.inputs.commands, self.inputs.autopilot
        is_rates, attitude = isinstance(asked, RatesCommand), self.inputs.state.attitude(t)
        # Out of a thrust mode they may be a position or a speed.
        if not (autopilot.offboard and autopilot.takes_rates in (None, is_rates)):
            return _as_it_came(asked)
        if isinstance(asked, RatesCommand):
            commands.take_rates(t, asked.rates)
        else:
            commands.take_target(t, asked.attitude, attitude)
        if self.shadow and phase is not Phase.STOPPED:
            return _as_it_came(asked)
        is_overruled = step is not None and step.fallback and flight.may_be_flying
        if is_overruled or phase in MOTORS_OFF or phase is Phase.HANDED_OVER:
            return None
        if step and step.sides and step.sides.is_in_use:
            self._sent_apart = None, None  # A lean is safe only with a thrust, so it waits for one.
            return None
        turn = flight.helm.obey(t, attitude, flight.may_be_flying).turn
        self._sent_apart = turn.target, turn.rates
        return Output(None, turn.target, turn.rates)

    def pass_on(self, t: float, is_command: bool) -> Output:
        commands, autopilot = self.inputs.commands, self.inputs.autopilot
        is_usable = commands.are_usable(t)
        is_heard = autopilot.takes_stream or autopilot.offboard is None
        is_asked = self._profile.has_heartbeat and (is_usable or commands.has_heartbeat(t))
        return Output(
            commands.thrust if is_command and is_usable and is_heard else None,
            heartbeat=self.beats(t, is_asked and not autopilot.has_rival(t)),
        )

    def _is_heard(self, t: float) -> bool:
        return self.inputs.autopilot.takes_stream and not self.inputs.autopilot.has_rival(t)

    def asks_for_control(self, t: float, phase: Phase, flight: Flight) -> bool:
        commands, autopilot = self.inputs.commands, self.inputs.autopilot
        if phase is Phase.HANDED_OVER or autopilot.offboard is None or autopilot.has_rival(t):
            return False
        if phase in IN_CONTROL and flight.may_be_flying:
            return True
        if commands.are_usable(t):
            return not (flight.blind_s and flight.may_be_flying)
        return self.may_pass_heartbeat(t, flight)

    def may_pass_heartbeat(self, t: float, flight: Flight) -> bool:
        """While there is no command to go with it."""
        commands = self.inputs.commands
        if commands.has_heartbeat(t) and flight.may_be_flying:
            message = "a heartbeat with no setpoints would freeze the thrust: send both"
            self.inputs.conditions.report(t, Condition.HEARTBEAT_WITHHELD, message)
        return commands.has_heartbeat(t) and not flight.may_be_flying

    def beats(self, t: float, is_wanted: bool) -> bool:
        if is_due := is_wanted and t - self._heartbeat_time >= _HEARTBEAT_INTERVAL_S:
            self._heartbeat_time = t
        return is_due


def _as_it_came(asked: AttitudeCommand | RatesCommand) -> Output | None:
    if not all(map(math.isfinite, asked[0])):
        return None
    if isinstance(asked, RatesCommand):
        return Output(rates=asked.rates)
    return Output(attitude=asked.attitude)
