"""The vehicle, as the user declares it."""

from dataclasses import dataclass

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
        if (self.mass is None) == (self.hover_thrust is None):
            raise ValueError(
                "give exactly one of vehicle.mass (for thrust in newtons) and "
                "vehicle.hover_thrust (for any other unit)"
            )
        if self.mass is not None and self.thrust_exponent != 1.0:
            raise ValueError(
                "thrust in newtons is linear: remove vehicle.thrust_exponent, or give "
                "vehicle.hover_thrust in place of vehicle.mass"
            )
