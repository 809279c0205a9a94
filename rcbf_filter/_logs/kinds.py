"""What a file is, told from its content. One that is no log is named, with what to give."""

import re
from enum import Enum
from pathlib import Path

from rcbf_filter._errors import UserError
from rcbf_filter._logs.ardupilot import binary, text
from rcbf_filter._logs.bags.bag import BAG_MAGICS, holds_a_bag
from rcbf_filter._logs.mavlink.packets import STAMP_BYTES, holds_packets
from rcbf_filter._logs.px4 import ulog, ulog_csv
from rcbf_filter._logs.text import OPENING_BYTES, as_text


class Kind(Enum):
    BAG = "a bag"
    ULOG = "a ULog"
    ULOG_CSV = "the output of ulog2csv"
    DATAFLASH = "a DataFlash log"
    DATAFLASH_TEXT = "a DataFlash log as text"
    TLOG = "a MAVLink telemetry log"
    CSV = "a CSV"


_A_LOG = "Give a ROS bag, a PX4 .ulg, an ArduPilot .bin or .log, a MAVLink .tlog or a CSV"
_UNPACK = "Unpack it, and give the log that is in it"
_AS_CSV = "and name its columns with --column"
_SIGNALS = "time, altitude, vertical velocity, attitude and thrust"
_OTHER_FILES = (  # What each begins with, what it is, and what to do.
    (
        rb"\xbc[\x01\x02]\x00",
        "a log of a Crazyflie's micro SD deck",
        f"Decode it with cfusdlog.py from crazyflie-firmware, save it as a CSV, {_AS_CSV}",
    ),
    (
        rb".{0,4096}?H Product:Blackbox flight data recorder",
        "a blackbox log of Betaflight or INAV",
        f"Export it with blackbox_decode as a CSV of {_SIGNALS}, {_AS_CSV}",
    ),
    (rb"ULogEnc", "an encrypted ULog", "Decrypt it with PX4's Tools/log_encryption"),
    (rb"#ROS(BAG|RECORD) V1", "a ROS bag of before 2010", "Migrate it with rosbag fix"),
    (
        rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF....WEBP|II\*\0|MM\0\*|BM....\0{4}",
        "a picture",
        _A_LOG,
    ),
    (rb"\0...ftyp|\x1aE\xdf\xa3|RIFF....AVI ", "a video or a picture", _A_LOG),
    (rb"%PDF-", "a PDF", _A_LOG),
    (
        rb"PK\x03\x04.*(xl/work|opendocument\.spreadsheet)|\xd0\xcf\x11\xe0",
        "a workbook or another office document",
        "Save the sheet as CSV",
    ),
    (rb"PK\x03\x04.*\.npy", "a NumPy archive", f"Save {_SIGNALS} as a CSV"),
    (rb"PK(\x03\x04|\x05\x06)", "a zip archive", _UNPACK),
    (rb"\x1f\x8b", "packed with gzip", _UNPACK),
    (rb"BZh[1-9]1AY", "packed with bzip2", _UNPACK),
    (rb"\xfd7zXZ", "packed with xz", _UNPACK),
    (rb"\x04\x22\x4d\x18", "packed with lz4", _UNPACK),
    (rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ]", "an archive", _UNPACK),
    (rb"MATLAB \d\.\d MAT", "a MATLAB file", f"Save {_SIGNALS} as a CSV"),
    (rb"\x89HDF", "an HDF5 file", f"Save {_SIGNALS} as a CSV"),
    (rb"\x93NUMPY", "a NumPy array", f"Save {_SIGNALS} as a CSV"),
    (rb"\x80[\x04\x05]\x95", "a Python pickle", f"Save {_SIGNALS} as a CSV"),
    (rb"PAR1\x15", "a Parquet table", "Save it as a CSV"),
    (rb"\x7fELF|MZ.\0", "a program", _A_LOG),
    (
        rb"\0\x05\x16\x07\0\x02\0\0",
        "what macOS notes about a file",
        "Give the file whose name lacks the ._",
    ),
)
_OTHER_TEXTS = (
    (r"version https://git-lfs", "a Git LFS pointer", "Fetch the log with git lfs pull"),
    (r"(?i)<!doctype html|<html", "a web page", "Download the log itself, as the raw file"),
    (r"<(\?xml|kml|gpx)", "XML, such as a KML or GPX track", _A_LOG),
    (r'(\[\s*)?\{\s*"', "JSON", _A_LOG),
    (
        r"[\d\-: .]+: \w+ \{",
        "the printout of mavlogdump",
        "Give the .bin or .tlog that it was made from",
    ),
    (r"(?s).*^\s*ros__parameters:", "a settings file", f"Give it with --config. {_A_LOG}"),
    (
        r"# Onboard parameters|(#.*\n)*([A-Z][A-Z0-9_]+[,\s]+[-\d.eE]+\s*\n){5}",
        "a list of an autopilot's parameters",
        _A_LOG,
    ),
)


def kind_of(path: Path, has_csv_flags: bool) -> Kind:
    if path.is_dir():
        return Kind.ULOG_CSV if ulog_csv.logs_at(path) and not holds_a_bag(path) else Kind.BAG
    opening = _opening(path)
    for magic, kind in (
        (BAG_MAGICS, Kind.BAG),
        (ulog.MAGIC, Kind.ULOG),
        (binary.MAGIC, Kind.DATAFLASH),
    ):
        if opening.startswith(magic):
            return kind
    for pattern, what, instead in _OTHER_FILES:
        if re.match(pattern, opening, re.DOTALL):
            raise UserError(f"{path} is {what}. {instead}.")
    words = as_text(opening)
    if words is None:
        return _binary_kind(path, opening)
    if text.FORMAT_LINE.search(words):
        return Kind.DATAFLASH_TEXT
    if path.name == "metadata.yaml":
        raise UserError(f"{path} only describes a bag. Give its folder, {path.parent}")
    is_export = not has_csv_flags and "timestamp" in words[:20] and ulog_csv.logs_at(path)
    return Kind.ULOG_CSV if is_export else Kind.CSV


def refuse_other_text(path: Path) -> None:
    """For a text that failed as a CSV. Until then, its beginning could be a table's title."""
    words = (as_text(_opening(path)) or "").lstrip()[:4096]
    for pattern, what, instead in _OTHER_TEXTS:
        if re.match(pattern, words, re.MULTILINE):
            raise UserError(f"{path} is {what}. {instead}.")


def _opening(path: Path) -> bytes:
    if not path.exists():
        raise UserError(f"there is no log at {path}. Check the path.")
    if not path.is_file():
        raise UserError(f"{path} is a pipe or a device. Save the log to a file first.")
    with path.open("rb") as file:
        opening = file.read(OPENING_BYTES)
    if not opening:
        raise UserError(f"{path} is empty. Copy the log again.")
    if not opening.strip(b"\x00\xff"):
        raise UserError(f"{path} is blank, as if it had never been written. Copy the log again.")
    return opening


def _binary_kind(path: Path, opening: bytes) -> Kind:
    if holds_packets(opening, gap=STAMP_BYTES):
        return Kind.TLOG
    if holds_packets(opening, gap=0):
        raise UserError(
            f"{path} is raw MAVLink without times, such as an .rlog. Give the .tlog beside it."
        )
    raise UserError(f"{path} is a binary file of no known kind. {_A_LOG}.")
