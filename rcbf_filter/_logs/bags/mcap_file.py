"""MCAP files, read from the front.

The reader of rosbags starts from the index at the end, which a power loss takes away.
The records are specified at https://mcap.dev/spec.
"""

import struct
import zlib
from collections import Counter
from collections.abc import Collection, Iterator
from functools import partial
from pathlib import Path
from typing import BinaryIO

from rcbf_filter._errors import UserError, require
from rcbf_filter._logs.bags.parts import Block, StorageFile, Stored, Topic, absolute, zstd

MAGIC = b"\x89MCAP0\r\n"

_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _STATISTICS = 2, 3, 4, 5, 6, 11
_RECORD = struct.Struct("<BQ")  # Kind and length.
_MESSAGE_RECORD = struct.Struct("<BQH4xQ8x")  # Kind, length, channel and receive time.
_CHUNK_HEADER = struct.Struct("<Q8xQI")  # Start time, unpacked size and checksum.
_STATISTICS_COUNTS_AT = 46
_LOOSE_BLOCK_BYTES = 1 << 20
_MAX_CHUNK_BYTES = 1 << 30


def open_mcap(path: Path) -> StorageFile:
    return _McapFile(path).storage


class _McapFile:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._schemas: dict[int, list[str]] = {}
        self._channels: dict[int, Topic] = {}
        self._counts: Counter[int] = Counter()
        self._spans: list[tuple[int, int, int]] = []  # Start time, offset and size.
        self.storage = StorageFile(cut=True)
        with path.open("rb") as file:
            try:
                self._scan(file)
            except (struct.error, UnicodeDecodeError):
                self.storage.damaged = file.tell() < path.stat().st_size
        if self.storage.cut or not self._counts or self._counts.keys() - self._channels.keys():
            self._count_without_summary()
        for channel, topic in self._channels.items():
            topic.count = self._counts[channel]
        self.storage.topics = list(self._channels.values())
        self.storage.blocks = [
            Block(start_ns, partial(self._load, offset, size))
            for start_ns, offset, size in self._spans
        ]

    def _scan(self, file: BinaryIO) -> None:
        """Walk the top-level records, without opening chunks."""
        end, offset = self._path.stat().st_size, len(MAGIC)
        loose_from = None  # Where the current run of messages outside any chunk began.
        while offset + _RECORD.size <= end:
            file.seek(offset)
            head = file.read(_MESSAGE_RECORD.size)
            kind, length = _RECORD.unpack_from(head)
            size = min(_RECORD.size + length, end - offset)
            if kind == 0:  # Space that was reserved but never written.
                return
            if kind == _FOOTER:
                self.storage.cut = False
                return
            if kind == _CHUNK:
                loose_from = None
                self._spans.append((struct.unpack_from("<Q", head, _RECORD.size)[0], offset, size))
            elif kind == _MESSAGE:
                time_ns = _MESSAGE_RECORD.unpack(head)[3]
                if loose_from is None or offset - loose_from > _LOOSE_BLOCK_BYTES:
                    loose_from = offset
                else:
                    time_ns = min(time_ns, self._spans.pop()[0])
                self._spans.append((time_ns, loose_from, offset + size - loose_from))
            elif kind in (_SCHEMA, _CHANNEL, _STATISTICS):
                file.seek(offset + _RECORD.size)
                self._note(kind, file.read(min(size - _RECORD.size, _MAX_CHUNK_BYTES)))
            offset += size

    def _note(self, kind: int, body: bytes) -> None:
        if kind == _SCHEMA:
            self._schemas[struct.unpack_from("<H", body)[0]] = _strings(body, 2, 3)
        elif kind == _CHANNEL:
            channel, schema = struct.unpack_from("<HH", body)
            name, serialization = _strings(body, 4, 2)
            type_name, text_format, text = self._schemas.get(schema, ["unknown", "", ""])
            self._channels[channel] = Topic(
                absolute(name), type_name, serialization, text, text_format
            )
        elif kind == _STATISTICS:
            self._counts = Counter(dict(struct.iter_unpack("<HQ", body[_STATISTICS_COUNTS_AT:])))

    def _count_without_summary(self) -> None:
        self._counts.clear()
        for _, offset, size in self._spans:
            data = self._records(offset, size)
            try:
                for kind, start, end in _walk(data):
                    if kind == _MESSAGE:
                        self._counts[struct.unpack_from("<H", data, start)[0]] += 1
                    elif kind in (_SCHEMA, _CHANNEL):
                        self._note(kind, data[start:end])
            except (struct.error, UnicodeDecodeError):
                self.storage.damaged = True

    def _load(self, offset: int, size: int, topics: Collection[str]) -> list[Stored]:
        names = {key: topic.name for key, topic in self._channels.items() if topic.name in topics}
        data = self._records(offset, size)
        messages, position, total = [], 0, len(data)
        # Written out rather than with _walk, since it runs for every message of the bag.
        unpack, payload_at, body_at = (
            _MESSAGE_RECORD.unpack_from,
            _MESSAGE_RECORD.size,
            _RECORD.size,
        )
        while position + payload_at <= total:
            kind, length, channel, time_ns = unpack(data, position)
            end = position + body_at + length
            if kind == _MESSAGE and channel in names and end <= total:
                messages.append((time_ns, names[channel], data[position + payload_at : end]))
            position = end
        return messages

    def _records(self, offset: int, size: int) -> bytes:
        """The records of a span, unpacked if it is a chunk. A cut chunk gives its beginning."""
        with self._path.open("rb") as file:
            file.seek(offset)
            data = file.read(min(size, _MAX_CHUNK_BYTES))
        kind, length = _RECORD.unpack_from(data)
        if kind != _CHUNK:
            return data
        whole = len(data) == _RECORD.size + length
        try:
            _, unpacked_size, checksum = _CHUNK_HEADER.unpack_from(data, _RECORD.size)
            name_at = _RECORD.size + _CHUNK_HEADER.size
            (compression,) = _strings(data, name_at, 1)
            packed = data[name_at + 4 + len(compression) + 8 :]
            records = _unpack(packed, compression, min(unpacked_size, _MAX_CHUNK_BYTES))
        except (struct.error, UnicodeDecodeError, RuntimeError, zstd().ZstdError):
            self.storage.damaged |= whole
            return b""
        if whole and (len(records) != unpacked_size or checksum not in (0, zlib.crc32(records))):
            self.storage.damaged = True
            return b""
        return records


def _unpack(packed: bytes, compression: str, size: int) -> bytes:
    if compression == "zstd":
        return bytes(zstd().ZstdDecompressor().decompress(packed, size))
    if compression == "lz4":
        return bytes(require("lz4.frame", "logs").LZ4FrameDecompressor().decompress(packed, size))
    if compression:
        raise UserError(
            f"the bag is compressed with {compression[:20]!r}. "
            "Rewrite it with zstd, lz4 or none: ros2 bag convert"
        )
    return packed


def _walk(data: bytes) -> Iterator[tuple[int, int, int]]:
    """The kind of each whole record, and where its body starts and ends."""
    end = 0
    while end + _RECORD.size <= len(data):
        kind, length = _RECORD.unpack_from(data, end)
        start = end + _RECORD.size
        end = start + length
        if end <= len(data):
            yield kind, start, end


def _strings(data: bytes, offset: int, count: int) -> list[str]:
    strings = []
    for _ in range(count):
        (length,) = struct.unpack_from("<I", data, offset)
        strings.append(struct.unpack_from(f"{length}s", data, offset + 4)[0].decode())
        offset += 4 + length
    return strings
