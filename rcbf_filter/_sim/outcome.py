"""What is shown after a simulated flight: the summary, the plot, the page and the animation."""

import importlib.util
import math
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from rcbf_filter._files import NotWritten, write_text
from rcbf_filter._plotting import save_figure
from rcbf_filter._progress import Progress
from rcbf_filter._settings import Settings
from rcbf_filter._sim.fast import fly_fast
from rcbf_filter._sim.plot import draw_flight
from rcbf_filter._sim.summary import Summary
from rcbf_filter._sim.world import Row
from rcbf_filter._view import page
from rcbf_filter._view.animation import save_animation
from rcbf_filter._view.scene import Moment, Scene, in_room, stretches
from rcbf_filter._view.viewer import viewer, why_no_viewer


class Outcome:
    def __init__(
        self, settings: Settings, rows: Sequence[Row], summary: Summary, compares: bool = True
    ) -> None:
        """With `compares`, the same controller is also flown without the filter."""
        self._settings, self._rows, self.summary = settings, rows, summary
        self._is_filtered = settings["sim.filter"]
        self._label = "With the filter" if self._is_filtered else "Without the filter"
        self._compares = compares and self._is_filtered

    @cached_property
    def unfiltered(self) -> list[Row]:
        if not self._compares:
            return []
        return list(fly_fast(self._settings.changed({"sim.filter": False})))

    def lines(self) -> list[str]:
        summary, lines = self.summary, [f"{self._label}:".ljust(20) + str(self.summary)]
        if self.unfiltered:
            lines.append(f"Without the filter: {Summary(self.unfiltered)}")
        if self._is_filtered:
            lines.append(f"The filter acted {summary.share_acted:.0%} of the time.")
        return lines + self.lines_on_tilt()

    def lines_on_tilt(self) -> list[str]:
        if self._settings["sim.turns"] == "scripted":
            return []
        limit = self._settings.vehicle.max_tilt_deg
        return [f"The tilt reached {self.summary.most_tilt_deg:.1f}°, of {limit:g}° allowed."]

    def save_if_possible(self, plot: Path | None, report: Path | None) -> list[str]:
        """Says where each is, or why it is not."""
        lines = []
        for label, path, save in (("plot", plot, self.save_plot), ("page", report, self.save_page)):
            if path and label == "page" and (reason := why_no_viewer()):
                lines.append(reason)
            elif path and not importlib.util.find_spec("matplotlib"):
                lines.append(f"No {label}: that needs matplotlib (the plot extra).")
            elif path:
                try:
                    save(path)
                    lines.append(f"{label.capitalize()}: {path}")
                except NotWritten as error:
                    lines.append(f"No {label}: {error}.")
        return lines

    def save_plot(self, path: Path) -> None:
        save_figure(self._figure(), path)

    def save_page(self, path: Path) -> None:
        other = self._scene(self.unfiltered) if self.unfiltered else None
        in_3d, (first, *others) = viewer(self._scene(self._rows), other), self.lines()
        parts = [
            page.verdict(first, "ok" if self.summary.held else "bad"),
            page.each("p", [describe_flight(self._settings) + ".", *others]),
            in_3d.html,
            page.figure(self._figure(), "time", "Altitude and thrust over time"),
            page.settings_table(self._settings.given),
        ]
        write_text(path, page.whole_page("A simulated flight", parts, in_3d.scripts))

    def save_animation(self, path: Path) -> None:
        flights = {"Without the filter": self.unfiltered, self._label: self._rows}
        with Progress("drawing") as progress:
            scenes = {title: self._scene(rows) for title, rows in flights.items() if rows}
            save_animation(scenes, path, progress.update)

    def _figure(self) -> object:
        label = "with filter" if self._is_filtered else "without filter"
        return draw_flight(self._rows, label, self.unfiltered, self._settings.walls)

    def _scene(self, rows: Sequence[Row]) -> Scene:
        column = dict(zip(Row._fields, np.array(rows).T, strict=True))
        time_s, change = column["time"], column["thrust"] - column["thrust_nominal"]
        position_m, attitude = in_room(
            column["true_x"],
            column["true_y"],
            column["true_altitude"],
            np.column_stack([column[f"true_q{part}"] for part in "wxyz"]),
            self._settings["walls.yaw_deg"],
        )
        floor_m = np.where(column["floor_counts"] > 0.0, column["band_lower"], -math.inf)
        sides_m = [column[f"wall_{side}"] for side in ("x_min", "x_max", "y_min", "y_max")]
        causes = {
            "thrust cut": change < 0.0,
            "thrust raised": change > 0.0,
            "turn changed": column["turn_changed"] > 0.0,
        }
        moments = [
            Moment(cause, time_s[first], time_s[after - 1])
            for cause, acts in causes.items()
            for first, after in stretches(acts)
        ]
        walls_m = np.column_stack([*sides_m, floor_m, column["band_upper"]])
        remark = "This is the true flight, without the sensors' errors."
        if self._settings["sim.turns"] == "scripted":
            remark += " In this simulation the vehicle tilts, but does not move sideways."
        return Scene(time_s, position_m, attitude, walls_m, moments, remark=remark)


def describe_flight(settings: Settings) -> str:
    band, duration_s = settings.band, settings["sim.duration"]
    lower, upper = ("none" if wall is None else f"{wall:g} m" for wall in (band.lower, band.upper))
    walls = f"floor {lower}, ceiling {upper}"
    if band.rate:
        way = "climbing" if band.rate > 0.0 else "sinking"
        walls += f" at the start, in a band that is moving: {way} at {abs(band.rate):g} m/s"
    for side in ("x_min", "x_max", "y_min", "y_max"):
        if (wall := settings[f"walls.{side}"]) is not None:
            walls += f", {side} {wall:g} m"
    length = f"for {duration_s:g} s" if duration_s else "until Ctrl-C"
    return (
        f"Flying the {settings['sim.controller']} controller {length} in "
        f"{settings['sim.wind']} wind, {walls}"
    )


def gauge(row: Row, cells: int = 30) -> str:
    """The vehicle between its floor, on the left, and its ceiling; then its place in figures."""
    words = f" {row.true_altitude:6.2f} m"
    if row.least_wall_margin < math.inf:
        words += f"  x {row.true_x:5.2f}  y {row.true_y:5.2f}"
    words += "  filter acting" if row.filter_acted else ""
    if math.isinf(height_m := row.band_upper - row.band_lower):
        return words
    share = (row.true_altitude - row.band_lower) / height_m
    marks = [" ", "|", *" " * cells, "|", " "]
    marks[0 if share < 0.0 else -1 if share > 1.0 else 2 + round(share * (cells - 1))] = "o"
    return "".join(marks) + words
