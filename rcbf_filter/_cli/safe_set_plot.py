"""The safe set in the plane of altitude and speed, beside the paper's set and the band."""

from pathlib import Path
from typing import Any

import numpy as np

from rcbf_filter import _plotting as plotting
from rcbf_filter._cli.room_plot import draw_room
from rcbf_filter._core import formulas
from rcbf_filter._core.model import walls_at
from rcbf_filter._core.room import RoomCertificate
from rcbf_filter._settings import Settings

_ONE_WALL_VIEW_M = 5.0


def plot_safe_set(settings: Settings, room: RoomCertificate | None, path: Path) -> None:
    if room and settings.walls:
        figure = plotting.new_figure(12.0, 4.6)
        band_axes, room_axes = figure.subplots(1, 2, gridspec_kw={"width_ratios": (3, 2)})
        origin = "take-off point" if settings["walls.relative_to"] == "takeoff" else "origin"
        draw_room(room_axes, settings.walls, room, origin)
    else:
        figure = plotting.new_figure(7.5, 4.6)
        band_axes = figure.subplots()
    _draw_band(band_axes, settings)
    plotting.save_figure(figure, path)


def _draw_band(axes: Any, settings: Settings) -> None:
    problem = settings.problem
    floor, ceiling = problem.walls()
    a_max = problem.certificate().a_max
    lower, _, _, upper, _, _ = walls_at(settings.band, 0.0)
    bottom = lower if floor else upper - _ONE_WALL_VIEW_M
    top = upper if ceiling else lower + _ONE_WALL_VIEW_M
    descent, climb = (
        1.1 * np.sqrt(2.0 * (wall.brake if wall else a_max) * (top - bottom))
        for wall in (floor, ceiling)
    )
    speeds = np.linspace(-descent, climb, 801)
    paper_low = lower - np.minimum(0.0, formulas.margin(0.0, -speeds, a_max))
    paper_high = upper + np.minimum(0.0, formulas.margin(0.0, speeds, a_max))
    low = lower + np.array([problem.stopping_gap(floor, -v) if floor else 0.0 for v in speeds])
    high = upper - np.array([problem.stopping_gap(ceiling, v) if ceiling else 0.0 for v in speeds])

    pad = 0.08 * (top - bottom)
    view = (bottom - pad, top + pad)
    axes.axhspan(*np.clip([lower, upper], *view), color=plotting.GREEN, alpha=0.13, label="band")
    ours = {"color": plotting.BLUE, "alpha": 0.45, "lw": 0, "label": "certified, with this loop"}
    papers = {"fc": "none", "ec": plotting.RED, "lw": 1.5, "label": "the paper's set (ideal loop)"}
    for edges, style in (((low, high), ours), ((paper_low, paper_high), papers)):
        shown = np.clip(edges, bottom - 2.0 * pad, top + 2.0 * pad)
        axes.fill_between(speeds, *shown, where=shown[0] <= shown[1], **style)
    axes.set(ylim=view, xlim=(speeds[0], speeds[-1]))
    plotting.tidy(axes, "vertical speed relative to the band (m/s)", "measured altitude (m)")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1.0), ncol=3, frameon=False)
