"""What the tilt barrier and the side walls say to each other about one command.

An aim is the lean at which a command aims, in the world. Its blur is how much further rates
beside an attitude may take it, in any direction. Both are in radians.
"""

from math import atan, tan
from typing import NamedTuple, Protocol

from rcbf_filter._core.order import larger, smaller

_STEEPEST = 1.5  # rad. No box reaches so far, and the tangent must stay finite.


def slope_of(lean: complex) -> complex:
    """The horizontal part of the thrust, for each unit of its vertical part."""
    tilt = abs(lean)
    return lean * (tan(smaller(tilt, _STEEPEST)) / tilt) if tilt else lean


def lean_of(slope: complex) -> complex:
    size = abs(slope)
    return slope * (atan(size) / size) if size else slope


class Request(NamedTuple):
    aim: complex
    blur: float
    lean: complex
    lead: float
    """An aim that is further than this from `lean` asks for more than the rate limit."""
    last_aim: complex
    last_blur: float
    excess: float
    """By how much this command changes the body rates more than the reserve pays for, rad/s."""
    kick: float
    """What earlier turns may still add to the vertical speed."""


class Corridor(NamedTuple):
    """The aims that may be sent: a rectangle of slopes in the room's frame."""

    aim: complex | None
    """What to send in place of the request, with no rates beside it. None if that may pass."""
    lower: complex
    upper: complex
    to_room: complex
    most_blur: float
    slew: float
    """The change of the body rates that the thrust pays for, rad/s²."""
    is_whole: bool
    """The request may pass as sharply as the motors can turn."""
    is_binding: bool
    """Otherwise the band comes first, and the turn into it gets the reserve and no more."""

    def keep(self, aim: complex) -> complex:
        """The nearest aim inside: `aim` itself if it is."""
        slope = slope_of(aim) * self.to_room
        inside = clamp(slope, self.lower, self.upper)
        return aim if inside == slope else lean_of(inside / self.to_room)


def clamp(point: complex, lower: complex, upper: complex) -> complex:
    x, y = point.real, point.imag
    return complex(
        lower.real if x < lower.real else upper.real if x > upper.real else x,
        lower.imag if y < lower.imag else upper.imag if y > upper.imag else y,
    )


def within_lead(start: complex, end: complex, lean: complex, lead: float) -> complex:
    """The way from `start` to `end`, as far as it keeps within `lead` of `lean`: `end` if it can.

    From further off, it gets no further off.
    """
    if abs(end - lean) <= lead or end == start:
        return end
    off, way = start - lean, end - start
    along, spare = (off * way.conjugate()).real, larger(0.0, lead * lead - abs(off) ** 2)
    share = ((along * along + spare * abs(way) ** 2) ** 0.5 - along) / (abs(way) ** 2 or 1.0)
    return end if share >= 1.0 else start + share * way


class Fence(Protocol):
    def corridor(self, request: Request) -> Corridor: ...

    def turned(self, aim: complex, blur: float, change: float, kick: float) -> None:
        """What was sent, by how much it changed the body rates, and the kick that is now due."""
