"""State from the standard ROS messages, in ENU."""

from collections.abc import Sequence

from rcbf_filter._core import rotation
from rcbf_filter._stacks.base import Adapter, Message, Topic, read_quaternion
from rcbf_filter._supervisor.events import Altitude, Attitude, Event, Velocity


class RosState:
    """Turns poses and twists into events. A body-frame twist is rotated by the latest pose."""

    def __init__(self, twist_frame: str, has_mirrored_pitch: bool = False) -> None:
        self._has_mirrored_pitch = has_mirrored_pitch
        self._in_body_frame = twist_frame == "body"
        self._attitude: rotation.Quaternion | None = None
        self._has_pose = False

    def listen_to_pose_and_twist(self, adapter: Adapter, pose: str, twist: str) -> None:
        adapter.listen("pose", Topic(pose, "geometry_msgs/msg/PoseStamped"), self._pose)
        adapter.listen("twist", Topic(twist, "geometry_msgs/msg/TwistStamped"), self._twist)

    def listen_to_odometry(self, adapter: Adapter, name: str) -> None:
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
        return Altitude(message.pose.position.z), Attitude(quaternion)

    def _twist(self, message: Message) -> Sequence[Event]:
        linear = message.twist.linear
        if not self._in_body_frame:
            return (Velocity(linear.z),)
        if self._attitude is None:
            return (Velocity(0.0, valid=False),) if self._has_pose else ()
        x, y, z = rotation.world_z_in_body(self._attitude)
        return (Velocity(x * linear.x + y * linear.y + z * linear.z),)
