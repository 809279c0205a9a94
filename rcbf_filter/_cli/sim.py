"""rcbf sim: fly a simulated drone behind the filter."""

import argparse
import importlib.util
import sys
from contextlib import closing
from functools import partial
from pathlib import Path

from rcbf_filter._bag_writer import check_new_bag
from rcbf_filter._cli.options import add_node
from rcbf_filter._cli.report import Report, Unwritten
from rcbf_filter._errors import UserError
from rcbf_filter._plotting import check_plot_path
from rcbf_filter._progress import Progress
from rcbf_filter._ros.sim_processes import fly_over_dds
from rcbf_filter._settings import Settings, load_settings
from rcbf_filter._settings.schema import KEYS
from rcbf_filter._settings.verdict import certify
from rcbf_filter._sim.fast import fly_fast
from rcbf_filter._sim.outcome import Outcome, describe_flight, gauge
from rcbf_filter._sim.record import record_flight
from rcbf_filter._sim.scenarios import SCENARIOS, for_simulation, shipped_config
from rcbf_filter._sim.summary import Summary
from rcbf_filter._sim.world import Row
from rcbf_filter._view.animation import check_animation_path
from rcbf_filter._view.page import check_page_path
from rcbf_filter._view.viewer import why_no_viewer

_OPTIONS = ("controller", "turns", "wind", "duration", "seed")
_DEFAULT_PLOT, _DEFAULT_PAGE = Path("rcbf_sim.png"), Path("rcbf_sim.html")
_MOST_STEPS = 2_000_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--scenario", choices=SCENARIOS, help="a shipped scenario; default: indoor")
    source.add_argument("--config", type=Path, metavar="SETTINGS", help="your own settings file")
    add_node(parser)
    for option in _OPTIONS:
        key = KEYS[f"sim.{option}"]
        parser.add_argument(
            f"--{option}", type=key.kind, choices=key.choices or None, help=f"overrides {key.name}"
        )
    parser.add_argument("--no-filter", action="store_true", help="obey the controller directly")
    parser.add_argument("--fast", action="store_true", help="no ROS, faster than real time")
    parser.add_argument("--plot", type=Path, metavar="FILE", help=f"default: {_DEFAULT_PLOT}")
    parser.add_argument(
        "--report",
        type=Path,
        metavar="FILE.html",
        help=f"a page with the flight in 3D; default without --plot: {_DEFAULT_PAGE}",
    )
    parser.add_argument(
        "--animation", type=Path, metavar="FILE.gif", help="the flight with and without the filter"
    )
    parser.add_argument("--record", type=Path, metavar="DIR", help="also write a rosbag2")


def run(args: argparse.Namespace) -> Report:
    source = args.config or shipped_config(args.scenario or SCENARIOS[0])
    settings = _settings(source, args)
    _check_outputs(args, settings)
    if settings["sim.filter"]:
        certify(settings)
    rows = _fly(settings, args.fast)
    outcome = Outcome(settings, rows, Summary(rows))
    result, lines = outcome.summary.as_dict(), outcome.lines()
    if outcome.unfiltered:
        result["unfiltered"] = Summary(outcome.unfiltered).as_dict()
    unwritten = Unwritten()
    for label, path, save in (
        ("Bag", args.record, partial(record_flight, rows, settings)),
        ("Plot", args.plot, outcome.save_plot),
        ("Page", args.report, outcome.save_page),
        ("Animation", args.animation, outcome.save_animation),
    ):
        if path:
            with unwritten.noted():
                save(path)
                lines.append(f"{label}: {path}")
    if args.report and (no_viewer := why_no_viewer()):
        lines.append(no_viewer)
    if not args.plot:  # These were not asked for, so their loss is no error.
        lines += outcome.save_if_possible(_DEFAULT_PLOT, None if args.report else _DEFAULT_PAGE)
    plot = args.plot or (_DEFAULT_PLOT if importlib.util.find_spec("matplotlib") else None)
    given = {"file": source, "settings": settings.given, "fast": args.fast, "plot": plot}
    return Report(given, result, "\n".join(lines), outcome.summary.held, unwritten)


def _check_outputs(args: argparse.Namespace, settings: Settings) -> None:
    if args.record and settings.walls:
        raise UserError(
            "--record keeps no lean commands, which a replay of side walls needs. Set record in "
            "the settings and fly without --fast: the node then writes a whole bag itself."
        )
    for path, check in (
        (args.plot, check_plot_path),
        (args.report, check_page_path),
        (args.animation, check_animation_path),
        (args.record, check_new_bag),
    ):
        if path:
            check(path)


def _settings(source: Path, args: argparse.Namespace) -> Settings:
    changes = {f"sim.{name}": getattr(args, name) for name in _OPTIONS}
    changes["sim.filter"] = False if args.no_filter else None
    given = {name: value for name, value in changes.items() if value is not None}
    settings = for_simulation(load_settings(source, args.node).at_thrust_level().changed(given))
    if settings["sim.controller"] == "teleop":
        raise UserError(
            "nothing can reach this flight to drive it. "
            "Use: ros2 launch rcbf_filter sim.launch.py scenario:=teleop"
        )
    longest_s = _MOST_STEPS * settings.loop.period
    if not 0.0 < settings["sim.duration"] <= longest_s:
        raise UserError(f"the duration must be above 0 and at most {longest_s:g} s")
    return settings


def _fly(settings: Settings, fast: bool) -> list[Row]:
    how = "without ROS" if fast else "through ROS 2 nodes over DDS"
    print(f"{describe_flight(settings)}, {how}", file=sys.stderr)
    rows = []
    flight = fly_fast(settings) if fast else fly_over_dds(settings)
    with closing(flight), Progress("flying") as progress:
        for row in flight:
            rows.append(row)
            progress.update(row.time / settings["sim.duration"], gauge(row))
    return rows
