"""The side walls, as the user declares them."""

from cmath import rect
from dataclasses import dataclass
from math import inf, radians
from typing import NamedTuple

from rcbf_filter._core.model import Edges, Loop, number, store_number

COMMANDS = ("both", "attitude", "rates")


class Margins(NamedTuple):
    """The measured distance to each wall in metres: negative outside, and infinite if absent."""

    x_min: float
    x_max: float
    y_min: float
    y_max: float
    floor: float
    ceiling: float


@dataclass(frozen=True, kw_only=True)
class Walls:
    """A box, in a frame that is turned by `yaw_deg` counter-clockwise about the origin.

    Leave a wall out with None. `w_max` bounds the disturbance along each of the box's axes, in
    m/s². The errors are along each axis too, and default to those of the loop. `max_rate` and
    `max_acceleration` let the node move the walls in flight. `commands` is the kind of command to
    certify for: "attitude", "rates" or "both".
    """

    x_min: float | None = None
    x_max: float | None = None
    y_min: float | None = None
    y_max: float | None = None
    w_max: float
    yaw_deg: float = 0.0
    position_error: float | None = None
    velocity_error: float | None = None
    max_rate: float = 0.0
    max_acceleration: float = 0.0
    commands: str = "both"

    def __post_init__(self) -> None:
        for field, absent in (("x_min", -inf), ("x_max", inf), ("y_min", -inf), ("y_max", inf)):
            if getattr(self, field) == absent:
                object.__setattr__(self, field, None)
            store_number(self, field)
        object.__setattr__(self, "yaw_deg", number("walls.yaw_deg", self.yaw_deg))
        for field in ("w_max", "max_rate", "max_acceleration"):
            object.__setattr__(self, field, number(f"walls.{field}", getattr(self, field), 0.0))
        for field in ("position_error", "velocity_error"):
            store_number(self, field, least=0.0)
        if self.commands not in COMMANDS:
            raise ValueError(
                f"walls.commands must be one of {', '.join(COMMANDS)}, not {self.commands!r}"
            )
        if (self.x_min, self.x_max, self.y_min, self.y_max) == (None,) * 4:
            raise ValueError("give at least one of walls.x_min, x_max, y_min and y_max")
        for axis, (lower, _, _, upper, _, _) in zip("xy", self.edges(), strict=True):
            if lower >= upper:
                raise ValueError(
                    f"walls.{axis}_min ({lower:g}) must be below walls.{axis}_max ({upper:g})"
                )

    def edges(self) -> tuple[Edges, Edges]:
        """Along x and along y: the position, rate and acceleration of each wall, at rest."""
        return _still(self.x_min, self.x_max), _still(self.y_min, self.y_max)

    def errors(self, loop: Loop) -> tuple[float, float]:
        """Of the position and of the velocity, along each axis."""
        return (
            loop.position_error if self.position_error is None else self.position_error,
            loop.velocity_error if self.velocity_error is None else self.velocity_error,
        )

    def to_room(self, x: float, y: float) -> complex:
        """A position or a velocity of the world in the box's frame, as x + iy."""
        return complex(x, y) * rect(1.0, -radians(self.yaw_deg))

    def margins(self, x: float, y: float) -> tuple[float, float, float, float]:
        """From a position in the world to `x_min`, `x_max`, `y_min` and `y_max`."""
        point, (x_edges, y_edges) = self.to_room(x, y), self.edges()
        return (
            point.real - x_edges[0],
            x_edges[3] - point.real,
            point.imag - y_edges[0],
            y_edges[3] - point.imag,
        )


def _still(lower: float | None, upper: float | None) -> Edges:
    return -inf if lower is None else lower, 0.0, 0.0, inf if upper is None else upper, 0.0, 0.0
