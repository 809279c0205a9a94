"""The simulated world dressed as each stack: real messages, written from the stack's own rules."""

import importlib
import math
from collections import deque

import numpy as np
from geometry_msgs.msg import (
    Point,
    Pose,
    PoseStamped,
    Quaternion,
    QuaternionStamped,
    Twist,
    TwistStamped,
    Vector3,
)
from nav_msgs.msg import Odometry
from std_msgs.msg import Float64

from rcbf_filter._core import rotation
from rcbf_filter._sim.turning import world_for

SIDEWAYS_M_S = 4.0  # Makes a twist in the wrong frame very wrong.


def ros_quaternion(q):
    return Quaternion(w=q[0], x=q[1], y=q[2], z=q[3])


def pose_of(sample):
    return Pose(position=Point(z=sample.altitude), orientation=ros_quaternion(sample.attitude))


def twist_of(sample, frame):
    velocity = np.array([SIDEWAYS_M_S, -SIDEWAYS_M_S, sample.velocity])
    if frame == "body":
        w, axis = sample.attitude[0], -np.array(sample.attitude[1:])
        velocity = velocity + 2.0 * np.cross(axis, np.cross(axis, velocity) + w * velocity)
    return Twist(linear=Vector3(**dict(zip("xyz", map(float, velocity), strict=True))))


def odometry_of(sample, frame):
    odometry = Odometry()
    odometry.pose.pose, odometry.twist.twist = pose_of(sample), twist_of(sample, frame)
    return odometry


class Generic:
    nominal_topic, output = "thrust_nominal", (Float64, "thrust")
    status_topic, status_timing_s = "no status", (0.0, 0.0)
    """How often the real stack sends its status, and how late."""

    def __init__(self, rig, settings, **status):
        """With `status`, the autopilot says that, and the filter need not answer."""
        self.status, self._status_due_s, self._mail = status, None, deque()
        self.rig, self.settings, self.world = rig, settings, world_for(settings)
        self.offboard, self.clock_offset_ns, self._applied = True, 0, 0
        self.prepare()
        self.outputs = rig.listen(*self.output)
        sample = self.world.sense()
        for topic, message in self.state(sample).items():
            rig.publisher(type(message), topic)
        rig.publisher(self.output[0], self.nominal_topic)
        rig.connect()

        def offer():
            self._publish(sample, settings.thrust_map.hover, rotation.LEVEL, None)
            rig.settle()

        def has_heard():
            return rig.status("phase") != "waiting" if status else self.outputs

        rig.wait(has_heard, "the first output", offer)
        self._status_due_s = self.status_timing_s[0]

    def prepare(self):
        pass

    def state(self, sample):
        source, frame = self.settings.state_source, self.settings["state.twist_frame"]
        if source == "odometry":
            return {"odom": odometry_of(sample, frame)}
        if source == "pose_twist":
            twist = TwistStamped(twist=twist_of(sample, frame))
            return {"pose": PoseStamped(pose=pose_of(sample)), "twist": twist}
        return {
            "altitude": Float64(data=sample.altitude),
            "vertical_velocity": Float64(data=sample.velocity),
            "attitude": QuaternionStamped(quaternion=ros_quaternion(sample.attitude)),
        }

    def command(self, thrust, _attitude):
        return Float64(data=thrust)

    def thrust_of(self, message):
        return message.data

    def actuate(self, message):
        self.world.actuate(self.thrust_of(message))

    def _publish(self, sample, thrust, attitude, tamper):
        self.rig.set_time(sample.time_ns + self.clock_offset_ns)
        messages = self.state(sample)
        if tamper:
            tamper(messages)
        self._slow_down_status(messages)
        for topic, message in messages.items():
            self.rig.send(topic, message)
        if thrust is not None:
            self.rig.send(self.nominal_topic, self.command(float(thrust), attitude))

    def _slow_down_status(self, messages):
        if self._status_due_s is None or self.status_topic not in messages:
            return
        status, now_s = messages.pop(self.status_topic), self.world.elapsed_s
        interval_s, late_s = self.status_timing_s
        if now_s >= self._status_due_s:
            self._status_due_s = now_s + interval_s
            self._mail.append((now_s + late_s, status))
        if self._mail and self._mail[0][0] <= now_s:
            messages[self.status_topic] = self._mail.popleft()[1]

    def fly(self, seconds, thrust, attitude=rotation.LEVEL, tamper=None, answered=True):
        """`thrust` is a number, a function of the sample, or None for a silent controller.

        Returns the true altitudes. `tamper` may change the state messages, by topic.
        """
        altitudes, first = [], len(self.outputs)
        for _ in range(max(1, round(seconds * 1e9 / self.world.step_ns))):
            sample, before = self.world.sense(), len(self.outputs)
            wanted = thrust(sample) if callable(thrust) else thrust
            self._publish(sample, wanted, attitude, tamper)
            if answered and wanted is not None:
                self.rig.await_answer(lambda before=before: len(self.outputs) > before)
            else:
                self.rig.settle()
            for message in self.outputs[self._applied :]:
                self.actuate(message)
            self._applied = len(self.outputs)
            altitudes.append(self.world.advance().true_altitude)
        self.thrusts = [self.thrust_of(message) for message in self.outputs[first:]]
        return altitudes

    @property
    def held(self):
        return self.world.plant.least_margin >= 0.0


class Px4(Generic):
    nominal_topic = "setpoint_nominal"

    def prepare(self):
        self.msg = msg = importlib.import_module("px4_msgs.msg")
        is_current = hasattr(msg.VehicleStatus, "MESSAGE_VERSION")
        self.v1, self.v2 = ("_v1", "_v2") if is_current else ("", "")
        self.status_topic, self.status_timing_s = f"fmu/out/vehicle_status{self.v2}", (0.5, 0.2)
        self.uses_rates = self.settings["px4.setpoint"] == "rates"
        self.output = (msg.VehicleAttitudeSetpoint, f"fmu/in/vehicle_attitude_setpoint{self.v1}")
        if self.uses_rates:
            self.output = (msg.VehicleRatesSetpoint, "fmu/in/vehicle_rates_setpoint")
        self.heartbeats = self.rig.listen(msg.OffboardControlMode, "fmu/in/offboard_control_mode")

    def state(self, sample):
        w, x, y, z = sample.attitude
        position = self.msg.VehicleLocalPosition(
            z=-sample.altitude, vz=-sample.velocity, z_valid=True, v_z_valid=True
        )
        position.z_reset_counter, position.delta_z = 3, 17.2
        fields = {"arming_state": 2, "nav_state": 14 if self.offboard else 2, **self.status}
        status = self.msg.VehicleStatus(**fields)
        return {
            f"fmu/out/vehicle_local_position{self.v1}": position,
            "fmu/out/vehicle_attitude": self.msg.VehicleAttitude(q=[w, x, -y, -z]),
            f"fmu/out/vehicle_status{self.v2}": status,
        }

    def command(self, thrust, attitude):
        message = self.output[0](timestamp=77)
        message.thrust_body[2] = -thrust
        if self.uses_rates:
            message.yaw = 0.25
        else:
            message.q_d[:], message.yaw_sp_move_rate = attitude, 0.25
        return message

    def thrust_of(self, message):
        assert message.timestamp == 0, "PX4 would ignore a repeated stamp"
        return -float(message.thrust_body[2])

    def attitude_sent(self):
        return tuple(map(float, self.outputs[-1].q_d))


class Mavros(Generic):
    nominal_topic = "setpoint_nominal"

    def prepare(self):
        self.msg = importlib.import_module("mavros_msgs.msg")
        self.output = (self.msg.AttitudeTarget, "mavros/setpoint_raw/attitude")
        self.type_mask = 7
        self.status_topic, self.status_timing_s = "mavros/state", (1.0, 0.05)

    def state(self, sample):
        mode = "OFFBOARD" if self.settings["stack"] == "mavros_px4" else "GUIDED"
        twist = TwistStamped(twist=twist_of(sample, "world"))
        twist.header.frame_id = "base_link"
        return {
            "mavros/local_position/pose": PoseStamped(pose=pose_of(sample)),
            "mavros/local_position/velocity_local": twist,
            "mavros/state": self.msg.State(
                connected=True, armed=True, mode=mode if self.offboard else "LAND"
            ),
        }

    def command(self, thrust, attitude):
        orientation = ros_quaternion(attitude)
        return self.output[0](type_mask=self.type_mask, orientation=orientation, thrust=thrust)

    def thrust_of(self, message):
        return 0.0 if message.type_mask & 64 else message.thrust

    def attitude_sent(self):
        q = self.outputs[-1].orientation
        return q.w, q.x, q.y, q.z


class Crazyswarm2(Generic):
    nominal_topic, output = "setpoint_nominal", (Twist, "cmd_vel_legacy")

    def command(self, thrust, attitude):
        roll, pitch = map(math.degrees, rotation.roll_pitch(rotation.body_z_in_world(attitude), 0))
        return Twist(linear=Vector3(x=-pitch, y=roll, z=thrust), angular=Vector3(z=30.0))

    def thrust_of(self, message):
        return float(int(message.linear.z))

    def attitude_sent(self):
        linear = self.outputs[-1].linear
        return rotation.from_euler(math.radians(linear.y), math.radians(-linear.x))


class Aerostack2(Generic):
    def prepare(self):
        self.msg = importlib.import_module("as2_msgs.msg")
        self.output = (self.msg.Thrust, "actuator_command/thrust")
        self.poses = self.rig.listen(PoseStamped, "actuator_command/pose")
        self.rig.publisher(PoseStamped, "pose_nominal")
        self.status_topic, self.status_timing_s = "platform/info", (0.1, 0.0)
        self.control_mode = 5

    def state(self, sample):
        info = self.msg.PlatformInfo(connected=True, armed=True, offboard=self.offboard)
        info.current_control_mode.control_mode = self.control_mode
        return {
            "self_localization/pose": PoseStamped(pose=pose_of(sample)),
            "self_localization/twist": TwistStamped(twist=twist_of(sample, "body")),
            "platform/info": info,
        }

    def command(self, thrust, attitude):
        self.rig.send("pose_nominal", PoseStamped(pose=Pose(orientation=ros_quaternion(attitude))))
        return self.msg.Thrust(thrust=thrust, thrust_normalized=thrust / 30.0)

    def thrust_of(self, message):
        return message.thrust

    def attitude_sent(self):
        q = self.poses[-1].pose.orientation
        return q.w, q.x, q.y, q.z


VEHICLES = {
    "generic": Generic,
    "px4": Px4,
    "mavros_px4": Mavros,
    "mavros_ardupilot": Mavros,
    "crazyswarm2": Crazyswarm2,
    "aerostack2": Aerostack2,
}
