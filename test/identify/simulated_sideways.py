"""Horizontal motion with known truth, on top of a simulated flight."""

import dataclasses
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

from identify.simulated import STEP_S, G, Truth, as_flight, fly
from rcbf_filter._logs.flight import ATTITUDE, POSITION, SIDE_VELOCITY, signal

PATHS = {
    "wander": lambda t: np.sin(0.9 * t) + 0.6j * np.sin(1.4 * t + 1),
    "circle": lambda t: np.exp(0.8j * t),
    "line": lambda t: np.sin(1.2 * t) * np.exp(0.5j),
    "hover": lambda t: 0j * t,
}


@dataclasses.dataclass(frozen=True)
class SideTruth:
    path: str = "wander"
    gust_m_s2: float = 0.6
    wind_m_s2: complex = 0j
    drag_per_s: float = 0.0
    yaw_rad_s: float = 0.3
    vertical: Truth = dataclasses.field(default_factory=lambda: Truth(duration_s=20.0))


class Flown(NamedTuple):
    rows: np.ndarray
    position: np.ndarray
    velocity: np.ndarray
    yaw: np.ndarray
    wind_m_s2: np.ndarray
    """The gusts and the steady wind together."""

    @property
    def peak_m_s2(self):
        return float(np.abs(self.wind_m_s2).max())

    def kick_m_s(self, w_max):
        """The most speed that the wind adds along any axis, beyond what w_max allows for."""
        along = np.outer(np.exp(2j * np.pi * np.arange(36) / 36), self.wind_m_s2).real
        excess = np.cumsum(along - w_max, axis=1) * (self.rows[1, 0] - self.rows[0, 0])
        return float((excess - np.minimum.accumulate(excess, axis=1)).max())


def fly_sideways(side):
    """A controller follows the path by a lean that lags. The thrust makes up for the tilt."""
    truth = dataclasses.replace(side.vertical, tilt_deg=0.0)
    rows, rng = fly(truth), np.random.default_rng(truth.seed + 1)
    every = round(truth.period_s / STEP_S)
    time_s = np.arange(len(rows) * every) * STEP_S
    waves = zip(rng.uniform(-5, 5, 6), rng.uniform(0, 2 * np.pi, 6), strict=True)
    gusts = sum(np.exp(1j * (rate * time_s + phase)) for rate, phase in waves)
    gusts *= side.gust_m_s2 / np.abs(gusts).max()
    late = np.repeat(rows[:, 3] / truth.hover, every)
    late = np.append(np.ones(round(truth.delay_s / STEP_S)), late)[: len(time_s)]
    kept = np.exp(-STEP_S / truth.lag_s)
    lifts = 1 + lfilter([1 - kept], [1, -kept], late - 1)
    p = v = slope = 0j
    states = []
    for target, gust, lift in zip(2 * PATHS[side.path](time_s), gusts, lifts, strict=True):
        push = gust + side.wind_m_s2 - side.drag_per_s * v
        states.append((p, v, slope, gust + side.wind_m_s2))
        slope += ((2.0 * (target - p) - 2.5 * v) / G - slope) * STEP_S / 0.2
        p, v = p + v * STEP_S, v + (G * lift * slope + push) * STEP_S
    p, v, slope, wind = np.array(states)[::every].T
    yaw = side.yaw_rad_s * rows[:, 0] + 0.7
    ahead = slope * np.exp(-1j * yaw)
    rows[:, 5] = np.arctan(ahead.real)
    rows[:, 4] = -np.arctan(ahead.imag * np.cos(rows[:, 5]))
    rows[:, 3] *= np.hypot(1, np.abs(slope))
    noise = rng.normal(size=(2, len(p))) + 1j * rng.normal(size=(2, len(p)))
    p, v = p + truth.altitude_noise_m * noise[0], v + truth.velocity_noise_m_s * noise[1]
    return Flown(rows, p, v, yaw, wind)


def with_sides(flown):
    rows, position, velocity, yaw, _ = flown
    turns = Rotation.from_euler("ZYX", np.column_stack([yaw, rows[:, 5], rows[:, 4]]))
    return dataclasses.replace(
        as_flight(rows),
        attitude=signal(ATTITUDE, rows[:, 0], quaternion=np.roll(turns.as_quat(), 1, axis=1)),
        position=signal(POSITION, rows[:, 0], x=position.real, y=position.imag),
        side_velocity=signal(SIDE_VELOCITY, rows[:, 0], x=velocity.real, y=velocity.imag),
    )
