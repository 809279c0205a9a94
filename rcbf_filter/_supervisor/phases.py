"""The phases of a flight, what the filter may send in each, and every way between them.

docs/phases.md is generated from this file. `Evidence` defines each name in the table.
"""

from enum import Enum
from typing import NamedTuple


class Sends(Enum):
    """The thrust that may go out. The ceiling holds in all of them."""

    NOTHING = "Nothing"
    ASKED_ZERO = "The controller's zero, and nothing else"
    NEVER_MORE = "The controller's thrust, never raised"
    WITHIN_LIMITS = "The controller's thrust, within the vehicle's limits"
    WITHIN_BAND = "The controller's thrust, within the limits and both walls"
    WITH_STEPS = "The controller's thrust plus small steps, within the limits and both walls"
    HOLD = "The thrust that stops the climb, while the autopilot still holds the last one"
    BRAKE = "Attitude and thrust of its own that brake to rest, within all the walls"
    DESCENT = "A gentle descent"
    BLIND_DESCENT = "A descent on the predicted state, which fades out below the ground"
    FADE = "At most the controller's thrust, fading to zero within a second"
    ZERO = "Zero"


class Phase(Enum):
    """The name on /diagnostics, what may be sent, and the meaning."""

    WAITING = "waiting", Sends.ASKED_ZERO, "There is no state yet, or no band."
    KEPT_OUT = "waiting", Sends.NOTHING, "It was found in the air, with a relative band."
    STANDBY = "standby", Sends.NEVER_MORE, "Disarmed, or someone else flies the vehicle."
    PILOTED = "standby", Sends.WITHIN_BAND, "Someone else flies it above the floor, which is ready."
    HANDED_OVER = "standby", Sends.HOLD, "It is left to the autopilot's failsafe."
    ON_GROUND = "on_ground", Sends.NEVER_MORE, "Nothing has lifted it since it last stood."
    UNSURE = "unsure", Sends.NEVER_MORE, "It may be standing, and it may be flying."
    LOW = "floor_not_engaged", Sends.WITHIN_LIMITS, "It flies, and nothing stops a fall."
    FLYING = "flying", Sends.WITHIN_BAND, "Both walls hold."
    CALIBRATING = "calibrating", Sends.WITH_STEPS, "Both walls hold, and steps are added."
    BRAKING = "braking", Sends.BRAKE, "It has taken over from the autopilot's position controller."
    RELEASED = "floor_released", Sends.WITHIN_LIMITS, "The controller may land."
    LANDING = "landing", Sends.DESCENT, "The filter lands it."
    SINKING = "landing", Sends.BLIND_DESCENT, "The state is lost, and there is no failsafe."
    RESTRAINED = "unsure", Sends.FADE, "It does not answer its thrust."
    CRASHED = "stopped", Sends.ZERO, "It did not fall when the thrust was gone."
    LOCKED = "stopped", Sends.ZERO, "Thrust did not lift it, as when the motors are not armed."
    STOPPED = "stopped", Sends.ZERO, "The motors stay off."

    def __init__(self, label: str, sends: Sends, meaning: str) -> None:
        self.label, self.sends, self.meaning = label, sends, meaning
        self.has_own_thrust = sends in (Sends.BRAKE, Sends.FADE)
        """The filter flies by thrust even if the controller sends setpoints."""


class Transition(NamedTuple):
    sources: tuple[Phase, ...]
    evidence: str
    """The name of a method of `Evidence`."""
    target: Phase


IN_BAND = (Phase.FLYING, Phase.CALIBRATING)
IN_FLIGHT = (Phase.LOW, *IN_BAND, Phase.RELEASED)
OBEYING = (Phase.UNSURE, *IN_FLIGHT)
COMING_DOWN = (Phase.LANDING, Phase.SINKING)
IN_CONTROL = (Phase.ON_GROUND, *OBEYING, Phase.BRAKING, *COMING_DOWN, Phase.RESTRAINED)
WITHOUT_BAND = (Phase.WAITING, Phase.KEPT_OUT)
STANDING_BY = (Phase.STANDBY, Phase.PILOTED)
MOTORS_OFF = (Phase.STOPPED, Phase.CRASHED, Phase.LOCKED)
_RUNNING = tuple(phase for phase in Phase if phase is not Phase.STOPPED)

# The first row that applies is taken, and then the table is read again, until none applies.
TRANSITIONS = tuple(
    Transition(*row)
    for row in (
        # What is latched, and what ends a latch.
        (_RUNNING, "stop_is_asked", Phase.STOPPED),
        ((*MOTORS_OFF, Phase.HANDED_OVER, Phase.KEPT_OUT), "resume_is_asked", Phase.WAITING),
        ((*MOTORS_OFF, Phase.KEPT_OUT), "has_just_disarmed", Phase.WAITING),
        ((Phase.LOCKED,), "controller_idles", Phase.WAITING),
        ((Phase.WAITING,), "flies_without_a_band", Phase.KEPT_OUT),
        ((Phase.WAITING, *STANDING_BY), "started_in_failsafe", Phase.HANDED_OVER),
        # Who flies.
        ((Phase.WAITING,), "is_ready", Phase.STANDBY),
        ((*STANDING_BY, *IN_CONTROL), "is_not_ready", Phase.WAITING),
        (IN_CONTROL, "is_not_ours", Phase.STANDBY),
        (STANDING_BY, "is_ours", Phase.UNSURE),
        ((Phase.STANDBY,), "floor_is_ready", Phase.PILOTED),
        ((Phase.PILOTED,), "floor_is_not_ready", Phase.STANDBY),
        # The ground.
        (COMING_DOWN, "is_down", Phase.STOPPED),
        ((Phase.RESTRAINED,), "is_down", Phase.CRASHED),
        ((*OBEYING, Phase.BRAKING), "is_down", Phase.ON_GROUND),
        ((Phase.ON_GROUND,), "may_be_flying", Phase.UNSURE),
        ((Phase.ON_GROUND,), "landing_is_asked", Phase.STOPPED),
        # Faults.
        ((Phase.UNSURE,), "thrust_does_not_lift_it", Phase.LOCKED),
        ((*OBEYING, Phase.BRAKING, Phase.LANDING), "thrust_gets_no_answer", Phase.RESTRAINED),
        ((Phase.RESTRAINED,), "falls_after_all", Phase.UNSURE),
        ((Phase.RESTRAINED,), "thrust_has_faded", Phase.CRASHED),
        ((*OBEYING, Phase.BRAKING, Phase.LANDING), "is_alone_too_long", Phase.HANDED_OVER),
        ((*OBEYING, Phase.LANDING), "is_blind_too_long", Phase.SINKING),
        ((Phase.SINKING,), "state_is_back", Phase.UNSURE),
        ((Phase.SINKING,), "thrust_has_faded", Phase.STOPPED),
        # The guard behind setpoints.
        ((Phase.FLYING,), "wall_is_about_to_be_lost", Phase.BRAKING),
        ((Phase.BRAKING,), "has_braked", Phase.FLYING),
        # The flight.
        (OBEYING, "landing_is_asked", Phase.LANDING),
        ((Phase.LANDING,), "landing_is_called_off", Phase.UNSURE),
        ((Phase.UNSURE,), "flight_is_proven", Phase.LOW),
        (IN_FLIGHT, "flight_is_in_doubt", Phase.UNSURE),
        ((Phase.LOW, *IN_BAND), "floor_is_released", Phase.RELEASED),
        ((Phase.RELEASED,), "floor_is_wanted", Phase.LOW),
        ((Phase.LOW,), "floor_is_cleared", Phase.FLYING),
        (IN_BAND, "floor_is_not_cleared", Phase.LOW),
        ((Phase.FLYING,), "calibration_is_asked", Phase.CALIBRATING),
        ((Phase.CALIBRATING,), "calibration_is_over", Phase.FLYING),
    )
)
