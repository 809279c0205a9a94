"""What one flight on setpoints remembers."""

import math

from rcbf_filter._core.clip import Status
from rcbf_filter._core.setpoints.approach import Shaping
from rcbf_filter._core.setpoints.shaper import Shaper

_ASKED_M_S = 0.03
_ANSWERED_SHARE = 0.3
_INSET_M_S = 0.15


class Effort:
    """A climb or a descent that setpoints have asked for without a break, and what came of it."""

    def __init__(self, sign: float) -> None:
        self._sign = sign
        self.restart()

    def restart(self) -> None:
        self._start: float | None = None
        self.moved_m = self.travel_m = self.asked_m = self.lasted_s = 0.0

    def watch(self, elapsed: float, asked_m_s: float, altitude: float, velocity: float) -> None:
        if not self._sign * asked_m_s > _ASKED_M_S:
            self.restart()
            return
        self._start = altitude if self._start is None else self._start
        self.moved_m = self._sign * (altitude - self._start)
        self.travel_m += self._sign * velocity * elapsed
        self.asked_m += min(self._sign * asked_m_s, 0.5) * elapsed
        self.lasted_s += elapsed

    def is_answered(self, distance_m: float) -> bool:
        """Altitude and speed must both show it, so that a fault in one is not enough."""
        return self.moved_m > distance_m and self.travel_m > 0.5 * self.moved_m

    def is_in_vain(self, seconds: float) -> bool:
        """It begins anew whenever the vehicle has moved as it was asked to."""
        if self.lasted_s < seconds or self.asked_m < 0.5 * seconds * 0.3:
            return False
        if self.moved_m > _ANSWERED_SHARE * self.asked_m:
            self.restart()
        return self.lasted_s > 0.0


class TakeOver:
    def __init__(self, wall: Status) -> None:
        self.wall, self.lasted_s, self.at_rest_s, self.is_over = wall, 0.0, 0.0, False

    @property
    def inset_m(self) -> float:
        """The walls creep in, since the law rests the vehicle nearer than setpoints may."""
        return _INSET_M_S * self.lasted_s


class Hold:
    """Where the filter's own setpoints keep the vehicle, in the walls' frame."""

    def __init__(self, place: list[float], heading: float) -> None:
        self.place, self.heading = place, heading


class Course:
    def __init__(self, shaping: Shaping) -> None:
        self.shaping, self.shaper = shaping, Shaper(shaping)
        self.asked_climb_m_s = math.nan
        """By the setpoint that is being flown. NaN if there is none."""
        self.is_raised = False
        """That is more than the controller asked for."""
        self.rise, self.descent, self.raised = Effort(1.0), Effort(-1.0), Effort(1.0)
        self.hover_s = 0.0
        self.was_down = False
        """It has been on the ground, and no pilot has taken it off since. Only a climb can have."""
        self.is_held_down = False
        self.planned: set[Status] = set()
        """The walls for which a take-over had a plan at the last step."""
        self.is_guarded = False
        """Whether a take-over is possible now."""
        self.take_over: TakeOver | None = None
        self.hold: Hold | None = None
