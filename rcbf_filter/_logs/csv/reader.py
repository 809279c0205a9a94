"""A flight from a CSV with one row per instant."""

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rcbf_filter._errors import UserError
from rcbf_filter._logs.csv.columns import (
    ATTITUDE_COMMAND,
    QUATERNION,
    RATE_COMMAND,
    CsvMapping,
    Source,
    find_sources,
    wanted_names,
)
from rcbf_filter._logs.csv.numbers import Column, decimal_mark, is_number
from rcbf_filter._logs.csv.table import Table, open_table
from rcbf_filter._logs.flight import (
    ALTITUDE,
    ATTITUDE,
    COMMAND,
    LEVEL,
    RATES,
    THRUST,
    VELOCITY,
    Flight,
    Signal,
    signal,
)
from rcbf_filter._logs.limits import cut_short
from rcbf_filter._logs.progress_file import open_with_progress
from rcbf_filter._logs.rotations import quaternions_from_euler
from rcbf_filter._progress import Progress

_BATCH_ROWS = 5000
_SLOWEST_STEP_S = 2.0
_MOST_DISORDER_S = 1.0

_Row = tuple[int, list[str]]


class _Values(NamedTuple):
    values: NDArray[Any]
    given: NDArray[Any]


def read_csv(path: Path, mapping: CsvMapping, assume_level: bool, progress: Progress) -> Flight:
    warnings: list[str] = []
    with open_with_progress(path, progress) as file:
        table = open_table(file, wanted_names(mapping))
        sources = find_sources(table.header, table.unit_row, mapping, assume_level)
        rows = _data_rows(table, sources, path.name, warnings)
        lines, times_ns, columns = _read_columns(rows, table.header, sources)
    origins = {
        name: ", ".join(table.header[index] for index in source.indices)
        for name, source in sources.items()
    }
    optional = {*ATTITUDE_COMMAND, *RATE_COMMAND} - mapping.columns.keys()
    if empty := [n for n, column in columns.items() if not (column.given.any() or n in optional)]:
        raise UserError(
            f"column {origins[empty[0]]!r} is empty. Name another with --column {empty[0]}=NAME."
        )
    if (order := _time_order(times_ns, lines, warnings)) is not None:
        times_ns = times_ns[order]
        columns = {name: _Values(*(a[order] for a in column)) for name, column in columns.items()}
    time_s = (times_ns - times_ns[0]) / 1e9
    _check_time_unit(time_s)

    def series(dtype: "np.dtype[Any]", name: str, field: str) -> Signal:
        values, given = columns.pop(name)
        return signal(dtype, time_s[given], **{field: values[given]})

    has_nominal = "thrust_nominal" in columns
    return Flight(
        source="csv",
        stack="generic",
        start_ns=int(times_ns[0]),
        attitude=_attitude(time_s, columns),
        altitude=series(ALTITUDE, "altitude", "metres"),
        velocity=series(VELOCITY, "vertical_velocity", "metres_per_s"),
        command=series(COMMAND, "thrust_nominal" if has_nominal else "thrust", "thrust"),
        filtered=series(THRUST, "thrust", "thrust") if "thrust" in columns else signal(THRUST),
        sent_attitude=_from_angles(time_s, columns, ATTITUDE_COMMAND),
        sent_rates=_rates(time_s, columns),
        origins={
            "altitude": origins["altitude"],
            "velocity": origins["vertical_velocity"],
            "attitude": ", ".join(
                origins[n] for n in ("roll", "pitch", *QUATERNION) if n in origins
            ),
            "thrust": origins.get("thrust") or origins["thrust_nominal"],
        },
        warnings=tuple(warnings),
    )


def _data_rows(
    table: Table, sources: dict[str, Source], file_name: str, warnings: list[str]
) -> Iterator[_Row]:
    """Rows as wide as the header, without repeated headers, a footer or a half-written end."""
    width, time_index = len(table.header), sources["time"].indices[0]
    last_used = max(max(source.indices) for source in sources.values())
    held: list[_Row] = []  # Odd rows are an error only if data follows them.
    previous: _Row | None = None
    for row in table.rows:
        line, cells = row
        time = cells[time_index] if time_index < len(cells) else ""
        if len(cells) <= last_used or not (time[:1].isdigit() or is_number(time)):
            if time.strip("\ufeff ") != table.header[time_index]:
                held.append(row)
            continue
        if held and (previous or any(map(is_number, held[0][1]))):
            raise UserError(
                f"line {held[0][0]} lacks a time or some of the header's {width} columns. "
                "Complete the line or delete it."
            )
        if len(cells) > width and "".join(cells[width:]).strip():
            raise UserError(
                f"line {line} has {len(cells)} cells, but the header has {width}. If commas are "
                "both the separator and the decimal mark, save the file with semicolons."
            )
        held.clear()
        if previous:
            yield previous
        previous, before = row, previous
    if previous is None:
        raise UserError(f"{file_name} has a header but no rows of numbers. Export the log again.")
    # A cut can fall inside the last row's last cell, leaving it empty or half a number.
    cut = before is not None and _looks_cut(previous[1], before[1])
    if not cut:
        yield previous
    if cut or (held and is_number(held[-1][1][0])):
        warnings.append(cut_short(file_name))
    elif held:
        warnings.append(f"The text from line {held[0][0]} on is not data and was left out.")


def _looks_cut(last: list[str], before: list[str]) -> bool:
    unfinished = last[-1].endswith(("-", "+", "e", "E")) and is_number(before[-1])
    return unfinished or len(last) < len(before)


def _read_columns(
    rows: Iterator[_Row], header: list[str], sources: dict[str, Source]
) -> tuple[NDArray[Any], NDArray[Any], dict[str, _Values]]:
    used = sorted({index for source in sources.values() for index in source.indices})
    marks: dict[int, str | None] = dict.fromkeys(used)
    line_parts, time_parts = [], []
    parts: dict[str, list[_Values]] = {name: [] for name in sources if name != "time"}
    while batch := list(itertools.islice(rows, _BATCH_ROWS)):
        lines = [line for line, _ in batch]
        cells = {index: [row[index] for _, row in batch] for index in used}
        marks = {index: marks[index] or decimal_mark(cells[index][::7]) for index in used}
        usual_mark = "," if "," in marks.values() and "." not in marks.values() else "."
        readers = {
            i: Column(header[i], marks[i] or decimal_mark(cells[i]) or usual_mark) for i in used
        }
        (time_index, *_), time_unit_s = sources["time"]
        line_parts.append(np.array(lines))
        time_parts.append(readers[time_index].times_ns(cells[time_index], lines, time_unit_s))
        for name, collected in parts.items():
            indices, factor = sources[name]
            values, given = zip(
                *(readers[i].numbers(cells[i], lines) for i in indices), strict=True
            )
            with np.errstate(all="ignore"):
                collected.append(_Values(np.mean(values, axis=0) * factor, np.all(given, axis=0)))
    columns = {
        name: _Values(*map(np.concatenate, zip(*parts.pop(name), strict=True)))
        for name in list(parts)
    }
    return np.concatenate(line_parts), np.concatenate(time_parts), columns


def _time_order(
    times_ns: NDArray[Any], lines: NDArray[Any], warnings: list[str]
) -> NDArray[Any] | None:
    """None if the rows are in order already."""
    steps_s = np.diff(times_ns) / 1e9
    if np.all(steps_s >= 0):
        return None
    if np.all(steps_s <= 0):
        return np.arange(len(times_ns))[::-1]
    worst = int(np.argmin(steps_s))
    if steps_s[worst] < -_MOST_DISORDER_S:
        raise UserError(
            f"line {lines[worst + 1]}: time goes back by {-steps_s[worst]:.3g} s. Sort the rows "
            "by time, or if the clock restarted there, split the file."
        )
    warnings.append(f"{np.sum(steps_s < 0)} rows were out of time order and have been sorted.")
    return np.argsort(times_ns, kind="stable")


def _check_time_unit(time_s: NDArray[Any]) -> None:
    steps_s = np.diff(time_s)
    steps_s = steps_s[steps_s > 0]
    if len(time_s) > 1 and not len(steps_s):
        raise UserError("the time column never changes. Name another with --column time=NAME.")
    if len(steps_s) and (step_s := np.median(steps_s)) >= _SLOWEST_STEP_S:
        raise UserError(
            f"the rows are {step_s:.6g} s apart, too slow for a flight. "
            "If time is not in seconds, give --unit time=ms, us or ns."
        )


def _together(
    time_s: NDArray[Any], columns: dict[str, _Values], names: tuple[str, ...]
) -> list[NDArray[Any]]:
    """The times and values of the rows that have all these columns."""
    if names[0] not in columns:
        return [np.empty(0)] * (1 + len(names))
    given = np.all([columns[name].given for name in names], axis=0)
    return [time_s[given], *(columns.pop(name).values[given] for name in names)]


def _attitude(time_s: NDArray[Any], columns: dict[str, _Values]) -> Signal:
    if "roll" in columns:
        return _from_angles(time_s, columns, ("roll", "pitch"))
    if QUATERNION[0] not in columns:
        return signal(ATTITUDE, time_s, quaternion=LEVEL)
    time_s, *values = _together(time_s, columns, QUATERNION)
    return signal(ATTITUDE, time_s, quaternion=np.column_stack(values))


def _from_angles(
    time_s: NDArray[Any], columns: dict[str, _Values], names: tuple[str, str]
) -> Signal:
    time_s, *values = _together(time_s, columns, names)
    for name, angles in zip(names, values, strict=True):
        beyond = np.isfinite(angles) & (np.abs(angles) > 2 * np.pi + 0.01)
        if beyond.sum() > len(angles) / 1000:
            raise UserError(
                f"{name} reaches {np.abs(angles[beyond]).max():.3g}, too much for radians. "
                f"If the angles are degrees, give --unit {names[0]}=deg --unit {names[1]}=deg."
            )
    return signal(ATTITUDE, time_s, quaternion=quaternions_from_euler(*values))


def _rates(time_s: NDArray[Any], columns: dict[str, _Values]) -> Signal:
    time_s, roll, pitch = _together(time_s, columns, RATE_COMMAND)
    return signal(RATES, time_s, roll_rad_s=roll, pitch_rad_s=pitch)
