"""From estimates and the user's choices to settings, in which every loop value is a bound."""

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context
from typing import Any, NamedTuple

from rcbf_filter._identify.balance import NOISE_PEAK_SD
from rcbf_filter._identify.estimate import Identification
from rcbf_filter._identify.sensors import SENSORS, logged_sensor, suggestions
from rcbf_filter._logs.flight import Flight
from rcbf_filter._settings.profiles import PROFILES

LINK_DELAY_S = 0.04
"""From the autopilot to the filter and back, which an autopilot's own log does not include."""

_LEAST_VELOCITY_ERROR_M_S = 0.01


@dataclass(frozen=True)
class Choices:
    """What the user knows and a log cannot show. None leaves it open."""

    lower: float | None = None
    upper: float | None = None
    thrust_min: float | None = None
    thrust_max: float | None = None
    max_tilt_deg: float | None = None
    thrust_exponent: float = 1.0
    sensor: str | None = None
    position_error: float | None = None
    velocity_error: float | None = None
    delay: float | None = None
    lag: float | None = None
    period: float | None = None
    state_period: float | None = None
    link_delay: float | None = None
    guid_options: int | None = None


class Entry(NamedTuple):
    value: Any
    """None if the user has to fill it in."""
    comment: str = ""


def propose(found: Identification, flight: Flight, choices: Choices) -> dict[str, Entry]:
    """By dotted key, in the order of the file."""
    entries = _stack(flight, choices) | _band(choices) | _vehicle(found, flight, choices)
    entries["w_max"] = Entry(
        round_up(found.w_max.value), "m/s^2; covers this flight's air, so raise it for worse"
    )
    return entries | _timing(found, flight, choices) | _errors(found, flight, choices)


def propose_unfitted(flight: Flight, choices: Choices) -> dict[str, Entry]:
    """The same for a log whose thrust shows nothing, from the choices alone."""
    values = {
        "vehicle.hover_thrust": None,
        "vehicle.thrust_min": choices.thrust_min,
        "vehicle.thrust_max": choices.thrust_max,
        "vehicle.max_tilt_deg": choices.max_tilt_deg,
        "w_max": None,
        "loop.period": choices.period,
        "loop.delay": None,
        "loop.lag": choices.lag,
        "loop.position_error": choices.position_error,
        "loop.velocity_error": choices.velocity_error,
    }
    return _stack(flight, choices) | _band(choices) | {k: Entry(v) for k, v in values.items()}


def _stack(flight: Flight, choices: Choices) -> dict[str, Entry]:
    entries = {"stack": Entry(flight.stack)}
    entries |= {key: Entry(value) for key, value in flight.stack_settings.items()}
    if flight.stack == "mavros_ardupilot":
        known = flight.stack_settings.get(
            "ardupilot.guid_options", _parameter(flight, "GUID_OPTIONS")
        )
        options = known if choices.guid_options is None else choices.guid_options
        entries["ardupilot.guid_options"] = Entry(
            int(options) if options is not None and int(options) & 8 else None,
            "set bit 3 (value 8) of GUID_OPTIONS on the vehicle, and copy the result here",
        )
    return entries


def round_up(value: float) -> float:
    """To three digits, but not up from what is a round number but for floating point."""
    return float(Context(prec=3, rounding=ROUND_CEILING).create_decimal(f"{value:.5g}"))


def _parameter(flight: Flight, name: str) -> float | None:
    value = flight.parameters.get(name)
    return value if value is not None and math.isfinite(value) else None


def _band(choices: Choices) -> dict[str, Entry]:
    walls = {"band.lower": choices.lower, "band.upper": choices.upper}
    if given := {key: Entry(wall, "m") for key, wall in walls.items() if wall is not None}:
        return given
    return {key: Entry(None, "m, up positive; delete this line for no such wall") for key in walls}


def _vehicle(found: Identification, flight: Flight, choices: Choices) -> dict[str, Entry]:
    hover, (least, most) = found.hover_thrust, found.thrust_range
    entries = {
        "vehicle.hover_thrust": Entry(float(f"{hover.value:.4g}"), f"+-{hover.uncertainty:.2g}"),
        "vehicle.thrust_min": Entry(
            choices.thrust_min, f"the least that keeps attitude control; the log has {least:.3g}"
        ),
        "vehicle.thrust_max": Entry(
            choices.thrust_max, f"the most that a low battery delivers; the log has {most:.3g}"
        ),
        "vehicle.max_tilt_deg": Entry(
            choices.max_tilt_deg, f"the log has {found.max_tilt_deg:.1f}"
        ),
    }
    if choices.thrust_exponent != 1.0:
        entries["vehicle.thrust_exponent"] = Entry(choices.thrust_exponent)
    usual = PROFILES[flight.stack].tilt_compensated
    if flight.source == "bag" and flight.thrust_is_vertical != usual:
        entries["vehicle.tilt_compensated"] = Entry(flight.thrust_is_vertical)
    if flight.source == "dataflash" and _parameter(flight, "ATC_ANGLE_BOOST") == 0:
        entries["vehicle.tilt_compensated"] = Entry(False, "ATC_ANGLE_BOOST is 0")
    return entries


def _timing(found: Identification, flight: Flight, choices: Choices) -> dict[str, Entry]:
    period = Entry(choices.period, "s")
    if choices.period is None:
        note = "of the logger; use your controller's" if flight.is_onboard else "between commands"
        period = Entry(round_up(found.command_interval.longest_s), f"s; longest step {note}")

    state_s = (
        found.state_interval.longest_s if choices.state_period is None else choices.state_period
    )
    usual_link_s = LINK_DELAY_S if flight.is_onboard else 0.0
    link_s = usual_link_s if choices.link_delay is None else choices.link_delay
    extras = f"{state_s:.3f} between states" + (f" + {link_s:.3f} link" if link_s else "")
    delay_s = found.delay.upper if choices.delay is None and found.delay else choices.delay
    delay = Entry(None, f"s; the command's way to the motors + {extras}")
    if delay_s is not None:
        delay = Entry(round_up(delay_s + state_s + link_s), f"s; {delay_s:.3f} at most + {extras}")

    lag = Entry(choices.lag, "s; the motors' time constant")
    if choices.lag is None and found.lag:
        lag = Entry(round_up(found.lag.upper), f"s; {found.lag.value:.3f} + its uncertainty")
    return {"loop.period": period, "loop.delay": delay, "loop.lag": lag}


def _errors(found: Identification, flight: Flight, choices: Choices) -> dict[str, Entry]:
    noise_m = NOISE_PEAK_SD * found.altitude_noise.upper
    position = Entry(choices.position_error, "m")
    if choices.position_error is None and choices.sensor:
        slow_m = SENSORS[choices.sensor].position_error_m
        comment = f"m; {slow_m:g} suggested for {choices.sensor} + {noise_m:.3f} noise"
        position = Entry(round_up(slow_m + noise_m), comment)
    elif choices.position_error is None:
        position = Entry(None, f"m; {noise_m:.3f} noise + drift: {suggestions()}")

    velocity = Entry(choices.velocity_error, "m/s")
    if choices.velocity_error is None:
        kind = choices.sensor or logged_sensor(flight)
        slow_m_s = max(found.velocity_mismatch_m_s, _LEAST_VELOCITY_ERROR_M_S)
        source = "seen against the altitude"
        if kind and SENSORS[kind].velocity_error_m_s > slow_m_s:
            slow_m_s, source = SENSORS[kind].velocity_error_m_s, f"suggested for {kind}"
        noise_m_s = NOISE_PEAK_SD * found.velocity_noise.upper
        comment = f"m/s; {slow_m_s:.3f} {source} + {noise_m_s:.3f} noise"
        velocity = Entry(round_up(slow_m_s + noise_m_s), comment)
    if found.kick.value:  # Even on top of the user's figure, since w_max relies on it.
        comment = f"{velocity.comment} + {found.kick.value:.3f} for brief kicks"
        velocity = Entry(round_up(velocity.value + found.kick.value), comment)
    return {"loop.position_error": position, "loop.velocity_error": velocity}
