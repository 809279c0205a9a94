"""The loop's period, delay and lag: measured where the log shows them, and else guessed."""

from typing import NamedTuple

import numpy as np

from rcbf_filter._identify import guesses
from rcbf_filter._identify.choices import Choices
from rcbf_filter._identify.entry import Entry, Rule, round_up
from rcbf_filter._identify.estimate import Identification
from rcbf_filter._identify.known import Known
from rcbf_filter._logs.flight import Flight
from rcbf_filter._logs.parameters import effects_of
from rcbf_filter._logs.series import Array

_PROMPT_SHARE = 0.25  # Of the time between states.
_SAME_INSTANT_S = 1e-4
_SHARED_JITTER = 0.3
_ROOM_OVER_LONGEST, _ROOM_OVER_TYPICAL = 1.25, 1.5
_SLEW = "the limit on slew"
_FILLING_IN = 1.1  # Outputs for each command.


def timing(
    found: Identification | None, flight: Flight, choices: Choices, known: Known, stack: str
) -> dict[str, Entry]:
    return {
        "loop.period": _period(found, flight, choices, known),
        "loop.delay": _delay(found, flight, choices, known, stack),
        "loop.lag": _lag(found, flight, choices, known, stack),
    }


class StateAge(NamedTuple):
    """The age of a state at its first use, beyond its mean way, which is in the fit."""

    bound_s: float
    is_prompt: bool = False
    """The bound counts on a controller that answers each state as it comes."""


def state_age(found: Identification, flight: Flight) -> StateAge:
    """A rare stall is left out, since `loop.period` and the node's coasting allow for it.

    A controller on a timer of its own may by chance run just after the states. It does not share
    their jitter, and in another flight it may find them a whole step old.
    """
    if flight.source != "bag" or not len(flight.filtered):
        return StateAge(found.state_interval.longest_s)
    outputs_s = flight.filtered["time_s"]
    step_s = min(found.state_interval.typical.value, found.command_interval.typical.value)
    wait_s, lateness_s, is_prompt = 0.0, 0.0, True
    for rows in (flight.altitude, flight.velocity):
        states_s = rows["time_s"]
        was_fitted = np.interp(states_s, found.track.time_s, found.used) > 0.5
        states_s = states_s[was_fitted & (states_s <= outputs_s[-1])]
        answers_s = outputs_s[np.searchsorted(outputs_s, states_s)]
        usual_s, long_s = np.quantile(answers_s - states_s, (0.9, 0.99))
        typical_s, late_s = np.quantile(np.diff(states_s), (0.5, 0.99))
        wait_s, lateness_s = max(wait_s, long_s), max(lateness_s, late_s - typical_s)
        is_prompt &= usual_s <= _PROMPT_SHARE * typical_s and (
            usual_s <= _SAME_INSTANT_S or _share_jitter(states_s, answers_s)
        )
    if is_prompt and wait_s + lateness_s < step_s:
        return StateAge(float(wait_s + lateness_s), is_prompt=True)
    return StateAge(float(max(step_s, wait_s)))


def _share_jitter(states_s: Array, answers_s: Array) -> bool:
    """By sign, so that the few stalls which hold up both do not count for much."""
    steps_s = np.diff([states_s, answers_s])
    state, answer = np.sign(np.round(steps_s - np.median(steps_s, axis=1, keepdims=True), 6))
    return bool(np.mean(state * answer) > _SHARED_JITTER)


def _period(found: Identification | None, flight: Flight, choices: Choices, known: Known) -> Entry:
    if choices.period is not None:
        return Entry(choices.period, "s")
    if found is None or flight.is_onboard:
        why = "s; the node keeps to it, whatever your controller's rate"
        return guesses.guess("loop.period", guesses.PERIOD_S, why, known, False)
    typical, longest_s = found.command_interval
    before_s = known.values.get("loop.period", 0.0)
    if len(flight.filtered) > _FILLING_IN * len(flight.command) and round_up(longest_s) <= before_s:
        # Its own ticks come sooner than the period, so each new log would shorten it.
        return Entry(before_s, "s; the node kept to it, between slower commands")
    rule = Rule.REPLACES if flight.source == "bag" else Rule.FILLS
    period_s = max(_ROOM_OVER_LONGEST * longest_s, _ROOM_OVER_TYPICAL * typical.value)
    comment = f"s; commands came up to {longest_s:.3f} apart, and the node's timer needs room"
    return Entry(round_up(period_s), comment, rule)


def _delay(
    found: Identification | None, flight: Flight, choices: Choices, known: Known, stack: str
) -> Entry:
    link_name = guesses.link_kind(choices, stack)
    link = guesses.LINKS[link_name]
    way_s = _fitted(found, flight, choices)[0] if choices.delay is None else choices.delay
    is_guess = way_s is None

    state_s = choices.state_period
    if state_s is None and found and not flight.is_onboard:
        state_s = state_age(found, flight).bound_s
    elif state_s is None:
        state_s, is_guess = link.state_period_s, True

    link_s = choices.link_delay
    is_unseen = flight.is_onboard or way_s is None or (choices.link and flight.source != "bag")
    if link_s is None and is_unseen:
        link_s, is_guess = link.round_trip_s, True

    way_s = guesses.AUTOPILOT_DELAY_S if way_s is None else way_s
    parts = {"age of a state": state_s, "link": link_s or 0.0}
    if choices.delay is None:
        effects, motors_s = (
            effects_of(flight.parameters),
            _motor_lag_s(found, flight, choices, stack),
        )
        # Two lags in a row start more slowly than one of their sum, so the smaller is a delay.
        parts["second lag"] = min(effects.added_lag_s, motors_s)
        slew_s = (
            effects.added_delay_s if flight.parameters else known.allowance("loop.delay", _SLEW)
        )
        parts[f"for {_SLEW}"] = slew_s
    value = round_up(way_s + sum(parts.values()))
    comment = f"s; {way_s:.3f} at most" + "".join(
        f" + {s:.3f} {what}" for what, s in parts.items() if s
    )
    if not is_guess:
        return Entry(value, comment, _fitted_rule(flight, choices.delay))
    comment += f", for --link {link_name}"
    if choices.delay is not None or _is_too_short(found, flight, known):
        return Entry(value, comment, Rule.REPLACES, is_guess=True)
    flags = (choices.link, choices.link_delay, choices.state_period)
    return guesses.guess("loop.delay", value, comment, known, flags != (None,) * len(flags))


def _lag(
    found: Identification | None, flight: Flight, choices: Choices, known: Known, stack: str
) -> Entry:
    if choices.lag is not None:
        return Entry(choices.lag, "s; the motors' time constant")
    motors_s = _motor_lag_s(found, flight, choices, stack)
    filter_s = effects_of(flight.parameters).added_lag_s
    lag_s, is_fitted = round_up(max(motors_s, filter_s)), bool(found and found.lag)
    comment = f"s; for --vehicle {guesses.vehicle_kind(choices, stack)}"
    if filter_s > motors_s:
        comment = "s; the autopilot's throttle filter"
    elif is_fitted:
        comment = "s; fitted, and with loop.delay it covers the sum"
    if is_fitted:
        return Entry(lag_s, comment, _fitted_rule(flight, None))
    if filter_s > known.values.get("loop.lag", lag_s):
        return Entry(lag_s, comment, Rule.REPLACES, is_guess=True)
    return guesses.guess("loop.lag", lag_s, comment, known, choices.vehicle is not None)


def _motor_lag_s(
    found: Identification | None, flight: Flight, choices: Choices, stack: str
) -> float:
    lag_s = _fitted(found, flight, choices)[1] if choices.lag is None else choices.lag
    return guesses.VEHICLES[guesses.vehicle_kind(choices, stack)].lag_s if lag_s is None else lag_s


def _fitted(
    found: Identification | None, flight: Flight, choices: Choices
) -> tuple[float | None, float | None]:
    """Bounds on the delay and the lag. Their sum is known better than either, and counts most."""
    if not (found and found.delay and found.lag and found.delay_plus_lag):
        return None, None
    if flight.source != "bag" or (choices.delay, choices.lag) != (None, None):
        return found.delay.upper, found.lag.upper  # Each may be paired with another source's.
    # What is in doubt goes to the delay, since a lag is no worse than a delay.
    delay_s = min(found.delay.upper, found.delay_plus_lag.upper)
    return delay_s, found.delay_plus_lag.upper - delay_s


def _fitted_rule(flight: Flight, flag: float | None) -> Rule:
    """Only a bag sees the whole loop, so no other log may shorten what is known."""
    return Rule.REPLACES if flight.source == "bag" or flag is not None else Rule.RAISES


def _is_too_short(found: Identification | None, flight: Flight, known: Known) -> bool:
    """Whether the log, which lacks the link, shows more than the file has with it."""
    delay_s, effects = known.values.get("loop.delay"), effects_of(flight.parameters)
    if delay_s is None:
        return False
    if effects.added_delay_s > delay_s:
        return True
    if not (found and found.delay_plus_lag and found.lag):
        return False
    lag_s = max(known.sure("loop.lag") or 0.0, found.lag.upper, effects.added_lag_s)
    shown_s = found.delay_plus_lag.value + effects.added_delay_s + effects.added_lag_s
    return bool(delay_s + lag_s < shown_s)
