"""rcbf stress: attack a settings file with seeded hostile flights."""

import argparse
import math
import os
import shlex
from functools import partial
from pathlib import Path
from typing import Any

from rcbf_filter._cli.options import add_settings_file, bounded
from rcbf_filter._cli.report import Report, Unwritten, table
from rcbf_filter._errors import UserError
from rcbf_filter._plotting import check_plot_path
from rcbf_filter._progress import Progress
from rcbf_filter._settings import Settings, load_settings
from rcbf_filter._settings.verdict import certify
from rcbf_filter._sim.plot import plot_flight
from rcbf_filter._stress.adversary import SCALES, Worse
from rcbf_filter._stress.attack import Outcome, Point
from rcbf_filter._stress.campaign import flight_time_s, fly_many, fly_one, is_steered

_TILT_LINE = (
    "{excursions} passed the tilt limit of {limit_deg:g}°. Most tilt: {most_deg:.1f}°, in flight "
    "{seed}."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings_file(parser)
    parser.add_argument(
        "--flights", type=bounded(int, 1, 10**9), default=1000, help="default: 1000"
    )
    parser.add_argument(
        "--seed", type=bounded(int, 0, 10**18), default=0, help="of the first flight"
    )
    parser.add_argument("--duration", type=bounded(float, 0.1, 600), help="of each flight, s")
    parser.add_argument("--jobs", type=bounded(int, 1, 256), help="default: one for each core")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw the worst flight")
    worse = parser.add_argument_group("make the plant worse than the settings claim")
    for name in SCALES:
        worse.add_argument(
            f"--{name}-scale", type=bounded(float, 0.05, 100), default=1.0, metavar="X"
        )
    worse.add_argument("--drag", type=bounded(float, 0, 20), help="on top of w_max, 1/s")


def run(args: argparse.Namespace) -> Report:
    settings = load_settings(args.settings, args.node).at_thrust_level()
    certify(settings)
    if args.plot:
        check_plot_path(args.plot)
    scales = {name: getattr(args, f"{name}_scale") for name in SCALES}
    worse = Worse(**scales, drag=args.drag or 0.0)
    steered = is_steered(settings)
    if worse.steering != 1.0 and not steered:
        raise UserError("--steering-scale needs settings with a steering section and law: guarded")
    duration_s = args.duration or flight_time_s(settings)
    fly = partial(fly_one, settings, worse, duration_s)
    seeds = range(args.seed, args.seed + args.flights)
    worst = steepest = nearest = fly(args.seed)
    excursions = tilted = crossed = judged = 0
    with Progress("attacking") as progress:
        for done, outcome in enumerate(fly_many(fly, seeds, args.jobs or os.cpu_count() or 1), 1):
            excursions += outcome.least_margin < 0.0
            tilted += outcome.tilt_margin_deg < 0.0
            worst = min(worst, outcome, key=lambda flight: flight.least_margin)
            steepest = min(steepest, outcome, key=lambda flight: flight.tilt_margin_deg)
            crossed += outcome.wall_margin < 0.0
            judged += outcome.wall_margin < math.inf
            nearest = min(nearest, outcome, key=lambda flight: flight.wall_margin)
            side_walls = f", {crossed} crossed a side wall" if settings.walls else ""
            progress.update(done / args.flights, f"{excursions} left the band{side_walls}")

    replay = _replay(args, worse, worst.seed)
    lines = [
        f"{excursions} of {args.flights} hostile flights of {duration_s:.3g} s left the band.",
        f"Least margin: {worst.least_margin:.4g} m, in flight {worst.seed}. Some flights start on "
        "the very edge of the safe set, so a margin near zero is expected.",
        table([(f"{name}:", value) for name, value in worst.tactics._asdict().items()]),
        f"Fly it again with: {replay}",
    ]
    tilt = _tilt(settings, tilted, steepest) if steered else None
    if tilt:
        lines.insert(1, _TILT_LINE.format_map(tilt))
    walls = _walls(crossed, judged, nearest, _replay(args, worse, nearest.seed))
    if walls and crossed:  # The bad news first.
        lines = [*_wall_lines(walls), "", *lines]
    elif walls:
        lines += ["", *_wall_lines(walls)]
    unwritten = Unwritten()
    if args.plot:
        trace: list[Point] = []
        # Of two sets of walls, the one that was crossed; else the side walls, if there are any.
        shown = nearest if walls and (crossed or not excursions) else worst
        fly_one(settings, worse, duration_s, shown.seed, trace)
        with unwritten.noted():
            plot_flight(trace, args.plot, room=settings.walls)
            lines.append(f"Plot: {args.plot}")
    result = {
        "flights": args.flights,
        "excursions": excursions,
        "least_margin": worst.least_margin,
        "worst": {"seed": worst.seed, "tactics": worst.tactics._asdict(), "replay": replay},
        "tilt": tilt,
        "walls": walls,
    }
    given = {"file": args.settings, "settings": settings.given, "seed": args.seed}
    given |= {"duration": duration_s, "worse": worse._asdict()}
    return Report(given, result, "\n".join(lines), not (excursions or tilted or crossed), unwritten)


def _replay(args: argparse.Namespace, worse: Worse, seed: int) -> str:
    again = ["rcbf", "stress", "--flights", "1", "--seed", str(seed), "--plot", "worst.png"]
    options = {"node": args.node, "duration": args.duration, "drag": args.drag}
    options |= {f"{name}-scale": x for name in SCALES if (x := getattr(worse, name)) != 1.0}
    again += [f"--{name}={value}" for name, value in options.items() if value is not None]
    return shlex.join([*again, "--", str(args.settings)])


def _walls(crossed: int, judged: int, nearest: Outcome, replay: str) -> dict[str, Any] | None:
    if nearest.side_tactics is None:
        return None
    return {
        "flights": judged,
        "excursions": crossed,
        "least_margin": nearest.wall_margin if judged else None,
        "worst": {
            "seed": nearest.seed,
            "tactics": nearest.side_tactics._asdict(),
            "replay": replay,
        },
    }


def _wall_lines(walls: dict[str, Any]) -> list[str]:
    if not walls["flights"]:
        return ["The side walls were not judged: the filter took them on in no flight. Fly more."]
    worst = walls["worst"]
    return [
        f"{walls['excursions']} crossed a side wall, of the {walls['flights']} flights in which "
        "the filter took the side walls on.",
        f"Least margin: {walls['least_margin']:.4g} m, in flight {worst['seed']}.",
        table([(f"{name}:", value) for name, value in worst["tactics"].items()]),
        f"Fly it again with: {worst['replay']}",
    ]


def _tilt(settings: Settings, excursions: int, steepest: Outcome) -> dict[str, float]:
    limit_deg = settings.vehicle.max_tilt_deg
    most_deg = limit_deg - steepest.tilt_margin_deg
    return {
        "excursions": excursions,
        "limit_deg": limit_deg,
        "most_deg": most_deg,
        "seed": steepest.seed,
    }
