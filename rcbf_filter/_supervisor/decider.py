"""Decide one thrust: what the phase allows, for this state, command and band."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from rcbf_filter._core import rotation
from rcbf_filter._core.clip import Status
from rcbf_filter._core.room_law import State
from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._supervisor.calibration import NO_NUDGE
from rcbf_filter._supervisor.edges import inset
from rcbf_filter._supervisor.envelope import Allowed
from rcbf_filter._supervisor.events import Setpoint
from rcbf_filter._supervisor.flight import Flight, Wish
from rcbf_filter._supervisor.helm import NOT_STEERED, Steered
from rcbf_filter._supervisor.inputs import Inputs
from rcbf_filter._supervisor.passage import Passage, SideStep
from rcbf_filter._supervisor.phases import Phase, Sends
from rcbf_filter._supervisor.way_down import BlindDescent, Descent, Fade, speed_gain

_IN_BAND = (Sends.WITHIN_BAND, Sends.WITH_STEPS)
_OBEYS = (Sends.ASKED_ZERO, Sends.NEVER_MORE, Sends.WITHIN_LIMITS, *_IN_BAND)
_HAS_FLOOR = (*_IN_BAND, Sends.HOLD, Sends.BRAKE)
_MAY_BE_ZERO = (Sends.NOTHING, Sends.ASKED_ZERO, Sends.NEVER_MORE, Sends.FADE, Sends.ZERO)
_BELOW_GROUND_M = 0.5


class Reshaped(NamedTuple):
    setpoint: Setpoint
    change_m_s2: float
    """How much the filter changed the acceleration that it asks of the autopilot."""


@dataclass(slots=True)
class Step:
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
    """The thrust is the filter's own, and not the controller's."""
    cos_tilt: float
    steered: Steered
    sides: SideStep | None = None
    """None without side walls."""
    reshaped: Reshaped | None = None
    """With setpoints. The thrusts are then NaN, unless the filter has taken over."""


class Decider:
    def __init__(self, inputs: Inputs) -> None:
        settings = inputs.settings
        self._inputs, self._limits, self._loop = inputs, inputs.limits, settings.loop
        self._thrust_map = settings.thrust_map

    def decide(self, t: float, elapsed: float, phase: Phase, flight: Flight) -> Step:
        state, commands, envelope = self._inputs.state, self._inputs.commands, flight.envelope
        sends, is_blind, age_s = phase.sends, flight.blind_s > 0.0, state.age_s(t)
        is_coasting = is_blind or age_s > self._loop.period + self._loop.delay
        reading, velocity = state.predicted if is_coasting else (state.altitude, state.velocity)
        velocity += state.continuity.speed_doubt_m_s  # The band is one of altitude, so that wins.
        offset_m = flight.frame.offset_m
        attitude = state.attitude(t)
        cos_tilt = rotation.cos_tilt(attitude) if attitude else 1.0
        walls = envelope.walls(t, flight.frame.settled_offset_m, state.continuity.speed_doubt_m_s)

        is_usable = commands.are_usable(t)
        is_own = is_blind or not is_usable or sends not in _OBEYS
        if is_own:
            nominal = self._own_thrust(elapsed, sends, flight, velocity, cos_tilt, is_usable)
        else:
            nominal, flight.way_down = commands.thrust, None
        if flight.calibration:
            is_stepping = sends is Sends.WITH_STEPS
            flight.helm.nudge = nudge = flight.calibration.nudge(t) if is_stepping else NO_NUDGE
            if nudge.push_m_s2:
                lift = max(0.0, self._thrust_map.lift(nominal) + nudge.push_m_s2)
                nominal = self._thrust_map.thrust(lift)
        if not flight.has_control:
            flight.forget_sent()  # Someone else's thrust is acting.
        has_floor = sends in _HAS_FLOOR and flight.floor_is_engaged
        bounds = envelope.widened(walls, age_s) if is_coasting and not is_blind else walls
        if flight.course:
            bounds = inset(bounds, flight.inset_m)
        altitude, steered, passage = reading - offset_m, NOT_STEERED, None
        if flight.sides and flight.sides.law:
            vertical = State(altitude, velocity, attitude, bounds, has_floor, None)
            passage = Passage(t, self._inputs, flight, flight.sides, vertical, nominal, is_own)
        if is_own or commands.target or commands.rates:
            helm, through = flight.helm, passage if passage and passage.is_open else None
            motion = altitude, velocity, bounds, has_floor
            helm.spare_speed = 0.0 if through else envelope.spare_speed(*motion)
            if is_own:
                steered = helm.level(t, attitude, nominal != 0.0 or has_floor, through)
            else:
                steered = helm.obey(t, attitude, flight.may_be_flying, through)
        if passage and passage.step:
            allowed = Allowed(*passage.step[:4])
        else:
            tilted = altitude, velocity, cos_tilt
            allowed = envelope.allow(t, tilted, nominal, bounds, has_floor, steered.turn.kick)
        allowed = envelope.as_at_first(t, allowed, nominal, state.is_fresh)
        # Blind, a vehicle that was let down may be standing, so then too zero passes as zero.
        if sends in _MAY_BE_ZERO or not flight.is_proven or (is_blind and nominal == 0.0):
            allowed = self._never_raised(allowed, nominal)
        return Step(
            t,
            reading,
            velocity,
            walls[0] + offset_m,
            walls[3] + offset_m,
            nominal,
            *allowed,
            flight.is_proven,
            has_floor,
            is_own,
            cos_tilt,
            steered,
            passage.outcome() if passage else None,
        )

    def _never_raised(self, allowed: Allowed, nominal: float) -> Allowed:
        least = min(0.0, self._thrust_map.thrust_min)
        thrust = max(least, min(nominal, allowed.upper)) if nominal else 0.0
        is_unchanged = thrust == nominal and allowed.status is not Status.UNSAFE
        return Allowed(thrust, least, allowed.upper, Status.OK if is_unchanged else allowed.status)

    def _own_thrust(
        self,
        elapsed: float,
        sends: Sends,
        flight: Flight,
        velocity: float,
        cos_tilt: float,
        is_usable: bool,
    ) -> float:
        thrust_map, asked = self._thrust_map, self._inputs.commands.thrust
        if sends is Sends.ZERO or not flight.may_be_flying:
            return 0.0
        if sends is Sends.FADE:
            if not isinstance(flight.way_down, Fade):
                flight.way_down = Fade(self._limits, flight.sent.thrust_lift)
            most = asked if is_usable or not flight.is_proven else math.inf
            return min(
                most, thrust_map.thrust(flight.way_down.lift(elapsed, thrust_map.lift(most)))
            )
        lift = self._own_lift(elapsed, sends, flight, velocity)
        may_stand = not flight.is_aloft or flight.wish is not Wish.FLY
        if flight.blind_s and may_stand and self._was_slow:
            lift = min(lift, flight.sent.mean_lift)
        upright = max(cos_tilt, thrust_map.least_cos_tilt)
        thrust = thrust_map.thrust_for(lift - GRAVITY, upright)
        thrust = min(thrust_map.thrust_max, max(thrust_map.thrust_min, thrust))
        if not flight.is_proven:
            return 0.0 if flight.has_sunk_to_idle else min(thrust, asked)
        is_heeded = flight.blind_s and may_stand and is_usable and flight.wish is not Wish.LAND
        return min(thrust, max(0.0, asked)) if is_heeded else thrust

    @property
    def _was_slow(self) -> bool:
        return abs(self._inputs.state.velocity) <= self._limits.at_rest_m_s

    def _own_lift(self, elapsed: float, sends: Sends, flight: Flight, velocity: float) -> float:
        """The vertical thrust per mass that the filter wants by itself."""
        settings, limits, way_down = self._inputs.settings, self._limits, flight.way_down
        wind = flight.envelope.wind(flight.blind_s > 0.0)
        if sends is Sends.BLIND_DESCENT:
            if not isinstance(way_down, BlindDescent):
                # Too little thrust ends on the ground, and too much has no end.
                updraft = max(wind, flight.envelope.wind_when_last_seen)
                way_down = flight.way_down = BlindDescent(limits, updraft, self._drop_m(flight))
            return way_down.lift(elapsed, velocity)
        # Near the ground it may be standing, and a descent ends with the motors off.
        holds = flight.wish is Wish.FLY and flight.is_aloft
        if holds or flight.blind_s:
            flight.way_down = None
            band_rate = settings.band.rate if holds else 0.0
            return GRAVITY - wind - speed_gain(limits) * (velocity - band_rate)
        if not isinstance(way_down, Descent):
            may_stand = self._was_slow and not flight.is_aloft
            most_lift = flight.sent.mean_lift if may_stand else math.inf
            way_down = Descent(settings, limits, wind if flight.is_aloft else 0.0, most_lift)
            flight.way_down = way_down
        return way_down.lift(elapsed, velocity)

    def _drop_m(self, flight: Flight) -> float:
        """How far the ground may be below the predicted altitude."""
        altitude = self._inputs.state.predicted[0] - flight.frame.offset_m
        ground = flight.ground.takeoff_altitude
        if ground is None:
            ground = min(0.0, altitude - 1.0, self._inputs.settings.get("band.lower", math.inf))
        return max(0.0, altitude - ground) + self._limits.near_m + _BELOW_GROUND_M
