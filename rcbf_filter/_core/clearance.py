"""How far from a wall its bounds allow every command, so that a step need not work them out.

Each clearance is a stopping distance. docs/guarantee.md, "Shortcuts", gives the reasons.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf

from rcbf_filter._core.certificate import Problem, WallModel
from rcbf_filter._core.formulas import EASED_SHARE, rise

_SPARE = 1e-6  # For rounding, in m and in m/s².


@dataclass(frozen=True, slots=True)
class Clearance:
    """Clear is a measured gap above both `least` and `standoff + (v + lead)² * per_speed_squared`.

    Callers write that out, since a call would take a tenth of a step's time.
    """

    least: float
    standoff: float
    lead: float
    per_speed_squared: float
    """1 / (2 brake), since Python multiplies faster than it divides."""

    @property
    def at_rest(self) -> float:
        return self.standoff + self.lead**2 * self.per_speed_squared


NEVER = Clearance(inf, inf, 0.0, 1.0)


def clear_of_guard(problem: Problem, wall: WallModel) -> Clearance:
    """Where the guard is idle, whatever was sent before, and Φ too."""
    if problem.loop is None or wall.alpha < 1.0 / problem.hold:
        return NEVER
    top = max(wall.top, 0.0) + _SPARE
    phi_when_leaving = (max(top - wall.brake, 0.0) / wall.alpha) ** 2 / (2.0 * wall.brake)
    return _clearance(phi_when_leaving + _SPARE, *_guard_parabola(problem, wall))


def clear_of_all(problem: Problem, wall: WallModel, gain: float) -> Clearance:
    """Where ease is idle too, for any state and wind that the observer can give."""
    guard = clear_of_guard(problem, wall)
    if guard is NEVER:
        return NEVER
    # Once for the observer, and twice for the next measurement: were that to jump from here to
    # where the guard acts, the guard would have no memory yet, and would brake without need.
    gap_error, speed_error = (3.0 * error for error in problem.errors)
    top, eased_brake = max(wall.top, 0.0) + _SPARE, EASED_SHARE * wall.brake

    def gap_for(v: float) -> float:
        # Ease allows `top` wherever its own speed limit is at least this.
        limit = top / gain + (v + speed_error) * (1.0 + eased_brake / (eased_brake + top))
        return gap_error + wall.ease_offset + limit / gain + limit * limit / (2.0 * eased_brake)

    # Ease reaches further than the guard, but safety must not rest on that.
    both = map(max, _parabola(gap_for), _guard_parabola(problem, wall))
    return _clearance(max(guard.least, guard.at_rest), *both)


def _guard_parabola(problem: Problem, wall: WallModel) -> tuple[float, float, float]:
    (gap_error, speed_error), top = problem.errors, max(wall.top, 0.0) + _SPARE
    return _parabola(lambda v: gap_error + rise(v + speed_error, top, wall.brake, problem.hold))


def _clearance(least: float, constant: float, linear: float, square: float) -> Clearance:
    if not square > 0.0:  # Lost to rounding, in a room of absurd size.
        return NEVER
    lead = 0.5 * linear / square
    return Clearance(least, constant - square * lead * lead, lead, square)


def _parabola(gap_for: Callable[[float], float]) -> tuple[float, float, float]:
    """The coefficients of a function that is quadratic in v."""
    first, second, third = gap_for(0.0), gap_for(1.0), gap_for(2.0)
    square = 0.5 * (first + third) - second
    return first + _SPARE, second - first - square, square
