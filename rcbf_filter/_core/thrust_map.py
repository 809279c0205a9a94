"""The map between a vehicle's thrust and its vertical acceleration."""

import math

from rcbf_filter._core.certificate import Authority
from rcbf_filter._core.vehicle import GRAVITY, Vehicle


class ThrustMap:
    """Kept apart from `Vehicle`, whose every name is a promise to users."""

    def __init__(self, vehicle: Vehicle) -> None:
        self.thrust_min, self.thrust_max = vehicle.thrust_min, vehicle.thrust_max
        self.hover = vehicle.hover_thrust or (vehicle.mass or 0.0) * GRAVITY
        self.least_cos_tilt = math.cos(math.radians(vehicle.max_tilt_deg))
        self._exponent, self._tilt_compensated = vehicle.thrust_exponent, vehicle.tilt_compensated

    def lift(self, thrust: float) -> float:
        """Thrust as force per mass, m/s²."""
        ratio = thrust / self.hover
        if self._exponent == 1.0:
            return GRAVITY * ratio
        return GRAVITY * math.copysign(abs(ratio) ** self._exponent, ratio)

    def thrust(self, lift: float) -> float:
        """The inverse of `lift`. Keeps infinities, and stays finite otherwise."""
        ratio = lift / GRAVITY
        if abs(ratio) > 1e60:
            return math.copysign(math.inf, ratio)
        if self._exponent == 1.0:
            return self.hover * ratio
        return self.hover * math.copysign(abs(ratio) ** (1.0 / self._exponent), ratio)

    def acceleration(self, thrust: float, cos_tilt: float) -> float:
        """Vertical acceleration without wind, m/s²."""
        lift = self.lift(thrust)
        if self._tilt_compensated and cos_tilt > 0.0:
            return min(lift, self.lift(self.thrust_max) * cos_tilt) - GRAVITY
        return lift * cos_tilt - GRAVITY

    def acceleration_range(self, thrust: float, least_cos_tilt: float) -> tuple[float, float]:
        """The least and most that a thrust gives, over all tilts from level to the given one."""
        level = self.acceleration(thrust, 1.0)
        tilted = self.acceleration(thrust, least_cos_tilt)
        return (tilted, level) if tilted < level else (level, tilted)

    def thrust_for(self, acceleration: float, cos_tilt: float) -> float:
        """The inverse of `acceleration`, for cos_tilt > 0. May lie outside the limits."""
        lift = acceleration + GRAVITY
        if not self._tilt_compensated:
            return self.thrust(lift / cos_tilt)
        return self.thrust(lift) if lift < self.lift(self.thrust_max) * cos_tilt else math.inf

    def authority(self) -> Authority:
        cos_tilt = self.least_cos_tilt
        bottom, u_min = self.acceleration_range(self.thrust_min, cos_tilt)
        u_max, top = self.acceleration_range(self.thrust_max, cos_tilt)
        slack = 0.0 if self._tilt_compensated else GRAVITY * (1.0 / cos_tilt - 1.0)
        return Authority(u_min, u_max, bottom, top, slack, "vehicle.thrust")
