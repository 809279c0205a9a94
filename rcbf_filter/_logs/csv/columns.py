"""Which column of a CSV holds which signal, and in what unit."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from rcbf_filter._errors import UserError
from rcbf_filter._logs.limits import missing_signals

_LENGTH = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048}
_SPEED = {f"{name}/s": factor for name, factor in _LENGTH.items()}
_ANGLE = {"rad": 1.0, "deg": math.pi / 180}
_RATE = {f"{name}/s": factor for name, factor in _ANGLE.items()}
QUATERNION = ("qw", "qx", "qy", "qz")
ATTITUDE_COMMAND = ("roll_command", "pitch_command")
RATE_COMMAND = ("roll_rate_command", "pitch_rate_command")
POSITION_COLUMNS, VELOCITY_COLUMNS = ("x", "y"), ("vx", "vy")
HORIZONTAL = (*POSITION_COLUMNS, *VELOCITY_COLUMNS, "yaw")
UNITS: dict[str, dict[str, float]] = {
    "time": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9},
    "altitude": _LENGTH,
    "vertical_velocity": _SPEED,
    "thrust": {},
    "thrust_nominal": {},
    "roll": _ANGLE,
    "pitch": _ANGLE,
    **{name: {} for name in QUATERNION},
    **dict.fromkeys(ATTITUDE_COMMAND, _ANGLE),
    **dict.fromkeys(RATE_COMMAND, _RATE),
    **dict.fromkeys(POSITION_COLUMNS, _LENGTH),
    **dict.fromkeys(VELOCITY_COLUMNS, _SPEED),
    "yaw": _ANGLE,
}
"""Every signal that a CSV can hold, with the factor to SI of each unit it may have."""

_SPELLINGS = {
    "s": "sec secs second seconds",
    "ms": "msec millisecond milliseconds",
    "us": "μs usec microsecond microseconds",
    "m": "metre metres meter meters",
    "ft": "feet",
    "m/s": "mps m/sec",
    "rad": "radian radians",
    "deg": "° degree degrees",
    "deg/s": "°/s dps",
}
_UNIT_OF_SPELLING = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_NAME_AND_UNIT = re.compile(r"(.*\S)\s*[(\[]\s*([^\d\s()\[\]][^()\[\]]*)[)\]]")


@dataclass(frozen=True)
class CsvMapping:
    """Departures from the standard columns. Every key is a signal of UNITS."""

    columns: Mapping[str, str] = field(default_factory=dict)
    """A column's name, or several with commas for their mean. A leading minus flips the sign."""
    units: Mapping[str, str] = field(default_factory=dict)
    scales: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in (*self.columns, *self.units, *self.scales):
            if name not in UNITS:
                raise UserError(f"{name!r} is not a signal. Use one of: {', '.join(UNITS)}")
        for name, unit in self.units.items():
            _unit_factor(name, unit)

    def __bool__(self) -> bool:
        return bool(self.columns or self.units or self.scales)


class Source(NamedTuple):
    """A signal is the mean of some columns, times a factor."""

    indices: tuple[int, ...]
    factor: float


def plain_name(heading: str) -> str:
    """A heading without its unit, letter case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", _split_unit(heading)[0].casefold())


def wanted_names(mapping: CsvMapping) -> set[str]:
    """The plain names by which the header row is told from a title."""
    given = [name for text in mapping.columns.values() for name in (text, *text.split(","))]
    return {plain_name(name) for name in (*UNITS, *given)} - {""}


def find_sources(
    header: Sequence[str], unit_row: Sequence[str], mapping: CsvMapping, assume_level: bool
) -> dict[str, Source]:
    found = {name: _find(name, header, mapping) for name in UNITS if name not in HORIZONTAL}
    euler_asked = {"roll", "pitch"} & mapping.columns.keys()
    quaternion_asked = set(QUATERNION) & mapping.columns.keys()
    # A quaternion has no unit to get wrong, so it wins where the file has both.
    use_quaternion = quaternion_asked or (all(found[n] for n in QUATERNION) and not euler_asked)
    attitude = () if assume_level else QUATERNION if use_quaternion else ("roll", "pitch")
    needed = ["time", "altitude", "vertical_velocity", "thrust", *attitude]
    if found["thrust_nominal"] or "thrust_nominal" in mapping.columns:
        needed.append("thrust_nominal")
        if not found["thrust"] and "thrust" not in mapping.columns:
            needed.remove("thrust")
    for pair in (ATTITUDE_COMMAND, RATE_COMMAND):
        if all(found[name] for name in pair) or mapping.columns.keys() & pair:
            needed += pair
    if missing := [name for name in needed if not found[name]]:
        fix = f"Name the column that holds each, as in --column {missing[0]}=NAME."
        if "roll" in missing:
            fix += " Columns qw, qx, qy, qz also give the attitude; --assume-level needs none."
        lacking = [f"column {mapping.columns.get(name, name)!r}" for name in missing]
        raise missing_signals(lacking, "columns", filter(None, header), fix)
    return {name: _source(name, found[name], header, unit_row, mapping) for name in needed}


def find_horizontal_sources(
    header: Sequence[str],
    unit_row: Sequence[str],
    mapping: CsvMapping,
    vertical: Mapping[str, Source],
    warnings: list[str],
) -> dict[str, Source]:
    """Columns that the user did not name are taken only where their meaning is plain."""
    sources: dict[str, Source] = {}
    groups = (POSITION_COLUMNS, "altitude"), (VELOCITY_COLUMNS, "vertical_velocity")
    for group, peer in (*groups, (("yaw",), "roll")):
        is_named = bool(mapping.columns.keys() & group)
        if peer not in vertical or (peer == "roll" and not sources):
            continue
        try:
            found = {name: _find(name, header, mapping) for name in group}
            if is_named and (missing := [name for name in group if not found[name]]):
                lacking = [f"column {mapping.columns.get(name, name)!r}" for name in missing]
                fix = f"Name the column that holds it, as in --column {missing[0]}=NAME."
                raise missing_signals(lacking, "columns", filter(None, header), fix)
            if all(found.values()):
                for name in () if is_named else group:
                    unit = _stated_unit(found[name][0], header, unit_row)
                    has_unit = bool(unit) or name in mapping.units or name in mapping.scales
                    _check_plain(name, has_unit, peer, vertical[peer].factor)
                sources |= {n: _source(n, found[n], header, unit_row, mapping) for n in group}
        except UserError as error:
            if is_named:
                raise
            warnings.append(f"{' and '.join(group)} could not be used for side walls: {error}")
    return sources


def _check_plain(name: str, has_unit: bool, peer: str, peer_factor: float) -> None:
    if peer_factor < 0:
        raise UserError(
            f"{peer} was flipped, so the frame is in doubt. Name the columns in a frame with z "
            f"up, as in --column {name}=NAME or --column {name}=-NAME."
        )
    if peer_factor != 1 and not has_unit:
        raise UserError(f"{peer} is not in SI units. Give --unit {name}=UNIT too.")


def _stated_unit(index: int, header: Sequence[str], unit_row: Sequence[str]) -> str:
    return _split_unit(header[index])[1] or "".join(unit_row[index : index + 1])


def _source(
    name: str,
    indices: tuple[int, ...],
    header: Sequence[str],
    unit_row: Sequence[str],
    mapping: CsvMapping,
) -> Source:
    stated = _stated_unit(indices[0], header, unit_row)
    unit = mapping.units.get(name, stated if UNITS[name] and name not in mapping.scales else "")
    sign = -1.0 if mapping.columns.get(name, "").startswith("-") else 1.0
    factor = sign * mapping.scales.get(name, 1.0) * (_unit_factor(name, unit) if unit else 1.0)
    return Source(indices, factor)


def is_unit_row(cells: Sequence[str]) -> bool:
    units = {unit for table in UNITS.values() for unit in table}
    return any(_plain_unit(cell) in units for cell in cells) and not any(
        character.isdigit() for character in cells[0]
    )


def _find(name: str, header: Sequence[str], mapping: CsvMapping) -> tuple[int, ...]:
    text = mapping.columns.get(name, name).removeprefix("-")
    wanted = [text] if text in header else [part.strip() for part in text.split(",")]
    indices = []
    for column in wanted:
        matches = [i for i, heading in enumerate(header) if heading == column] or [
            i for i, heading in enumerate(header) if plain_name(heading) == plain_name(column) != ""
        ]
        if not matches:
            return ()
        if len(matches) > 1:
            raise UserError(
                f"columns {matches[0] + 1} and {matches[1] + 1} are both called {column!r}. "
                "Rename the one that is not meant."
            )
        indices += matches
    return tuple(indices)


def _split_unit(heading: str) -> tuple[str, str]:
    heading = unicodedata.normalize("NFKC", heading).strip()
    match = _NAME_AND_UNIT.fullmatch(heading[:200])
    return (match[1], match[2]) if match else (heading, "")


def _plain_unit(unit: str) -> str:
    unit = unicodedata.normalize("NFKC", unit).strip("()[] ").casefold()
    return _UNIT_OF_SPELLING.get(unit, unit)


def _unit_factor(name: str, unit: str) -> float:
    if _plain_unit(unit) not in UNITS[name]:
        known = f"--unit {name}= one of {', '.join(UNITS[name])}, or " if UNITS[name] else ""
        raise UserError(f"{unit!r} is not a unit of {name}. Give {known}--scale {name}=FACTOR.")
    return UNITS[name][_plain_unit(unit)]
