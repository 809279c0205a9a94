"""Write a rosbag2, without ROS."""

import os
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from rcbf_filter._core.rotation import Quaternion
from rcbf_filter._errors import UserError, require
from rcbf_filter._files import DISK_ERRORS, NotWritten, writing

_FLOAT64, _ATTITUDE = "std_msgs/msg/Float64", "geometry_msgs/msg/QuaternionStamped"


def _is_humble() -> bool:
    """Humble plays MCAP only with a plugin that it does not come with."""
    return os.environ.get("ROS_DISTRO") == "humble"


def check_new_bag(folder: Path) -> None:
    """Call before the work, so that none is lost to a name that is taken."""
    require("rosbags", "logs")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise UserError(f"{folder} exists, and a bag is never overwritten: choose a new name")
    # rosbags hands the path to SQLite as a URI, which would then name some other file.
    if _is_humble() and set(str(folder)) & set("?#%"):
        raise UserError(f"the path of a sqlite3 bag cannot hold ?, # or %: rename {folder}")


class BagWriter:
    """Writes MCAP, or sqlite3 where Humble is sourced. A failure of the disk is a NotWritten."""

    def __init__(self, folder: Path) -> None:
        check_new_bag(folder)
        rosbag2, typesys = require("rosbags.rosbag2", "logs"), require("rosbags.typesys", "logs")
        self._folder, self._typesys, self._is_sqlite = folder, typesys, _is_humble()
        types, storage = ("ROS2_HUMBLE", "SQLITE3") if self._is_sqlite else ("ROS2_JAZZY", "MCAP")
        self._store = typesys.get_typestore(typesys.Stores[types])
        # Humble needs each topic's QoS as a string, which version 9 made a list.
        self._new_writer = partial(
            rosbag2.Writer, folder, version=8, storage_plugin=rosbag2.StoragePlugin[storage]
        )
        self._connections: dict[str, Any] = {}

    def __enter__(self) -> "BagWriter":
        with writing(self._folder):
            if self._folder.exists():
                self._folder.rmdir()  # It is empty, and the writer insists on making it.
            self._writer = self._new_writer()
            self._writer.open()
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        try:
            self._writer.close()
        except DISK_ERRORS as closing_error:
            error = error or closing_error
            with suppress(*DISK_ERRORS):
                self._writer.abort()
        if isinstance(error, DISK_ERRORS):
            raise NotWritten(self._folder, error) from error

    def define(self, definitions: dict[str, str]) -> None:
        """Learn the types that are not standard, from their .msg texts by name."""
        types: dict[str, Any] = {}
        for name in definitions.keys() - self._store.types.keys():
            types |= self._typesys.get_types_from_msg(definitions[name], name)
        self._store.register(types)

    def save(self) -> None:
        """Put what has come so far in the file, where a power loss or a reader finds it."""
        storage = self._writer.storage
        if self._is_sqlite:
            storage.conn.commit()
        else:
            storage.close_chunk()
            storage.bio.flush()

    def number(self, topic: str, time_ns: int, value: float) -> None:
        self._write(topic, time_ns, _FLOAT64, self._store.types[_FLOAT64](float(value)))

    def attitude(self, topic: str, time_ns: int, quaternion: Quaternion) -> None:
        types, (w, x, y, z) = self._store.types, quaternion
        stamp = types["builtin_interfaces/msg/Time"](*divmod(time_ns, 1_000_000_000))
        message = types[_ATTITUDE](
            types["std_msgs/msg/Header"](stamp, ""),
            types["geometry_msgs/msg/Quaternion"](x, y, z, w),
        )
        self._write(topic, time_ns, _ATTITUDE, message)

    def serialized(self, topic: str, type_name: str, time_ns: int, data: bytes) -> None:
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                topic, type_name, typestore=self._store
            )
        self._writer.write(self._connections[topic], time_ns, data)

    def _write(self, topic: str, time_ns: int, type_name: str, message: Any) -> None:
        self.serialized(topic, type_name, time_ns, self._store.serialize_cdr(message, type_name))
