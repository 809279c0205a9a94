"""PX4 ULog files, which are north-east-down and stamped in microseconds."""

import contextlib
import io
import mmap
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rcbf_filter._errors import UserError, require
from rcbf_filter._logs import airframes
from rcbf_filter._logs.flight import (
    ALTITUDE,
    ATTITUDE,
    HOVERING,
    MODE,
    RATES,
    THRUST,
    VELOCITY,
    Flight,
    Signal,
    signal,
)
from rcbf_filter._logs.limits import cut_short, missing_signals
from rcbf_filter._logs.onboard import merge_modes, start_clock, with_attitudes
from rcbf_filter._logs.progress_file import open_with_progress
from rcbf_filter._progress import Progress

MAGIC = b"ULog\x01\x12\x35"

_Topic = dict[str, NDArray[Any]]
_HEADER_BYTES = 16
_SYNC = b"\x2f\x73\x13\x20\x25\x0c\xbb\x12"
_ARMED, _OFFBOARD = 2, 14
_POSITION, _ATTITUDE = "vehicle_local_position", "vehicle_attitude"
_STATUS, _LANDED = "vehicle_status", "vehicle_land_detected"
_ATTITUDE_SETPOINT, _RATES_SETPOINT = "vehicle_attitude_setpoint", "vehicle_rates_setpoint"
# Topic, field and sign. Which of them exist depends on the release and the flight mode.
_THRUST_FIELDS = (
    ("vehicle_thrust_setpoint", "xyz[2]", -1),
    (_RATES_SETPOINT, "thrust_body[2]", -1),
    (_RATES_SETPOINT, "thrust", 1),
    ("actuator_controls_0", "control[3]", 1),
    (_ATTITUDE_SETPOINT, "thrust_body[2]", -1),
    (_ATTITUDE_SETPOINT, "thrust", 1),
)


def read_ulog(path: Path, progress: Progress) -> Flight:
    wanted = [_POSITION, _ATTITUDE, _STATUS, _LANDED, *(topic for topic, _, _ in _THRUST_FIELDS)]
    is_cut = _ends_mid_message(path)
    log = _parse(path, wanted, progress)
    topics: dict[str, _Topic] = {d.name: d.data for d in log.data_list if d.multi_id == 0}
    log.data_list.clear()  # So that each topic's memory is freed once it has been converted.
    warnings = [cut_short(path.name)] if log.file_corruption or is_cut else []
    if log.dropouts:
        lost_s = sum(dropout.duration for dropout in log.dropouts) / 1000
        warnings.append(
            f"The logger dropped data {len(log.dropouts)} times, {lost_s:.2f} s in all."
        )

    thrust, thrust_origin = _thrust(topics)
    status = topics.get(_STATUS, {})
    airframe = airframes.of_px4(status, log.initial_parameters.get("MAV_TYPE"))
    signals = {
        "hovering": _hovering(status if airframe == airframes.VTOL else {}),
        "thrust": thrust,
        "mode": _modes(topics),
        "asked": _attitude(topics.get(_ATTITUDE_SETPOINT, {}), "q_d"),
        "rates": _rates(topics.get(_RATES_SETPOINT, {})),
        "attitude": _attitude(topics.get(_ATTITUDE, {}), "q"),
    }
    position = topics.get(_POSITION, {})
    topics.clear()
    signals["altitude"], signals["velocity"] = _vertical_state(position)
    del position
    origins = {
        "altitude": f"{_POSITION}.z",
        "velocity": f"{_POSITION}.vz",
        "attitude": f"{_ATTITUDE}.q",
        "thrust": thrust_origin,
    }
    if missing := [f"{name} ({origins[name]})" for name in origins if not len(signals[name])]:
        held = sorted({data.name for data in _parse(path, None, progress).data_list})
        fix = " ".join([*warnings, "Log a multicopter flight with the default SDLOG_PROFILE."])
        raise missing_signals(missing, "topics", held, fix)

    start_ns = start_clock(signals, warnings)
    return Flight(
        source="ulog",
        stack="px4",
        start_ns=start_ns,
        command=with_attitudes(signals["thrust"], signals["asked"]),
        altitude=signals["altitude"],
        velocity=signals["velocity"],
        attitude=signals["attitude"],
        mode=signals["mode"],
        sent_attitude=signals["asked"],
        sent_rates=signals["rates"],
        airframe=airframe,
        hovering=signals["hovering"],
        origins=origins,
        warnings=tuple(warnings),
        parameters=dict(log.initial_parameters),
    )


def _parse(path: Path, topics: list[str] | None, progress: Progress) -> Any:
    pyulog = require("pyulog", "logs")
    # pyulog prints its complaints to standard output, which belongs to the result.
    with open_with_progress(path, progress) as file, contextlib.redirect_stdout(io.StringIO()):
        try:
            return pyulog.ULog(file, topics)
        except Exception as error:  # On a damaged file it raises whatever it ran into.
            raise UserError(
                f"{path} is a ULog too damaged to read ({error}). Copy it from the vehicle again."
            ) from error


def _ends_mid_message(path: Path) -> bool:
    """pyulog stops there without a word, so follow the message lengths from the last sync."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        size = len(data)
        sync = data.rfind(_SYNC, max(size - 2**22, 0))
        offset = _HEADER_BYTES if sync < 0 else sync + len(_SYNC)
        while offset + 3 <= size:
            offset += 3 + data[offset] + 256 * data[offset + 1]
        return offset != size


def _vertical_state(position: _Topic) -> tuple[Signal, Signal]:
    if not {"timestamp", "z", "vz"} <= position.keys():
        return signal(ALTITUDE), signal(VELOCITY)
    altitude = signal(ALTITUDE, position["timestamp"], metres=-position["z"])
    velocity = signal(VELOCITY, position["timestamp"], metres_per_s=-position["vz"])
    altitude["valid"] = position.get("z_valid", True)
    velocity["valid"] = position.get("v_z_valid", True)
    if {"z_reset_counter", "delta_z"} <= position.keys():
        altitude["reset_counter"] = position["z_reset_counter"]
        altitude["reset_delta_m"] = -position["delta_z"]
    return altitude, velocity


def _attitude(topic: _Topic, field: str) -> Signal:
    if f"{field}[3]" not in topic:
        return signal(ATTITUDE)
    rows = signal(ATTITUDE, topic["timestamp"])
    for axis in range(4):
        rows["quaternion"][:, axis] = topic[f"{field}[{axis}]"]
    return rows


def _rates(topic: _Topic) -> Signal:
    if not {"roll", "pitch"} <= topic.keys():
        return signal(RATES)
    return signal(RATES, topic["timestamp"], roll_rad_s=topic["roll"], pitch_rad_s=topic["pitch"])


def _thrust(topics: dict[str, _Topic]) -> tuple[Signal, str]:
    """The most densely logged of the fields that carry thrust."""
    present = [entry for entry in _THRUST_FIELDS if entry[1] in topics.get(entry[0], {})]
    if not present:
        return signal(THRUST), "vehicle_thrust_setpoint or another thrust setpoint"
    alive = [np.count_nonzero(np.nan_to_num(topics[name][field])) for name, field, _ in present]
    name, field, sign = present[int(np.argmax(np.array(alive) >= 0.9 * max(alive)))]
    thrust = sign * topics[name][field] + 0.0  # Adding zero turns -0.0 into 0.0.
    return signal(THRUST, topics[name]["timestamp"], thrust=thrust), f"{name}.{field}"


def _hovering(status: _Topic) -> Signal:
    if not status:
        return signal(HOVERING)
    return signal(HOVERING, status["timestamp"], is_hovering=airframes.px4_hovers(status))


def _modes(topics: dict[str, _Topic]) -> Signal:
    parts = []
    status, detector = topics.get(_STATUS, {}), topics.get(_LANDED, {})
    if {"arming_state", "nav_state"} <= status.keys():
        armed, offboard = status["arming_state"] == _ARMED, status["nav_state"] == _OFFBOARD
        parts.append(signal(MODE, status["timestamp"], armed=armed, offboard=offboard))
    if "landed" in detector:
        parts.append(signal(MODE, detector["timestamp"], landed=detector["landed"] != 0))
    return merge_modes(parts)
