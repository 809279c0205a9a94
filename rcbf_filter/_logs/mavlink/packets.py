"""The packets of a `.tlog`, each behind the time at which the ground station received it.

The framing is specified at https://mavlink.io/en/guide/serialization.html. pymavlink gives the
layouts and checksums; making its object of every packet would take ten times as long.
"""

import mmap
import re
import struct
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rcbf_filter._errors import require
from rcbf_filter._logs.limits import cut_short, damaged
from rcbf_filter._logs.progress_file import unpadded_size
from rcbf_filter._progress import Progress

Rows = NDArray[Any]
"""The fields of one kind of message, with `place` in the file and `received_us`."""
Sender = tuple[int, int]
"""System and component."""

STAMP_BYTES = 8
_V1, _V2 = 0xFE, 0xFD
_START = re.compile(b"[\xfd\xfe]")
_SIGNATURE_BYTES = 13
_LONGEST_BYTES = STAMP_BYTES + 10 + 255 + 2 + _SIGNATURE_BYTES
_CHAIN = 5
_CHAIN_WITHIN_BYTES = 4096
_PACKETS_PER_REPORT = 1 << 14
_pack_place = struct.Struct("<q").pack


def holds_packets(opening: bytes, gap: int) -> bool:
    """Whether packets follow one another near the start, with `gap` bytes between them."""
    for match in _START.finditer(opening, gap, _CHAIN_WITHIN_BYTES):
        start, stamps = match.start(), set()
        for _ in range(_CHAIN):
            if start + 3 > len(opening) or opening[start] not in (_V1, _V2):
                break
            stamps.add(opening[start - gap : start][:3])  # These change every twelve days.
            start += _size(opening, start) + gap
        else:
            if len(stamps) == 1:
                return True
    return False


def _size(data: Any, start: int) -> int:
    if data[start] == _V1:
        return int(8 + data[start + 1])
    return int(12 + data[start + 1] + _SIGNATURE_BYTES * (data[start + 2] & 1))


class Packets:
    """Those of the `wanted` names, by sender."""

    def __init__(self, path: Path, wanted: Collection[str], progress: Progress) -> None:
        self._dialect = require("pymavlink.dialects.v20.ardupilotmega", "logs")
        self._types = self._dialect.mavlink_map
        self._sizes = {i: t.unpacker.size for i, t in self._types.items() if t.msgname in wanted}
        self._rows: dict[tuple[int, int, int], bytearray] = {}
        self._seen: set[int] = set()
        self._skipped_bytes = 0
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            left_over = unpadded_size(path) - self._scan(data, progress)
        self.warnings = []
        if self._skipped_bytes or left_over > _LONGEST_BYTES:
            self.warnings.append(damaged(path.name))
        elif left_over > 0:
            self.warnings.append(cut_short(path.name))

    def names(self) -> list[str]:
        return sorted(self._types[key].msgname for key in self._seen if key in self._types)

    def senders(self, *names: str) -> set[Sender]:
        return {(s, c) for s, c, key in self._rows if self._types[key].msgname in names}

    def rows(self, sender: Sender, name: str) -> Rows:
        key = getattr(self._dialect, f"MAVLINK_MSG_ID_{name}")
        fields = [("place", "<i8"), ("received_us", ">u8"), *_fields(self._types[key])]
        return np.frombuffer(self._rows.get((*sender, key), b""), np.dtype(fields))

    def _scan(self, data: mmap.mmap, progress: Progress) -> int:
        """Returns where the last whole packet ends."""
        total, start, whole, count = len(data), STAMP_BYTES, 0, 0
        while start + 8 <= total:
            end = start + _size(data, start)
            # A packet that is not kept needs no checksum, if both its ends are in place.
            is_framed = start == whole + STAMP_BYTES and (
                end + STAMP_BYTES >= total or data[end + STAMP_BYTES] in (_V1, _V2)
            )
            if data[start] in (_V1, _V2) and end <= total and self._take(data, start, is_framed):
                # What a ground station writes before the first packet is no damage.
                self._skipped_bytes += start - STAMP_BYTES - whole if whole else 0
                whole, start, count = end, end + STAMP_BYTES, count + 1
                if count % _PACKETS_PER_REPORT == 0:
                    progress.update(whole / total)
            else:
                match = _START.search(data, start + 1)
                start = match.start() if match else total
        return whole

    def _take(self, data: mmap.mmap, start: int, is_framed: bool) -> bool:
        if data[start] == _V1:
            body = start + 6
            system, component, key = data[start + 3 : body]
        else:
            body = start + 10
            system, component, low, middle, high = data[start + 5 : body]
            key = low | middle << 8 | high << 16
        size = self._sizes.get(key)
        if size or not is_framed:
            if key not in self._types:
                return False
            end = body + data[start + 1]
            summed = data[start + 1 : end] + bytes((self._types[key].crc_extra,))
            if self._dialect.x25crc(summed).crc != data[end] | data[end + 1] << 8:
                return False
            if size:  # MAVLink 2 leaves out a payload's last zeros.
                rows = self._rows.setdefault((system, component, key), bytearray())
                rows += _pack_place(start) + data[start - STAMP_BYTES : start]
                rows += data[body:end][:size].ljust(size, b"\0")
        self._seen.add(key)
        return True


def _fields(message_type: Any) -> Iterator[tuple[str, str]]:
    codes = re.findall(r"(\d*)([A-Za-z])", message_type.unpacker.format)
    for name, (count, code) in zip(message_type.ordered_fieldnames, codes, strict=True):
        yield name, f"S{count}" if code == "s" else f"({count},)<{code}" if count else f"<{code}"
