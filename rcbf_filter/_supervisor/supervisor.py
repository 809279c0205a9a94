"""Takes timed events and says what to publish. The node, replay and simulation all drive this."""

import math

from rcbf_filter._core import rotation
from rcbf_filter._errors import UserError
from rcbf_filter._settings import Settings
from rcbf_filter._supervisor import events
from rcbf_filter._supervisor.commands import Commands
from rcbf_filter._supervisor.conditions import Condition, Conditions
from rcbf_filter._supervisor.control import Control
from rcbf_filter._supervisor.decider import Decider
from rcbf_filter._supervisor.decider import Step as Step
from rcbf_filter._supervisor.events import Output
from rcbf_filter._supervisor.state import State

_TICK_SHARE_OF_PERIOD = 0.8  # The rest is room for a late timer.
_HEARTBEAT_INTERVAL_S = 0.05
_CALM_SPEED_M_S = 0.15
_LEVELLING_GAIN = 3.0  # rad/s for each radian of tilt.


class Supervisor:
    """Send a Tick whenever `tick_interval_s` has passed since the last Command or Tick."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.tick_interval_s = _TICK_SHARE_OF_PERIOD * settings.loop.period
        self.conditions = Conditions()
        self.control = Control(settings, self.conditions)
        self._commands = Commands(settings, self.conditions)
        self._state = State(settings, self.conditions)
        self._decider = Decider(
            settings, self.conditions, self.control, self._commands, self._state
        )
        self.phase = self._decider.phase
        self.step: Step | None = None
        self.flown_thrust: float | None = None
        """Replay sets this to the thrust that really flew, which explains the recorded motion."""
        self.now = 0.0
        """The supervisor's own time, which runs on smoothly when the clock jumps."""
        self._shadow = settings["shadow"]
        self._longest_gap_s = max(1.0, 10.0 * settings.loop.period)
        self._clock: float | None = None
        self._clock_offset = 0.0
        self._heartbeat_time = -math.inf

    def handle(self, clock: float, event: events.Event) -> Output | None:
        t = self._advance(clock)
        if isinstance(event, events.Altitude):
            self._decider.take_altitude(t, event)
        elif isinstance(event, events.Velocity):
            self._state.take_velocity(t, event)
        elif isinstance(event, events.Attitude):
            self._state.take_attitude(t, event)
        elif isinstance(event, events.Command):
            self._commands.take(t, event)
            return self._answer(t, is_command=True)
        elif isinstance(event, events.Tick):
            return self._answer(t, is_command=False)
        elif isinstance(event, events.Mode):
            self.control.take_mode(event)
            if self.control.armed is False and self.phase.airborne:
                self.phase.restart()
        elif isinstance(event, events.Heartbeat):
            self._commands.take_heartbeat(t)
        else:
            return self._pass_attitude(t, event.attitude)
        return None

    def move_band(self, changes: dict[str, float]) -> None:
        """Glide to new walls. Raises a ValueError that gives the reason, and changes nothing."""
        settings = self.settings.changed(changes)
        for wall in changes:
            if (self.settings[wall] is None) != (settings[wall] is None):
                raise UserError(f"{wall} cannot be added or removed without a restart")
        self._decider.envelope.move_band(self.now, settings, self.phase.airborne)
        self.settings = settings

    def release_floor(self) -> None:
        if not self.phase.airborne:
            raise UserError("the vehicle is not flying, so there is no floor to release")
        self.phase.release_floor()

    def engage_floor(self) -> None:
        self.phase.floor_released = False

    def assume_flying(self) -> None:
        """For replay: a log that starts in a still hover on little thrust looks like standing."""
        self.phase.airborne = True

    def assume_landing(self) -> None:
        """For replay, which knows the flight's end: `release_floor` without its refusals."""
        self.phase.release_floor()

    def resume(self) -> None:
        if not self._commands.are_usable(self.now):
            raise UserError("the controller is still silent or invalid: start it first")
        if self._state.age_s(self.now) > self.settings.state_timeout_s:
            raise UserError("the state is still stale: bring the estimator back first")
        self.control.resume()

    def stop_obeying(self) -> None:
        """Before shutting down: fly by itself, so that the thrust left behind is a calm one."""
        self._commands.are_ignored = True

    @property
    def is_calm(self) -> bool:
        """Whether the latest output could be held for a while, or none is acting."""
        step = self.step
        if step is None or self._shadow or not (step.airborne and self.control.may_send):
            return True
        return step.fallback and abs(step.velocity - self.settings.band.rate) < _CALM_SPEED_M_S

    def _advance(self, clock: float) -> float:
        if not math.isfinite(clock):
            raise ValueError(f"the time of an event must be finite, not {clock}")
        if self._clock is None:
            self._clock_offset = -clock
        elif not 0.0 <= (jump := clock - self._clock) <= self._longest_gap_s:
            # Ticks come every period, so a long gap is the clock's doing or a stall of ours.
            self._clock_offset = self.now - clock
            message = f"time jumped by {jump:+.3f} s: waiting for a new state"
            self.conditions.report(self.now, Condition.TIME_JUMP, message, jump)
            self._decider.after_time_jump(self.now, jump)
        self._clock, self.now = clock, max(self.now, clock + self._clock_offset)
        return self.now

    def _pass_attitude(self, t: float, attitude: rotation.Quaternion) -> Output | None:
        if self._shadow or not self.control.offboard:  # Then it may be a position, not a tilt.
            return Output(attitude=attitude) if all(map(math.isfinite, attitude)) else None
        if (limited := self._commands.limit(attitude)) is None:
            self._commands.report_invalid(t)
            limited = rotation.from_euler(0.0, 0.0, self._heading(t))
        is_overruled = self.step is not None and self.step.fallback and self.phase.airborne
        return None if is_overruled or not self.control.may_send else Output(attitude=limited)

    def _heading(self, t: float) -> float:
        return rotation.yaw(self._state.attitude(t) or rotation.LEVEL)

    def _answer(self, t: float, is_command: bool) -> Output | None:
        commands, control, phase = self._commands, self.control, self.phase
        usable = commands.are_usable(t)
        ready = self._state.is_known and not self._decider.lacks_takeoff_point(t)
        step = self._decider.decide(t, usable, self.flown_thrust) if ready else None
        self.step = step
        commands.report_silence(t, phase.airborne and control.in_control)
        flying_by_itself = step is not None and step.fallback and phase.airborne
        control.update(t, flying_by_itself)

        heartbeat = self.settings.profile.has_heartbeat and (
            self._shadow or (ready and control.offboard is not None and not control.handed_over)
        )
        holding = flying_by_itself and control.in_control and not self._shadow
        heartbeat = heartbeat and (holding or commands.ask_for_control(t))
        if heartbeat := heartbeat and t - self._heartbeat_time >= _HEARTBEAT_INTERVAL_S:
            self._heartbeat_time = t

        if self._shadow:
            sends = is_command and usable and (control.may_send or control.offboard is None)
            return Output(commands.thrust if sends else None, heartbeat=heartbeat)
        if step is None:
            # Without a state nothing is safe but motors off, which also unlocks a Crazyflie.
            sends = is_command and usable and commands.thrust == 0.0 and control.may_send
            return Output(0.0, commands.limited_attitude) if sends else None
        has_a_say = holding or usable or (commands.has_any and bool(control.offboard))
        if not (control.may_send and has_a_say):
            return Output(heartbeat=heartbeat)
        if not step.fallback:
            return Output(step.thrust, commands.limited_attitude, None, heartbeat)
        attitude = self._state.attitude(t) or rotation.LEVEL
        up_x, up_y, _ = rotation.world_z_in_body(attitude)
        return Output(
            step.thrust,
            rotation.from_euler(0.0, 0.0, rotation.yaw(attitude)),
            (-_LEVELLING_GAIN * up_y, _LEVELLING_GAIN * up_x),
            heartbeat,
        )
