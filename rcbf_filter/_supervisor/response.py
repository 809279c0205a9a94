"""How the vehicle answers its thrust: the only evidence of flight that needs no autopilot."""

import math

from rcbf_filter._core.order import larger, smaller
from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._settings import Settings
from rcbf_filter._supervisor.limits import Limits

_ANSWER_S, _ANSWER_SAMPLES = 0.1, 3
_FALL_WITHIN_S = 0.6
_DRIVE_MEMORY_M_S = 1.0
_HOVER_LIFT, _HOVER_S, _HOVER_IN_UPDRAFT_S = 0.97 * GRAVITY, 0.3, 1.5
_PINNED_MARGIN_M_S2 = 1.5


class Answer:
    """Motion that flying thrust explains. A hand or a glitch moves it without such thrust."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._spare_m_s = 0.0
        """The climb that recent thrust could have given it, in the strongest updraft."""
        self._held_up = (-math.inf, 0.0, 0.0)
        self.forget_motion()

    def forget_motion(self) -> None:
        self.has_moved = self.hovers = self.hovers_in_updraft = False
        self._start: tuple[float, float] | None = None
        self._travel_m = self._driven_s = self._surplus_m_s = self._moving_s = 0.0
        self._moving_samples = 0

    @property
    def is_driven(self) -> bool:
        """Whether its recent thrust, dips included, was enough to fly."""
        return self._spare_m_s > 0.0

    def held_up_by_another(self, t: float, altitude: float, velocity: float) -> None:
        """A pilot has it in the air, so a fall right after that is an answer too."""
        if velocity > -0.5 * self._limits.at_rest_m_s:
            # It is sinking by the end of this, so the delay has already passed.
            self._held_up = t - self._limits.dead_s, altitude, velocity

    def watch_thrust(
        self, t: float, elapsed: float, motion: tuple[float, float], sent: float | None
    ) -> None:
        """`motion` is altitude and velocity, and `sent` the vertical part of the thrust."""
        (altitude, velocity), surplus = motion, (sent or 0.0) - self._limits.flying_lift
        spare = self._spare_m_s + surplus * elapsed
        self._spare_m_s = larger(0.0, smaller(spare, _DRIVE_MEMORY_M_S + larger(0.0, velocity)))
        if surplus >= 0.0:
            self._held_up = t, altitude, velocity

    def watch_motion(
        self,
        t: float,
        elapsed: float,
        motion: tuple[float, float],
        sent: float | None,
        is_new: bool,
    ) -> None:
        """After `watch_thrust`, for as long as the flight is not proven."""
        (altitude, velocity), lift = motion, sent or 0.0
        if self.is_driven:
            self._start = self._start or motion
            self._travel_m += velocity * elapsed
            self._driven_s += elapsed
            self._surplus_m_s += (lift - _HOVER_LIFT) * elapsed
            self._surplus_m_s = larger(self._surplus_m_s, -_DRIVE_MEMORY_M_S)
        else:
            self._start = None
            self._travel_m = self._driven_s = self._surplus_m_s = 0.0
        self.hovers = self._driven_s >= _HOVER_S and self._surplus_m_s >= 0.0
        self.hovers_in_updraft = self._driven_s >= _HOVER_IN_UPDRAFT_S
        falls = sent is not None and self._falls(t, altitude, velocity, lift)
        if falls or self._is_lifted(altitude, velocity):
            self._moving_s += elapsed
            self._moving_samples += is_new
        else:
            self._moving_s, self._moving_samples = 0.0, 0
        self.has_moved = self._moving_s >= _ANSWER_S and self._moving_samples >= _ANSWER_SAMPLES

    def _is_lifted(self, altitude: float, velocity: float) -> bool:
        """Altitude and speed must both show it, so that a fault in one is not enough."""
        if self._start is None:
            return False
        limits, rise_m = self._limits, altitude - self._start[0]
        if abs(rise_m) > limits.near_m and self._travel_m / rise_m > 0.5:
            return True
        speeds_up = smaller(velocity, velocity - self._start[1]) > limits.at_rest_m_s
        return speeds_up and rise_m + 0.5 * (limits.near_m - 0.15) > 0.5 * self._travel_m

    def _falls(self, t: float, altitude: float, velocity: float, lift: float) -> bool:
        """Thrust that held it up has gone, and it drops as only a free vehicle does."""
        limits, (since, altitude_then, velocity_then) = self._limits, self._held_up
        falling_s = t - since - limits.dead_s
        least_loss = larger(limits.at_rest_m_s, 0.5 * (GRAVITY - lift) * falling_s)
        return (
            falling_s < _FALL_WITHIN_S
            and lift < limits.flying_lift
            and velocity < -limits.at_rest_m_s
            and velocity_then - velocity > least_loss
            and altitude != altitude_then
        )


class Stillness:
    """For how long the vehicle has stayed within this speed, and this distance of one place."""

    def __init__(self, speed_m_s: float, distance_m: float) -> None:
        self.speed_m_s, self._distance_m = speed_m_s, distance_m
        self._altitude = math.nan
        self.lasted_s = 0.0
        self.is_still = False

    def watch(self, elapsed: float, altitude: float, velocity: float) -> None:
        was_still, self.is_still = self.is_still, abs(velocity) <= self.speed_m_s
        if was_still and self.is_still and abs(altitude - self._altitude) <= self._distance_m:
            self.lasted_s += elapsed
        else:
            self._altitude, self.lasted_s = altitude, 0.0


class Resistance:
    """Something other than air holds a still vehicle: up against its weight, or down.

    It adds up the speed that the thrust must have given in the worst declared wind, and decides
    once that is more than errors and delay can hide.
    """

    def __init__(
        self, settings: Settings, limits: Limits, stillness: Stillness, holds_up: bool
    ) -> None:
        loop, authority = settings.loop, settings.problem.authority
        self._hidden_by_errors_m_s = 2.0 * (stillness.speed_m_s + loop.velocity_error)
        self.stillness = stillness
        self._dead_s = limits.dead_s
        self._most_pull = self._pull = authority.top if holds_up else -authority.bottom
        self._sign = -1.0 if holds_up else 1.0
        reach = -authority.u_min if holds_up else authority.u_max
        self._most_excused = 0.5 * (settings["w_max"] + reach)
        """So that thrust at its limit is always noticed."""
        excused = GRAVITY - limits.flying_lift
        if not holds_up:
            excused = smaller(settings["w_max"] + _PINNED_MARGIN_M_S2, self._most_excused)
        self._excused = excused
        self._missing_m_s = self._push = self._most_push = 0.0
        self.lasted_s = 0.0
        """Since it was decided. Zero while it is not."""

    def watch(self, elapsed: float, lift: float | None) -> None:
        if lift is None:
            self._pull = self._most_pull
            self.restart()
            return
        push, is_still = self._sign * (lift - GRAVITY), self.stillness.lasted_s > 0.0
        if not (is_still and self._missing_m_s):
            # Thrust the other way, from before the count begins, may still be on its way.
            self._pull = max(
                0.0, -push, self._pull * (1.0 - elapsed / (3.0 * self._dead_s + elapsed))
            )
        elif not self.lasted_s:
            self._most_push = larger(self._most_push, push)
        missing = self._missing_m_s + (push - self._excused) * elapsed
        if not is_still or missing <= 0.0:
            self.restart()
            return
        enough = self._hidden_by_errors_m_s + self._dead_s * (self._pull + self._most_push)
        self._missing_m_s = smaller(missing, enough + 0.2)
        if missing >= enough:
            self.lasted_s, self._push = self.lasted_s + elapsed, larger(self._push, push)
        else:
            self.lasted_s = 0.0

    def restart(self) -> None:
        self._missing_m_s = self._most_push = self.lasted_s = 0.0

    def excuse(self) -> None:
        """It was flying after all, so its hover thrust is that far off."""
        self._excused = larger(self._excused, smaller(self._push + 0.5, self._most_excused))
        self.restart()
