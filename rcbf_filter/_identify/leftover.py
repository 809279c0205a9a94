"""What the model leaves unexplained, along the vertical or, as x + iy, in the horizontal."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._reading.track import Array, white_noise

NOISE_PEAK_SD = 4.0
W_MAX_MARGIN = 1.4
"""Averaging flattens the peaks of gusts, and the next flight will have other ones."""
SHOCK_SETTLES_S = 0.4

_WINDOWS_S = (0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8)
_NOISE_SHARE = 0.5
_COMPASS = np.exp(2j * np.pi * np.arange(16) / 16)


class Speeds(NamedTuple):
    """Of one stretch, in m/s. The model's may start from any value."""

    time_s: Array
    measured: Array
    modelled: Array

    @property
    def unexplained(self) -> Array:
        return np.asarray(self.measured - self.modelled)


class Accelerations(NamedTuple):
    """Of one stretch, in m/s², each averaged over the same window."""

    time_s: Array
    measured: Array
    modelled: Array


@dataclass(frozen=True)
class Disturbance:
    peak_m_s2: float
    peak_time_s: float
    noise_m_s2: float
    """How much of the peak could be sensor noise."""
    kick_m_s: float
    """The most speed that brief pushes above the peak gave, which the averaging hides."""
    window_s: float
    curves: list[Accelerations]


class Leftover:
    def __init__(self, stretches: list[Speeds]) -> None:
        self._stretches = stretches
        self._unexplained = [stretch.unexplained for stretch in stretches]
        self.velocity_noise_m_s = white_noise(self._unexplained)

    def shocks_s(self) -> Array:
        """When the speed changed faster than air can push: an impact, or a jump of the estimate."""
        times = []
        for stretch, unexplained in zip(self._stretches, self._unexplained, strict=True):
            steps_s = np.maximum(np.diff(stretch.time_s), 0.03)
            allowed = 0.8 * GRAVITY * steps_s + 10 * self.velocity_noise_m_s
            times.append(stretch.time_s[1:][np.abs(np.diff(unexplained)) > allowed])
        return np.concatenate(times)

    def disturbances(self, step_s: float) -> list[Disturbance]:
        """Averaged over each window in which it stands clear of the noise, the shortest first."""
        found = [self._disturbance(max(round(s / step_s), 1) + 1, step_s) for s in _WINDOWS_S]
        return [d for d in found if d.noise_m_s2 <= _NOISE_SHARE * d.peak_m_s2] or found[-1:]

    def kick_m_s(self, steady_m_s2: float) -> float:
        """The most speed gained over any interval, beyond what a steady push gives."""
        most = 0.0
        for stretch, unexplained in zip(self._stretches, self._unexplained, strict=True):
            for direction in _COMPASS if np.iscomplexobj(unexplained) else (1.0, -1.0):
                excess = np.real(direction * unexplained) - steady_m_s2 * stretch.time_s
                most = max(most, float(np.max(excess - np.minimum.accumulate(excess))))
        # Both ends of the interval have noise.
        return max(0.0, most - NOISE_PEAK_SD * math.sqrt(2) * self.velocity_noise_m_s)

    def _disturbance(self, samples: int, step_s: float) -> Disturbance:
        # The slope of a straight line through the window, as weights on its samples.
        weights = np.arange(samples)[::-1] - (samples - 1) / 2
        curves = []
        for stretch in self._stretches:
            if len(stretch.time_s) >= samples:
                time_s = stretch.time_s - stretch.time_s[0]
                span, measured, model = (
                    np.convolve(values, weights, "valid")
                    for values in (time_s, stretch.measured, stretch.modelled)
                )
                # Samples that arrived in a burst span too little time to give a slope.
                span = np.maximum(span, step_s * float(weights @ weights))
                middle_s = np.convolve(stretch.time_s, np.full(samples, 1 / samples), "valid")
                curves.append(Accelerations(middle_s, measured / span, model / span))
        size = np.concatenate([np.abs(curve.measured - curve.modelled) for curve in curves])
        worst = int(np.argmax(size))
        noise = self.velocity_noise_m_s / (step_s * float(np.linalg.norm(weights)))
        return Disturbance(
            peak_m_s2=float(size[worst]),
            peak_time_s=float(np.concatenate([curve.time_s for curve in curves])[worst]),
            noise_m_s2=NOISE_PEAK_SD * noise,
            kick_m_s=self.kick_m_s(float(size[worst])),
            window_s=(samples - 1) * step_s,
            curves=curves,
        )
