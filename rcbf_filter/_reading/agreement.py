"""How the signals of a flight scale with each other. Each ratio has a value that physics fixes."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._reading.phases import Phases
from rcbf_filter._reading.track import Array, Mask, Track

_SPAN_S = 0.5
_BLOCK_S = 2.0
_LEAST_FLIGHT_S, _LEAST_PART_S = 2.0, 8.0
_LEAST_SPEED_M_S = 0.1
_LEAST_SHARE_ERROR = 0.02  # An estimator's speed is never exactly the slope of its altitude.
_TIGHT = 0.85
_BEYOND_DRIFT_M_S = 3.0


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
        is_down = rest.standing | rest.propped | rest.pinned
        edges_s = track.time_s[is_down | rest.stopped_in_air]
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
        """The same to a few percent: 1 if the clock runs true."""
        return self._climb_ratio(slice(None))

    def climb_ratios_in_parts(self) -> Iterator[tuple[float, float, Ratio]]:
        """With their start and end, for a clock that changes its pace."""
        time_s = self._climbs[0]
        for count in (2, 3, 5, 8):
            if len(time_s) * self._track.step_s >= count * _LEAST_PART_S:
                for first, stop in pairwise(np.linspace(0, len(time_s), count + 1).astype(int)):
                    yield time_s[first], time_s[stop - 1], self._climb_ratio(slice(first, stop))

    @cached_property
    def _climbs(self) -> tuple[Array, ...]:
        """In flight: time, the speed and the altitude's slope, and the quick part of both."""
        track = self._track
        # A gap, a jump or a frozen estimate must not reach into the means.
        spoilt_s = track.time_s[track.unseen | self._phases.at_jump | self._phases.frozen]
        where = self._where & ~track.near(spoilt_s, 2 * _SPAN_S, 2 * _SPAN_S)
        stated = track.mean(track.velocity_m_s, 2 * _SPAN_S)
        climb = track.slope(self._phases.altitude_m, 2 * _SPAN_S)
        stated, climb = track.mean(stated, _SPAN_S), track.mean(climb, _SPAN_S)
        quick = (self._quick(values, 10 * _SPAN_S, where) for values in (stated, climb))
        return track.time_s[where], stated[where], climb[where], *quick

    def _climb_ratio(self, part: slice) -> Ratio:
        """A drifting estimate spoils the slow motion, and a filtered speed the quick.

        So both are fitted, and the error covers their difference.
        """
        time_s, stated, climb, *quick = (values[part] for values in self._climbs)
        if not len(time_s):
            return UNKNOWN_RATIO
        pairs = [[stated - stated.mean(), climb - climb.mean()], quick]
        if abs(stated.mean()) > _BEYOND_DRIFT_M_S:  # A steady fall says more than its ripples.
            pairs = [[stated, climb]]
        fits = [fit for pair in pairs if (fit := ratio(time_s, *pair)).correlation > _TIGHT]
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
            self._quick(self._push_m_s2, 4 * _SPAN_S, self._where),
            self._quick(self.acceleration_m_s2, 4 * _SPAN_S, self._where),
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

    def airspeed_m_s(self, pitch_rad: Array) -> Ratio:
        """The climb over the pitch. Only a wing ties the two together."""
        track = self._track
        pair = (self._varying(track.mean(v, _SPAN_S)) for v in (pitch_rad, track.velocity_m_s))
        return ratio(track.time_s[self._where], *pair)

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

    def _quick(self, values: Array, span_s: float, where: Mask) -> Array:
        """Less its mean over the flight around it. The ground's thrust must have no say."""
        track = self._track
        total, share = (track.mean(part, span_s)[where] for part in (values * where, 1.0 * where))
        return np.asarray(values[where] - total / np.maximum(share, 1e-9))

    def _varying(self, values: Array) -> Array:
        chosen = values[self._where]
        return np.asarray(chosen - (chosen.mean() if len(chosen) else 0.0))
