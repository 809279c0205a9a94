"""The outside simulators' vehicles, and the few things about them that a user has to decide."""

import random
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import NamedTuple

from benchmarks.independent.model import Air, Model
from rcbf_filter._core.rotation import Vector

LOWER_M, UPPER_M = 0.5, 3.0
MAX_TILT_DEG = 25.0
ROOM_TILT_DEG = 30.0


class Airframe(NamedTuple):
    name: str
    model: Callable[[Vector, Air, random.Random], Model]
    thrust_min_n: float
    thrust_max_n: float
    max_tilt_deg: float = MAX_TILT_DEG


def _rotorpy(vehicle: str, control: str, changes: dict[str, float], *start: object) -> Model:
    parameters = import_module(f"rotorpy.vehicles.{vehicle}_params").quad_params | changes
    model = import_module("benchmarks.independent.with_rotorpy").RotorPyModel
    return model(parameters, control, *start)


def _crazyflow(control: str, *start: object) -> Model:
    return import_module("benchmarks.independent.with_crazyflow").CrazyflowModel(control, *start)


# A fifth of the weight at least, and some thrust spare at the top, keep the attitude controlled.
AIRFRAMES = (
    Airframe("Hummingbird", partial(_rotorpy, "hummingbird", "cmd_ctatt", {}), 1.0, 12.0),
    Airframe("Crazyflie", partial(_rotorpy, "crazyflie", "cmd_ctatt", {}), 0.06, 0.52),
)
_HUMMINGBIRD = partial(_rotorpy, "hummingbird", "cmd_ctbr")
RATE_AIRFRAMES = (
    # RotorPy's own rate gain is 1/s, so its rates lag by a whole second.
    Airframe("RotorPy Hummingbird", partial(_HUMMINGBIRD, {}), 1.0, 12.0),
    Airframe("The same, rate gain 20/s", partial(_HUMMINGBIRD, {"k_w": 20.0}), 1.0, 12.0),
    Airframe("crazyflow Crazyflie", partial(_crazyflow, "body_rate"), 0.12, 0.72),
)
ROOM_AIRFRAMES = {
    (simulator, kind): Airframe(simulator, model, *thrusts_n, ROOM_TILT_DEG)
    for simulator, kind, model, thrusts_n in (
        ("RotorPy", "attitude", partial(_rotorpy, "hummingbird", "cmd_ctatt", {}), (1.0, 12.0)),
        ("RotorPy", "rates", partial(_HUMMINGBIRD, {"k_w": 20.0}), (1.0, 12.0)),
        ("crazyflow", "attitude", partial(_crazyflow, "attitude"), (0.12, 0.72)),
        ("crazyflow", "rates", partial(_crazyflow, "body_rate"), (0.12, 0.72)),
    )
}
