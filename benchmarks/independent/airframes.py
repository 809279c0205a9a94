"""RotorPy's vehicles, and the few things about them that a user has to decide."""

from typing import Any, NamedTuple

from rotorpy.vehicles import crazyflie_params, hummingbird_params

LOWER_M, UPPER_M = 0.5, 3.0
MAX_TILT_DEG = 25.0


class Airframe(NamedTuple):
    name: str
    parameters: dict[str, Any]
    thrust_min_n: float
    thrust_max_n: float


# A fifth of the weight at least, and some thrust spare at the top, keep the attitude controlled.
AIRFRAMES = (
    Airframe("Hummingbird", hummingbird_params.quad_params, 1.0, 12.0),
    Airframe("Crazyflie", crazyflie_params.quad_params, 0.06, 0.52),
)
