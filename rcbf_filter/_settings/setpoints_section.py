"""The `setpoints` section: the kinds that each stack takes, and its autopilot's defaults."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from rcbf_filter._core.setpoints.aim import Controller
from rcbf_filter._core.vehicle import Vehicle
from rcbf_filter._errors import UserError

_ROS_KINDS = ("position", "velocity", "velocity_unstamped")
KINDS = {
    "generic": _ROS_KINDS,
    "px4": ("trajectory",),
    "mavros_px4": (*_ROS_KINDS, "raw"),
    "mavros_ardupilot": (*_ROS_KINDS, "raw"),
    "crazyswarm2": ("position", "hover", "full_state"),
}
"""The first is what a file with nothing but a stack and its walls means."""

_PX4 = Controller(0.95, 1.8, 6.0, 0.22, 12.0), Controller(1.0, 4.0, 5.0, 0.08, 3.0)
# ArduCopter flies a smoothed trajectory, so these are of its smoothing and not of its loops.
_ARDUCOPTER = Controller(1.0, 2.0, 2.5, 0.45, 10.0), Controller(2.0, 3.0, 1.0, 0.25, 2.5)
_CRAZYFLIE = Controller(2.0, 4.3, 3.5, 0.15, 1.1), Controller(2.0, 6.8, 4.4, 0.08, 1.1)
_CONTROLLERS = {"mavros_ardupilot": _ARDUCOPTER, "crazyswarm2": _CRAZYFLIE}
_SWITCH_S = {"px4": 0.06, "mavros_px4": 0.55, "mavros_ardupilot": 0.01, "generic": 0.06}
_VEHICLE_KEYS = tuple(
    f"vehicle.{name}"
    for name in ("mass", "hover_thrust", "thrust_min", "thrust_max", "max_tilt_deg")
)
_WITHOUT_VEHICLE = {
    "w_max": 1.0,
    "loop.period": 0.04,
    "loop.delay": 0.06,
    "loop.position_error": 0.05,
    "loop.velocity_error": 0.3,
}

STAND_IN = Vehicle(hover_thrust=1.0, thrust_min=0.5, thrust_max=1.5, max_tilt_deg=30.0)
"""Where the filter never takes over, this only bounds the motion that a state may show."""


class Setpoints(NamedTuple):
    kind: str
    sideways: Controller
    vertical: Controller
    switch_s: float
    no_take_over: str | None
    """Why the filter never takes over, and what would let it. None if it does."""
    no_thrust: str | None
    """Why it cannot even send zero thrust. None if it can."""

    @property
    def takes_over(self) -> bool:
        return self.no_take_over is None

    @property
    def has_velocity(self) -> bool:
        """Whether the message can ask for a velocity alone."""
        return self.kind in ("trajectory", "raw", "velocity", "velocity_unstamped")

    @property
    def has_target(self) -> tuple[bool, bool]:
        """Whether it can ask for a place: sideways, and vertically."""
        has_any = not self.kind.startswith("velocity")
        return has_any and self.kind != "hover", has_any


def has_vehicle(given: Mapping[str, Any]) -> bool:
    return any(given.get(key, "null") != "null" for key in _VEHICLE_KEYS)


def wants_setpoints(given: Mapping[str, Any]) -> bool:
    """Works on values that are not yet checked."""
    if given.get("setpoints.kind", "null") != "null" or given.get("px4.setpoint") == "trajectory":
        return True
    is_bare = not any(key.startswith(("vehicle.", "w_max", "px4.")) for key in given)
    return is_bare and given.get("stack") in (*KINDS,) and given["stack"] != "generic"


def defaults_for(given: Mapping[str, Any]) -> dict[str, Any]:
    """For a file that wants setpoints: the values of the keys that it leaves out."""
    stack = given.get("stack", "generic")
    if stack not in KINDS:
        raise UserError(f"stack {stack} takes thrust only: remove setpoints.kind")
    defaults: dict[str, Any] = {"setpoints.kind": KINDS[stack][0]}
    for prefix, controller in zip(("", "vertical_"), _CONTROLLERS.get(stack, _PX4), strict=True):
        defaults |= {f"setpoints.{prefix}{k}": v for k, v in controller._asdict().items()}
    if stack == "px4":
        defaults["px4.setpoint"] = "trajectory"
    if not has_vehicle(given):
        defaults |= _WITHOUT_VEHICLE
        if any(key.startswith(("walls.x_", "walls.y_")) for key in given):
            defaults["walls.w_max"] = _WITHOUT_VEHICLE["w_max"]
    return defaults


def read_setpoints(values: Mapping[str, Any]) -> Setpoints:
    """`values` are those given, over `defaults_for`."""
    stack, kind = values.get("stack", "generic"), values["setpoints.kind"]
    if stack != "px4" and values.get("px4.setpoint") == "trajectory":
        raise UserError(f"px4.setpoint is for stack px4. On {stack}, give setpoints.kind.")
    if kind not in KINDS[stack]:
        raise UserError(f"on stack {stack}, setpoints.kind must be {' or '.join(KINDS[stack])}")
    if stack == "px4" and values["px4.setpoint"] != "trajectory":
        raise UserError("setpoints.kind needs px4.setpoint: trajectory")
    if values.get("setpoints.frame", "world") != "world" and not kind.startswith("velocity"):
        raise UserError(f"setpoints.frame is for velocities. A {kind} setpoint has its own frame.")
    if stack == "generic" and values.get("state.source", "scalars") == "scalars":
        raise UserError(
            "setpoints need the whole position: set state.source to odometry or pose_twist"
        )
    sideways, vertical = (
        Controller(*(values[f"setpoints.{prefix}{name}"] for name in Controller._fields))
        for prefix in ("", "vertical_")
    )
    is_wanted, lack = values.get("setpoints.take_over"), _lack(values, stack)
    if is_wanted and lack:
        raise UserError(f"setpoints.take_over cannot be true: {lack}")
    no_take_over = lack or (None if is_wanted else _reluctance(stack, is_wanted))
    switch_s = values.get("setpoints.switch_time", _SWITCH_S.get(stack, 0.0))
    return Setpoints(kind, sideways, vertical, switch_s, no_take_over, _no_thrust(values, stack))


def _no_thrust(values: Mapping[str, Any], stack: str) -> str | None:
    if stack == "mavros_ardupilot" and not values.get("ardupilot.guid_options", 0) & 8:
        return (
            "ArduPilot reads thrust as a climb rate unless bit 3 (value 8) of GUID_OPTIONS is set, "
            "and ardupilot.guid_options says so"
        )
    if stack == "generic" and not values.get("setpoints.take_over"):
        return "nothing is known to obey thrust. If your vehicle does, set setpoints.take_over"
    return None


def _lack(values: Mapping[str, Any], stack: str) -> str | None:
    if stack == "crazyswarm2":
        return "a Crazyflie ignores thrust until it has been sent zero, which would drop it"
    if not has_vehicle(values):
        return "there is no vehicle section to fly it by. rcbf identify writes one"
    if values.get("law", "guarded") != "guarded":
        return "a take-over needs law: guarded"
    has_walls = any(key.startswith(("walls.x_", "walls.y_")) for key in values)
    if has_walls and "steering.response" not in values:
        return "braking for side walls needs the steering section. rcbf identify writes one"
    return _no_thrust(values, stack)


def _reluctance(stack: str, is_wanted: bool | None) -> str | None:
    if is_wanted is False:
        return "setpoints.take_over is false"
    if stack == "mavros_px4":
        return (
            "through MAVROS, PX4 takes up to half a second to obey an attitude. "
            "setpoints.take_over: true allows for that, and keeps further from the walls"
        )
    return None
