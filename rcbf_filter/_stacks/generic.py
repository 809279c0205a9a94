"""Thrust as a plain number, with state from scalars, pose and twist, or odometry."""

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
)
from rcbf_filter._stacks.ros_state import RosState
from rcbf_filter._supervisor.events import (
    Altitude,
    Attitude,
    AttitudeCommand,
    Command,
    Event,
    Output,
    RatesCommand,
    Velocity,
)

FLOAT64 = "std_msgs/msg/Float64"
_QUATERNION, _VECTOR = "geometry_msgs/msg/QuaternionStamped", "geometry_msgs/msg/Vector3Stamped"


class Generic(Adapter):
    def declare(self) -> None:
        source = self.options.get("state.source", "scalars")
        if source == "pose_twist":
            RosState(self.options["state.twist_frame"]).listen_to_pose_and_twist(
                self, "pose", "twist"
            )
        elif source == "odometry":
            RosState(self.options["state.twist_frame"]).listen_to_odometry(self, "odom")
        else:
            self.listen("altitude", Topic("altitude", FLOAT64), lambda m: (Altitude(m.data),))
            self.listen(
                "vertical_velocity",
                Topic("vertical_velocity", FLOAT64),
                lambda m: (Velocity(m.data),),
            )
            self.listen(
                "attitude",
                Topic("attitude", _QUATERNION),
                lambda m: (Attitude(read_quaternion(m.quaternion)),),
            )
        takes_over = "setpoints.kind" in self.options
        self._turn: tuple[str, Message] | None = ("attitude_output", None) if takes_over else None
        """The output role and the latest message of the kind that the controller steers by."""
        self.listen(
            "attitude_nominal",
            Topic("attitude_nominal", _QUATERNION),
            self._attitude,
            required=False,
        )
        self.listen("rates_nominal", Topic("rates_nominal", _VECTOR), self._rates, required=False)
        self.listen("nominal", Topic("thrust_nominal", FLOAT64), self._nominal)
        self.speak("output", Topic("thrust", FLOAT64))
        self.speak("attitude_output", Topic("attitude_setpoint", _QUATERNION))
        self.speak("rates_output", Topic("rates_setpoint", _VECTOR))

    def _attitude(self, message: Message) -> Sequence[Event]:
        self._turn = "attitude_output", message
        return (AttitudeCommand(read_quaternion(message.quaternion)),)

    def _rates(self, message: Message) -> Sequence[Event]:
        self._turn = "rates_output", message
        return (RatesCommand(read_vector(message.vector)),)

    def _nominal(self, message: Message) -> Sequence[Event]:
        self.command = message
        return (Command(message.data),)

    def encode(self, output: Output, new: NewMessage) -> list[tuple[str, Message]]:
        messages = []
        if self._turn:
            role, turn = self._turn
            turn = new(role) if output.is_own else turn
            if role == "attitude_output" and output.attitude:
                write_quaternion(turn.quaternion, output.attitude)
                messages.append((role, turn))
            elif role == "rates_output" and output.rates:
                write_vector(turn.vector, output.rates)
                messages.append((role, turn))
        if output.thrust is not None:
            message = self.setpoint(output, new)
            message.data = output.thrust
            messages.append(("output", message))
        return messages
