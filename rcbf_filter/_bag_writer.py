"""Write a rosbag2, without ROS."""

from pathlib import Path
from typing import Any

from rcbf_filter._core.rotation import Quaternion
from rcbf_filter._errors import UserError, require

_FLOAT64, _ATTITUDE = "std_msgs/msg/Float64", "geometry_msgs/msg/QuaternionStamped"


def check_new_bag(folder: Path) -> None:
    """Call before the work, so that none is lost to a name that is taken."""
    require("rosbags", "logs")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise UserError(f"{folder} exists, and a bag is never overwritten: choose a new name")


class BagWriter:
    def __init__(self, folder: Path) -> None:
        check_new_bag(folder)
        if folder.exists():
            folder.rmdir()  # It is empty, and the writer insists on making it.
        rosbag2, typesys = require("rosbags.rosbag2", "logs"), require("rosbags.typesys", "logs")
        self._typesys, self._store = typesys, typesys.get_typestore(typesys.Stores.ROS2_JAZZY)
        self._writer = rosbag2.Writer(folder, version=8, storage_plugin=rosbag2.StoragePlugin.MCAP)
        self._connections: dict[str, Any] = {}

    def __enter__(self) -> "BagWriter":
        self._writer.open()
        return self

    def __exit__(self, *_: object) -> None:
        self._writer.close()

    def define(self, definitions: dict[str, str]) -> None:
        """Learn the types that are not standard, from their .msg texts by name."""
        types: dict[str, Any] = {}
        for name in definitions.keys() - self._store.types.keys():
            types |= self._typesys.get_types_from_msg(definitions[name], name)
        self._store.register(types)

    def save(self) -> None:
        """Put what has come so far in the file, where a power loss or a reader finds it."""
        storage = self._writer.storage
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
