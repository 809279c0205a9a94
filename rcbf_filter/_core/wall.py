"""The three bounds that one wall puts on the command."""

from math import inf

from rcbf_filter._core.certificate import Problem, WallModel
from rcbf_filter._core.clearance import NEVER, clear_of_all, clear_of_guard
from rcbf_filter._core.formulas import EASED_SHARE, ease, fastest, guard, margin, phi
from rcbf_filter._core.pending import Pending


class Wall:
    """One wall, with "toward the wall" positive. Bounds are upper bounds on the command.

    For each command, either call `measure` or set `forgotten`.
    """

    def __init__(self, problem: Problem, model: WallModel) -> None:
        loop = problem.loop
        self._pending = Pending(loop.delay, loop.lag) if loop else Pending(0.0, 0.0)
        self.forgotten = True
        self._eased = self._guarded = inf
        self.tune(problem, model)

    def tune(self, problem: Problem, model: WallModel, gentle: float | None = None) -> None:
        """Take new constants, and keep the memory. Ease may plan on a `gentle` braking."""
        loop = problem.loop
        self.model = model
        self.brake, self.alpha, self.ease_offset = model.brake, model.alpha, model.ease_offset
        self._full_brake, self._full_push = model.full_brake, model.full_push
        self.w_max, self.push, self.dead = problem.w_max, problem.push, problem.dead
        self.gap_error, self.speed_error = problem.errors
        self._declared_speed_error, self._hold = self.speed_error, problem.hold
        self.period = loop.period if loop else 0.0
        self.gain = min(0.45 / problem.hold, 10.0) if loop else 0.0
        eased = model._replace(brake=gentle) if gentle else model
        self.bend = self.gain**2 / (EASED_SHARE * eased.brake)
        self._clearances = clear_of_guard(problem, model), clear_of_all(problem, eased, self.gain)
        self.allow_shortcuts(True)

    def allow_shortcuts(self, allowed: bool) -> None:
        """They hold only while no command can cause more than `model.full_push`."""
        self._near, self.far = self._clearances if allowed else (NEVER, NEVER)

    def allow_for(self, kick: float) -> None:
        """Plan for this much more speed, which is on its way and not yet measured."""
        self.speed_error = self._declared_speed_error + kick
        self.allow_shortcuts(not kick)

    def spare_speed(self, gap: float, v: float) -> float:
        """How much faster the vehicle could be, with the guard still idle for every command."""
        gap -= self.gap_error
        if gap <= 0.0:
            return 0.0
        limit: float = fastest(gap, max(self.model.top, 0.0), self.brake, self._hold)
        return limit - v - self._declared_speed_error

    def phi(self, gap: float, v: float, wall_acceleration: float) -> float:
        if v:
            bound: float = phi(gap, v, self.brake, self.alpha) - self.w_max + wall_acceleration
            return bound
        return inf if gap > 0.0 else self._full_brake

    def is_lost(self, gap: float, v: float) -> bool:
        """Whether even the best state that the measurement allows is outside the safe set."""
        gap += self.gap_error + 1e-9  # A state exactly on the edge counts as safe.
        return gap < 0.0 or margin(gap, v - self.speed_error, self.brake) < 0.0

    def measure(
        self,
        t: float,
        last_command: float,
        gap: float,
        v: float,
        wall_acceleration: float,
        smooth_gap: float,
        smooth_v: float,
        wind: float,
    ) -> float:
        """The least of the three bounds, within the limits. It is -inf for a lost state."""
        full_push = self._full_push
        if self.forgotten:
            self.forgotten = False
            self._pending.restart(t, full_push)
            last_command = full_push
        pending = self._pending.bound(t, last_command)
        most: float = ease(smooth_gap - self.ease_offset, smooth_v, self.gain, self.bend)
        self._eased = most = most + wall_acceleration - wind
        near = self._near
        ahead = v + near.lead
        if (
            gap > near.least
            and gap > near.standoff + ahead * ahead * near.per_speed_squared
            and pending <= full_push
        ):
            self._guarded = inf
        else:
            brake, push = self.brake, self.push
            worst_gap, worst_v = gap - self.gap_error, v + self.speed_error
            bound = guard(worst_gap, worst_v, brake, pending + push, self.period, self.dead) - push
            self._guarded = bound
            if bound < most:
                most = bound
            # A lost state is beyond the wall, or has the guard at full brake.
            if (gap < 0.0 or bound < 0.9 * self._full_brake) and self.is_lost(gap, v):
                return -inf
            if v > 0.0:
                bound = phi(gap, v, brake, self.alpha) - self.w_max + wall_acceleration
            elif gap <= near.least:  # Further off, Φ lets it leave as it likes.
                bound = self.phi(gap, v, wall_acceleration)
            if bound < most:
                most = bound
        if most > full_push:
            return full_push
        return most if most > self._full_brake else self._full_brake

    def ease_and_guard(self) -> tuple[float, float]:
        """Two of the bounds behind the last `measure`."""
        return (inf, inf) if self.forgotten else (self._eased, self._guarded)
