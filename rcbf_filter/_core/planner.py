"""Choose a budget at each step, and keep a plan for all six walls under it."""

from math import inf
from typing import NamedTuple

from rcbf_filter._core.band_plan import BandPlan
from rcbf_filter._core.budget import Budget, Share
from rcbf_filter._core.choice import Demand, choose
from rcbf_filter._core.clip import SIDE_WALLS, Status
from rcbf_filter._core.corridor import Corridor, Request, clamp, lean_of, slope_of, within_lead
from rcbf_filter._core.model import Edges
from rcbf_filter._core.pending import Pending
from rcbf_filter._core.room import Room
from rcbf_filter._core.side_axis import SideAxis
from rcbf_filter._core.side_ease import SideEase

_ROUNDING = 1e-6
_NO_WALLS: Edges = (-inf, 0.0, 0.0, inf, 0.0, 0.0)


class Sides(NamedTuple):
    """In the room's frame."""

    position: complex
    velocity: complex
    x_edges: Edges
    y_edges: Edges


_BLIND = Sides(0j, 0j, _NO_WALLS, _NO_WALLS)


class Lifts(NamedTuple):
    least: float
    most: float
    raised_for: Status
    lowered_for: Status


class Planner:
    """The tilt barrier's fence. Slopes are in the room's frame.

    A wall that is held has a plan under `budget`. Each step either gives it a new plan or goes on
    with that one, and the budget changes only to one under which it has a plan too.

    At each step call `start_step`, `see_band`, `see_sides` and `wish`. Then let the barrier call
    `corridor` and `turned`, and ask for `lifts`.
    """

    def __init__(self, room: Room) -> None:
        means, limits = room.means, room.limits
        self._limits, self.budget = limits, room.first_budget
        self._band = BandPlan(means)
        self._x, self._y = SideAxis(means, SIDE_WALLS[:2]), SideAxis(means, SIDE_WALLS[2:])
        self._walls = (*self._x.walls, *self._y.walls)
        self._x_ease, self._y_ease = (SideEase(means, *rest) for rest in room.side_rests)
        # A turn takes its thrust while it is flown, which is well after it is sent.
        self._turns = Pending(
            limits.loop.delay + limits.steering.response, limits.steering.response
        )
        self._cone, self._slope_per_blur = means.cone, 1.0 + means.cone**2
        self._sides, self._to_room, self._lean = _BLIND, 1.0 + 0j, 0j
        self._aim, self._blur, self._last_slew, self._busy_slew = 0j, 0.0, 0.0, 0.0
        self._time = self._elapsed = self._gap_s = self._last_lift = self.lift = self.kick = 0.0
        self._is_new, self._halts, self._has_passed = True, False, False
        self.band_comes_first = False
        """The band has no plan under the budget, so its own law has the last word."""
        self._planned = -inf, inf
        self.acting: tuple[Status, ...] = ()
        """The side walls that have changed this step's lean."""
        self.tune(room)

    def tune(self, room: Room) -> None:
        self._room = room
        self._x_ease.tune(*room.side_rests[0])
        self._y_ease.tune(*room.side_rests[1])
        self._is_outdated = not any(self.budget in row for row in room.budgets)
        self._most_braking = room.means.cone * max(row[0].gear.high for row in room.budgets)

    def start_step(self, t: float, elapsed: float | None) -> None:
        """`elapsed` is None if nothing is known of the commands before."""
        self._time, self._is_new, self._gap_s = t, elapsed is None, elapsed or 0.0
        period = self._limits.loop.period
        self._elapsed = period if elapsed is None else min(elapsed, period)
        if elapsed is None:
            self.budget, self._is_outdated, self._last_slew = self._room.first_budget, False, 0.0
            self._band.restart(t)
            self._turns.restart(t, 0.0)
        self._busy_slew = self._turns.bound(t, self._last_slew)

    def see_band(
        self, z: float, v: float, band: Edges, use_floor: bool, last_lift: float, cos_tilt: float
    ) -> None:
        self._last_lift = last_lift
        if not self._planned[0] - _ROUNDING <= last_lift <= self._planned[1] + _ROUNDING:
            self._drop_plans()  # They were for another thrust than the one that went out.
        self._band.measure(self._time, z, v, band, use_floor, last_lift, cos_tilt)

    def see_sides(self, sides: Sides | None, slope: complex, to_room: complex) -> None:
        """`slope` is the measured one, in the world."""
        self._to_room, self._lean = to_room, slope * to_room
        was_blind, self._sides = self._sides is _BLIND, sides or _BLIND
        if sides:
            x, v, pull = sides.position, sides.velocity, self._last_lift * self._lean
            if was_blind or self._is_new:
                self._x_ease.restart(x.real, v.real)
                self._y_ease.restart(x.imag, v.imag)
            elapsed = 0.0 if was_blind else self._gap_s
            self._x_ease.measure(elapsed, x.real, v.real, pull.real)
            self._y_ease.measure(elapsed, x.imag, v.imag, pull.imag)

    def wish(self, lift: float, halts: bool, flies_rates: bool) -> None:
        self.lift, self._halts = lift, halts
        # Rates are made from the measured lean, so under them a delay is part of the lag.
        queued_s = 0.0 if flies_rates else self._limits.loop.delay
        for wall in self._walls:
            wall.queued_s = queued_s

    def corridor(self, request: Request) -> Corridor:
        corridor = self._plan(request)
        # At the autopilot's rate limit, one axis would slow the other's turn.
        aim = request.aim if corridor.aim is None else corridor.aim
        if abs(aim - request.lean) <= request.lead:
            return corridor
        aim = within_lead(corridor.keep(request.last_aim), aim, request.lean, request.lead)
        return corridor._replace(aim=aim, is_whole=False)

    def _plan(self, request: Request) -> Corridor:
        self.kick = request.kick
        self._measure(request)
        if not (self._band.floor.is_held or self._band.ceiling.is_held):
            self._hold_band()  # The band has the first pick of the budgets.
        asked = slope_of(request.aim) * self._to_room
        wish = self._eased(asked)
        blur = request.blur * self._slope_per_blur if wish == asked else 0.0
        excess = request.excess if wish == asked else 0.0

        demand = self._demand(wish, blur, excess)
        passes = self._meets(demand)
        preferred = self.budget
        if not passes or self._is_outdated:
            preferred = choose(self._room.budgets, self._without_stray(demand))
            if preferred is not self.budget and self._could_switch(preferred):
                self.budget, self._is_outdated = preferred, False
                demand = self._demand(wish, blur, excess)
                passes = self._meets(demand)
        is_binding = self._hold_band()
        self._has_passed = passes
        if not passes:
            return self._narrowed(asked, wish, preferred, is_binding)
        (left, right), (back, ahead) = demand.x_span, demand.y_span
        self._hold_sides((True,) * 4, is_binding)
        return Corridor(
            None if wish == asked else lean_of(wish / self._to_room),
            complex(-left, -back), complex(right, ahead), self._to_room, inf,
            self.budget.gear.turn_slew, is_binding and excess > 0.0, is_binding,
        )  # fmt: skip

    def turned(self, aim: complex, blur: float, change: float, kick: float) -> None:
        self._aim, self._blur, self.kick = aim, blur, kick
        slew = change / self._elapsed if self._elapsed else inf if change else 0.0
        self._last_slew = min(slew, self.budget.gear.turn_slew)

    def lifts(self) -> Lifts:
        """The lifts that keep every plan, with the aim that was sent."""
        gear, lift = self.budget.gear, self.lift
        if not (self._has_passed or gear.low <= lift <= gear.high or self._may_stray()):
            lift = min(gear.high, max(gear.low, lift))
        low, high = min(lift, gear.low), max(lift, gear.high)
        least, most = self._band.lifts(gear, lift, self.kick)
        if least > most:  # Only with an assumption broken. The band's own law has more braking.
            self.band_comes_first = True
            self._drop_plans()
            least = most = most if self._band.ceiling.v > 0.0 else least
        raised_for, lowered_for = Status.FLOOR, Status.CEILING
        if lift != self.lift:
            side = self.acting[0] if self.acting else self._nearest()
            raised_for = side if low >= least and side else raised_for
            lowered_for = side if high <= most and side else lowered_for
        self._planned = max(low, least), min(high, most)
        return Lifts(*self._planned, raised_for, lowered_for)

    def is_lost(self) -> bool:
        return any(wall.gap < inf and wall.is_lost(self._most_braking) for wall in self._walls)

    def holds_walls(self) -> bool:
        band = self._band.floor, self._band.ceiling
        return (
            self._sides is not _BLIND
            and all(wall.is_promised or wall.gap == inf for wall in self._walls)
            and all(wall.is_held or wall.gap == inf for wall in band)
        )

    def _measure(self, request: Request) -> None:
        t, (x, v, x_edges, y_edges), lean = self._time, self._sides, self._lean
        self._aim, self._blur = request.last_aim, request.last_blur
        aim, blur = slope_of(self._aim) * self._to_room, self._blur * self._slope_per_blur
        if self._is_new:
            self._x.restart(t, aim.real, blur)
            self._y.restart(t, aim.imag, blur)
        self._x.measure(t, x.real, v.real, x_edges, lean, aim.real, blur)
        self._y.measure(t, x.imag, v.imag, y_edges, -1j * lean, aim.imag, blur)
        for axis, share in ((self._x, self.budget.x), (self._y, self.budget.y)):
            for wall in axis.walls:
                if wall.is_held and (wall.gap == inf or wall.is_lost(share.brake)):
                    wall.drop()

    def _eased(self, asked: complex) -> complex:
        wish, acting = asked, []
        if (sides := self._sides) is not _BLIND:
            if self._halts:
                wish = complex(self._x_ease.stop(), self._y_ease.stop())
            x = self._x_ease.limit(wish.real, sides.x_edges)
            y = self._y_ease.limit(wish.imag, sides.y_edges)
            if x != wish.real:
                acting.append(Status.X_MAX if x < wish.real else Status.X_MIN)
            if y != wish.imag:
                acting.append(Status.Y_MAX if y < wish.imag else Status.Y_MIN)
            wish = complex(x, y)
        self.acting = tuple(acting)
        return wish

    def _demand(self, wish: complex, blur: float, excess: float) -> Demand:
        (gear, x_share, y_share), limits, kick = self.budget, self._limits, self.kick
        if excess > 0.0:
            unpaid = excess - (gear.turn_slew - limits.slew) * min(self._gap_s, self._elapsed)
            kick += limits.kick_per_rate * max(0.0, unpaid)
        stray = self._band.stray(gear, self.lift, kick)
        x_span, y_span = self._x.span(wish.real, blur), self._y.span(wish.imag, blur)
        return Demand(
            *self._band.needs(gear, self.lift, kick),
            self._x.need(gear, x_share, x_span, stray),
            self._y.need(gear, y_share, y_span, stray),
            x_span, y_span, wish, blur, self.lift, kick, self._band,
        )  # fmt: skip

    def _without_stray(self, demand: Demand) -> Demand:
        """For the side walls' needs, since another gear may have the lift within its range."""
        gear, x_share, y_share = self.budget
        if gear.low <= self.lift <= gear.high:
            return demand
        return demand._replace(
            x=self._x.need(gear, x_share, demand.x_span, demand.kick),
            y=self._y.need(gear, y_share, demand.y_span, demand.kick),
        )

    def _meets(self, demand: Demand) -> bool:
        """Whether the budget in use gives every wall a new plan for this command."""
        (gear, x, y), sizes = self.budget, (max(demand.x_span), max(demand.y_span))
        return (
            demand.x <= x.brake
            and demand.y <= y.brake
            and (not demand.floor or demand.floor <= gear.floor)
            and (not demand.ceiling or demand.ceiling <= gear.ceiling)
            and self._has_room_to_stray(demand.kick, *sizes)
            and self.budget.can_enter(*sizes, self._cone)
        )

    def _has_room_to_stray(self, kick: float, x_size: float, y_size: float) -> bool:
        gear, x, y = self.budget
        stray = self._band.stray(gear, self.lift, kick)
        # A lean that overshoots the box is no reason to refuse a command that is inside it.
        return not stray or stray <= min(
            self._x.most_stray(x, x_size), self._y.most_stray(y, y_size), gear.most_stray - kick
        )

    def _could_switch(self, budget: Budget) -> bool:
        """Whether every wall that is held would be held under this budget too."""
        (gear, x_share, y_share), band, elapsed = budget, self._band, self._elapsed
        if self._busy_slew > gear.turn_slew or not band.could_brake(gear, self.kick):
            return False
        if band.floor.is_held and band.ceiling.is_held and not band.fits(gear, gear.low, self.kick):
            return False
        stray = band.stray(gear, gear.low, self.kick)
        return not any(wall.is_held for wall in self._walls) or (
            self._is_within(budget, stray)
            and self._x.could_brake(gear, x_share, stray, elapsed)
            and self._y.could_brake(gear, y_share, stray, elapsed)
        )

    def _is_within(self, budget: Budget, stray: float) -> bool:
        """Whether the present state is one for which the budget was worked out."""
        return (
            stray <= self._x.most_stray(budget.x, 0.0)
            and stray <= self._y.most_stray(budget.y, 0.0)
            and budget.can_enter(self._x.last_size - 1e-9, self._y.last_size - 1e-9, self._cone)
        )

    def _hold_band(self) -> bool:
        """Whether the band can do with its part of the budget."""
        self.band_comes_first = not self._band.hold(self.budget.gear, self.kick)
        return not self.band_comes_first

    def _hold_sides(self, have_plans: tuple[bool, ...], is_binding: bool) -> None:
        for wall, has_plan in zip(self._walls, have_plans, strict=True):
            if not is_binding:
                wall.drop()
            elif has_plan and not wall.is_promised and wall.gap < inf:
                gear = self.budget.gear
                stray = self._band.stray(gear, gear.low, self.kick)
                if wall.is_held or self._is_within(self.budget, stray):
                    wall.hold()

    def _drop_plans(self) -> None:
        self._band.floor.is_held = self._band.ceiling.is_held = False
        for wall in self._walls:
            wall.drop()

    def _narrowed(
        self, asked: complex, wish: complex, preferred: Budget, is_binding: bool
    ) -> Corridor:
        """As much of the wish as the budget in use allows, on the way to the preferred one."""
        (gear, x_share, y_share), elapsed = self.budget, self._elapsed
        box = complex(min(x_share.box, preferred.x.box), min(y_share.box, preferred.y.box))
        # While one axis comes into the box, the other may go out no faster, or it leaves the cone.
        if self._y.last_size > y_share.box:
            box = complex(min(box.real, x_share.ramp.stepped(self._x.last_size, elapsed)), box.imag)
        if self._x.last_size > x_share.box:
            box = complex(box.real, min(box.imag, y_share.ramp.stepped(self._y.last_size, elapsed)))
        boxed = clamp(wish, -box, box)
        stray = self._band.stray(gear, gear.low, self.kick)
        blur = max(0.0, self._blur - gear.lean_slew * self._elapsed) * self._slope_per_blur
        left, right, *x_plans = self._bounds(self._x, x_share, boxed.real, blur, stray)
        back, ahead, *y_plans = self._bounds(self._y, y_share, boxed.imag, blur, stray)
        self._hold_sides((*x_plans, *y_plans), is_binding)
        lower, upper = complex(left, back), complex(right, ahead)
        aim = clamp(boxed, lower, upper)
        moved = aim - boxed
        guards = moved.real > 0.0, moved.real < 0.0, moved.imag > 0.0, moved.imag < 0.0
        self.acting = tuple(
            wall.name
            for wall, acts in zip(self._walls, guards, strict=True)
            if (acts and wall.gap < inf) or wall.name in self.acting
        )
        return Corridor(
            None if aim == asked else lean_of(aim / self._to_room),
            lower, upper, self._to_room, blur / self._slope_per_blur,
            gear.turn_slew, False, is_binding,
        )  # fmt: skip

    def _bounds(
        self, axis: SideAxis, share: Share, wish: float, blur: float, stray: float
    ) -> tuple[float, float, bool, bool]:
        """The least and the most aim along an axis, and whether each comes with a new plan."""
        gear, elapsed = self.budget.gear, self._elapsed
        down, up = (min(aim, share.box) for aim in axis.span(wish, blur))
        most_down, down_has_plan = axis.lower.limit(gear, share, down, stray, elapsed)
        most_up, up_has_plan = axis.upper.limit(gear, share, up, stray, elapsed)
        least, most = blur - most_down, most_up - blur
        if least > most:
            # One wall turns the aim back, which the width lets the other allow.
            is_down, is_up = most_down < down, most_up < up
            least = most = most if (axis.upper.v > 0.0 if is_down == is_up else is_up) else least
        return least, most, down_has_plan, up_has_plan

    def _may_stray(self) -> bool:
        gear, x_share, y_share = self.budget
        stray = self._band.stray(gear, self.lift, self.kick)
        aim, blur = slope_of(self._aim) * self._to_room, self._blur * self._slope_per_blur
        if not self._has_room_to_stray(self.kick, abs(aim.real) + blur, abs(aim.imag) + blur):
            return False
        return all(
            axis.need(gear, share, (blur - part, blur + part), stray) <= share.brake
            for axis, share, part in ((self._x, x_share, aim.real), (self._y, y_share, aim.imag))
        )

    def _nearest(self) -> Status | None:
        wall = min(self._walls, key=lambda each: each.gap)
        return wall.name if wall.gap < inf else None
