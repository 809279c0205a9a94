"""The flags that say how to read a log, shared by the commands that take one."""

import argparse
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from rcbf_filter._errors import UserError
from rcbf_filter._logs import CsvMapping, Flight, read_flight
from rcbf_filter._settings import Settings
from rcbf_filter._settings.profiles import PROFILES
from rcbf_filter._settings.schema import TOPIC_ROLES


def add_log_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "log",
        type=Path,
        metavar="LOG",
        help="a ROS bag, PX4 ULog, ArduPilot .bin or .log, MAVLink .tlog or CSV",
    )
    parser.add_argument(
        "--assume-level", action="store_true", help="take the tilt as zero, for a log without it"
    )
    table = parser.add_argument_group(
        "reading a CSV",
        "The standard columns are time, altitude, vertical_velocity, thrust, and roll, pitch or "
        "qw, qx, qy, qz: SI units, radians, up positive. For side walls, add x, y, vx, vy and yaw. "
        "Each flag may be repeated.",
    )
    bag = parser.add_argument_group("reading a bag", "Needed only where the bag does not show it.")
    for group, flag, value, text in (
        (table, "--column", "SIGNAL=NAME", "its column; -NAME flips the sign; A,B takes the mean"),
        (table, "--unit", "SIGNAL=UNIT", "its unit: ms, us, ns, cm, mm, ft, cm/s, ft/s, deg"),
        (table, "--scale", "SIGNAL=FACTOR", "multiply it, as in thrust=1/65535"),
        (bag, "--topic", "ROLE=NAME", f"the topic for one of: {', '.join(TOPIC_ROLES)}"),
    ):
        group.add_argument(flag, action="append", default=[], metavar=value, help=text)
    bag.add_argument("--stack", choices=list(PROFILES), help="the stack that it was recorded from")
    bag.add_argument(
        "--namespace", help="the vehicle, if there are several; in a .tlog, its system id"
    )
    bag.add_argument("--twist-frame", choices=("world", "body"), help="the frame of the twist")


def read_log(
    args: argparse.Namespace, settings: Settings | None = None, horizontal: bool = True
) -> Flight:
    scales = {name: _factor(text) for name, text in _pairs("--scale", args.scale).items()}
    mapping = CsvMapping(_pairs("--column", args.column), _pairs("--unit", args.unit), scales)
    return read_flight(
        args.log,
        settings,
        csv=mapping,
        bag_options=bag_options(args),
        namespace=args.namespace,
        assume_level=args.assume_level,
        horizontal=horizontal,
    )


def bag_options(args: argparse.Namespace) -> dict[str, str]:
    options = {"stack": args.stack, "state.twist_frame": args.twist_frame}
    for role, topic in _pairs("--topic", args.topic).items():
        if role not in TOPIC_ROLES:
            raise UserError(
                f"--topic: {role!r} is not a role. Use one of: {', '.join(TOPIC_ROLES)}"
            )
        options[f"topics.{role}"] = topic
    return {key: value for key, value in options.items() if value}


def describe_log(args: argparse.Namespace, flight: Flight) -> dict[str, Any]:
    """What depends on the file rather than on the flight, for the `input` of a report."""
    return {
        "log": str(args.log),
        "format": flight.source,
        "stack": flight.stack,
        "signals": flight.origins,
        "warnings": list(flight.warnings),
    }


def refuse_to_overwrite(output: Path | None, *inputs: Path | None) -> None:
    """An output may not be an input under any name, nor lie inside the folder of a bag."""
    for source in filter(None, inputs):
        if output is None or not source.exists():
            continue
        files = [source, *source.iterdir()] if source.is_dir() else [source]
        same = output.exists() and any(file.exists() and output.samefile(file) for file in files)
        if same or source.resolve() in output.resolve().parents:
            raise UserError(f"{output} would overwrite or alter the input {source}. Name another.")


def _pairs(flag: str, texts: Sequence[str]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise UserError(f"{flag} takes a name, '=' and a value, not {text!r}. See --help.")
        if pairs.setdefault(name, value) != value:
            raise UserError(f"{flag} gives {name} twice. Keep one.")
    return pairs


def _factor(text: str) -> float:
    numerator, _, denominator = text.partition("/")
    try:
        factor = float(numerator) / float(denominator or 1)
    except (ValueError, ZeroDivisionError):
        factor = math.nan
    if not math.isfinite(factor) or factor == 0:
        raise UserError(f"--scale takes a number other than 0, such as 0.01 or 1/255, not {text!r}")
    return factor
