"""Both walls together, with the memory that the guarded law needs."""

from math import inf

from rcbf_filter._core.certificate import Problem
from rcbf_filter._core.clip import Bounds, overlay
from rcbf_filter._core.formulas import ease
from rcbf_filter._core.model import LARGEST, Walls, number
from rcbf_filter._core.observer import Observer
from rcbf_filter._core.wall import Wall

_PERIODS_UNTIL_FORGOTTEN = 3.0
_LARGEST_SQUARED = 3.0 * LARGEST**2


def refuse(**values: object) -> None:
    """Raise a ValueError that names the first of these that is no usable number."""
    for name, value in values.items():
        number(name, value)


class Law:
    """Bounds on the acceleration command. Call `bounds`, then `sent`, once for each command."""

    def __init__(self, problem: Problem) -> None:
        floor, ceiling = problem.walls()
        self.problem = problem
        self.floor = Wall(problem, floor) if floor else None
        self.ceiling = Wall(problem, ceiling) if ceiling else None
        self._guarded = problem.loop is not None
        self._longest_gap = _PERIODS_UNTIL_FORGOTTEN * problem.loop.period if problem.loop else 0.0
        self.observer = Observer(problem)
        self._time = -inf

    def tune(self, problem: Problem) -> None:
        """Change to a band of another width, and keep the memory."""
        for wall, model in zip((self.floor, self.ceiling), problem.walls(), strict=True):
            if wall and model:
                wall.tune(problem, model)
        self.problem = problem

    def forget(self) -> None:
        self._time = -inf

    def phi(self, x: float, v: float, walls: Walls) -> tuple[float, float]:
        lower, lower_rate, lower_acceleration, upper, upper_rate, upper_acceleration = walls
        floor, ceiling = self.floor, self.ceiling
        return (
            -floor.phi(x - lower, lower_rate - v, -lower_acceleration) if floor else -inf,
            ceiling.phi(upper - x, v - upper_rate, upper_acceleration) if ceiling else inf,
        )

    def bounds(self, t: float, x: float, v: float, walls: Walls, use_floor: bool = True) -> Bounds:
        elapsed = t - self._time
        if not (elapsed >= 0.0 and t * t + x * x + v * v < _LARGEST_SQUARED):
            refuse(t=t, position=x, velocity=v)
            raise ValueError(
                f"time ran backwards, from {self._time!r} to {t!r}: call reset() to start anew"
            )
        lower, lower_rate, lower_acceleration, upper, upper_rate, upper_acceleration = walls
        floor, ceiling = self.floor, self.ceiling
        rising = v > (upper_rate if ceiling else lower_rate)
        self._time = t
        if not self._guarded:
            return self._paper_bounds(x, v, walls, use_floor, rising)

        observer = self.observer
        if elapsed > self._longest_gap:
            self._restart(t, x, v)
        else:
            observer.update(elapsed, x, v)
        phi_upper = ease_upper = guard_upper = inf
        phi_lower = ease_lower = guard_lower = -inf
        lost = False
        if ceiling:
            gap, speed = upper - x, v - upper_rate
            guard_upper = ceiling.guard(t, gap, speed)
            phi_upper = ceiling.phi(gap, speed, upper_acceleration)
            to_rest = upper - observer.x - ceiling.ease_offset
            ease_upper = ease(to_rest, observer.v - upper_rate, ceiling.brake, ceiling.gain)
            ease_upper += upper_acceleration - observer.wind
            # A lost state is beyond the wall, or has the guard at full brake.
            lost = (gap < 0.0 or guard_upper < 0.0) and ceiling.is_lost(gap, speed)
        if floor:
            gap, speed = x - lower, lower_rate - v
            guard_down = floor.guard(t, gap, speed)
            if use_floor:
                guard_lower = -guard_down
                phi_lower = -floor.phi(gap, speed, -lower_acceleration)
                to_rest = observer.x - lower - floor.ease_offset
                ease_lower = -ease(to_rest, lower_rate - observer.v, floor.brake, floor.gain)
                ease_lower += lower_acceleration - observer.wind
                lost = lost or ((gap < 0.0 or guard_down < 0.0) and floor.is_lost(gap, speed))
        if phi_lower > phi_upper:
            phi_lower, phi_upper = overlay(-inf, inf, phi_lower, phi_upper, rising)
        soft_lower, soft_upper = overlay(phi_lower, phi_upper, ease_lower, ease_upper, rising)
        return soft_lower, soft_upper, guard_lower, guard_upper, rising, lost

    def _paper_bounds(
        self, x: float, v: float, walls: Walls, use_floor: bool, rising: bool
    ) -> Bounds:
        lower, lower_rate, _, upper, upper_rate, _ = walls
        floor, ceiling = self.floor if use_floor else None, self.ceiling
        lost = bool(
            (ceiling and ceiling.is_lost(upper - x, v - upper_rate))
            or (floor and floor.is_lost(x - lower, lower_rate - v))
        )
        phi_lower, phi_upper = self.phi(x, v, walls)
        soft = overlay(-inf, inf, phi_lower if use_floor else -inf, phi_upper, rising)
        return soft[0], soft[1], -inf, inf, rising, lost

    def sent(self, least: float, expected: float, most: float) -> None:
        """Record the acceleration that the command just sent will cause, and its range."""
        self.observer.command = expected
        if self.ceiling:
            self.ceiling.pending.newest = most
        if self.floor:
            self.floor.pending.newest = -least

    def _restart(self, t: float, x: float, v: float) -> None:
        self.observer.restart(x, v)
        for wall in (self.floor, self.ceiling):
            if wall:
                wall.pending.restart(t, wall.model.top - wall.push)
