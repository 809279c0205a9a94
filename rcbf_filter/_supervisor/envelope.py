"""The band and the law together: which thrusts are allowed in the present state."""

import math
from typing import NamedTuple

from rcbf_filter._core.certificate import InfeasibleError
from rcbf_filter._core.clip import Status, clip, overlay
from rcbf_filter._core.model import Edges, top_rate_of
from rcbf_filter._core.thrust_law import ThrustLaw
from rcbf_filter._settings import Settings
from rcbf_filter._supervisor.glide import MovingBand

_STEADY_WIND_S, _SETTLING_S, _SHORTEST_MEAN_S = 4.0, 2.0, 0.3
_DOUBT_MARGIN = 0.5  # The measured disagreement lags behind the true one.


class Allowed(NamedTuple):
    thrust: float
    lower: float
    upper: float
    status: Status


class Envelope:
    def __init__(self, settings: Settings) -> None:
        self._vehicle, self._loop, self._w_max = settings.vehicle, settings.loop, settings["w_max"]
        self._law = ThrustLaw(settings.problem, settings.thrust_map)
        self.band = MovingBand(settings.problem)
        self._steady_wind = self._averaged_s = self.wind_when_last_seen = 0.0
        self._first_use = -math.inf
        self._first_interval = (-math.inf, math.inf)

    def wind(self, blind: bool) -> float:
        """A gust or a manoeuvre colours the latest estimate, so blind flight uses its mean."""
        return self._steady_wind if blind else self._law.wind

    def average_wind(self, elapsed: float) -> None:
        self.wind_when_last_seen = self._law.wind
        self._averaged_s = min(_STEADY_WIND_S + _SETTLING_S, self._averaged_s + elapsed)
        # The estimate starts at zero, and its first values would only drag the mean down.
        span_s = max(_SHORTEST_MEAN_S, self._averaged_s - _SETTLING_S)
        self._steady_wind += (self._law.wind - self._steady_wind) * min(1.0, elapsed / span_s)

    def forget(self) -> None:
        self._law.forget()
        self._first_use = -math.inf

    def forget_wind(self) -> None:
        """The ground's support would pass for an updraft."""
        self._law.forget_wind()
        self._steady_wind = self._averaged_s = self.wind_when_last_seen = 0.0

    def move_band(self, t: float, settings: Settings, airborne: bool) -> None:
        # Not certify(): its search for other values would stall the loop for tenths of a second.
        if (fault := settings.fault()) is not None:
            raise InfeasibleError(f"Not certified: {fault}.")
        if airborne:
            self._law.tune(self.band.glide(t, settings.problem))
        else:
            self.band.place(settings.problem)

    def walls(self, t: float, offset_m: float, speed_doubt_m_s: float) -> Edges:
        """Where the state leaves two readings, it keeps to both as far as there is room."""
        band, law = self.band, self._law
        if law.problem is not band.problem and t >= band.glide_end:
            law.tune(band.problem)
        walls = band.walls(t)
        if offset_m and self.has_room_for(offset_m):
            walls = _narrowed(walls, (max(0.0, -offset_m), 0.0), (max(0.0, offset_m), 0.0))
        if doubt := _DOUBT_MARGIN * speed_doubt_m_s:
            walls = _narrowed(walls, (0.0, max(0.0, -doubt)), (0.0, max(0.0, doubt)))
        return walls

    def has_room_for(self, offset_m: float) -> bool:
        problem = self._law.problem
        needed_m = problem.least_width(2.0 * top_rate_of(problem.band))
        return abs(offset_m) <= problem.band.width - needed_m

    @property
    def highest_hold_m(self) -> float:
        """Where the law rests the vehicle under the ceiling, from the band's origin."""
        upper = self.band.problem.band.upper
        return 0.0 if upper is None else upper - self._law.ceiling_gap_m

    @property
    def resting_gaps_m(self) -> tuple[float, float]:
        """How far from the floor and from the ceiling the law rests it. Zero for no such wall."""
        floor_m, ceiling_m = self._law.floor_gap_m, self._law.ceiling_gap_m
        return 0.0 if math.isinf(floor_m) else floor_m, 0.0 if math.isinf(ceiling_m) else ceiling_m

    @property
    def floor_clearance_m(self) -> float:
        """Nearly the gap at which the filter itself holds the vehicle, so the guard is at rest."""
        return 0.9 * self._law.floor_gap_m

    def widened(self, walls: Edges, age_s: float) -> Edges:
        """Walls that leave room for what a state predicted over this long can miss."""
        speed_error = self._w_max * age_s
        position_error = (self._loop.velocity_error + 0.5 * speed_error) * age_s
        return _narrowed(walls, (position_error, speed_error), (position_error, speed_error))

    def spare_speed(self, altitude: float, velocity: float, walls: Edges, use_floor: bool) -> float:
        """The vertical speed that turning may add, m/s."""
        return self._law.spare_speed(altitude, velocity, walls, use_floor)

    def allow(
        self,
        t: float,
        state: tuple[float, float, float],
        nominal: float,
        walls: Edges,
        use_floor: bool,
        is_fresh: bool,
        kick: float,
    ) -> Allowed:
        """`state` is altitude, velocity and the cosine of the tilt. Follow with `sent`."""
        altitude, velocity, cos_tilt = state
        allowed = Allowed(
            *self._law.clip(t, altitude, velocity, nominal, cos_tilt, walls, use_floor, kick)
        )
        if is_fresh:
            self._first_use, self._first_interval = t, (allowed.lower, allowed.upper)
        elif t - self._first_use <= self._loop.period:
            # The state has aged but not changed, so it earns no more freedom than at first.
            interval = overlay(*self._first_interval, allowed.lower, allowed.upper, False)
            bounds = (*interval, -math.inf, math.inf, False, allowed.status is Status.UNSAFE)
            allowed = Allowed(
                *clip(nominal, self._vehicle.thrust_min, self._vehicle.thrust_max, bounds)
            )
        return allowed

    def sent(self, thrust: float, cos_tilt: float) -> None:
        self._law.sent(thrust, cos_tilt)


def _narrowed(
    walls: Edges, at_floor: tuple[float, float], at_ceiling: tuple[float, float]
) -> Edges:
    """Each pair is a distance and a speed, inward."""
    lower, lower_rate, lower_acceleration, upper, upper_rate, upper_acceleration = walls
    return (
        lower + at_floor[0],
        lower_rate + at_floor[1],
        lower_acceleration,
        upper - at_ceiling[0],
        upper_rate - at_ceiling[1],
        upper_acceleration,
    )
