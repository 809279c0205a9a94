"""What an autopilot's parameters mean for a filter, beyond what its logged thrust shows."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

_LONG_SILENCE_S = 0.5
_THRUST_AS_THRUST = 8  # Of GUID_OPTIONS.
_MOST_ARDUPILOT_SLEW_S = 0.5  # It takes more as this.
_ARDUPILOT_SLEW = re.compile(r"MOT_SLEW_(UP|DN)_TIME")
_PX4_SLEW = re.compile(r"CA_R\d+_SLEW")


class Effects(NamedTuple):
    added_delay_s: float
    added_lag_s: float
    """A filter of the first order, in series with the lag that a fit of the log finds."""
    notes: list[str]


def effects_of(parameters: Mapping[str, float]) -> Effects:
    """For `Flight.parameters`. Nothing is said of a parameter that the log lacks."""
    known = {name: value for name, value in parameters.items() if math.isfinite(value)}
    delay_s, slew_note = _slew(known)
    lag_s, filter_note = _throttle_filter(known)
    notes = [_climb_rate(known), filter_note, slew_note, _last_thrust(known)]
    return Effects(delay_s, lag_s, [note for note in notes if note])


def _throttle_filter(parameters: Mapping[str, float]) -> tuple[float, str]:
    """ArduCopter applies it to commands in Guided mode too, and logs the thrust after it."""
    cutoff_hz = parameters.get("PILOT_THR_FILT", 0.0)
    if cutoff_hz <= 0:
        return 0.0, ""
    lag_s = 1 / (2 * math.pi * cutoff_hz)
    return lag_s, (
        f"PILOT_THR_FILT is {cutoff_hz:g} Hz, which smooths your thrust commands too. That adds "
        f"{lag_s:.3f} s of lag, which the logged thrust does not show. Set it to 0 if you can."
    )


def _slew(parameters: Mapping[str, float]) -> tuple[float, str]:
    """A ramp over the whole range loses as much impulse as a delay of half its time."""
    times_s = {
        name: min(value, _MOST_ARDUPILOT_SLEW_S) if _ARDUPILOT_SLEW.fullmatch(name) else value
        for name, value in parameters.items()
        if value > 0 and (_ARDUPILOT_SLEW.fullmatch(name) or _PX4_SLEW.fullmatch(name))
    }
    if not times_s:
        return 0.0, ""
    name = max(times_s, key=times_s.__getitem__)
    return times_s[name] / 2, (
        f"{name} lets the motors take {times_s[name]:.3g} s for their whole range. A full step "
        f"then comes up to {times_s[name] / 2:.3g} s later than the small steps of a log show. "
        "Set it to 0 if the motors allow."
    )


def _last_thrust(parameters: Mapping[str, float]) -> str:
    for name in ("GUID_TIMEOUT", "COM_OF_LOSS_T"):
        if parameters.get(name, 0.0) > _LONG_SILENCE_S:
            return (
                f"{name} is {parameters[name]:.3g} s: if your computer or its link dies, the "
                "vehicle keeps its last thrust for that long. Set it to about 0.3."
            )
    return ""


def _climb_rate(parameters: Mapping[str, float]) -> str:
    options = int(parameters.get("GUID_OPTIONS", _THRUST_AS_THRUST))
    if options & _THRUST_AS_THRUST:
        return ""
    return (
        f"GUID_OPTIONS is {options}, so ArduPilot takes a thrust command for a climb rate. "
        f"Set it to {options | _THRUST_AS_THRUST} before you fly with the filter."
    )
