"""Both walls together, with the memory that the guarded law needs."""

from math import inf

from rcbf_filter._core.certificate import Problem
from rcbf_filter._core.clip import Bounds, overlay
from rcbf_filter._core.model import LARGEST, Edges, number
from rcbf_filter._core.observer import Observer
from rcbf_filter._core.wall import Wall

PERIODS_UNTIL_FORGOTTEN = 3.0
_LARGEST_SQUARED = 3.0 * LARGEST**2


def refuse(**values: object) -> None:
    """Raise a ValueError that names the first of these that is no usable number."""
    for name, value in values.items():
        number(name, value)


def refuse_earlier(t: float, last: float) -> None:
    raise ValueError(f"time ran backwards, from {last!r} to {t!r}: call reset() to start anew")


class Law:
    """Bounds on the acceleration command.

    For each command call `measure`, and `bounds` if needed. Then set `sent_expected` to the
    acceleration that the command will cause, and `sent_least` and `sent_most` to its range.

    `measure` and all it calls have a speed target, which is why they use so few helpers.
    """

    def __init__(self, problem: Problem) -> None:
        floor, ceiling = problem.walls()
        self.problem = problem
        self.floor = Wall(problem, floor) if floor else None
        self.ceiling = Wall(problem, ceiling) if ceiling else None
        # The paper's law has no memory to carry over any gap.
        self._longest_gap = PERIODS_UNTIL_FORGOTTEN * problem.loop.period if problem.loop else -inf
        self._limits = problem.authority.u_min, problem.authority.u_max
        self.sent_least = self.sent_expected = self.sent_most = 0.0
        loop = problem.loop
        errors = (loop.position_error, loop.velocity_error) if loop else (0.0, 0.0)
        self.observer = Observer(problem.dead, problem.w_max, min(2.0 * problem.hold, 0.2), *errors)
        self._time = -inf

    def tune(self, problem: Problem) -> None:
        """Change to a band of another width, and keep the memory."""
        for wall, model in zip((self.floor, self.ceiling), problem.walls(), strict=True):
            if wall and model:
                wall.tune(problem, model)
        self.problem = problem

    def forget(self) -> None:
        self._time = -inf

    def phi(self, x: float, v: float, walls: Edges) -> tuple[float, float]:
        lower, lower_rate, lower_acceleration, upper, upper_rate, upper_acceleration = walls
        floor, ceiling = self.floor, self.ceiling
        return (
            -floor.phi(x - lower, lower_rate - v, -lower_acceleration) if floor else -inf,
            ceiling.phi(upper - x, v - upper_rate, upper_acceleration) if ceiling else inf,
        )

    def measure(self, t: float, x: float, v: float, walls: Edges) -> tuple[float, float]:
        """Take in a state. Gives the commands that the limits and every bound allow.

        If that interval is empty, `bounds` must decide. It is made empty for a lost state.
        """
        elapsed, observer = t - self._time, self.observer
        if elapsed <= self._longest_gap and elapsed >= 0.0 and x * x + v * v < _LARGEST_SQUARED:
            observer.update(elapsed, x, v, self.sent_expected)
        else:
            if not (elapsed >= 0.0 and t * t + x * x + v * v < _LARGEST_SQUARED):
                self._refuse(t, x, v)
            if self.problem.loop is None:
                self._time = t
                return inf, -inf
            self._restart(x, v)
        self._time = t
        lower, lower_rate, lower_acceleration, upper, upper_rate, upper_acceleration = walls
        least, most = self._limits
        # Each wall sees the state from its own side, with "toward the wall" positive.
        if (ceiling := self.ceiling) is not None:
            gap, speed, far = upper - x, v - upper_rate, ceiling.far
            ahead = speed + far.lead
            if gap > far.least and gap > far.standoff + ahead * ahead * far.per_speed_squared:
                ceiling.forgotten = True
            else:
                most = ceiling.measure(
                    t,
                    self.sent_most,
                    gap,
                    speed,
                    upper_acceleration,
                    upper - observer.x,
                    observer.v - upper_rate,
                    observer.wind,
                )
        if (floor := self.floor) is not None:
            gap, speed, far = x - lower, lower_rate - v, floor.far
            ahead = speed + far.lead
            if gap > far.least and gap > far.standoff + ahead * ahead * far.per_speed_squared:
                floor.forgotten = True
            else:
                least = -floor.measure(
                    t,
                    -self.sent_least,
                    gap,
                    speed,
                    -lower_acceleration,
                    observer.x - lower,
                    lower_rate - observer.v,
                    -observer.wind,
                )
        return least, most

    def bounds(self, x: float, v: float, walls: Edges, use_floor: bool = True) -> Bounds:
        """The bounds in their order of rank, for the state just measured."""
        lower, lower_rate, _, upper, upper_rate, _ = walls
        floor, ceiling, rising = self.floor if use_floor else None, self.ceiling, v > upper_rate
        lost = bool(
            (ceiling and ceiling.is_lost(upper - x, v - upper_rate))
            or (floor and floor.is_lost(x - lower, lower_rate - v))
        )
        phi_lower, phi_upper = self.phi(x, v, walls)
        soft = overlay(-inf, inf, phi_lower if use_floor else -inf, phi_upper, rising)
        if self.problem.loop is None:
            return soft[0], soft[1], -inf, inf, rising, lost
        ease_down, guard_down = floor.ease_and_guard() if floor else (inf, inf)
        ease_up, guard_up = ceiling.ease_and_guard() if ceiling else (inf, inf)
        soft_lower, soft_upper = overlay(*soft, -ease_down, ease_up, rising)
        return soft_lower, soft_upper, -guard_down, guard_up, rising, lost

    def _restart(self, x: float, v: float) -> None:
        self.observer.restart(x, v)
        for wall in (self.floor, self.ceiling):
            if wall:
                wall.forgotten = True

    def _refuse(self, t: float, x: float, v: float) -> None:
        refuse(t=t, position=x, velocity=v)
        refuse_earlier(t, self._time)
