"""The front door: any supported log to a Flight."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rcbf_filter._errors import UserError
from rcbf_filter._logs.ardupilot import dataflash
from rcbf_filter._logs.bags.reader import read_bag
from rcbf_filter._logs.csv.columns import CsvMapping
from rcbf_filter._logs.csv.reader import read_csv
from rcbf_filter._logs.flight import Flight
from rcbf_filter._logs.kinds import Kind, kind_of, refuse_other_text
from rcbf_filter._logs.limits import MAX_DURATION_S, check_size
from rcbf_filter._logs.mavlink.tlog import read_tlog
from rcbf_filter._logs.px4.ulog import read_ulog
from rcbf_filter._logs.px4.ulog_csv import read_ulog_csv
from rcbf_filter._logs.request import Request
from rcbf_filter._progress import Progress
from rcbf_filter._settings import Settings

_WITHOUT_OPTIONS = {
    Kind.ULOG: read_ulog,
    Kind.ULOG_CSV: read_ulog_csv,
    Kind.DATAFLASH: dataflash.read_binary,
    Kind.DATAFLASH_TEXT: dataflash.read_text,
}


def read_flight(
    path: Path | str,
    settings: Settings | None = None,
    *,
    csv: CsvMapping | None = None,
    bag_options: Mapping[str, Any] | None = None,
    namespace: str | None = None,
    assume_level: bool = False,
    horizontal: bool = True,
) -> Flight:
    """Read a log of any format, told from its content. Raises UserError if it cannot be used.

    A bag is read with the stack and topics of `settings`; without those, they are detected.
    `bag_options` are settings by dotted key, such as "topics.nominal", and win over both.
    Without `horizontal`, the horizontal state is skipped, which saves time and memory.
    """
    path = Path(path)
    kind = kind_of(path, has_csv_flags=bool(csv))
    if csv and kind != Kind.CSV:
        raise UserError(f"--column, --unit and --scale are for a CSV, and {path} is {kind.value}.")
    if kind != Kind.BAG and (bag_options or (namespace and kind != Kind.TLOG)):
        raise UserError(
            "--stack, --topic, --twist-frame and --namespace are for a bag; "
            f"{path} is {kind.value}."
        )
    if kind == Kind.BAG and settings and settings.setpoints:
        raise UserError(
            "these settings are for setpoints, and a bag of those holds no thrust. rcbf replay "
            "takes it; for anything else, give the autopilot's own log."
        )
    if kind != Kind.BAG:
        check_size(path)
    with Progress("reading the log") as progress:
        request = Request(assume_level, horizontal, progress)
        if kind == Kind.BAG:
            options = {**settings.given, "stack": settings["stack"]} if settings else {}
            options |= bag_options or {}
            detect = settings is None or options["stack"] != settings["stack"]
            flight = read_bag(path, options, detect, namespace, request)
        elif kind == Kind.TLOG:
            flight = read_tlog(path, namespace, request)
        elif kind == Kind.CSV:
            try:
                flight = read_csv(path, csv or CsvMapping(), request)
            except UserError:
                refuse_other_text(path)
                raise
        else:
            flight = _WITHOUT_OPTIONS[kind](path, request)
    if flight.duration_s > MAX_DURATION_S:
        raise UserError(
            f"the log spans {flight.duration_s / 3600:.4g} hours, over the limit of "
            f"{MAX_DURATION_S / 3600:g}. If its clock jumps, split it there."
        )
    return flight
