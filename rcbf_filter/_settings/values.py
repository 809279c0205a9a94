"""Check names and types of settings, wherever they came from."""

import difflib
from collections.abc import Mapping
from typing import Any

from rcbf_filter._core.model import number
from rcbf_filter._errors import UserError
from rcbf_filter._settings.schema import KEYS, PLACEHOLDER, Key, belongs_to_ros


def checked(given: Mapping[str, Any], may_be_partial: bool = False) -> dict[str, Any]:
    """The given settings in their proper types, or a UserError that lists every mistake."""
    # `ros2 param dump` writes null for a key that is not set, and ROS 2 reads that back as text.
    given = {name: value for name, value in given.items() if name not in KEYS or value != "null"}
    values, mistakes, meant = {}, [], set(given)
    for name, value in given.items():
        if belongs_to_ros(name):
            continue
        if name not in KEYS:
            suggestion = _suggest(name)
            meant.add(suggestion)
            mistakes.append(_unknown(name, suggestion))
            continue
        try:
            values[name] = _convert(KEYS[name], value)
        except ValueError as error:
            mistakes.append(str(error))
    mistakes += [
        f"{key.name} is missing. {key.description}"
        for key in KEYS.values()
        if key.required and key.name not in meant and not may_be_partial
    ]
    if mistakes:
        raise UserError("\n".join(mistakes))
    return values


def guessed_keys(given: Mapping[str, Any]) -> tuple[str, ...]:
    """The keys that are marked as guesses, and have a value."""
    names = given.get("guessed", "").replace(",", " ").split()
    for name in names:
        if name not in KEYS:
            raise UserError(f"guessed: {_unknown(name, _suggest(name))}")
    return tuple(name for name in KEYS if name in names and name in given)


def _suggest(name: str) -> str:
    lowered = name.lower()
    same_leaf = [key for key in KEYS if key.rpartition(".")[2] == lowered.rpartition(".")[2]]
    close = difflib.get_close_matches(lowered, same_leaf, 1, 0.0)
    return (close or difflib.get_close_matches(lowered, KEYS, 1, 0.6) or [""])[0]


def _unknown(name: str, suggestion: str) -> str:
    if members := [key for key in KEYS if key.startswith(name + ".")]:
        return f"{name} is a group, not a value: give {members[0]} and its neighbours"
    hint = f"Did you mean {suggestion}?" if suggestion else "docs/settings.md lists the keys."
    return f"{name!r} is not a setting. {hint}"


def _convert(key: Key, value: Any) -> Any:
    if value == PLACEHOLDER:
        raise ValueError(f"{key.name} is still {PLACEHOLDER}: fill it in. {key.description}")
    if key.kind in (float, int):
        if isinstance(value, str):
            raise ValueError(
                f"{key.name} must be a number, but ROS 2 reads {value!r} as text. "
                "Write it like 1.5 or 1e-2, with no quotes, unit, comma or underscore."
            )
        result = (
            number(key.name, value) if key.least is None else number(key.name, value, key.least)
        )
        if key.kind is int and not result.is_integer():
            raise ValueError(f"{key.name} must be a whole number, not {value!r}")
        return key.kind(result)
    if key.choices and value not in key.choices:
        close = difflib.get_close_matches(str(value).lower(), key.choices, 2, 0.5)
        hint = f" Did you mean {' or '.join(close)}?" if close else ""
        raise ValueError(
            f"{key.name} must be one of {', '.join(key.choices)}, not {value!r}.{hint}"
        )
    if not isinstance(value, key.kind) or (value == "" and key.default != ""):
        wanted = "true or false, without quotes" if key.kind is bool else "a name"
        raise ValueError(f"{key.name} must be {wanted}, not {value!r}")
    return value
