"""The band and the law together: which thrusts are allowed in the present state."""

import math
from typing import NamedTuple

from rcbf_filter._core.certificate import InfeasibleError
from rcbf_filter._core.clip import Status, clip, overlay
from rcbf_filter._core.model import Walls, top_rate_of
from rcbf_filter._core.thrust_law import ThrustLaw
from rcbf_filter._settings import Settings
from rcbf_filter._settings.verdict import certify
from rcbf_filter._supervisor.glide import MovingBand

_STOP_GAIN = 3.0  # 1/s, or less in a slow loop.
_LARGEST_BELIEVED_JUMP_M = 2.0
_STEADY_WIND_S = 4.0


class Allowed(NamedTuple):
    thrust: float
    lower: float
    upper: float
    status: Status


class Envelope:
    def __init__(self, settings: Settings) -> None:
        certify(settings)
        self._vehicle, self._loop, self._w_max = settings.vehicle, settings.loop, settings["w_max"]
        self._law = ThrustLaw(settings.problem, settings.thrust_map)
        self._thrust_map = settings.thrust_map
        self.band = MovingBand(settings.problem)
        loop = settings.loop
        self._stop_gain = min(_STOP_GAIN, 0.45 / (loop.period + loop.delay + loop.lag))
        self._steady_wind = self._averaged_s = 0.0
        self._first_use = -math.inf
        self._first_interval = (-math.inf, math.inf)

    def wind(self, blind: bool) -> float:
        """A gust or a manoeuvre colours the latest estimate, so blind flight uses its mean."""
        return self._steady_wind if blind else self._law.wind

    def average_wind(self, elapsed: float) -> None:
        self._averaged_s = min(_STEADY_WIND_S, self._averaged_s + elapsed)
        if elapsed:
            self._steady_wind += (self.wind(False) - self._steady_wind) * min(
                1.0, elapsed / self._averaged_s
            )

    def forget(self) -> None:
        self._law.forget()
        self._first_use = -math.inf

    def forget_wind(self) -> None:
        """The ground's support would pass for an updraft."""
        self._law.forget_wind()
        self._steady_wind = self._averaged_s = 0.0

    def move_band(self, t: float, settings: Settings, airborne: bool) -> None:
        # Not certify(): its search for other values would stall the loop for tenths of a second.
        if (fault := settings.problem.fault()) is not None:
            raise InfeasibleError(f"Not certified: {fault}.")
        if airborne:
            self._law.tune(self.band.glide(t, settings.problem))
        else:
            self.band.place(settings.problem)

    def walls(self, t: float, jump_m: float) -> Walls:
        """After an unannounced jump either frame may be true: keep to both, if there is room."""
        band, law = self.band, self._law
        if law.problem is not band.problem and t >= band.glide_end:
            law.tune(band.problem)
        walls = band.walls(t)
        if jump_m:
            room = law.problem.band.width - law.problem.least_width(
                2.0 * top_rate_of(law.problem.band)
            )
            if abs(jump_m) <= min(room, _LARGEST_BELIEVED_JUMP_M):
                return _narrowed(walls, max(0.0, -jump_m), max(0.0, jump_m), 0.0)
        return walls

    @property
    def floor_clearance_m(self) -> float:
        """Nearly the gap at which the filter itself holds the vehicle, so the guard is at rest."""
        return 0.9 * self._law.floor_gap_m

    def stopping_thrust(self, velocity: float, cos_tilt: float, blind: bool) -> float:
        """The thrust that brings the climb to rest."""
        vehicle, thrust_map = self._vehicle, self._thrust_map
        wanted = -self._stop_gain * velocity - self.wind(blind)
        thrust = thrust_map.thrust_for(wanted, max(cos_tilt, thrust_map.least_cos_tilt))
        return min(vehicle.thrust_max, max(vehicle.thrust_min, thrust))

    def widened(self, walls: Walls, age_s: float) -> Walls:
        """Walls that leave room for what a state predicted over this long can miss."""
        speed_error = self._w_max * age_s
        position_error = (self._loop.velocity_error + 0.5 * speed_error) * age_s
        return _narrowed(walls, position_error, position_error, speed_error)

    def allow(
        self,
        t: float,
        state: tuple[float, float, float],
        nominal: float,
        walls: Walls,
        use_floor: bool,
        is_fresh: bool,
    ) -> Allowed:
        """`state` is altitude, velocity and the cosine of the tilt. Follow with `sent`."""
        altitude, velocity, cos_tilt = state
        allowed = Allowed(
            *self._law.clip(t, altitude, velocity, nominal, cos_tilt, walls, use_floor)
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


def _narrowed(walls: Walls, at_floor: float, at_ceiling: float, speed: float) -> Walls:
    lower, lower_rate, lower_acceleration, upper, upper_rate, upper_acceleration = walls
    return (
        lower + at_floor,
        lower_rate + speed,
        lower_acceleration,
        upper - at_ceiling,
        upper_rate - speed,
        upper_acceleration,
    )
