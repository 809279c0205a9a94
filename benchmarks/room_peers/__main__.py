"""python -m benchmarks.room_peers"""

import statistics
import sys
import time
from collections.abc import Callable, Mapping
from importlib import metadata
from typing import Any

from benchmarks.peers.table import CBFPY, OURS, Row, Target, print_rows, print_targets
from benchmarks.room import MakeFilter
from benchmarks.room_peers import flights
from benchmarks.room_peers.contenders import TUNED, contenders
from benchmarks.room_peers.flights import FRESH_SEEDS, SETTINGS, TUNING_SEEDS, Call, Flown

_TIMED_FLIGHTS, _ROUNDS = 7, 7
_SETTLE_S = 0.05  # JAX's threads work on after a call, which would be charged to the next job.


def _each(results: Mapping[str, Any], figure: Callable[[Any], float]) -> dict[str, float]:
    return {name: figure(result) for name, result in results.items()}


def _left(flown: list[Flown]) -> int:
    return sum(min(flight.gaps) < 0.0 for flight in flown)


def _excursions(filters: Mapping[str, MakeFilter]) -> tuple[list[Row], list[Target]]:
    seen, fresh = (
        {name: [flights.hostile(make, seed) for seed in seeds] for name, make in filters.items()}
        for seeds in (TUNING_SEEDS, FRESH_SEEDS)
    )
    both, limit_deg = {n: seen[n] + fresh[n] for n in filters}, SETTINGS.vehicle.max_tilt_deg
    rows = [
        Row(
            f"Excursions in the {len(TUNING_SEEDS)} flights of the tuning", _each(seen, _left), "d"
        ),
        Row(f"Excursions in {len(FRESH_SEEDS)} fresh flights", _each(fresh, _left), "d"),
        Row(
            "The worst of them all, cm",
            _each(both, lambda flown: max(0.0, *(-100 * min(f.gaps) for f in flown))),
            ".1f",
        ),
        Row(
            "Flights beyond the tilt limit",
            _each(both, lambda flown: sum(f.tilt_deg > limit_deg for f in flown)),
            "d",
        ),
    ]
    ours, tuned = _left(both[OURS]), sum(_left(seen[name]) for name in (TUNED, CBFPY))
    return rows, [
        Target(f"No excursion in {len(both[OURS])} flights", str(ours), not ours),
        Target("The tuned peers hold the flights of their tuning", f"{tuned} left", not tuned),
    ]


def _room_left(filters: Mapping[str, MakeFilter]) -> list[Row]:
    found = _each(filters, flights.figures)
    return [
        Row("Rush, m/s", _each(found, lambda f: f.rush), ".2f", more_is_better=True),
        Row("Untouched, m/s", _each(found, lambda f: f.untouched), ".2f", more_is_better=True),
        Row("Gap to a side wall, cm", _each(found, lambda f: 100 * f.gaps.side), ".1f"),
        Row("Gap to the ceiling, cm", _each(found, lambda f: 100 * f.gaps.ceiling), ".1f"),
        Row("Gap to the floor, cm", _each(found, lambda f: 100 * f.gaps.floor), ".1f"),
        Row("Spread, °", _each(found, lambda f: f.spread_deg), ".2f"),
    ]


def _call_s(make: MakeFilter, recorded: list[list[Call]]) -> float:
    cages = [make(SETTINGS) for _ in recorded]
    time.sleep(_SETTLE_S)
    start_s = time.process_time()
    for cage, calls in zip(cages, recorded, strict=True):
        for t, position, velocity, attitude, thrust, rates in calls:
            cage.step(t, position, velocity, attitude, thrust, rates=rates)
    return (time.process_time() - start_s) / sum(map(len, recorded))


def _cost(filters: Mapping[str, MakeFilter]) -> list[Row]:
    """The filters take turns, each over the calls of its own hostile flights."""
    recorded: dict[str, list[list[Call]]] = {
        n: [[] for _ in range(_TIMED_FLIGHTS)] for n in filters
    }
    for name, make in filters.items():
        for seed, calls in enumerate(recorded[name]):
            flights.hostile(make, seed, calls)
    rounds = [
        {n: _call_s(make, recorded[n]) for n, make in filters.items()} for _ in range(_ROUNDS)
    ]
    ratios = {n: statistics.median(each[n] / each[OURS] for each in rounds) for n in filters}
    times_us = {n: 1e6 * statistics.median(each[n] for each in rounds) for n in filters}
    return [
        Row("Time for a call, over ours", ratios, ".2f"),
        Row("The same in µs", times_us, ".0f"),
    ]


def main() -> bool:
    print(", ".join(f"{name} {metadata.version(name)}" for name in ("numba", "cbfpy", "jax")), "\n")
    filters = contenders()
    rows, targets = _excursions(filters)
    print_rows("Reference room", rows + _room_left(filters) + _cost(filters))
    return print_targets(targets)


if __name__ == "__main__":
    sys.exit(not main())
