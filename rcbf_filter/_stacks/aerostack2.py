"""Aerostack2: thrust in newtons, with the attitude or the rates on topics of their own."""

from collections.abc import Sequence

from rcbf_filter._stacks.base import (
    Adapter,
    Message,
    NewMessage,
    Topic,
    read_quaternion,
    read_vector,
    write_quaternion,
    write_vector,
    zero_unusable,
)
from rcbf_filter._stacks.ros_state import RosState
from rcbf_filter._supervisor.events import (
    AttitudeCommand,
    Command,
    Event,
    Mode,
    Output,
    RatesCommand,
)

_THRUST, _POSE = "as2_msgs/msg/Thrust", "geometry_msgs/msg/PoseStamped"
_TWIST = "geometry_msgs/msg/TwistStamped"
_RATE_MODES = ("ACRO", "BODY_RATES")  # The name depends on the release.


class Aerostack2(Adapter):
    install_hint = (
        "On Humble: sudo apt install ros-humble-as2-msgs. "
        "Elsewhere build as2_msgs from github.com/aerostack2/aerostack2, and source it."
    )

    def declare(self) -> None:
        self._pose_command: Message = None
        self._twist_command: Message = None
        self._takes_thrust = self._takes_rates = False
        RosState("body").listen_to_pose_and_twist(
            self, "self_localization/pose", "self_localization/twist"
        )
        self.listen("status", Topic("platform/info", "as2_msgs/msg/PlatformInfo"), self._status)
        self.listen("pose_nominal", Topic("pose_nominal", _POSE), self._pose, required=False)
        self.listen("twist_nominal", Topic("twist_nominal", _TWIST), self._twist, required=False)
        self.listen("nominal", Topic("thrust_nominal", _THRUST), self._nominal)
        self.speak("output", Topic("actuator_command/thrust", _THRUST))
        self.speak("pose_output", Topic("actuator_command/pose", _POSE))
        self.speak("twist_output", Topic("actuator_command/twist", _TWIST))

    def _status(self, m: Message) -> Sequence[Event]:
        # In any other mode the platform computes the thrust, and reads a pose as a position.
        mode = m.current_control_mode
        self._takes_rates = mode.control_mode in [getattr(mode, n, None) for n in _RATE_MODES]
        self._takes_thrust = self._takes_rates or mode.control_mode == mode.ATTITUDE
        # After a switch it runs on thrust 0 until one comes, and tells of the switch 0.1 s later.
        return (
            Mode(
                armed=bool(m.armed),
                offboard=bool(m.offboard) and self._takes_thrust,
                may_switch=bool(m.offboard),
                takes_rates=self._takes_rates,
            ),
        )

    def _twist(self, m: Message) -> Sequence[Event]:
        self._twist_command = m
        return (RatesCommand(read_vector(m.twist.angular)),)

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
        if output.is_own and not self._takes_thrust:
            return messages  # It would read the levelling as a position and a speed.
        if output.attitude:
            pose = self._pose_command or new("pose_output")
            write_quaternion(pose.pose.orientation, output.attitude)
            zero_unusable(pose.pose.position, "x", "y", "z")
            messages.append(("pose_output", pose))
        if output.rates:
            twist = (not output.is_own and self._twist_command) or new("twist_output")
            write_vector(twist.twist.angular, output.rates)
            zero_unusable(twist.twist.linear, "x", "y", "z")
            messages.append(("twist_output", twist))
        return messages

    def _normalised(self, thrust: float, message: Message) -> float:
        """Keep the two thrust fields in the controller's proportion, for platforms that read it."""
        if message.thrust > 0.0:
            share = message.thrust_normalized / message.thrust
        else:
            share = 1.0 / self.options["vehicle.thrust_max"]
        return max(0.0, min(1.0, float(share * thrust)))
