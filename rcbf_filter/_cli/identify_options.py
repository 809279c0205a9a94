"""The flags of rcbf identify."""

import argparse
import dataclasses
from pathlib import Path

from rcbf_filter._cli.log_options import add_log_arguments
from rcbf_filter._cli.options import add_node, bounded
from rcbf_filter._errors import UserError
from rcbf_filter._identify.choices import Choices
from rcbf_filter._identify.exponent import EXPONENTS
from rcbf_filter._identify.guesses import LINKS, VEHICLES
from rcbf_filter._identify.sensors import SENSORS, SIDEWAYS_SENSORS
from rcbf_filter._settings.schema import KEYS

_FAR = 1e9
_NUMBER_FLAGS = {  # Least, most, and help.
    "--lower": (-_FAR, _FAR, "the floor, m"),
    "--upper": (-_FAR, _FAR, "the ceiling, m; give one wall or both"),
    "--thrust-min": (-_FAR, _FAR, "the least thrust to send, in the log's unit"),
    "--thrust-max": (1e-9, _FAR, "the most thrust to send"),
    "--max-tilt-deg": (0.0, 89.9, "the most tilt to certify for"),
    "--thrust-exponent": (*EXPONENTS, "force grows as thrust to this power, in place of the fit"),
    "--position-error": (0.0, _FAR, "bound on the altitude error, m, in place of --sensor"),
    "--velocity-error": (0.0, _FAR, "bound on the velocity error, m/s"),
    "--delay": (0.0, 10.0, "bound on a command's way to the motors, s, in place of the fit"),
    "--lag": (0.0, 10.0, "bound on the motors' time constant, s, in place of the fit"),
    "--period": (1e-4, 10.0, "longest time between your commands, s, in place of the log's"),
    "--state-period": (0.0, 10.0, "longest time between states, s, in place of the log's"),
    "--link-delay": (0.0, 10.0, "delay that the log cannot see, s, in place of --link"),
}
_WALL_FLAGS = {
    **{f"--{side}": (-_FAR, _FAR, "a wall, m") for side in ("x-min", "x-max", "y-min", "y-max")},
    "--walls-yaw-deg": (-360.0, 360.0, "how far the room is turned, counter-clockwise"),
    "--walls-w-max": (0.0, _FAR, "bound on the sideways disturbance, m/s², in place of the fit"),
    "--walls-position-error": (0.0, _FAR, "bound along each axis, m, in place of --walls-sensor"),
    "--walls-velocity-error": (0.0, _FAR, "bound along each axis, m/s"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_log_arguments(parser)
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help="write a settings file, or update it and keep a backup",
    )
    parser.add_argument("--plot", type=Path, metavar="FILE", help="plot the fit: png, svg or pdf")
    parser.add_argument(
        "--config",
        type=Path,
        metavar="SETTINGS",
        help="read a bag with this stack and topics, and start a new file from these values",
    )
    add_node(parser)
    group = parser.add_argument_group(
        "what a log cannot show",
        "A complete file needs a wall, the thrust limits, the tilt, and --sensor or "
        "--position-error. What neither a flag nor an existing file gives is written as FILL_ME.",
    )
    group.add_argument(
        "--relative-to", choices=KEYS["band.relative_to"].choices, help="where the band counts from"
    )
    group.add_argument("--sensor", choices=list(SENSORS), help="where the altitude comes from")
    for flag, (least, most, text) in _NUMBER_FLAGS.items():
        group.add_argument(flag, type=bounded(float, least, most), metavar="X", help=text)
    group.add_argument("--guid-options", type=int, metavar="N", help="ArduPilot's GUID_OPTIONS")
    group = parser.add_argument_group(
        "starting guesses", "For the timing and steering, until a calibration has measured them."
    )
    group.add_argument(
        "--vehicle",
        choices=list(VEHICLES),
        help="up to 0.1, 1, 4 or 25 kg; default: medium, or tiny for a Crazyflie",
    )
    group.add_argument(
        "--link",
        choices=list(LINKS),
        help="from the autopilot to the filter; default: serial, or crazyradio for a Crazyflie",
    )
    _add_walls(parser)


def _add_walls(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("side walls", "Give any of the four. The frame is ENU.")
    for flag, (least, most, text) in _WALL_FLAGS.items():
        group.add_argument(flag, type=bounded(float, least, most), metavar="X", help=text)
    for flag, choices, text in (
        ("--walls-relative-to", KEYS["walls.relative_to"].choices, "where they count from"),
        ("--walls-commands", KEYS["walls.commands"].choices, "the kind of command to certify for"),
        ("--walls-sensor", list(SIDEWAYS_SENSORS), "where x and y come from; default: --sensor"),
    ):
        group.add_argument(flag, choices=choices, help=text)


def read_choices(args: argparse.Namespace) -> Choices:
    given = {field.name: getattr(args, field.name) for field in dataclasses.fields(Choices)}
    pairs = [("lower", "upper"), *((f"{name}_min", f"{name}_max") for name in ("thrust", "x", "y"))]
    for low, high in pairs:
        if None not in (given[low], given[high]) and given[low] >= given[high]:
            raise UserError(f"--{low} must be below --{high}.".replace("_", "-"))
    return Choices(**{name: value for name, value in given.items() if value is not None})


def wall_flags(choices: Choices) -> list[str]:
    """Those that were given, of the flags that describe side walls without placing one."""
    given = (name for name, value in vars(choices).items() if value is not None)
    return [f"--{name}".replace("_", "-") for name in given if name.startswith("walls_")]
