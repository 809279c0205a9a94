"""50,000 hostile flights at side walls, on random certified settings, half of them without ease."""

import math
import os
import sys
from contextlib import ExitStack
from functools import lru_cache
from unittest.mock import patch

from benchmarks.peers.table import Target, print_table, print_targets
from rcbf_filter._core import side_ease, wall
from rcbf_filter._progress import Progress
from rcbf_filter._stress.attack import Outcome
from rcbf_filter._stress.campaign import fly_many, side_time_s
from rcbf_filter._stress.random_settings import random_walled_settings
from rcbf_filter._stress.walled import WalledAttack

FLIGHTS, FLIGHTS_A_ROOM = 50_000, 10
_PERIODS, _DEAD_TIMES = 80, 4.5
_settings = lru_cache(maxsize=2)(random_walled_settings)


def has_ease(seed: int) -> bool:
    return seed % 2 == 0


def fly(seed: int) -> Outcome:
    settings = _settings(seed // FLIGHTS_A_ROOM)
    # Flights start near the walls, so they can be short. The lean must still have time to act.
    steps_s = max(_PERIODS * settings.loop.period, _DEAD_TIMES * settings.room.means.dead)
    with ExitStack() as stack:
        if not has_ease(seed):  # Ease and Φ keep a vehicle away from the guard, and from its holes.
            for module, name in ((side_ease, "ease"), (wall, "ease"), (wall, "phi")):
                stack.enter_context(patch.object(module, name, lambda *_: math.inf))
        return WalledAttack(settings, seed).fly(min(side_time_s(settings), steps_s))


def report(outcomes: list[Outcome]) -> bool:
    rows, targets = [], []
    for name, eased in (("With ease", True), ("The guards alone", False)):
        flown = [outcome for outcome in outcomes if has_ease(outcome.seed) == eased]
        judged = [outcome for outcome in flown if outcome.wall_margin < math.inf]
        nearest = min(judged, key=lambda outcome: outcome.wall_margin)
        faults = {
            "crosses a side wall": sum(outcome.wall_margin < 0.0 for outcome in flown),
            "leaves the band": sum(outcome.least_margin < 0.0 for outcome in flown),
            "passes the tilt limit": sum(outcome.tilt_margin_deg < 0.0 for outcome in flown),
        }
        close = sum(outcome.wall_margin < 0.01 for outcome in flown)
        least = f"{nearest.wall_margin:.2g} ({nearest.seed})"
        rows.append([name, *map(str, (len(flown), len(judged), *faults.values(), close, least))])
        targets += [Target(f"{name}: none {what}", str(n), not n) for what, n in faults.items()]
    header = ["", "Flights", "Side walls taken on", "Crossed one", "Left the band"]
    print_table([*header, "Passed the tilt limit", "Within 1 cm", "Least margin, m (seed)"], rows)
    return print_targets(targets)


def main() -> bool:
    outcomes = []
    with Progress("side walls") as progress:
        for outcome in fly_many(fly, range(FLIGHTS), os.cpu_count() or 1):
            outcomes.append(outcome)
            progress.update(len(outcomes) / FLIGHTS)
    return report(outcomes)


if __name__ == "__main__":
    sys.exit(not main())
