"""Decide before flight whether a room can be held, and list the budgets that hold it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import tee
from typing import NamedTuple

from rcbf_filter._core.boxes import fitting_boxes, square_boxes
from rcbf_filter._core.budget import Budget, Gear, Means, Share
from rcbf_filter._core.certificate import InfeasibleError, Problem
from rcbf_filter._core.formulas import fastest, rise
from rcbf_filter._core.model import top_rate_of
from rcbf_filter._core.ramp import LEAN_NOISE
from rcbf_filter._core.search import boundary
from rcbf_filter._core.sharing import pushed
from rcbf_filter._core.steering import Steering, TurnLimits
from rcbf_filter._core.thrust_law import Softened
from rcbf_filter._core.thrust_map import ThrustMap
from rcbf_filter._core.vehicle import GRAVITY, Vehicle
from rcbf_filter._core.walls import Walls

_FAST_NOISE_M = 0.05
_WORKING_GEAR = 0.5
_TILT_STEP = 0.98


@dataclass(frozen=True)
class RoomCertificate:
    """What was certified, in SI units. A figure for an absent wall is None."""

    hold_x_min: float | None
    """Where a vehicle that is pressed at this wall rests in still air, as for the next five."""
    hold_x_max: float | None
    hold_y_min: float | None
    hold_y_max: float | None
    hold_lower: float | None
    hold_upper: float | None
    max_speed_x: float
    """From which a level vehicle at one wall can stop at the other; infinite without both."""
    max_speed_y: float
    braking: float
    """The most at one side wall."""
    corner_braking: float
    max_lean_deg: float
    min_width: float
    max_w: float
    """The largest `walls.w_max` that would pass."""


class Rest(NamedTuple):
    """How ease approaches the walls of one axis."""

    brake: float
    gaps: tuple[float, float]


class Room:
    """A band with side walls. Ask only if the band and the steering are certified."""

    def __init__(
        self, walls: Walls, vehicle: Vehicle, limits: TurnLimits, has_heading: bool = True
    ) -> None:
        self.walls, self.vehicle, self.limits = walls, vehicle, limits
        self._has_heading = has_heading

    @cached_property
    def means(self) -> Means:
        return Means(self.walls, self.vehicle, self.limits, self._has_heading)

    def fault(self) -> str | None:
        """Why this room cannot be certified, or None if it can."""
        means = self.means
        budgets, tried = tee(self._even_budgets(self._gears()))
        if any(budget.fits for budget in budgets):
            return None
        if not (gears := list(means.gears())):
            return "the thrust leaves nothing for the side walls beside the band and the turns"
        if not self._gears():
            least = min(gear.min_height for gear in gears)
            return (
                f"the band is {means.problem.band.width:.6g} m wide, and with side walls it needs "
                f"{least:.6g} m"
            )
        if math.isinf(least := _least_width(tried)):
            most = max(gear.low for gear in self._gears()) * means.cone * math.sqrt(0.5)
            return (
                f"there is no braking in a corner: the lean gives {most:.4g} m/s² along each axis, "
                "and walls.w_max and the walls' acceleration leave none of it"
            )
        return (
            f"the walls are {min(means.widths):.6g} m apart, and this vehicle and loop need "
            f"{least:.6g} m"
        )

    def least_width(self) -> float:
        """The narrowest distance between opposite walls that passes."""
        return _least_width(self._even_budgets(self._gears()))

    def passing_tilt_deg(self) -> float | None:
        """The largest tilt limit, below the present one, with which the room would pass."""
        steering, problem = self.limits.steering, self.limits.problem
        tilt_deg = self.vehicle.max_tilt_deg
        while (
            tilt_deg := math.floor(10.0 * _TILT_STEP * tilt_deg) / 10.0
        ) > steering.overshoot_deg:
            vehicle = replace(self.vehicle, max_tilt_deg=tilt_deg)
            limits = _turn_limits(steering, vehicle, problem)
            room = Room(self.walls, vehicle, limits, self._has_heading)
            if not (limits.problem.fault() or limits.fault() or room.fault()):
                return tilt_deg
        return None

    def certify(self) -> None:
        """Raise an InfeasibleError that names the cause, and values that would pass."""
        if (fault := self.fault()) is None:
            return
        remedies = []
        if tilt_deg := self.passing_tilt_deg():
            remedies.append(f"lower vehicle.max_tilt_deg to {tilt_deg:g}")
        if math.isfinite(least := self.least_width()):
            remedies.append(f"put the walls {boundary(least.__lt__, 2.0 * least, 0.0)} m apart")
        if self._passes_in_wind(0.0):
            most = boundary(self._passes_in_wind, 0.0, self.walls.w_max)
            remedies.append(f"lower walls.w_max to {most}")
        remedy = f" To pass, {', or '.join(remedies)}." if remedies else ""
        raise InfeasibleError(f"Cannot be certified: {fault}.{remedy}")

    @cached_property
    def budgets(self) -> list[list[Budget]]:
        """For each gear, the largest boxes that fit, from long in x to long in y."""
        self.certify()
        return [row for gear in self._gears() if (row := fitting_boxes(self.means, gear))]

    @cached_property
    def first_budget(self) -> Budget:
        """The one whose weakest braking is the strongest. An axis without walls counts too."""

        def brakings(budget: Budget) -> list[float]:
            gear, *shares = budget
            return sorted([gear.ceiling, *(gear.low * each.box - each.push for each in shares)])

        return max(self._all(), key=brakings)

    @cached_property
    def side_rests(self) -> tuple[Rest, Rest]:
        return self._side_rest(0), self._side_rest(1)

    def _side_rest(self, axis: int) -> Rest:
        means = self.means
        if not means.has_walls[axis]:
            return Rest(GRAVITY, (0.0, 0.0))
        # Far enough off for a gear in which the vehicle can still climb and sink.
        least = _WORKING_GEAR * self.first_budget.gear.ceiling
        pairs = [(b.gear, (b.x, b.y)[axis]) for b in self._all() if b.gear.ceiling >= least]
        pairs = pairs or [(b.gear, (b.x, b.y)[axis]) for b in self._all()]
        still, windy = (
            min(self._side_gap(*pair, wind) for pair in pairs) for wind in (0.0, self.walls.w_max)
        )
        most = 0.5 * means.widths[axis]
        brake = max((each.x, each.y)[axis].brake for each in self._all())
        return Rest(brake, (min(still, most), min(windy, most)))

    def band_rests(self) -> tuple[Softened, Softened]:
        """How ease approaches the floor, and the ceiling."""
        gear, problem = self.first_budget.gear, self.means.problem
        gap_error, speed_error = problem.errors
        noise = min(self.limits.loop.position_error, _FAST_NOISE_M)
        floor, ceiling = max(gear.floor, 1e-9), max(gear.ceiling, 1e-9)

        def gap(brake: float, tilt_s: float) -> float:
            v, surprise = speed_error + gear.high * tilt_s, problem.w_max + problem.push
            return gap_error + noise + float(rise(v, surprise, brake, problem.hold))

        below, above = gap(floor, self.means.tilt_s), gap(ceiling, self.means.tilt_s)
        scale = min(1.0, problem.band.width / (below + above))
        return (
            Softened(floor, scale * below, scale * below),
            Softened(ceiling, scale * gap(ceiling, 0.0), scale * above),
        )

    def certificate(self) -> RoomCertificate:
        walls, band, budgets = self.walls, self.limits.problem.band, self._all()
        x_gap, y_gap = (rest.gaps[0] for rest in self.side_rests)
        (_, floor_gap, _), (_, ceiling_gap, _) = self.band_rests()
        brakings = [(budget.x.brake, budget.y.brake) for budget in budgets]
        return RoomCertificate(
            hold_x_min=_moved(walls.x_min, x_gap),
            hold_x_max=_moved(walls.x_max, -x_gap),
            hold_y_min=_moved(walls.y_min, y_gap),
            hold_y_max=_moved(walls.y_max, -y_gap),
            hold_lower=_moved(band.lower, floor_gap),
            hold_upper=_moved(band.upper, -ceiling_gap),
            max_speed_x=max(self._top_speed(b.gear, b.x, 0) for b in budgets),
            max_speed_y=max(self._top_speed(b.gear, b.y, 1) for b in budgets),
            braking=max(brake for pair in brakings for brake in pair if brake < math.inf),
            corner_braking=max(map(min, brakings)),
            max_lean_deg=math.degrees(
                math.atan(max(math.hypot(b.x.box, b.y.box) for b in budgets))
            ),
            min_width=self.least_width(),
            max_w=_largest_passing(self._passes_in_wind, walls.w_max, GRAVITY * self.means.cone),
        )

    def _all(self) -> list[Budget]:
        return [budget for row in self.budgets for budget in row]

    def _gears(self) -> list[Gear]:
        return [gear for gear in self.means.gears() if gear.most_stray >= 0.0]

    def _even_budgets(self, gears: list[Gear]) -> Iterator[Budget]:
        return (budget for gear in gears for budget in square_boxes(self.means, gear))

    def _passes_in_wind(self, w_max: float) -> bool:
        if w_max < 0.0:
            return False
        room = Room(replace(self.walls, w_max=w_max), self.vehicle, self.limits, self._has_heading)
        return any(budget.fits for budget in room._even_budgets(self._gears()))

    def _plan(self, gear: Gear, share: Share, lean: float) -> tuple[float, float]:
        """The acceleration and the hold of the plan for a steady lean."""
        area = share.ramp.area(lean) + share.ramp.lag(lean) + share.ramp.loss(lean, lean, 0.0)
        acceleration = pushed(lean, gear.low, gear.high) + share.push
        return acceleration, self.means.hold + area / (lean + share.box)

    def _side_gap(self, gear: Gear, share: Share, wind: float) -> float:
        """Where noise and this steady wind from the wall do not wake the guard."""
        means = self.means
        acceleration, hold = self._plan(gear, share, wind / GRAVITY + LEAN_NOISE)
        drift: float = rise(means.speed_error, acceleration, share.brake, hold)
        return means.gap_error + min(means.position_error, _FAST_NOISE_M) + drift

    def _top_speed(self, gear: Gear, share: Share, axis: int) -> float:
        means = self.means
        if math.isinf(width := means.widths[axis]):
            return math.inf
        acceleration, hold = self._plan(gear, share, 0.0)
        speed: float = fastest(width - 2.0 * means.gap_error, acceleration, share.brake, hold)
        return speed - means.speed_error


def shared_room(walls: Walls, vehicle: Vehicle, limits: TurnLimits) -> Room:
    """A Room takes milliseconds to work out, and many filters may have the same one."""
    problem, band = limits.problem, limits.problem.band
    still = replace(band, motion=None, rate=0.0, max_rate=top_rate_of(band))
    return _room_for(walls, vehicle, limits.steering, replace(problem, band=still))


@lru_cache(maxsize=8)
def _room_for(walls: Walls, vehicle: Vehicle, steering: Steering, problem: Problem) -> Room:
    return Room(walls, vehicle, _turn_limits(steering, vehicle, problem))


def _turn_limits(steering: Steering, vehicle: Vehicle, problem: Problem) -> TurnLimits:
    """For the band, wind and loop of `problem`."""
    assert problem.loop is not None
    upright = replace(problem, authority=ThrustMap(vehicle).authority())
    return TurnLimits(steering, vehicle, problem.loop, upright)


def _least_width(budgets: Iterator[Budget]) -> float:
    return min((max(b.x.min_width, b.y.min_width) for b in budgets), default=math.inf)


def _moved(wall: float | None, by: float) -> float | None:
    return None if wall is None else wall + by


def _largest_passing(passes: Callable[[float], bool], good: float, bad: float) -> float:
    for _ in range(12):
        middle = 0.5 * (good + bad)
        good, bad = (middle, bad) if passes(middle) else (good, middle)
    return good
