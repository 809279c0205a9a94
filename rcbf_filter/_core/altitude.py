"""The filter for a drone's altitude."""

import math
from typing import NamedTuple

from rcbf_filter._core.certificate import Alpha, Certificate, Problem
from rcbf_filter._core.clip import Status
from rcbf_filter._core.law import refuse
from rcbf_filter._core.model import Band, Loop, walls_at
from rcbf_filter._core.thrust_law import ThrustLaw
from rcbf_filter._core.thrust_map import ThrustMap
from rcbf_filter._core.vehicle import Vehicle


class ThrustDecision(NamedTuple):
    """The thrust to send. `u`, `lower` and `upper` are accelerations at the present tilt."""

    thrust: float
    thrust_lower: float
    thrust_upper: float
    u: float
    lower: float
    upper: float
    status: Status


class AltitudeFilter:
    """Keeps a flying vehicle inside `band`, for any tilt up to its limit. Up is positive.

    `w_max` bounds the vertical disturbance in m/s². `loop` and `alpha` are as for BoxFilter.
    This class knows nothing of the ground or of faults; the ROS node does.
    """

    def __init__(
        self, band: Band, vehicle: Vehicle, w_max: float, *, loop: Loop | None, alpha: Alpha = None
    ) -> None:
        self._band, self._thrust_map = band, ThrustMap(vehicle)
        problem = Problem(band, self._thrust_map.authority(), w_max, loop, alpha)
        self._law = ThrustLaw(problem, self._thrust_map)
        self.certificate: Certificate = problem.certificate()

    def step(
        self,
        t: float,
        altitude: float,
        velocity: float,
        thrust_nominal: float,
        roll: float = 0.0,
        pitch: float = 0.0,
    ) -> ThrustDecision:
        """Filter one command; angles in radians. The filter remembers its answer, so send that.

        Raises ValueError, and remembers nothing, for NaN, infinity or a `t` before the last.
        """
        if not (math.isfinite(thrust_nominal) and math.isfinite(roll) and math.isfinite(pitch)):
            refuse(roll=roll, pitch=pitch, thrust_nominal=thrust_nominal)
        t, cos_tilt = float(t), math.cos(roll) * math.cos(pitch)
        thrust, least, most, status = self._law.clip(
            t,
            float(altitude),
            float(velocity),
            float(thrust_nominal),
            cos_tilt,
            walls_at(self._band, t),
        )
        self._law.sent(thrust, cos_tilt)
        u, lower, upper = (
            self._thrust_map.acceleration(f, cos_tilt) for f in (thrust, least, most)
        )
        return ThrustDecision(thrust, least, most, u, lower, upper, status)

    def reset(self) -> None:
        """Forget the time and the commands sent, as for a new flight."""
        self._law.forget()
