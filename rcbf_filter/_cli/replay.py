"""rcbf replay: show what the filter would have done in a logged flight."""

import argparse
import textwrap
from pathlib import Path

from rcbf_filter._cli import replay_setpoints
from rcbf_filter._cli.log_options import (
    add_log_arguments,
    describe_log,
    read_log,
    refuse_to_overwrite,
)
from rcbf_filter._cli.options import add_node
from rcbf_filter._cli.report import Report, Unwritten, table
from rcbf_filter._files import write_text
from rcbf_filter._logs.kinds import Kind, kind_of
from rcbf_filter._replay import wording
from rcbf_filter._replay.export import check_out_path, write_commands
from rcbf_filter._replay.findings import findings
from rcbf_filter._replay.page import render_page
from rcbf_filter._replay.record import Replay, Result
from rcbf_filter._replay.run import replay_flight
from rcbf_filter._settings import load_settings
from rcbf_filter._settings.verdict import certify
from rcbf_filter._view.page import check_page_path
from rcbf_filter._view.viewer import why_no_viewer

_MOST_ROWS = 20
_LINE_WIDTH = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--config", type=Path, required=True, metavar="SETTINGS", help="a ROS 2 parameter file"
    )
    add_node(parser)
    parser.add_argument(
        "--report", type=Path, metavar="FILE.html", help="write a page with plots and a 3D view"
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="PATH",
        help="write the filtered commands: to FILE.csv, or as a bag to a new folder",
    )
    parser.add_argument(
        "--interpolate",
        action=argparse.BooleanOptionalAction,
        help="the log is thinner than what the node would get; default: for ULog and DataFlash",
    )
    add_log_arguments(parser)


def run(args: argparse.Namespace) -> Report:
    settings = load_settings(args.config, args.node)
    _check_outputs(args)
    certify(settings)
    if settings.setpoints and kind_of(args.log, has_csv_flags=False) is Kind.BAG:
        return replay_setpoints.run(args, settings)
    settings = settings.at_thrust_level()  # An autopilot's own log has the thrust that flew.
    no_viewer = why_no_viewer() if args.report else None
    horizontal = settings.walls is not None or bool(args.report and not no_viewer)
    replay = replay_flight(read_log(args, settings, horizontal), settings, args.interpolate)
    result, flight = findings(replay), replay.flight
    notes = [*wording.notes(replay, result), *flight.warnings, *settings.notes]
    sections = _sections(replay, result, notes)
    unwritten = Unwritten()
    if args.out:
        with unwritten.noted():
            write_commands(replay, args.out)
            sections.append(f"Filtered commands: {args.out}")
    if args.report:
        page = render_page(replay, result, args.log.resolve().name, notes)
        with unwritten.noted():
            write_text(args.report, page)
            sections.append("\n".join(filter(None, (f"Report: {args.report}", no_viewer))))
    given = {**describe_log(args, flight), "file": args.config, "settings": settings.given}
    return Report(given, result, "\n\n".join(sections), result["ok"], unwritten)


def _check_outputs(args: argparse.Namespace) -> None:
    for output in (args.out, args.report):
        refuse_to_overwrite(output, args.log, args.config)
    if args.out:
        check_out_path(args.out)
    if args.report:
        check_page_path(args.report)


def _sections(replay: Replay, result: Result, notes: list[str]) -> list[str]:
    sections = [
        textwrap.fill(wording.verdict(result), _LINE_WIDTH),
        table(wording.figures(replay, result)),
    ]
    for title, header, rows, left_out in wording.tables(replay, result, _MOST_ROWS):
        more = f"\n  and {left_out} smaller ones, which --json lists" if left_out else ""
        sections.append(f"{title}:\n{table([header, *rows])}{more}")
    lines = (
        textwrap.fill(note, _LINE_WIDTH, initial_indent="- ", subsequent_indent="  ")
        for note in (wording.CAVEAT, *notes)
    )
    return [*sections, "\n".join(lines)]
