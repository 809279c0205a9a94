"""The four side walls under a budget. Slopes are x + iy in the room's frame."""

from math import inf
from typing import NamedTuple

from rcbf_filter._core.budget import Budget
from rcbf_filter._core.clip import SIDE_WALLS, Status
from rcbf_filter._core.corridor import clamp
from rcbf_filter._core.model import NO_WALLS, Edges
from rcbf_filter._core.order import smaller
from rcbf_filter._core.room import Room
from rcbf_filter._core.side_axis import SideAxis, Span
from rcbf_filter._core.side_ease import SideEase

_ROUNDING = 1e-9


class Sides(NamedTuple):
    position: complex
    velocity: complex
    x_edges: Edges
    y_edges: Edges


_BLIND = Sides(0j, 0j, NO_WALLS, NO_WALLS)


class Narrowed(NamedTuple):
    aim: complex
    lower: complex
    upper: complex
    have_plans: tuple[bool, ...]
    """For each wall, whether these aims come with a new plan."""


class SidePlan:
    """`stray` is always the impulse of lift, outside the gear's range, that is on its way."""

    def __init__(self, room: Room) -> None:
        means = room.means
        self._x, self._y = SideAxis(means, SIDE_WALLS[:2]), SideAxis(means, SIDE_WALLS[2:])
        self._walls = (*self._x.walls, *self._y.walls)
        self._x_ease, self._y_ease = (SideEase(means, *rest) for rest in room.side_rests)
        self._cone = means.cone
        self._sides, self._lean = _BLIND, 0j
        self.acting: tuple[Status, ...] = ()
        """The walls that have changed this step's lean."""
        self.tune(room)

    def tune(self, room: Room) -> None:
        self._x_ease.tune(*room.side_rests[0])
        self._y_ease.tune(*room.side_rests[1])
        self._most_braking = self._cone * max(row[0].gear.high for row in room.budgets)

    def see(self, elapsed: float | None, sides: Sides | None, lean: complex, lift: float) -> None:
        """Take in the state. `elapsed` is None if nothing is known of the time before."""
        was_blind, self._sides, self._lean = self._sides is _BLIND, sides or _BLIND, lean
        if sides is None:
            return
        x, v, pull = sides.position, sides.velocity, lift * lean
        if was_blind or elapsed is None:
            self._x_ease.restart(x.real, v.real)
            self._y_ease.restart(x.imag, v.imag)
            elapsed = 0.0
        self._x_ease.measure(elapsed, x.real, v.real, pull.real)
        self._y_ease.measure(elapsed, x.imag, v.imag, pull.imag)

    def restart(self, t: float, aim: complex, blur: float) -> None:
        self._x.restart(t, aim.real, blur)
        self._y.restart(t, aim.imag, blur)

    def measure(self, t: float, aim: complex, blur: float, budget: Budget, by_rates: bool) -> None:
        """After `see`, take in the last aim."""
        (x, v, x_edges, y_edges), lean = self._sides, self._lean
        self._x.measure(t, x.real, v.real, x_edges, lean, aim.real, blur)
        self._y.measure(t, x.imag, v.imag, y_edges, -1j * lean, aim.imag, blur)
        for axis, share in ((self._x, budget.x), (self._y, budget.y)):
            for wall in axis.walls:
                wall.by_rates = by_rates
                if wall.is_held and (wall.gap == inf or wall.is_lost(share.brake)):
                    wall.drop()

    def eased(self, wish: complex, halts: bool) -> complex:
        """The slope that approaches the walls quietly. With `halts`, one that stops instead."""
        self.acting = ()
        if (sides := self._sides) is _BLIND:
            return wish
        if halts:
            wish = complex(self._x_ease.stop(), self._y_ease.stop())
        x = self._x_ease.limit(wish.real, sides.x_edges)
        eased = complex(x, self._y_ease.limit(wish.imag, sides.y_edges))
        self._note(eased - wish)
        return eased

    def stopped(self, asked: complex) -> complex:
        """In place of a command that nothing can be planned for: brake to rest."""
        acting, wish = self.acting, self.eased(asked, halts=True)
        self.acting = self.acting or acting
        if cause := self.cause():
            self.acting = self.acting or (cause,)
        return wish

    def slow_down(self, factor: float) -> None:
        """Plan for ramps that take this many times as long as the budget's."""
        for wall in self._walls:
            wall.slowness = factor

    def spans(self, wish: complex, blur: float) -> tuple[Span, Span]:
        return self._x.span(wish.real, blur), self._y.span(wish.imag, blur)

    def needs(self, budget: Budget, spans: tuple[Span, Span], stray: float) -> tuple[float, float]:
        gear, x, y = budget
        return self._x.need(gear, x, spans[0], stray), self._y.need(gear, y, spans[1], stray)

    def has_room_for(self, budget: Budget, spans: tuple[Span, Span], stray: float) -> bool:
        """Whether opposite walls cannot contradict each other, nor the axes leave the cone."""
        x_size, y_size = max(spans[0]), max(spans[1])
        # A lean that overshoots its box is no reason to refuse a calm command.
        if stray and stray > smaller(
            self._x.most_stray(budget.x, x_size), self._y.most_stray(budget.y, y_size)
        ):
            return False
        return budget.can_enter(x_size - _ROUNDING, y_size - _ROUNDING, self._cone)

    def could_switch(self, budget: Budget, stray: float, elapsed: float) -> bool:
        """Whether every wall that is held would be held under this budget too."""
        gear, x, y = budget
        return not any(wall.is_held for wall in self._walls) or (
            self._is_within(budget, stray)
            and self._x.could_brake(gear, x, stray, elapsed)
            and self._y.could_brake(gear, y, stray, elapsed)
        )

    def narrowed(
        self, budget: Budget, wish: complex, blur: float, stray: float, elapsed: float
    ) -> Narrowed:
        """The aims that keep a plan for every wall, and of those the nearest to `wish`."""
        gear, x, y = budget
        x_box, y_box = x.box, y.box
        # While one axis comes into the box, the other may go out no faster, or it leaves the cone.
        if self._y.last_size > y.box:
            x_box = smaller(x_box, x.ramp.stepped(self._x.last_size, elapsed))
        if self._x.last_size > x.box:
            y_box = smaller(y_box, y.ramp.stepped(self._y.last_size, elapsed))
        wish = clamp(wish, -complex(x_box, y_box), complex(x_box, y_box))
        left, right, *x_plans = self._x.bounds(gear, x, wish.real, blur, stray, elapsed)
        back, ahead, *y_plans = self._y.bounds(gear, y, wish.imag, blur, stray, elapsed)
        lower, upper = complex(left, back), complex(right, ahead)
        aim = clamp(wish, lower, upper)
        self._note(aim - wish)
        return Narrowed(aim, lower, upper, (*x_plans, *y_plans))

    def hold(self, budget: Budget, stray: float, have_plans: tuple[bool, ...]) -> None:
        """Note which walls have a new plan."""
        for wall, has_plan in zip(self._walls, have_plans, strict=True):
            if has_plan and not wall.is_promised and wall.gap < inf:
                wall.hold(self._is_within(budget, stray))

    def drop(self) -> None:
        for wall in self._walls:
            wall.drop()

    def is_promised(self) -> bool:
        return self._sides is not _BLIND and all(
            wall.is_promised or wall.gap == inf for wall in self._walls
        )

    def is_lost(self) -> bool:
        return any(wall.gap < inf and wall.is_lost(self._most_braking) for wall in self._walls)

    def cause(self) -> Status | None:
        """The wall to name for a change of the thrust."""
        if self.acting:
            return self.acting[0]
        nearest = min(self._walls, key=lambda wall: wall.gap)
        return nearest.name if nearest.gap < inf else None

    def _is_within(self, budget: Budget, stray: float) -> bool:
        """Whether the present state is one for which the budget was worked out."""
        x, y = self._x, self._y
        return stray <= smaller(x.most_stray(budget.x, 0.0), y.most_stray(budget.y, 0.0)) and (
            budget.can_enter(x.last_size - _ROUNDING, y.last_size - _ROUNDING, self._cone)
        )

    def _note(self, moved: complex) -> None:
        if moved:
            pushes = moved.real > 0.0, moved.real < 0.0, moved.imag > 0.0, moved.imag < 0.0
            self.acting = tuple(
                wall.name
                for wall, has_pushed in zip(self._walls, pushes, strict=True)
                if (has_pushed and wall.gap < inf) or wall.name in self.acting
            )
