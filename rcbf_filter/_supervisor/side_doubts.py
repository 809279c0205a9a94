"""Report each doubt about the side walls for as long as it lasts."""

import math

from rcbf_filter._supervisor.conditions import Condition
from rcbf_filter._supervisor.flight import Flight, Wish
from rcbf_filter._supervisor.inputs import Inputs
from rcbf_filter._supervisor.monitor import SPEED_SLACK_M_S, Push
from rcbf_filter._supervisor.passage import Hold, SideStep
from rcbf_filter._supervisor.phases import IN_CONTROL, MOTORS_OFF, Phase
from rcbf_filter._supervisor.side_state import SideState, parts
from rcbf_filter._supervisor.side_walls import SideWalls

_PLAN_PATIENCE_S = 0.5  # A first plan takes a few steps.
_WAYS = {"+x": 1.0, "-x": -1.0, "+y": -1j, "-y": 1j}
"""The factor that turns each way onto the real axis."""


class SideDoubts:
    def __init__(self, inputs: Inputs) -> None:
        self._inputs, self._report = inputs, inputs.conditions.report
        self._planned_time = self._time = -math.inf
        self._pushes = {way: Push() for way in _WAYS}
        self._leaned_speed = 0j

    def report(
        self,
        t: float,
        phase: Phase,
        flight: Flight,
        sides: SideWalls,
        step: SideStep,
        is_overdue: bool,
    ) -> None:
        """`is_overdue`: the vertical state has come for long enough."""
        state, hold = sides.state, step.hold
        if hold is not Hold.NO_PLAN or phase not in IN_CONTROL:
            self._planned_time = t
        is_planning = hold is Hold.NO_PLAN and t - self._planned_time <= _PLAN_PATIENCE_S
        if not state.is_good(t):
            if is_overdue or flight.is_proven:
                self._report_no_state(t, state)
        elif phase in IN_CONTROL and hold not in (Hold.HELD, Hold.NOT_FLYING) and not is_planning:
            self._report(t, Condition.WALLS_NOT_HELD, f"{hold.value}: only the band is held")
        if (offset := sides.settled_offset) and flight.may_be_flying:
            kept = "in both frames" if sides.keeps_both_frames else "where they were"
            moved = f"({offset.real:+.2f}, {offset.imag:+.2f}) m"
            message = f"the estimate has moved by {moved}: keeping to the side walls {kept}"
            self._report(t, Condition.WALLS_DISPLACED, message, abs(offset))
        for axis, doubt in zip("xy", parts(state.speed_doubt), strict=True):
            if doubt and state.is_good(t):
                message = f"{axis} changes {doubt:+.2f} m/s faster than the speed says"
                message += ": check the twist's sign and frame"
                self._report(t, Condition.STATE_INCONSISTENT, message, doubt)
        is_free = flight.is_aloft and flight.wish is Wish.FLY and phase not in MOTORS_OFF
        is_flown = flight.sent.lift is not None or bool(flight.course and sides.law)
        if is_free and hold is Hold.HELD and flight.has_control and is_flown:
            self._check_disturbance(t, state, sides.box.walls.w_max)

    def _report_no_state(self, t: float, state: SideState) -> None:
        age_s = state.age_s(t) if state.is_known else None
        if state.freeze.is_frozen:
            cause = "the horizontal position repeats, though it must have changed"
            self._report(t, Condition.STATE_FROZEN, cause)
        elif age_s is None:
            cause = "no good horizontal state has come"
        else:
            cause = f"no good horizontal state for {age_s:.2f} s"
        self._report(t, Condition.WALLS_NOT_HELD, f"{cause}: only the band is held", age_s)

    def _check_disturbance(self, t: float, state: SideState, w_max: float) -> None:
        """A wrong heading or frame shows here too, as the lean then explains nothing."""
        loop, elapsed, self._time = state.loop, t - self._time, t
        if elapsed > self._inputs.limits.dead_s + loop.period:
            self._leaned_speed, elapsed = 0j, 0.0
            for push in self._pushes.values():
                push.restart()
        self._leaned_speed += state.acceleration * elapsed
        if t - state.velocity_time > loop.period:
            return
        unexplained = state.velocity - self._leaned_speed
        # The lift is the commanded one, which acts later than the lean is measured.
        late_s = self._inputs.limits.dead_s
        error = loop.velocity_error + SPEED_SLACK_M_S + late_s * abs(state.acceleration)
        for way, push in self._pushes.items():
            speed = (unexplained * _WAYS[way]).real
            if (state.velocity * _WAYS[way]).real < -loop.velocity_error - SPEED_SLACK_M_S:
                push.restart()  # It only slows the vehicle, as drag does.
            if (
                measured := push.excess(t, (speed - error, speed, speed + error), w_max)
            ) is not None:
                message = (
                    f"a disturbance of {measured:.1f} m/s^2 toward {way}, above walls.w_max = "
                    f"{w_max:g}: wind, or a wrong heading or frame"
                )
                self._report(t, Condition.DISTURBANCE_EXCEEDED, message, measured)
