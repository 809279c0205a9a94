"""Messages from a sqlite3 bag that SQLite calls malformed.

A cut file loses the pages that lead to its rows, so SQLite finds few of them or none.
The rows are still there, in leaf pages as described at https://sqlite.org/fileformat2.html.
"""

import struct
from collections.abc import Collection, Iterator
from pathlib import Path

_TABLE_LEAF = 13
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8, 8: 0, 9: 0}  # By serial type.
_Row = tuple[int, int, int, bytes]


def salvage_messages(path: Path, topic_ids: Collection[int]) -> Iterator[_Row]:
    """Id, topic id, time and payload of each message that fits in one page."""
    with path.open("rb") as file:
        stated = int.from_bytes(file.read(18)[16:], "big")
        page_bytes = 65536 if stated == 1 else stated
        file.seek(page_bytes)
        while len(page := file.read(page_bytes)) == page_bytes:
            if page[0] != _TABLE_LEAF:
                continue
            try:
                cells = struct.unpack_from(f">{int.from_bytes(page[3:5], 'big')}H", page, 8)
                rows = [_message(page, offset) for offset in cells]
            except (struct.error, IndexError):
                continue
            yield from (row for row in rows if row and row[1] in topic_ids)


def _message(page: bytes, offset: int) -> _Row | None:
    """The row in a cell, if it has the shape of the messages table."""
    size, offset = _varint(page, offset)
    row_id, start = _varint(page, offset)
    header_size, offset = _varint(page, start)
    types = []
    while offset < start + header_size:
        serial_type, offset = _varint(page, offset)
        types.append(serial_type)
    overflows = size > len(page) - 35
    if overflows or len(types) != 4 or types[0] != 0 or types[3] < 12 or types[3] % 2:
        return None
    integers = []
    for serial_type in types[1:3]:
        if serial_type not in _INTEGER_BYTES:
            return None
        end = offset + _INTEGER_BYTES[serial_type]
        integers.append(int.from_bytes(page[offset:end], "big", signed=True) + (serial_type == 9))
        offset = end
    return row_id, integers[0], integers[1], page[offset : start + size]


def _varint(page: bytes, offset: int) -> tuple[int, int]:
    value = 0
    for position in range(offset, offset + 8):
        value = value << 7 | page[position] & 0x7F
        if page[position] < 0x80:
            return value, position + 1
    raise IndexError("a number too large for a bag")
