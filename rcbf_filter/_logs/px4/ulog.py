"""PX4 ULog files."""

import contextlib
import io
import mmap
from pathlib import Path
from typing import Any

from rcbf_filter._errors import UserError, require
from rcbf_filter._logs.flight import Flight
from rcbf_filter._logs.limits import cut_short, damaged
from rcbf_filter._logs.progress_file import open_with_progress, unpadded_size
from rcbf_filter._logs.px4.topics import FIELDS, flight_of_topics
from rcbf_filter._logs.request import Request
from rcbf_filter._progress import Progress

MAGIC = b"ULog\x01\x12\x35"

_HEADER_BYTES = 16
_SYNC = b"\x2f\x73\x13\x20\x25\x0c\xbb\x12"
_SYNC_WITHIN_BYTES = 1 << 22
_DEFINITIONS = b"BFIMPQ"


def read_ulog(path: Path, request: Request) -> Flight:
    size, is_cut = _ending(path)
    log = _parse(path, size, list(FIELDS), request.progress)
    topics = {d.name: d.data for d in log.data_list if d.multi_id == 0 and "timestamp" in d.data}
    log.data_list.clear()  # So that each topic's memory is freed once it has been converted.
    warnings = []
    if log.file_corruption or is_cut:
        warnings.append(damaged(path.name) if log.file_corruption else cut_short(path.name))
    if log.dropouts:
        lost_s = sum(dropout.duration for dropout in log.dropouts) / 1000
        warnings.append(
            f"The logger dropped data {len(log.dropouts)} times, {lost_s:.2f} s in all."
        )

    def held() -> list[str]:
        return sorted({data.name for data in _parse(path, size, None, request.progress).data_list})

    return flight_of_topics(topics, dict(log.initial_parameters), warnings, held, request)


def _parse(path: Path, size: int, topics: list[str] | None, progress: Progress) -> Any:
    pyulog = require("pyulog", "logs")
    # pyulog prints its complaints to standard output, which belongs to the result.
    with (
        open_with_progress(path, progress, size) as file,
        contextlib.redirect_stdout(io.StringIO()),
    ):
        try:
            return pyulog.ULog(file, topics)
        except Exception as error:  # On a damaged file it raises whatever it ran into.
            raise UserError(
                f"{path} is a ULog too damaged to read ({ascii(str(error))[1:-1][:80]}). "
                "Copy it from the vehicle again."
            ) from error


def _ending(path: Path) -> tuple[int, bool]:
    """How much to read, and whether the file is cut, of which pyulog says nothing.

    It follows the lengths of the messages from the last sync.
    """
    written = unpadded_size(path)
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        size = len(data)
        sync = data.rfind(_SYNC, max(written - _SYNC_WITHIN_BYTES, 0))
        whole = offset = _HEADER_BYTES if sync < 0 else sync + len(_SYNC)
        has_data = sync >= 0
        while offset < written and offset + 3 <= size:
            whole, has_data = offset, has_data or data[offset + 2] not in _DEFINITIONS
            offset += 3 + data[offset] + 256 * data[offset + 1]
    if not has_data:
        raise UserError(
            f"{path} is a ULog that is cut short before its first sample. Copy it from the "
            "vehicle again, or give another log."
        )
    # Padding may have completed the last message, with values that were never measured.
    is_padded = written <= offset < size
    return whole if is_padded else size, offset != size
