"""A flight from a CSV with one row per instant."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rcbf_filter._errors import UserError
from rcbf_filter._logs.csv.columns import (
    ATTITUDE_COMMAND,
    HORIZONTAL,
    POSITION_COLUMNS,
    QUATERNION,
    RATE_COMMAND,
    VELOCITY_COLUMNS,
    CsvMapping,
    find_horizontal_sources,
    find_sources,
    wanted_names,
)
from rcbf_filter._logs.csv.rows import Values, read_columns
from rcbf_filter._logs.csv.table import open_table
from rcbf_filter._logs.flight import (
    ALTITUDE,
    ATTITUDE,
    COMMAND,
    LEVEL,
    POSITION,
    RATES,
    SIDE_VELOCITY,
    THRUST,
    VELOCITY,
    Flight,
    Signal,
    signal,
)
from rcbf_filter._logs.progress_file import open_with_progress
from rcbf_filter._logs.request import Request
from rcbf_filter._logs.rotations import headings, quaternions_from_euler
from rcbf_filter._logs.series import held

_SLOWEST_STEP_S = 2.0
_MOST_DISORDER_S = 1.0
_COLUMNS_OF_SIGNAL = {
    "altitude": ("altitude",),
    "velocity": ("vertical_velocity",),
    "attitude": ("roll", "pitch", "yaw", *QUATERNION),
    "position": POSITION_COLUMNS,
    "side_velocity": VELOCITY_COLUMNS,
}


def read_csv(path: Path, mapping: CsvMapping, request: Request) -> Flight:
    warnings: list[str] = []
    with open_with_progress(path, request.progress) as file:
        table = open_table(file, wanted_names(mapping))
        sources = find_sources(table.header, table.unit_row, mapping, request.assume_level)
        if request.horizontal:
            sources |= find_horizontal_sources(
                table.header, table.unit_row, mapping, sources, warnings
            )
        unasked = set(HORIZONTAL) - mapping.columns.keys()
        lines, times_ns, columns = read_columns(table, sources, path.name, warnings, unasked)
    if not len(lines):
        raise UserError(f"{path.name} has a header but no rows of numbers. Export the log again.")
    origins = {
        name: "-" * (source.factor < 0) + ", ".join(table.header[i] for i in source.indices)
        for name, source in sources.items()
    }
    optional = {*ATTITUDE_COMMAND, *RATE_COMMAND, *HORIZONTAL} - mapping.columns.keys()
    if empty := [n for n, column in columns.items() if not (column.given.any() or n in optional)]:
        raise UserError(
            f"column {origins[empty[0]].lstrip('-')!r} is empty. "
            f"Name another with --column {empty[0]}=NAME."
        )
    if (order := _time_order(times_ns, lines, warnings)) is not None:
        times_ns = times_ns[order]
        columns = {name: Values(*(a[order] for a in column)) for name, column in columns.items()}
    time_s = (times_ns - times_ns[0]) / 1e9
    _check_time_unit(time_s)
    _settle_horizontal_columns(columns, "yaw" in mapping.units, warnings)
    signal_origins = {
        name: ", ".join(origins[column] for column in names if column in columns)
        for name, names in _COLUMNS_OF_SIGNAL.items()
        if name == "attitude" or names[0] in columns
    }

    def series(dtype: "np.dtype[Any]", **fields: str) -> Signal:
        at_s, *values = _together(time_s, columns, tuple(fields.values()))
        return signal(dtype, at_s, **dict(zip(fields, values, strict=True)))

    has_nominal = "thrust_nominal" in columns
    is_placed = "x" in columns or "vx" in columns
    attitude = _attitude(time_s, columns)
    return Flight(
        source="csv",
        stack="generic",
        start_ns=int(times_ns[0]),
        attitude=attitude,
        altitude=series(ALTITUDE, metres="altitude"),
        velocity=series(VELOCITY, metres_per_s="vertical_velocity"),
        position=series(POSITION, x="x", y="y"),
        side_velocity=series(SIDE_VELOCITY, x="vx", y="vy"),
        command=series(COMMAND, thrust="thrust_nominal" if has_nominal else "thrust"),
        filtered=series(THRUST, thrust="thrust"),
        sent_attitude=_attitude_command(time_s, columns, attitude if is_placed else attitude[:0]),
        sent_rates=series(RATES, roll_rad_s=RATE_COMMAND[0], pitch_rad_s=RATE_COMMAND[1]),
        origins={**signal_origins, "thrust": origins.get("thrust") or origins["thrust_nominal"]},
        warnings=tuple(warnings),
    )


def _settle_horizontal_columns(
    columns: dict[str, Values], yaw_has_unit: bool, warnings: list[str]
) -> None:
    """Drop those that cannot be used. The vertical flight is worth having without them."""
    for group in (POSITION_COLUMNS, VELOCITY_COLUMNS, ("yaw",)):
        if not all(name in columns and columns[name].given.any() for name in group):
            for name in group:
                columns.pop(name, None)
    is_placed = "x" in columns or "vx" in columns
    if not is_placed:
        columns.pop("yaw", None)
    elif "yaw" in columns and not yaw_has_unit and _is_beyond_radians(columns["yaw"].values):
        del columns["yaw"]
        warnings.append(
            "yaw passes a full turn in radians, so the heading was taken to be along x. "
            "Give --unit yaw=deg, or --unit yaw=rad if it is unwrapped."
        )
    elif "yaw" not in columns and "roll" in columns:
        warnings.append("There is no yaw, so for side walls the heading was taken to be along x.")


def _is_beyond_radians(angles: NDArray[Any]) -> bool:
    beyond = np.isfinite(angles) & (np.abs(angles) > 2 * np.pi + 0.01)
    return bool(beyond.sum() > len(angles) / 1000)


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
    time_s: NDArray[Any], columns: dict[str, Values], names: tuple[str, ...]
) -> list[NDArray[Any]]:
    """The times and values of the rows that have all these columns, which are used up."""
    if names[0] not in columns:
        return [np.empty(0)] * (1 + len(names))
    given = np.all([columns[name].given for name in names], axis=0)
    return [time_s[given], *(columns.pop(name).values[given] for name in names)]


def _attitude(time_s: NDArray[Any], columns: dict[str, Values]) -> Signal:
    if "roll" in columns:
        yaw = _together(time_s, columns, ("yaw",))
        return _from_angles(time_s, columns, ("roll", "pitch"), *yaw)
    if QUATERNION[0] not in columns:
        return signal(ATTITUDE, time_s, quaternion=LEVEL)
    time_s, *values = _together(time_s, columns, QUATERNION)
    return signal(ATTITUDE, time_s, quaternion=np.column_stack(values))


def _attitude_command(time_s: NDArray[Any], columns: dict[str, Values], attitude: Signal) -> Signal:
    """It has no heading of its own, and takes that of `attitude`."""
    if ATTITUDE_COMMAND[0] not in columns:
        return signal(ATTITUDE)
    yaw = headings(attitude["quaternion"])
    return _from_angles(time_s, columns, ATTITUDE_COMMAND, attitude["time_s"], yaw)


def _from_angles(
    time_s: NDArray[Any],
    columns: dict[str, Values],
    names: tuple[str, str],
    yaw_time_s: NDArray[Any],
    yaw: NDArray[Any],
) -> Signal:
    time_s, roll, pitch = _together(time_s, columns, names)
    for name, angles in zip(names, (roll, pitch), strict=True):
        if _is_beyond_radians(angles):
            raise UserError(
                f"{name} reaches {np.abs(angles[np.isfinite(angles)]).max():.3g}, too much for "
                f"radians. If the angles are degrees, give --unit {names[0]}=deg "
                f"--unit {names[1]}=deg."
            )
    known = np.isfinite(yaw)  # A bad heading must not cost the tilt.
    heading = held(time_s, yaw_time_s[known], yaw[known], yaw[known][0]) if known.any() else 0.0
    return signal(ATTITUDE, time_s, quaternion=quaternions_from_euler(roll, pitch, heading))
