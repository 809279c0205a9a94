"""The process that writes a node's recording, so that no disk can hold up the loop."""

import json
import os
import shutil
import struct
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from rcbf_filter._bag_writer import BagWriter
from rcbf_filter._errors import UserError
from rcbf_filter._ros.definitions import definitions_of

_HEADER = struct.Struct("<HqI")  # Topic number, time and size.
_SAVE_EVERY_NS = 500_000_000
_KEPT_FREE_BYTES = 50 << 20  # For the bag's index, and for the logs of everything else that flies.


def opening(folder: Path, settings_yaml: str, topics: dict[str, str]) -> bytes:
    return json.dumps([str(folder), settings_yaml, topics]).encode() + b"\n"


def frame(topic_number: int, time_ns: int, data: bytes) -> bytes:
    return _HEADER.pack(topic_number, time_ns, len(data)) + data


def main() -> int:
    """Reads the opening and then frames. If it gives up, it prints the reason for the node."""
    os.nice(10)
    pipe = sys.stdin.buffer
    if not (line := pipe.readline()).endswith(b"\n"):
        return 0
    folder, settings_yaml, topics = json.loads(line)
    try:
        _write(Path(folder), settings_yaml, topics, pipe)
    except (OSError, UserError) as error:
        print(error)
        return 1
    return 0


def _write(folder: Path, settings_yaml: str, topics: dict[str, str], pipe: BinaryIO) -> None:
    with BagWriter(folder) as bag:
        (folder / "settings.yaml").write_text(settings_yaml, encoding="utf-8")
        for type_name in set(topics.values()):
            bag.define(definitions_of(type_name))
        numbered, saved_ns = list(topics.items()), 0
        for number, time_ns, data in _frames(pipe):
            bag.serialized(*numbered[number], time_ns, data)
            if abs(time_ns - saved_ns) >= _SAVE_EVERY_NS:
                saved_ns = time_ns
                bag.save()
                if shutil.disk_usage(folder).free < _KEPT_FREE_BYTES:
                    raise UserError(f"the disk has less than {_KEPT_FREE_BYTES >> 20} MB left")


def _frames(pipe: BinaryIO) -> Iterator[tuple[int, int, bytes]]:
    while len(header := pipe.read(_HEADER.size)) == _HEADER.size:
        number, time_ns, size = _HEADER.unpack(header)
        if len(data := pipe.read(size)) == size:
            yield number, time_ns, data
