"""The front door: any supported log to a Flight."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rcbf_filter._errors import UserError
from rcbf_filter._logs.ardupilot import dataflash
from rcbf_filter._logs.bags.bag import BAG_MAGICS
from rcbf_filter._logs.bags.reader import read_bag
from rcbf_filter._logs.csv.columns import CsvMapping
from rcbf_filter._logs.csv.reader import read_csv
from rcbf_filter._logs.flight import ATTITUDE, LEVEL, Flight, signal
from rcbf_filter._logs.limits import MAX_DURATION_S, MAX_FILE_BYTES
from rcbf_filter._logs.px4 import ulog
from rcbf_filter._progress import Progress
from rcbf_filter._settings import Settings

_OTHER_FORMATS = {
    b"#ROSBAG": "a ROS 1 bag. Convert it with rosbags-convert",
    b"PK\x03\x04": "a zip archive or a workbook. Unpack it, or save the sheet as CSV",
    b"\x1f\x8b": "packed with gzip. Unpack it",
    b"FMT, 128": "a DataFlash log as text. Give the .bin file that it was made from",
    b"version https://git-lfs": "a Git LFS pointer. Fetch the log with git lfs pull",
}


def read_flight(
    path: Path | str,
    settings: Settings | None = None,
    *,
    csv: CsvMapping | None = None,
    bag_options: Mapping[str, Any] | None = None,
    namespace: str | None = None,
    assume_level: bool = False,
) -> Flight:
    """Read a log of any format, told from its content. Raises UserError if it cannot be used.

    A bag is read with the stack and topics of `settings`; without those, they are detected.
    `bag_options` are settings by dotted key, such as "topics.nominal", and win over both.
    """
    path = Path(path)
    kind = _kind(path)
    if csv and kind != "csv":
        raise UserError(f"--column, --unit and --scale are for a CSV, and {path} is a {kind}.")
    if (bag_options or namespace) and kind != "bag":
        raise UserError(
            f"--stack, --topic, --twist-frame and --namespace are for a bag; {path} is a {kind}."
        )
    if kind != "bag" and path.stat().st_size > MAX_FILE_BYTES:
        raise UserError(f"{path} is over the limit of {MAX_FILE_BYTES >> 30} GiB. Split it.")
    with Progress("reading the log") as progress:
        if kind == "bag":
            options = {**settings.given, "stack": settings["stack"]} if settings else {}
            options |= bag_options or {}
            detect = settings is None or options["stack"] != settings["stack"]
            flight = read_bag(path, options, detect, namespace, assume_level, progress)
        elif kind == "ulog":
            flight = ulog.read_ulog(path, progress)
        elif kind == "dataflash":
            flight = dataflash.read_dataflash(path, progress)
        else:
            flight = read_csv(path, csv or CsvMapping(), assume_level, progress)
    if assume_level and flight.is_onboard:
        level = signal(ATTITUDE, flight.attitude["time_s"], quaternion=LEVEL)
        flight = dataclasses.replace(flight, attitude=level)
    if flight.duration_s > MAX_DURATION_S:
        raise UserError(
            f"the log spans {flight.duration_s / 3600:.4g} hours, over the limit of "
            f"{MAX_DURATION_S / 3600:g}. If its clock jumps, split it there."
        )
    return flight


def _kind(path: Path) -> str:
    if path.is_dir():
        return "bag"
    if not path.exists():
        raise UserError(f"there is no log at {path}. Check the path.")
    if not path.is_file():
        raise UserError(f"{path} is a pipe or a device. Save the log to a file first.")
    with path.open("rb") as file:
        opening = file.read(64)
    if not opening:
        raise UserError(f"{path} is empty. Copy the log again.")
    if opening.startswith(BAG_MAGICS):
        return "bag"
    if opening.startswith(ulog.MAGIC):
        return "ulog"
    if opening.startswith(dataflash.MAGIC):
        return "dataflash"
    if path.name == "metadata.yaml":
        raise UserError(f"{path} only describes a bag. Give its folder, {path.parent}")
    for magic, advice in _OTHER_FORMATS.items():
        if opening.startswith(magic):
            raise UserError(f"{path} is {advice}.")
    return "csv"
