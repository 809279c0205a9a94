"""The walls over a flight: where they start, how the band drifts, and their glides."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from rcbf_filter._core.certificate import InfeasibleError, Problem
from rcbf_filter._core.model import Edges, top_rate_of, walls_at
from rcbf_filter._core.walls import Walls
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


class _Pair(NamedTuple):
    """Two opposite walls, each on its own way."""

    lower: _Path
    upper: _Path

    @classmethod
    def at_rest(cls, edges: Edges) -> "_Pair":
        return cls(_Path(edges[0]), _Path(edges[3]))

    @property
    def end(self) -> float:
        return max(self.lower.end, self.upper.end)

    @property
    def final_width_m(self) -> float:
        return self.upper.target - self.lower.target

    def toward(self, t: float, edges: Edges, top_rate: float, top_acceleration: float) -> "_Pair":
        return _Pair(
            self.lower.toward(t, edges[0], top_rate, top_acceleration),
            self.upper.toward(t, edges[3], top_rate, top_acceleration),
        )

    def least_width_m(self, t: float, needed_m: Callable[[float], float]) -> float:
        """From now on. Raises if they ever come closer than `needed_m` of their closing speed."""
        lower, upper, least = *self, self.final_width_m
        changes = {leg.start for leg in lower.legs + upper.legs} | {lower.end, upper.end}
        for start, end in pairwise(sorted({t} | {time for time in changes if time > t})):
            times = [start, end]
            closing = [lower.at(time)[1] - upper.at(time)[1] for time in times]
            if closing[0] > 0.0 > closing[1]:
                times.append(start + (end - start) * closing[0] / (closing[0] - closing[1]))
            width = min(upper.at(time)[0] - lower.at(time)[0] for time in times)
            needed = needed_m(max(0.0, *closing))
            if width < needed or width <= 0.0:
                raise InfeasibleError(
                    f"Not certified on the way there: the walls would be {width:.3g} m apart while "
                    f"closing at {max(0.0, *closing):.3g} m/s, which needs {needed:.3g} m. "
                    "Keep them further apart, or move them in smaller steps."
                )
            least = min(least, width)
        return least


class MovingBand:
    """Each wall moves by itself within the band's limits, which the guard has allowed for."""

    def __init__(self, problem: Problem) -> None:
        self.origin = 0.0
        self.drift_start: float | None = None
        self.place(problem)

    def place(self, problem: Problem) -> None:
        """Put the walls there at once, as on the ground."""
        self.problem, self._pair = problem, _Pair.at_rest(walls_at(problem.band, 0.0))

    @property
    def glide_end(self) -> float:
        return self._pair.end

    @property
    def lowest_m(self) -> float:
        """The floor, where it will come to rest and without its drift."""
        return self.origin + self._pair.lower.target

    def drift_m(self, t: float) -> float:
        return 0.0 if self.drift_start is None else self.problem.band.rate * (t - self.drift_start)

    def walls(self, t: float) -> Edges:
        drift = 0.0 if self.drift_start is None else self.problem.band.rate
        shift = self.origin + self.drift_m(t)
        lower, lower_rate, lower_acceleration = self._pair.lower.at(t)
        upper, upper_rate, upper_acceleration = self._pair.upper.at(t)
        return (
            lower + shift,
            lower_rate + drift,
            lower_acceleration,
            upper + shift,
            upper_rate + drift,
            upper_acceleration,
        )

    def glide(self, t: float, problem: Problem, check: Callable[[float], None]) -> Problem:
        """Start toward the new band, or raise and change nothing. Returns the narrowest stage.

        `check` gets that stage's width, and may raise too.
        """
        band = problem.band
        top_rate = top_rate_of(band) - abs(band.rate)
        if top_rate <= 0.0 or band.max_acceleration <= 0.0:
            raise _immovable("the band", "band")
        edges = walls_at(band, 0.0)
        pair, narrowest = self._pair.toward(t, edges, top_rate, band.max_acceleration), problem
        if math.isfinite(band.width):
            width = pair.least_width_m(t, problem.least_width)
            narrowest = replace(problem, band=replace(band, upper=edges[0] + width))
            if (fault := narrowest.fault()) is not None:
                raise InfeasibleError(f"Not certified on the way there: {fault}.")
        check(narrowest.band.width)
        self.problem, self._pair = problem, pair
        return narrowest


class MovingBox:
    """The same for the side walls, in the room's frame. A glide gives a new one."""

    def __init__(self, walls: Walls) -> None:
        self.walls, self._pairs = walls, [_Pair.at_rest(edges) for edges in walls.edges()]
        self._final_m = self._narrowest_m = [pair.final_width_m for pair in self._pairs]
        self._end, self._still = -math.inf, list(walls.edges())

    def edges(self, t: float) -> list[Edges]:
        if t >= self._end:
            return self._still
        return [(*pair.lower.at(t), *pair.upper.at(t)) for pair in self._pairs]

    def least_widths_m(self, t: float) -> list[float]:
        """Along x and y, for the rest of the glide."""
        return self._final_m if t >= self._end else self._narrowest_m

    def gliding(self, t: float, walls: Walls) -> "MovingBox":
        if walls.max_rate <= 0.0 or walls.max_acceleration <= 0.0:
            raise _immovable("the side walls", "walls")
        box = MovingBox(walls)
        box._pairs = [
            pair.toward(t, edges, walls.max_rate, walls.max_acceleration)
            for pair, edges in zip(self._pairs, walls.edges(), strict=True)
        ]
        # A room's certificate allows for walls that close at their fastest.
        box._narrowest_m = [pair.least_width_m(t, lambda _: 0.0) for pair in box._pairs]
        box._end = max(pair.end for pair in box._pairs)
        return box


def _immovable(what: str, section: str) -> UserError:
    return UserError(
        f"{what} cannot move in flight: start the node with {section}.max_rate and "
        f"{section}.max_acceleration above 0, so that the certificate allows for it"
    )
