"""Argument parsing, exit codes and error reporting, the same for every subcommand."""

import argparse
import importlib
import io
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from rcbf_filter import __version__
from rcbf_filter._cli.report import Report
from rcbf_filter._core.certificate import InfeasibleError
from rcbf_filter._errors import UserError, printable
from rcbf_filter._files import NotWritten

COMMANDS = {
    "sim": "fly a simulated drone behind the filter",
    "check": "say whether a settings file keeps the promise, and with how much room",
    "paper": "reproduce the numerical example of the paper",
    "identify": "estimate settings from a flight log",
    "replay": "show what the filter would have done in a logged flight",
    "stress": "attack a settings file with seeded hostile flights",
}
EXIT_OK, EXIT_PROMISE_BROKEN, EXIT_BAD_INPUT, EXIT_INTERRUPTED = 0, 1, 2, 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UserError(f"{message}. See '{self.prog} --help'.")


def _run(arguments: list[str]) -> Report:
    parser = _Parser(
        prog="rcbf",
        description="Keep a drone inside an altitude band or a room.",
        epilog="Exit codes: 0 all is well, 1 the promise does not hold, 2 the input is wrong or a "
        "file could not be written.",
    )
    parser.add_argument("--version", action="version", version=f"rcbf {__version__}")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        subparser = subparsers.add_parser(name, help=summary, description=summary)
        subparser.allow_abbrev = False  # An abbreviation would break when a flag is added.
        subparser.add_argument("--json", action="store_true", help="print one JSON object")
        if arguments[:1] == [name]:  # Load only the one in use, to start quickly.
            module = importlib.import_module(f"rcbf_filter._cli.{name}")
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run)
    parsed = parser.parse_args(arguments)
    report: Report = parsed.run(parsed)
    return report


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    as_json = "--json" in arguments
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # An ASCII terminal cannot show m/s².
    # Unwind on SIGTERM as on Ctrl-C, so that no child node is left running.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        report = _run(arguments)
    except (UserError, InfeasibleError, OSError) as error:
        print(f"rcbf: {printable(str(error))}", file=sys.stderr)
        if as_json:
            _print(Report({"arguments": arguments}, {"error": str(error)}, "").to_json())
        return EXIT_PROMISE_BROKEN if isinstance(error, InfeasibleError) else EXIT_BAD_INPUT
    except KeyboardInterrupt:
        print("rcbf: interrupted", file=sys.stderr)
        return EXIT_INTERRUPTED
    failures = [*report.unwritten, *_print(report.to_json() if as_json else printable(report.text))]
    for failure in failures:
        print(f"rcbf: {printable(failure)}", file=sys.stderr)
    if not report.ok:
        return EXIT_PROMISE_BROKEN
    return EXIT_BAD_INPUT if failures else EXIT_OK


def _print(text: str) -> list[str]:
    """Returns what went wrong."""
    try:
        print(text, flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Or it fails again at exit.
        if not isinstance(error, BrokenPipeError):  # That is only `| head`.
            return [str(NotWritten("the standard output", error))]
    return []
