"""PX4 over uXRCE-DDS: NED, normalised thrust along -z, and a heartbeat of its own."""

import math
from collections.abc import Sequence

from rcbf_filter._core import rotation
from rcbf_filter._stacks.base import (
    Adapter,
    Message,
    NewMessage,
    Topic,
    unless_any_nan,
    zero_unusable,
)
from rcbf_filter._stacks.frames import other_attitude, other_rates
from rcbf_filter._supervisor.events import (
    Altitude,
    Attitude,
    Command,
    Event,
    Heartbeat,
    Mode,
    Output,
    Position,
    SideVelocity,
    Velocity,
)

ARMED, OFFBOARD = 2, 14
_FAILSAFE_MODES = (5, 12, 18)  # Return, Descend, Land.
_EULER_FIELDS = ("roll_body", "pitch_body", "yaw_body")  # Up to PX4 1.15.


def _topic(name: str, type_name: str) -> Topic:
    return Topic(name, f"px4_msgs/msg/{type_name}", versioned=name.startswith("fmu/"))


def _quaternion(values: Sequence[float]) -> rotation.Quaternion:
    return other_attitude(*map(float, values))


class Px4(Adapter):
    install_hint = (
        "Build github.com/PX4/px4_msgs in your workspace, on the branch of your firmware's "
        "release, and source it."
    )

    def declare(self) -> None:
        self._uses_rates = self.options.get("px4.setpoint") == "rates"
        self._has_land_detector = False
        position = _topic("fmu/out/vehicle_local_position", "VehicleLocalPosition")
        self.listen("local_position", position, self._local_position)
        attitude = _topic("fmu/out/vehicle_attitude", "VehicleAttitude")
        self.listen("attitude", attitude, self._attitude)
        self.listen("status", _topic("fmu/out/vehicle_status", "VehicleStatus"), self._status)
        landed = _topic("fmu/out/vehicle_land_detected", "VehicleLandDetected")
        self.listen("landed", landed, self._landed, required=False)
        heartbeat = _topic("heartbeat_nominal", "OffboardControlMode")
        self.listen("heartbeat_nominal", heartbeat, self._heartbeat, required=False)
        kind = "rates" if self._uses_rates else "attitude"
        setpoint_type = f"Vehicle{kind.title()}Setpoint"
        self.listen("nominal", _topic("setpoint_nominal", setpoint_type), self._nominal)
        self.speak("output", _topic(f"fmu/in/vehicle_{kind}_setpoint", setpoint_type))
        self.speak("heartbeat", _topic("fmu/in/offboard_control_mode", "OffboardControlMode"))
        # The heartbeat's flags decide which setpoints PX4 obeys.
        self.rivals[self.outputs["heartbeat"].name] = self._selects_another_setpoint

    def _selects_another_setpoint(self, m: Message) -> bool:
        is_ours = m.body_rate if self._uses_rates else m.attitude
        return (
            bool(m.position or m.velocity or m.acceleration or (m.attitude and self._uses_rates))
            or not is_ours
        )

    def _local_position(self, m: Message) -> Sequence[Event]:
        vertical = (
            Altitude(-float(m.z), bool(m.z_valid), int(m.z_reset_counter), -float(m.delta_z)),
            Velocity(-float(m.vz), bool(m.v_z_valid)),
        )
        if not self.horizontal:
            return vertical
        delta = float(m.delta_xy[1]), float(m.delta_xy[0])
        return (
            *vertical,
            Position(float(m.y), float(m.x), bool(m.xy_valid), int(m.xy_reset_counter), delta),
            SideVelocity(float(m.vy), float(m.vx), bool(m.v_xy_valid)),
        )

    def _attitude(self, m: Message) -> Sequence[Event]:
        return (Attitude(_quaternion(m.q), int(m.quat_reset_counter)),)

    def _status(self, m: Message) -> Sequence[Event]:
        # Older releases do not export the land detector; the take-off time says nearly as much.
        landed = False if m.takeoff_time and not self._has_land_detector else None
        failsafe = bool(m.failsafe) or m.nav_state in _FAILSAFE_MODES
        return (Mode(m.arming_state == ARMED, m.nav_state == OFFBOARD, landed, failsafe),)

    def _landed(self, m: Message) -> Sequence[Event]:
        self._has_land_detector = True
        return (Mode(landed=bool(m.landed)),)

    def _heartbeat(self, m: Message) -> Sequence[Event]:
        # In the other modes PX4 would compute the thrust itself, past the filter.
        outer_loop = m.position or m.velocity or m.acceleration
        return (Heartbeat(),) if (m.attitude or m.body_rate) and not outer_loop else ()

    def _nominal(self, m: Message) -> Sequence[Event]:
        self.command = m
        x, y, z = map(float, m.thrust_body)
        if self._uses_rates:
            rates = other_rates(float(m.roll), float(m.pitch), float(m.yaw))
            return (Command(unless_any_nan(-z, x, y, *rates), None, rates),)
        yaw_rate = float(m.yaw_sp_move_rate)  # NaN means none.
        beside = (0.0, 0.0, -yaw_rate) if yaw_rate and math.isfinite(yaw_rate) else None
        return (Command(unless_any_nan(-z, x, y), _quaternion(m.q_d), beside),)

    def encode(self, output: Output, new: NewMessage) -> list[tuple[str, Message]]:
        messages = []
        if output.thrust is not None:
            message = self.setpoint(output, new)
            # PX4 ignores a setpoint whose stamp is not newer, and reads 0 as "now".
            message.timestamp = 0
            message.thrust_body[2] = -self.as_float32(output.thrust)
            if not self._uses_rates:
                self._write_attitude(message, output.attitude)
                if output.rates:
                    message.yaw_sp_move_rate = other_rates(*output.rates)[2]
            elif output.rates:
                message.roll, message.pitch, message.yaw = other_rates(*output.rates)
            messages.append(("output", message))
        if output.heartbeat:
            heartbeat = new("heartbeat")
            heartbeat.attitude, heartbeat.body_rate = not self._uses_rates, self._uses_rates
            messages.append(("heartbeat", heartbeat))
        return messages

    def _write_attitude(self, message: Message, attitude: rotation.Quaternion | None) -> None:
        zero_unusable(message, "yaw_sp_move_rate", *_EULER_FIELDS)
        if attitude is None:
            return
        message.q_d[:] = attitude = other_attitude(*attitude)
        if hasattr(message, "roll_body"):
            message.yaw_body = heading = rotation.yaw(attitude)
            body_z = rotation.body_z_in_world(attitude)
            message.roll_body, message.pitch_body = rotation.roll_pitch(body_z, heading)
