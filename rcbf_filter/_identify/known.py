"""The settings that there were before this log. They may be incomplete."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from rcbf_filter._errors import UserError
from rcbf_filter._settings import Settings
from rcbf_filter._settings.editor import Editor
from rcbf_filter._settings.profiles import PROFILES
from rcbf_filter._settings.ros_yaml import read_text
from rcbf_filter._settings.schema import KEYS, PLACEHOLDER
from rcbf_filter._settings.values import checked, guessed_keys

GUESS_MARK = re.compile(r"^GUESS of ([^;]*); ?")
"""Begins the comment on a guess, and holds the value, to show if the user has typed over it."""

_WIRING = ("stack", "state.", "px4.", "topics.", "crazyswarm2.", "vehicle.tilt_compensated")


@dataclass(frozen=True)
class Known:
    path: Path | None = None
    text: str = ""
    values: dict[str, Any] = field(default_factory=dict)
    """Without `guessed`, and without the placeholders."""
    guessed: tuple[str, ...] = ()
    unfilled: tuple[str, ...] = ()
    comments: dict[str, str] = field(default_factory=dict)
    """What identify said of the guesses, and of the loop's and the walls' values."""

    def sure(self, key: str) -> Any:
        """The value, or None if there is none or it is a guess."""
        return None if key in self.guessed else self.values.get(key)

    def allowance(self, key: str, cause: str) -> float:
        """What an earlier run added to a value "for" this cause, which a later log may not show."""
        found = re.search(rf"\+ (\d+\.\d+) for {cause}", self.comments.get(key, ""))
        return float(found[1]) if found else 0.0

    @property
    def stack(self) -> str | None:
        """None for a file that is too bare to mean the default stack."""
        is_generic = "vehicle.mass" in self.values or "vehicle.hover_thrust" in self.values
        return self.values.get("stack", "generic" if is_generic else None)

    def for_reading(self) -> Settings | None:
        """Enough to pick a bag's topics. The vehicle's figures are only there to make it whole."""
        if self.stack is None:
            return None
        least, most = PROFILES[self.stack].thrust_range or (0.0, 1.0)
        stand_ins = {
            "band.upper": 1.0,
            "vehicle.hover_thrust": (least + most) / 2,
            "vehicle.thrust_min": least,
            "vehicle.thrust_max": most,
            "vehicle.max_tilt_deg": 0.0,
            "w_max": 0.0,
            "ardupilot.guid_options": 8,
        }
        wiring = {key: value for key, value in self.values.items() if key.startswith(_WIRING)}
        try:
            return Settings(stand_ins | wiring)
        except UserError as error:
            raise UserError(f"{self.path}: {error}") from None


def read_known(path: Path, node: str | None) -> Known:
    try:
        editor = Editor(read_text(path), node)
        unfilled = [key for key in KEYS if editor.values.get(key) == PLACEHOLDER]
        filled = {key: value for key, value in editor.values.items() if key not in unfilled}
        values = checked(filled, may_be_partial=True)
        guessed = guessed_keys(values)
    except UserError as error:
        raise UserError(f"{path}: {error}") from None
    values.pop("guessed", None)
    said = (key for key in values if key in guessed or key.startswith(("loop.", "walls.")))
    comments = {key: editor.comment(key) for key in said}
    marks = {key: GUESS_MARK.match(comments.get(key, "")) for key in guessed}
    guessed = tuple(key for key, mark in marks.items() if not mark or mark[1] == str(values[key]))
    return Known(path, editor.text, values, guessed, tuple(unfilled), comments)


def read_recorded(path: Path) -> Known:
    """A recording's settings, without those of the simulator that may have flown it.

    `start_in_air` is of that one run, and on a real vehicle it could start a flight.
    """
    known = read_known(path, None)
    values = {
        key: value
        for key, value in known.values.items()
        if not key.startswith(("sim.", "start_in_air"))
    }
    return replace(known, values=values)


def settings_beside(log: Path) -> Path | None:
    """The copy that the node, or `rcbf sim`, leaves in the folder of its recording."""
    is_part_of_bag = log.suffix in (".mcap", ".db3") and (log.parent / "metadata.yaml").is_file()
    path = (log.parent if is_part_of_bag else log) / "settings.yaml"
    return path if path.is_file() else None
