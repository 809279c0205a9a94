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
    has_own_pilot: bool = True
    """Something other than the filter can fly the vehicle: a person, or the autopilot."""
    status_interval_s: float = 0.0
    status_late_s: float = 0.0
    """The longest that a change of mode or arming goes unreported."""
    reports_takeoff: bool = False
    """Its status always tells whether the vehicle has left the ground since it was armed."""
    reports_touchdown: bool = False
    """Its land detector, if there is one, notices a landing under the filter's thrust."""
    spool_up_s: float = 0.0
    """How long the motors may ignore thrust on the ground."""
    blank_attitude_is_level: bool = False
    """Without an attitude from the autopilot, the stack publishes a level one."""
    has_heading: bool = True
    """An attitude command holds a heading, and not just roll and pitch."""
    mixes_kinds: bool = False
    """Each command says whether it is an attitude or rates."""


_PX4 = Profile(thrust_range=(0.0, 1.0), reports_mode=True, handover_s=3.0, reports_touchdown=True)
PROFILES = {
    "generic": Profile(state_sources=("scalars", "pose_twist", "odometry"), has_own_pilot=False),
    "px4": _PX4._replace(
        has_heartbeat=True, status_interval_s=0.5, status_late_s=0.25, reports_takeoff=True
    ),
    "mavros_px4": _PX4._replace(
        streams_before_offboard=True, mixes_kinds=True, status_interval_s=1.0, status_late_s=1.2
    ),
    "mavros_ardupilot": Profile(
        thrust_range=(0.0, 1.0),
        reports_mode=True,
        tilt_compensated=True,
        handover_s=3.0,
        status_interval_s=1.0,
        status_late_s=1.2,
        spool_up_s=1.0,
        mixes_kinds=True,
        blank_attitude_is_level=True,
    ),
    "crazyswarm2": Profile(
        state_sources=("odometry",), thrust_range=(1000.0, 60000.0), has_heading=False
    ),
    "aerostack2": Profile(reports_mode=True, status_interval_s=0.1, status_late_s=0.15),
}
