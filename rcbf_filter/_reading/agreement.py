"""How the signals of a flight scale with each other. Each ratio has a value that physics fixes."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._reading.phases import Phases
from rcbf_filter._reading.track import Array, Mask, Track

_SPAN_S = 0.5
_BLOCK_S = 2.0
_LEAST_FLIGHT_S = 2.0
_LEAST_SPEED_M_S = 0.1
_LEAST_SHARE_ERROR = 0.02  # An estimator's speed is never exactly the slope of its altitude.
_TIGHT = 0.85


class Ratio(NamedTuple):
    value: float
    error: float
    """A standard error, from how the blocks of the flight differ."""
    correlation: float


UNKNOWN_RATIO = Ratio(math.nan, math.inf, 0.0)


def ratio(time_s: Array, cause: Array, effect: Array) -> Ratio:
    power, answer = float(cause @ cause), float(effect @ effect)
    if len(time_s) < 5 or np.ptp(time_s) < _LEAST_FLIGHT_S or min(power, answer) < 1e-12:
        return UNKNOWN_RATIO
    value = float(cause @ effect) / power
    blocks = np.unique((time_s - time_s[0]) // _BLOCK_S, return_inverse=True)[1]
    pulls = np.bincount(blocks, cause * (effect - value * cause))
    return Ratio(value, float(np.linalg.norm(pulls)) / power, value * math.sqrt(power / answer))


class Agreement:
    def __init__(self, track: Track, phases: Phases) -> None:
        self._track, self._phases = track, phases
        # With a wrong sign the whole flight is below the ground, so nearness to it cannot count.
        rest = phases.rest
        edges_s = track.time_s[rest.standing | rest.propped | rest.stopped_in_air]
        self.aloft: Mask = ~(track.near(edges_s, _SPAN_S, _SPAN_S) | track.unseen | phases.at_jump)
        self.aloft &= ~track.near(track.time_s[~track.commanded], 3 * _SPAN_S, 3 * _SPAN_S)
        free = phases.free & self.aloft
        self._where = free if free.sum() > 0.5 * self.aloft.sum() else self.aloft
        self.acceleration_m_s2 = track.slope(track.velocity_m_s, _SPAN_S)

    @cached_property
    def rough_climb_ratio(self) -> float | None:
        """The altitude's slope over the speed, whatever their units. None without clear motion."""
        track = self._track
        may_move = ~self._phases.rest.certain
        climb = track.slope(track.altitude_m, _SPAN_S)[may_move]
        stated = track.mean(track.velocity_m_s, _SPAN_S)[may_move]
        if len(stated) < 5:
            return None
        # The faster half only, and medians, so that neither resting nor a jump has a say.
        moving = (np.abs(stated) >= 0.5 * np.quantile(np.abs(stated), 0.98)) & (stated != 0)
        speeds = np.maximum(np.abs(stated), np.abs(climb))[moving]
        if len(speeds) < 5 or np.median(speeds) < _LEAST_SPEED_M_S:
            return None
        low, middle, high = np.quantile(climb[moving] / stated[moving], (0.2, 0.5, 0.8))
        return float(middle) if high - low <= abs(middle) else None

    @cached_property
    def climb_ratio(self) -> Ratio:
        """The same to a few percent: 1 if the clock runs true.

        A drifting estimate spoils the slow motion, and a filtered speed the quick. So both are
        fitted, and the error covers their difference.
        """
        track, where = self._track, self._where
        stated = track.mean(track.velocity_m_s, 2 * _SPAN_S)
        climb = track.slope(self._phases.altitude_m, 2 * _SPAN_S)
        stated, climb = (track.mean(values, _SPAN_S) for values in (stated, climb))
        quick = (self._quick(values, 10 * _SPAN_S) for values in (stated, climb))
        fits = [
            fit
            for pair in ((self._varying(stated), self._varying(climb)), quick)
            if (fit := ratio(track.time_s[where], *pair)).correlation > _TIGHT
        ]
        if not fits:
            return UNKNOWN_RATIO
        values, errors, correlations = np.array(fits).T
        values /= correlations  # Either signal may be the noisy one.
        errors = np.hypot(errors, values * np.maximum(_LEAST_SHARE_ERROR, 0.5 * (1 - correlations)))
        value = float(np.average(values, weights=errors**-2))
        scatter = math.sqrt(np.average((values - value) ** 2, weights=errors**-2))
        error = max(float(np.sum(errors**-2) ** -0.5), 0.5 * scatter)
        return Ratio(value, error, float(correlations.max()))

    @cached_property
    def _push_m_s2(self) -> Array:
        """What the thrust would do to the vehicle, were force in proportion to it."""
        track, hover = self._track, self._phases.hover_guess
        if hover <= 0:
            return np.zeros(len(track.time_s))
        return np.asarray(GRAVITY * (track.mean_thrust(_SPAN_S) * track.lift_share / hover - 1))

    @cached_property
    def quick_parts(self) -> tuple[Array, Array]:
        """The push of the thrust and the acceleration in flight, each without its slow part."""
        return (
            self._quick(self._push_m_s2, 4 * _SPAN_S),
            self._quick(self.acceleration_m_s2, 4 * _SPAN_S),
        )

    @cached_property
    def thrust_gain(self) -> Ratio:
        """Acceleration over push: up to the thrust's exponent, and less in gusts."""
        return ratio(self._track.time_s[self._where], *self.quick_parts)

    @cached_property
    def damping_per_s(self) -> Ratio:
        """The push that goes into holding a speed, over that speed: the air's drag."""
        speed = self._varying(self._track.mean(self._track.velocity_m_s, _SPAN_S))
        lost = self._varying(self._push_m_s2 - self.acceleration_m_s2)
        return ratio(self._track.time_s[self._where], speed, lost)

    @property
    def holding_thrust(self) -> float:
        """The command at which the speed stays zero, by `damping_per_s`."""
        if not self._where.any():
            return math.nan
        lost = np.mean((self._push_m_s2 - self.acceleration_m_s2)[self._where])
        lost -= self.damping_per_s.value * np.mean(self._track.velocity_m_s[self._where])
        return float(self._phases.hover_guess * (1 + lost / GRAVITY))

    def misfit_m_s2(self, share: Array | float) -> float:
        """The typical acceleration left unexplained, if this share of the thrust lifts."""
        thrust = self._track.mean_thrust(_SPAN_S)[self.aloft]
        if len(thrust) * self._track.step_s < _LEAST_FLIGHT_S or np.median(thrust) <= 0:
            return 0.0
        lift = GRAVITY * thrust / np.median(thrust) * share
        return float(np.mean(np.abs(lift - GRAVITY - self.acceleration_m_s2[self.aloft])))

    def _quick(self, values: Array, span_s: float) -> Array:
        return np.asarray((values - self._track.mean(values, span_s))[self._where])

    def _varying(self, values: Array) -> Array:
        chosen = values[self._where]
        return np.asarray(chosen - (chosen.mean() if len(chosen) else 0.0))
