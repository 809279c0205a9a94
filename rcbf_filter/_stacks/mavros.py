"""PX4 or ArduPilot through MAVROS: ENU, with thrust from 0 to 1 in an AttitudeTarget."""

import math
from collections.abc import Sequence

from rcbf_filter._stacks.base import (
    Adapter,
    Message,
    NewMessage,
    Topic,
    read_quaternion,
    unless_any_nan,
    write_quaternion,
    write_vector,
    zero_unusable,
)
from rcbf_filter._stacks.ros_state import RosState
from rcbf_filter._supervisor.events import Command, Event, Mode, Output

IGNORE_RATES, IGNORE_THRUST, IGNORE_ATTITUDE = 7, 64, 128
_RATE_BITS = {"x": 1, "y": 2, "z": 4}
# Undefined, on the ground, and taking off, which begins with the spool-up. The rest are in the air.
_LANDED_STATES = {0: None, 1: True, 3: None}
_FAILSAFE_MODES = ("AUTO.RTL", "AUTO.LAND")
_CRITICAL = 5
_OTHER_SETPOINTS = (
    "setpoint_position/local",
    "setpoint_position/global",
    "setpoint_raw/local",
    "setpoint_raw/global",
    "setpoint_velocity/cmd_vel",
    "setpoint_velocity/cmd_vel_unstamped",
    "setpoint_accel/accel",
    "setpoint_attitude/thrust",
)
_TARGET = "mavros_msgs/msg/AttitudeTarget"


class Mavros(Adapter):
    install_hint = "Install it with: sudo apt install ros-$ROS_DISTRO-mavros-msgs"

    def declare(self) -> None:
        self._is_ardupilot = self.options.get("stack") == "mavros_ardupilot"
        # velocity_local is in the world frame, though its frame_id says base_link.
        RosState("world").listen_to_pose_and_twist(
            self, "mavros/local_position/pose", "mavros/local_position/velocity_local"
        )
        self.listen("status", Topic("mavros/state", "mavros_msgs/msg/State"), self._status)
        self.listen(
            "landed",
            Topic("mavros/extended_state", "mavros_msgs/msg/ExtendedState"),
            lambda m: (Mode(landed=_LANDED_STATES.get(m.landed_state, False)),),
            required=False,
        )
        self.listen("nominal", Topic("setpoint_nominal", _TARGET), self._nominal)
        self.speak("output", Topic("mavros/setpoint_raw/attitude", _TARGET))
        self.watch(*(f"mavros/{name}" for name in _OTHER_SETPOINTS))

    def _status(self, m: Message) -> Sequence[Event]:
        if not m.connected:  # MAVROS then blanks the rest, which says nothing of the vehicle.
            return ()
        modes = ("GUIDED", "GUIDED_NOGPS") if self._is_ardupilot else ("OFFBOARD",)
        # Only PX4 goes back to offboard by itself when setpoints return.
        failsafe = not self._is_ardupilot and (
            m.mode in _FAILSAFE_MODES or m.system_status == _CRITICAL
        )
        return (Mode(armed=bool(m.armed), offboard=m.mode in modes, failsafe=failsafe),)

    def _nominal(self, m: Message) -> Sequence[Event]:
        self.command = m
        mask = m.type_mask
        x, y, z = (0.0 if mask & bit else getattr(m.body_rate, a) for a, bit in _RATE_BITS.items())
        rates = None if mask & IGNORE_RATES == IGNORE_RATES else (x, y, z)
        attitude = None if mask & IGNORE_ATTITUDE else read_quaternion(m.orientation)
        # Without thrust PX4 stops the motors; without any attitude ArduPilot drops the command.
        unusable = mask & IGNORE_THRUST or (attitude is None and not rates)
        thrust = math.nan if unusable else unless_any_nan(m.thrust, x, y, z)
        return (Command(thrust, attitude, rates),)

    def encode(self, output: Output, new: NewMessage) -> list[tuple[str, Message]]:
        if output.thrust is None:
            return []
        message = self.setpoint(output, new)
        message.thrust = self.as_float32(output.thrust)
        if output.is_own:
            message.type_mask = IGNORE_RATES if output.attitude else IGNORE_ATTITUDE
        if output.rates:
            write_vector(message.body_rate, output.rates)
            for bit, rate in zip(_RATE_BITS.values(), output.rates, strict=True):
                message.type_mask &= ~bit if rate else 0xFF
        if output.attitude:
            write_quaternion(message.orientation, output.attitude)
        zero_unusable(message.body_rate, "x", "y", "z")
        zero_unusable(message.orientation, "w", "x", "y", "z")
        if self._is_ardupilot and 0 < message.type_mask & IGNORE_RATES < IGNORE_RATES:
            # ArduPilot drops a command that ignores only some rates, and keeps the old thrust.
            for axis, bit in _RATE_BITS.items():
                if message.type_mask & bit:
                    setattr(message.body_rate, axis, 0.0)
            message.type_mask &= ~IGNORE_RATES
        return [("output", message)]
