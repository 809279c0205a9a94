"""Read an Odometry from its bytes, which saves half as much time as the law takes."""

import struct
from types import SimpleNamespace as Fields
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message

_LITTLE_ENDIAN_CDR = b"\x00\x01"
_HEADER_BYTES, _STAMP_BYTES = 4, 8  # Fields are aligned from the end of that header.
_LENGTH = struct.Struct("<I")
# Position and orientation, their covariance, linear speed, and angular speed with the covariance.
_NUMBERS = struct.Struct(f"<7d{36 * 8}x3d{39 * 8}x")


def read_odometry(data: bytes) -> Any:
    """Its pose and linear twist, under their usual names. None if it is no Odometry."""
    try:
        if data.startswith(_LITTLE_ENDIAN_CDR):
            return _unpacked(data)
        return deserialize_message(data, Odometry)
    except (struct.error, RuntimeError):
        return None


def _unpacked(data: bytes) -> Fields:
    offset = _STAMP_BYTES
    for next_size in (4, 8):  # Past frame_id and child_frame_id.
        offset += _LENGTH.size + _LENGTH.unpack_from(data, _HEADER_BYTES + offset)[0]
        offset += -offset % next_size
    x, y, z, i, j, k, w, vx, vy, vz = _NUMBERS.unpack_from(data, _HEADER_BYTES + offset)
    pose = Fields(position=Fields(x=x, y=y, z=z), orientation=Fields(x=i, y=j, z=k, w=w))
    twist = Fields(linear=Fields(x=vx, y=vy, z=vz))
    return Fields(pose=Fields(pose=pose), twist=Fields(twist=twist))
