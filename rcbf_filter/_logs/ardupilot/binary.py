"""DataFlash `.bin` files. pymavlink indexes the records; numpy reads their columns."""

import contextlib
import io
import struct
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rcbf_filter._errors import UserError, require
from rcbf_filter._logs.ardupilot.records import Column, Records
from rcbf_filter._logs.limits import cut_short, damaged
from rcbf_filter._logs.progress_file import unpadded_size
from rcbf_filter._progress import Progress

MAGIC = b"\xa3\x95\x80"

_HEADER_BYTES = 3
_MOST_LEFT_OVER_BYTES = 528  # Of a record, or of a flash page, that was being written.


class BinaryRecords(Records):
    def __init__(self, path: Path, progress: Progress) -> None:
        super().__init__()
        self._module = require("pymavlink.DFReader", "logs")
        reader = self._index(path)
        progress.update(0.5)
        self._bytes = np.memmap(path, np.uint8, "r")
        self._layouts: dict[str, Any] = {}
        self._offsets: dict[str, NDArray[Any]] = {}
        size, written = len(self._bytes), unpadded_size(path)
        whole_bytes = end = 0
        for layout in reader.formats.values():
            offsets = np.array(reader.offsets[layout.type], np.int64)
            reader.offsets[layout.type] = []
            ends = offsets + layout.len
            whole_bytes += layout.len * int(np.sum(ends <= size))
            end = max(end, int(ends[ends <= size].max(initial=0)))
            # Padding may have completed the last record, with values that were never measured.
            offsets = offsets[(ends <= written) | (ends == size)]
            if len(offsets) and self._is_sound(layout):
                self._layouts[layout.name], self._offsets[layout.name] = layout, offsets
                self.formats[layout.name] = dict(zip(layout.columns, layout.format, strict=False))
        if whole_bytes < end or written - end > _MOST_LEFT_OVER_BYTES:
            self.warnings.append(damaged(path.name))
        elif written > end:
            self.warnings.append(cut_short(path.name))

    def _index(self, path: Path) -> Any:
        # Its search for a GPS time, which is not needed, reads a whole log that has none.
        reader_class = type(
            "Reader", (self._module.DFReader_binary,), {"init_clock": lambda _: None}
        )
        complaints = io.StringIO()
        with contextlib.redirect_stdout(complaints), contextlib.redirect_stderr(complaints):
            try:
                reader = reader_class(str(path))
            except Exception as error:  # On a damaged file it raises whatever it ran into.
                raise UserError(
                    f"{path} is a DataFlash log too damaged to read "
                    f"({ascii(str(error))[1:-1][:80]}). Download it from the vehicle again."
                ) from error
        reader.close()
        return reader

    def _is_sound(self, layout: Any) -> bool:
        return bool(_HEADER_BYTES + struct.calcsize(layout.msg_struct) <= layout.len)

    def places(self, name: str) -> NDArray[Any]:
        return self._offsets[name]

    def column(self, name: str, column: str) -> Column:
        layout, stored = self._layouts[name], self._stored(name, column)
        if stored.dtype.kind == "S":
            return np.full(len(stored), np.nan)
        multiplier = layout.msg_mults[layout.columns.index(column)] or 1.0
        with np.errstate(invalid="ignore"):
            return np.asarray(stored.astype(np.float64) * multiplier)

    def texts(self, name: str, column: str) -> list[str]:
        cells = map(bytes, self._stored(name, column))
        return [cell.partition(b"\0")[0].decode("ascii", "replace") for cell in cells]

    def unit(self, name: str, column: str) -> str:
        return str(self._layouts[name].get_unit(column))

    def _stored(self, name: str, column: str) -> NDArray[Any]:
        """A column in the type that the file stores it in."""
        layout = self._layouts[name]
        index = layout.columns.index(column)
        codes = [self._module.FORMAT_TO_STRUCT[letter][0] for letter in layout.format[: index + 1]]
        code = codes.pop()
        dtype = np.dtype(f"S{code[:-1]}" if code.endswith("s") else f"<{code}")
        starts = self._offsets[name] + _HEADER_BYTES + struct.calcsize("<" + "".join(codes))
        raw = np.empty((len(starts), dtype.itemsize), np.uint8)
        for byte in range(dtype.itemsize):
            raw[:, byte] = self._bytes[starts + byte]
        return raw.view(dtype)[:, 0]
