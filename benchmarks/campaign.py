"""100,000 hostile flights, each on certified settings of its own."""

import os
import sys

from benchmarks.peers.table import Target, print_table, print_targets
from rcbf_filter._progress import Progress
from rcbf_filter._stress.attack import Attack, Outcome
from rcbf_filter._stress.campaign import fly_many
from rcbf_filter._stress.random_settings import random_settings

FLIGHTS, PAPER_FLIGHTS, FLIGHT_S = 100_000, 2_000, 3.0


def fly(seed: int) -> Outcome:
    return Attack(random_settings(seed), seed).fly(FLIGHT_S)


def fly_paper_law(seed: int) -> Outcome:
    return Attack(random_settings(seed).changed({"law": "paper"}), seed).fly(FLIGHT_S)


def main() -> bool:
    rows, left = [], []
    for name, flight, count in (("guarded", fly, FLIGHTS), ("paper", fly_paper_law, PAPER_FLIGHTS)):
        outcomes = []
        with Progress(name) as progress:
            for outcome in fly_many(flight, range(count), os.cpu_count() or 1):
                outcomes.append(outcome)
                progress.update(len(outcomes) / count)
        worst = min(outcomes, key=lambda outcome: outcome.least_margin)
        left.append(sum(outcome.least_margin < 0.0 for outcome in outcomes))
        close = sum(0.0 <= outcome.least_margin < 1e-3 for outcome in outcomes)
        figures = (count, left[-1], close, f"{worst.least_margin:.3g}", worst.seed)
        rows.append([name, *map(str, figures)])
    print_table(["Law", "Flights", "Left", "Within 1 mm", "Least margin, m", "Its seed"], rows)
    return print_targets(
        [
            Target("No flight leaves the band", str(left[0]), left[0] == 0),
            Target("The same attack catches the paper's law", str(left[1]), left[1] > 0),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())
