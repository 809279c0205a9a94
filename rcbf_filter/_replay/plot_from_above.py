"""The recorded path between the side walls, seen from above."""

from typing import Any

import numpy as np

from rcbf_filter._core.walls import Walls
from rcbf_filter._logs.series import Array, within
from rcbf_filter._plotting import BLUE, GREEN, ORANGE, RED, new_figure, tidy
from rcbf_filter._reading.gaps import precedes_gap
from rcbf_filter._replay.record import STANDBY, Replay
from rcbf_filter._replay.side_steps import WALLS, Path

_MOST_POINTS = 6000
_MOST_BOXES = 5
_BEYOND_M = 0.5  # How far a wall runs on, where the box is open.


def draw_from_above(replay: Replay) -> Any:
    """None unless there are side walls, and a position in the air."""
    path, walls = replay.path, replay.settings.walls
    if not (path and walls and (in_air := within(path.time_s, replay.airborne_s)).any()):
        return None
    figure = new_figure(7.0, 6.5)
    axes = figure.subplots()
    step = replay.step_at(path.time_s)
    acts = replay.side_steps["acting"].any(axis=1) & (replay.steps["action"] != STANDBY)
    for name, shown, colour, width in (
        ("recorded path", in_air, BLUE, 1.0),
        ("a wall acts", in_air & acts[step], ORANGE, 2.0),
        ("outside", path.least_margin_m < 0.0, RED, 2.5),
    ):
        if shown.any():
            line, gid = _line(path, shown), name.replace(" ", "-")
            axes.plot(line.real, line.imag, color=colour, linewidth=width, label=name, gid=gid)
    start = path.position_m[in_air][0]
    axes.plot(start.real, start.imag, "o", color=BLUE, label="start")

    # A box that is relative to take-off, or follows a jump, stands in more than one place.
    bounds = replay.side_steps["bounds"][step[in_air][:: 1 + len(step) // _MOST_POINTS]]
    bounds = bounds[~np.isnan(bounds).any(axis=1)].round(2)
    places, counts = np.unique(bounds, axis=0, return_counts=True)
    for rank, index in enumerate(np.argsort(-counts)[:_MOST_BOXES]):
        _draw_box(axes, walls, places[index], path.position_m[in_air], is_main=not rank)
    tidy(axes, "x, m", "y, m")
    axes.set_aspect("equal", adjustable="datalim")
    axes.legend(loc="lower left", bbox_to_anchor=(0.0, 1.0), ncol=4, frameon=False)
    return figure


def _line(path: Path, shown: Array) -> Array:
    """With NaN at each break. A long one is thinned, but keeps its closest approaches."""
    ends = shown & (precedes_gap(path.time_s) | ~np.append(shown[1:], False))
    kept = ends | np.append(True, ends[:-1] | ~shown[:-1])
    stride = -(-int(shown.sum()) // _MOST_POINTS)
    kept[::stride] = True
    kept[[int(np.argmin(margin_m)) for margin_m in path.margins_m.values()]] = True
    kept &= shown
    return np.insert(path.position_m[kept], np.flatnonzero(ends[kept]) + 1, complex(np.nan, np.nan))


def _draw_box(axes: Any, walls: Walls, bounds: Array, position_m: Array, is_main: bool) -> None:
    to_room = walls.to_room(1.0, 0.0)
    in_room_m, edges = position_m * to_room, []
    for along_m, (lower, upper) in ((in_room_m.real, bounds[:2]), (in_room_m.imag, bounds[2:])):
        edges.append(lower if np.isfinite(lower) else min(along_m.min(), upper) - _BEYOND_M)
        edges.append(upper if np.isfinite(upper) else max(along_m.max(), lower) + _BEYOND_M)
    xs, ys = np.array(edges[:2]), np.array(edges[2:])
    lines = (xs[0] + 1j * ys, xs[1] + 1j * ys, xs + 1j * ys[0], xs + 1j * ys[1])
    for wall, bound, line in zip(WALLS, bounds, lines, strict=True):
        if np.isfinite(bound):
            ends, style = line / to_room, {"gid": wall} if is_main else {"alpha": 0.4}
            axes.plot(ends.real, ends.imag, color=GREEN, **style)
            if is_main:
                middle, label = ends.mean(), {"facecolor": "white", "linewidth": 0, "pad": 1}
                axes.text(
                    middle.real,
                    middle.imag,
                    wall,
                    color=GREEN,
                    ha="center",
                    va="center",
                    bbox=label,
                )
