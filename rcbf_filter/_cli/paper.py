"""rcbf paper: reproduce the numerical example of Spiller, Isbono and Schitz."""

import argparse
from pathlib import Path

from rcbf_filter._cli.options import bounded
from rcbf_filter._cli.report import Report, Unwritten, table
from rcbf_filter._errors import UserError, require
from rcbf_filter._paper import example
from rcbf_filter._paper.figures import draw_all
from rcbf_filter._paper.flight import Flight, fly
from rcbf_filter._paper.region import Region, survey
from rcbf_filter._progress import Progress

_MOST_FLIGHTS = 6  # Each gets a colour and a panel of its own.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, metavar="DIR", help="draw the pictures into DIR")
    parser.add_argument(
        "--alpha",
        type=bounded(float, 0.001, 1000),
        nargs="+",
        default=example.FLIGHT_ALPHAS,
        help=f"the α to fly; default: {' '.join(f'{a:g}' for a in example.FLIGHT_ALPHAS)}",
    )
    parser.add_argument(
        "--step", type=bounded(float, 1e-5, 0.1), default=0.001, help="seconds; default: 0.001"
    )


def run(args: argparse.Namespace) -> Report:
    if len(args.alpha) > _MOST_FLIGHTS:
        raise UserError(f"--alpha takes at most {_MOST_FLIGHTS} values, not {len(args.alpha)}")
    if args.out:
        _prepare(args.out)
    flights: list[Flight] = []
    with Progress("flying") as progress:

        def report(fraction: float) -> None:
            progress.update((len(flights) + fraction) / len(args.alpha))

        for alpha in args.alpha:
            flights.append(fly(alpha, args.step, report))
    regions = [survey(alpha) for alpha in example.REGION_ALPHAS]
    unwritten = Unwritten()
    pictures: list[Path] = []
    if args.out:
        with unwritten.noted():
            pictures = draw_all(flights, regions, args.out)

    certificate = example.CERTIFICATE
    result = {
        "u_min": example.U_MIN,
        "u_max": example.U_MAX,
        "a_max": certificate.a_max,
        "alpha_min": certificate.alpha_min,
        "flights": [
            {"alpha": f.alpha, "leaves_at": f.leaves_at, "least_margin": f.margin.min()}
            for f in flights
        ],
        "regions": [{"alpha": r.alpha, "infeasible_share": r.infeasible_share} for r in regions],
        "pictures": pictures,
    }
    text = _text(flights, regions, args.step, pictures)
    ok = all(f.leaves_at is None for f in flights if f.alpha >= certificate.alpha_min)
    if not ok:
        text += "\n\nA certified α left the band: the paper's law needs a shorter --step."
    given = {"alpha": args.alpha, "step": args.step, "out": args.out}
    return Report(given, result, text, ok, unwritten)


def _prepare(folder: Path) -> None:
    require("matplotlib", "plot")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise UserError(
            f"--out needs a folder, and cannot use {folder}: {error.strerror}"
        ) from error


def _outcome(flight: Flight) -> str:
    margin = flight.margin.min()
    if flight.leaves_at is None:
        return f"stays inside; closest to a wall {margin:.2f} m"
    return f"leaves at {flight.leaves_at:.2f} s, by up to {-margin:.1f} m"


def _text(flights: list[Flight], regions: list[Region], step_s: float, pictures: list[Path]) -> str:
    constants = [
        ("Input limits", f"{example.U_MIN:.3f} to {example.U_MAX:.3f} m/s²"),
        ("a_max", f"{example.CERTIFICATE.a_max:.5g} m/s²"),
        ("Least α", f"{example.CERTIFICATE.alpha_min:.5g} 1/s"),
    ]
    sections = [
        "The example of Spiller, Isbono and Schitz, in their frame (down is positive):\n"
        + table(constants),
        f"The midpoint law for {example.DURATION_S:g} s, in steps of {1000.0 * step_s:g} ms:\n"
        + table([(f"α = {flight.alpha:g}", _outcome(flight)) for flight in flights]),
        "Share of the safe set with no feasible input:\n"
        + table(
            [(f"α = {region.alpha:g}", f"{region.infeasible_share:.1%}") for region in regions]
        ),
        "Pictures:\n" + table([(str(path),) for path in pictures])
        if pictures
        else "Add --out DIR for the pictures.",
    ]
    return "\n\n".join(sections)
