"""The loop's period, delay and lag: measured where the log shows them, and else guessed."""

import numpy as np

from rcbf_filter._identify import guesses
from rcbf_filter._identify.choices import Choices
from rcbf_filter._identify.entry import Entry, Rule, round_up
from rcbf_filter._identify.estimate import Identification
from rcbf_filter._identify.known import Known
from rcbf_filter._logs.flight import Flight
from rcbf_filter._logs.series import Array

_PROMPT_SHARE = 0.25  # Of the time between states.
_SAME_INSTANT_S = 1e-4
_SHARED_JITTER = 0.3
_FILLING_IN = 1.1  # Outputs for each command.


def timing(
    found: Identification | None, flight: Flight, choices: Choices, known: Known, stack: str
) -> dict[str, Entry]:
    return {
        "loop.period": _period(found, flight, choices, known),
        "loop.delay": _delay(found, flight, choices, known, stack),
        "loop.lag": _lag(found, flight, choices, known, stack),
    }


def state_age_s(found: Identification, flight: Flight) -> float:
    """The most age of a state at its first use, beyond its mean way, which is in the fit."""
    interval = found.state_interval
    if flight.source != "bag" or not len(flight.filtered):
        return interval.longest_s
    wait_s = prompt_wait_s(found, flight)
    wait_s = found.command_interval.longest_s if wait_s is None else wait_s
    lateness_s = interval.longest_s - interval.typical.value
    return min(interval.longest_s, wait_s + lateness_s)


def prompt_wait_s(found: Identification, flight: Flight) -> float | None:
    """How long a state waits for its command, if the controller answered each as it came.

    A controller on a timer of its own may by chance run just after the states. It does not share
    their jitter, and in another flight it may find them a whole period old.
    """
    if flight.source != "bag" or not len(flight.filtered):
        return None
    outputs_s, longest_s = flight.filtered["time_s"], 0.0
    for rows in (flight.altitude, flight.velocity):
        states_s = rows["time_s"]
        was_fitted = np.interp(states_s, found.track.time_s, found.used) > 0.5
        states_s = states_s[was_fitted & (states_s <= outputs_s[-1])]
        answers_s = outputs_s[np.searchsorted(outputs_s, states_s)]
        usual_s, long_s = np.quantile(answers_s - states_s, (0.9, 0.99))
        if usual_s > _PROMPT_SHARE * found.state_interval.typical.value:
            return None
        if usual_s > _SAME_INSTANT_S and not _share_jitter(states_s, answers_s):
            return None
        longest_s = max(longest_s, float(long_s))
    return longest_s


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
    longest_s = round_up(found.command_interval.longest_s)
    before_s = known.values.get("loop.period", 0.0)
    if len(flight.filtered) > _FILLING_IN * len(flight.command) and longest_s <= before_s:
        # Its own ticks come sooner than the period, so each new log would shorten it.
        return Entry(before_s, "s; the node kept to it, between slower commands")
    rule = Rule.REPLACES if flight.source == "bag" else Rule.FILLS
    return Entry(longest_s, "s; longest step between commands", rule)


def _delay(
    found: Identification | None, flight: Flight, choices: Choices, known: Known, stack: str
) -> Entry:
    link_name = guesses.link_kind(choices, stack)
    link = guesses.LINKS[link_name]
    way_s = _fitted(found, flight, choices)[0] if choices.delay is None else choices.delay
    is_guess = way_s is None

    state_s = choices.state_period
    if state_s is None and found and not flight.is_onboard:
        state_s = state_age_s(found, flight)
    elif state_s is None:
        state_s, is_guess = link.state_period_s, True

    link_s = choices.link_delay
    is_unseen = flight.is_onboard or way_s is None or (choices.link and flight.source != "bag")
    if link_s is None and is_unseen:
        link_s, is_guess = link.round_trip_s, True

    way_s = guesses.AUTOPILOT_DELAY_S if way_s is None else way_s
    value = round_up(way_s + state_s + (link_s or 0.0))
    comment = f"s; {way_s:.3f} at most + {state_s:.3f} age of a state"
    comment += f" + {link_s:.3f} link" if link_s else ""
    if not is_guess:
        return Entry(value, comment, _fitted_rule(flight, choices.delay))
    comment += f", for --link {link_name}"
    if choices.delay is not None or _is_too_short(found, known):
        return Entry(value, comment, Rule.REPLACES, is_guess=True)
    flags = (choices.link, choices.link_delay, choices.state_period)
    return guesses.guess("loop.delay", value, comment, known, flags != (None,) * len(flags))


def _lag(
    found: Identification | None, flight: Flight, choices: Choices, known: Known, stack: str
) -> Entry:
    if choices.lag is not None:
        return Entry(choices.lag, "s; the motors' time constant")
    if (lag_s := _fitted(found, flight, choices)[1]) is not None:
        return Entry(
            round_up(lag_s),
            "s; fitted, and with loop.delay it covers the sum",
            _fitted_rule(flight, None),
        )
    name = guesses.vehicle_kind(choices, stack)
    lag_s, comment = guesses.VEHICLES[name].lag_s, f"s; for --vehicle {name}"
    return guesses.guess("loop.lag", lag_s, comment, known, choices.vehicle is not None)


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


def _is_too_short(found: Identification | None, known: Known) -> bool:
    """Whether the log, which lacks the link, shows more than the file has with it."""
    delay_s = known.values.get("loop.delay")
    if delay_s is None or not (found and found.delay_plus_lag and found.lag):
        return False
    lag_s = max(known.sure("loop.lag") or 0.0, found.lag.upper)
    return bool(delay_s + lag_s < found.delay_plus_lag.value)
