"""Takes timed events and says what to publish. The node, replay and simulation all drive this."""

import math
from typing import NamedTuple

from rcbf_filter._core import rotation
from rcbf_filter._core.clip import Status
from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._errors import UserError
from rcbf_filter._settings import Settings
from rcbf_filter._supervisor import events
from rcbf_filter._supervisor.commands import Commands
from rcbf_filter._supervisor.conditions import Condition, Conditions
from rcbf_filter._supervisor.control import Control
from rcbf_filter._supervisor.envelope import Allowed, Envelope
from rcbf_filter._supervisor.events import Output
from rcbf_filter._supervisor.monitor import Monitor
from rcbf_filter._supervisor.phase import Phase
from rcbf_filter._supervisor.state import State

_TICK_SHARE_OF_PERIOD = 0.8  # The rest is room for a late timer.
_HEARTBEAT_INTERVAL_S = 0.05
_CALM_SPEED_M_S = 0.15
_LEVELLING_GAIN = 3.0  # rad/s for each radian of tilt.


class Step(NamedTuple):
    """One decision, for display. Altitudes are in the estimator's frame."""

    t: float
    altitude: float
    velocity: float
    band_lower: float
    band_upper: float
    nominal: float
    thrust: float
    """What the filter sends, or in shadow mode would send."""
    thrust_lower: float
    thrust_upper: float
    status: Status
    airborne: bool
    floor_engaged: bool
    fallback: bool


class Supervisor:
    """Send a Tick whenever `tick_interval_s` has passed since the last Command or Tick."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.tick_interval_s = _TICK_SHARE_OF_PERIOD * settings.loop.period
        self.conditions = Conditions()
        self.phase = Phase(settings)
        self.control = Control(settings, self.conditions)
        self.step: Step | None = None
        self.flown_thrust: float | None = None
        """Replay sets this to the thrust that really flew, which explains the recorded motion."""
        self.now = 0.0
        """The supervisor's own time, which runs on smoothly when the clock jumps."""
        self._envelope = Envelope(settings)
        self._state = State(settings, self.conditions)
        self._commands = Commands(settings, self.conditions)
        self._monitor = Monitor(settings, self.conditions)
        self._vehicle, self._shadow = settings.vehicle, settings["shadow"]
        self._from_takeoff = settings["band.relative_to"] == "takeoff"
        self._longest_gap_s = max(1.0, 10.0 * settings.loop.period)
        self._clock: float | None = None
        self._clock_offset = 0.0
        self._clock_jumped = False
        self._output_time: float | None = None
        self._heartbeat_time = -math.inf
        self._thrust: float | None = None
        self._acceleration = 0.0

    def handle(self, clock: float, event: events.Event) -> Output | None:
        t = self._advance(clock)
        if isinstance(event, events.Altitude):
            self._take_altitude(t, event)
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
        self._envelope.move_band(self.now, settings, self.phase.airborne)
        self.settings = settings

    def release_floor(self) -> None:
        if not self.phase.airborne:
            raise UserError("the vehicle is not flying, so there is no floor to release")
        self.phase.release_floor()

    def engage_floor(self) -> None:
        self.phase.floor_released = False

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
            self._clock_offset, self._clock_jumped = self.now - clock, True
            message = f"time jumped by {jump:+.3f} s: waiting for a new state"
            self.conditions.report(self.now, Condition.TIME_JUMP, message)
            if self.phase.airborne:
                self._monitor.check_period(self.now, jump)
            self._state.expire(self.now)
            self._envelope.forget()
            self._monitor.pause()
        self._clock, self.now = clock, max(self.now, clock + self._clock_offset)
        return self.now

    def _take_altitude(self, t: float, sample: events.Altitude) -> None:
        state = self._state
        if self._clock_jumped and state.accepts(t, sample):
            self._clock_jumped = False
            if not state.is_continued_by(sample):  # A bag has looped, or a simulator was reset.
                self._end_flight()
                self.phase.restart(self.settings["start_in_air"])
                self._thrust = None
                state.take_altitude(t, sample, airborne=False)
                return
        state.take_altitude(t, sample, self.phase.airborne)

    def _end_flight(self) -> None:
        self._state.end_flight()
        self._envelope.band.drift_start = None
        self._envelope.band.place(self.settings.problem)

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
        ready = self._state.is_known and not self._lacks_takeoff_point(t)
        step = self._decide(t, usable) if ready else None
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

    def _lacks_takeoff_point(self, t: float) -> bool:
        control = self.control
        if not self._from_takeoff or control.has_seen_ground or control.landed is not False:
            return False
        if self._thrust is not None:  # The filter itself saw it leave the ground.
            return False
        message = "started in the air, and the band is relative to take-off: land and disarm first"
        self.conditions.report(t, Condition.TAKEOFF_POINT_UNKNOWN, message)
        return True

    def _decide(self, t: float, usable: bool) -> Step:
        state, phase, envelope = self._state, self.phase, self._envelope
        loop, in_control = self.settings.loop, self.control.in_control
        age_s, is_fresh = state.age_s(t), state.is_fresh
        state.is_fresh = False
        blind = age_s > self.settings.state_timeout_s
        coasting = blind or age_s > loop.period + loop.delay
        predicted = state.coast(
            t, self._acceleration + envelope.wind(coasting) if phase.airborne else 0.0
        )
        altitude, velocity = predicted if coasting else (state.altitude, state.velocity)
        attitude = state.attitude(t)
        cos_tilt = rotation.cos_tilt(attitude) if attitude else 1.0
        if blind:
            message = f"no good state for {age_s:.2f} s: not obeying the controller"
            self.conditions.report(t, Condition.STATE_STALE, message)
        else:
            self._update_phase(t)
        walls = envelope.walls(t, state.jump_offset_m)

        fallback = blind or not usable or self.control.handed_over
        nominal = self._commands.thrust
        if fallback:
            stopping = envelope.stopping_thrust(velocity - self.settings.band.rate, cos_tilt, blind)
            nominal = self._fallback_thrust(stopping, usable)
        if not in_control:
            envelope.forget()  # Someone else's thrust is acting.
        allowed = envelope.allow(
            t,
            (altitude, velocity, cos_tilt),
            nominal,
            envelope.widened(walls, age_s) if coasting and not blind else walls,
            phase.floor_engaged,
            is_fresh,
        )
        if phase.may_be_grounded:
            allowed = self._never_raised(allowed, nominal)
            envelope.forget_wind()
        elif not coasting and self._output_time is not None:
            envelope.average_wind(t - self._output_time)

        sent = self._deliverable(self._commands.thrust) if self._shadow else allowed.thrust
        envelope.sent(sent, cos_tilt)
        flown = sent if self.flown_thrust is None else self._deliverable(self.flown_thrust)
        self._acceleration = self._vehicle._acceleration(flown, cos_tilt) if in_control else 0.0
        has_thrust = in_control and (self._commands.has_any or phase.airborne)
        self._thrust = flown if has_thrust else None
        self._watch(t, age_s, cos_tilt, allowed.status, is_fresh)
        frame = state.reset_offset_m + state.jump_offset_m
        return Step(
            t,
            altitude + frame,
            velocity,
            walls[0] + frame,
            walls[3] + frame,
            nominal,
            *allowed,
            phase.airborne,
            phase.floor_engaged,
            fallback,
        )

    def _deliverable(self, thrust: float) -> float:
        """What the motors make of a thrust that has not been through the filter."""
        vehicle, stack_range = self._vehicle, self.settings.profile.thrust_range
        most = stack_range[1] if stack_range else vehicle.thrust_max
        return max(min(0.0, vehicle.thrust_min), min(most, thrust))

    def _update_phase(self, t: float) -> None:
        state, phase, control, band = self._state, self.phase, self.control, self._envelope.band
        if not phase.floor_engaged or not control.in_control or self._thrust is None:
            if self._from_takeoff and not phase.airborne:
                known = not math.isnan(phase.takeoff_altitude)
                band.origin = phase.takeoff_altitude if known else state.altitude
            walls = self._envelope.walls(t, state.jump_offset_m)
            phase.update(
                t,
                state.altitude,
                state.velocity,
                self._lift(),
                walls[0],
                self._envelope.floor_clearance_m,
                True if control.armed is False else control.landed,
            )
        if phase.airborne and band.drift_start is None:
            band.drift_start = t
        elif not phase.airborne and band.drift_start is not None:
            self._end_flight()

    def _lift(self) -> float | None:
        """The latest thrust per mass, or None if someone else's is acting."""
        if not self.control.in_control:
            return None
        if self._thrust is not None:
            return self._vehicle._lift(self._thrust)
        if self.phase.airborne:
            return GRAVITY
        return None if self.control.landed is False else 0.0

    def _fallback_thrust(self, stopping: float, usable: bool) -> float:
        if not self.phase.may_be_grounded:
            return stopping
        last = min(self._thrust or 0.0, self._commands.thrust if usable else math.inf)
        # Near hover it may have just lifted off; with less it stands, and the motors can stop.
        return min(stopping, last) if self._vehicle._lift(last) >= 0.9 * GRAVITY else 0.0

    def _never_raised(self, allowed: Allowed, nominal: float) -> Allowed:
        least = min(0.0, self._vehicle.thrust_min)
        thrust = max(least, min(nominal, allowed.upper))
        is_unchanged = thrust == nominal and allowed.status is not Status.UNSAFE
        return Allowed(thrust, least, allowed.upper, Status.OK if is_unchanged else allowed.status)

    def _watch(
        self, t: float, age_s: float, cos_tilt: float, status: Status, is_fresh: bool
    ) -> None:
        monitor, phase = self._monitor, self.phase
        last_output, self._output_time = self._output_time, t
        if not self.control.in_control:
            monitor.pause()
            return
        if status is Status.UNSAFE and cos_tilt > 0.0:
            message = "outside the safe set, where nothing is promised: recovering"
            self.conditions.report(t, Condition.OUTSIDE_SAFE_SET, message)
        if phase.airborne or cos_tilt <= 0.0:
            monitor.check_tilt(t, cos_tilt)
        if phase.airborne:
            monitor.check_age(t, age_s)
            if last_output is not None:
                monitor.check_period(t, t - last_output)
        if phase.may_be_grounded or phase.floor_released:
            monitor.pause()  # The ground pushes harder than any wind.
        else:
            is_new = is_fresh and t - self._state.velocity_time <= self.settings.loop.period
            monitor.check_disturbance(
                t, self._state.velocity if is_new else None, self._acceleration
            )
