"""What to do about a signal that is wrong. Only a CSV can be corrected by a flag."""

import shlex

from rcbf_filter._logs.flight import Flight

_AT_THE_SOURCE = "Correct it where it is published, and log another flight."
_WORDS = {"velocity": "vertical velocity", "side_velocity": "horizontal velocity"}
_COLUMNS = {"velocity": "vertical_velocity"}


def named(flight: Flight, signal: str) -> str:
    """As in "the thrust (CTUN.ThO)"."""
    words = _WORDS.get(signal, signal)
    return f"the {words} ({flight.origins[signal]})" if signal in flight.origins else f"the {words}"


def give(flight: Flight, flags: str) -> str:
    return f"Give {flags}." if flight.source == "csv" else _AT_THE_SOURCE


def other_column(flight: Flight, signal: str) -> str:
    return give(flight, f"--column {_COLUMNS.get(signal, signal)}=NAME")


def flip(flight: Flight, *signals: str) -> str:
    """A column that the user has flipped already must be flipped back."""
    if flight.source != "csv":
        return _AT_THE_SOURCE
    origins = {_COLUMNS.get(key, key): flight.origins.get(key, "NAME") for key in signals}
    flags = " ".join(
        "--column " + shlex.quote(f"{column}={_negated(origin)}".replace(", ", ","))
        for column, origin in origins.items()
    )
    was_flipped = any(origin.startswith("-") for origin in origins.values())
    return f"{'Drop the minus: give' if was_flipped else 'Give'} {flags}."


def _negated(origin: str) -> str:
    return origin[1:] if origin.startswith("-") else f"-{origin}"
