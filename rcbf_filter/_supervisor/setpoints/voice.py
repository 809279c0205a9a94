"""Whether a setpoint goes out, and with what heartbeat."""

from rcbf_filter._supervisor.decider import Step
from rcbf_filter._supervisor.events import Output
from rcbf_filter._supervisor.flight import Flight
from rcbf_filter._supervisor.phases import MOTORS_OFF, WITHOUT_BAND, Phase
from rcbf_filter._supervisor.voice import Voice


class SetpointVoice(Voice):
    def say(
        self, t: float, phase: Phase, flight: Flight, step: Step | None, is_command: bool
    ) -> Output | None:
        inputs, commands = self.inputs, self.inputs.commands
        is_off = phase is Phase.STOPPED or (phase in MOTORS_OFF and not self.shadow)
        if is_off and inputs.why_no_thrust is None:
            off = super().say(t, phase, flight, step, is_command)
            return off and off._replace(keeps_control=True)
        if self.shadow:
            passed = self.pass_on(t, is_command)
            is_heard = passed.thrust is not None
            return Output(
                heartbeat=passed.heartbeat, setpoint=commands.setpoint if is_heard else None
            )
        if step is None or step.reshaped is None or phase in WITHOUT_BAND:
            return None
        asks = inputs.settings.profile.has_heartbeat and self.asks_for_control(t, phase, flight)
        beats, setpoint = self.beats(t, asks), step.reshaped.setpoint
        if is_off:  # With no way to cut the thrust, a descent keeps the vehicle down.
            is_heard = inputs.autopilot.takes_stream
            return Output(heartbeat=beats, is_own=True, setpoint=setpoint if is_heard else None)
        # A setpoint of its own must not wake a vehicle that stands.
        if not self.speaks(t, phase, flight, step) or (step.fallback and not flight.may_be_flying):
            return Output(heartbeat=beats, keeps_control=asks)
        if phase.has_own_thrust:
            turn = step.steered.turn
            return Output(step.thrust, turn.target, None, beats, True, setpoint, asks)
        return Output(None, None, None, beats, step.fallback, setpoint, asks)

    def may_pass_heartbeat(self, t: float, flight: Flight) -> bool:
        """Until the first setpoint PX4 holds its place, so nothing is frozen."""
        return self.inputs.commands.has_heartbeat(t) and not flight.blind_s
