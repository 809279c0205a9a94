"""How the autopilot may approach each wall, and whether the room is wide enough for that."""

from dataclasses import dataclass
from math import inf, isfinite
from typing import NamedTuple

from rcbf_filter._core.model import Loop
from rcbf_filter._core.setpoints.aim import Controller
from rcbf_filter._core.setpoints.escape import Escape, Escapes

PLANNED_SHARE = 0.45
"""Of the declared braking. Two walls at once then take under two thirds of it."""

_SLACK_M = 0.25  # Beyond the declared error, where no take-over sets the gap.
_NOISE_M, _NOISE_M_S, _NOISE_M_S2 = 0.05, 0.1, 0.15
_HEADWAY_PER_LAG, _GAIN_TIMES_HEADWAY = 1.1, 1.0
_SPARE_S = 0.1  # For an autopilot that is a little slower than declared.
_RETURN_M_S = 1.0  # From outside.


class Approach:
    """One wall, with "toward the wall" positive."""

    def __init__(
        self, controller: Controller, loop: Loop, errors: tuple[float, float], escape: Escape | None
    ) -> None:
        self.escape, self._most = escape, controller.braking
        self.lag_s = controller.lag + loop.delay + 0.5 * loop.period
        self.brake = PLANNED_SHARE * controller.braking
        self._headway_s = _HEADWAY_PER_LAG * self.lag_s
        self._gain = _GAIN_TIMES_HEADWAY / self._headway_s
        position_error, velocity_error = errors
        self.rest_m = position_error + _SLACK_M
        """The gap at which a vehicle that is pressed at this wall rests."""
        self._quiet_m = 0.0
        """How much of that keeps noise from starting a take-over."""
        if escape:
            noisy_m = escape.needed_m(min(velocity_error, _NOISE_M_S), _NOISE_M_S2)
            self.rest_m = max(self.rest_m, noisy_m + min(position_error, _NOISE_M))
            self._quiet_m = self.rest_m - escape.needed_m(0.0, 0.0)

    def most_acceleration(self, gap: float, v: float, acceleration: float, drag: float) -> float:
        """That a setpoint may ask for. `drag` is the part of the pull that wind and air cancel."""
        if gap == inf:
            return inf
        # Past the autopilot's lag, the state answers a setpoint at once.
        least_gap = self.rest_m - _RETURN_M_S * (self._headway_s + 1.0 / self._gain)
        gap, v = max(least_gap, gap - self.lag_s * v), v + self.lag_s * acceleration
        toward = max(v, 0.0)
        margin = gap - self.rest_m - self._headway_s * v - 0.5 * toward * toward / self.brake
        most = (self._gain * margin - v) / (self._headway_s + toward / self.brake)
        if escape := self.escape:
            # Too close for any plan, the return from outside must not become a flight.
            room = max(
                gap - self._quiet_m - _SPARE_S * toward, escape.gap_error + self._headway_s * toward
            )
            most = min(most, escape.most_pull(room, v) - drag)
        return max(most, -self._most)


class Span(NamedTuple):
    """One axis: its controller, and the approach to its lower and its upper wall."""

    controller: Controller
    lower: Approach
    upper: Approach

    @property
    def least_width_m(self) -> float:
        return self.lower.rest_m + self.upper.rest_m


@dataclass(frozen=True)
class Shaping:
    """The constants for a whole room. `escapes` is None where the filter never takes over."""

    sideways: Controller
    vertical: Controller
    loop: Loop
    side_errors: tuple[float, float]
    escapes: Escapes | None = None
    most_lean: float = inf
    """The sideways acceleration of the most lean that the take-over's certificate allows."""

    def spans(self) -> list[Span]:
        """Along x, y and z."""
        loop, spans = self.loop, []
        controllers = self.sideways, self.sideways, self.vertical
        errors = self.side_errors, self.side_errors, (loop.position_error, loop.velocity_error)
        axes = zip(controllers, errors, self.escapes or (None,) * 3, strict=True)
        for controller, error, pair in axes:
            lower, upper = (Approach(controller, loop, error, e) for e in pair or (None, None))
            spans.append(Span(controller, lower, upper))
        return spans

    def fault(self, widths_m: tuple[float, float, float]) -> str | None:
        """Why setpoints cannot be shaped between walls this far apart, or None if they can."""
        names = "the x walls are", "the y walls are", "floor and ceiling are"
        for name, width_m, span in zip(names, widths_m, self.spans(), strict=True):
            if isfinite(width_m) and width_m < span.least_width_m:
                return (
                    f"{name} {width_m:.6g} m apart, and setpoints need {span.least_width_m:.6g} m "
                    "to rest clear of both"
                )
        return None
