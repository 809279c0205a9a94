"""Decide one setpoint: the controller's or the filter's own, shaped for the walls."""

import math
from cmath import rect

from rcbf_filter._core import rotation
from rcbf_filter._core.clip import SIDE_WALLS, Status
from rcbf_filter._core.setpoints.aim import Aim, given
from rcbf_filter._core.setpoints.axis import Axis
from rcbf_filter._core.setpoints.shaper import Shaped
from rcbf_filter._settings.setpoints_section import Setpoints
from rcbf_filter._supervisor.conditions import Condition
from rcbf_filter._supervisor.decider import Reshaped, Step
from rcbf_filter._supervisor.events import Setpoint
from rcbf_filter._supervisor.flight import Flight, Wish
from rcbf_filter._supervisor.helm import NOT_STEERED
from rcbf_filter._supervisor.inputs import Inputs
from rcbf_filter._supervisor.phases import MOTORS_OFF, Phase, Sends
from rcbf_filter._supervisor.setpoints.course import Course, Hold
from rcbf_filter._supervisor.setpoints.frames import Frames
from rcbf_filter._supervisor.setpoints.lookout import View
from rcbf_filter._supervisor.side_state import parts
from rcbf_filter._supervisor.way_down import TimedDescent, descent_speed

_NAN = math.nan
_OBEYS = (Sends.NEVER_MORE, Sends.WITHIN_LIMITS, Sends.WITHIN_BAND, Sends.ASKED_ZERO)
_LANDING_M_S = 0.5  # PX4's land detector waits for a descent that is asked for in earnest.


class Pilot:
    def __init__(self, inputs: Inputs, mode: Setpoints) -> None:
        self._inputs, self._mode = inputs, mode
        self._room_deg = inputs.settings.walls.yaw_deg if inputs.settings.walls else 0.0
        self._descent_m_s = max(_LANDING_M_S, descent_speed(inputs.settings))

    def decide(
        self, t: float, elapsed: float, phase: Phase, flight: Flight, course: Course, view: View
    ) -> Step:
        inputs, shaper = self._inputs, course.shaper
        heading = rotation.yaw(view.attitude) if view.attitude else None
        asked = self._usable(t, heading) if phase.sends in _OBEYS and not flight.blind_s else None
        is_own = asked is None
        if asked is None:
            asked = self._own(elapsed, phase, flight, course, heading)
        else:
            course.hold = flight.way_down = None
        x, y, z = (axis.place.x for axis in shaper.axes)
        frames = Frames(asked, self._room_deg, heading or 0.0, (x, y, z))
        if flight.blind_s or (asked.is_turned and heading is None):
            shaped = Shaped(frames.aims, ())
        else:
            shaped = shaper.shape(frames.aims, view.sees_sides)
        flown = frames.aims if inputs.settings["shadow"] else shaped.aims
        self._note(
            course, frames.aims[2], flown, is_flown=not (is_own and inputs.settings["shadow"])
        )
        changes = (
            axis.asked(aim) - axis.asked(wish)
            for axis, aim, wish in zip(shaper.axes, shaped.aims, frames.aims, strict=True)
        )
        reshaped = Reshaped(frames.setpoint(shaped.aims), math.hypot(*changes))
        return self._step(t, flight, course, view, shaped.acting, is_own, reshaped)

    def _usable(self, t: float, heading: float | None) -> Setpoint | None:
        commands = self._inputs.commands
        if not (commands.setpoint and commands.are_usable(t)):
            return None
        if commands.setpoint.is_turned and heading is None:
            message = "it is in the body's frame, and there is no attitude: not obeying it"
            self._inputs.conditions.report(t, Condition.SETPOINT_REFUSED, message)
            return None
        return commands.setpoint

    def _note(self, course: Course, wish: Aim, flown: list[Aim], is_flown: bool) -> None:
        axes = course.shaper.axes
        for axis, aim in zip(axes, flown, strict=True):
            axis.sent(aim)
        course.asked_climb_m_s = _climb(axes[2], flown[2]) if is_flown else _NAN
        course.is_raised = course.asked_climb_m_s > _climb(axes[2], wish)

    def _own(
        self, elapsed: float, phase: Phase, flight: Flight, course: Course, heading: float | None
    ) -> Setpoint:
        """Stay where it can stop. Near the ground it may be standing, so there it descends."""
        mode, axes, sides = self._mode, course.shaper.axes, flight.sides
        offsets = (*parts(sides.offset if sides else 0j), flight.frame.offset_m)
        if course.hold is None or course.take_over:
            place = [_stopping_place(axis) - m for axis, m in zip(axes, offsets, strict=True)]
            course.hold = Hold(place, heading or 0.0)
        hold = course.hold
        x, y, z = (at + offset_m for at, offset_m in zip(hold.place, offsets, strict=True))
        holds = (
            flight.wish is Wish.FLY and flight.is_aloft and phase.sends is not Sends.BLIND_DESCENT
        )
        climb = 0.0 if holds and phase not in MOTORS_OFF else -self._descent_m_s
        if phase.sends is Sends.BLIND_DESCENT:
            if not isinstance(flight.way_down, TimedDescent):
                height_m = max(0.0, flight.ground.height_m(flight.altitude))
                flight.way_down = TimedDescent(height_m + self._inputs.limits.near_m, -climb)
            flight.way_down.go_on(elapsed)
        if climb and flight.blind_s:
            z = min(z, axes[2].place.x) + climb * elapsed
        elif climb:
            z = axes[2].place.x + climb / axes[2].controller.position_gain
        hold.place[2] = (z if flight.blind_s or not climb else axes[2].place.x) - offsets[2]
        # A place may be stale where there is no state, but a speed of zero cannot be.
        is_lost = flight.blind_s or not self._inputs.whereabouts.is_valid
        by_speed = mode.has_velocity and bool(climb or is_lost)
        has_side, has_height = (has and not by_speed for has in mode.has_target)
        side = complex(x, y) * rect(1.0, math.radians(self._room_deg))
        position = (*(parts(side) if has_side else (_NAN, _NAN)), z if has_height else _NAN)
        velocity = (*((_NAN, _NAN) if has_side else (0.0, 0.0)), _NAN if has_height else climb)
        is_turned = mode.kind == "hover" or self._inputs.settings["setpoints.frame"] == "body"
        return Setpoint(position, velocity, is_turned=is_turned, heading=hold.heading)

    def _step(
        self,
        t: float,
        flight: Flight,
        course: Course,
        view: View,
        acting: tuple[Status, ...],
        is_own: bool,
        reshaped: Reshaped,
    ) -> Step:
        place, sides = course.shaper.axes[2].place, view.sides
        status, error_m = (
            acting[0] if acting else Status.OK,
            self._inputs.settings.loop.position_error,
        )
        gap_m = min(place.x - place.edges[0], place.edges[3] - place.x) + error_m
        if sides and flight.sides and sides.is_placed:
            sides.acting = tuple(wall for wall in acting if wall in SIDE_WALLS)
            gap_m = min(gap_m, min(sides.margins) + flight.sides.state.loop.position_error)
        return Step(
            t, place.x, place.v, view.band[0], view.band[3], _NAN, _NAN, _NAN, _NAN,
            Status.UNSAFE if gap_m < 0.0 and flight.is_aloft else status,
            flight.is_proven, flight.floor_is_engaged, is_own,
            rotation.cos_tilt(view.attitude or rotation.LEVEL), NOT_STEERED, sides, reshaped,
        )  # fmt: skip


def _stopping_place(axis: Axis) -> float:
    controller, v = axis.controller, axis.speed
    coasting_s = axis.span.upper.lag_s + 1.0 / controller.velocity_gain
    return axis.place.x + v * max(coasting_s, 0.5 * abs(v) / controller.braking)


def _climb(axis: Axis, aim: Aim) -> float:
    """An acceleration counts as the change of speed that would ask for it."""
    controller = axis.controller
    has_speed = not (math.isnan(aim.position) and math.isnan(aim.velocity))
    speed = controller.speed(aim, axis.place.x) if has_speed else axis.speed
    return speed + given(aim.acceleration) / controller.velocity_gain
