"""Suggested bounds on the estimator's slow error, which no log can show."""

from typing import NamedTuple

from rcbf_filter._logs.flight import Flight


class Sensor(NamedTuple):
    position_error_m: float
    velocity_error_m_s: float


SENSORS = {
    "mocap": Sensor(0.02, 0.05),
    "rangefinder": Sensor(0.1, 0.15),
    "rtk": Sensor(0.2, 0.2),
    "vision": Sensor(0.3, 0.2),
    "gps": Sensor(1.7, 0.65),
    "barometer": Sensor(1.7, 0.65),
}

SIDEWAYS_SENSORS = {
    **{kind: SENSORS[kind] for kind in ("mocap", "rtk", "vision")},
    "gps": Sensor(2.5, 1.1),
}
"""A rangefinder or a barometer says nothing of where the horizontal position comes from."""

# The autopilots' parameters that name the source of height, and what their values stand for.
_HEIGHT_SOURCES = {
    "EKF2_HGT_REF": {0: "barometer", 1: "gps", 2: "rangefinder", 3: "vision"},
    "EKF2_HGT_MODE": {0: "barometer", 1: "gps", 2: "rangefinder", 3: "vision"},
    "EK3_SRC1_POSZ": {1: "barometer", 2: "rangefinder", 3: "gps", 6: "vision"},
    "EK2_ALT_SOURCE": {0: "barometer", 1: "rangefinder", 2: "gps"},
}


def logged_sensor(flight: Flight) -> str | None:
    """The kind that the autopilot was set to. It calls motion capture vision, and RTK GPS."""
    for parameter, kinds in _HEIGHT_SOURCES.items():
        for value, kind in kinds.items():
            if flight.parameters.get(parameter) == value:
                return kind
    return None


def suggestions(sensors: dict[str, Sensor] = SENSORS, of: str = "position") -> str:
    column = ("position", "velocity").index(of)
    return ", ".join(f"{kind} {sensor[column]:g}" for kind, sensor in sensors.items())
