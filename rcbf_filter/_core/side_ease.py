"""A quiet approach to the side walls, and a stop between them. Neither promises anything."""

from math import inf

from rcbf_filter._core.budget import Means
from rcbf_filter._core.formulas import ease
from rcbf_filter._core.model import Edges
from rcbf_filter._core.observer import Observer
from rcbf_filter._core.order import larger, smaller
from rcbf_filter._core.vehicle import GRAVITY

_GAIN_TIMES_HOLD = 0.35
_MOST_GAIN = 6.0
_OF_THE_BRAKING = 2.0  # Ease makes the arrival quiet, and leaves the top speed to the guard.
_RETURN_M_S = 1.0  # From outside.


class SideEase:
    """One axis. It steers the state that is predicted past the attitude loop."""

    def __init__(self, means: Means, brake: float, offsets: tuple[float, float]) -> None:
        self._lag, self._w_max = means.lag, means.walls.w_max
        self._gain = min(
            _GAIN_TIMES_HOLD / (means.hold + means.limits.loop.period), 1.0 / means.dead, _MOST_GAIN
        )
        errors = means.position_error, means.velocity_error
        self._observer = Observer(0.0, self._w_max, smaller(means.dead, 0.2), *errors)
        self._x = self._v = 0.0
        self.tune(brake, offsets)

    def tune(self, brake: float, offsets: tuple[float, float]) -> None:
        """`offsets` are the gaps to rest at: in still air, and in full wind from the wall."""
        self._bend, self._still = self._gain**2 / (_OF_THE_BRAKING * brake), offsets[0]
        self._per_wind = (offsets[1] - offsets[0]) / self._w_max if self._w_max else 0.0

    def restart(self, x: float, v: float) -> None:
        self._observer.restart(x, v)

    def measure(self, elapsed: float, x: float, v: float, acceleration: float) -> None:
        observer = self._observer
        observer.update(elapsed, x, v, acceleration)
        self._x = observer.x + self._lag * observer.v
        self._v = observer.v + self._lag * (acceleration + observer.wind)

    def limit(self, wish: float, edges: Edges) -> float:
        """The slope nearest to `wish` that comes to rest short of both walls."""
        x, v, wind = self._x, self._v, self._observer.wind
        most = self._most(edges[3] - x, v - edges[4], wind)
        least = -self._most(x - edges[0], edges[1] - v, -wind)
        if least > most:
            return most if v > 0.0 else least
        return most if wish > most else least if wish < least else wish

    def stop(self) -> float:
        """The slope that brakes to rest, and holds against the wind."""
        return -(self._gain * self._v + self._observer.wind) / GRAVITY

    def _most(self, gap: float, v: float, wind: float) -> float:
        if gap == inf:
            return inf
        # A wind from the wall is met by leaning at it, for which the guard keeps more room.
        gap -= self._still + self._per_wind * larger(0.0, -wind)
        gap = larger(gap, -2.0 * _RETURN_M_S / self._gain)
        return float(ease(gap, v, self._gain, self._bend) - wind) / GRAVITY
