"""State from the standard ROS messages, in ENU."""

from collections.abc import Sequence

from rcbf_filter._core import rotation
from rcbf_filter._stacks.base import Adapter, Message, Topic, read_quaternion, read_vector
from rcbf_filter._supervisor.events import (
    Altitude,
    Attitude,
    Event,
    Position,
    SideVelocity,
    Velocity,
)


class RosState:
    """Turns poses and twists into events. A body-frame twist is rotated by the latest pose."""

    def __init__(self, twist_frame: str, has_mirrored_pitch: bool = False) -> None:
        self._has_mirrored_pitch = has_mirrored_pitch
        self._in_body_frame = twist_frame == "body"
        self._attitude: rotation.Quaternion | None = None
        self._has_pose = self._horizontal = False

    def listen_to_pose_and_twist(self, adapter: Adapter, pose: str, twist: str) -> None:
        self._horizontal = adapter.horizontal
        adapter.listen("pose", Topic(pose, "geometry_msgs/msg/PoseStamped"), self._pose)
        adapter.listen("twist", Topic(twist, "geometry_msgs/msg/TwistStamped"), self._twist)

    def listen_to_odometry(self, adapter: Adapter, name: str) -> None:
        self._horizontal = adapter.horizontal
        adapter.listen("odometry", Topic(name, "nav_msgs/msg/Odometry"), self._odometry)

    def _odometry(self, message: Message) -> Sequence[Event]:
        return (*self._pose(message.pose), *self._twist(message.twist))

    def _pose(self, message: Message) -> Sequence[Event]:
        quaternion = read_quaternion(message.pose.orientation)
        if self._has_mirrored_pitch and (unit := rotation.unit(quaternion)):
            heading = rotation.yaw(unit)
            roll, pitch = rotation.roll_pitch(rotation.body_z_in_world(unit), heading)
            quaternion = rotation.from_euler(roll, -pitch, heading)
        self._attitude, self._has_pose = rotation.unit(quaternion), True
        place = message.pose.position
        upright = Altitude(place.z), Attitude(quaternion)
        return (*upright, Position(place.x, place.y)) if self._horizontal else upright

    def _twist(self, message: Message) -> Sequence[Event]:
        x, y, z = read_vector(message.twist.linear)
        if self._in_body_frame:
            if self._attitude is None:
                return (Velocity(0.0, valid=False),) if self._has_pose else ()
            x, y, z = _in_world(self._attitude, x, y, z)
        return (Velocity(z), SideVelocity(x, y)) if self._horizontal else (Velocity(z),)


def _in_world(attitude: rotation.Quaternion, x: float, y: float, z: float) -> rotation.Vector:
    w, i, j, k = attitude
    _, x, y, z = rotation.product(rotation.product(attitude, (0.0, x, y, z)), (w, -i, -j, -k))
    return x, y, z
