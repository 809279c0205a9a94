"""Each message that carries a position or velocity setpoint, to a `Setpoint` and back.

`write` changes a message that has the setpoint's parts already. `blank` prepares a new one for
a setpoint of the filter's own, which is in the world's frame and keeps the heading.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

from rcbf_filter._core import rotation
from rcbf_filter._core.rotation import Vector
from rcbf_filter._stacks.base import Message, read_quaternion, read_vector, write_quaternion
from rcbf_filter._supervisor.events import UNSET, Setpoint

_NAN = math.nan
_LOCAL, _LOCAL_OFFSET, _BODY, _BODY_OFFSET = 1, 7, 8, 9
_FORCE, _IGNORE_YAW, _IGNORE_YAW_RATE = 512, 1024, 2048
_RAW_FIELDS = ("position", "velocity", "acceleration_or_force")


class Form(ABC):
    type_name: str

    @abstractmethod
    def read(self, m: Message) -> Setpoint: ...

    @abstractmethod
    def write(self, m: Message, setpoint: Setpoint) -> None: ...

    def blank(self, m: Message, setpoint: Setpoint) -> None:  # noqa: B027
        """Most need nothing."""


def refused(reason: str) -> Setpoint:
    return Setpoint(refusal=reason)


def _unless_nan(setpoint: Setpoint, *numbers: float) -> Setpoint:
    """For messages in which NaN does not mean "not given"."""
    return setpoint if all(map(math.isfinite, numbers)) else refused("it has NaN or infinity")


def _put(target: Message, values: Vector, names: Sequence[str] = "xyz") -> None:
    for name, value in zip(names, values, strict=True):
        if not math.isnan(value):
            setattr(target, name, value)


def _other_world(values: Sequence[float]) -> Vector:
    """Between NED and ENU."""
    return float(values[1]), float(values[0]), -float(values[2])


def _as_px4_takes_it(setpoint: Setpoint) -> Setpoint:
    """The checks of its PositionControl::_inputValid."""
    missing = [[math.isnan(value) for value in part] for part in setpoint.parts]
    if any(all(axis) for axis in zip(*missing, strict=True)):
        return refused("an axis has no position, velocity or acceleration, so PX4 would drop it")
    if any(x != y for x, y, _ in missing):
        return refused("x and y do not come as a pair, so PX4 would drop it")
    return setpoint


class Trajectory(Form):
    type_name = "px4_msgs/msg/TrajectorySetpoint"

    def read(self, m: Message) -> Setpoint:
        parts = _other_world(m.position), _other_world(m.velocity), _other_world(m.acceleration)
        return _as_px4_takes_it(Setpoint(*parts))

    def write(self, m: Message, setpoint: Setpoint) -> None:
        m.timestamp = 0  # PX4 reads it as "now", and ignores a setpoint from before a switch.
        m.position[:], m.velocity[:], m.acceleration[:] = map(_other_world, setpoint.parts)

    def blank(self, m: Message, setpoint: Setpoint) -> None:
        m.yaw = m.yawspeed = _NAN


class Pose(Form):
    type_name = "geometry_msgs/msg/PoseStamped"

    def read(self, m: Message) -> Setpoint:
        position = read_vector(m.pose.position)
        return _unless_nan(Setpoint(position), *position, *read_quaternion(m.pose.orientation))

    def write(self, m: Message, setpoint: Setpoint) -> None:
        _put(m.pose.position, setpoint.position)

    def blank(self, m: Message, setpoint: Setpoint) -> None:
        write_quaternion(m.pose.orientation, rotation.from_euler(0.0, 0.0, setpoint.heading))


class Twist(Form):
    def __init__(self, is_stamped: bool, is_turned: bool) -> None:
        self.type_name = f"geometry_msgs/msg/Twist{'Stamped' * is_stamped}"
        self._is_stamped, self._is_turned = is_stamped, is_turned

    def read(self, m: Message) -> Setpoint:
        twist = m.twist if self._is_stamped else m
        velocity = read_vector(twist.linear)
        setpoint = Setpoint(UNSET, velocity, is_turned=self._is_turned)
        return _unless_nan(setpoint, *velocity, twist.angular.z)

    def write(self, m: Message, setpoint: Setpoint) -> None:
        _put((m.twist if self._is_stamped else m).linear, setpoint.velocity)


class Raw(Form):
    """MAVROS turns the fields from ENU to NED, but passes the mask on as it is."""

    type_name = "mavros_msgs/msg/PositionTarget"

    def __init__(self, is_ardupilot: bool) -> None:
        self._is_ardupilot = is_ardupilot

    def read(self, m: Message) -> Setpoint:
        mask, frame = int(m.type_mask), int(m.coordinate_frame)
        frames = (_LOCAL, _LOCAL_OFFSET, _BODY, _BODY_OFFSET) if self._is_ardupilot else (1, _BODY)
        if frame not in frames:
            return refused(f"the autopilot takes coordinate_frame {frames} only, not {frame}")
        ignored = [mask >> shift & 7 for shift in (0, 3, 6)]
        if self._is_ardupilot or frame == _BODY:  # One bit then drops the whole vector.
            ignored = [7 if bits else 0 for bits in ignored]
        if not self._is_ardupilot and frame == _BODY:
            ignored[0] = 7
        if reason := self._fault(mask, frame, ignored):
            return refused(f"type_mask {mask} {reason}")
        parts, used = [], []
        for field, bits in zip(_RAW_FIELDS, ignored, strict=True):
            values = read_vector(getattr(m, field))
            used += [value for i, value in enumerate(values) if not bits >> i & 1]
            x, y, z = (_NAN if bits >> i & 1 else value for i, value in enumerate(values))
            parts.append((x, y, z))
        is_turned = frame in (_BODY, _BODY_OFFSET)
        setpoint = Setpoint(parts[0], parts[1], parts[2], is_turned, is_offset=frame != _LOCAL)
        used += [m.yaw] * (not mask & _IGNORE_YAW) + [m.yaw_rate] * (not mask & _IGNORE_YAW_RATE)
        # MAVROS's rotation spreads one NaN over a whole vector.
        setpoint = _unless_nan(setpoint, *used, *self._spread(m, ignored))
        return setpoint if self._is_ardupilot or setpoint.refusal else _as_px4_takes_it(setpoint)

    def _spread(self, m: Message, ignored: list[int]) -> list[float]:
        fields = (field for field, bits in zip(_RAW_FIELDS, ignored, strict=True) if bits != 7)
        return [value for field in fields for value in read_vector(getattr(m, field))]

    def _fault(self, mask: int, frame: int, ignored: list[int]) -> str | None:
        has_position, has_velocity, has_acceleration = (bits != 7 for bits in ignored)
        if has_acceleration and mask & _FORCE:
            return "asks for a force, which the autopilot drops"
        if not (has_position or has_velocity or has_acceleration):
            return "leaves nothing that the autopilot flies in this frame"
        if self._is_ardupilot and has_position and has_acceleration and not has_velocity:
            return "has an acceleration beside a position but no velocity, which ArduPilot drops"
        if not self._is_ardupilot and frame == _BODY and has_acceleration:
            return "has an acceleration in the body frame, which PX4 tilts with the vehicle"
        return None

    def write(self, m: Message, setpoint: Setpoint) -> None:
        for field, values in zip(_RAW_FIELDS, setpoint.parts, strict=True):
            _put(getattr(m, field), values)

    def blank(self, m: Message, setpoint: Setpoint) -> None:
        values = (value for part in setpoint.parts for value in part)
        ignored = sum(1 << bit for bit, value in enumerate(values) if math.isnan(value))
        # With no word on yaw, ArduPilot would turn toward the target.
        m.coordinate_frame, m.type_mask = _LOCAL, ignored | _IGNORE_YAW


class CrazyfliePosition(Form):
    type_name = "crazyflie_interfaces/msg/Position"

    def read(self, m: Message) -> Setpoint:
        return _unless_nan(Setpoint(read_vector(m)), *read_vector(m), m.yaw)

    def write(self, m: Message, setpoint: Setpoint) -> None:
        _put(m, setpoint.position)

    def blank(self, m: Message, setpoint: Setpoint) -> None:
        m.yaw = math.degrees(setpoint.heading)  # Both servers pass it on to the firmware as it is.


class Hover(Form):
    type_name = "crazyflie_interfaces/msg/Hover"

    def read(self, m: Message) -> Setpoint:
        setpoint = Setpoint((_NAN, _NAN, m.z_distance), (m.vx, m.vy, _NAN), is_turned=True)
        return _unless_nan(setpoint, m.vx, m.vy, m.z_distance, m.yaw_rate)

    def write(self, m: Message, setpoint: Setpoint) -> None:
        m.vx, m.vy, m.z_distance = *setpoint.velocity[:2], setpoint.position[2]


class FullState(Pose):
    type_name = "crazyflie_interfaces/msg/FullState"
    _MOST = 32.767  # The radio carries millimetres in 16 bits, and more wraps round.

    def read(self, m: Message) -> Setpoint:
        parts = read_vector(m.pose.position), read_vector(m.twist.linear), read_vector(m.acc)
        others = *read_quaternion(m.pose.orientation), *read_vector(m.twist.angular)
        return _unless_nan(Setpoint(*parts), *parts[0], *parts[1], *parts[2], *others)

    def write(self, m: Message, setpoint: Setpoint) -> None:
        for field, part in zip(
            (m.pose.position, m.twist.linear, m.acc), setpoint.parts, strict=True
        ):
            x, y, z = (math.copysign(self._MOST, v) if abs(v) > self._MOST else v for v in part)
            _put(field, (x, y, z))
