"""Write the filtered commands of a replay as a CSV or a bag."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rcbf_filter._bag_writer import BagWriter, check_new_bag
from rcbf_filter._errors import UserError
from rcbf_filter._files import whole_file
from rcbf_filter._progress import Progress
from rcbf_filter._replay.record import ACTIONS, STANDBY, Replay

_COLUMNS = ["time_s", "thrust", "thrust_nominal", "thrust_lower", "thrust_upper", "action"]
_BATCH = 4096


def check_out_path(path: Path) -> None:
    if _is_csv(path):
        if path.is_dir():
            raise UserError(f"{path} is a folder. Give --out the name of a file.")
    elif path.suffix[1:2].isalpha():
        raise UserError(f"--out takes FILE.csv, or the name of a new folder for a bag, not {path}")
    else:
        check_new_bag(path)


def write_commands(replay: Replay, path: Path) -> None:
    """The CSV counts time from the start of the log; the bag keeps the log's clock."""
    if _is_csv(path):
        with whole_file(path) as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(["time", *_COLUMNS[1:]])
            writer.writerows((*numbers, ACTIONS[action]) for *numbers, action in _rows(replay))
        return
    start_ns = max(0, replay.flight.start_ns)
    with BagWriter(path) as bag:
        for time_s, thrust, nominal, *_ in _rows(replay):
            time_ns = start_ns + round(time_s * 1e9)
            bag.number("/thrust_nominal", time_ns, nominal)
            bag.number("/thrust", time_ns, thrust)


def _is_csv(path: Path) -> bool:
    return path.suffix.lower() == ".csv"


def _rows(replay: Replay) -> Iterator[tuple[Any, ...]]:
    with Progress("writing") as progress:
        for start in range(0, len(replay.steps), _BATCH):
            batch = replay.steps[start : start + _BATCH]
            yield from batch[batch["action"] != STANDBY][_COLUMNS].tolist()
            progress.update(start / len(replay.steps))
