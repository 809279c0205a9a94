"""One flight, from standing to standing. All that it remembers is here, and ends with it."""

import math
from enum import Enum

from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._supervisor.envelope import Envelope
from rcbf_filter._supervisor.frame import Frame
from rcbf_filter._supervisor.freeze import Footing
from rcbf_filter._supervisor.ground import Ground
from rcbf_filter._supervisor.helm import Helm
from rcbf_filter._supervisor.inputs import Inputs
from rcbf_filter._supervisor.monitor import Monitor
from rcbf_filter._supervisor.response import Answer
from rcbf_filter._supervisor.way_down import WayDown

_MEAN_LIFT_S = 0.3
_PINNED_S, _PINNED_BEFORE_FLIGHT_S = 0.2, 3.0  # Motors may take that long to arm and spool up.
_MOST_SECOND_CHANCES, _LEAST_FALL_M = 2, 0.35


class Wish(Enum):
    """What the user last asked of this flight."""

    FLY = "fly"
    RELEASE = "release"
    LAND = "land"


class Certainty(Enum):
    DOWN = "nothing has lifted it since it last stood"
    POSSIBLE = "it may be flying"
    PROVEN = "there is evidence that it flies"


class Sent:
    """The thrust that is acting, as far as the filter knows."""

    def __init__(self) -> None:
        self.lift: float | None = None
        """Its vertical part per mass. None if the filter sent nothing."""
        self.thrust_lift = self.mean_lift = 0.0
        self.zero_s = 0.0
        """For how long it has been zero."""
        self.is_own = self.is_raised = self.is_aslant = self.is_tipped_over = False


class Flight:
    def __init__(self, inputs: Inputs, takeoff_altitude: float | None = None) -> None:
        settings = inputs.settings
        self._inputs, self._limits = inputs, inputs.limits
        self._is_relative = settings["band.relative_to"] == "takeoff"
        self.envelope, self.monitor = Envelope(settings), Monitor(settings, inputs.conditions)
        self.frame, self.ground = Frame(), Ground(inputs, takeoff_altitude)
        self.helm = Helm(inputs)
        self.sent, self._answer = Sent(), Answer(inputs.limits)
        self.certainty, self.wish = Certainty.DOWN, Wish.FLY
        self.way_down: WayDown | None = None
        self.has_control = self.has_cleared_floor = self.is_restrained = self.is_over = False
        self.alone_s = self.blind_s = 0.0
        self._is_assumed = self._has_had_thrust = self._has_touched_down = False
        self._second_chances = 0
        self._first_altitude: float | None = None

    @property
    def may_be_flying(self) -> bool:
        return self.certainty is not Certainty.DOWN

    @property
    def is_proven(self) -> bool:
        return self.certainty is Certainty.PROVEN

    @property
    def floor_is_engaged(self) -> bool:
        return self.has_cleared_floor and self.is_proven and self.wish is Wish.FLY

    @property
    def altitude(self) -> float:
        """In the band's frame."""
        return self._inputs.state.altitude - self.frame.offset_m

    @property
    def is_aloft(self) -> bool:
        """Flying, and too high to have come to stand without the filter's knowing."""
        if not self.is_proven or self.ground.support.lasted_s:
            return self.floor_is_engaged
        if self.has_cleared_floor:
            return True
        height_m, floor = self.ground.height_m(self.altitude), self.envelope.band.lowest_m
        is_above_floor = self.altitude > floor > -math.inf and height_m > self._limits.level_m
        return height_m > self._limits.near_m or is_above_floor

    @property
    def has_sunk_to_idle(self) -> bool:
        """It is still, and its thrust has for some time been too little to fly."""
        sent, is_still = self.sent, self.ground.stillness.is_still
        return is_still and not self._answer.is_driven and sent.mean_lift < self._limits.flying_lift

    @property
    def can_turn(self) -> bool:
        """Whether the attitude and rates that the filter sends are flown."""
        if not (self.has_control and self.may_be_flying):
            return False
        is_put = self.ground.stillness.is_still and self.ground.is_level_with_it(self.altitude)
        return self.is_proven or not is_put

    @property
    def footing(self) -> Footing:
        if not self.is_proven:
            return Footing.GROUND
        is_held = self.floor_is_engaged and self.altitude >= self.envelope.band.lowest_m
        return Footing.AIR if is_held else Footing.TOUCHDOWN

    @property
    def expected_acceleration(self) -> float:
        """What its thrust and the steady wind should be doing to it."""
        if self.sent.lift is None or not self.has_control:
            return 0.0
        acceleration = self.sent.lift - GRAVITY + self.envelope.wind(blind=True)
        is_slow = abs(self._inputs.state.velocity) <= self._limits.at_rest_m_s
        if acceleration < 0.0 and is_slow and not (self.is_aloft or self._answer.is_driven):
            return 0.0  # It is most likely standing.
        return acceleration

    @property
    def has_a_say(self) -> bool:
        """Whether anyone has asked the filter to fly the vehicle."""
        return self._inputs.commands.has_any or self._is_assumed or self.wish is Wish.LAND

    @property
    def lacks_takeoff_point(self) -> bool:
        return self._is_relative and self.ground.takeoff_altitude is None

    @property
    def must_keep_out(self) -> bool:
        """Without a band it leaves the vehicle to an autopilot that has a failsafe."""
        return self.lacks_takeoff_point and self._inputs.limits.has_failsafe

    def may_be_standing(self, t: float) -> bool:
        """Before it has been seen standing: nothing says otherwise."""
        inputs = self._inputs
        if inputs.autopilot.says_airborne:
            return False
        is_told = self.ground.is_told_of_no_takeoff(t) or not inputs.state.is_known
        return is_told or self.ground.is_near_origin(self.altitude)

    def assume_flying(self, engage_floor: bool) -> None:
        """On the user's word, with no evidence."""
        self.certainty, self._is_assumed = Certainty.PROVEN, True
        self.has_cleared_floor |= engage_floor and self._inputs.settings.band.lower is not None
        self.sent.mean_lift = self.sent.mean_lift or GRAVITY

    def stop(self) -> None:
        """The motors are off, so whatever follows needs evidence of its own."""
        if self.is_proven:
            self.certainty = Certainty.POSSIBLE
        self.wish, self.has_cleared_floor, self.is_restrained = Wish.FLY, False, False
        self._is_assumed = False
        self._inputs.state.freeze.altitude_has_changed()

    def successor(self, t: float) -> "Flight":
        """The next flight, which knows only where this one ended."""
        ground, offset_m = self.ground.takeoff_altitude, self.frame.offset_m
        flight = Flight(self._inputs, None if ground is None else ground + offset_m)
        flight.has_control, flight.blind_s = self.has_control, self.blind_s
        flight.place_band(t)
        return flight

    def note_sent(self, elapsed: float, thrust_lift: float, lift: float) -> None:
        """The thrust that went out, per mass: all of it, and its vertical part."""
        sent = self.sent
        if sent.lift is None:
            sent.mean_lift = GRAVITY if self.is_proven else lift
        sent.thrust_lift, sent.lift = thrust_lift, lift
        sent.zero_s = sent.zero_s + elapsed if thrust_lift <= 0.0 else 0.0
        if not self.blind_s:
            sent.mean_lift += (lift - sent.mean_lift) * elapsed / (elapsed + _MEAN_LIFT_S)
        if thrust_lift >= self._limits.idle_lift:
            self._has_had_thrust = True
            self._suspect_flight()

    def watch(self, t: float, elapsed: float) -> None:
        """Weigh what has come since the last decision."""
        inputs = self._inputs
        autopilot, state = inputs.autopilot, inputs.state
        is_disarmed = autopilot.armed.ends_flight or (
            autopilot.armed.said is False and not self.is_aloft
        )
        self.has_control = bool(autopilot.offboard) and not (is_disarmed or autopilot.has_rival(t))
        if not state.is_known:
            return
        if not self.has_control:
            self.is_restrained, self.alone_s = False, 0.0
        elif self.sent.is_own and (self.wish is not Wish.LAND or self.blind_s):
            self.alone_s += elapsed
        else:  # A controller that speaks only now and then must not put off the hand-over.
            self.alone_s = max(0.0, self.alone_s - elapsed)
        if state.is_stale(t):
            self.blind_s += elapsed or 1e-9
            self.ground.watch(0.0, math.nan, math.inf, None, 0.0)
            self._watch_ground(t, can_see=False)
            return
        self.blind_s = 0.0
        acting = self.sent.lift if self.has_control else None
        is_stalled = state.age_s(t) > state.continuity.stall_s  # It only seems to be still.
        self.ground.watch(
            elapsed, self.altitude, state.velocity, None if is_stalled else acting, self._strain
        )
        self._watch_ground(t, can_see=True)
        self.place_band(t)
        if acting is None:
            self._watch_other_pilot(t, is_disarmed)
        if self.may_be_flying:
            motion = self.altitude, state.velocity
            self._answer.watch(t, elapsed, motion, self.sent.lift, state.is_fresh)
            self._watch_floor(t, acting is None)
            self._watch_flight(t)

    @property
    def _strain(self) -> float:
        """A wreck that lies aslant may have just its weight as the vertical part of its thrust."""
        sent = self.sent
        is_suspect = sent.is_aslant and (sent.is_raised or not self.is_aloft)
        return sent.thrust_lift if is_suspect else sent.lift or 0.0

    def _suspect_flight(self) -> None:
        if self.certainty is Certainty.DOWN:
            self.certainty = Certainty.POSSIBLE

    def _watch_ground(self, t: float, can_see: bool) -> None:
        ground, altitude = self.ground, self.altitude
        has_thrust = self.has_control and self.sent.thrust_lift >= self._limits.idle_lift
        is_said = ground.is_said_to_be_down(t, altitude, has_thrust)
        if is_said and self.may_be_flying and self._inputs.autopilot.armed.said is False:
            self.is_over = True  # Even while it moves.
        if not can_see:
            return
        if ground.is_sure_of(ground.support, altitude):
            ground.rest_altitude = altitude
        if (is_said and ground.has_settled) or ground.rests_on_idle(t, altitude):
            ground.stand_at(altitude)
            self.is_over = self.may_be_flying
        elif not self._has_had_thrust and self._may_learn_ground(t):
            ground.takeoff_altitude = altitude
        if self.frame.offset_m and (
            self.is_over or (ground.has_settled and not self.may_be_flying)
        ):
            ground.shift(self.frame.offset_m)
            self.frame = Frame()

    def _may_learn_ground(self, t: float) -> bool:
        # Where the filter's thrust is the only one, a still vehicle without any is standing.
        is_only_source = not self._inputs.settings.profile.has_own_pilot
        if self.ground.takeoff_altitude is not None and not is_only_source:
            return False
        return not self.is_proven and self.ground.has_never_left(t, self.altitude)

    def place_band(self, t: float) -> None:
        band = self.envelope.band
        if self._is_relative and self.ground.takeoff_altitude is not None:
            band.origin = self.ground.takeoff_altitude
        elif self._is_relative:  # No ceiling is known, so it may not climb from where it is found.
            if self._first_altitude is None or not self.may_be_flying:
                self._first_altitude = self.altitude
            band.origin = self._first_altitude - self.envelope.highest_hold_m
        if band.drift_start is None and self.is_proven:
            band.drift_start = t

    def _watch_other_pilot(self, t: float, is_disarmed: bool) -> None:
        autopilot, velocity = self._inputs.autopilot, self._inputs.state.velocity
        if is_disarmed or not (autopilot.armed.said or autopilot.has_rival(t)):
            return
        has_left = not self.ground.is_level_with_it(self.altitude)
        if has_left or (autopilot.says_airborne and self.ground.rest_altitude is None):
            self._suspect_flight()
        if has_left and autopilot.landed.said is not True:
            self._answer.held_up_by_another(t, self.altitude, velocity)

    def _watch_floor(self, t: float, is_anothers: bool) -> None:
        gap_m = self.altitude - self.envelope.band.walls(t)[0]
        if math.isinf(gap_m) or self.lacks_takeoff_point:
            return
        if is_anothers and not self._is_assumed:
            self.has_cleared_floor = gap_m > 0.0  # Control may come at any moment.
        elif self.wish is not Wish.FLY:
            self.has_cleared_floor = gap_m > self.envelope.floor_clearance_m
            self._watch_for_touch_and_go(gap_m)
        elif gap_m > self.envelope.floor_clearance_m and self._answer.is_driven:
            self.has_cleared_floor = True
        elif not (self.is_proven or self.is_restrained) and self.ground.stillness.is_still:
            self.has_cleared_floor &= gap_m > 0.0 and not self.ground.support.lasted_s
        self._is_assumed &= self.has_control or self._inputs.autopilot.offboard is None

    def _watch_for_touch_and_go(self, gap_m: float) -> None:
        """A release is for one landing, even if that was too short to end the flight."""
        if self.wish is not Wish.RELEASE:
            return
        if gap_m < 0.0 and self.ground.is_touched(self.altitude, self._inputs.state.velocity):
            self._has_touched_down = True
        elif self._has_touched_down and self.has_cleared_floor and self._answer.is_driven:
            self.wish, self._has_touched_down = Wish.FLY, False

    def _watch_flight(self, t: float) -> None:
        ground, altitude = self.ground, self.altitude
        if self.is_restrained:
            self._watch_for_fall()
        elif self._gets_no_answer():
            self.is_restrained = True
        elif ground.is_sure_of(ground.support, altitude):
            if not (self.floor_is_engaged or self._inputs.autopilot.detects_flight(t)):
                self.certainty, self.has_cleared_floor = Certainty.POSSIBLE, False
        elif not self.is_proven and self._has_evidence_of_flight():
            self.certainty = Certainty.PROVEN

    def _has_evidence_of_flight(self) -> bool:
        ground, answer, altitude = self.ground, self._answer, self.altitude
        if answer.has_moved:
            return True
        if ground.support.lasted_s or ground.pin.lasted_s:
            return False
        has_stood_here = ground.rest_altitude is not None and ground.is_level_with_it(altitude)
        if self._inputs.autopilot.says_airborne and self.has_a_say:
            # Its detector also says so of a vehicle that stands with its motors running.
            is_unseen = ground.rest_altitude is None and not self.has_cleared_floor
            return not (has_stood_here or (is_unseen and not answer.is_driven))
        # A hover looks just like standing on a table, so it counts only where none is known.
        has_floor = self._inputs.settings.band.lower is not None and not self.lacks_takeoff_point
        is_high = self.has_cleared_floor if has_floor else not ground.is_near_origin(altitude)
        may_be_a_table = abs(ground.height_m(altitude)) <= self._limits.near_m
        if not (self.has_control and is_high) or self._inputs.autopilot.landed.said:
            return False
        if may_be_a_table and ground.takeoff_altitude is not None:
            return answer.hovers and ground.rest_altitude is None
        return answer.hovers or answer.hovers_in_updraft

    def _gets_no_answer(self) -> bool:
        ground, sent, altitude = self.ground, self.sent, self.altitude
        if ground.is_sure_of(
            ground.pin, altitude, _PINNED_S if self.is_proven else _PINNED_BEFORE_FLIGHT_S
        ):
            return True
        # Thrust that the controller asks for while it stands is its own affair.
        is_unasked = self.floor_is_engaged and (sent.is_raised or sent.is_own)
        is_wasted = sent.is_tipped_over and sent.thrust_lift >= self._limits.idle_lift
        return (
            (is_unasked or is_wasted)
            and sent.thrust_lift > self._limits.least_lift + 0.1
            and ground.is_sure_of(ground.support, altitude)
        )

    def _watch_for_fall(self) -> None:
        """Only a fall ends the doubt: whoever picks up a crashed vehicle moves it too."""
        is_falling = self._inputs.state.velocity < -self._limits.at_rest_m_s
        can_fall = self.altitude > (self.ground.takeoff_altitude or 0.0) + _LEAST_FALL_M
        if (
            is_falling
            and can_fall
            and self._second_chances < _MOST_SECOND_CHANCES
            and not self.sent.is_tipped_over
        ):
            self._second_chances += 1
            self.is_restrained = False
            self.ground.pin.excuse()
            self.ground.support.excuse()
