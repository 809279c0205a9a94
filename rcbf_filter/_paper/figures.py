"""The pictures of the paper's example."""

from collections.abc import Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np

from rcbf_filter import _plotting as plotting
from rcbf_filter._core.batch import Array
from rcbf_filter._errors import require
from rcbf_filter._paper import example
from rcbf_filter._paper.example import BAND, CERTIFICATE, U_MAX, U_MIN, VEHICLE
from rcbf_filter._paper.flight import Flight
from rcbf_filter._paper.region import Region, survey
from rcbf_filter._plotting import BLUE, GREEN, GREY, ORANGE, RED

_COLOURS = (BLUE, ORANGE, RED, GREY, "#cc79a7", "#56b4e9")
_X_LABEL, _V_LABEL = "$P_z$ (m)", r"$\dot P_z$ (m/s)"
_THRUST_BINS = 300
_PHI_VIEW = (-20.0, 35.0)


def draw_all(flights: Sequence[Flight], regions: Sequence[Region], folder: Path) -> list[Path]:
    figures = {
        folder / "paper_trajectories.png": _trajectories(flights),
        folder / "paper_thrust.png": _thrust(flights),
        folder / "paper_phi.png": _surfaces([region.alpha for region in regions]),
        folder / "paper_feasible.png": _feasible(regions),
    }
    for path, figure in figures.items():
        plotting.save_figure(figure, path)
    return list(figures)


def _name(alpha: float) -> str:
    return f"α = {alpha:g}" + (" (too small)" if alpha < CERTIFICATE.alpha_min else "")


def _trajectories(flights: Sequence[Flight]) -> Any:
    figure = plotting.new_figure(7.5, 4.0)
    axes = figure.subplots()
    ends = np.array([0.0, example.DURATION_S])
    lower = BAND.rate * ends
    axes.fill_between(ends, lower, lower + BAND.width, color=GREEN, alpha=0.18, lw=0, label="band")
    for flight, colour in zip(flights, cycle(_COLOURS)):
        axes.plot(flight.time, flight.x, color=colour, label=_name(flight.alpha))
    axes.set_xlim(*ends)
    plotting.tidy(axes, "time (s)", _X_LABEL)
    axes.legend(frameon=False, loc="upper left")
    return figure


def _thrust(flights: Sequence[Flight]) -> Any:
    """The disturbance takes nearly all of the thrust, so one scale cannot show both parts."""
    figure = plotting.new_figure(8.6, 3.4)
    start, whole = figure.subplots(1, 2, gridspec_kw={"width_ratios": (2, 3)})
    for flight, colour in zip(flights, cycle(_COLOURS)):
        start.plot(flight.time, flight.thrust, color=colour, label=_name(flight.alpha))
        # Near rest the law chatters from step to step, so a plain line would be a solid block.
        time = [part.mean() for part in np.array_split(flight.time, _THRUST_BINS)]
        parts = np.array_split(flight.thrust, _THRUST_BINS)
        least, mean, most = np.array([(p.min(), p.mean(), p.max()) for p in parts]).T
        whole.fill_between(time, least, most, color=colour, alpha=0.15, lw=0)
        whole.plot(time, mean, color=colour)
    for axes in (start, whole):
        limits = (VEHICLE.thrust_min, VEHICLE.thrust_max)
        axes.hlines(limits, 0.0, example.DURATION_S, "black", "--", lw=0.8, label="limits")
        plotting.tidy(axes, "time (s)", "thrust (N)")
    start.set(xlim=(0.0, 3.0), title="The start")
    start.legend(frameon=False, loc="center right")
    near_limit = (VEHICLE.thrust_max - 0.35, VEHICLE.thrust_max + 0.03)
    whole.set(xlim=(0.0, example.DURATION_S), ylim=near_limit)
    whole.set_title(f"Near the limit: mean and range over {example.DURATION_S / _THRUST_BINS:g} s")
    return figure


def _facets(region: Region, height: Array) -> Array:
    """The mesh's quadrilaterals, cut off at the edge of the view."""
    points = np.stack([region.x, region.velocity, height], axis=-1)
    corners = (points[:-1, :-1], points[1:, :-1], points[1:, 1:], points[:-1, 1:])
    facets = np.stack(corners, axis=2).reshape(-1, 4, 3)
    clipped = np.clip(facets[..., 2], *_PHI_VIEW)
    in_view = (clipped == facets[..., 2]).any(axis=1)
    facets[..., 2] = clipped
    visible: Array = facets[in_view]
    return visible


def _surfaces(alphas: Sequence[float]) -> Any:
    art3d = require("mpl_toolkits.mplot3d.art3d", "plot")
    figure = plotting.new_figure(8.6, 4.0)
    # The layout does not see 3D labels, so each panel has an empty column to its right.
    grid = figure.add_gridspec(1, 2 * len(alphas), width_ratios=(10, 1) * len(alphas))
    for column, alpha in enumerate(alphas):
        axes = figure.add_subplot(grid[2 * column], projection="3d")
        region = survey(alpha, speeds_each_way=30, positions=17)
        upper, lower = _facets(region, region.phi_upper), _facets(region, region.phi_lower)
        # One collection, so that the two surfaces are sorted by depth together.
        colours = [BLUE] * len(upper) + [ORANGE] * len(lower)
        style = {"facecolors": colours, "edgecolors": "white", "linewidths": 0.1}
        axes.add_collection3d(art3d.Poly3DCollection(np.concatenate([upper, lower]), **style))
        outline = [
            np.concatenate([mesh[:, 0], mesh[::-1, -1]]) for mesh in (region.x, region.velocity)
        ]
        for limit in (U_MIN, U_MAX):
            (limits,) = axes.plot(*outline, limit, color="black", ls="--", lw=0.8, zorder=10)
        axes.set(xlabel=_X_LABEL, ylabel=_V_LABEL, zlabel="u (m/s²)", zlim=_PHI_VIEW)
        axes.set(xticks=(0, 10, 20), yticks=(-1, 0, 1, 2, 3))
        axes.text2D(0.5, 0.9, _name(alpha), transform=axes.transAxes, ha="center", fontsize=12)
        axes.view_init(elev=14.0, azim=-18.0)
    patch = require("matplotlib.patches", "plot").Patch
    figure.legend(
        [patch(color=BLUE), patch(color=ORANGE), limits],
        [r"$\Phi_{ub}$", r"$\Phi_{lb}$", "input limits"],
        loc="upper center",
        ncol=3,
        frameon=False,
    )
    return figure


def _feasible(regions: Sequence[Region]) -> Any:
    figure = plotting.new_figure(8.6, 3.7)
    columns = figure.subplots(1, len(regions), sharey=True, squeeze=False)[0]
    for axes, region in zip(columns, regions, strict=True):
        mesh = (region.x, region.velocity, region.room)
        levels = np.linspace(0.0, np.ceil(U_MAX - U_MIN), 7)
        filled = axes.contourf(*mesh, levels=levels, cmap="Blues", vmin=-10.0)
        if region.room.min() < 0.0:
            axes.contourf(*mesh, levels=[region.room.min() - 1.0, 0.0], colors=[RED])
        axes.plot(example.START_X, example.START_V, "ko", ms=4)
        axes.annotate("  start", (example.START_X, example.START_V), va="center")
        share = f"no input for {region.infeasible_share:.0%} of the safe set"
        verdict = f"{share} (red)" if region.room.min() < 0.0 else "feasible on all of the safe set"
        axes.set_title(f"{_name(region.alpha)}\n{verdict}", fontsize=10)
        plotting.tidy(axes, _X_LABEL, _V_LABEL if axes is columns[0] else "")
    figure.colorbar(filled, ax=list(columns), label="width of the feasible inputs (m/s²)")
    return figure
