"""Choose a budget at each step, and keep a plan for all six walls under it."""

from math import inf
from typing import NamedTuple

from rcbf_filter._core.band_plan import BandPlan
from rcbf_filter._core.budget import Budget
from rcbf_filter._core.choice import Demand, choose
from rcbf_filter._core.clip import Status
from rcbf_filter._core.corridor import Corridor, Request, clamp, lean_of, slope_of, within_lead
from rcbf_filter._core.model import Edges
from rcbf_filter._core.order import larger, smaller
from rcbf_filter._core.pending import Pending
from rcbf_filter._core.room import Room
from rcbf_filter._core.side_plan import SidePlan, Sides

_ROUNDING = 1e-6


class Lifts(NamedTuple):
    least: float
    most: float
    raised_for: Status
    lowered_for: Status


class Planner:
    """The tilt barrier's fence.

    A wall that is held has a plan under `budget`. Each step either gives it a new plan or goes on
    with that one, and the budget changes only to one under which it has a plan too.

    At each step call `start_step`, `see_band`, `see_sides` and `wish`. Then let the barrier call
    `corridor` and `turned`, and ask for `lifts`.
    """

    def __init__(self, room: Room) -> None:
        self._limits, self.budget = room.limits, room.first_budget
        self.band, self.sides = BandPlan(room.means), SidePlan(room)
        # A turn takes its thrust while it is flown, which is well after it is sent.
        response = room.limits.steering.response
        self._turns = Pending(room.limits.loop.delay + response, response)
        self._last_slew = self._busy_slew = 0.0
        self._slope_per_blur = 1.0 + room.means.cone**2
        self._to_room, self._aim, self._blur = 1.0 + 0j, 0j, 0.0  # The last two are slopes.
        self._time = self._elapsed = self._last_lift = self.lift = self.kick = 0.0
        self._since: float | None = None
        self._halts = self._by_rates = self._has_passed = False
        self._planned = -inf, inf
        self.band_comes_first = False
        """The band has no plan under the budget, so its own law has the last word."""
        self.tune(room)

    def tune(self, room: Room) -> None:
        self._room = room
        self.sides.tune(room)
        self._is_outdated = not any(self.budget in row for row in room.budgets)

    def start_step(self, t: float, since: float | None) -> None:
        """`since` is the time from the last step, or None if nothing is known of that."""
        period = self._limits.loop.period
        self._time, self._since = t, since
        self._elapsed = period if since is None else smaller(since, period)
        if since is None:
            self.budget, self._is_outdated, self._last_slew = self._room.first_budget, False, 0.0
            self.band.restart(t)
            self._turns.restart(t, 0.0)
        self._busy_slew = self._turns.bound(t, self._last_slew)

    def see_band(
        self, z: float, v: float, band: Edges, use_floor: bool, last_lift: float, cos_tilt: float
    ) -> None:
        self._last_lift = last_lift
        if not self._planned[0] - _ROUNDING <= last_lift <= self._planned[1] + _ROUNDING:
            self._drop_plans()  # They were for another thrust than the one that went out.
        self.band.measure(self._time, z, v, band, use_floor, last_lift, cos_tilt)

    def see_sides(self, sides: Sides | None, slope: complex, to_room: complex) -> None:
        """`slope` is the measured one, in the world."""
        self._to_room = to_room
        self.sides.see(self._since, sides, slope * to_room, self._last_lift)

    def wish(self, lift: float, halts: bool, by_rates: bool) -> None:
        self.lift, self._halts, self._by_rates = lift, halts, by_rates

    def corridor(self, request: Request) -> Corridor:
        self._remember(request.last_aim, request.last_blur, request.kick)
        if self._since is None:
            self.sides.restart(self._time, self._aim, self._blur)
        self.sides.measure(self._time, self._aim, self._blur, self.budget, self._by_rates)
        corridor = self._plan(request)
        # At the autopilot's rate limit, one axis would slow the other's turn.
        aim = request.aim if corridor.aim is None else corridor.aim
        if abs(aim - request.lean) <= request.lead:
            return corridor
        aim = within_lead(corridor.keep(request.last_aim), aim, request.lean, request.lead)
        return corridor._replace(aim=aim, is_whole=False)

    def turned(self, aim: complex, blur: float, change: float, kick: float) -> None:
        self._remember(aim, blur, kick)
        slew = change / self._elapsed if self._elapsed else inf if change else 0.0
        self._last_slew = smaller(slew, self.budget.gear.turn_slew)

    def lifts(self) -> Lifts:
        """The lifts that keep every plan, with the aim that was sent."""
        gear, lift = self.budget.gear, self.lift
        if not (self._has_passed or gear.low <= lift <= gear.high or self._may_stray()):
            lift = smaller(gear.high, larger(gear.low, lift))
        low, high = smaller(lift, gear.low), larger(lift, gear.high)
        least, most = self.band.lifts(gear, lift, self.kick)
        if least > most:  # Only with an assumption broken. The band's own law has more braking.
            self.band_comes_first = True
            self._drop_plans()
            least = most = most if self.band.ceiling.v > 0.0 else least
        side = self.sides.cause() if lift != self.lift else None
        self._planned = larger(low, least), smaller(high, most)
        return Lifts(
            *self._planned,
            side if side and low >= least else Status.FLOOR,
            side if side and high <= most else Status.CEILING,
        )

    def holds_walls(self) -> bool:
        return self.sides.is_promised() and self.band.is_held()

    def _remember(self, aim: complex, blur: float, kick: float) -> None:
        self._aim, self._blur = slope_of(aim) * self._to_room, blur * self._slope_per_blur
        self.kick = kick

    def _plan(self, request: Request) -> Corridor:
        # The band has the first pick of the budgets. Without a plan it leaves turns the reserve.
        gear = self.budget.gear
        has_turns = self.band.is_held() or self.band.hold(gear, self.kick)
        is_paced = not has_turns and gear.turn_slew > self._limits.slew
        self.sides.slow_down(gear.turn_slew / self._limits.slew if is_paced else 1.0)
        asked = slope_of(request.aim) * self._to_room
        wish = self.sides.eased(asked, self._halts)
        blur = request.blur * self._slope_per_blur if wish == asked else 0.0
        excess = request.excess if wish == asked else 0.0
        demand, preferred = self._select(wish, blur, excess)
        gear, x, y = self.budget
        if not has_turns and (demand.x > x.brake or demand.y > y.brake):
            wish = self.sides.stopped(asked)

        is_binding = self.band.hold(gear, self.kick)
        self.band_comes_first, stray = not is_binding, self.band.stray(gear, gear.low, self.kick)
        if self._has_passed:
            (left, right), (back, ahead) = demand.spans
            aim, lower, upper = wish, complex(-left, -back), complex(right, ahead)
            have_plans: tuple[bool, ...] = (True,) * 4
            most_blur = inf
        else:
            # Keeping to the preferred box too is what lets the budget change to it.
            box = complex(preferred.x.box, preferred.y.box)
            most_blur = larger(0.0, request.last_blur - gear.lean_slew * self._elapsed)
            aim, lower, upper, have_plans = self.sides.narrowed(
                self.budget, clamp(wish, -box, box), most_blur * self._slope_per_blur, stray,
                self._elapsed,
            )  # fmt: skip
        if is_binding:
            self.sides.hold(self.budget, stray, have_plans)
        else:
            self.sides.drop()
        is_whole = self._has_passed and is_binding and excess > 0.0
        sent = None if aim == asked else lean_of(aim / self._to_room)
        return Corridor(
            sent, lower, upper, self._to_room, most_blur, gear.turn_slew, is_whole, is_binding
        )

    def _select(self, wish: complex, blur: float, excess: float) -> tuple[Demand, Budget]:
        """Change the budget if another suits the command better, and every plan allows that."""
        demand, preferred = self._demand(wish, blur, excess), self.budget
        self._has_passed = self._meets(demand)
        if self._has_passed and not self._is_outdated:
            return demand, preferred
        if not preferred.gear.low <= self.lift <= preferred.gear.high:
            # Another gear may have this lift within its range.
            x, y = self.sides.needs(preferred, demand.spans, demand.kick)
            preferred = choose(self._room.budgets, demand._replace(x=x, y=y), self.band)
        else:
            preferred = choose(self._room.budgets, demand, self.band)
        if preferred is not self.budget and self._could_switch(preferred):
            self.budget, self._is_outdated = preferred, False
            demand = self._demand(wish, blur, excess)
            self._has_passed = self._meets(demand)
        return demand, preferred

    def _demand(self, wish: complex, blur: float, excess: float) -> Demand:
        gear, limits, kick = self.budget.gear, self._limits, self.kick
        if excess > 0.0:
            paid = (gear.turn_slew - limits.slew) * smaller(self._since or 0.0, self._elapsed)
            kick += limits.kick_per_rate * larger(0.0, excess - paid)
        stray, spans = self.band.stray(gear, self.lift, kick), self.sides.spans(wish, blur)
        needs = (
            *self.band.needs(gear, self.lift, kick),
            *self.sides.needs(self.budget, spans, stray),
        )
        return Demand(*needs, spans, wish, blur, self.lift, kick, stray)

    def _meets(self, demand: Demand) -> bool:
        """Whether the budget in use gives every wall a new plan for this command."""
        gear, x, y = budget = self.budget
        return (
            demand.x <= x.brake
            and demand.y <= y.brake
            and (not demand.floor or demand.floor <= gear.floor)
            and (not demand.ceiling or demand.ceiling <= gear.ceiling)
            and demand.stray + demand.kick <= gear.most_stray
            and self.sides.has_room_for(budget, demand.spans, demand.stray)
        )

    def _could_switch(self, budget: Budget) -> bool:
        gear = budget.gear
        stray = self.band.stray(gear, gear.low, self.kick)
        return (
            self._busy_slew <= gear.turn_slew
            and self.band.could_switch(gear, self.kick)
            and self.sides.could_switch(budget, stray, self._elapsed)
        )

    def _may_stray(self) -> bool:
        """Whether the aim that was sent leaves room for a lift outside the gear's range."""
        gear, x, y = budget = self.budget
        stray, aim, blur = self.band.stray(gear, self.lift, self.kick), self._aim, self._blur
        spans = (blur - aim.real, blur + aim.real), (blur - aim.imag, blur + aim.imag)
        if stray + self.kick > gear.most_stray or not self.sides.has_room_for(budget, spans, stray):
            return False
        x_need, y_need = self.sides.needs(budget, spans, stray)
        return x_need <= x.brake and y_need <= y.brake

    def _drop_plans(self) -> None:
        self.band.drop()
        self.sides.drop()
