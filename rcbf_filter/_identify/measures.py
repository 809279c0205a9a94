"""Figures that the vertical and the sideways fit give alike."""

import math
from typing import NamedTuple

import numpy as np

from rcbf_filter._identify.leftover import W_MAX_MARGIN, Disturbance
from rcbf_filter._reading.track import Array, integral


class Estimate(NamedTuple):
    value: float
    uncertainty: float
    """Half of an interval of about 95%."""

    @property
    def upper(self) -> float:
        return self.value + self.uncertainty


def noise_estimate(deviation: float, samples: int) -> Estimate:
    return Estimate(deviation, 2 * math.sqrt(2 / samples) * deviation)


def kick_estimate(disturbance: Disturbance, velocity_noise_m_s: float) -> Estimate:
    return Estimate(W_MAX_MARGIN * disturbance.kick_m_s, 2 * math.sqrt(2) * velocity_noise_m_s)


def steepest_drift(time_s: Array, drift_m: Array) -> float:
    # Means over half a second, a second apart, so that noise in the position does not count.
    total = integral(time_s, drift_m)
    starts_s = time_s[time_s <= time_s[-1] - 1.5]
    a, b, c, d = (np.interp(starts_s + offset, time_s, total) for offset in (0, 0.5, 1, 1.5))
    return float(np.max(np.abs((d - c) - (b - a)) / 0.5, initial=0.0))
