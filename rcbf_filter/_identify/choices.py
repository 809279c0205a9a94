"""What the user knows and a log cannot show, from the flags."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Choices:
    """None leaves it open."""

    lower: float | None = None
    upper: float | None = None
    relative_to: str | None = None
    thrust_min: float | None = None
    thrust_max: float | None = None
    max_tilt_deg: float | None = None
    thrust_exponent: float | None = None
    sensor: str | None = None
    position_error: float | None = None
    velocity_error: float | None = None
    vehicle: str | None = None
    link: str | None = None
    delay: float | None = None
    lag: float | None = None
    period: float | None = None
    state_period: float | None = None
    link_delay: float | None = None
    guid_options: int | None = None
    x_min: float | None = None
    x_max: float | None = None
    y_min: float | None = None
    y_max: float | None = None
    walls_yaw_deg: float | None = None
    walls_relative_to: str | None = None
    walls_commands: str | None = None
    walls_w_max: float | None = None
    walls_sensor: str | None = None
    walls_position_error: float | None = None
    walls_velocity_error: float | None = None
