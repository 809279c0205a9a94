"""The band and the control loop, as the user declares them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real

LARGEST = 1e12
"""No physical input is this large, and no formula overflows below it."""

Edges = tuple[float, float, float, float, float, float]
"""Position, rate and acceleration of the floor, then of the ceiling. An absent wall is infinite."""
NO_WALLS: Edges = (-math.inf, 0.0, 0.0, math.inf, 0.0, 0.0)


def number(name: str, value: object, least: float = -LARGEST, above: float | None = None) -> float:
    """`value` as a float, or a ValueError that names it."""
    if (
        isinstance(value, bool)
        or not isinstance(value, Real)
        or not -LARGEST < float(value) < LARGEST
    ):
        raise ValueError(f"{name} must be a finite number (below 1e12 in size), not {value!r}")
    result = float(value)
    if result < least:
        raise ValueError(f"{name} must be at least {least:g}, not {result:g}")
    if above is not None and result <= above:
        raise ValueError(f"{name} must be more than {above:g}, not {result:g}")
    return result


def store_number(
    owner: object, field: str, least: float = -LARGEST, above: float | None = None
) -> None:
    """Check a field of a frozen dataclass, and keep it as a plain float unless it is None."""
    value = getattr(owner, field)
    if value is not None:
        name = f"{type(owner).__name__.lower()}.{field}"
        object.__setattr__(owner, field, number(name, value, least, above))


@dataclass(frozen=True)
class Band:
    """The walls at time 0, and how they move. Leave a wall out with None.

    Both walls move at `rate`. For any other motion pass `motion`, a function of time that gives
    the shift of the band, its rate and its acceleration, with the limits that it keeps to.
    """

    lower: float | None = None
    upper: float | None = None
    rate: float = 0.0
    max_rate: float | None = None
    max_acceleration: float = 0.0
    motion: Callable[[float], tuple[float, float, float]] | None = None

    def __post_init__(self) -> None:
        for field, absent in (("lower", -math.inf), ("upper", math.inf)):
            if getattr(self, field) == absent:
                object.__setattr__(self, field, None)
            store_number(self, field)
        store_number(self, "rate")
        store_number(self, "max_rate", least=abs(self.rate))
        store_number(self, "max_acceleration", least=0.0)
        if self.lower is None and self.upper is None:
            raise ValueError("the band needs a wall: give band.lower, band.upper or both")
        if self.width <= 0.0:
            raise ValueError(
                f"band.lower ({self.lower:g}) must be below band.upper ({self.upper:g}). "
                "Up is positive."
            )
        if self.motion is not None and (self.max_rate is None or self.rate):
            raise ValueError("a band with motion needs max_rate, and takes no rate")

    @property
    def width(self) -> float:
        return math.inf if self.lower is None or self.upper is None else self.upper - self.lower


def top_rate_of(band: Band) -> float:
    return abs(band.rate) if band.max_rate is None else band.max_rate


def walls_at(band: Band, t: float) -> Edges:
    shift, rate, acceleration = band.rate * t, band.rate, 0.0
    if band.motion is not None:
        shift, rate, acceleration = (number("band.motion", part) for part in band.motion(t))
        if max(abs(rate) - top_rate_of(band), abs(acceleration) - band.max_acceleration) > 1e-9:
            raise ValueError(
                f"band.motion gave rate {rate:g} and acceleration {acceleration:g} at "
                f"t = {t:g}: raise max_rate or max_acceleration to cover them"
            )
    lower = -math.inf if band.lower is None else band.lower + shift
    upper = math.inf if band.upper is None else band.upper + shift
    return lower, rate, acceleration, upper, rate, acceleration


@dataclass(frozen=True)
class Loop:
    """Upper bounds on the imperfections of the control loop, in seconds, metres and m/s.

    `period` is the longest time between commands. `delay` is the greatest age of the state plus
    the longest way of a command to the actuator. `lag` is the actuator's time constant.
    """

    period: float
    delay: float = 0.0
    lag: float = 0.0
    position_error: float = 0.0
    velocity_error: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "period", number("loop.period", self.period, least=1e-6))
        for field in ("delay", "lag", "position_error", "velocity_error"):
            object.__setattr__(self, field, number(f"loop.{field}", getattr(self, field), 0.0))
