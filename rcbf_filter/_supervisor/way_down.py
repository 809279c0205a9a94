"""The ways in which the filter itself brings the vehicle down."""

import math

from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._settings import Settings
from rcbf_filter._supervisor.limits import Limits

_SPEED_GAIN = 3.0  # 1/s, or less in a slow loop.
_LEAST_DESCENT_M_S = 0.4
_MEAN_S, _HELD_UP_S, _PRESS_DOWN_M_S3 = 0.3, 0.6, 4.0
_BLIND_SPEED_M_S, _BLIND_BIAS_M_S2, _BLIND_JERK_M_S3, _BLIND_FADE_M_S3 = 0.3, 0.2, 0.3, 1.5
_FADE_S = 1.0
_TIME_TO_FALL_S = 0.3


def speed_gain(limits: Limits) -> float:
    return min(_SPEED_GAIN, 0.45 / limits.dead_s)


def descent_speed(settings: Settings) -> float:
    """Faster than the estimator's error, or a standing vehicle could seem to descend."""
    return max(_LEAST_DESCENT_M_S, settings.loop.velocity_error + 0.1)


class Descent:
    """Holds a speed with integral action, so that on the ground the thrust runs down to idle."""

    is_over = False

    def __init__(self, settings: Settings, limits: Limits, wind: float, most_lift: float) -> None:
        """It begins with at most `most_lift`, for a vehicle that may be standing already."""
        self._limits, self._w_max, self._gain = limits, settings["w_max"], speed_gain(limits)
        self._speed_m_s = descent_speed(settings)
        self._trim = min(-wind, most_lift - GRAVITY + self._gain * self._speed_m_s)
        self._mean_too_high = self._held_up_s = 0.0

    def lift(self, elapsed: float, velocity: float) -> float:
        too_high = velocity + self._speed_m_s
        if too_high < -self._limits.at_rest_m_s:  # It is falling: no ground is taking its weight.
            self._trim = max(self._trim, -self._w_max)
        if abs(too_high) < 2.0 * self._speed_m_s + self._limits.at_rest_m_s:
            self._trim -= 0.25 * self._gain**2 * too_high * elapsed
        wanted = self._trim - self._gain * too_high
        self._mean_too_high += (too_high - self._mean_too_high) * elapsed / (elapsed + _MEAN_S)
        is_held_up = 0.6 < self._mean_too_high / self._speed_m_s < 2.0
        self._held_up_s = self._held_up_s + elapsed if is_held_up else 0.0
        if self._held_up_s > _HELD_UP_S:
            self._trim -= _PRESS_DOWN_M_S3 * elapsed
        self._trim = max(-GRAVITY, min(GRAVITY, self._trim))
        return GRAVITY + wanted


class BlindDescent:
    """Sinks ever faster, as a steady speed would be lost in the error of the hover thrust."""

    def __init__(self, limits: Limits, wind: float, height_m: float) -> None:
        self._limits, self._wind, self._height_m = limits, wind, height_m
        self._sinking_s = 0.0
        self._fading_from = math.inf
        self.is_over = False

    def lift(self, elapsed: float, velocity: float) -> float:
        """`velocity` is the predicted one."""
        self._sinking_s += elapsed
        bias = _BLIND_BIAS_M_S2 + 0.5 * _BLIND_JERK_M_S3 * self._sinking_s
        speed = _BLIND_SPEED_M_S + bias * self._sinking_s
        self._height_m -= speed * elapsed
        lift = GRAVITY - self._wind - speed_gain(self._limits) * (velocity + speed)
        if self._height_m < 0.0:  # Drag may have kept it higher, so the thrust is not just cut.
            # Held to a standing vehicle's thrust, the prediction falls on and asks for ever more.
            start = min(self._fading_from, lift, GRAVITY - self._wind)
            self._fading_from = start - _BLIND_FADE_M_S3 * elapsed
            self.is_over = self._fading_from < max(0.0, self._limits.least_lift)
        return min(lift, self._fading_from)


class Fade:
    """Takes the thrust away slowly enough that a vehicle which is flying after all can show it."""

    def __init__(self, limits: Limits, lift: float) -> None:
        self._limits, self._lift = limits, lift
        self._rate = max(lift, GRAVITY) / _FADE_S
        self._off_s = 0.0
        self.is_over = False

    def lift(self, elapsed: float, asked_lift: float) -> float:
        self._lift -= self._rate * elapsed
        lift = min(self._lift, asked_lift)
        if lift >= max(0.0, self._limits.least_lift):
            self._off_s = 0.0
            return lift
        self._off_s += elapsed
        self.is_over = self._off_s > _TIME_TO_FALL_S + self._limits.dead_s
        return 0.0


class TimedDescent:
    """By setpoints and without a state: it is over once it must have reached the ground twice."""

    def __init__(self, height_m: float, speed_m_s: float) -> None:
        self._left_s, self.is_over = 2.0 * (height_m / speed_m_s + _FADE_S), False

    def go_on(self, elapsed: float) -> None:
        self._left_s -= elapsed
        self.is_over = self._left_s < 0.0


WayDown = Descent | BlindDescent | Fade | TimedDescent
