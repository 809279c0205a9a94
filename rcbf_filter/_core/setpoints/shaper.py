"""Shape a whole setpoint, along the room's three axes."""

from collections.abc import Sequence
from math import inf, sqrt
from typing import NamedTuple

from rcbf_filter._core.clip import SIDE_WALLS, Status
from rcbf_filter._core.setpoints.aim import Aim, clamp
from rcbf_filter._core.setpoints.approach import Shaping
from rcbf_filter._core.setpoints.axis import Axis, Place

WALLS = (SIDE_WALLS[:2], SIDE_WALLS[2:], (Status.FLOOR, Status.CEILING))
"""The lower and the upper one along each axis."""


class Shaped(NamedTuple):
    aims: list[Aim]
    """One that was not changed is the very object that was given."""
    acting: tuple[Status, ...]
    """The walls that changed it, the band's first. TILT if only the sharing of the lean did."""


class Shaper:
    def __init__(self, shaping: Shaping) -> None:
        self.axes = [Axis(span) for span in shaping.spans()]
        self._most_lean = shaping.most_lean
        self._braking = min(shaping.sideways.braking, shaping.most_lean)

    def see(self, elapsed: float, places: Sequence[Place | None]) -> None:
        """An axis without a place is not seen, and keeps its last one."""
        for axis, place in zip(self.axes, places, strict=True):
            if place:
                axis.see(elapsed, place)
            else:
                axis.forget()

    def shape(self, asked: Sequence[Aim], sees_sides: bool) -> Shaped:
        """Without `sees_sides`, a target is only kept inside the walls as last seen."""
        x, y, z = self.axes
        side = Axis.shaped if sees_sides else Axis.clipped
        aims = [side(x, asked[0]), side(y, asked[1]), z.shaped(asked[2])]
        acting = tuple(
            _cause(self.axes[i], asked[i], aims[i], WALLS[i])
            for i in (2, 0, 1)
            if aims[i] is not asked[i]
        )
        if sees_sides:
            is_changed = aims[0] is not asked[0] or aims[1] is not asked[1]
            aims[:2] = self._shared(aims[0], aims[1], is_changed)
        if not acting and (aims[0] is not asked[0] or aims[1] is not asked[1]):
            acting = (Status.TILT,)
        return Shaped(aims, acting)

    def _shared(self, along_x: Aim, along_y: Aim, is_changed: bool) -> tuple[Aim, Aim]:
        """An autopilot scales its lean down as a whole, so a dash along a wall would starve the
        braking for it. That braking comes first.
        """
        x, y, _ = self.axes
        need = complex(clamp(0.0, x.least, x.most), clamp(0.0, y.least, y.most))
        most = self._braking if is_changed or need else self._most_lean
        wish = complex(x.asked(along_x), y.asked(along_y))
        if most == inf or abs(wish) <= most:
            return along_x, along_y
        shared = need
        if abs(need) < most:
            way = (wish - need) / abs(wish - need)
            ahead = (need * way.conjugate()).real
            shared += way * (sqrt(ahead * ahead + most * most - abs(need) ** 2) - ahead)
        return (
            along_x if shared.real == wish.real else x.asking(along_x, shared.real),
            along_y if shared.imag == wish.imag else y.asking(along_y, shared.imag),
        )


def _cause(axis: Axis, asked: Aim, aim: Aim, walls: tuple[Status, ...]) -> Status:
    least, most = axis.usable()
    if asked.position > most or asked.position < least:
        return walls[asked.position > most]
    return walls[axis.asked(aim) < axis.asked(asked)]
