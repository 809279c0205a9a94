"""The vehicle, and the map between its thrust and vertical acceleration."""

import math
from dataclasses import dataclass, field

from rcbf_filter._core.certificate import Authority
from rcbf_filter._core.model import store_number

GRAVITY = 9.81


@dataclass(frozen=True, kw_only=True)
class Vehicle:
    """Give `mass` (kg) for thrust in newtons, or `hover_thrust` for any other unit.

    Force grows as thrust to the power `thrust_exponent`. Set `tilt_compensated` if the autopilot
    divides the command by the cosine of the tilt, as ArduPilot's angle boost does.
    """

    thrust_min: float
    thrust_max: float
    max_tilt_deg: float
    mass: float | None = None
    hover_thrust: float | None = None
    thrust_exponent: float = 1.0
    tilt_compensated: bool = False
    _hover: float = field(init=False, repr=False, compare=False)
    _least_cos_tilt: float = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        store_number(self, "mass", least=1e-9)
        store_number(self, "hover_thrust", least=1e-9)
        store_number(self, "thrust_min")
        store_number(self, "thrust_max", above=self.thrust_min)
        store_number(self, "max_tilt_deg", least=0.0)
        store_number(self, "thrust_exponent")
        if self.max_tilt_deg >= 90.0:
            raise ValueError("vehicle.max_tilt_deg must be below 90: from there on nothing lifts")
        if not 0.25 <= self.thrust_exponent <= 4.0:
            raise ValueError("vehicle.thrust_exponent must be between 0.25 and 4; 1 is linear")
        if self.mass is not None and self.hover_thrust is None:
            hover = self.mass * GRAVITY
        elif self.mass is None and self.hover_thrust is not None:
            hover = self.hover_thrust
        else:
            raise ValueError(
                "give exactly one of vehicle.mass (for thrust in newtons) and "
                "vehicle.hover_thrust (for any other unit)"
            )
        if self.mass is not None and self.thrust_exponent != 1.0:
            raise ValueError(
                "thrust in newtons is linear: remove vehicle.thrust_exponent, or give "
                "vehicle.hover_thrust in place of vehicle.mass"
            )
        object.__setattr__(self, "_hover", hover)
        object.__setattr__(self, "_least_cos_tilt", math.cos(math.radians(self.max_tilt_deg)))

    def _lift(self, thrust: float) -> float:
        """Thrust as force per mass, m/s²."""
        ratio = thrust / self._hover
        return GRAVITY * math.copysign(abs(ratio) ** self.thrust_exponent, ratio)

    def _thrust(self, lift: float) -> float:
        """The inverse of `_lift`. Keeps infinities, and stays finite otherwise."""
        ratio = lift / GRAVITY
        if abs(ratio) > 1e60:
            return math.copysign(math.inf, ratio)
        return self._hover * math.copysign(abs(ratio) ** (1.0 / self.thrust_exponent), ratio)

    def _acceleration(self, thrust: float, cos_tilt: float) -> float:
        """Vertical acceleration without wind, m/s²."""
        lift = self._lift(thrust)
        if self.tilt_compensated and cos_tilt > 0.0:
            return min(lift, self._lift(self.thrust_max) * cos_tilt) - GRAVITY
        return lift * cos_tilt - GRAVITY

    def _acceleration_range(self, thrust: float, least_cos_tilt: float) -> tuple[float, float]:
        """The least and most that a thrust gives, over all tilts from level to the given one."""
        level = self._acceleration(thrust, 1.0)
        tilted = self._acceleration(thrust, least_cos_tilt)
        return (tilted, level) if tilted < level else (level, tilted)

    def _thrust_for(self, acceleration: float, cos_tilt: float) -> float:
        """The inverse of `_acceleration`, for cos_tilt > 0. May lie outside the limits."""
        lift = acceleration + GRAVITY
        if not self.tilt_compensated:
            return self._thrust(lift / cos_tilt)
        return self._thrust(lift) if lift < self._lift(self.thrust_max) * cos_tilt else math.inf

    def _authority(self) -> Authority:
        cos_tilt = self._least_cos_tilt
        bottom, u_min = self._acceleration_range(self.thrust_min, cos_tilt)
        u_max, top = self._acceleration_range(self.thrust_max, cos_tilt)
        slack = 0.0 if self.tilt_compensated else GRAVITY * (1.0 / cos_tilt - 1.0)
        return Authority(u_min, u_max, bottom, top, slack, "vehicle.thrust")
