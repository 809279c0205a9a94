"""Report each doubt about a flight for as long as it lasts."""

import math

from rcbf_filter._core.clip import Status
from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._settings.verdict import RATES_UNPROMISED
from rcbf_filter._supervisor.conditions import Condition
from rcbf_filter._supervisor.decider import Step
from rcbf_filter._supervisor.flight import Flight, Wish
from rcbf_filter._supervisor.inputs import Inputs
from rcbf_filter._supervisor.phases import IN_CONTROL, IN_FLIGHT, Phase
from rcbf_filter._supervisor.side_doubts import SideDoubts

_ATTITUDE_PATIENCE_S = 1.0
_TAKEOFF_POINT_PATIENCE_S = 3.0


class Doubts:
    def __init__(self, inputs: Inputs) -> None:
        self._inputs, self._report = inputs, inputs.conditions.report
        self._first_state_time, self._sides = math.inf, SideDoubts(inputs)
        settings = inputs.settings  # Crazyswarm2's two servers give a pitch opposite signs.
        self._knows_pitch_sign = (
            settings["stack"] != "crazyswarm2" or settings["crazyswarm2.server"]
        )

    def report(self, t: float, elapsed: float, phase: Phase, flight: Flight, step: Step) -> None:
        self._first_state_time = min(self._first_state_time, t)
        self._report_phase(t, phase, flight)
        self._report_state(t, flight)
        self._report_band(t, flight)
        if flight.sides and step.sides:
            is_overdue = t - self._first_state_time > _ATTITUDE_PATIENCE_S
            self._sides.report(t, phase, flight, flight.sides, step.sides, is_overdue)
        if phase in IN_CONTROL:
            self._check_assumptions(t, elapsed, flight, step)
            self._report_steering(t, flight, step)
        else:
            flight.monitor.pause()

    def _report_phase(self, t: float, phase: Phase, flight: Flight) -> None:
        if (
            phase in IN_FLIGHT or phase is Phase.BRAKING
        ):  # A controller that stops on the ground has simply finished.
            self._inputs.commands.report_silence(t)
        elif phase is Phase.HANDED_OVER:
            message = "left the vehicle to the autopilot's failsafe: call ~/resume to take it back"
            self._report(t, Condition.HANDED_OVER, message)
            if flight.has_control and flight.is_proven:
                self._inputs.commands.report_silence(t)
        elif phase is Phase.KEPT_OUT and not flight.lacks_takeoff_point:
            message = "it was found in the air, and has landed since: disarm, or call ~/resume"
            self._report(t, Condition.TAKEOFF_POINT_UNKNOWN, message)
        elif phase is Phase.RESTRAINED:
            message = (
                "the vehicle does not answer its thrust, as in a crash or a net: fading it out"
            )
            self._report(t, Condition.RESTRAINED, message)
        elif phase is Phase.LOCKED:
            message = "thrust did not lift it, so the motors are off: arm them, and send zero first"
            self._report(t, Condition.RESTRAINED, message)
        elif phase is Phase.CRASHED:
            message = "thrust got no answer, so the motors are off: disarm, or call ~/resume"
            self._report(t, Condition.RESTRAINED, message)

    def _report_state(self, t: float, flight: Flight) -> None:
        inputs, state = self._inputs, self._inputs.state
        if flight.blind_s:
            age_s = state.age_s(t)
            if state.freeze.is_frozen:
                message = f"the state has repeated for {age_s:.2f} s, though it must have changed"
                self._report(t, Condition.STATE_FROZEN, message, age_s)
            message = f"no good state for {age_s:.2f} s: not obeying the controller"
            self._report(t, Condition.STATE_STALE, message, age_s)
        elif doubt := state.continuity.speed_doubt_m_s:
            message = f"the altitude climbs {doubt:+.2f} m/s faster than the vertical speed says"
            self._report(
                t, Condition.STATE_INCONSISTENT, f"{message}: check its sign and frame", doubt
            )
        if state.has_tilted:
            return
        if state.attitude_time < 0.0 and t - self._first_state_time > _ATTITUDE_PATIENCE_S:
            message = "no attitude has ever come: taking it as level, and tilt goes unnoticed"
            self._report(t, Condition.ATTITUDE_MISSING, message)
        elif (
            inputs.settings.profile.blank_attitude_is_level
            and t - inputs.commands.turning_since > _ATTITUDE_PATIENCE_S
        ):
            message = "the attitude is blank, whatever is commanded: stream ATTITUDE (SRn_EXTRA1)"
            self._report(t, Condition.ATTITUDE_MISSING, message)

    def _report_band(self, t: float, flight: Flight) -> None:
        if (offset_m := flight.frame.settled_offset_m) and flight.may_be_flying:
            kept = "in both frames" if flight.envelope.has_room_for(offset_m) else "where it was"
            message = f"the estimate has moved by {offset_m:+.2f} m: keeping to the band {kept}"
            self._report(t, Condition.BAND_DISPLACED, message, offset_m)
        if not flight.lacks_takeoff_point:
            return
        commands = self._inputs.commands
        is_refused = commands.are_usable(t) and commands.thrust > 0.0 and flight.has_control
        is_overdue = t - self._first_state_time > _TAKEOFF_POINT_PATIENCE_S
        if flight.may_be_flying or is_refused or (is_overdue and self._inputs.autopilot.armed.said):
            self._report(t, Condition.TAKEOFF_POINT_UNKNOWN, NO_TAKEOFF_POINT)

    def _report_steering(self, t: float, flight: Flight, step: Step) -> None:
        (target, rates, turn), settings = step.steered, self._inputs.settings
        if rates and not target and settings.steering is None:
            self._report(t, Condition.RATES_UNLIMITED, RATES_UNPROMISED)
        if turn.status is Status.RIGHTING:
            self._report(t, Condition.RIGHTING, "beyond the tilt limit: turning it upright")
        elif not turn.follows and flight.is_aloft and self._knows_pitch_sign:
            message = (
                "the lean or the rates follow later than steering.response and steering.rate_lag "
                "say, so the tilt limit is not promised: run rcbf identify"
            )
            self._report(t, Condition.STEERING_LATE, message)

    def _check_assumptions(self, t: float, elapsed: float, flight: Flight, step: Step) -> None:
        monitor, state = flight.monitor, self._inputs.state
        if step.status is Status.UNSAFE and step.cos_tilt > 0.0:
            message = "outside the safe set, where nothing is promised: recovering"
            self._report(t, Condition.OUTSIDE_SAFE_SET, message)
        if self._inputs.settings.flies_thrust and (flight.is_proven or step.cos_tilt <= 0.0):
            monitor.check_tilt(t, step.cos_tilt)
        if flight.is_proven:
            monitor.check_age(t, state.age_s(t))
            monitor.check_period(t, elapsed)
        if flight.wish is Wish.FLY and flight.is_aloft and flight.sent.lift is not None:
            is_new = state.is_fresh and t - state.velocity_time <= self._inputs.settings.loop.period
            # What seems frozen may be held instead, so its repeats count.
            velocity = state.velocity if is_new or state.freeze.is_frozen else None
            monitor.check_disturbance(t, velocity, flight.sent.lift - GRAVITY)
        else:
            monitor.pause()  # The ground pushes harder than any wind.


NO_TAKEOFF_POINT = (
    "the band is relative to take-off, and the vehicle has not been seen standing: "
    "land, and disarm or send zero thrust for two seconds"
)
