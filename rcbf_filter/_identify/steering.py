"""The steering section, from the slowest steps of a log."""

import math
from typing import NamedTuple

from rcbf_filter._identify.proposal import Entry, round_up
from rcbf_filter._identify.turning import SLOWEST_STEP_S, Turning
from rcbf_filter._logs.flight import Flight

_LEAST_STEPS = 2
_TIME_MARGIN = 1.1
_OVERSHOOT_MARGIN = 1.4
_ATTITUDE_ERROR_DEG = 2.0  # No log shows it.

_ATTITUDE_STEPS = (
    "swing the attitude command from one side's tilt limit to the other's, and hold it for 1.5 s"
)
_RATE_STEPS = "command the fastest rate that you will use for 0.3 s, then the opposite, then level"
_HOW = "Do that in roll and in pitch, high up, in a hover and on the least thrust."


class FoundSteering(NamedTuple):
    """Bounds, as the settings want them, and how many steps they rest on."""

    response: float
    rate_lag: float
    max_rate_deg: float
    overshoot_deg: float
    attitude_steps: int
    rate_steps: int

    def entries(self) -> dict[str, Entry]:
        def source(count: int, kind: str) -> str:
            return (
                f"s; slowest of {count} {kind} steps" if count else f"s; no {kind} steps: a guess"
            )

        return {
            "steering.response": Entry(self.response, source(self.attitude_steps, "attitude")),
            "steering.rate_lag": Entry(self.rate_lag, source(self.rate_steps, "rate")),
            "steering.max_rate_deg": Entry(self.max_rate_deg, "deg/s; the fastest that was flown"),
            "steering.overshoot_deg": Entry(
                self.overshoot_deg, f"with {_ATTITUDE_ERROR_DEG:g} for the attitude's error"
            ),
        }


def identify_steering(flight: Flight) -> tuple[FoundSteering | None, str]:
    """What the log shows, if anything, and a note on what to fly for the rest."""
    turning = Turning(flight)
    leans, rates = turning.lean_steps(), turning.rate_steps()
    leans = leans if len(leans) >= _LEAST_STEPS else []
    rates = rates if len(rates) >= _LEAST_STEPS else []
    if not (leans or rates):
        return None, _why_not(flight, turning)
    times_s = [step.mean_time_s for step in rates] or [step.rise_s for step in leans]
    rate_lag = _TIME_MARGIN * max(times_s)
    # Under rate commands the filter closes the attitude loop, and this is about its mean time.
    own_loop_s = 2.5 * rate_lag + 0.1
    response = _TIME_MARGIN * max(step.mean_time_s for step in leans) if leans else own_loop_s
    overshoots = [step.overshoot for step in leans]
    if rates:
        span_s = rates[0].time_s, rates[-1].time_s + 2.0
        overshoots.append(turning.drift(*span_s, rate_lag, own_loop_s))
    found = FoundSteering(
        round_up(response),
        round_up(rate_lag),
        float(round(math.degrees(max(step.peak_rate for step in rates or leans)))),
        round_up(_OVERSHOOT_MARGIN * math.degrees(max(overshoots)) + _ATTITUDE_ERROR_DEG),
        len(leans),
        len(rates),
    )
    return found, _what_is_left(found)


def _what_is_left(found: FoundSteering) -> str:
    if not found.attitude_steps:
        return (
            "The log has no attitude steps, so the steering section holds for rate commands "
            f"only. For attitude commands, {_ATTITUDE_STEPS}. {_HOW}"
        )
    if not found.rate_steps:
        return (
            "The log has no rate steps, so steering.rate_lag is the time in which the attitude "
            f"steps got up to speed. For rate commands, {_RATE_STEPS}. {_HOW}"
        )
    return (
        "The steering section holds for the turns and thrusts of this log. Turns are slower on "
        "little thrust, so the log should have steps on the least."
    )


def _why_not(flight: Flight, turning: Turning) -> str:
    if flight.source == "dataflash":
        cause = "ArduPilot logs its commands only after smoothing them, so record a bag"
    elif not turning.has_commands:
        cause = (
            "the log lacks the attitude or rate commands that the vehicle got (in a CSV: "
            "roll_command and pitch_command, or roll_rate_command and pitch_rate_command)"
        )
    elif turning.is_too_slow:
        cause = f"attitude and commands must be logged at {1 / SLOWEST_STEP_S:.0f} Hz or more"
    else:
        cause = "the log has too few attitude or rate steps that the vehicle follows"
    return (
        f"Steering is unknown: {cause}. Without it the floor is not promised for rate commands. "
        f"Fly steps: {_ATTITUDE_STEPS}; or {_RATE_STEPS}. {_HOW}"
    )
