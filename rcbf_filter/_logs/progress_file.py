"""A file that reports how far it has been read, for parsers that have no callback."""

import io
from pathlib import Path
from typing import Any

from rcbf_filter._progress import Progress


class _ReportingFile(io.FileIO):
    def __init__(self, path: Path, progress: Progress) -> None:
        super().__init__(path)
        self._progress = progress
        self._size = max(path.stat().st_size, 1)

    def readinto(self, buffer: Any) -> int | None:
        self._progress.update(self.tell() / self._size)
        return super().readinto(buffer)


def open_with_progress(path: Path, progress: Progress) -> io.BufferedReader:
    return io.BufferedReader(_ReportingFile(path, progress), buffer_size=1 << 18)
