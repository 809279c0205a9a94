"""The steering section, from the slowest steps of a log."""

import math
from typing import NamedTuple

from rcbf_filter._identify.entry import Entry, round_up
from rcbf_filter._identify.small_steps import follow_leans, follow_rates
from rcbf_filter._identify.turning import SLOWEST_STEP_S, LeanStep, RateStep, Turning
from rcbf_filter._logs.flight import Flight

_LEAST_STEPS = 2
_TIME_MARGIN = 1.1
_OVERSHOOT_MARGIN = 1.4
_ATTITUDE_ERROR_DEG = 2.0  # No log shows it.
_MOST_SMALL_RATE = math.radians(100.0)
# On PX4, a swing of 90° on little thrust is this much slower than a small step in a hover.
_RESPONSE_SCALE, _RATE_LAG_SCALE = 1.8, 3.0
_SWING_DEG = 50.0

_ATTITUDE_STEPS = (
    "swing the attitude command from one side's tilt limit to the other's, and hold it for 1.5 s"
)
_RATE_STEPS = "command the fastest rate that you will use for 0.3 s, then the opposite, then level"
_HOW = "Do that in roll and in pitch, high up, in a hover and on the least thrust."
_SMALL_STEPS = (
    "The steering section is from small steps in a hover, and holds for the kind of command that "
    f"was flown. Its lags are {_RESPONSE_SCALE:g} to {_RATE_LAG_SCALE:g} times the measured ones, "
    "as turns are slower on little thrust, and its rate is the fastest that was flown. For a more "
    f"agile filter, {_ATTITUDE_STEPS}; or {_RATE_STEPS}. {_HOW}"
)


class FoundSteering(NamedTuple):
    """Bounds, as the settings want them, and how many steps they rest on."""

    response: float
    rate_lag: float
    max_rate_deg: float
    overshoot_deg: float
    attitude_steps: int
    rate_steps: int
    is_from_small_steps: bool = False
    """The times are scaled up, to cover large swings on little thrust."""

    def entries(self) -> dict[str, Entry]:
        def source(count: int, kind: str) -> str:
            if self.is_from_small_steps:
                return "s; from the calibration's small steps, scaled up for large ones"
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
    # A calibration's few steps that happen to look held would say less than all of them do.
    small = _from_small_steps(turning) if len(flight.filtered) else None
    if small and not _has_large_steps(leans, rates):
        return small, _SMALL_STEPS
    if not (leans or rates):
        return None, _why_not(flight, turning)
    times_s = [step.mean_time_s for step in rates] or [step.rise_s for step in leans]
    rate_lag = _TIME_MARGIN * max(times_s)
    own_loop_s = _own_loop_s(rate_lag)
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


def _own_loop_s(rate_lag_s: float) -> float:
    """Under rate commands the filter closes the attitude loop, and this is about its mean time."""
    return 2.5 * rate_lag_s + 0.1


def _has_large_steps(leans: list[LeanStep], rates: list[RateStep]) -> bool:
    peaks = [step.peak_rate for step in leans] + [step.peak_rate for step in rates]
    return max(peaks, default=0.0) > _MOST_SMALL_RATE


def _from_small_steps(turning: Turning) -> FoundSteering | None:
    if turning.is_too_slow:
        return None
    fit = leans = follow_leans(turning.target, turning.lean)
    if fit:
        rate_lag = fit.delay_s + _RATE_LAG_SCALE * fit.rise_s
        response = fit.delay_s + _RESPONSE_SCALE * fit.mean_time_s
        overshoot_deg = fit.overshoot_share * _SWING_DEG
    elif fit := follow_rates(turning.rates, turning.turn):
        rate_lag = fit.delay_s + _RATE_LAG_SCALE * fit.mean_time_s
        response = _own_loop_s(rate_lag)
        span_s = fit.starts_s[0], fit.starts_s[-1] + 2.0
        drift = turning.drift(*span_s, fit.delay_s + fit.mean_time_s, response)
        overshoot_deg = math.degrees(drift)
    else:
        return None
    return FoundSteering(
        round_up(response),
        round_up(rate_lag),
        float(round(math.degrees(max(turning.peak_rate(start_s) for start_s in fit.starts_s)))),
        round_up(_OVERSHOOT_MARGIN * overshoot_deg + _ATTITUDE_ERROR_DEG),
        len(fit.starts_s) if leans else 0,
        0 if leans else len(fit.starts_s),
        is_from_small_steps=True,
    )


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
