"""A flight from PX4's topics, which are north-east-down and stamped in microseconds."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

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
from rcbf_filter._logs.onboard import (
    OnboardLog,
    attitude_from_ned,
    merge_modes,
    position_from_ned,
    velocity_from_ned,
)
from rcbf_filter._logs.request import Request
from rcbf_filter._stacks.frames import other_rates

Topic = dict[str, NDArray[Any]]
"""Its columns by name."""

POSITION = "vehicle_local_position"
_ATTITUDE, _STATUS, _LANDED = "vehicle_attitude", "vehicle_status", "vehicle_land_detected"
_ATTITUDE_SETPOINT, _RATES_SETPOINT = "vehicle_attitude_setpoint", "vehicle_rates_setpoint"
_ARMED, _OFFBOARD = 2, 14
# Topic, field and sign. Which of them exist depends on the release and the flight mode.
_THRUST_FIELDS = (
    ("vehicle_thrust_setpoint", "xyz[2]", -1),
    (_RATES_SETPOINT, "thrust_body[2]", -1),
    (_RATES_SETPOINT, "thrust", 1),
    ("actuator_controls_0", "control[3]", 1),
    (_ATTITUDE_SETPOINT, "thrust_body[2]", -1),
    (_ATTITUDE_SETPOINT, "thrust", 1),
)
FIELDS = {
    POSITION: [
        *("z", "vz", "z_valid", "v_z_valid", "z_reset_counter", "delta_z"),
        *("x", "y", "xy_valid", "xy_reset_counter", "delta_xy[0]", "delta_xy[1]"),
        *("vx", "vy", "v_xy_valid"),
    ],
    _ATTITUDE: [*(f"q[{axis}]" for axis in range(4)), "quat_reset_counter"],
    _STATUS: ["arming_state", "nav_state", "is_rotary_wing", *airframes.PX4_STATUS_FIELDS],
    _LANDED: ["landed"],
    _ATTITUDE_SETPOINT: [*(f"q_d[{axis}]" for axis in range(4)), "thrust_body[2]", "thrust"],
    _RATES_SETPOINT: ["roll", "pitch", "thrust_body[2]", "thrust"],
    "vehicle_thrust_setpoint": ["xyz[2]"],
    "actuator_controls_0": ["control[3]"],
}
"""All that is read, beside each topic's timestamp."""


def flight_of_topics(
    topics: dict[str, Topic],
    parameters: dict[str, float],
    warnings: list[str],
    held: Callable[[], Iterable[str]],
    request: Request,
) -> Flight:
    """Empties `topics` as it goes, to free their memory. `held` lists all the log's topics."""
    status = topics.get(_STATUS, {})
    airframe = airframes.of_px4(status, parameters.get("MAV_TYPE"))
    log = OnboardLog("ulog", "px4", airframe, parameters, warnings)
    if status and airframe == airframes.VTOL:
        hovers = airframes.px4_hovers(status)
        log.signals["hovering"] = signal(HOVERING, status["timestamp"], is_hovering=hovers)
    log.signals["mode"] = _modes(topics)
    thrust = _thrust(topics)
    _add_vertical_state(log, topics.get(POSITION, {}))
    if request.horizontal:
        _add_horizontal_state(log, topics.get(POSITION, {}))
    topics.pop(POSITION, None)
    log.add("attitude", _attitude(topics.pop(_ATTITUDE, {}), "q"), f"{_ATTITUDE}.q")
    log.add("thrust", *thrust)
    log.signals["asked"] = _attitude(topics.pop(_ATTITUDE_SETPOINT, {}), "q_d")
    log.signals["sent_rates"] = _rates(topics.pop(_RATES_SETPOINT, {}))
    topics.clear()
    fix = "Log a multicopter flight with the default SDLOG_PROFILE."
    log.require(request.assume_level, "topics", held, fix)
    return log.flight(asked_was_sent=True)


def _add_vertical_state(log: OnboardLog, topic: Topic) -> None:
    altitude, velocity = signal(ALTITUDE), signal(VELOCITY)
    if {"timestamp", "z", "vz"} <= topic.keys():
        altitude = signal(ALTITUDE, topic["timestamp"], metres=-topic["z"])
        velocity = signal(VELOCITY, topic["timestamp"], metres_per_s=-topic["vz"])
        altitude["valid"] = topic.get("z_valid", True)
        velocity["valid"] = topic.get("v_z_valid", True)
        if {"z_reset_counter", "delta_z"} <= topic.keys():
            altitude["reset_counter"] = topic["z_reset_counter"]
            altitude["reset_delta_m"] = -topic["delta_z"]
    log.add("altitude", altitude, f"{POSITION}.z")
    log.add("velocity", velocity, f"{POSITION}.vz")


def _add_horizontal_state(log: OnboardLog, topic: Topic) -> None:
    if not {"timestamp", "x", "y", "vx", "vy"} <= topic.keys():
        return
    position = position_from_ned(topic["timestamp"], topic["x"], topic["y"])
    velocity = velocity_from_ned(topic["timestamp"], topic["vx"], topic["vy"])
    position["valid"] = topic.get("xy_valid", True)
    velocity["valid"] = topic.get("v_xy_valid", True)
    if {"xy_reset_counter", "delta_xy[0]", "delta_xy[1]"} <= topic.keys():
        position["reset_counter"] = topic["xy_reset_counter"]
        position["reset_delta"] = np.column_stack([topic["delta_xy[1]"], topic["delta_xy[0]"]])
    log.add("position", position, f"{POSITION}.x, y")
    log.add("side_velocity", velocity, f"{POSITION}.vx, vy")


def _attitude(topic: Topic, field: str) -> Signal:
    names = [f"{field}[{axis}]" for axis in range(4)]
    if not topic.keys() >= set(names):
        return signal(ATTITUDE)
    rows = attitude_from_ned(topic["timestamp"], (topic[name] for name in names))
    if "quat_reset_counter" in topic:
        rows["reset_counter"] = topic["quat_reset_counter"]
    return rows


def _rates(topic: Topic) -> Signal:
    if not {"roll", "pitch"} <= topic.keys():
        return signal(RATES)
    roll, pitch, _ = other_rates(topic["roll"], topic["pitch"], 0.0)
    return signal(RATES, topic["timestamp"], roll_rad_s=roll, pitch_rad_s=pitch)


def _thrust(topics: dict[str, Topic]) -> tuple[Signal, str]:
    """The most densely logged of the fields that carry thrust."""
    present = [entry for entry in _THRUST_FIELDS if entry[1] in topics.get(entry[0], {})]
    if not present:
        return signal(THRUST), "vehicle_thrust_setpoint or another thrust setpoint"
    alive = [np.count_nonzero(np.nan_to_num(topics[name][field])) for name, field, _ in present]
    name, field, sign = present[int(np.argmax(np.array(alive) >= 0.9 * max(alive)))]
    thrust = sign * topics[name][field] + 0.0  # Adding zero turns -0.0 into 0.0.
    return signal(THRUST, topics[name]["timestamp"], thrust=thrust), f"{name}.{field}"


def _modes(topics: dict[str, Topic]) -> Signal:
    parts = []
    status, detector = topics.get(_STATUS, {}), topics.get(_LANDED, {})
    if {"arming_state", "nav_state"} <= status.keys():
        armed, offboard = status["arming_state"] == _ARMED, status["nav_state"] == _OFFBOARD
        parts.append(signal(MODE, status["timestamp"], armed=armed, offboard=offboard))
    if "landed" in detector:
        parts.append(signal(MODE, detector["timestamp"], landed=detector["landed"] != 0))
    return merge_modes(parts)
