"""How the vehicle follows the small steps of a calibration.

The controller answers those steps and the barrier rounds them, so none is held and none can be
timed by itself. Instead a delay and a second-order loop are fitted to all of them.
"""

from typing import Any, NamedTuple

import numpy as np

from rcbf_filter._errors import require
from rcbf_filter._identify.turning import Points, Samples
from rcbf_filter._reading.track import Array, held_integral

_GRID_S = 0.005
_LEAD_S, _WINDOW_S, _SUDDEN_S = 1.5, 1.8, 0.12
_LEAST_LEAN_STEP, _LEAST_RATE_STEP = np.radians(4.0), 0.3
_LEAST_WINDOWS, _MOST_WINDOWS = 4, 20  # Four are roll and pitch, each both ways.
_MOST_MISFIT = 0.25  # Of the motion.
_BOUNDS = ([0.0, 0.005, 0.3], [0.3, 1.0, 3.0])  # Delay, the loop's mean time, and its damping.


class Following(NamedTuple):
    """Of the fitted loop's answer to a step."""

    delay_s: float
    mean_time_s: float
    """After the delay, as is `rise_s`."""
    rise_s: float
    """Until it changes at 90% of its fastest."""
    overshoot_share: float
    starts_s: list[float]
    """Of the windows that were fitted."""


def follow_leans(target: Samples, lean: Samples) -> Following | None:
    return _fit(target, lean, _LEAST_LEAN_STEP, is_rate=False)


def follow_rates(rates: Samples, turn: Samples) -> Following | None:
    return _fit(rates, turn, _LEAST_RATE_STEP, is_rate=True)


def _fit(command: Samples, flown: Samples, least: float, is_rate: bool) -> Following | None:
    starts_s = _starts_s(command, flown, least)
    if len(starts_s) < _LEAST_WINDOWS:
        return None
    time_s = np.add.outer(starts_s, np.arange(-_LEAD_S, _WINDOW_S, _GRID_S))
    fitted = slice(round((_LEAD_S - 0.2) / _GRID_S), None)
    answer = _without_trend(flown.at(time_s)[:, fitted])

    def misfit(loop: Array) -> Array:
        edges_s = np.column_stack([time_s[:, 0] - _GRID_S, time_s]) - loop[0]
        asked = held_integral(command.time_s, command.values, edges_s.ravel())
        asked = np.diff(asked.reshape(edges_s.shape)) / _GRID_S
        followed = asked[:, :1] + _through_loop(asked - asked[:, :1], *loop[1:])
        expected = np.cumsum(followed, axis=1) * _GRID_S if is_rate else followed
        miss = answer - _without_trend(expected[:, fitted])
        return np.append(miss.real, miss.imag)

    solve = require("scipy.optimize", "logs").least_squares
    best = min(
        (
            solve(misfit, [0.02, mean_time_s, 0.9], bounds=_BOUNDS, x_scale=[0.02, 0.05, 0.3])
            for mean_time_s in (0.05, 0.25)
        ),
        key=lambda fit: fit.cost,
    )
    if np.linalg.norm(best.fun) > _MOST_MISFIT * np.linalg.norm(answer):
        return None
    delay_s, *loop = map(float, best.x)
    step = _through_loop(np.ones(round(10.0 / _GRID_S)), *loop)
    speed = np.diff(step, prepend=0.0)
    return Following(
        delay_s,
        float(np.maximum(1.0 - step, 0.0).sum()) * _GRID_S,
        float(np.argmax(speed >= 0.9 * speed.max())) * _GRID_S,
        max(0.0, float(step.max()) - 1.0),
        starts_s,
    )


def _starts_s(command: Samples, flown: Samples, least: float) -> list[float]:
    """Windows that begin with a sudden change, and have no gap."""
    if not len(command.time_s):
        return []
    change = np.abs(command.at(command.time_s + _SUDDEN_S) - command.values)
    starts_s: list[float] = []
    for start_s in command.time_s[change >= least].tolist():
        if starts_s and start_s < starts_s[-1] + _WINDOW_S:
            continue
        span_s = start_s - _LEAD_S, start_s + _WINDOW_S
        if command.covers(*span_s) and flown.covers(*span_s):
            starts_s.append(start_s)
    return starts_s[:: 1 + len(starts_s) // _MOST_WINDOWS]


def _through_loop(values: Points, mean_time_s: float, damping: float) -> Any:
    signal, frequency = require("scipy.signal", "logs"), 2.0 * damping / mean_time_s
    poles = [1.0, 2.0 * damping * frequency, frequency**2]
    return signal.lfilter(*signal.bilinear([frequency**2], poles, 1.0 / _GRID_S), values)


def _without_trend(rows: Points) -> Points:
    """A trim or a gyro's bias is no part of the answer."""
    return np.asarray(require("scipy.signal", "logs").detrend(rows, axis=1))
