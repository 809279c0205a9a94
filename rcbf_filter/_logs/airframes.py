"""What kind of vehicle a log is from, in the words of `Flight.airframe`."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

MULTICOPTER, VTOL, HELICOPTER = "multicopter", "vtol", "helicopter"
FIXED_WING, ROVER, BOAT = "fixed wing", "rover", "boat"
SUBMARINE, AIRSHIP = "submarine", "airship"

VTOL_STATE_HOVERING = 3
"""Of MAVLink's MAV_VTOL_STATE. 0 is undefined; the rest are the wing and the transitions."""

COPTER_GUIDED_MODES = (4, 20)
"""ArduCopter's Guided, and Guided without GPS."""
QUADPLANE_HOVER_MODES = (17, 18, 19, 20, 22, 23)
"""ArduPlane's Q modes, but for QRTL, which may use the wing."""
PX4_STATUS_FIELDS = ("system_type", "vehicle_type", "is_vtol", "in_transition_mode")

_MAV_TYPES = {
    MULTICOPTER: (2, 13, 14, 15, 29, 35, 43),
    VTOL: (*range(19, 26), 47),
    HELICOPTER: (3, 4),
    FIXED_WING: (1,),
    ROVER: (10,),
    BOAT: (11,),
    SUBMARINE: (12,),
    AIRSHIP: (7, 8),
    "antenna tracker": (5,),
    "rocket": (9,),
    "spacecraft": (45,),
}
_PX4_ROTARY_WING = 1
_PX4_VEHICLE_TYPES = {_PX4_ROTARY_WING: MULTICOPTER, 2: FIXED_WING, 3: ROVER, 4: AIRSHIP}
_ARDUPILOT_FIRMWARES = {
    MULTICOPTER: ("ArduCopter", "APM:Copter"),
    FIXED_WING: ("ArduPlane", "APM:Plane"),
    ROVER: ("ArduRover", "APM:Rover"),
    SUBMARINE: ("ArduSub",),
    AIRSHIP: ("Blimp", "ArduBlimp"),
    "antenna tracker": ("AntennaTracker",),
}
_HELICOPTER_FRAME_CLASSES = (6, 11, 13)


def of_mav_type(mav_type: float | None) -> str | None:
    return next((name for name, types in _MAV_TYPES.items() if mav_type in types), None)


def of_px4(status: Mapping[str, NDArray[Any]], mav_type: float | None = None) -> str | None:
    """From the columns of vehicle_status. `vehicle_type` takes a helicopter for a multicopter."""
    last = {name: values[-1] for name, values in status.items() if len(values)}
    if last.get("is_vtol"):
        return VTOL
    if named := of_mav_type(last.get("system_type")) or of_mav_type(mav_type):
        return named
    if "is_rotary_wing" in last:  # Up to PX4 1.9.
        return MULTICOPTER if last["is_rotary_wing"] else FIXED_WING
    return _PX4_VEHICLE_TYPES.get(last.get("vehicle_type", 0))


def px4_hovers(status: Mapping[str, NDArray[Any]]) -> NDArray[np.bool_]:
    """For each row of a VTOL's vehicle_status."""
    unsaid = np.zeros(len(status["timestamp"]), np.uint8)
    kind = status.get("vehicle_type", status.get("is_rotary_wing", unsaid))
    return np.asarray((kind == _PX4_ROTARY_WING) & (status.get("in_transition_mode", unsaid) == 0))


def of_ardupilot(texts: Iterable[str], parameters: Mapping[str, float]) -> str | None:
    """From the firmware's banner among `texts`, or else from parameters that only one has."""
    firmwares = _ARDUPILOT_FIRMWARES.items()
    kind = next((k for text in texts for k, names in firmwares if text.startswith(names)), None)
    if kind is None and {"FRAME_CLASS", "PILOT_THR_FILT"} <= parameters.keys():
        kind = MULTICOPTER
    elif kind is None and "Q_ENABLE" in parameters:
        kind = FIXED_WING
    if kind == FIXED_WING and parameters.get("Q_ENABLE"):
        return VTOL
    if kind == MULTICOPTER and (
        parameters.get("FRAME_CLASS") in _HELICOPTER_FRAME_CLASSES or "H_RSC_MODE" in parameters
    ):
        return HELICOPTER
    return kind
