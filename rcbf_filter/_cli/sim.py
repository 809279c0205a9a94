"""rcbf sim: fly a simulated drone behind the filter."""

import argparse
import importlib.util
import sys
from contextlib import closing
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
from rcbf_filter._sim.plot import plot_flight
from rcbf_filter._sim.record import record_flight
from rcbf_filter._sim.scenarios import SCENARIOS, for_simulation, shipped_config
from rcbf_filter._sim.summary import Summary
from rcbf_filter._sim.world import Row

_OPTIONS = ("controller", "turns", "wind", "duration", "seed")
_DEFAULT_PLOT = Path("rcbf_sim.png")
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
    parser.add_argument("--record", type=Path, metavar="DIR", help="also write a rosbag2")


def run(args: argparse.Namespace) -> Report:
    source = args.config or shipped_config(args.scenario or SCENARIOS[0])
    settings = _settings(source, args)
    plot = args.plot or (_DEFAULT_PLOT if importlib.util.find_spec("matplotlib") else None)
    if plot:
        check_plot_path(plot)
    if args.record and settings.walls:
        raise UserError(
            "--record keeps no lean commands, which a replay of side walls needs. Set record in "
            "the settings and fly without --fast: the node then writes a whole bag itself."
        )
    if args.record:
        check_new_bag(args.record)
    filtered = settings["sim.filter"]
    if filtered:
        certify(settings)
    rows = _fly(settings, args.fast)
    summary = Summary(rows)
    result = summary.as_dict()
    lines = [f"{'With' if filtered else 'Without'} the filter:".ljust(20) + str(summary)]
    unfiltered = []
    if filtered:
        unfiltered = list(fly_fast(settings.changed({"sim.filter": False})))
        unfiltered_summary = Summary(unfiltered)
        result["unfiltered"] = unfiltered_summary.as_dict()
        lines.append(f"Without the filter: {unfiltered_summary}")
        lines.append(f"The filter acted {summary.share_acted:.0%} of the time.")
    if settings["sim.turns"] != "scripted":
        limit_deg = settings.vehicle.max_tilt_deg
        lines.append(f"The tilt reached {summary.most_tilt_deg:.1f}°, of {limit_deg:g}° allowed.")
    unwritten = Unwritten()
    if args.record:
        with unwritten.noted():
            record_flight(rows, settings, args.record)
            lines.append(f"Bag: {args.record}")
    no_plot = Unwritten() if plot else Unwritten(["that needs matplotlib (the plot extra)"])
    if plot:
        with (unwritten if args.plot else no_plot).noted():  # Unasked for, its loss is no error.
            label = "with filter" if filtered else "without filter"
            plot_flight(rows, plot, label, unfiltered, settings.walls)
            lines.append(f"Plot: {plot}")
    lines += [f"No plot: {reason}." for reason in no_plot]
    given = {"file": source, "settings": settings.given, "fast": args.fast, "plot": plot}
    return Report(given, result, "\n".join(lines), summary.held, unwritten)


def _settings(source: Path, args: argparse.Namespace) -> Settings:
    changes = {f"sim.{name}": getattr(args, name) for name in _OPTIONS}
    changes["sim.filter"] = False if args.no_filter else None
    given = {name: value for name, value in changes.items() if value is not None}
    settings = for_simulation(load_settings(source, args.node).changed(given))
    longest_s = _MOST_STEPS * settings.loop.period
    if not 0.0 < settings["sim.duration"] <= longest_s:
        raise UserError(f"the duration must be above 0 and at most {longest_s:g} s")
    return settings


def _fly(settings: Settings, fast: bool) -> list[Row]:
    duration, band = settings["sim.duration"], settings.band
    lower, upper = ("none" if wall is None else f"{wall:g} m" for wall in (band.lower, band.upper))
    print(
        f"Flying the {settings['sim.controller']} controller for {duration:g} s in "
        f"{settings['sim.wind']} wind, floor {lower}, ceiling {upper}, "
        f"{'without ROS' if fast else 'through ROS 2 nodes over DDS'}",
        file=sys.stderr,
    )
    rows = []
    flight = fly_fast(settings) if fast else fly_over_dds(settings)
    with closing(flight), Progress("flying") as progress:
        for row in flight:
            rows.append(row)
            acting = "filter acting" if row.filter_acted else ""
            progress.update(
                row.time / duration, f"{_gauge(row)} {row.true_altitude:6.2f} m  {acting}"
            )
    return rows


def _gauge(row: Row, cells: int = 30) -> str:
    """The vehicle between its walls, floor on the left."""
    share = (row.true_altitude - row.band_lower) / (row.band_upper - row.band_lower)
    if row.band_upper - row.band_lower == float("inf"):
        return ""
    gauge = [" ", "|", *" " * cells, "|", " "]
    gauge[0 if share < 0.0 else -1 if share > 1.0 else 2 + round(share * (cells - 1))] = "o"
    return "".join(gauge)
