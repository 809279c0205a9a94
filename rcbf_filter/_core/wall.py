"""The three bounds that one wall puts on the command."""

from math import inf

from rcbf_filter._core.certificate import Problem, WallModel
from rcbf_filter._core.formulas import ease, guard, margin, phi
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
        # Lets a state that is exactly on the edge count as safe.
        self.slack = self.gap_error + 1e-9

    def phi(self, gap: float, v: float, wall_acceleration: float) -> float:
        if v:
            bound: float = phi(gap, v, self.brake, self.alpha) - self.w_max + wall_acceleration
            return bound
        return inf if gap > 0.0 else self.model.full_brake

    def is_lost(self, gap: float, v: float) -> bool:
        """Whether even the best state that the measurement allows is outside the safe set."""
        gap += self.slack
        return gap < 0.0 or margin(gap, v - self.speed_error, self.brake) < 0.0

    def bounds(
        self,
        t: float,
        gap: float,
        v: float,
        wall_acceleration: float,
        gap_noise: float,
        v_noise: float,
        wind: float,
    ) -> tuple[float, float, float]:
        """The bounds of Φ, ease and guard. Noise and wind are estimates. Advances the memory."""
        brake, push = self.brake, self.push
        worst_gap, worst_v = gap - self.gap_error, v + self.speed_error
        to_rest = gap - gap_noise - self.ease_offset
        pending = self.pending.bound(t) + push
        return (
            self.phi(gap, v, wall_acceleration),
            ease(to_rest, v - v_noise, brake, self.gain) - wind + wall_acceleration,
            guard(worst_gap, worst_v, brake, pending, self.period, self.dead) - push,
        )
