"""The evidence of flight where the thrust is the autopilot's, and so unknown."""

import math

from rcbf_filter._supervisor.conditions import Condition
from rcbf_filter._supervisor.flight import Flight, Wish
from rcbf_filter._supervisor.setpoints.course import Course
from rcbf_filter._supervisor.witness import Witness

_RISE_M_S, _FOLLOWS_M_S, _HOVER_S = 0.1, 0.3, 1.0
_STANDS_S, _CLEAR_M, _FROM_SIDES_M = 0.5, 0.15, 0.5
_DOWN_S, _DOWN_AGAINST_DETECTOR_S, _HELD_DOWN_S = 2.0, 5.0, 3.0


class SetpointWitness(Witness):
    """While the filter's own thrust flies, as in a take-over, the usual evidence counts."""

    def weigh(self, flight: Flight, t: float, elapsed: float, is_disarmed: bool) -> None:
        if (course := flight.course) is None or flight.sent.lift is not None:
            super().weigh(flight, t, elapsed, is_disarmed)
            return
        inputs = self.inputs
        is_flown = flight.has_control and flight.has_a_say
        asked_m_s = course.asked_climb_m_s if is_flown else math.nan
        motion = flight.altitude, inputs.state.velocity
        course.rise.watch(elapsed, asked_m_s, *motion)
        # Under a ceiling, shaping may ask for a descent for minutes, only to hold it there.
        course.descent.watch(elapsed, math.nan if flight.floor_is_engaged else asked_m_s, *motion)
        course.raised.watch(elapsed, asked_m_s if course.is_raised else math.nan, *motion)
        follows = abs(asked_m_s) < _FOLLOWS_M_S and flight.ground.stillness.is_still
        course.hover_s = course.hover_s + elapsed if follows else 0.0
        has_left = not flight.ground.is_level_with_it(flight.altitude)
        if asked_m_s > _RISE_M_S or (is_flown and has_left and not inputs.autopilot.landed.said):
            flight.may_be_flying = flight.has_had_thrust = True
        if not (has_left or flight.is_proven):
            course.was_down = True
        elif (
            has_left and not flight.has_control and not is_disarmed and inputs.autopilot.armed.said
        ):
            course.was_down = False
        self.watch_other_pilot(flight, t, is_disarmed)
        if not flight.may_be_flying:
            return
        self._watch_clearance(flight, course, t)
        if not flight.is_proven:
            flight.is_proven = is_flown and self._shows_flight(flight, course)
        self._watch_support(flight, course, t)

    def _watch_clearance(self, flight: Flight, course: Course, t: float) -> None:
        gap_m = flight.altitude - flight.envelope.band.walls(t)[0]
        if math.isinf(gap_m) or flight.lacks_takeoff_point:
            return
        is_clear = gap_m > flight.floor_clearance_m
        if not (flight.has_control or flight.is_assumed):
            flight.has_cleared_floor = gap_m > 0.0  # Control may come at any moment.
        elif flight.wish is not Wish.FLY:
            flight.has_cleared_floor = is_clear
            velocity = self.inputs.state.velocity
            flight.has_touched_down |= gap_m < 0.0 and flight.ground.is_touched(
                flight.altitude, velocity
            )
            has_left_again = flight.has_touched_down and is_clear
            is_asked = course.rise.is_answered(self.inputs.limits.near_m)
            if flight.wish is Wish.RELEASE and has_left_again and is_asked:
                flight.wish, flight.has_touched_down = Wish.FLY, False
        elif flight.is_proven:
            flight.has_cleared_floor |= is_clear
        else:
            flight.has_cleared_floor = is_clear or (flight.has_cleared_floor and gap_m > 0.0)

    def _shows_flight(self, flight: Flight, course: Course) -> bool:
        inputs, ground, altitude = self.inputs, flight.ground, flight.altitude
        autopilot, near_m = inputs.autopilot, inputs.limits.near_m
        if course.rise.is_answered(near_m):
            course.is_held_down = course.was_down = False
            return True
        if course.is_held_down or course.was_down:
            return False  # Whatever has moved it since may be a hand.
        if autopilot.landed.said or ground.is_level_with_it(altitude):
            return False
        if autopilot.says_airborne or (autopilot.armed.said and ground.height_m(altitude) > near_m):
            return True
        # A hover looks just like standing on a table. So it counts only under a target, which the
        # autopilot would fly to by itself, and only where the walls would change nothing.
        setpoint, axes = inputs.commands.setpoint, course.shaper.axes
        has_target = setpoint is not None and not math.isnan(setpoint.position[2])
        floor = flight.envelope.band.lowest_m
        is_high = altitude - floor > flight.floor_clearance_m + _CLEAR_M or math.isinf(floor)
        is_inside = all(
            min(axis.place.x - axis.place.edges[0], axis.place.edges[3] - axis.place.x)
            > _FROM_SIDES_M
            for axis in axes[:2]
        )
        return has_target and is_high and is_inside and course.hover_s >= _HOVER_S

    def _watch_support(self, flight: Flight, course: Course, t: float) -> None:
        """A descent that gets no answer ends the flight, and a climb that gets none the floor."""
        inputs, ground, altitude = self.inputs, flight.ground, flight.altitude
        is_low = ground.height_m(altitude) <= inputs.limits.near_m
        is_denied = inputs.autopilot.detects_flight(t)
        patience_s = _DOWN_AGAINST_DETECTOR_S if is_denied or not is_low else _DOWN_S
        is_supported = course.descent.is_in_vain(patience_s) and ground.stillness.is_still
        may_stand = (
            not flight.floor_is_engaged
            and ground.is_touched(altitude, inputs.state.velocity)
            and ground.stillness.lasted_s >= _STANDS_S
            and abs(course.asked_climb_m_s) <= _RISE_M_S  # A descent ends the flight by itself.
        )
        if (
            is_supported
            and not flight.floor_is_engaged
            and (is_low or inputs.autopilot.landed.said)
        ):
            ground.stand_at(altitude)
            flight.is_over = True
        elif is_supported and not flight.floor_is_engaged:  # It may hover, so nothing is cut.
            message = "it does not descend when it is sent down: on a table, or not obeying"
            inputs.conditions.report(t, Condition.RESTRAINED, message)
        elif may_stand and flight.wish is not Wish.LAND:
            flight.is_proven = flight.is_assumed = False
            course.was_down = True
        elif flight.floor_is_engaged and course.raised.is_in_vain(_HELD_DOWN_S):
            flight.is_proven = flight.has_cleared_floor = flight.is_assumed = False
            course.is_held_down = True
        if course.is_held_down:
            message = "it does not climb when it is sent up, as in a crash or a net: no floor now"
            inputs.conditions.report(t, Condition.RESTRAINED, message)
