"""The figure of a replay: altitude, thrust, the filter's change, and what was reported."""

from typing import Any

import numpy as np

from rcbf_filter._logs.series import Array, good_samples, within
from rcbf_filter._plotting import BLUE, GREEN, GREY, ORANGE, RED, new_figure, tidy
from rcbf_filter._reading.gaps import gaps, outline
from rcbf_filter._replay.record import STANDBY, Replay, Result
from rcbf_filter._replay.unchecked import Omission
from rcbf_filter._replay.wording import space, thrust_unit

_COLUMNS = 1200
_MOST_MARKS = 2000


def draw(replay: Replay, result: Result) -> Any:
    lanes = _lanes(result)
    heights = [
        3.0,
        2.4,
        1.4,
        *([2.0] if replay.path else []),
        *([0.3 + 0.25 * len(lanes)] if lanes else []),
    ]
    figure = new_figure(10.0, sum(heights))
    panels = figure.subplots(len(heights), sharex=True, gridspec_kw={"height_ratios": heights})
    altitude, thrust, change = panels[:3]
    steps, time_s, vehicle = replay.steps, replay.steps["time_s"], replay.settings.vehicle

    def line(
        axes: Any, name: str, times_s: Array, values: Array, colour: str, **style: Any
    ) -> None:
        if np.isfinite(values).any():
            gid = name.replace(" ", "-")
            axes.plot(
                *outline(times_s, values, _COLUMNS), color=colour, label=name, gid=gid, **style
            )

    line(altitude, "recorded altitude", *good_samples(replay.flight.altitude, "metres"), BLUE)
    line(altitude, "ceiling", time_s, steps["band_upper"], GREEN)
    line(altitude, "floor", time_s, steps["band_lower"], GREEN, linestyle="--")
    replayed = np.where(steps["action"] == STANDBY, np.nan, steps["thrust"])
    room = vehicle.thrust_max - vehicle.thrust_min  # An absurd command must not flatten the rest.
    nominal = steps["thrust_nominal"].clip(vehicle.thrust_min - room, vehicle.thrust_max + room)
    # The steps go on through a gap in the commands, and hold the last one.
    silent_s = gaps(np.append(replay.flight.command["time_s"], time_s[-1]))
    is_held = within(time_s, [(start_s + 1e-6, end_s - 1e-6) for start_s, end_s in silent_s])
    nominal[is_held] = np.nan
    line(thrust, "nominal", time_s, nominal, GREY, linewidth=1.0)
    if replay.flown.was_filtered:
        line(thrust, "recorded output", *replay.flown[:2], BLUE, linewidth=2.2, alpha=0.5)
    line(thrust, "filtered", time_s, replayed, ORANGE, linewidth=1.0)
    line(change, "change", time_s, replayed - nominal, ORANGE)
    if path := replay.path:
        line(panels[3], "side margin", path.time_s, path.least_margin_m, BLUE)
        panels[3].axhline(0.0, color=GREEN)
        tidy(panels[3], ylabel="side margin, m")

    unit = thrust_unit(replay).replace(" ", ", ")
    for axes, label in ((altitude, "altitude, m"), (thrust, f"thrust{unit}"), (change, "change")):
        tidy(axes, ylabel=label)
    for axes in (altitude, thrust):
        axes.legend(loc="lower left", bbox_to_anchor=(0.0, 1.0), ncol=3, frameon=False)
    least_s = result["duration_s"] / 400  # Or a brief event would be too thin to see.
    for row, (colour, entries) in enumerate(lanes.values()):
        marks = [(e["start_s"], max(e["end_s"] - e["start_s"], least_s)) for e in entries]
        step = -(-len(marks) // _MOST_MARKS)
        panels[-1].broken_barh(marks[::step], (row - 0.35, 0.7), color=colour, linewidth=0)
    if lanes:
        tidy(panels[-1])
        panels[-1].set(yticks=range(len(lanes)), yticklabels=lanes, ylim=(len(lanes) - 0.5, -0.5))
    panels[-1].set(xlabel="time, s", xlim=(0.0, result["duration_s"] or 1.0))
    return figure


def _lanes(result: Result) -> dict[str, tuple[str, list[Result]]]:
    lanes: dict[str, tuple[str, list[Result]]] = {}
    for key, name, colour in (
        ("excursions", f"outside the {space(result)}", RED),
        ("broken_assumptions", "", RED),
        ("notices", "", GREY),
    ):
        for entry in result[key]:
            lanes.setdefault(name or entry["condition"], (colour, []))[1].append(entry)
    headlined = {omission.label for omission in Omission if omission.headline}
    for entry in result["not_checked"]:
        if entry["what"] in headlined:
            lanes.setdefault(entry["what"].replace("_", " "), (ORANGE, []))[1].append(entry)
    return lanes
