"""The walls section: the user's box, and bounds on the sideways wind and errors."""

from rcbf_filter._identify.choices import Choices
from rcbf_filter._identify.entry import Entry, Rule, round_up
from rcbf_filter._identify.guesses import SIDE_WIND_M_S2, guess
from rcbf_filter._identify.kicks import with_kicks
from rcbf_filter._identify.known import Known
from rcbf_filter._identify.leftover import NOISE_PEAK_SD
from rcbf_filter._identify.sensors import SIDEWAYS_SENSORS, suggestions
from rcbf_filter._identify.sideways import Sideways
from rcbf_filter._settings.walls_section import SIDES

_LEAST_W_MAX_M_S2 = 0.35
"""An error of 2° in the attitude, which manoeuvres bring and a still hover does not show."""


def has_walls(choices: Choices, known: Known) -> bool:
    return bool(_sides(choices)) or any(key in known.values for key in SIDES)


def wall_entries(seen: Sideways | None, choices: Choices, known: Known) -> dict[str, Entry]:
    if not has_walls(choices, known):
        return {}
    flags = {
        "walls.yaw_deg": choices.walls_yaw_deg,
        "walls.relative_to": choices.walls_relative_to,
        "walls.commands": choices.walls_commands,
    }
    entries = {key: Entry(side, "m") for key, side in _sides(choices).items()}
    entries |= {key: Entry(value) for key, value in flags.items() if value is not None}
    bounds = {
        "walls.w_max": _w_max(seen, choices, known),
        "walls.position_error": _position_error(seen, choices, known),
        "walls.velocity_error": _velocity_error(seen, choices, known),
    }
    return entries | {key: entry for key, entry in bounds.items() if entry}


def _sides(choices: Choices) -> dict[str, float]:
    sides = (choices.x_min, choices.x_max, choices.y_min, choices.y_max)
    return {key: side for key, side in zip(SIDES, sides, strict=True) if side is not None}


def _w_max(seen: Sideways | None, choices: Choices, known: Known) -> Entry:
    if choices.walls_w_max is not None:
        return Entry(choices.walls_w_max, "m/s^2")
    if seen is None:
        return guess("walls.w_max", SIDE_WIND_M_S2, "m/s^2; for calm air", known, False)
    comment = f"m/s^2; covers this flight's air, at speeds up to {seen.top_speed_m_s:.1f} m/s"
    if seen.w_max.value < _LEAST_W_MAX_M_S2:
        return Entry(_LEAST_W_MAX_M_S2, "m/s^2; the least, for this flight was calm", Rule.RAISES)
    return Entry(round_up(seen.w_max.value), comment, Rule.RAISES)


def _position_error(seen: Sideways | None, choices: Choices, known: Known) -> Entry | None:
    if choices.walls_position_error is not None:
        return Entry(choices.walls_position_error, "m")
    noise_m = NOISE_PEAK_SD * seen.position_noise.upper if seen else 0.0
    before_m = _in_use("position_error", known)
    if kind := _sensor(choices):
        slow_m = SIDEWAYS_SENSORS[kind].position_error_m
        comment = f"m; {slow_m:g} suggested for {kind} + {noise_m:.3f} noise"
    elif before_m is None:
        return Entry(None, f"m; {noise_m:.3f} noise + drift: {suggestions(SIDEWAYS_SENSORS)}")
    else:
        slow_m, comment = 0.0, "m; the noise alone, so add the sensor's slow error"
    # The altitude's sensor is only a hint, so it does not lower a figure for the sides.
    stands = choices.walls_sensor or before_m is None or slow_m + noise_m > before_m
    return Entry(round_up(slow_m + noise_m), comment) if stands else None


def _velocity_error(seen: Sideways | None, choices: Choices, known: Known) -> Entry | None:
    before_m_s, kind = _in_use("velocity_error", known), _sensor(choices)
    error = Entry(choices.walls_velocity_error, "m/s")
    if error.value is None:
        noise_m_s = NOISE_PEAK_SD * seen.velocity_noise.upper if seen else 0.0
        if kind is None and before_m_s is None:
            hint = suggestions(SIDEWAYS_SENSORS, "velocity")
            return Entry(None, f"m/s; {noise_m_s:.3f} noise + slow error: {hint}")
        slow_m_s = seen.velocity_mismatch_m_s if seen else 0.0
        slow_m_s = max(slow_m_s, SIDEWAYS_SENSORS[kind].velocity_error_m_s if kind else 0.0)
        comment = f"m/s; {slow_m_s:.3f} slow error + {noise_m_s:.3f} noise"
        rule = Rule.REPLACES if choices.walls_sensor else Rule.RAISES
        error = Entry(round_up(slow_m_s + noise_m_s), comment, rule)
    kick_m_s = seen.kick.value if seen else 0.0
    return with_kicks("walls.velocity_error", error, kick_m_s, before_m_s or 0.0, known)


def _sensor(choices: Choices) -> str | None:
    kind = choices.walls_sensor or choices.sensor
    return kind if kind in SIDEWAYS_SENSORS else None


def _in_use(name: str, known: Known) -> float | None:
    """Walls that the file has already may rely on the loop's errors."""
    key, values = f"walls.{name}", known.values
    uses_loop = key not in known.unfilled and any(side in values for side in SIDES)
    error: float | None = values.get(key, values.get(f"loop.{name}", 0.0) if uses_loop else None)
    return error
