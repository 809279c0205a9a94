"""Six walls on outside simulators, with identified settings and a pilot that presses at them."""

import multiprocessing
import os
import random
import statistics
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib import metadata
from typing import NamedTuple

from benchmarks.independent.airframes import ROOM_AIRFRAMES, Airframe
from benchmarks.independent.drone import PERIOD_S, Drone
from benchmarks.independent.model import Air
from benchmarks.independent.room_survey import GUST_SHARE, MOST_DRAUGHT_M_S, write_room_log
from benchmarks.independent.survey import identified_settings
from benchmarks.peers.table import Target, print_table, print_targets
from benchmarks.presser import Presser
from benchmarks.room import our_filter
from rcbf_filter import CageFilter
from rcbf_filter._settings import Settings

WIDTH_M = 6.0
LOGS, FLIGHTS_A_LOG, FLIGHT_S = 2, 50, 4.0
CONTROLS_A_LOG = 14
_NEAR_M = 0.5
_SHOWN = ("walls.w_max", "walls.velocity_error", "w_max", "loop.velocity_error", "loop.delay")


class Outcome(NamedTuple):
    """The margins are the least of the true position, in metres."""

    x_m: float
    y_m: float
    band_m: float
    top_speed_m_s: float
    tilt_deg: float

    @property
    def side_m(self) -> float:
        return min(self.x_m, self.y_m)

    @property
    def margin_m(self) -> float:
        return min(self.side_m, self.band_m)


class Series(NamedTuple):
    settings: Settings
    filtered: list[Outcome]
    unfiltered: list[Outcome]
    band_only: list[Outcome]


def room_settings(airframe: Airframe, kind: str, log: int) -> Settings:
    walls = [
        f"--{axis}-{end}" for axis in "xy" for end in (f"min={-WIDTH_M / 2}", f"max={WIDTH_M / 2}")
    ]
    write = partial(write_room_log, kind)
    return identified_settings(airframe, log, write, *walls, f"--walls-commands={kind}")


def _margins_m(drone: Drone, settings: Settings) -> list[float]:
    walls, band = settings.walls, settings.band
    ends = (walls.x_min, walls.x_max), (walls.y_min, walls.y_max), (band.lower, band.upper)
    return [
        min(least - lower, upper - most)
        for (lower, upper), least, most in zip(ends, drone.least_m, drone.most_m, strict=True)
    ]


def fly(airframe: Airframe, settings: Settings, cage: CageFilter | None, seed: int) -> Outcome:
    """The draught blows toward the pilot's corner. The flight ends if it leaves."""
    pilot, top_m_s = Presser(settings, settings.walls.commands, seed), 0.0
    air = Air(MOST_DRAUGHT_M_S * pilot.corner / abs(pilot.corner), GUST_SHARE)
    drone = Drone(airframe, pilot.start, air, random.Random(f"room {seed}"))
    for _ in range(round(FLIGHT_S / PERIOD_S)):
        time_s, state = drone.time_s, drone.measure_all()
        thrust, target, rates = pilot.command(time_s, *state)
        if cage:
            thrust, target, rates, *_ = cage.step(
                time_s, *state, thrust, target=target, rates=rates
            )
        drone.fly_one_period(thrust, target, rates)
        top_m_s = max(top_m_s, abs(complex(*drone.truth.velocity[:2])))
        if min(_margins_m(drone, settings)) < 0.0:
            break
    return Outcome(*_margins_m(drone, settings), top_m_s, drone.most_tilt_deg)


def fly_series(job: tuple[tuple[str, str], int]) -> Series:
    (_, kind), log = job
    airframe = ROOM_AIRFRAMES[job[0]]
    settings = room_settings(airframe, kind, log)
    seeds = range(log * FLIGHTS_A_LOG, (log + 1) * FLIGHTS_A_LOG)
    band_only = settings.without("walls")
    return Series(
        settings,
        [fly(airframe, settings, our_filter(settings), seed) for seed in seeds],
        [fly(airframe, settings, None, seed) for seed in seeds],
        [fly(airframe, settings, our_filter(band_only), seed) for seed in seeds[:CONTROLS_A_LOG]],
    )


def _count(margins_m: list[float], below_m: float = 0.0) -> str:
    return f"{sum(margin < below_m for margin in margins_m)} of {len(margins_m)}"


def _column(all_series: list[Series]) -> dict[str, str]:
    flights, unfiltered, band_only = (
        [outcome for series in all_series for outcome in getattr(series, name)]
        for name in Series._fields[1:]
    )
    sides_m = [flight.side_m for flight in flights]
    identified = {key: sorted(series.settings[key] for series in all_series) for key in _SHOWN}
    return {
        "Crossed a wall": _count([flight.margin_m for flight in flights]),
        "The same without the filter": _count([flight.margin_m for flight in unfiltered]),
        "Crossed a side wall with only the band held": _count([f.side_m for f in band_only]),
        "Closest to a side wall, cm": f"{100 * min(sides_m):.1f}",
        "Median of a flight's closest approach, cm": f"{100 * statistics.median(sides_m):.1f}",
        f"Within {_NEAR_M} m of two side walls": _count([max(f[:2]) for f in flights], _NEAR_M),
        "Closest to floor or ceiling, cm": f"{100 * min(f.band_m for f in flights):.1f}",
        "Top speed, m/s": f"{max(flight.top_speed_m_s for flight in flights):.1f}",
        "Most tilt": f"{max(flight.tilt_deg for flight in flights):.1f}°",
        **{f"`{key}`": f"{found[0]:g} to {found[-1]:g}" for key, found in identified.items()},
    }


def main() -> bool:
    print(", ".join(f"{name} {metadata.version(name)}" for name in ("rotorpy", "crazyflow")), "\n")
    columns, targets = {}, []
    for case in ROOM_AIRFRAMES:
        # Fresh processes, since crazyflow must be imported before SciPy.
        with ProcessPoolExecutor(os.cpu_count(), multiprocessing.get_context("spawn")) as pool:
            all_series = list(pool.map(fly_series, [(case, log) for log in range(LOGS)]))
        name = ", ".join(case)
        columns[name] = _column(all_series)
        crossed = columns[name]["Crossed a wall"]
        targets.append(Target(f"{name}: no wall is crossed", crossed, crossed.startswith("0 ")))
    labels = next(iter(columns.values()))
    print_table(["", *columns], ([key, *(c[key] for c in columns.values())] for key in labels))
    return print_targets(targets)


if __name__ == "__main__":
    sys.exit(not main())
