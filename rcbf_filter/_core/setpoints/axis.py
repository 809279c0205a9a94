"""Shape one axis of a setpoint, and watch how the autopilot answers it."""

from math import inf, isnan, nan
from typing import NamedTuple

from rcbf_filter._core.model import NO_WALLS, Edges
from rcbf_filter._core.setpoints.aim import Aim, clamp, given
from rcbf_filter._core.setpoints.approach import Span

_OBSERVER_RAD_S = 4.0
_DRAG_S = 0.5
_WEAK_SHARE, _LEAST_JUDGED_SHARE, _LEAST_JUDGED_M_S = 0.6, 0.3, 0.4


class Place(NamedTuple):
    """The state along an axis, and the walls that hold on it."""

    x: float
    v: float
    edges: Edges
    lean: float = nan
    """Sideways: gravity times the measured slope of the lean."""
    is_free: bool = True
    """False while it may be standing: it is then kept from going out, but never drawn in."""


class Axis:
    """Call `see` at each step, and end it with `sent` or `forget`."""

    def __init__(self, span: Span) -> None:
        self.span, self.controller = span, span.controller
        self.place = Place(0.0, 0.0, NO_WALLS)
        self.least, self.most = -inf, inf
        """The accelerations that a setpoint may ask for."""
        self.forget()

    def forget(self) -> None:
        """Its setpoints are not being flown."""
        self._speed: float | None = None
        self._asked = self._lagged = self._bias = self._drag = self.weak_s = 0.0

    @property
    def speed(self) -> float:
        """With less noise than the measured one."""
        return self.place.v if self._speed is None else self._speed

    def see(self, elapsed: float, place: Place) -> None:
        self.place = place
        self._observe(elapsed, place)
        lower, lower_rate, _, upper, upper_rate, _ = place.edges
        (_, below, above), x, v = self.span, place.x, self.speed
        gaps = x - lower, upper - x
        if not place.is_free:
            gaps = max(gaps[0], below.rest_m), max(gaps[1], above.rest_m)
        # Only a bias toward a wall is believed, as one away from it may end at any moment.
        down, up = max(0.0, -self._bias), max(0.0, self._bias)
        lagged, drag = self._lagged, self._drag
        least = down - below.most_acceleration(gaps[0], lower_rate - v, down - lagged, -drag)
        most = above.most_acceleration(gaps[1], v - upper_rate, up + lagged, drag) - up
        if not place.is_free:  # To stay put is then always allowed at a wall.
            still = -self.controller.velocity_gain * v
            least = min(least, still) if gaps[0] == below.rest_m else least
            most = max(most, still) if gaps[1] == above.rest_m else most
        if least > most:
            least = most = 0.5 * (least + most)
        self.least, self.most = least, most

    def _observe(self, elapsed: float, place: Place) -> None:
        """The bias is what the setpoints do not explain: the autopilot's integrator, or wind."""
        if self._speed is None:
            self._speed = place.v
            return
        self._lagged += (self._asked - self._lagged) * elapsed / (elapsed + self.span.upper.lag_s)
        acceleration = self._lagged + self._bias
        self._speed += acceleration * elapsed
        step = min(_OBSERVER_RAD_S * elapsed, 0.4)
        surprise = place.v - self._speed
        self._speed += 2.0 * step * surprise
        self._bias += _OBSERVER_RAD_S * step * surprise
        unfelt = given(place.lean - acceleration)
        self._drag += (unfelt - self._drag) * elapsed / (elapsed + _DRAG_S)
        is_braking = (place.v > _LEAST_JUDGED_M_S and max(self.most, self._lagged) < 0.0) or (
            place.v < -_LEAST_JUDGED_M_S and min(self.least, self._lagged) > 0.0
        )
        is_judged = is_braking and abs(self._lagged) > _LEAST_JUDGED_SHARE * self.span.upper.brake
        is_weak = is_judged and acceleration / self._lagged < _WEAK_SHARE
        self.weak_s = self.weak_s + elapsed if is_weak else 0.0

    def usable(self) -> tuple[float, float]:
        """Where a target may lie."""
        (_, below, above), (x, _, edges, _, is_free) = self.span, self.place
        least, most = edges[0] + below.rest_m, edges[3] - above.rest_m
        if least > most:
            least = most = 0.5 * (least + most)
        return (least, most) if is_free else (min(least, x), max(most, x))

    def clipped(self, aim: Aim) -> Aim:
        """With its target in the usable room. Feed-forward belongs to a target that is kept."""
        target = clamp(aim.position, *self.usable())
        if isnan(target) or target == aim.position:
            return aim
        return Aim(target, 0.0 * aim.velocity + 0.0, 0.0 * aim.acceleration + 0.0)

    def shaped(self, aim: Aim) -> Aim:
        """The very same aim if it is safe."""
        aim = self.clipped(aim)
        asked = self.asked(aim)
        allowed = clamp(asked, self.least, self.most)
        if allowed == asked and self._is_honest(aim, asked):
            return aim
        return self.asking(aim, allowed)

    def _is_honest(self, aim: Aim, asked: float) -> bool:
        """An acceleration may cancel only so much of the velocity loop.

        More would wind up the autopilot's integrator, and beat its limit on speed.
        """
        has_walls = (self.least, self.most) != (-inf, inf)
        ahead = given(aim.acceleration)
        return not has_walls or abs(ahead - _part_of(ahead, asked)) <= self.span.upper.brake

    def asked(self, aim: Aim) -> float:
        """Without the autopilot's speed limit, which may be set higher than declared."""
        return self.controller.acceleration(aim, self.place.x, self.speed)

    def asking(self, aim: Aim, acceleration: float) -> Aim:
        aim = aim._replace(acceleration=_part_of(aim.acceleration, acceleration))
        aim = self.controller.changed(aim, acceleration - self.asked(aim))
        return aim._replace(position=clamp(aim.position, *self.usable()))

    def sent(self, aim: Aim) -> None:
        controller = self.controller
        asked = controller.acceleration(aim, self.place.x, self.speed, controller.max_speed)
        self._asked = clamp(asked, -controller.braking, controller.braking)

    def spare_m(self) -> tuple[float, float]:
        """At each wall, the room that a take-over would leave. Infinite where there is no plan.

        The autopilot is judged by what it does and by what it was asked, whichever is worse.
        """
        (_, below, above), (x, v, edges, lean, _) = self.span, self.place
        if not (below.escape and above.escape):
            return inf, inf
        measured = self._lagged + self._bias if isnan(lean) else lean
        asked = self._asked + self._bias + self._drag
        return (
            x - edges[0] - below.escape.needed_m(edges[1] - v, -min(measured, asked)),
            edges[3] - x - above.escape.needed_m(v - edges[4], max(measured, asked)),
        )


def _part_of(part: float, whole: float) -> float:
    return clamp(part, min(0.0, whole), max(0.0, whole))
