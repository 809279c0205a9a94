"""The filter for any plant of the form x'' = u + w."""

from math import isfinite
from typing import NamedTuple

from numpy.typing import ArrayLike

from rcbf_filter._core.batch import Array, clip_batch
from rcbf_filter._core.certificate import Alpha, Authority, Certificate, Problem
from rcbf_filter._core.clip import Status, clip
from rcbf_filter._core.law import Law, refuse
from rcbf_filter._core.model import Band, Loop, number, walls_at

_OK, _CEILING, _FLOOR, _LIMITED, *_ = Status
_new_tuple = tuple.__new__  # Skips a NamedTuple's own constructor, which is Python code.


class Decision(NamedTuple):
    """The command to send, the interval that was allowed, and what happened."""

    u: float
    lower: float
    upper: float
    status: Status


class BoxFilter:
    """Keeps x inside `band` for x'' = u + w, with u in [u_min, u_max] and |w| <= w_max.

    `loop=None` gives the paper's continuous-time law alone. `alpha` is one number or a pair
    (floor, ceiling). Raises InfeasibleError if the settings cannot be certified.
    """

    def __init__(
        self,
        band: Band,
        u_min: float,
        u_max: float,
        w_max: float,
        *,
        loop: Loop | None,
        alpha: Alpha = None,
    ) -> None:
        self._u_min = u_min = number("u_min", u_min)
        self._u_max = u_max = number("u_max", u_max, above=u_min)
        problem = Problem(band, Authority(u_min, u_max, u_min, u_max), w_max, loop, alpha)
        self._law = Law(problem)
        self._band = band
        self._fixed_walls = None if band.rate or band.motion else walls_at(band, 0.0)
        self.certificate: Certificate = problem.certificate()

    def step(self, t: float, x: float, v: float, u_nominal: float) -> Decision:
        """Filter one command. The filter remembers its answer, so send exactly that.

        Raises ValueError, and remembers nothing, for NaN, infinity or a `t` before the last.
        """
        if not isfinite(u_nominal):
            refuse(u_nominal=u_nominal)
        t, x, v = float(t), float(x), float(v)
        law, u = self._law, float(u_nominal)
        walls = self._fixed_walls or walls_at(self._band, t)
        lower, upper = law.measure(t, x, v, walls)
        if lower > upper:
            u, lower, upper, status = clip(u, self._u_min, self._u_max, law.bounds(x, v, walls))
        elif u > upper:
            u, status = upper, _CEILING if upper < self._u_max else _LIMITED
        elif u < lower:
            u, status = lower, _FLOOR if lower > self._u_min else _LIMITED
        else:
            status = _OK
        law.sent_least = law.sent_expected = law.sent_most = u
        return _new_tuple(Decision, (u, lower, upper, status))

    def phi(self, t: float, x: float, v: float) -> tuple[float, float]:
        """The paper's (Φ_lb, Φ_ub), before the input limits. Infinite where a wall is idle."""
        refuse(t=t, x=x, v=v)
        return self._law.phi(float(x), float(v), walls_at(self._band, float(t)))

    def batch(self, t: float, xs: ArrayLike, vs: ArrayLike, us: ArrayLike) -> Array:
        """For each element, the `u` that a filter with no history would give. Broadcasts."""
        return clip_batch(self._law, walls_at(self._band, number("t", t)), xs, vs, us)

    def reset(self) -> None:
        """Forget the time and the commands sent, as for a new flight."""
        self._law.forget()
