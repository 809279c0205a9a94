"""Hostile attitude and rate commands on a rigid body: the reference vehicle, and random ones."""

import os
import sys

from benchmarks.peers.table import Target, print_table, print_targets
from rcbf_filter._progress import Progress
from rcbf_filter._settings import Settings
from rcbf_filter._sim.body import Airframe
from rcbf_filter._sim.hostile_turns import SWITCHING
from rcbf_filter._stress.attack import Outcome
from rcbf_filter._stress.campaign import fly_many
from rcbf_filter._stress.random_settings import random_steered_settings
from rcbf_filter._stress.steered import SteeredAttack

FLIGHT_S = 3.0
REFERENCE = Settings(
    {
        "band.lower": 0.5,
        "band.upper": 3.0,
        "vehicle.mass": 1.0,
        "vehicle.thrust_min": 1.0,
        "vehicle.thrust_max": 21.0,
        "vehicle.max_tilt_deg": 40.0,
        "w_max": 1.0,
        "loop.period": 0.02,
        "loop.delay": 0.03,
        "loop.lag": 0.03,
        "loop.position_error": 0.02,
        "loop.velocity_error": 0.05,
        "steering.response": 0.2,
        "steering.rate_lag": 0.05,
        "steering.max_rate_deg": 220.0,
        "steering.overshoot_deg": 4.0,
    }
)
REFERENCE_BODY = Airframe(
    attitude_gain=6.5,
    rate_gain=20.0,
    max_rate=3.84,
    lift_lag_s=0.03,
    torque_lag_s=0.03,
    turn_lift=0.06,
    top_lift=25.0,
)


def fly_reference(seed: int) -> Outcome:
    return SteeredAttack(REFERENCE, seed, airframe=REFERENCE_BODY).fly(FLIGHT_S)


def fly_random(seed: int) -> Outcome:
    return SteeredAttack(random_steered_settings(seed), seed).fly(FLIGHT_S)


def fly_switching(seed: int) -> Outcome:
    return SteeredAttack(random_steered_settings(seed), seed, tactic=SWITCHING).fly(FLIGHT_S)


SERIES = (
    ("Reference vehicle", fly_reference, 2_000),
    ("Random settings", fly_random, 20_000),
    ("The same, switching between attitudes and rates", fly_switching, 1_000),
)


def main() -> bool:
    rows, targets = [], []
    for name, flight, count in SERIES:
        outcomes = []
        with Progress(name) as progress:
            for outcome in fly_many(flight, range(count), os.cpu_count() or 1):
                outcomes.append(outcome)
                progress.update(len(outcomes) / count)
        left = sum(outcome.least_margin < 0.0 for outcome in outcomes)
        tilted = sum(outcome.tilt_margin_deg < 0.0 for outcome in outcomes)
        nearest = min(outcomes, key=lambda outcome: outcome.least_margin)
        steepest = min(outcomes, key=lambda outcome: outcome.tilt_margin_deg)
        figures = (
            count,
            left,
            f"{nearest.least_margin:.2g} ({nearest.seed})",
            tilted,
            f"{steepest.tilt_margin_deg:.2g} ({steepest.seed})",
            sum(not outcome.followed for outcome in outcomes),
        )
        rows.append([name, *map(str, figures)])
        targets.append(Target(f"{name}: no flight passes the tilt limit", str(tilted), not tilted))
        if flight is not fly_switching:  # That breaks an assumption, to show what it costs.
            targets.append(Target(f"{name}: no flight leaves the band", str(left), not left))
    header = ["", "Flights", "Left the band", "Least margin, m (seed)", "Passed the tilt limit"]
    print_table([*header, "Least margin, ° (seed)", "Taken for slow"], rows)
    return print_targets(targets)


if __name__ == "__main__":
    sys.exit(not main())
