"""The balance of forces in flight: the hover thrust, and the disturbance that is left over."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rcbf_filter._core.vehicle import GRAVITY
from rcbf_filter._identify.response import Drag
from rcbf_filter._identify.stretch import Stretch, Timing
from rcbf_filter._reading.track import Array, integral, white_noise

_WINDOWS_S = (0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8)
NOISE_PEAK_SD = 4.0
_NOISE_SHARE = 0.5
_LEVEL_WITHIN = 0.01  # 1 - cos(8°).
_HOVER_PARTS = 6
_STUDENT_95 = 2.57  # For the mean of that many parts.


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


class Balance:
    def __init__(self, stretches: list[Stretch], timing: Timing, drag: Drag) -> None:
        self._stretches = stretches
        self._impulses = [stretch.impulse(timing) for stretch in stretches]
        # The speed that lift must supply against gravity and drag.
        self._losses = [
            integral(s.time_s, GRAVITY + drag.deceleration(s.velocity_m_s)) for s in stretches
        ]
        self.hover_lift, self.hover_lift_uncertainty = self._hover()
        self._modelled = [
            GRAVITY * impulse / self.hover_lift - loss
            for impulse, loss in zip(self._impulses, self._losses, strict=True)
        ]
        self._unexplained = [
            s.velocity_m_s - model for s, model in zip(stretches, self._modelled, strict=True)
        ]
        self.velocity_noise_m_s = white_noise(self._unexplained)

    def _hover(self) -> tuple[float, float]:
        """The lift that carries the weight, and its 95% interval from the parts of the flight."""
        supplied, needed = [], []
        for stretch, impulse, loss in zip(
            self._stretches, self._impulses, self._losses, strict=True
        ):
            # Tilt means sideways airspeed, which adds lift of its own, so level flight counts most.
            # The weights are smooth and taper off, so that noise in the speed cancels.
            time_s, middle_s = stretch.time_s, (stretch.time_s[1:] + stretch.time_s[:-1]) / 2
            tilted = integral(time_s, 1 - stretch.lift_share)
            tilt = np.interp(middle_s + 0.5, time_s, tilted) - np.interp(
                middle_s - 0.5, time_s, tilted
            )
            taper = np.minimum(np.minimum(middle_s - time_s[0], time_s[-1] - middle_s), 0.5)
            weights = taper / (1 + tilt / _LEVEL_WITHIN)
            supplied.append(weights * np.diff(impulse))
            needed.append(weights * np.diff(stretch.velocity_m_s + loss) / GRAVITY)
        supply, need = np.concatenate(supplied), np.concatenate(needed)
        hover = float(supply.sum() / need.sum())
        excess = [part.sum() for part in np.array_split(supply - hover * need, _HOVER_PARTS)]
        error = np.std(excess, ddof=1) * np.sqrt(_HOVER_PARTS) / abs(need.sum())
        return hover, _STUDENT_95 * float(error)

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

    def _kick_m_s(self, steady_m_s2: float) -> float:
        """The most speed gained over any interval, beyond what a steady push gives."""
        most = 0.0
        for stretch, unexplained in zip(self._stretches, self._unexplained, strict=True):
            for sign in (1.0, -1.0):
                excess = sign * unexplained - steady_m_s2 * stretch.time_s
                most = max(most, float(np.max(excess - np.minimum.accumulate(excess))))
        # Both ends of the interval have noise.
        return max(0.0, most - NOISE_PEAK_SD * math.sqrt(2) * self.velocity_noise_m_s)

    def _disturbance(self, samples: int, step_s: float) -> Disturbance:
        # The slope of a straight line through the window, as weights on its samples.
        weights = np.arange(samples)[::-1] - (samples - 1) / 2
        curves = []
        for stretch, modelled in zip(self._stretches, self._modelled, strict=True):
            if len(modelled) >= samples:
                time_s = stretch.time_s - stretch.time_s[0]
                span, measured, model = (
                    np.convolve(values, weights, "valid")
                    for values in (time_s, stretch.velocity_m_s, modelled)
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
            kick_m_s=self._kick_m_s(float(size[worst])),
            window_s=(samples - 1) * step_s,
            curves=curves,
        )
