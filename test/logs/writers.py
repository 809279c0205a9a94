"""One flight, written as each kind of log. Rows hold the standard CSV columns."""

import dataclasses
import math
import sqlite3
import struct
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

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


class Messages:
    """Messages that are zero but for the given fields, with the layouts of one PX4 release."""

    def __init__(self, release="1.17"):
        self.store = get_typestore(Stores.EMPTY)
        self.store.register(get_typestore(Stores.ROS2_HUMBLE).fielddefs)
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
        for t, z, v, thrust, q in with_quaternions(rows):
            state = {"z": -z, "vz": -v, "z_valid": True, "v_z_valid": True, "z_reset_counter": 3}
            yield t, f"{out}_local_position{suffix}", new("LocalPosition", delta_z=0.5, **state)
            yield t, f"{out}_attitude", new("Attitude", q=q)
            asked = {"q_d": q} if setpoint == "Attitude" else {}
            command = new(f"{setpoint}Setpoint", thrust_body=(0, 0, -thrust), **asked)
            yield t, f"{prefix}/fmu/in/vehicle_{setpoint.lower()}_setpoint{suffix}", command

    def mavros(self, rows, mode):
        state = self.new("mavros_msgs/msg/State", connected=True, armed=True, mode=mode)
        yield 0.0, "/mavros/state", state
        for t, z, v, thrust, q in with_quaternions(rows):
            pose = self.new(POSE, pose__position__z=z, pose__orientation=q)
            yield t, "/mavros/local_position/pose", pose
            yield t, "/mavros/local_position/velocity_local", self.new(TWIST, twist__linear__z=v)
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
        connections = {}
        with writer:
            for time_s, topic, message in stream:
                kind = message.__msgtype__
                if topic not in connections:
                    connections[topic] = writer.add_connection(topic, kind, typestore=self.store)
                data = self.store.serialize_cdr(message, kind)
                writer.write(connections[topic], START_NS + round(time_s * 1e9), data)
        return path

    def write_as_humble(self, path, stream):
        self.write(path, stream, "sqlite3")
        with closing(sqlite3.connect(next(path.glob("*.db3")))) as database, database:
            database.execute("DROP TABLE message_definitions")
        return path


def write_ulog(path, rows, without=()):
    position = "float z;float vz;float delta_z;bool z_valid;bool v_z_valid;uint8_t z_reset_counter;"
    topics = {
        "vehicle_local_position": (position + "float[40] rest;", "3f3B160x"),
        "vehicle_attitude": ("float[4] q;float[4] delta_q_reset;", "4f16x"),
        "vehicle_thrust_setpoint": ("float[3] xyz;", "3f"),
    }

    def record(kind, body):
        return struct.pack("<HB", len(body), ord(kind)) + body

    with path.open("wb") as file:
        file.write(b"ULog\x01\x12\x35\x01" + bytes(8))
        for name, (fields, _) in topics.items():
            file.write(record("F", f"{name}:uint64_t timestamp;{fields}".encode()))
        for key, name in enumerate(topics):
            file.write(record("A", struct.pack("<BH", 0, key) + name.encode()))
        for t, z, v, thrust, q in with_quaternions(rows):
            values = ((-z, -v, 0.5, 1, 1, 3), q, (0, 0, -thrust))
            for key, (name, (_, codes)) in enumerate(topics.items()):
                if name not in without:
                    stamp_us = 5_000_000 + round(t * 1e6)
                    file.write(record("D", struct.pack(f"<HQ{codes}", key, stamp_us, *values[key])))
    return path


def write_dataflash(path, rows, climb_code="h"):
    formats = {
        0x80: ("FMT", "BBnNZ", "BB4s16s64s", "Type,Length,Name,Format,Columns"),
        1: ("CTUN", f"Qff{climb_code}", f"Qff{climb_code}", "TimeUS,ThO,Alt,CRt"),
        2: ("ATT", "QccC", "QhhH", "TimeUS,Roll,Pitch,Yaw"),
        3: ("EV", "QB", "QB", "TimeUS,Id"),
    }

    def record(key, *values):
        return bytes([0xA3, 0x95, key]) + struct.pack(f"<{formats[key][2]}", *values)

    with path.open("wb") as file:
        for key, (name, letters, codes, columns) in formats.items():
            length = 3 + struct.calcsize(f"<{codes}")
            file.write(record(0x80, key, length, name.encode(), letters.encode(), columns.encode()))
        file.write(record(3, 4_000_000, 10))
        for t, z, v, thrust, roll, pitch in rows.tolist():
            stamp_us = 5_000_000 + round(t * 1e6)
            file.write(record(1, stamp_us, thrust, z, round(100 * v) if climb_code == "h" else v))
            file.write(
                record(2, stamp_us, *(round(100 * math.degrees(a)) for a in (roll, pitch)), 0)
            )
    return path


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


def cut(path, share):
    data = path.read_bytes()
    path.write_bytes(data[: int(len(data) * share)])
