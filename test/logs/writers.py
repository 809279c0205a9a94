"""One flight, written as each kind of log. Rows hold the standard CSV columns.

Those are time, altitude, vertical velocity, thrust, roll and pitch, then perhaps x, y, vx and vy.
"""

import dataclasses
import math
import sqlite3
import struct
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from pymavlink.DFReader import FORMAT_TO_STRUCT
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from rosbags import rosbag1
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from scipy.spatial.transform import Rotation

from rcbf_filter._logs.bags.layouts import known_definitions
from rcbf_filter._logs.rotations import quaternions_from_euler

START_NS = 1_700_000_000_123_456_789
FLOAT64, POSE, TWIST = (
    "std_msgs/msg/Float64",
    "geometry_msgs/msg/PoseStamped",
    "geometry_msgs/msg/TwistStamped",
)
CASES = Path(__file__).parent / "cases"
_SHARED_LOGS = Path(__file__).resolve().parents[3] / "shared" / "logs"


def real_log(name):
    if not (_SHARED_LOGS / name).exists():
        pytest.skip(f"the third-party log {name} is not beside this repository")
    return _SHARED_LOGS / name


def wavy_rows(count=200, step_s=0.02):
    t = np.arange(count) * step_s
    waves = (2 + np.sin(t), np.cos(t), 0.5 + 0.1 * np.sin(3 * t), 0.2 * np.sin(t), 0.1 * np.cos(t))
    return np.column_stack([t, *waves]).round(6)


def with_quaternions(rows):
    quaternions = quaternions_from_euler(rows[:, 4], rows[:, 5]).tolist()
    return ((*row[:4], q) for row, q in zip(rows.tolist(), quaternions, strict=True))


def in_ned(rows):
    """As `with_quaternions`, for an autopilot: heading east is a yaw of 90°, and pitch flips."""
    quaternions = quaternions_from_euler(rows[:, 4], -rows[:, 5], np.pi / 2).tolist()
    return ((*row[:4], q) for row, q in zip(rows.tolist(), quaternions, strict=True))


def with_sideways(rows):
    t = rows[:, 0]
    return np.column_stack([rows, 1 + np.sin(t), -t / 2, np.cos(t), 0 * t - 0.5]).round(6)


def sideways_of(rows):
    return rows[:, 6:].tolist() if rows.shape[1] > 6 else [(0.0,) * 4] * len(rows)


class Messages:
    """Messages that are zero but for the given fields, with the layouts of one PX4 release."""

    def __init__(self, release="1.17", distribution=Stores.ROS2_HUMBLE):
        self.store = get_typestore(Stores.EMPTY)
        self.store.register(get_typestore(distribution).fielddefs)
        self._release = release

    def new(self, type_name, **fields):
        if type_name not in self.store.types:
            layouts = known_definitions(type_name)
            since = max((r for r in layouts if r <= self._release), default=min(layouts))
            self.store.register(get_types_from_msg(layouts[since], type_name))
        blank = {name: self._zero(*kind) for name, kind in self.store.fielddefs[type_name][1]}
        message = self.store.types[type_name](**blank)
        for path, value in fields.items():
            *parents, name = path.split("__")
            owner = message
            for parent in parents:
                owner = getattr(owner, parent)
            old = getattr(owner, name)
            if isinstance(old, np.ndarray):
                value = np.array(value, old.dtype)
            elif dataclasses.is_dataclass(old):
                value = type(old)(**dict(zip("wxyz", value, strict=True)))
            setattr(owner, name, value)
        return message

    def _zero(self, kind, detail):
        if kind.name == "NAME":
            return self.new(detail)
        if kind.name == "ARRAY":
            return np.zeros(detail[1], detail[0][1][0])
        return "" if detail[0] == "string" else 0

    def generic(self, rows, command="/thrust_nominal", prefix=""):
        for t, z, v, thrust, q in with_quaternions(rows):
            yield t, f"{prefix}/altitude", self.new(FLOAT64, data=z)
            yield t, f"{prefix}/vertical_velocity", self.new(FLOAT64, data=v)
            attitude = self.new("geometry_msgs/msg/QuaternionStamped", quaternion=q)
            yield t, f"{prefix}/attitude", attitude
            yield t, prefix + command, self.new(FLOAT64, data=thrust)

    def px4(self, rows, prefix="", suffix="", setpoint="Attitude"):
        def new(name, **fields):
            return self.new(f"px4_msgs/msg/Vehicle{name}", **fields)

        out = f"{prefix}/fmu/out/vehicle"
        yield 0.0, f"{out}_status{suffix}", new("Status", arming_state=2, nav_state=14)
        for (t, z, v, thrust, q), (x, y, vx, vy) in zip(
            in_ned(rows), sideways_of(rows), strict=True
        ):
            state = {"z": -z, "vz": -v, "z_valid": True, "v_z_valid": True, "z_reset_counter": 3}
            if rows.shape[1] > 6:
                state |= {"x": y, "y": x, "vx": vy, "vy": vx, "xy_valid": True, "v_xy_valid": True}
                state |= {"delta_xy": (0.25, -0.5), "xy_reset_counter": 7}
            yield t, f"{out}_local_position{suffix}", new("LocalPosition", delta_z=0.5, **state)
            yield t, f"{out}_attitude", new("Attitude", q=q, quat_reset_counter=2)
            asked = {"q_d": q} if setpoint == "Attitude" else {}
            command = new(f"{setpoint}Setpoint", thrust_body=(0, 0, -thrust), **asked)
            yield t, f"{prefix}/fmu/in/vehicle_{setpoint.lower()}_setpoint{suffix}", command

    def mavros(self, rows, mode, odom=False):
        state = self.new("mavros_msgs/msg/State", connected=True, armed=True, mode=mode)
        yield 0.0, "/mavros/state", state
        for (t, z, v, thrust, q), (x, y, vx, vy) in zip(
            with_quaternions(rows), sideways_of(rows), strict=True
        ):
            pose = {"pose__position__x": x, "pose__position__y": y, "pose__position__z": z}
            pose["pose__orientation"] = q
            linear = (
                Rotation.from_quat([*q[1:], q[0]]).inv().apply((vx, vy, v)) if odom else (vx, vy, v)
            )
            twist = {f"twist__linear__{a}": part for a, part in zip("xyz", linear, strict=True)}
            if odom:
                fields = {
                    f"{key.partition('_')[0]}__{key}": part for key, part in (pose | twist).items()
                }
                yield t, "/mavros/local_position/odom", self.new("nav_msgs/msg/Odometry", **fields)
            else:
                yield t, "/mavros/local_position/pose", self.new(POSE, **pose)
                yield t, "/mavros/local_position/velocity_local", self.new(TWIST, **twist)
            target = self.new(
                "mavros_msgs/msg/AttitudeTarget", type_mask=7, orientation=q, thrust=thrust
            )
            yield t, "/mavros/setpoint_raw/attitude", target

    def aerostack2(self, rows):
        flags = {"armed": True, "offboard": True, "current_control_mode__control_mode": 5}
        yield 0.0, "/drone0/platform/info", self.new("as2_msgs/msg/PlatformInfo", **flags)
        for t, z, v, thrust, (w, x, y, qz) in with_quaternions(rows):
            pose = self.new(POSE, pose__position__z=z, pose__orientation=(w, x, y, qz))
            yield t, "/drone0/self_localization/pose", pose
            body = (2 * (x * qz - w * y), 2 * (y * qz + w * x), 1 - 2 * (x * x + y * y))
            linear = {f"twist__linear__{a}": v * up for a, up in zip("xyz", body, strict=True)}
            yield t, "/drone0/self_localization/twist", self.new(TWIST, **linear)
            command = self.new("as2_msgs/msg/Thrust", thrust=thrust)
            yield t, "/drone0/actuator_command/thrust", command

    def crazyswarm2(self, rows):
        for t, z, v, thrust, q in with_quaternions(rows):
            state = {"pose__pose__position__z": z, "pose__pose__orientation": q}
            odometry = self.new("nav_msgs/msg/Odometry", twist__twist__linear__z=v, **state)
            yield t, "/cf1/odom", odometry
            yield t, "/cf1/cmd_vel_legacy", self.new("geometry_msgs/msg/Twist", linear__z=thrust)

    def write(self, path, stream, storage="mcap", compression=None):
        writer = Writer(path, version=9, storage_plugin=StoragePlugin[storage.upper()])
        if compression:
            writer.set_compression(CompressionMode[compression.upper()], CompressionFormat.ZSTD)
        self._fill(writer, stream, self.store.serialize_cdr)
        return path

    def write_as_ros1(self, path, stream, compression=None):
        writer = rosbag1.Writer(path)
        writer.chunk_threshold = 20_000
        if compression:
            writer.set_compression(rosbag1.Writer.CompressionFormat[compression.upper()])
        self._fill(writer, stream, self.store.serialize_ros1)
        return path

    def _fill(self, writer, stream, serialize):
        connections = {}
        with writer:
            for time_s, topic, message in stream:
                kind = message.__msgtype__
                if topic not in connections:
                    connections[topic] = writer.add_connection(topic, kind, typestore=self.store)
                data = serialize(message, kind)
                writer.write(connections[topic], START_NS + round(time_s * 1e9), data)

    def write_as_humble(self, path, stream):
        self.write(path, stream, "sqlite3")
        with closing(sqlite3.connect(next(path.glob("*.db3")))) as database, database:
            database.execute("DROP TABLE message_definitions")
        return path


def write_ulog(path, rows, without=(), status=()):
    """`status` has rows of time, vehicle_type and is_vtol."""
    position = "float z;float vz;float delta_z;bool z_valid;bool v_z_valid;uint8_t z_reset_counter;"
    sideways = "float x;float y;float vx;float vy;float[2] delta_xy;uint8_t xy_reset_counter;"
    has_sideways = rows.shape[1] > 6
    topics = {
        "vehicle_local_position": (position + sideways + "float[34] rest;", "3f3B6fB136x")
        if has_sideways
        else (position + "float[40] rest;", "3f3B160x"),
        "vehicle_attitude": ("float[4] q;float[4] delta_q_reset;", "4f16x"),
        "vehicle_thrust_setpoint": ("float[3] xyz;", "3f"),
    }
    formats = {**topics, "vehicle_status": ("uint8_t vehicle_type;bool is_vtol;", "2B")}

    def record(kind, body):
        return struct.pack("<HB", len(body), ord(kind)) + body

    def sample(key, codes, time_s, values):
        return record(
            "D", struct.pack(f"<HQ{codes}", key, 5_000_000 + round(time_s * 1e6), *values)
        )

    with path.open("wb") as file:
        file.write(b"ULog\x01\x12\x35\x01" + bytes(8))
        for name, (fields, _) in formats.items():
            file.write(record("F", f"{name}:uint64_t timestamp;{fields}".encode()))
        for key, name in enumerate(formats):
            file.write(record("A", struct.pack("<BH", 0, key) + name.encode()))
        for t, *values in status:
            file.write(sample(3, "2B", t, values))
        for (t, z, v, thrust, q), (x, y, vx, vy) in zip(
            in_ned(rows), sideways_of(rows), strict=True
        ):
            beside = (y, x, vy, vx, 0.25, -0.5, 7) if has_sideways else ()
            values = ((-z, -v, 0.5, 1, 1, 3, *beside), q, (0, 0, -thrust))
            for key, (name, (_, codes)) in enumerate(topics.items()):
                if name not in without:
                    file.write(sample(key, codes, t, values[key]))
    return path


class Dataflash:
    """Records of any layout, as a .bin or as the text that Mission Planner makes of one."""

    def __init__(self):
        self._keys, self._records = {}, []
        self.define("FMT", "BBnNZ", "Type,Length,Name,Format,Columns")

    def define(self, name, letters, columns):
        codes = "<" + "".join(FORMAT_TO_STRUCT[letter][0] for letter in letters)
        self._keys[name] = key, *_ = 0x80 + len(self._keys), letters, codes
        return self.add("FMT", key, 3 + struct.calcsize(codes), name, letters, columns)

    def add(self, name, *values):
        self._records.append((name, values))
        return self

    def write_binary(self, path):
        with path.open("wb") as file:
            for name, values in self._records:
                key, letters, codes = self._keys[name]
                file.write(bytes([0xA3, 0x95, key]))
                file.write(struct.pack(codes, *map(self._stored, letters, values)))
        return path

    def write_text(self, path):
        lines = (", ".join(map(str, (name, *values))) + "\r\n" for name, values in self._records)
        path.write_bytes("".join(lines).encode())
        return path

    @staticmethod
    def _stored(letter, value):
        _, multiplier, kind = FORMAT_TO_STRUCT[letter]
        if multiplier or kind is int:
            return round(value / (multiplier or 1))
        return value.encode() if kind is str else value


def copter(rows, climb_code="h"):
    log = Dataflash().define("CTUN", f"Qff{climb_code}", "TimeUS,ThO,Alt,CRt")
    log.define("ATT", "QccC", "TimeUS,Roll,Pitch,Yaw").define("EV", "QB", "TimeUS,Id")
    log.add("EV", 4_000_000, 10)
    if rows.shape[1] > 6:
        log.define("XKF1", "QBffffff", "TimeUS,C,VN,VE,VD,PN,PE,PD")
    for t, z, v, thrust, roll, pitch, *sideways in rows.tolist():
        stamp_us = 5_000_000 + round(t * 1e6)
        log.add("CTUN", stamp_us, thrust, z, round(100 * v) if climb_code == "h" else v)
        log.add("ATT", stamp_us, math.degrees(roll), -math.degrees(pitch), 90)
        if sideways:
            x, y, vx, vy = sideways
            log.add("XKF1", stamp_us, 0, vy, vx, -v, y, x, -z)
    return log


def write_dataflash(path, rows, climb_code="h"):
    return copter(rows, climb_code).write_binary(path)


def write_dataflash_text(path, rows):
    return copter(rows).write_text(path)


class Telemetry:
    """Packets as pymavlink encodes them, behind the times of a ground station."""

    def __init__(self, version=2):
        self.data, self._is_old = bytearray(), version == 1
        self.link = mavlink.MAVLink(None, 1, 1)

    def add(self, received_s, name, *values, system=1, component=1):
        self.link.srcSystem, self.link.srcComponent = system, component
        packet = getattr(self.link, f"{name}_encode")(*values).pack(self.link, self._is_old)
        self.data += struct.pack(">Q", START_NS // 1000 + round(received_s * 1e6)) + packet
        return self

    def fly(self, rows, thrust_in="attitude_target", system=1, late_s=lambda t: 0.0, since_s=0.0):
        for row, sideways in zip(rows.tolist(), sideways_of(rows), strict=True):
            (t, z, v, thrust, roll, pitch), (x, y, vx, vy) = row[:6], sideways
            at_s, boot_ms = since_s + t + late_s(t), 5000 + round(t * 1000)
            self.add(at_s, "local_position_ned", boot_ms, y, x, -z, vy, vx, -v, system=system)
            self.add(at_s, "attitude", boot_ms, roll, -pitch, math.pi / 2, 0, 0, 0, system=system)
            if thrust_in == "vfr_hud":
                self.add(at_s, "vfr_hud", 0, 0, 0, int(100 * thrust), z, v, system=system)
            elif thrust_in:
                self.add(at_s, thrust_in, boot_ms, 0, (1, 0, 0, 0), 0, 0, 0, thrust, system=system)
            self.add(at_s, "system_time", 0, boot_ms, system=system)
        return self

    def write(self, path):
        path.write_bytes(self.data)
        return path


def write_tlog(path, rows):
    return Telemetry().add(0, "heartbeat", 2, 12, 128, 6 << 16, 4).fly(rows).write(path)


def assert_holds(flight, rows, tolerance=1e-6):
    """The flight is these rows."""
    quaternions = quaternions_from_euler(rows[:, 4], rows[:, 5])
    for signal, field, expected in (
        (flight.altitude, "metres", rows[:, 1]),
        (flight.velocity, "metres_per_s", rows[:, 2]),
        (flight.command, "thrust", rows[:, 3]),
        (flight.attitude, "quaternion", quaternions),
    ):
        np.testing.assert_allclose(signal["time_s"], rows[:, 0], atol=1e-9, rtol=0)
        np.testing.assert_allclose(signal[field], expected, atol=tolerance, rtol=0)
    if rows.shape[1] > 6:
        held = [part[axis] for part in (flight.position, flight.side_velocity) for axis in "xy"]
        np.testing.assert_allclose(np.column_stack(held), rows[:, 6:], atol=tolerance, rtol=0)
        np.testing.assert_allclose(flight.position["time_s"], rows[:, 0], atol=1e-9, rtol=0)
        assert flight.position["valid"].all()
        assert flight.side_velocity["valid"].all()


def cut(path, share):
    data = path.read_bytes()
    path.write_bytes(data[: int(len(data) * share)])
