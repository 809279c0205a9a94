"""What the storage formats of bags have in common."""

import importlib.util
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rcbf_filter._errors import require

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
ROS1 = "ros1"
"""The serialization of ROS 1."""

Stored = tuple[int, str, bytes]
"""Receive time in ns, topic and payload."""


@dataclass
class Topic:
    name: str
    type: str
    serialization: str
    definition: str = ""
    """Empty in bags from Humble and before."""
    definition_format: str = ""
    """`ros2msg` or `ros2idl`."""
    count: int = 0

    def __post_init__(self) -> None:
        if self.serialization == ROS1 and self.type.count("/") == 1:
            self.type = self.type.replace("/", "/msg/")


class Block(NamedTuple):
    """Messages that are loaded together. Blocks may overlap in time."""

    start_ns: int
    load: Callable[[Collection[str]], list[Stored]]
    """Returns the messages on the given topics, in the order of the file."""


@dataclass
class StorageFile:
    topics: list[Topic] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)
    cut: bool = False
    damaged: bool = False
    """May turn true while blocks are loaded."""


def absolute(topic: str) -> str:
    return "/" + topic.lstrip("/")


def zstd() -> Any:
    """The module comes with rosbags, and with Python from 3.14."""
    built_in = importlib.util.find_spec("compression") is not None
    return require("compression.zstd" if built_in else "backports.zstd", "logs")
