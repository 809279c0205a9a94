"""Crazyswarm2's legacy command: a Twist with angles in degrees and thrust in counts."""

import math
from collections.abc import Sequence

from rcbf_filter._core import rotation
from rcbf_filter._stacks.base import Adapter, Message, NewMessage, Topic, zero_unusable
from rcbf_filter._stacks.ros_state import RosState
from rcbf_filter._supervisor.events import Command, Event, Output

_TWIST = "geometry_msgs/msg/Twist"


class Crazyswarm2(Adapter):
    def declare(self) -> None:
        frame = self.options["state.twist_frame"]
        # Only the cflib server gives its twist in the body frame, and it mirrors the pitch.
        is_mirrored = self.options.get("crazyswarm2.mirrored_pitch", frame == "body")
        RosState(frame, is_mirrored).listen_to_odometry(self, "odom")
        # The firmware's pitch is nose up. cflib turns the sign round, and the C++ library does not.
        self._forward = 1.0 if self.options.get("crazyswarm2.server") == "cpp" else -1.0
        self.watch("cmd_full_state", "cmd_position", "cmd_hover", "cmd_velocity_world")
        self.listen("nominal", Topic("setpoint_nominal", _TWIST), self._nominal)
        self.speak("output", Topic("cmd_vel_legacy", _TWIST))

    def _nominal(self, m: Message) -> Sequence[Event]:
        self.command = m
        roll, pitch = math.radians(m.linear.y), math.radians(self._forward * m.linear.x)
        if not all(map(math.isfinite, (roll, pitch, m.angular.z))):
            return (Command(math.nan),)
        beside = (0.0, 0.0, -math.radians(m.angular.z)) if m.angular.z else None
        return (Command(m.linear.z, rotation.from_euler(roll, pitch), beside),)

    def encode(self, output: Output, new: NewMessage) -> list[tuple[str, Message]]:
        if output.thrust is None:
            return []
        message = self.setpoint(output, new)
        message.linear.z = output.thrust
        zero_unusable(message.angular, "x", "y")
        if output.attitude:
            roll, pitch = rotation.roll_pitch(rotation.body_z_in_world(output.attitude), 0.0)
            message.linear.y, message.linear.x = (
                math.degrees(roll),
                self._forward * math.degrees(pitch),
            )
        if output.rates:
            message.angular.z = -math.degrees(output.rates[2]) + 0.0
        return [("output", message)]
