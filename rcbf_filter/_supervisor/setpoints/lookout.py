"""Tell the shaper where the vehicle and the walls are, and say when to take over and hand back."""

import math
from typing import NamedTuple

from rcbf_filter._core import rotation
from rcbf_filter._core.clip import Status
from rcbf_filter._core.model import NO_WALLS, Edges
from rcbf_filter._core.setpoints.axis import Place
from rcbf_filter._core.setpoints.shaper import WALLS, Shaper
from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._supervisor.conditions import Condition
from rcbf_filter._supervisor.edges import shifted
from rcbf_filter._supervisor.flight import Flight, Wish
from rcbf_filter._supervisor.inputs import SHARED_HEARTBEAT, Inputs
from rcbf_filter._supervisor.passage import Hold, SideStep, side_step
from rcbf_filter._supervisor.phases import Phase
from rcbf_filter._supervisor.setpoints.course import Course, TakeOver
from rcbf_filter._supervisor.side_state import parts

_PLANNED_M, _HAND_BACK_M = 0.02, 0.04
_AT_REST_S, _LONGEST_BEFORE_LANDING_S = 0.5, 3.0
_WEAK_S = 0.3


class View(NamedTuple):
    """Altitudes are in the estimator's frame."""

    band: Edges
    sides: SideStep | None
    sees_sides: bool
    attitude: rotation.Quaternion | None


class Lookout:
    def __init__(self, inputs: Inputs) -> None:
        self._inputs, self._report = inputs, inputs.conditions.report

    def look(self, t: float, elapsed: float, flight: Flight, course: Course) -> View:
        inputs, state = self._inputs, self._inputs.state
        if (shaping := inputs.settings.shaping) is not course.shaping:  # The walls were moved.
            course.shaping, course.shaper = shaping, Shaper(shaping)
        attitude, doubt = state.attitude(t), state.continuity.speed_doubt_m_s
        band = flight.envelope.walls(t, flight.frame.settled_offset_m, doubt)
        band = edges = shifted(band, flight.frame.offset_m)
        (altitude, velocity), loop = state.predicted, inputs.settings.loop
        if flight.blind_s:
            altitude, velocity = state.altitude, 0.0
        elif (age_s := state.age_s(t)) > loop.period + loop.delay:
            edges = flight.envelope.widened(edges, age_s)
        if not flight.floor_is_engaged:
            edges = (*NO_WALLS[:3], *edges[3:])
        sides, places = self._sideways(t, flight, attitude)
        sees_sides = sides is not None and sides.is_placed and not flight.blind_s
        is_flown = flight.has_control and flight.is_proven and not flight.blind_s
        for index, axis in enumerate(course.shaper.axes):
            if not is_flown or course.take_over or (index < 2 and not sees_sides):
                axis.forget()
        course.shaper.see(elapsed, [*places, Place(altitude, velocity + doubt, edges)])
        return View(band, sides, sees_sides, attitude)

    def _sideways(
        self, t: float, flight: Flight, attitude: rotation.Quaternion | None
    ) -> tuple[SideStep | None, list[Place]]:
        inputs, sides = self._inputs, flight.sides
        if sides is None:
            return None, [Place(x, v, NO_WALLS) for x, v in inputs.whereabouts.axes()]
        edges = sides.edges(t, inputs.settings, flight.frame.settled_offset_m)
        step, state = side_step(t, flight, sides, edges), sides.state
        position, velocity = state.predicted if state.is_good(t) else (state.position, 0j)
        lean = state.push(attitude, GRAVITY) if attitude else complex(math.nan, math.nan)
        if step.is_placed:
            edges = sides.allowing_for_age(t, edges)
        shifts = parts(sides.offset + (sides.origin or 0j))
        edges = [shifted(*pair) for pair in zip(edges, shifts, strict=True)]
        if sides.origin is None:
            edges = [NO_WALLS, NO_WALLS]
        axes = zip(parts(position), parts(velocity), edges, parts(lean), strict=True)
        return step, [Place(*axis, is_free=flight.is_aloft) for axis in axes]

    def guard(
        self, t: float, elapsed: float, phase: Phase, flight: Flight, course: Course, view: View
    ) -> None:
        """After `look`, and before the phase is decided."""
        inputs = self._inputs
        if course.take_over:
            self._watch_take_over(t, elapsed, flight, course, course.take_over, view)
            return
        planned, course.planned, course.is_guarded = course.planned, set(), False
        if phase is not Phase.FLYING or not flight.is_aloft or flight.blind_s:
            return
        if max(axis.weak_s for axis in course.shaper.axes) > _WEAK_S:
            message = "the autopilot brakes less than the setpoints section says: lower its figures"
            self._report(t, Condition.AUTOPILOT_WEAK, message)
        if course.shaping.escapes is None:
            return
        if inputs.autopilot.shares_heartbeat or view.attitude is None:
            reason = SHARED_HEARTBEAT if view.attitude else "there is no good attitude"
            self._report(t, Condition.GUARD_UNAVAILABLE, f"it cannot take over, as {reason}")
            return
        course.is_guarded = True
        for wall, spare_m, outward_m_s in self._walls(course, view):
            if spare_m > (0.0 if wall in planned else _PLANNED_M):
                course.planned.add(wall)
            elif spare_m <= 0.0 and (wall in planned or outward_m_s > inputs.limits.at_rest_m_s):
                course.take_over = TakeOver(wall)
                self._report_take_over(t, course.take_over)
        if inputs.settings["shadow"]:
            course.take_over = None

    def _walls(self, course: Course, view: View) -> list[tuple[Status, float, float]]:
        """Each wall that is seen, the room that a take-over would leave, and the speed at it."""
        axes = list(zip(course.shaper.axes, WALLS, strict=True))[0 if view.sees_sides else 2 :]
        return [
            (wall, spare_m, sign * axis.place.v)
            for axis, walls in axes
            for wall, spare_m, sign in zip(walls, axis.spare_m(), (-1.0, 1.0), strict=True)
        ]

    def _watch_take_over(
        self, t: float, elapsed: float, flight: Flight, course: Course, taken: TakeOver, view: View
    ) -> None:
        self._report_take_over(t, taken)
        walls, lands = self._walls(course, view), flight.wish is not Wish.FLY
        judged = walls[:-2] if lands else walls  # It descends meanwhile.
        is_at_rest = all(speed <= self._inputs.limits.at_rest_m_s for _, _, speed in judged)
        taken.lasted_s += elapsed
        taken.at_rest_s = taken.at_rest_s + elapsed if is_at_rest else 0.0
        has_room = all(spare_m > _HAND_BACK_M for _, spare_m, _ in walls)
        taken.is_over = (
            (taken.at_rest_s >= _AT_REST_S and (has_room or lands))
            or (lands and taken.lasted_s > _LONGEST_BEFORE_LANDING_S)
            # The autopilot has a state of its own, so it flies better than a blind filter.
            or bool(flight.blind_s or view.attitude is None or not flight.is_proven)
            or (view.sides is not None and view.sides.hold is Hold.NO_STATE)
            or self._inputs.autopilot.shares_heartbeat
        )

    def _report_take_over(self, t: float, taken: TakeOver) -> None:
        doing = "would take over" if self._inputs.settings["shadow"] else "braking by itself"
        message = f"the autopilot was about to lose the wall {taken.wall.value}: {doing}"
        self._report(t, Condition.AUTOPILOT_OVERRULED, message)
