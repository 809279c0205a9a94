"""Decide one thrust: from the state, the phase of the flight, the command and the band."""

import math
from typing import NamedTuple

from rcbf_filter._core import rotation
from rcbf_filter._core.clip import Status
from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._settings import Settings
from rcbf_filter._supervisor.commands import Commands
from rcbf_filter._supervisor.conditions import Condition, Conditions
from rcbf_filter._supervisor.control import Control
from rcbf_filter._supervisor.envelope import Allowed, Envelope
from rcbf_filter._supervisor.events import Altitude
from rcbf_filter._supervisor.monitor import Monitor
from rcbf_filter._supervisor.phase import HOVERING_LIFT, LEAST_FLYING_LIFT, Phase
from rcbf_filter._supervisor.state import State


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


class Decider:
    def __init__(
        self,
        settings: Settings,
        conditions: Conditions,
        control: Control,
        commands: Commands,
        state: State,
    ) -> None:
        self._settings, self._conditions, self._control = settings, conditions, control
        self._commands, self._state = commands, state
        self.phase, self.envelope = Phase(settings), Envelope(settings)
        self._monitor = Monitor(settings, conditions)
        self._thrust_map = settings.thrust_map
        self._vehicle, self._shadow = settings.vehicle, settings["shadow"]
        self._from_takeoff = settings["band.relative_to"] == "takeoff"
        self._time_jump_s = self._acceleration = self._last_obeyed = 0.0
        self._output_time: float | None = None
        self._thrust: float | None = None

    def after_time_jump(self, t: float, jump_s: float) -> None:
        if self.phase.airborne:
            self._monitor.check_period(t, jump_s)
        self._time_jump_s = jump_s
        self._state.expire(t)
        self.envelope.forget()
        self._monitor.pause()

    def take_altitude(self, t: float, sample: Altitude) -> None:
        state, jump_s = self._state, self._time_jump_s
        if not (jump_s and state.accepts(t, sample)):
            state.take_altitude(t, sample, self.phase.airborne)
            return
        self._time_jump_s = 0.0
        if jump_s < 0.0 and not state.is_continued_by(sample):  # A bag or a simulator restarted.
            self._end_flight()
            self.phase.restart(self._settings["start_in_air"])
            self._thrust, self._last_obeyed = None, 0.0
        state.take_altitude(t, sample, self.phase.airborne, may_have_moved=True)

    def lacks_takeoff_point(self, t: float) -> bool:
        control = self._control
        if not self._from_takeoff or control.has_seen_ground or control.landed is not False:
            return False
        if self._thrust is not None:  # The filter itself saw it leave the ground.
            return False
        message = "started in the air, and the band is relative to take-off: land and disarm first"
        self._conditions.report(t, Condition.TAKEOFF_POINT_UNKNOWN, message)
        return True

    def decide(self, t: float, usable: bool, flown_thrust: float | None) -> Step:
        state, phase, envelope = self._state, self.phase, self.envelope
        loop, in_control = self._settings.loop, self._control.in_control
        age_s, is_fresh = state.age_s(t), state.is_fresh
        state.is_fresh = False
        blind = age_s > self._settings.state_timeout_s
        coasting = blind or age_s > loop.period + loop.delay
        predicted = state.coast(
            t, self._acceleration + envelope.wind(coasting) if phase.airborne else 0.0
        )
        altitude, velocity = predicted if coasting else (state.altitude, state.velocity)
        attitude = state.attitude(t)
        cos_tilt = rotation.cos_tilt(attitude) if attitude else 1.0
        if blind:
            message = f"no good state for {age_s:.2f} s: not obeying the controller"
            self._conditions.report(t, Condition.STATE_STALE, message, age_s)
        else:
            self._update_phase(t)
        walls = envelope.walls(t, state.jump_offset_m)

        fallback = blind or not usable or self._control.handed_over
        nominal = self._commands.thrust
        if fallback:
            stopping = envelope.stopping_thrust(
                velocity - self._settings.band.rate, cos_tilt, blind
            )
            nominal = self._fallback_thrust(stopping, usable, blind)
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
        flown = sent if flown_thrust is None else self._deliverable(flown_thrust)
        self._acceleration = self._thrust_map.acceleration(flown, cos_tilt) if in_control else 0.0
        has_thrust = in_control and (self._commands.has_any or phase.airborne)
        self._thrust = flown if has_thrust else None
        if not fallback:
            self._last_obeyed = flown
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
        least, most = self._settings.deliverable_thrust
        return max(least, min(most, thrust))

    def _update_phase(self, t: float) -> None:
        state, phase, control, band = self._state, self.phase, self._control, self.envelope.band
        if not phase.floor_engaged or not control.in_control or self._thrust is None:
            if self._from_takeoff and not phase.airborne:
                known = not math.isnan(phase.takeoff_altitude)
                band.origin = phase.takeoff_altitude if known else state.altitude
            walls = self.envelope.walls(t, state.jump_offset_m)
            phase.update(
                t,
                state.altitude,
                state.velocity,
                self._lift(),
                walls[0],
                self.envelope.floor_clearance_m,
                True if control.armed is False else control.landed,
            )
        if phase.airborne and band.drift_start is None:
            band.drift_start = t
        elif not phase.airborne and band.drift_start is not None:
            self._end_flight()

    def _lift(self) -> float | None:
        """The latest thrust per mass, or None if someone else's is acting."""
        if not self._control.in_control:
            return None
        if self._thrust is not None:
            return self._thrust_map.lift(self._thrust)
        if self.phase.airborne:
            return GRAVITY
        return None if self._control.landed is False else 0.0

    def _fallback_thrust(self, stopping: float, usable: bool, blind: bool) -> float:
        """Where the vehicle may be standing, no more than the controller last asked for."""
        phase, last = self.phase, self._last_obeyed
        if not phase.may_be_grounded:
            return stopping
        if usable and not phase.airborne:
            last = min(last, self._commands.thrust)
        if self._thrust_map.lift(last) < (LEAST_FLYING_LIFT if phase.airborne else HOVERING_LIFT):
            return 0.0
        # Blind, it would not notice that it is sinking, so it must hold.
        return stopping if blind and phase.airborne else min(stopping, last)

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
        if not self._control.in_control:
            monitor.pause()
            return
        if status is Status.UNSAFE and cos_tilt > 0.0:
            message = "outside the safe set, where nothing is promised: recovering"
            self._conditions.report(t, Condition.OUTSIDE_SAFE_SET, message)
        if phase.airborne or cos_tilt <= 0.0:
            monitor.check_tilt(t, cos_tilt)
        if phase.airborne:
            monitor.check_age(t, age_s)
            if last_output is not None:
                monitor.check_period(t, t - last_output)
        if phase.may_be_grounded or phase.floor_released:
            monitor.pause()  # The ground pushes harder than any wind.
        else:
            is_new = is_fresh and t - self._state.velocity_time <= self._settings.loop.period
            monitor.check_disturbance(
                t, self._state.velocity if is_new else None, self._acceleration
            )

    def _end_flight(self) -> None:
        self._state.end_flight()
        self.envelope.band.drift_start = None
        self.envelope.band.place(self.envelope.band.problem)
