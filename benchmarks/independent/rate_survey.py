"""The log for rate commands: what docs/identify.md asks for, flown by a plain attitude loop."""

import cmath
import csv
import math
import random
from pathlib import Path

from benchmarks.independent.airframes import MAX_TILT_DEG, Airframe
from benchmarks.independent.drone import MOST_WIND_M_S, PERIOD_S, Drone
from benchmarks.independent.model import outdoors
from benchmarks.independent.survey import doublet
from rcbf_filter._core import rotation
from rcbf_filter._core.vehicle import GRAVITY

_COLUMNS = "time altitude vertical_velocity qw qx qy qz thrust roll_rate_command pitch_rate_command"
_ALTITUDE_M = 30.0
_DOUBLETS_S, _STEPS_S, _DASHES_S = 20.0, 32.0, 24.0
_STEP_RAD_S, _STEP_S, _STEP_EVERY_S, _DASH_S = 3.0, 0.3, 4.0, 3.0
_GAIN, _DAMPING = 2.0, 0.5


def write_rate_log(airframe: Airframe, seed: int, path: Path) -> None:
    """Thrust doublets, rate steps in a hover and on the least thrust, then dashes at full tilt."""
    draw = random.Random(f"rate survey {seed}")
    drone = Drone(airframe, (0.0, 0.0, _ALTITUDE_M), outdoors(MOST_WIND_M_S, draw), draw)
    lean = 0j
    with path.open("w", newline="") as file:
        log = csv.writer(file)
        log.writerow(_COLUMNS.split())
        for _ in range(round((_DOUBLETS_S + _STEPS_S + _DASHES_S) / PERIOD_S)):
            time_s, altitude_m, climb_m_s, *_ = drone.measure()
            before, lean = lean, rotation.lean_in_body(drone.truth.attitude)
            holding = 2.0 * (_ALTITUDE_M - altitude_m - climb_m_s) / GRAVITY
            share = (1.0 + holding) / max(0.7, math.cos(abs(lean)))
            rate = -_GAIN * lean - _DAMPING * (lean - before) / PERIOD_S
            if (steps_s := time_s - _DOUBLETS_S) < 0.0:
                share += doublet(time_s)
            elif steps_s < _STEPS_S:
                number, since_s = divmod(steps_s, _STEP_EVERY_S)
                if since_s < 2.0 * _STEP_S:
                    rate = math.copysign(_STEP_RAD_S, _STEP_S - since_s) * 1j**number
                    share *= number < 4
            else:
                bearing = 2.5 * (steps_s // _DASH_S)
                rate += _GAIN * cmath.rect(math.radians(MAX_TILT_DEG), bearing)
            thrust_n = max(share * drone.weight_n, airframe.thrust_min_n)
            thrust_n = min(thrust_n, airframe.thrust_max_n)
            state = time_s, altitude_m, climb_m_s, *drone.truth.attitude
            log.writerow([*state, thrust_n, rate.real, rate.imag])
            drone.fly_one_period(thrust_n, rates=(rate.real, rate.imag, 0.0))
