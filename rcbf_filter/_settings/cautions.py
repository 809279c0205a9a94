"""Settings that are well formed, but may not be what the user meant."""

import math
from collections.abc import Sequence

from rcbf_filter._core.certificate import Certificate
from rcbf_filter._settings.settings import Settings
from rcbf_filter._settings.verdict import RATES_UNPROMISED

_FASTEST_RAD_S = 20.0


def questions(settings: Settings) -> list[str]:
    """Values that look like another unit or frame. They may be why a file is refused, too."""
    asked = [_in_radians(settings, "vehicle.max_tilt_deg", math.pi / 2), _down_positive(settings)]
    asked.append(_in_radians(settings, "steering.max_rate_deg", _FASTEST_RAD_S))
    quarters = abs(settings["walls.yaw_deg"]) / (math.pi / 4)
    if abs(quarters - round(quarters)) < 0.006:
        asked.append(_in_radians(settings, "walls.yaw_deg", 2.0 * math.pi + 0.01))
    return [question for question in asked if question]


def unguarded(reason: str) -> str:
    return (
        "Nothing is guaranteed: setpoints are shaped so that the autopilot should keep inside, but "
        f"the filter never takes over if it does not, because {reason}."
    )


def guesses(keys: Sequence[str]) -> list[str]:
    if not keys:
        return []
    return [
        f"Still guessed: {', '.join(keys)}. The promise is only as good as these. "
        "Set record, fly behind the node, call ~/calibrate, and run rcbf identify on that bag. "
        "If you know a value, type it in and take its key out of 'guessed'."
    ]


def _in_radians(settings: Settings, key: str, most_radians: float) -> str | None:
    value = settings[key]
    if value is None or not 0.0 < abs(value) <= most_radians:
        return None
    return (
        f"Is {key}: {value:g} in radians? It is read as degrees. "
        f"For radians, write {math.degrees(value):.0f}."
    )


def _down_positive(settings: Settings) -> str | None:
    lower, upper = settings.band.lower, settings.band.upper
    walls = [wall for wall in (lower, upper) if wall is not None]
    if max(walls) > 0.0 or not any(walls):
        return None
    origin = "take-off point" if settings["band.relative_to"] == "takeoff" else "origin"
    meant = (
        f"band.lower: {abs(upper):g} and band.upper: {abs(lower):g}"
        if lower is not None and upper is not None
        else f"the height as {abs(walls[0]):g}"
    )
    return (
        f"Is the band in NED, with down positive? Up is positive here, on PX4 too, so it has no "
        f"wall above the {origin}. If you meant NED, write {meant}."
    )


def cautions(settings: Settings, certificate: Certificate) -> list[str]:
    """Settings that pass, but may not mean what the user hopes."""
    notes = []
    if settings["law"] == "paper":
        notes.append(
            "law: paper is certified for an ideal loop only, and can leave the band in a real one."
        )
    elif unset := [
        key
        for key in ("loop.delay", "loop.lag", "loop.position_error", "loop.velocity_error")
        if key not in settings.given
    ]:
        notes.append(f"{', '.join(unset)}: not given, so taken as 0. No real vehicle has that.")
    if settings.steering is None:
        notes.append(RATES_UNPROMISED)
    elif not settings.steering.overshoot_deg:
        notes.append("steering.overshoot_deg is 0. No real vehicle has that.")
    notes += _of_walls(settings)
    if settings["shadow"]:
        notes.append("shadow is on: the node will pass commands unchanged and protect nothing.")
    if settings["start_in_air"]:
        notes.append("start_in_air is on: a vehicle below the floor will take off by itself.")
    lowest, highest = certificate.hold_lower, certificate.hold_upper
    if lowest is not None and highest is not None and highest - lowest < 0.1 * settings.band.width:
        notes.append(
            "The margins take nearly the whole band, so the controller will have little say."
        )
    if settings.band.lower is None and settings.problem.authority.u_max <= 0.0:
        notes.append("vehicle.thrust_max cannot hold a hover at the full tilt.")
    return notes


def _of_walls(settings: Settings) -> list[str]:
    if (walls := settings.walls) is None:
        return []
    notes = [
        "The band's brakings and speeds are the most that there can be. The side walls share the "
        "same thrust, so the filter brakes earlier for floor and ceiling."
    ]
    if unset := [
        name for name in ("position_error", "velocity_error") if getattr(walls, name) is None
    ]:
        notes.append(
            f"The side walls use loop.{' and loop.'.join(unset)}. If the horizontal estimate is "
            f"worse than the vertical one, give walls.{' and walls.'.join(unset)}."
        )
    if settings["walls.relative_to"] == "takeoff" and min(walls.margins(0.0, 0.0)) <= 0.0:
        notes.append(
            "The take-off point is not inside the side walls, so every flight begins outside."
        )
    return notes
