"""The CSV files that pyulog's ulog2csv makes of a ULog: one for each topic, named after both."""

import re
from pathlib import Path

from rcbf_filter._errors import UserError
from rcbf_filter._logs.csv.rows import read_named_columns
from rcbf_filter._logs.flight import Flight
from rcbf_filter._logs.limits import check_size
from rcbf_filter._logs.px4.topics import FIELDS, POSITION, flight_of_topics
from rcbf_filter._logs.request import Request

_OF_A_TOPIC = re.compile(r"(.*)_\d+\.csv")


def logs_at(path: Path) -> list[str]:
    """The beginnings of the names of the logs in a folder, or of the one that a file is part of."""
    if not (path.is_dir() or _OF_A_TOPIC.fullmatch(path.name)):
        return []
    ending = f"{POSITION}_0.csv"
    names = [file.name for file in (path if path.is_dir() else path.parent).glob(f"*{ending}")]
    starts = sorted(name.removesuffix(ending) for name in names if not name.startswith("."))
    return starts if path.is_dir() else [s for s in starts if path.name.startswith(s)][-1:]


def read_ulog_csv(path: Path, request: Request) -> Flight:
    start, *others = logs_at(path)
    if others:
        raise UserError(
            f"{path} holds the CSV files of {1 + len(others)} logs. Give any one file of the log "
            f"that you mean, such as {path / f'{start}{POSITION}_0.csv'}"
        )
    folder = path if path.is_dir() else path.parent
    topics = {}
    warnings: list[str] = []
    for topic, fields in FIELDS.items():
        if (file := folder / f"{start}{topic}_0.csv").is_file() and file.stat().st_size:
            check_size(file)
            try:
                columns = read_named_columns(file, "timestamp", fields, request.progress, warnings)
            except UserError as error:
                raise UserError(f"{file.name}: {error}") from error
            if len(columns["timestamp"]):
                topics[topic] = columns

    def held() -> list[str]:
        names = (f.name.removeprefix(start) for f in folder.iterdir() if f.name.startswith(start))
        return sorted({match[1] for name in names if (match := _OF_A_TOPIC.fullmatch(name))})

    return flight_of_topics(topics, {}, warnings, held, request)
