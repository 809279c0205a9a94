"""Weigh what the vehicle and the autopilot show, and write it into the flight."""

import math

from rcbf_filter._core.order import larger
from rcbf_filter._supervisor.flight import Flight, Wish
from rcbf_filter._supervisor.frame import Frame
from rcbf_filter._supervisor.inputs import Inputs
from rcbf_filter._supervisor.side_state import SideState

_PINNED_S, _PINNED_BEFORE_FLIGHT_S = 0.2, 3.0  # Motors may take that long to arm and spool up.
_MOST_SECOND_CHANCES, _LEAST_FALL_M = 2, 0.35


class Witness:
    """It remembers nothing itself."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs, self._limits = inputs, inputs.limits

    def watch(self, flight: Flight, t: float, elapsed: float) -> None:
        """Weigh what has come since the last decision."""
        inputs = self.inputs
        autopilot, state = inputs.autopilot, inputs.state
        is_disarmed = autopilot.armed.ends_flight or (
            autopilot.armed.said is False and not flight.is_aloft
        )
        flight.has_control = bool(autopilot.offboard) and not (
            is_disarmed or autopilot.has_rival(t)
        )
        if not state.is_known:
            return
        if not flight.has_control:
            flight.is_restrained, flight.alone_s = False, 0.0
        elif flight.sent.is_own and (flight.wish is not Wish.LAND or flight.blind_s):
            flight.alone_s += elapsed
        else:  # A controller that speaks only now and then must not put off the hand-over.
            flight.alone_s = larger(0.0, flight.alone_s - elapsed)
        if state.is_stale(t):
            flight.blind_s += elapsed or 1e-9
            flight.ground.watch(0.0, math.nan, math.inf, None, 0.0)
            self._watch_ground(flight, t, can_see=False)
            return
        flight.blind_s = 0.0
        acting = flight.sent.lift if flight.has_control else None
        is_stalled = state.age_s(t) > state.continuity.stall_s  # It only seems to be still.
        flight.ground.watch(
            elapsed,
            flight.altitude,
            state.velocity,
            None if is_stalled else acting,
            self._strain(flight),
        )
        self._watch_ground(flight, t, can_see=True)
        flight.place_band(t)
        if flight.sides and self._stands_still(flight, flight.sides.state, t):
            flight.sides.stand()
        self.weigh(flight, t, elapsed, is_disarmed)

    def weigh(self, flight: Flight, t: float, elapsed: float, is_disarmed: bool) -> None:
        """Whether it flies, and whether it is clear of the floor."""
        state = self.inputs.state
        acting = flight.sent.lift if flight.has_control else None
        if acting is None:
            self.watch_other_pilot(flight, t, is_disarmed)
        if flight.may_be_flying:
            motion = flight.altitude, state.velocity
            flight.answer.watch_thrust(t, elapsed, motion, flight.sent.lift)
            if not flight.is_proven:
                flight.answer.watch_motion(t, elapsed, motion, flight.sent.lift, state.is_fresh)
            self._watch_floor(flight, t, acting is None)
            self._watch_flight(flight, t)

    def _stands_still(self, flight: Flight, side: SideState, t: float) -> bool:
        ground = flight.ground
        is_down = not flight.may_be_flying and ground.takeoff_altitude is not None
        is_still = ground.stillness.is_still and abs(side.velocity) <= side.at_rest_m_s
        return is_down and is_still and side.is_good(t) and ground.is_level_with_it(flight.altitude)

    def _strain(self, flight: Flight) -> float:
        """A wreck that lies aslant may have just its weight as the vertical part of its thrust."""
        sent = flight.sent
        is_suspect = sent.is_aslant and (sent.is_raised or not flight.is_aloft)
        return sent.thrust_lift if is_suspect else sent.lift or 0.0

    def _watch_ground(self, flight: Flight, t: float, can_see: bool) -> None:
        ground, altitude = flight.ground, flight.altitude
        has_thrust = flight.has_control and flight.sent.thrust_lift >= self._limits.idle_lift
        is_said = ground.is_said_to_be_down(t, altitude, has_thrust)
        if is_said and flight.may_be_flying and self.inputs.autopilot.armed.said is False:
            flight.is_over = True  # Even while it moves.
        if not can_see:
            return
        if ground.is_sure_of(ground.support, altitude):
            ground.rest_altitude = altitude
        if (is_said and ground.has_settled) or ground.rests_on_idle(t, altitude):
            ground.stand_at(altitude)
            flight.is_over = flight.may_be_flying
        elif not flight.has_had_thrust and self._may_learn_ground(flight, t):
            ground.takeoff_altitude = altitude
        elif flight.has_control and flight.sent.lift is not None and not flight.may_be_flying:
            ground.follow_down(altitude)
        if flight.frame.offset_m and (
            flight.is_over or (ground.has_settled and not flight.may_be_flying)
        ):
            ground.shift(flight.frame.offset_m)
            flight.frame = Frame()

    def _may_learn_ground(self, flight: Flight, t: float) -> bool:
        # Where the filter's thrust is the only one, a still vehicle without any is standing.
        is_only_source = not self.inputs.settings.profile.has_own_pilot
        if flight.ground.takeoff_altitude is not None and not is_only_source:
            return False
        return not flight.is_proven and flight.ground.has_never_left(t, flight.altitude)

    def watch_other_pilot(self, flight: Flight, t: float, is_disarmed: bool) -> None:
        autopilot, velocity = self.inputs.autopilot, self.inputs.state.velocity
        if is_disarmed or not (autopilot.armed.said or autopilot.has_rival(t)):
            return
        has_left = not flight.ground.is_level_with_it(flight.altitude)
        if has_left or (autopilot.says_airborne and flight.ground.rest_altitude is None):
            flight.may_be_flying = True
        if has_left and autopilot.landed.said is not True:
            flight.answer.held_up_by_another(t, flight.altitude, velocity)

    def _watch_floor(self, flight: Flight, t: float, is_anothers: bool) -> None:
        if flight.floor_is_engaged and not is_anothers:
            return
        gap_m = flight.altitude - flight.envelope.band.walls(t)[0]
        if math.isinf(gap_m) or flight.lacks_takeoff_point:
            return
        if is_anothers and not flight.is_assumed:
            flight.has_cleared_floor = gap_m > 0.0  # Control may come at any moment.
        elif flight.wish is not Wish.FLY:
            flight.has_cleared_floor = gap_m > flight.envelope.floor_clearance_m
            self._watch_for_touch_and_go(flight, gap_m)
        elif gap_m > flight.envelope.floor_clearance_m and flight.answer.is_driven:
            flight.has_cleared_floor = True
        elif not (flight.is_proven or flight.is_restrained) and flight.ground.stillness.is_still:
            flight.has_cleared_floor &= gap_m > 0.0 and not flight.ground.support.lasted_s
        flight.is_assumed &= flight.has_control or self.inputs.autopilot.offboard is None

    def _watch_for_touch_and_go(self, flight: Flight, gap_m: float) -> None:
        """A release is for one landing, even if that was too short to end the flight."""
        if flight.wish is not Wish.RELEASE:
            return
        if gap_m < 0.0 and flight.ground.is_touched(flight.altitude, self.inputs.state.velocity):
            flight.has_touched_down = True
        elif flight.has_touched_down and flight.has_cleared_floor and flight.answer.is_driven:
            flight.wish, flight.has_touched_down = Wish.FLY, False

    def _watch_flight(self, flight: Flight, t: float) -> None:
        ground, altitude = flight.ground, flight.altitude
        if flight.is_restrained:
            self._watch_for_fall(flight)
        elif self._gets_no_answer(flight):
            flight.is_restrained = True
        elif ground.is_sure_of(ground.support, altitude):
            if not (flight.floor_is_engaged or self.inputs.autopilot.detects_flight(t)):
                flight.is_proven = flight.has_cleared_floor = False
                flight.answer.forget_motion()
        elif not flight.is_proven and self._has_evidence_of_flight(flight):
            flight.is_proven = True

    def _has_evidence_of_flight(self, flight: Flight) -> bool:
        ground, answer, altitude = flight.ground, flight.answer, flight.altitude
        if answer.has_moved:
            return True
        if ground.support.lasted_s or ground.pin.lasted_s:
            return False
        has_stood_here = ground.rest_altitude is not None and ground.is_level_with_it(altitude)
        if self.inputs.autopilot.says_airborne and flight.has_a_say:
            # Its detector also says so of a vehicle that stands with its motors running.
            is_unseen = ground.rest_altitude is None and not flight.has_cleared_floor
            return not (has_stood_here or (is_unseen and not answer.is_driven))
        # A hover looks just like standing on a table, so it counts only where none is known.
        has_floor = self.inputs.settings.band.lower is not None and not flight.lacks_takeoff_point
        is_high = flight.has_cleared_floor if has_floor else not ground.is_near_origin(altitude)
        may_be_a_table = abs(ground.height_m(altitude)) <= self._limits.near_m
        if not (flight.has_control and is_high) or self.inputs.autopilot.landed.said:
            return False
        if may_be_a_table and ground.takeoff_altitude is not None:
            return answer.hovers and ground.rest_altitude is None
        return answer.hovers or answer.hovers_in_updraft

    def _gets_no_answer(self, flight: Flight) -> bool:
        ground, sent, altitude = flight.ground, flight.sent, flight.altitude
        if ground.is_sure_of(
            ground.pin, altitude, _PINNED_S if flight.is_proven else _PINNED_BEFORE_FLIGHT_S
        ):
            return True
        # Thrust that the controller asks for while it stands is its own affair.
        is_unasked = flight.floor_is_engaged and (sent.is_raised or sent.is_own)
        is_wasted = sent.is_tipped_over and sent.thrust_lift >= self._limits.idle_lift
        return (
            (is_unasked or is_wasted)
            and sent.thrust_lift > self._limits.least_lift + 0.1
            and ground.is_sure_of(ground.support, altitude)
        )

    def _watch_for_fall(self, flight: Flight) -> None:
        """Only a fall ends the doubt: whoever picks up a crashed vehicle moves it too."""
        is_falling = self.inputs.state.velocity < -self._limits.at_rest_m_s
        can_fall = flight.altitude > (flight.ground.takeoff_altitude or 0.0) + _LEAST_FALL_M
        if (
            is_falling
            and can_fall
            and flight.second_chances < _MOST_SECOND_CHANCES
            and not flight.sent.is_tipped_over
        ):
            flight.second_chances += 1
            flight.is_restrained = False
            flight.ground.pin.excuse()
            flight.ground.support.excuse()
