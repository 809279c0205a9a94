"""Whether a decision goes out, and with what attitude and heartbeat."""

import math

from rcbf_filter._core import rotation
from rcbf_filter._supervisor.conditions import Condition
from rcbf_filter._supervisor.decider import Step
from rcbf_filter._supervisor.events import Output
from rcbf_filter._supervisor.flight import Flight
from rcbf_filter._supervisor.inputs import Inputs
from rcbf_filter._supervisor.phases import IN_CONTROL, MOTORS_OFF, STANDING_BY, WITHOUT_BAND, Phase

_HEARTBEAT_INTERVAL_S = 0.05
_LEVELLING_GAIN = 3.0  # rad/s for each radian of tilt.


class Voice:
    def __init__(self, inputs: Inputs) -> None:
        self._inputs, self._profile = inputs, inputs.settings.profile
        self._shadow = inputs.settings["shadow"]
        self._heartbeat_time = -math.inf

    def say(
        self, t: float, phase: Phase, flight: Flight, step: Step | None, is_command: bool
    ) -> Output | None:
        commands = self._inputs.commands
        if phase is Phase.STOPPED or (phase in MOTORS_OFF and not self._shadow):
            # Without a heartbeat PX4's failsafe would start the motors again.
            beats = self._beats(t, self._profile.has_heartbeat)
            return Output(0.0, self._level(t), (0.0, 0.0), beats)
        if self._shadow:
            return self._pass_on(t, is_command)
        if step is None or phase in WITHOUT_BAND:
            # Zero is safe on the ground, and it also unlocks a Crazyflie.
            is_zero = is_command and commands.are_usable(t) and commands.thrust == 0.0
            is_heard = phase is Phase.WAITING and self._is_heard(t) and flight.may_be_standing(t)
            return Output(0.0, commands.limited_attitude) if is_zero and is_heard else None
        speaks = self.speaks(t, phase, flight, step)
        beats = self._profile.has_heartbeat and self._beats(
            t, self._asks_for_control(t, phase, flight)
        )
        if not speaks:
            return Output(heartbeat=beats)
        if not step.fallback:
            return Output(step.thrust, commands.limited_attitude, None, beats)
        up_x, up_y, _ = rotation.world_z_in_body(self._inputs.state.attitude(t) or rotation.LEVEL)
        rates = (-_LEVELLING_GAIN * up_y, _LEVELLING_GAIN * up_x)
        return Output(step.thrust, self._level(t), rates, beats)

    def speaks(self, t: float, phase: Phase, flight: Flight, step: Step) -> bool:
        """Whether a setpoint goes out."""
        if phase in IN_CONTROL:
            return flight.has_a_say
        if phase in STANDING_BY:
            return self._is_heard(t) and not step.fallback
        # PX4 keeps the last thrust until its failsafe starts, so keep that one safe.
        is_held = self._profile.has_heartbeat and flight.has_control and flight.has_a_say
        return phase is Phase.HANDED_OVER and is_held

    def pass_attitude(
        self, t: float, phase: Phase, flight: Flight, step: Step | None, asked: rotation.Quaternion
    ) -> Output | None:
        commands = self._inputs.commands
        if phase is not Phase.STOPPED and (self._shadow or not self._inputs.autopilot.offboard):
            # Out of a thrust mode it may be a position, and not a tilt.
            return Output(attitude=asked) if all(map(math.isfinite, asked)) else None
        if (limited := commands.limit(asked)) is None:
            commands.report_invalid(t)
            limited = self._level(t)
        is_overruled = step is not None and step.fallback and flight.may_be_flying
        is_silent = phase in MOTORS_OFF or phase is Phase.HANDED_OVER
        return None if is_overruled or is_silent else Output(attitude=limited)

    def _pass_on(self, t: float, is_command: bool) -> Output:
        commands, autopilot = self._inputs.commands, self._inputs.autopilot
        is_usable = commands.are_usable(t)
        is_heard = autopilot.takes_stream or autopilot.offboard is None
        is_asked = self._profile.has_heartbeat and (is_usable or commands.has_heartbeat(t))
        return Output(
            commands.thrust if is_command and is_usable and is_heard else None,
            heartbeat=self._beats(t, is_asked and not autopilot.has_rival(t)),
        )

    def _is_heard(self, t: float) -> bool:
        return self._inputs.autopilot.takes_stream and not self._inputs.autopilot.has_rival(t)

    def _asks_for_control(self, t: float, phase: Phase, flight: Flight) -> bool:
        commands, autopilot = self._inputs.commands, self._inputs.autopilot
        if phase is Phase.HANDED_OVER or autopilot.offboard is None or autopilot.has_rival(t):
            return False
        if phase in IN_CONTROL and flight.may_be_flying:
            return True
        if commands.are_usable(t):
            return not (flight.blind_s and flight.may_be_flying)
        if commands.has_heartbeat(t) and flight.may_be_flying:
            message = "a heartbeat with no setpoints would freeze the thrust: send both"
            self._inputs.conditions.report(t, Condition.HEARTBEAT_WITHHELD, message)
        return commands.has_heartbeat(t) and not flight.may_be_flying

    def _beats(self, t: float, is_wanted: bool) -> bool:
        if is_due := is_wanted and t - self._heartbeat_time >= _HEARTBEAT_INTERVAL_S:
            self._heartbeat_time = t
        return is_due

    def _level(self, t: float) -> rotation.Quaternion:
        heading = rotation.yaw(self._inputs.state.attitude(t) or rotation.LEVEL)
        return rotation.from_euler(0.0, 0.0, heading)
