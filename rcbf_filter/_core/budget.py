"""Budgets: brakings for all six walls that the vehicle can deliver at once, and for ever."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from rcbf_filter._core import formulas, sharing
from rcbf_filter._core.lean_law import RATE_CHANGE
from rcbf_filter._core.ramp import LEAN_NOISE, Ramp, Timing, stretch
from rcbf_filter._core.steering import TurnLimits
from rcbf_filter._core.vehicle import GRAVITY, Vehicle
from rcbf_filter._core.walls import Walls

_ROUNDING_M = 1e-9
_BRAKINGS = 0.1, 0.16, 0.26, 0.42, 0.66, 1.05, 1.7, 2.7, 4.3, 6.9
_MOST_OF_BRAKING = 0.7
_REACH = 1.25


class Gear(NamedTuple):
    """The vertical part of a budget. A lift is the vertical part of the thrust, per mass."""

    ceiling: float
    floor: float
    """These two are brakings."""
    low: float
    high: float
    """These two are the lifts that give them."""
    turn_slew: float
    """The change of the body rates that the mixer can pay for between those lifts, rad/s²."""
    lean_slew: float
    """How fast that lets the aim move, rad/s."""
    min_height: float
    most_stray: float
    """How much the speeds toward floor and ceiling together may grow, in this band."""


class Share(NamedTuple):
    """What one horizontal axis gets of a budget."""

    ramp: Ramp
    box: float
    """The slope that brakes, either way."""
    reach: float
    """The most slope of a command that comes with a new plan."""
    push: float
    brake: float
    cross: float
    """Speed, for each unit of slope, that a change of tilt along the other axis may add."""
    min_width: float
    most_stray: float
    """The impulse of lift, outside the gear's range, that the width leaves room for."""
    most_stray_reaching: float
    """The same while the lean is beyond the box."""


class Budget(NamedTuple):
    gear: Gear
    x: Share
    y: Share

    @property
    def fits(self) -> bool:
        """Whether opposite walls can never contradict each other."""
        return min(self.gear.most_stray, self.x.most_stray, self.y.most_stray) >= 0.0

    def can_enter(self, x: float, y: float, cone: float) -> bool:
        """Whether an aim with slopes of these sizes is in the box, or may be ramped into it.

        While one axis comes in, the other may be ramped out. Together they must stay in the cone.
        """
        along_x, along_y = self.x, self.y
        if x <= along_x.box and y <= along_y.box:
            return True
        return (
            x <= along_x.reach
            and y <= along_y.reach
            and math.hypot(x, y) <= cone * (1.0 + 1e-9)
            and along_x.ramp.time_in(x) + along_y.ramp.time_in(y) <= 0.0
        )


class Means:
    """What the vehicle has for braking, and the budgets that can be made of it."""

    def __init__(
        self, walls: Walls, vehicle: Vehicle, limits: TurnLimits, has_heading: bool
    ) -> None:
        loop, steering, self.limits = limits.loop, limits.steering, limits
        self.walls, self.problem = walls, limits.problem
        self.takes_targets, self.takes_rates = (walls.commands != k for k in ("rates", "attitude"))
        self.tilt = limits.aim_tilt if self.takes_rates else limits.target_tilt
        self.cone = math.tan(self.tilt)
        """The most slope that a command may aim at."""
        self.dead = max(
            loop.delay + steering.response if self.takes_targets else 0.0,
            1.0 / limits.gain + limits.foresight_s if self.takes_rates else 0.0,
        )
        """The mean time from a measurement to the lean that answers it."""
        self.hold = min(self.dead, loop.delay + steering.rate_lag)
        """For this long the lean may go on toward aims that were sent."""
        self.lag = self.dead - self.hold
        """With this mean time it comes back from where it is."""
        self.push = walls.w_max + walls.max_acceleration
        self.position_error, self.velocity_error = walls.errors(loop)
        self.gap_error = self.position_error + walls.max_rate * loop.delay + _ROUNDING_M
        self.speed_error = self.velocity_error + walls.max_acceleration * loop.delay
        self.has_walls = tuple(min(-e[0], e[3]) < math.inf for e in walls.edges())
        self.widths = tuple(edges[3] - edges[0] for edges in walls.edges())
        # A target without a heading turns with the vehicle until the next one comes.
        is_carried = self.takes_targets and not has_heading
        self._carried = limits.yaw_rate * (loop.period + loop.delay) if is_carried else 0.0

        # A thrust is made for the tilt that we or the autopilot measured, and acts at a later one.
        self.late_s = (
            loop.lag if vehicle.tilt_compensated else self.problem.dead + 0.5 * loop.period
        )
        self._timing = Timing(loop.period, self.dead - loop.delay, self.lag, self.late_s)
        most_change = -math.log(math.cos(limits.max_tilt))
        self.band_late_s = 0.0 if vehicle.tilt_compensated else self.late_s
        """The part of that which the band's speed error does not cover already."""
        self.tilt_s = self.band_late_s * most_change
        """Times a lift, the most vertical speed that this adds, up or down."""
        steepest = math.sin(2.0 * min(self.tilt, 0.25 * math.pi))
        swing = min(most_change, 0.5 * steepest * limits.max_rate * self.late_s)
        self.ceiling_push = self.problem.push + GRAVITY * (math.cosh(swing) - 1.0)
        """A tilt that swings to and fro gains a little more lift than it loses."""

    def gears(self) -> Iterator[Gear]:
        """From the gentlest up. They need not fit the band."""
        u_min, u_max, *_ = self.problem.authority
        spare_down, spare_up = -u_min - self.ceiling_push, u_max - self.problem.push
        most = [
            _MOST_OF_BRAKING * spare if spare > 0.0 else spare for spare in (spare_down, spare_up)
        ]
        band = self.problem.band
        if (band.upper is not None and most[0] <= 0.0) or (
            band.lower is not None and most[1] <= 0.0
        ):
            return
        for level in _BRAKINGS:
            gear = self._gear(min(level, most[0]), min(level, most[1]))
            if gear.lean_slew > 0.0 and 0.0 < gear.low <= gear.high:
                yield gear
            if level >= max(most):
                return

    def budget(self, gear: Gear, radius: float, x: float, y: float) -> Budget | None:
        """The box with a corner `radius` from level, and sides as `x` to `y`, if it can brake."""
        boxes = sharing.part_of(radius, x, y), sharing.part_of(radius, y, x)
        slew = gear.lean_slew / stretch(boxes[0], boxes[1])
        slews = sharing.part_of(slew, x, y), sharing.part_of(slew, y, x)
        along_x = self._share(gear, 0, boxes[0], boxes[1], slews[0])
        along_y = along_x and self._share(gear, 1, boxes[1], boxes[0], slews[1])
        return Budget(gear, along_x, along_y) if along_x and along_y else None

    def _gear(self, ceiling: float, floor: float) -> Gear:
        limits, problem = self.limits, self.problem
        low, high = GRAVITY - self.ceiling_push - ceiling, GRAVITY + problem.push + floor
        turn_slew, lean_slew = math.inf, limits.max_rate
        if limits.lift_per_slew:
            below_top = (GRAVITY + problem.authority.u_max - high) / math.cos(limits.max_tilt)
            turn_slew = min(low, limits.reserve + below_top) / limits.lift_per_slew
        if self.takes_targets:
            lean_slew = min(lean_slew, turn_slew * limits.steering.response / RATE_CHANGE)
        if self.takes_rates:
            lean_slew = min(lean_slew, (turn_slew - limits.own_slew(limits.gain)) / limits.gain)
        return Gear(
            ceiling, floor, low, high, turn_slew, lean_slew, *self._height(ceiling, floor, high)
        )

    def _height(self, ceiling: float, floor: float, high: float) -> tuple[float, float]:
        problem, hold = self.problem, self.problem.hold
        if math.isinf(problem.band.width):
            return 0.0, math.inf
        gap_error, speed_error = problem.errors
        closing = 2.0 * (speed_error + high * self.tilt_s)
        pushes = problem.push + self.ceiling_push
        room = max(0.0, problem.band.width - 2.0 * gap_error)
        least, most_closing = 0.0, math.inf
        # Braking for one wall is the push toward the other.
        for brake, other_brake in ((ceiling, floor), (floor, ceiling)):
            top, other_top = other_brake + pushes, brake + pushes
            least = max(least, formulas.least_gap_sum(closing, top, other_top, other_brake, hold))
            fastest = formulas.fastest(room + 0.5 * top * hold * hold, other_top, other_brake, hold)
            most_closing = min(most_closing, fastest - top * hold)
        return least + 2.0 * gap_error, most_closing - closing

    def _share(self, gear: Gear, axis: int, box: float, other: float, slew: float) -> Share | None:
        other_reach = min(self.cone, _REACH * other)
        push = self.push + gear.high * self._carried * other_reach
        brake = gear.low * box - push if self.has_walls[axis] else math.inf
        if brake <= 0.0:
            return None
        ramp = Ramp(box, other, slew, self._timing)
        cross = 0.5 * gear.high * self.late_s * math.log1p(other_reach * other_reach)
        reach = min(self.cone, _REACH * box)
        share = Share(ramp, box, reach, push, brake, cross, 0.0, math.inf, math.inf)
        if math.isinf(width := self.widths[axis]):
            return share
        min_width, most_stray = self._between_walls(gear, share, box, other_reach, width)
        if most_stray < 0.0:
            return share._replace(reach=box, min_width=min_width, most_stray=most_stray)
        _, reaching = self._between_walls(gear, share, reach, other_reach, width)
        reach = reach if reaching >= 0.0 else box
        return Share(ramp, box, reach, push, brake, cross, min_width, most_stray, reaching)

    def _between_walls(
        self, gear: Gear, share: Share, reach: float, other_reach: float, width: float
    ) -> tuple[float, float]:
        """The width from which the two walls never contradict each other, and the stray left."""
        ramp, box, _, push, brake, cross, *_ = share
        slope, errors = reach + LEAN_NOISE, 2.0 * self.gap_error
        top = sharing.pushed(slope, gear.low, gear.high) + push
        hold = self.hold + ramp.loss(-box, slope, other_reach + LEAN_NOISE) / (slope + box)
        # The two walls may be asked about aims that are up to a step apart.
        turns = ramp.area(reach) + ramp.area(ramp.stepped(-box, self._timing.period))
        turn = (turns + ramp.lag(slope)) / (slope + box)
        closing = 2.0 * (self.speed_error + self.walls.max_rate + cross * slope)
        min_width = errors + sharing.least_room(closing, top, brake, hold, turn)
        spare = sharing.most_closing(max(0.0, width - errors), top, brake, hold, turn) - closing
        return min_width, 0.5 * spare / slope
