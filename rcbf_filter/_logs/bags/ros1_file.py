"""ROS 1 bags, read from the front. rosbags decodes their messages.

Its reader of the file starts from the index at the end, which a power loss takes away.
The records are specified at https://wiki.ros.org/Bags/Format/2.0.
"""

import bz2
import io
import struct
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import BinaryIO, NamedTuple

from rcbf_filter._errors import UserError, require
from rcbf_filter._logs.bags.parts import ROS1, Block, StorageFile, Stored, Topic, absolute

MAGIC = b"#ROSBAG V2.0\n"

_MESSAGE, _BAG, _INDEX, _CHUNK, _CHUNK_INFO, _CONNECTION = (bytes([op]) for op in range(2, 8))
_LENGTH, _TIME = struct.Struct("<I"), struct.Struct("<II")
_INDEX_ENTRY = struct.Struct("<II4x")
_MAX_HEADER_BYTES = 1 << 20
_MAX_CHUNK_BYTES = 1 << 30
_UNREADABLE = (struct.error, KeyError, ValueError)


class _Record(NamedTuple):
    fields: dict[bytes, bytes]
    start: int
    size: int
    """Of its data, as stated."""


@dataclass
class _Chunk:
    record: _Record
    start_ns: int | None = None
    """None until an index or its messages have told."""


def open_ros1(path: Path) -> StorageFile:
    return _Ros1File(path).storage


class _Ros1File:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._topics: dict[bytes, Topic] = {}  # By connection, of which a topic may have several.
        self._counts: Counter[bytes] = Counter()
        self._chunks: list[_Chunk] = []
        self.storage = StorageFile(cut=True)
        with path.open("rb") as file:
            try:
                self._scan(file, path.stat().st_size)
            except _UNREADABLE:
                self.storage.damaged = True
        if self.storage.cut or self._counts.keys() - self._topics.keys():
            self._count_without_index()
        for connection, topic in self._topics.items():
            topic.count = self._counts[connection]
        self.storage.topics = list(self._topics.values())
        self.storage.blocks = [
            Block(chunk.start_ns, partial(self._load, chunk.record))
            for chunk in self._chunks
            if chunk.start_ns is not None
        ]

    def _scan(self, file: BinaryIO, total: int) -> None:
        """Walk the top-level records, without opening chunks."""
        described = 0
        for record in _walk(file, len(MAGIC), total):
            kind = record.fields[b"op"]
            if kind == _BAG and record.fields.get(b"encryptor"):
                raise UserError(f"{self._path} is encrypted. Decrypt it: rosbag decrypt")
            if kind == _CHUNK:
                # The chunk that was being written states no size.
                self._chunks.append(_Chunk(record._replace(size=record.size or total)))
                if not record.size:
                    return
            elif record.start + record.size > total:
                return
            elif kind == _INDEX and self._chunks:
                times = list(_INDEX_ENTRY.iter_unpack(file.read(record.size)))
                self._note_times(self._chunks[-1], record.fields[b"conn"], times)
            elif kind == _CONNECTION:
                self._note_connection(record, file.read(record.size))
            elif kind == _CHUNK_INFO:
                described += 1
        self.storage.cut = described < len(self._chunks)

    def _note_times(self, chunk: _Chunk, connection: bytes, times: list[tuple[int, int]]) -> None:
        self._counts[connection] += len(times)
        if times:
            first_ns = _nanoseconds(*min(times))
            chunk.start_ns = first_ns if chunk.start_ns is None else min(first_ns, chunk.start_ns)

    def _note_connection(self, record: _Record, data: bytes) -> None:
        about = _fields(data)
        name, type_name, definition = (
            text.decode(errors="replace")
            for text in (record.fields[b"topic"], about[b"type"], about[b"message_definition"])
        )
        self._topics[record.fields[b"conn"]] = Topic(absolute(name), type_name, ROS1, definition)

    def _count_without_index(self) -> None:
        self._counts.clear()
        for chunk in self._chunks:
            data = self._unpacked(chunk.record)
            try:
                for record in _whole_records(data):
                    if record.fields[b"op"] == _MESSAGE:
                        time = _TIME.unpack(record.fields[b"time"])
                        self._note_times(chunk, record.fields[b"conn"], [time])
                    elif record.fields[b"op"] == _CONNECTION:
                        self._note_connection(record, data[record.start :][: record.size])
            except _UNREADABLE:
                self.storage.damaged = True

    def _load(self, chunk: _Record, topics: Collection[str]) -> list[Stored]:
        names = {key: topic.name for key, topic in self._topics.items() if topic.name in topics}
        data, messages = self._unpacked(chunk), []
        try:
            for fields, start, size in _whole_records(data):
                if fields[b"op"] == _MESSAGE and (name := names.get(fields[b"conn"])):
                    time_ns = _nanoseconds(*_TIME.unpack(fields[b"time"]))
                    messages.append((time_ns, name, data[start : start + size]))
        except _UNREADABLE:
            self.storage.damaged = True
        return messages

    def _unpacked(self, chunk: _Record) -> bytes:
        """A cut chunk gives its beginning."""
        with self._path.open("rb") as file:
            file.seek(chunk.start)
            packed = file.read(min(chunk.size, _MAX_CHUNK_BYTES))
        compression = chunk.fields.get(b"compression")
        try:
            if compression == b"bz2":
                return bz2.BZ2Decompressor().decompress(packed, _MAX_CHUNK_BYTES)
            if compression == b"lz4":
                unpacker = require("lz4.frame", "logs").LZ4FrameDecompressor()
                return bytes(unpacker.decompress(packed, _stated_size(chunk)))
        except (OSError, RuntimeError):
            self.storage.damaged = True
            return b""
        return packed


def _stated_size(chunk: _Record) -> int:
    """lz4 reserves as much as it may return."""
    stated = int.from_bytes(chunk.fields.get(b"size", b""), "little")
    return min(stated or 1 << 26, _MAX_CHUNK_BYTES)


def _nanoseconds(seconds: int, nanoseconds: int) -> int:
    return seconds * 10**9 + nanoseconds


def _whole_records(data: bytes) -> Iterator[_Record]:
    records = _walk(io.BytesIO(data), 0, len(data))
    return (record for record in records if record.start + record.size <= len(data))


def _walk(file: BinaryIO, offset: int, total: int) -> Iterator[_Record]:
    """The records whose header is whole. The file is at the data of each as it is yielded."""
    while offset + 8 <= total:
        file.seek(offset)
        (length,) = _LENGTH.unpack(file.read(4))
        if length > _MAX_HEADER_BYTES:
            raise ValueError("not a record")
        start = offset + length + 8
        if not length or start > total:  # Space that was never written, or a cut.
            return
        header = file.read(length + 4)
        (size,) = _LENGTH.unpack_from(header, length)
        yield _Record(_fields(header[:length]), start, size)
        offset = start + size


def _fields(header: bytes) -> dict[bytes, bytes]:
    fields, end = {}, 0
    while end < len(header):
        start = end + 4
        end = start + _LENGTH.unpack_from(header, end)[0]
        name, _, fields[name] = header[start:end].partition(b"=")
    return fields
