"""The log for a room: doublets, steps and dashes at the room's speeds, in the room's draught."""

import cmath
import csv
import math
import random
from pathlib import Path

from benchmarks.independent.airframes import Airframe
from benchmarks.independent.drone import PERIOD_S, Drone
from benchmarks.independent.model import Air, Truth, euler
from benchmarks.independent.survey import doublet
from benchmarks.presser import holding_lift, rates_toward
from rcbf_filter._core import rotation
from rcbf_filter._core.disc import within
from rcbf_filter._core.rotation import Quaternion, Vector
from rcbf_filter._core.vehicle import GRAVITY

MOST_DRAUGHT_M_S, GUST_SHARE = 0.5, 1.0 / 3.0
_STATE_COLUMNS = "time x y altitude vx vy vertical_velocity qw qx qy qz thrust"
_TURN_COLUMNS = {
    "attitude": ("roll_command", "pitch_command"),
    "rates": ("roll_rate_command", "pitch_rate_command"),
}
_ALTITUDE_M = 5.0
_DOUBLETS_S, _STEPS, _STEP_EVERY_S = 20.0, 8, 4.0
_HOLD_S = {"attitude": 0.6, "rates": 0.3}
_STEP_RAD_S, _PILOT_GAIN = 3.0, 4.0
_INSIDE_LIMIT_DEG = 3.0


def _command(
    airframe: Airframe, kind: str, time_s: float, state: Truth
) -> tuple[float, Quaternion, Vector]:
    """A share of the weight, and the turn as an attitude and as rates."""
    tilt = math.radians(airframe.max_tilt_deg - _INSIDE_LIMIT_DEG)
    home = -1.5 * complex(*state.position[:2]) - 2.0 * complex(*state.velocity[:2])
    target = rotation.from_lean(within(home / GRAVITY, tilt), 0.0)
    share = (
        holding_lift(_ALTITUDE_M - state.position[2], state.velocity[2], state.attitude) / GRAVITY
    )
    rates = rates_toward(state.attitude, target, _PILOT_GAIN)
    if time_s < _DOUBLETS_S:
        return share + doublet(time_s), target, rates
    number, since_s = divmod(time_s - _DOUBLETS_S, _STEP_EVERY_S)
    if since_s >= 2.0 * _HOLD_S[kind]:
        return share, target, rates
    is_back = since_s >= _HOLD_S[kind]
    direction = 1j**number * (-1.0 if is_back else 1.0)
    if is_back and number >= _STEPS / 2:
        # Back to level only. A full swing saturates the rotors, and its kick costs the band.
        share, tilt = 0.0, 0.0
    rate = _STEP_RAD_S * direction
    return share, rotation.from_lean(tilt * direction, 0.0), (rate.real, rate.imag, 0.0)


def write_room_log(kind: str, airframe: Airframe, seed: int, path: Path) -> None:
    """Ten doublets. Then a step out and back each way, and again with the least thrust."""
    draw = random.Random(f"room survey {seed}")
    air = Air(cmath.rect(MOST_DRAUGHT_M_S, draw.uniform(0.0, math.tau)), GUST_SHARE)
    drone = Drone(airframe, (0.0, 0.0, _ALTITUDE_M), air, draw)
    with path.open("w", newline="") as file:
        log = csv.writer(file)
        log.writerow([*_STATE_COLUMNS.split(), *_TURN_COLUMNS[kind]])
        for _ in range(round((_DOUBLETS_S + _STEPS * _STEP_EVERY_S) / PERIOD_S)):
            time_s, state = drone.time_s, drone.measure_all()
            share, target, rates = _command(airframe, kind, time_s, state)
            thrust_n = max(share * drone.weight_n, airframe.thrust_min_n)
            thrust_n = min(thrust_n, airframe.thrust_max_n)
            turn = rates if kind == "rates" else euler(target)
            log.writerow([time_s, *(x for part in state for x in part), thrust_n, *turn[:2]])
            drone.fly_one_period(thrust_n, target, rates)
