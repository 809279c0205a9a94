"""The kind of vehicle, where the autopilot's messages in a bag say it."""

import re

import numpy as np

from rcbf_filter._logs import airframes
from rcbf_filter._logs.bags.topics import Wiring
from rcbf_filter._logs.flight import HOVERING, Signal, signal
from rcbf_filter._stacks.base import Message

# MAVROS names ArduPilot's modes by the kind of vehicle. These belong to one kind only.
_ARDUPILOT_MODES = {
    airframes.VTOL: re.compile(r"Q(STABILIZE|HOVER|LOITER|LAND|RTL)"),
    airframes.FIXED_WING: re.compile(r"FBWA|FBWB|CRUISE|TRAINING"),
    airframes.ROVER: re.compile(r"STEERING|HOLD"),
}


class AirframeWitness:
    """Is shown the messages of the roles in `ROLES`."""

    ROLES = ("status", "landed")

    def __init__(self, wiring: Wiring) -> None:
        self._stack = wiring.options["stack"]
        self._px4_status: list[tuple[float, ...]] = []
        self._vtol_states: list[tuple[float, int]] = []
        self._modes: set[str] = set()

    def see(self, time_s: float, message: Message) -> None:
        if hasattr(message, "vehicle_type"):
            self._px4_status.append(
                (time_s, *(getattr(message, f, 0) for f in airframes.PX4_STATUS_FIELDS))
            )
        elif getattr(message, "vtol_state", 0):
            self._vtol_states.append((time_s, message.vtol_state))
        elif self._stack == "mavros_ardupilot" and hasattr(message, "mode"):
            self._modes.add(message.mode)

    def verdict(self) -> tuple[str | None, Signal]:
        """`Flight.airframe` and `Flight.hovering`."""
        if self._px4_status:
            columns = np.array(self._px4_status).T
            status = dict(zip(("timestamp", *airframes.PX4_STATUS_FIELDS), columns, strict=True))
            airframe, time_s, hovers = (
                airframes.of_px4(status),
                columns[0],
                airframes.px4_hovers(status),
            )
        else:
            time_s, states = np.array(self._vtol_states).reshape(-1, 2).T
            hovers = states == airframes.VTOL_STATE_HOVERING
            # PX4 sends this state for a VTOL only, but ArduCopter always says that it hovers.
            is_vtol = len(states) and (self._stack == "mavros_px4" or not hovers.all())
            airframe = airframes.VTOL if is_vtol else self._of_modes()
        if airframe != airframes.VTOL:
            return airframe, signal(HOVERING)
        return airframe, signal(HOVERING, time_s, is_hovering=hovers)

    def _of_modes(self) -> str | None:
        kinds = _ARDUPILOT_MODES.items()
        return next((kind for kind, name in kinds if any(map(name.fullmatch, self._modes))), None)
