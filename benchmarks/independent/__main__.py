"""python -m benchmarks.independent"""

import multiprocessing
import os
import statistics
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib import metadata

from benchmarks.independent.airframes import AIRFRAMES, MAX_TILT_DEG
from benchmarks.independent.flight import Series, fly_series
from benchmarks.peers.table import Target, print_table, print_targets
from rcbf_filter._progress import Progress

# Several logs, so that the result does not rest on one lucky identification.
LOGS = 5
NEAR_M = 0.25


def _column(all_series: list[Series]) -> dict[str, str]:
    flights = [outcome for series in all_series for outcome in series.filtered]
    unfiltered = [outcome for series in all_series for outcome in series.unfiltered]

    def identified(key: str, digits: int) -> str:
        values = [series.settings[key] for series in all_series]
        return f"{min(values):.{digits}f} to {max(values):.{digits}f}"

    def count(margins_m: list[float], below_m: float) -> str:
        return f"{sum(margin < below_m for margin in margins_m)} of {len(margins_m)}"

    margins_m = [flight.margin_m for flight in flights]
    tilts_deg = [flight.most_tilt_deg for flight in flights]
    return {
        "Flights that left the band": count(margins_m, 0.0),
        "The same without the filter": count([flight.margin_m for flight in unfiltered], 0.0),
        "Closest to the floor, cm": f"{100 * min(f.floor_margin_m for f in flights):.1f}",
        "Closest to the ceiling, cm": f"{100 * min(f.ceiling_margin_m for f in flights):.1f}",
        "Median of a flight's closest approach, cm": f"{100 * statistics.median(margins_m):.1f}",
        f"Flights within {100 * NEAR_M:.0f} cm of a wall": count(margins_m, NEAR_M),
        f"True tilt against the {MAX_TILT_DEG:g}° limit: median peak, and most": (
            f"{statistics.median(tilts_deg):.1f}°, {max(tilts_deg):.1f}°"
        ),
        "Identified hover thrust, N": identified("vehicle.hover_thrust", 3),
        "Identified `w_max`, m/s²": identified("w_max", 2),
        "Identified `loop.delay`, s": identified("loop.delay", 3),
        "Identified `loop.lag`, s": identified("loop.lag", 3),
        "Identified `loop.velocity_error`, m/s": identified("loop.velocity_error", 2),
    }


def _targets(name: str, all_series: list[Series]) -> list[Target]:
    margins_m = [outcome.margin_m for series in all_series for outcome in series.filtered]
    excursions = sum(margin < 0.0 for margin in margins_m)
    median_m = statistics.median(margins_m)
    crashes = sum(outcome.margin_m < 0.0 for s in all_series for outcome in s.unfiltered)
    return [
        Target(
            f"{name}: no excursion in {len(margins_m)} flights", str(excursions), not excursions
        ),
        Target(f"{name}: all leave the band unfiltered", str(crashes), crashes == len(margins_m)),
        Target(
            f"{name}: the median flight comes within {100 * NEAR_M:.0f} cm of a wall",
            f"{100 * median_m:.1f} cm",
            median_m < NEAR_M,
        ),
    ]


def main() -> bool:
    print(", ".join(f"{name} {metadata.version(name)}" for name in ("rotorpy", "scipy")), "\n")
    jobs = [(airframe, log) for airframe in AIRFRAMES for log in range(LOGS)]
    results: dict[str, list[Series]] = {airframe.name: [] for airframe in AIRFRAMES}
    workers = min(os.cpu_count() or 1, len(jobs))
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
    with pool, Progress("RotorPy") as progress:
        for done, series in enumerate(pool.map(fly_series, jobs)):
            results[jobs[done][0].name].append(series)
            progress.update((done + 1) / len(jobs))
    columns = [_column(all_series) for all_series in results.values()]
    print_table(["RotorPy", *results], ([key, *(c[key] for c in columns)] for key in columns[0]))
    return print_targets([t for name, series in results.items() for t in _targets(name, series)])


if __name__ == "__main__":
    sys.exit(not main())
