"""Flights side by side as a GIF, each seen from the same place."""

import io
import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from rcbf_filter._errors import UserError, require
from rcbf_filter._files import whole_file
from rcbf_filter._plotting import BLUE, GREEN, GREY, ORANGE, RED
from rcbf_filter._view.scene import WALLS, Array, Scene, body_axes

_FRAME_S, _MOST_FRAMES = 0.08, 300
_TRAIL_S = 1.5
_AZIMUTH, _ELEVATION = math.radians(-62.0), math.radians(20.0)
_BEYOND = 0.3  # How much of the cage's longest side is shown around it.
_NEAR = 0.12  # Of the way to the opposite wall. A wall that near lights up while the filter acts.
_COLOURS = 64
_CORNERS = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])


def check_animation_path(path: Path) -> None:
    require("matplotlib", "plot")  # Which brings Pillow.
    if path.suffix.lower() != ".gif":
        raise UserError(f"cannot save an animation as {path}: end its name in .gif")


def save_animation(
    scenes: Mapping[str, Scene], path: Path, on_progress: Callable[[float], None]
) -> None:
    """By title. The last one sets the view. A flight of over 24 s is sped up to that length."""
    *_, main = scenes.values()
    figure = require("matplotlib.figure", "plot").Figure((4.0 * len(scenes), 3.3), dpi=110)
    canvas = require("matplotlib.backends.backend_agg", "plot").FigureCanvasAgg(figure)
    panels = [
        _Panel(figure.add_axes((index / len(scenes), 0.0, 1 / len(scenes), 1.0)), *titled, main)
        for index, titled in enumerate(scenes.items())
    ]
    start_s, end_s = main.time_s[[0, -1]]
    count = min(_MOST_FRAMES, 1 + round((end_s - start_s) / _FRAME_S))
    pillow, frames = require("PIL.Image", "plot"), []
    palette = _palette(pillow)
    for index, time_s in enumerate(np.linspace(start_s, end_s, count)):
        for panel in panels:
            panel.show(time_s)
        canvas.draw()
        picture = pillow.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        # With one palette and no dither, a frame needs to hold only what has moved.
        frames.append(picture.quantize(palette=palette, dither=0))
        on_progress(index / count)
    gif = io.BytesIO()
    timing = {"duration": round(1000 * _FRAME_S), "loop": 0}
    frames[0].save(gif, "GIF", save_all=True, append_images=frames[1:], optimize=True, **timing)
    with whole_file(path, "wb") as file:
        file.write(gif.getvalue())


def _palette(pillow: Any) -> Any:
    """Each of our colours, in steps toward white."""
    inks = [list(bytes.fromhex(ink[1:])) for ink in (BLUE, GREEN, ORANGE, RED, "#000000")]
    shares = np.linspace(0.0, 1.0, _COLOURS // len(inks))[:, None, None]
    palette = pillow.new("P", (1, 1))
    palette.putpalette((255 + shares * (np.array(inks) - 255)).astype(np.uint8).tobytes())
    return palette


def _on_screen(points_m: Array) -> Array:
    right = -math.sin(_AZIMUTH), math.cos(_AZIMUTH), 0.0
    sine = math.sin(_ELEVATION)
    up = -sine * math.cos(_AZIMUTH), -sine * math.sin(_AZIMUTH), math.cos(_ELEVATION)
    return np.asarray(points_m @ np.array([right, up]).T)


class _Panel:
    def __init__(self, axes: Any, title: str, scene: Scene, main: Scene) -> None:
        self._scene, self._extent_m, self._margins_m = scene, main.extent_m(), scene.margins_m
        self._acts = np.any([np.zeros(len(scene.time_s), bool), *scene.acting().values()], axis=0)
        self._forward, self._left = body_axes(scene.attitude)
        self._size_m = size_m = float(np.ptp(self._extent_m, axis=1).max())
        corners = _on_screen(np.array(np.meshgrid(*self._extent_m)).reshape(3, -1).T)
        low, high = corners.min(axis=0) - _BEYOND * size_m, corners.max(axis=0) + _BEYOND * size_m
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
        axes.set_axis_off()
        centred = {"transform": axes.transAxes, "ha": "center"}
        axes.text(0.5, 0.97, title, size=13, weight="bold", va="top", **centred)
        self._caption = axes.text(0.5, 0.03, "", size=11, **centred)
        self._walls = [axes.fill([0.0], [0.0], linewidth=1.2)[0] for _ in WALLS]
        (self._plumb,) = axes.plot([], [], ":", color=GREY, lw=1, marker=".", markevery=[1])
        (self._trail,) = axes.plot([], [], color=BLUE, lw=1.5)
        (self._vehicle,) = axes.plot([], [], "o-", color="black", lw=2, ms=6, mew=0)

    def show(self, time_s: float) -> None:
        scene = self._scene
        first, index = np.searchsorted(scene.time_s[:-1], (time_s - _TRAIL_S, time_s))
        centre, margins_m = scene.position_m[index], self._margins_m[index]
        box = scene.walls_m[index].reshape(3, 2)
        box = np.where(np.isfinite(box), box, self._extent_m)
        for wall, margin_m in enumerate(margins_m):
            self._show_wall(wall, box, margin_m, self._acts[index])
        self._trail.set_data(*_on_screen(scene.position_m[first : index + 1]).T)
        self._plumb.set_data(*_on_screen(np.array([centre, (*centre[:2], box[2, 0])])).T)
        ahead, aside = 0.04 * self._size_m * np.array([self._forward[index], self._left[index]])
        arms = [ahead + aside, -ahead - aside, np.full(3, np.nan), ahead - aside, aside - ahead]
        self._vehicle.set_data(*_on_screen(centre + np.array(arms)).T)
        if margins_m.min() < 0.0:
            words, colour = f"{-margins_m.min():.1f} m outside", RED
        elif self._acts[index]:
            words, colour = f"{margins_m.min():.1f} m inside: the filter acts", ORANGE
        else:
            words, colour = f"{margins_m.min():.1f} m inside", BLUE
        self._vehicle.set_markerfacecolor(colour)
        self._caption.set(text=words, color=RED if colour == RED else "black")

    def _show_wall(self, wall: int, box: Array, margin_m: float, acts: bool) -> None:
        axis, end = divmod(wall, 2)
        corners = box[np.arange(3), np.insert(_CORNERS, axis, end, axis=1)]
        colour, tint = GREEN, "17" if WALLS[wall] == "floor" else "00"
        if margin_m < 0.0:
            colour, tint = RED, "8b"
        elif acts and margin_m < _NEAR * (box[axis, 1] - box[axis, 0]):
            tint = "5d"
        self._walls[wall].set(
            xy=_on_screen(corners),
            edgecolor=colour,
            facecolor=colour + tint,
            visible=math.isfinite(margin_m),
        )
