"""The band over a flight: where it starts, how it drifts, and its glide to a new level."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from rcbf_filter._core.certificate import InfeasibleError, Problem
from rcbf_filter._core.model import Edges, top_rate_of, walls_at
from rcbf_filter._errors import UserError


class _Leg(NamedTuple):
    start: float
    position: float
    rate: float
    acceleration: float

    def at(self, t: float) -> tuple[float, float, float]:
        elapsed = t - self.start
        rate = self.rate + self.acceleration * elapsed
        return self.position + 0.5 * (self.rate + rate) * elapsed, rate, self.acceleration


class _Path:
    """One wall's way: legs of constant acceleration, then rest at `target`."""

    def __init__(self, target: float, legs: tuple[_Leg, ...] = (), end: float = -math.inf) -> None:
        self.target, self.legs, self.end = target, legs, end

    def at(self, t: float) -> tuple[float, float, float]:
        if t >= self.end:
            return self.target, 0.0, 0.0
        return next(leg for leg in reversed(self.legs) if leg.start <= t).at(t)

    def toward(self, t: float, target: float, top_rate: float, top_acceleration: float) -> "_Path":
        """The quickest way from where this path is at `t`: speed up, cruise, slow down."""
        if target == self.target:
            return self
        position, rate, _ = self.at(t)
        after_stopping = position + abs(rate) * rate / (2.0 * top_acceleration)
        sign = math.copysign(1.0, target - after_stopping)
        distance, speed = sign * (target - position), sign * rate
        peak_squared = max(0.0, top_acceleration * distance + 0.5 * speed * speed)
        peak = min(top_rate, math.sqrt(peak_squared))
        cruise_s = (peak_squared - peak * peak) / (top_acceleration * peak) if peak else 0.0
        legs = []
        for duration, acceleration in (
            ((peak - speed) / top_acceleration, sign * top_acceleration),
            (cruise_s, 0.0),
            (peak / top_acceleration, -sign * top_acceleration),
        ):
            legs.append(_Leg(t, position, rate, acceleration))
            t += max(0.0, duration)
            position, rate, _ = legs[-1].at(t)
        return _Path(target, tuple(legs), t)


class MovingBand:
    """Each wall moves by itself within the band's limits, which the guard has allowed for."""

    def __init__(self, problem: Problem) -> None:
        self.origin = 0.0
        self.drift_start: float | None = None
        self.place(problem)

    def place(self, problem: Problem) -> None:
        """Put the walls there at once, as on the ground."""
        self.problem = problem
        lower, _, _, upper, _, _ = walls_at(problem.band, 0.0)
        self._floor, self._ceiling = _Path(lower), _Path(upper)
        self.glide_end = -math.inf

    @property
    def lowest_m(self) -> float:
        """The floor, where it will come to rest and without its drift."""
        return self.origin + self._floor.target

    def drift_m(self, t: float) -> float:
        return 0.0 if self.drift_start is None else self.problem.band.rate * (t - self.drift_start)

    def walls(self, t: float) -> Edges:
        drift = 0.0 if self.drift_start is None else self.problem.band.rate
        shift = self.origin + self.drift_m(t)
        lower, lower_rate, lower_acceleration = self._floor.at(t)
        upper, upper_rate, upper_acceleration = self._ceiling.at(t)
        return (
            lower + shift,
            lower_rate + drift,
            lower_acceleration,
            upper + shift,
            upper_rate + drift,
            upper_acceleration,
        )

    def glide(self, t: float, problem: Problem) -> Problem:
        """Start toward the new band, or raise and change nothing. Returns the narrowest stage."""
        band = problem.band
        top_rate = top_rate_of(band) - abs(band.rate)
        if top_rate <= 0.0 or band.max_acceleration <= 0.0:
            raise UserError(
                "the band cannot move in flight: start the node with band.max_rate and "
                "band.max_acceleration above 0, so that the certificate allows for it"
            )
        lower, _, _, upper, _, _ = walls_at(band, 0.0)
        floor = self._floor.toward(t, lower, top_rate, band.max_acceleration)
        ceiling = self._ceiling.toward(t, upper, top_rate, band.max_acceleration)
        narrowest = problem
        if math.isfinite(band.width):
            width = _least_width_on_the_way(t, floor, ceiling, problem)
            narrowest = replace(problem, band=replace(band, upper=lower + width))
            if (fault := narrowest.fault()) is not None:
                raise InfeasibleError(f"Not certified on the way there: {fault}.")
        self.problem, self._floor, self._ceiling = problem, floor, ceiling
        self.glide_end = max(floor.end, ceiling.end)
        return narrowest


def _least_width_on_the_way(t: float, floor: _Path, ceiling: _Path, problem: Problem) -> float:
    """Raises if the walls ever come too close for the speed at which they approach each other."""
    changes = {leg.start for leg in floor.legs + ceiling.legs} | {floor.end, ceiling.end}
    least = problem.band.width
    for start, end in pairwise(sorted({t} | {time for time in changes if time > t})):
        times = [start, end]
        closing = [floor.at(time)[1] - ceiling.at(time)[1] for time in times]
        if closing[0] > 0.0 > closing[1]:
            times.append(start + (end - start) * closing[0] / (closing[0] - closing[1]))
        width = min(ceiling.at(time)[0] - floor.at(time)[0] for time in times)
        needed = problem.least_width(max(0.0, *closing))
        if width < needed or width <= 0.0:
            raise InfeasibleError(
                f"Not certified on the way there: the walls would be {width:.3g} m apart while "
                f"closing at {max(0.0, *closing):.3g} m/s, which needs {needed:.3g} m. "
                "Choose a wider band, or approach it in smaller steps."
            )
        least = min(least, width)
    return least
