"""The evidence that the table in phases.py names. Each docstring goes into the manual."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

from rcbf_filter._supervisor.flight import Flight, Wish
from rcbf_filter._supervisor.inputs import Inputs
from rcbf_filter._supervisor.phases import TRANSITIONS, Phase

_LONGEST_BLIND_S = 1.5
_LONGEST_BLIND_WITH_FAILSAFE_S = 10.0


class Request(Enum):
    """What reaches beyond one flight."""

    STOP = "stop"
    RESUME = "resume"


@dataclass(slots=True)
class Evidence:
    inputs: Inputs
    flight: Flight
    request: Request | None = None

    def stop_is_asked(self) -> bool:
        """`~/stop` is called."""
        return self.request is Request.STOP

    def resume_is_asked(self) -> bool:
        """`~/resume` is called, and accepted."""
        return self.request is Request.RESUME

    def has_just_disarmed(self) -> bool:
        """The autopilot was armed, and has said more than once that it no longer is."""
        return self.inputs.autopilot.has_just_disarmed

    def flies_without_a_band(self) -> bool:
        """There is no take-off point, it seems to be in the air, and there is a failsafe."""
        inputs, flight = self.inputs, self.flight
        if not (flight.must_keep_out and inputs.state.is_known and inputs.autopilot.armed.said):
            return False
        will_be_told = inputs.settings.profile.reports_takeoff
        seems_high = not (will_be_told or flight.ground.is_near_origin(flight.altitude))
        return inputs.autopilot.says_airborne or seems_high

    def started_in_failsafe(self) -> bool:
        """The autopilot's first report was of a failsafe, in flight."""
        return self.inputs.autopilot.started_in_failsafe and self.flight.may_be_flying

    def is_ready(self) -> bool:
        """There is a state, and a take-off point if one is needed before taking control."""
        return self.inputs.state.is_known and not self.flight.must_keep_out

    def is_not_ready(self) -> bool:
        """A new flight has no take-off point."""
        return not self.is_ready()

    def is_ours(self) -> bool:
        """Armed, offboard, no other node commands it, and in the air a command has come."""
        flight = self.flight
        return flight.has_control and (not flight.may_be_flying or flight.has_a_say)

    def is_not_ours(self) -> bool:
        """Any of that ends."""
        return not self.is_ours()

    def floor_is_ready(self) -> bool:
        """Armed, the flight is proven, and the vehicle is above a floor that is wanted."""
        return self.flight.floor_is_engaged and self.inputs.autopilot.armed.said is not False

    def floor_is_not_ready(self) -> bool:
        """Any of that ends."""
        return not self.floor_is_ready()

    def is_down(self) -> bool:
        """It rests on too little thrust to fly, and the land detector does not disagree."""
        return not self.flight.may_be_flying

    def may_be_flying(self) -> bool:
        """Half the hover thrust has passed, or someone else has lifted it."""
        return self.flight.may_be_flying

    def thrust_gets_no_answer(self) -> bool:
        """It stays still under thrust that must move it in any declared wind."""
        return self.flight.is_restrained

    def thrust_does_not_lift_it(self) -> bool:
        """For 3 s it stays where it stood, under thrust that must lift it."""
        flight = self.flight
        has_stood = flight.ground.takeoff_altitude is not None and not flight.is_proven
        return (
            flight.is_restrained and has_stood and flight.ground.is_level_with_it(flight.altitude)
        )

    def controller_idles(self) -> bool:
        """It stands, and the controller asks for less than half the hover thrust."""
        inputs = self.inputs
        asked_lift = inputs.settings.thrust_map.lift(inputs.commands.thrust)
        return not self.flight.may_be_flying and asked_lift < inputs.limits.idle_lift

    def falls_after_all(self) -> bool:
        """It began to fall as the thrust faded, so it is heavier or lighter than declared."""
        return not self.flight.is_restrained

    def thrust_has_faded(self) -> bool:
        """The thrust has faded out."""
        return self.flight.way_down is not None and self.flight.way_down.is_over

    def is_alone_too_long(self) -> bool:
        """It has flown by itself for `timeouts.handover` longer than it has obeyed."""
        return self.flight.alone_s > 0.0 and self.flight.alone_s >= self.inputs.limits.handover_s

    def is_blind_too_long(self) -> bool:
        """There has been no state for 1.5 s, or for 10 s where a hand-over is still to come."""
        has_failsafe = self.inputs.limits.has_failsafe
        longest_s = _LONGEST_BLIND_WITH_FAILSAFE_S if has_failsafe else _LONGEST_BLIND_S
        return self.flight.blind_s >= longest_s and not self.inputs.settings["shadow"]

    def state_is_back(self) -> bool:
        """A good state has come."""
        return not self.flight.blind_s

    def landing_is_asked(self) -> bool:
        """`~/land` is called."""
        return self.flight.wish is Wish.LAND

    def landing_is_called_off(self) -> bool:
        """`~/engage_floor` or `~/resume` is called."""
        return self.flight.wish is not Wish.LAND

    def flight_is_proven(self) -> bool:
        """The vehicle answered flying thrust, or the autopilot says that it is in the air."""
        return self.flight.is_proven

    def flight_is_in_doubt(self) -> bool:
        """Something other than its thrust holds it up, and the floor is not engaged."""
        return not self.flight.is_proven

    def floor_is_released(self) -> bool:
        """`~/release_floor` is called."""
        return self.flight.wish is Wish.RELEASE

    def floor_is_wanted(self) -> bool:
        """`~/engage_floor` is called."""
        return self.flight.wish is Wish.FLY

    def floor_is_cleared(self) -> bool:
        """Its own thrust has taken it clear of the floor, or there is no floor."""
        return self.flight.has_cleared_floor or self.inputs.settings.band.lower is None

    def floor_is_not_cleared(self) -> bool:
        """It was let down below the floor."""
        return not self.floor_is_cleared()

    def wall_is_about_to_be_lost(self) -> bool:
        """Under setpoints, a take-over that came any later might not stop the vehicle in time."""
        course = self.flight.course
        return course is not None and course.take_over is not None and not course.take_over.is_over

    def has_braked(self) -> bool:
        """It has rested for half a second with room to spare, or the state is lost."""
        return not self.wall_is_about_to_be_lost()

    def calibration_is_asked(self) -> bool:
        """`~/calibrate` is called, and accepted."""
        return self.flight.calibration is not None and self.flight.calibration.outcome is None

    def calibration_is_over(self) -> bool:
        """Its steps are flown, a fault is reported, or the controller leaves its hover."""
        return not self.calibration_is_asked()


EXITS: dict[Phase, list[tuple[Callable[[Evidence], bool], Phase]]] = {
    phase: [
        (getattr(Evidence, row.evidence), row.target) for row in TRANSITIONS if phase in row.sources
    ]
    for phase in Phase
}


def next_phase(phase: Phase, evidence: Evidence) -> Phase:
    """Follow the table until no row applies."""
    for _ in range(len(EXITS)):
        for holds, target in EXITS[phase]:
            if holds(evidence):
                phase = target
                break
        else:
            break
    return phase
