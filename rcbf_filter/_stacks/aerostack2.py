"""Aerostack2: thrust in newtons, with the attitude or the rates on topics of their own."""

from collections.abc import Sequence

from rcbf_filter._stacks.base import (
    Adapter,
    Message,
    NewMessage,
    Topic,
    read_quaternion,
    write_quaternion,
    zero_unusable,
)
from rcbf_filter._stacks.ros_state import RosState
from rcbf_filter._supervisor.events import AttitudeCommand, Command, Event, Mode, Output

_THRUST, _POSE = "as2_msgs/msg/Thrust", "geometry_msgs/msg/PoseStamped"
_MODES_WITH_THRUST = ("ATTITUDE", "ACRO", "BODY_RATES")


class Aerostack2(Adapter):
    install_hint = (
        "On Humble: sudo apt install ros-humble-as2-msgs. "
        "Elsewhere build as2_msgs from github.com/aerostack2/aerostack2, and source it."
    )

    def declare(self) -> None:
        self._pose_command: Message = None
        self._takes_thrust = False
        RosState("body").listen_to_pose_and_twist(
            self, "self_localization/pose", "self_localization/twist"
        )
        self.listen("status", Topic("platform/info", "as2_msgs/msg/PlatformInfo"), self._status)
        self.listen("pose_nominal", Topic("pose_nominal", _POSE), self._pose, required=False)
        self.listen("nominal", Topic("thrust_nominal", _THRUST), self._nominal)
        self.speak("output", Topic("actuator_command/thrust", _THRUST))
        self.speak("pose_output", Topic("actuator_command/pose", _POSE))
        self.speak(
            "twist_output", Topic("actuator_command/twist", "geometry_msgs/msg/TwistStamped")
        )

    def _status(self, m: Message) -> Sequence[Event]:
        # In any other mode the platform computes the thrust, and reads a pose as a position.
        mode = m.current_control_mode
        takes_thrust = mode.control_mode in [getattr(mode, n, None) for n in _MODES_WITH_THRUST]
        self._takes_thrust = takes_thrust
        # After a switch it runs on thrust 0 until one comes, and tells of the switch 0.1 s later.
        return (
            Mode(bool(m.armed), bool(m.offboard) and takes_thrust, may_switch=bool(m.offboard)),
        )

    def _pose(self, m: Message) -> Sequence[Event]:
        self._pose_command = m
        return (AttitudeCommand(read_quaternion(m.pose.orientation)),)

    def _nominal(self, m: Message) -> Sequence[Event]:
        self.command = m
        return (Command(float(m.thrust)),)

    def encode(self, output: Output, new: NewMessage) -> list[tuple[str, Message]]:
        messages = []
        if output.thrust is not None:
            message = self.setpoint(output, new)
            zero_unusable(message, "thrust_normalized")
            thrust = self.as_float32(output.thrust)
            if thrust != message.thrust:
                message.thrust_normalized = self._normalised(thrust, message)
            message.thrust = thrust
            messages.append(("output", message))
        if output.rates and not self._takes_thrust:
            return messages  # It would read the levelling as a position and a speed.
        if output.attitude:
            pose = self._pose_command or new("pose_output")
            write_quaternion(pose.pose.orientation, output.attitude)
            zero_unusable(pose.pose.position, "x", "y", "z")
            messages.append(("pose_output", pose))
        if output.rates:
            twist = new("twist_output")
            twist.twist.angular.x, twist.twist.angular.y = output.rates
            messages.append(("twist_output", twist))
        return messages

    def _normalised(self, thrust: float, message: Message) -> float:
        """Keep the two thrust fields in the controller's proportion, for platforms that read it."""
        if message.thrust > 0.0:
            share = message.thrust_normalized / message.thrust
        else:
            share = 1.0 / self.options["vehicle.thrust_max"]
        return max(0.0, min(1.0, float(share * thrust)))
