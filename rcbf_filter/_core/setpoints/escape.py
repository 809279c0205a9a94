"""The plan behind a setpoint: to take over with attitude and thrust, and brake in time."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

from rcbf_filter._core.budget import Budget, Means, Share
from rcbf_filter._core.certificate import Problem
from rcbf_filter._core.formulas import reach, rise
from rcbf_filter._core.room import Room
from rcbf_filter._core.sharing import pushed
from rcbf_filter._core.vehicle import GRAVITY

_USUAL_SPEEDS_M_S = 1.5, 1.5, 0.5


class Escape(NamedTuple):
    """For one wall, with "toward the wall" positive.

    A `pull` is the acceleration that the autopilot causes, and may go on causing until the
    filter's own command acts. Sideways it is the slope of the lean times gravity.
    """

    brake: float
    push: float
    gap_error: float
    speed_error: float
    hold_s: Callable[[float], float]
    """For a pull: the mean time until full braking acts, the switch included."""
    lifts: tuple[float, float] = (1.0, 1.0)
    """The least and the most that the thrust may make of a pull."""
    cross: float = 0.0
    """Speed, for each unit of pull, that a change of tilt may add."""
    least_pull: float = -inf

    def needed_m(self, v: float, pull: float) -> float:
        """The least measured gap from which a take-over turns the vehicle in time."""
        pull = max(pull, self.least_pull)
        v, hold_s = self._worst(v, pull), self.hold_s(pull)
        acceleration = pull * self.lifts[pull > 0.0] + self.push
        if v + acceleration * hold_s > 0.0:
            return self.gap_error + max(0.0, float(rise(v, acceleration, self.brake, hold_s)))
        return self.gap_error + (-0.5 * v * v / acceleration if v > 0.0 else 0.0)

    def most_pull(self, gap: float, v: float) -> float:
        """The inverse of `needed_m`, or a little less."""
        most = self._most_pull_near(0.0, gap, v)
        return most if most <= 0.0 else self._most_pull_near(min(most, 2.0 * GRAVITY), gap, v)

    def _most_pull_near(self, pull: float, gap: float, v: float) -> float:
        total = reach(gap - self.gap_error, self._worst(v, pull), self.brake, self.hold_s(pull))
        return float(total - self.push) / self.lifts[bool(total > self.push)]

    def _worst(self, v: float, pull: float) -> float:
        return v + self.speed_error + self.cross * max(pull, 0.0)


Escapes = tuple[tuple[Escape, Escape] | None, ...]
"""For the lower and the upper wall along x, y and z. None for an axis without walls."""


def escapes(problem: Problem, room: Room | None, switch_s: float) -> Escapes:
    """Needs a certified problem and room. With a room, all six come from one of its budgets."""
    if room is None:
        u_min, u_max, *_ = problem.authority
        return None, None, _band(problem, switch_s, (u_max - problem.push, -u_min - problem.push))
    choices = (_under(budget, room.means, switch_s) for row in room.budgets for budget in row)
    return min(choices, key=_room_taken_m)


def _room_taken_m(plans: Escapes) -> float:
    axes = zip(plans, _USUAL_SPEEDS_M_S, strict=True)
    return sum(pair[1].needed_m(speed, 0.0) for pair, speed in axes if pair)


def _band(
    problem: Problem, switch_s: float, brakes: tuple[float, float], kick: float = 0.0
) -> tuple[Escape, Escape]:
    (gap_error, speed_error), hold_s = problem.errors, problem.hold + switch_s
    floor, ceiling = (
        # An absent wall need not have any braking.
        Escape(max(brake, 1e-9), problem.push, gap_error, speed_error + kick, lambda _: hold_s)
        for brake in brakes
    )
    return floor, ceiling


def _under(budget: Budget, means: Means, switch_s: float) -> Escapes:
    gear = budget.gear

    def side(share: Share, other: Share) -> tuple[Escape, Escape]:
        ramp = share.ramp

        def hold_s(pull: float) -> float:
            """As in `SideWall.need`, for a steady lean."""
            slope, (low, high) = max(pull / GRAVITY, ramp.least_top), (gear.low, gear.high)
            late = (ramp.lag(slope) + ramp.loss(slope, slope, other.box)) / (slope + share.box)
            turn = low * ramp.area(slope) + (high - low) * ramp.area_toward(slope)
            full_swing = float(pushed(slope, low, high)) + low * share.box
            return means.hold + switch_s + late + turn / full_swing

        escape = Escape(
            share.brake, share.push, means.gap_error, means.speed_error, hold_s,
            (gear.low / GRAVITY, gear.high / GRAVITY), share.cross / GRAVITY,
            ramp.least_top * GRAVITY,
        )  # fmt: skip
        return escape, escape

    has_x, has_y = means.has_walls
    band = _band(means.problem, switch_s, (gear.floor, gear.ceiling), gear.high * means.tilt_s)
    _, x, y = budget
    return side(x, y) if has_x else None, side(y, x) if has_y else None, band
