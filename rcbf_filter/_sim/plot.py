"""A picture of a simulated flight."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from rcbf_filter import _plotting as plotting
from rcbf_filter._core.walls import Walls

_MOST_CORNERS = 1000


def _column(rows: Sequence[Any], name: str) -> Any:
    return np.array([getattr(row, name) for row in rows])


def plot_flight(rows: Sequence[Any], path: Path, room: Walls | None = None) -> None:
    plotting.save_figure(draw_flight(rows, "with filter", (), room), path)


def draw_flight(
    rows: Sequence[Any], label: str, unfiltered: Sequence[Any], room: Walls | None
) -> Any:
    """Rows have a time, a true altitude, both walls and both thrusts; with a `room`, x and y."""
    time, altitude = _column(rows, "time"), _column(rows, "true_altitude")
    walls = np.array([_column(rows, "band_lower"), _column(rows, "band_upper")])
    shown = np.append(walls[np.isfinite(walls)], altitude)
    span = max(float(np.ptp(shown)), 0.1)
    low, high = shown.min() - 0.2 * span, shown.max() + 0.3 * span
    walls = np.clip(walls, low - span, high + span)

    figure = plotting.new_figure(13.0 if room else 9.0, 4.6)
    grid = figure.add_gridspec(2, 2 if room else 1, height_ratios=[2.2, 1])
    top = figure.add_subplot(grid[0, -1])
    bottom = figure.add_subplot(grid[1, -1], sharex=top)
    top.tick_params(labelbottom=False)
    if room:
        _from_above(figure.add_subplot(grid[:, 0]), rows, room)
    # matplotlib simplifies lines but not areas, and a page holds every point.
    few = np.linspace(0, len(time) - 1, min(len(time), _MOST_CORNERS)).astype(int)
    top.fill_between(
        time[few], *walls[:, few], color=plotting.GREEN, alpha=0.13, lw=0, label="band"
    )
    if hasattr(rows[0], "floor_counts") and not (counts := _column(rows, "floor_counts")).all():
        off = np.where(counts, np.nan, walls[0])
        top.plot(time, off, ":", color=plotting.GREEN, lw=1, label="floor off")
        walls[0] = np.where(counts, walls[0], np.nan)
    top.plot(time, walls.T, color=plotting.GREEN, lw=1)
    if unfiltered:
        other = _column(unfiltered, "time"), _column(unfiltered, "true_altitude")
        top.plot(*other, "--", color=plotting.RED, label="without filter")
    top.plot(time, altitude, color=plotting.BLUE, lw=2, label=label)
    top.set(ylim=(low, high), xlim=(time[0], max(time[-1], time[0] + 1e-3)))
    bottom.plot(time, _column(rows, "thrust_nominal"), color=plotting.RED, lw=1, label="commanded")
    bottom.plot(time, _column(rows, "thrust"), color=plotting.BLUE, lw=1, label="sent")
    plotting.tidy(top, ylabel="true altitude (m)")
    plotting.tidy(bottom, "time (s)", "thrust")
    for axes in (top, bottom):
        axes.legend(loc="upper left", bbox_to_anchor=(1.0, 1.0), frameon=False)
    return figure


def _from_above(axes: Any, rows: Sequence[Any], room: Walls) -> None:
    path = np.array([room.to_room(row.true_x, row.true_y) for row in rows])
    axes.plot(path.real, path.imag, color=plotting.BLUE, lw=2)
    axes.plot(path.real[0], path.imag[0], "o", color=plotting.BLUE)
    for side in ("x_min", "x_max", "y_min", "y_max"):
        draw = axes.axvline if side[0] == "x" else axes.axhline
        places = [getattr(room, side)]
        if places[0] is not None and hasattr(rows[0], f"wall_{side}"):  # Then it may have moved.
            column = _column(rows, f"wall_{side}")
            places = [*column[np.isfinite(column)]] or places
        if places[0] is not None:
            draw(places[0], color=plotting.GREEN, lw=1, ls=":")
            draw(places[-1], color=plotting.GREEN, lw=1)
    axes.set_aspect("equal", adjustable="datalim")
    plotting.tidy(axes, "x in the room (m)", "y in the room (m)")
