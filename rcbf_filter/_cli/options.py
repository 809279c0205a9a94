"""Arguments that several subcommands share."""

import argparse
from collections.abc import Callable
from pathlib import Path


def add_settings_file(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("settings", type=Path, metavar="SETTINGS", help="a ROS 2 parameter file")
    add_node(parser)


def add_node(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--node", help="whose settings to take, if the file has several nodes'")


def bounded(kind: Callable[[str], float], least: float, most: float) -> Callable[[str], float]:
    def convert(text: str) -> float:
        try:
            if least <= (value := kind(text)) <= most:
                return value
        except ValueError:
            pass
        noun = "whole number" if kind is int else "number"
        raise argparse.ArgumentTypeError(f"needs a {noun} from {least:g} to {most:g}, not {text!r}")

    return convert
