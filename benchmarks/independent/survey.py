"""Get the settings as a user would: fly what docs/identify.md asks for, and run rcbf identify."""

import csv
import math
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from benchmarks.independent.airframes import LOWER_M, UPPER_M, Airframe
from benchmarks.independent.drone import MOST_WIND_M_S, PERIOD_S, Drone, Measurement
from benchmarks.independent.model import outdoors
from benchmarks.independent.pilots import Swerves
from rcbf_filter._core import rotation
from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._settings import Settings, load_settings

_RCBF = "import sys; from rcbf_filter._cli.main import main; sys.exit(main())"
_ALTITUDE_M = 10.0
_DOUBLETS_S, _SWERVES_S = 20.0, 30.0


def doublet(time_s: float) -> float:
    """As a share of the hover thrust. Every other one starts downward."""
    number, since_s = divmod(time_s, 2.0)
    share = 0.2 if since_s < 0.4 else -0.2 if since_s < 0.8 else 0.0
    return -share if number % 2 else share


def write_log(airframe: Airframe, seed: int, path: Path) -> None:
    """Ten doublets, then the sideways flying that is planned for later, in the strongest wind."""
    draw = random.Random(f"survey {seed}")
    drone = Drone(airframe, (0.0, 0.0, _ALTITUDE_M), outdoors(MOST_WIND_M_S, draw), draw)
    swerves = Swerves(draw)
    with path.open("w", newline="") as file:
        log = csv.writer(file)
        log.writerow([*Measurement._fields, "thrust"])
        for _ in range(round((_DOUBLETS_S + _SWERVES_S) / PERIOD_S)):
            state = drone.measure()
            holding = (
                2.0 * (_ALTITUDE_M - state.altitude) - 2.0 * state.vertical_velocity
            ) / GRAVITY
            share = (1.0 + holding) / (math.cos(state.roll) * math.cos(state.pitch))
            if state.time < _DOUBLETS_S:
                share, attitude = share + doublet(state.time), rotation.LEVEL
            else:
                attitude = swerves.attitude(state.time)
            thrust_n = min(
                max(share * drone.weight_n, airframe.thrust_min_n), airframe.thrust_max_n
            )
            log.writerow([*state, thrust_n])
            drone.fly_one_period(thrust_n, attitude)


def identify(airframe: Airframe, log: Path, *more_flags: str) -> Settings:
    out = log.with_suffix(".yaml")
    flags = {
        "--lower": LOWER_M,
        "--upper": UPPER_M,
        "--thrust-min": airframe.thrust_min_n,
        "--thrust-max": airframe.thrust_max_n,
        "--max-tilt-deg": airframe.max_tilt_deg,
        "--sensor": "mocap",
        "--out": out,
    }
    arguments = ["identify", str(log), *(f"{flag}={value}" for flag, value in flags.items())]
    done = subprocess.run(
        [sys.executable, "-c", _RCBF, *arguments, *more_flags],
        capture_output=True,
        text=True,
        timeout=300,
    )
    if done.returncode:
        raise RuntimeError(f"rcbf identify certified nothing:\n{done.stdout}{done.stderr}")
    return load_settings(out)


def identified_settings(
    airframe: Airframe,
    seed: int,
    write: Callable[[Airframe, int, Path], None] = write_log,
    *more_flags: str,
) -> Settings:
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "survey.csv"
        write(airframe, seed, log)
        return identify(airframe, log, *more_flags)
