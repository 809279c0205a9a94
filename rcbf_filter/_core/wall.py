"""The three bounds that one wall puts on the command."""

from math import inf

from rcbf_filter._core.certificate import Problem, WallModel
from rcbf_filter._core.formulas import guard, margin, phi, rise
from rcbf_filter._core.pending import Pending


class Wall:
    """One wall, with "toward the wall" positive. Bounds are upper bounds on the command."""

    def __init__(self, problem: Problem, model: WallModel) -> None:
        loop = problem.loop
        self.pending = Pending(loop.delay, loop.lag) if loop else Pending(0.0, 0.0)
        self.tune(problem, model)

    def tune(self, problem: Problem, model: WallModel) -> None:
        """Take new constants, and keep the memory."""
        loop = problem.loop
        self.model = model
        self.brake, self.alpha, self.ease_offset = model.brake, model.alpha, model.ease_offset
        self.w_max, self.push, self.dead = problem.w_max, problem.push, problem.dead
        self.gap_error, self.speed_error = problem.errors
        self.period = loop.period if loop else 0.0
        self.gain = min(0.45 / problem.hold, 10.0) if loop else 0.0
        # The guard allows everything beyond the gap that full acceleration needs. That gap is
        # a parabola in the speed, so three points of the proved formula give a quick test.
        top = max(model.top, 0.0) + 1e-6
        self._top, self._slowest = model.top + 1e-9, -top * problem.hold - self.speed_error
        first, second, third = (
            rise(self._slowest + extra + self.speed_error, top, self.brake, problem.hold)
            for extra in (0.0, 1.0, 2.0)
        )
        self._square = 0.5 * (first + third) - second
        self._linear = second - first - self._square
        self._constant = first + self.gap_error + 1e-6

    def phi(self, gap: float, v: float, wall_acceleration: float) -> float:
        if v:
            bound: float = phi(gap, v, self.brake, self.alpha) - self.w_max + wall_acceleration
            return bound
        return inf if gap > 0.0 else self.model.full_brake

    def is_lost(self, gap: float, v: float) -> bool:
        """Whether even the best state that the measurement allows is outside the safe set."""
        gap += self.gap_error + 1e-9  # A state exactly on the edge counts as safe.
        return gap < 0.0 or margin(gap, v - self.speed_error, self.brake) < 0.0

    def guard(self, t: float, gap: float, v: float) -> float:
        """Advances the memory to `t`."""
        pending, above = self.pending.bound(t) + self.push, v - self._slowest
        if gap > (self._square * above + self._linear) * above + self._constant and (
            pending <= self._top
        ):
            return inf
        worst_gap, worst_v = gap - self.gap_error, v + self.speed_error
        bound: float = guard(worst_gap, worst_v, self.brake, pending, self.period, self.dead)
        return bound - self.push
