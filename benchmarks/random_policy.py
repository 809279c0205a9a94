"""A random policy of thrust and body rates on outside simulators, with identified settings."""

import multiprocessing
import os
import random
import statistics
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib import metadata

from benchmarks.independent.airframes import (
    LOWER_M,
    MAX_TILT_DEG,
    RATE_AIRFRAMES,
    UPPER_M,
    Airframe,
)
from benchmarks.independent.drone import MOST_WIND_M_S, PERIOD_S, Drone
from benchmarks.independent.flight import FLIGHT_S, FLIGHTS_A_LOG, Outcome, Series
from benchmarks.independent.model import outdoors
from benchmarks.independent.rate_survey import write_rate_log
from benchmarks.independent.survey import identified_settings
from benchmarks.peers.table import Target, print_table, print_targets
from rcbf_filter import CageFilter
from rcbf_filter._settings import Settings

LOGS = 5
_MOST_RATE = 8.0
_HOLDS_S = (PERIOD_S, 0.1, 0.5, 1.5)
_SHOWN = ("w_max", "loop.velocity_error", "steering.rate_lag", "steering.max_rate_deg")


def fly(airframe: Airframe, settings: Settings | None, seed: int) -> Outcome:
    """With no settings there is no filter, and the flight ends as it leaves the band."""
    draw = random.Random(f"policy {seed}")
    start_m, wind_m_s = draw.uniform(LOWER_M + 0.7, UPPER_M - 0.7), draw.uniform(0.0, MOST_WIND_M_S)
    drone = Drone(airframe, (0.0, 0.0, start_m), outdoors(wind_m_s, draw), draw)
    cage = settings and CageFilter(
        settings.band,
        settings.vehicle,
        settings["w_max"],
        loop=settings.loop,
        steering=settings.steering,
    )
    hold = round(_HOLDS_S[seed % len(_HOLDS_S)] / PERIOD_S)
    for step in range(round(FLIGHT_S / PERIOD_S)):
        if step % hold == 0:
            asked_n = draw.uniform(0.0, airframe.thrust_max_n)
            asked = tuple(draw.uniform(-_MOST_RATE, _MOST_RATE) for _ in "pqr")
        time_s, altitude_m, climb_m_s, *_ = drone.measure()
        thrust_n, rates = asked_n, asked
        if cage:
            state = (0.0, 0.0, altitude_m), (0.0, 0.0, climb_m_s), drone.truth.attitude
            thrust_n, _, rates, *_ = cage.step(time_s, *state, asked_n, rates=asked)
        elif drone.lowest_m < LOWER_M or drone.highest_m > UPPER_M:
            break
        drone.fly_one_period(thrust_n, rates=rates)
    return Outcome(drone.lowest_m - LOWER_M, UPPER_M - drone.highest_m, drone.most_tilt_deg)


def fly_series(job: tuple[Airframe, int]) -> Series:
    airframe, log = job
    settings = identified_settings(airframe, log, write_rate_log)
    seeds = range(log * FLIGHTS_A_LOG, (log + 1) * FLIGHTS_A_LOG)
    return Series(settings, *([fly(airframe, s, seed) for seed in seeds] for s in (settings, None)))


def _column(all_series: list[Series]) -> dict[str, str]:
    flights = [outcome for series in all_series for outcome in series.filtered]
    unfiltered = [outcome for series in all_series for outcome in series.unfiltered]
    tilts_deg = [flight.most_tilt_deg for flight in flights]
    identified = {key: sorted(series.settings[key] for series in all_series) for key in _SHOWN}
    return {
        "Flights": str(len(flights)),
        "Left the band": str(sum(flight.margin_m < 0.0 for flight in flights)),
        "Left it without the filter": str(sum(flight.margin_m < 0.0 for flight in unfiltered)),
        "Closest to the floor, cm": f"{100 * min(f.floor_margin_m for f in flights):.1f}",
        "Closest to the ceiling, cm": f"{100 * min(f.ceiling_margin_m for f in flights):.1f}",
        "Passed the tilt limit": str(sum(tilt > MAX_TILT_DEG for tilt in tilts_deg)),
        "Median peak tilt, and most": f"{statistics.median(tilts_deg):.1f}°, {max(tilts_deg):.1f}°",
        **{f"`{key}`": f"{found[0]:g} to {found[-1]:g}" for key, found in identified.items()},
    }


def main() -> bool:
    print(", ".join(f"{name} {metadata.version(name)}" for name in ("rotorpy", "crazyflow")), "\n")
    columns = {}
    for airframe in RATE_AIRFRAMES:
        # Fresh processes, since crazyflow must be imported before SciPy.
        with ProcessPoolExecutor(os.cpu_count(), multiprocessing.get_context("spawn")) as pool:
            jobs = [(airframe, log) for log in range(LOGS)]
            columns[airframe.name] = _column(list(pool.map(fly_series, jobs)))
    labels = next(iter(columns.values()))
    print_table(["", *columns], ([key, *(c[key] for c in columns.values())] for key in labels))
    return print_targets(
        [
            Target(f"{name}: no flight leaves the band", left, left == "0")
            for name, column in columns.items()
            for left in [column["Left the band"]]
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())
