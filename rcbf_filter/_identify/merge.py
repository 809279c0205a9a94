"""What a log proposes, laid over what was known: nothing is lost, and no bound quietly shrinks."""

from dataclasses import dataclass
from typing import Any

from rcbf_filter._errors import UserError
from rcbf_filter._identify.entry import Entry, Rule
from rcbf_filter._identify.known import Known
from rcbf_filter._settings.schema import KEYS

_OTHER_UNIT = 2.0  # No payload or battery changes the hover thrust by this factor.
_WALLS = ("band.lower", "band.upper")


@dataclass(frozen=True)
class Merged:
    known: Known
    taken: dict[str, Entry]
    """The proposals that stand."""
    outweighed: dict[str, Entry]
    """Measured bounds that were smaller than the known ones."""

    @property
    def dropped(self) -> list[str]:
        """Placeholders for a wall, once a flag has given the other one alone."""
        is_chosen = any(self.taken.get(key, Entry(None)).value is not None for key in _WALLS)
        unfilled = [key for key in self.known.unfilled if key not in self.taken]
        return [key for key in unfilled if key in _WALLS and is_chosen]

    @property
    def guessed(self) -> list[str]:
        return [
            key
            for key in KEYS
            if (self.taken[key].is_guess if key in self.taken else key in self.known.guessed)
        ]

    @property
    def values(self) -> dict[str, Any]:
        """In the order of the manual. None stands for a placeholder."""
        values = dict.fromkeys(key for key in self.known.unfilled if key not in self.dropped)
        values |= self.known.values | {key: entry.value for key, entry in self.taken.items()}
        values |= {"guessed": " ".join(self.guessed)} if self.guessed else {}
        return {key: values[key] for key in ("stack", *KEYS) if key in values}

    @property
    def to_fill(self) -> list[str]:
        return [key for key, value in self.values.items() if value is None]

    @property
    def changed(self) -> dict[str, tuple[Any, Any]]:
        """The old and new value of each that was known."""
        pairs = {key: (self.known.values.get(key), new.value) for key, new in self.taken.items()}
        return {key: (old, new) for key, (old, new) in pairs.items() if old not in (None, new)}


def merge(entries: dict[str, Entry], known: Known) -> Merged:
    _check_same_vehicle(entries, known)
    taken = {key: entry for key, entry in entries.items() if _stands(key, entry, known)}
    outweighed = {
        key: entry
        for key, entry in entries.items()
        if key not in taken and entry.rule is Rule.RAISES and entry.value < known.values[key]
    }
    return Merged(known, taken, outweighed)


def _stands(key: str, entry: Entry, known: Known) -> bool:
    old = known.values.get(key)
    if old is None:
        return True
    if entry.value is None:
        return False
    if entry.rule is Rule.REPLACES:
        return True
    if key in known.guessed:
        return not entry.is_guess or (key.startswith("loop.") and entry.value > old)
    return entry.rule is Rule.RAISES and entry.value > old


def _check_same_vehicle(entries: dict[str, Entry], known: Known) -> None:
    for key in ("vehicle.hover_thrust", "vehicle.mass"):
        old, new = known.values.get(key), entries.get(key, Entry(None)).value
        if old and new and not 1 / _OTHER_UNIT < new / old < _OTHER_UNIT:
            raise UserError(
                f"{known.path} has {key}: {old:g}, and this log gives {new:g}. That is another "
                "vehicle, or thrust in another unit, so the file's limits would not fit. Nothing "
                f"was written. Start a new file, or if the limits do fit, delete the line of {key}."
            )
