"""A file that reports how far it has been read, for parsers that have no callback."""

import io
from pathlib import Path
from typing import Any

from rcbf_filter._progress import Progress

_PIECE_BYTES = 1 << 18


class _ReportingFile(io.FileIO):
    def __init__(self, path: Path, progress: Progress, size: int) -> None:
        super().__init__(path)
        self._progress = progress
        self._size = size

    def readinto(self, buffer: Any) -> int | None:
        self._progress.update(min(self.tell() / max(self._size, 1), 1.0))
        return super().readinto(memoryview(buffer)[: max(self._size - self.tell(), 0)])


def open_with_progress(
    path: Path, progress: Progress, size: int | None = None
) -> io.BufferedReader:
    """With a `size`, the file seems to end there."""
    file = _ReportingFile(path, progress, path.stat().st_size if size is None else size)
    return io.BufferedReader(file, buffer_size=_PIECE_BYTES)


def unpadded_size(path: Path) -> int:
    """Without the zeros that a power loss leaves at the end, or the ones of erased flash."""
    size = path.stat().st_size
    with path.open("rb") as file:
        while size:
            start = file.seek(max(size - _PIECE_BYTES, 0))
            size = start + len(file.read(size - start).rstrip(b"\x00\xff"))
            if size > start:
                break
    return size
