"""The fit as a figure: what was used, how well the model follows, and what is left."""

from pathlib import Path
from typing import Any

import numpy as np

from rcbf_filter._identify.estimate import Identification
from rcbf_filter._plotting import BLUE, GREY, ORANGE, RED, new_figure, save_figure, tidy
from rcbf_filter._reading.gaps import outline
from rcbf_filter._reading.track import Array

_COLUMNS = 2000
_CLOSE_UP_S = 4.0


def plot_fit(found: Identification, path: Path) -> None:
    track, disturbance = found.track, found.disturbance
    figure = new_figure(9.0, 10.0)
    altitude, thrust, whole, left, close_up = figure.subplots(5, 1)
    for axes in (thrust, whole, left):
        axes.sharex(altitude)
    time_s, measured, modelled = (
        np.concatenate([np.append(part, np.nan) for part in parts])  # NaN breaks the line.
        for parts in zip(*disturbance.curves, strict=True)
    )

    _line(altitude, track.time_s, np.where(found.used, track.altitude_m, np.nan), BLUE, "fitted")
    _line(altitude, track.time_s, np.where(found.used, np.nan, track.altitude_m), GREY, "left out")
    _line(thrust, track.command_time_s, track.thrust, BLUE, "command")
    thrust.axhline(found.hover_thrust.value, color=ORANGE, linestyle="--", label="hover")
    _line(left, time_s, measured - modelled, BLUE, f"over {disturbance.window_s:.2f} s")
    for sign, label in ((1, "w_max"), (-1, None)):
        left.axhline(sign * found.w_max.value, color=RED, linestyle="--", label=label)
    liveliest_s = time_s[np.nanargmax(np.abs(modelled))]
    near = np.abs(time_s - liveliest_s) < _CLOSE_UP_S / 2
    for axes, shown in ((whole, slice(None)), (close_up, near)):
        _line(axes, time_s[shown], measured[shown], BLUE, "measured")
        _line(axes, time_s[shown], modelled[shown], ORANGE, "model")

    tidy(altitude, ylabel="altitude, m")
    tidy(thrust, ylabel="thrust")
    tidy(whole, ylabel="acceleration, m/s²")
    tidy(left, "time, s", "disturbance, m/s²")
    tidy(close_up, "time around the largest manoeuvre, s", "acceleration, m/s²")
    for axes in figure.axes:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    timing = "delay and lag not identified"
    if found.delay and found.lag:
        timing = f"delay {1000 * found.delay.value:.0f} ms, lag {1000 * found.lag.value:.0f} ms"
    figure.suptitle(
        f"Hover thrust {found.hover_thrust.value:.4g}, {timing}, w_max {found.w_max.value:.2f} m/s²"
    )
    save_figure(figure, path)


def _line(axes: Any, time_s: Array, values: Array, colour: str, label: str) -> None:
    axes.plot(*outline(time_s, values, _COLUMNS), color=colour, linewidth=1.0, label=label)
