"""Seeded flights in which the nominal controller tries to crash."""

import random
from typing import NamedTuple

from benchmarks.independent.airframes import LOWER_M, UPPER_M, Airframe
from benchmarks.independent.drone import MOST_WIND_M_S, PERIOD_S, Drone
from benchmarks.independent.model import outdoors
from benchmarks.independent.pilots import CRASH_TACTICS, Crasher, Swerves
from benchmarks.independent.survey import identified_settings
from rcbf_filter import AltitudeFilter
from rcbf_filter._settings import Settings

FLIGHT_S, FLIGHTS_A_LOG = 6.0, 20


class Outcome(NamedTuple):
    floor_margin_m: float
    ceiling_margin_m: float
    most_tilt_deg: float

    @property
    def margin_m(self) -> float:
        return min(self.floor_margin_m, self.ceiling_margin_m)


def fly(airframe: Airframe, settings: Settings | None, seed: int) -> Outcome:
    """With no settings there is no filter, and the flight ends as it leaves the band."""
    draw = random.Random(seed)
    start_m, wind_m_s = draw.uniform(LOWER_M + 0.7, UPPER_M - 0.7), draw.uniform(0.0, MOST_WIND_M_S)
    drone = Drone(airframe, (0.0, 0.0, start_m), outdoors(wind_m_s, draw), draw)
    swerves = Swerves(draw)
    crasher = Crasher(airframe, CRASH_TACTICS[seed % len(CRASH_TACTICS)], draw)
    safety = settings and AltitudeFilter(
        settings.band, settings.vehicle, settings["w_max"], loop=settings.loop
    )
    for _ in range(round(FLIGHT_S / PERIOD_S)):
        state = drone.measure()
        time_s, altitude_m, velocity_m_s, roll, pitch = state
        thrust_n = crasher.thrust_n(state)
        if safety:
            thrust_n = safety.step(time_s, altitude_m, velocity_m_s, thrust_n, roll, pitch).thrust
        elif drone.lowest_m < LOWER_M or drone.highest_m > UPPER_M:
            break
        drone.fly_one_period(thrust_n, swerves.attitude(time_s))
    return Outcome(drone.lowest_m - LOWER_M, UPPER_M - drone.highest_m, drone.most_tilt_deg)


class Series(NamedTuple):
    settings: Settings
    filtered: list[Outcome]
    unfiltered: list[Outcome]


def fly_series(job: tuple[Airframe, int]) -> Series:
    """Identify from the log of this number, then fly seeds that no other series has."""
    airframe, log = job
    settings = identified_settings(airframe, log)
    seeds = range(log * FLIGHTS_A_LOG, (log + 1) * FLIGHTS_A_LOG)
    return Series(settings, *([fly(airframe, s, seed) for seed in seeds] for s in (settings, None)))
