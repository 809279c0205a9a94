"""Arguments that several subcommands share."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any


class _StoreIfGiven(argparse.Action):
    """An absent positional would otherwise erase the flag that shares its name."""

    def __call__(self, parser: Any, namespace: Any, value: Any, option: Any = None) -> None:
        if value is not None:
            setattr(namespace, self.dest, value)


def add_settings_file(parser: argparse.ArgumentParser) -> None:
    """Every command takes --config. Where that is the only input, the flag may be left out."""
    either = parser.add_mutually_exclusive_group(required=True)
    shared: dict[str, Any] = {"dest": "settings", "type": Path, "metavar": "SETTINGS"}
    either.add_argument("--config", help="a ROS 2 parameter file", **shared)
    either.add_argument(nargs="?", action=_StoreIfGiven, help="the same as --config", **shared)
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
