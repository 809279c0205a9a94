"""The band and the law together: which thrusts are allowed in the present state."""

import math
from collections.abc import Callable
from typing import NamedTuple

from rcbf_filter._core.clip import SIDE_WALLS, Status, clip, overlay
from rcbf_filter._core.model import Edges, top_rate_of
from rcbf_filter._core.order import larger, smaller
from rcbf_filter._core.thrust_law import ThrustLaw
from rcbf_filter._settings import Settings
from rcbf_filter._supervisor.edges import in_both_frames, widened
from rcbf_filter._supervisor.glide import MovingBand

_STEADY_WIND_S, _SETTLING_S, _SHORTEST_MEAN_S = 4.0, 2.0, 0.3


class Allowed(NamedTuple):
    thrust: float
    lower: float
    upper: float
    status: Status


class Envelope:
    def __init__(self, settings: Settings) -> None:
        self._vehicle, self._loop, self._w_max = settings.vehicle, settings.loop, settings["w_max"]
        self.law = ThrustLaw(settings.problem, settings.thrust_map)
        self.band = MovingBand(settings.problem)
        self._steady_wind = self._averaged_s = self.wind_when_last_seen = 0.0
        self._first_use = -math.inf
        self._first_interval = (-math.inf, math.inf)

    def wind(self, blind: bool) -> float:
        """A gust or a manoeuvre colours the latest estimate, so blind flight uses its mean."""
        return self._steady_wind if blind else self.law.wind

    def average_wind(self, elapsed: float) -> None:
        self.wind_when_last_seen = self.law.wind
        self._averaged_s = smaller(_STEADY_WIND_S + _SETTLING_S, self._averaged_s + elapsed)
        # The estimate starts at zero, and its first values would only drag the mean down.
        span_s = larger(_SHORTEST_MEAN_S, self._averaged_s - _SETTLING_S)
        self._steady_wind += (self.law.wind - self._steady_wind) * smaller(1.0, elapsed / span_s)

    def forget(self) -> None:
        self.law.forget()
        self._first_use = -math.inf

    def forget_wind(self) -> None:
        """The ground's support would pass for an updraft."""
        self.law.forget_wind()
        self._steady_wind = self._averaged_s = self.wind_when_last_seen = 0.0

    def glide(self, t: float, settings: Settings, check: Callable[[float], None]) -> None:
        self.law.tune(self.band.glide(t, settings.problem, check))

    def walls(self, t: float, offset_m: float, speed_doubt_m_s: float) -> Edges:
        band, law = self.band, self.law
        if law.problem is not band.problem and t >= band.glide_end:
            law.tune(band.problem)
        if not (offset_m or speed_doubt_m_s):
            return band.walls(t)
        is_both = self.has_room_for(offset_m)
        return in_both_frames(band.walls(t), offset_m if is_both else 0.0, speed_doubt_m_s)

    def has_room_for(self, offset_m: float) -> bool:
        problem = self.law.problem
        needed_m = problem.least_width(2.0 * top_rate_of(problem.band))
        return abs(offset_m) <= problem.band.width - needed_m

    @property
    def highest_hold_m(self) -> float:
        """Where the law rests the vehicle under the ceiling, from the band's origin."""
        upper = self.band.problem.band.upper
        return 0.0 if upper is None else upper - self.law.ceiling_gap_m

    @property
    def resting_gaps_m(self) -> tuple[float, float]:
        """How far from the floor and from the ceiling the law rests it. Zero for no such wall."""
        floor_m, ceiling_m = self.law.floor_gap_m, self.law.ceiling_gap_m
        return 0.0 if math.isinf(floor_m) else floor_m, 0.0 if math.isinf(ceiling_m) else ceiling_m

    @property
    def floor_clearance_m(self) -> float:
        """Nearly the gap at which the filter itself holds the vehicle, so the guard is at rest."""
        return 0.9 * self.law.floor_gap_m

    def widened(self, walls: Edges, age_s: float) -> Edges:
        return widened(walls, age_s, self._loop.velocity_error, self._w_max)

    def spare_speed(self, altitude: float, velocity: float, walls: Edges, use_floor: bool) -> float:
        """The vertical speed that turning may add, m/s."""
        return self.law.spare_speed(altitude, velocity, walls, use_floor)

    def allow(
        self,
        t: float,
        state: tuple[float, float, float],
        nominal: float,
        walls: Edges,
        use_floor: bool,
        kick: float,
    ) -> Allowed:
        """`state` is altitude, velocity and the cosine of the tilt. Follow with `law.sent`."""
        altitude, velocity, cos_tilt = state
        return Allowed(
            *self.law.clip(t, altitude, velocity, nominal, cos_tilt, walls, use_floor, kick)
        )

    def as_at_first(self, t: float, allowed: Allowed, nominal: float, is_fresh: bool) -> Allowed:
        """A state that has aged but not changed earns no more freedom than it did at first."""
        if is_fresh:
            self._first_use, self._first_interval = t, (allowed.lower, allowed.upper)
        elif t - self._first_use <= self._loop.period:
            interval = overlay(*self._first_interval, allowed.lower, allowed.upper, False)
            bounds = (*interval, -math.inf, math.inf, False, allowed.status is Status.UNSAFE)
            again = Allowed(
                *clip(nominal, self._vehicle.thrust_min, self._vehicle.thrust_max, bounds)
            )
            is_for_a_side = allowed.status in SIDE_WALLS and again.thrust == allowed.thrust
            return again._replace(status=allowed.status) if is_for_a_side else again
        return allowed
