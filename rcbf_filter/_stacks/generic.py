"""Thrust as a plain number, with state from scalars, pose and twist, or odometry."""

from collections.abc import Sequence

from rcbf_filter._stacks.base import Adapter, Message, NewMessage, Topic, read_quaternion
from rcbf_filter._stacks.ros_state import RosState
from rcbf_filter._supervisor.events import Altitude, Attitude, Command, Event, Output, Velocity

FLOAT64 = "std_msgs/msg/Float64"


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
                Topic("attitude", "geometry_msgs/msg/QuaternionStamped"),
                lambda m: (Attitude(read_quaternion(m.quaternion)),),
            )
        self.listen("nominal", Topic("thrust_nominal", FLOAT64), self._nominal)
        self.speak("output", Topic("thrust", FLOAT64))

    def _nominal(self, message: Message) -> Sequence[Event]:
        self.command = message
        return (Command(message.data),)

    def encode(self, output: Output, new: NewMessage) -> list[tuple[str, Message]]:
        if output.thrust is None:
            return []
        message = self.setpoint(output, new)
        message.data = output.thrust
        return [("output", message)]
