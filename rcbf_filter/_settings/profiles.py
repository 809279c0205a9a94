"""What the settings and the supervisor need to know about each stack."""

import math
from typing import NamedTuple


class Profile(NamedTuple):
    state_sources: tuple[str, ...] = ()
    """The choices for `state.source`, the default first. Empty if the stack fixes it."""
    thrust_range: tuple[float, float] | None = None
    """The thrusts that the stack passes on unchanged. None if the unit may be newtons."""
    reports_mode: bool = False
    has_heartbeat: bool = False
    """Offboard mode is kept by a message of its own."""
    streams_before_offboard: bool = False
    """Setpoints must flow before the autopilot accepts offboard mode."""
    tilt_compensated: bool = False
    handover_s: float = math.inf
    """Infinite where silence would not start a failsafe that flies the vehicle."""


PROFILES = {
    "generic": Profile(state_sources=("scalars", "pose_twist", "odometry")),
    "px4": Profile(thrust_range=(0.0, 1.0), reports_mode=True, has_heartbeat=True, handover_s=3.0),
    "mavros_px4": Profile(
        thrust_range=(0.0, 1.0), reports_mode=True, streams_before_offboard=True, handover_s=3.0
    ),
    "mavros_ardupilot": Profile(
        thrust_range=(0.0, 1.0), reports_mode=True, tilt_compensated=True, handover_s=3.0
    ),
    "crazyswarm2": Profile(state_sources=("odometry",), thrust_range=(1000.0, 60000.0)),
    "aerostack2": Profile(reports_mode=True),
}
