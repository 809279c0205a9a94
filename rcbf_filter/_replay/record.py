"""All that a replay keeps: the flight, and every decision on it."""

import struct
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rcbf_filter._core.clip import Status
from rcbf_filter._logs import Flight
from rcbf_filter._logs.flight import Signal
from rcbf_filter._logs.series import Array, good_samples, within
from rcbf_filter._reading.side_track import planar_samples
from rcbf_filter._replay.episodes import Episode
from rcbf_filter._replay.flown import Flown
from rcbf_filter._replay.hops import Hop
from rcbf_filter._replay.side_steps import Path, find_path
from rcbf_filter._replay.survey import Span, Survey
from rcbf_filter._settings import Settings

Result = dict[str, Any]
"""What was found, or a part of it, as plain data."""

ACTIONS = (*(status.value for status in Status), "fallback", "standby")
"""What a step did. In standby the filter was not in control, and sent nothing that acts."""
STANDBY = ACTIONS.index("standby")

_NUMBERS = (
    *("time_s", "thrust", "thrust_nominal", "thrust_lower", "thrust_upper"),
    *("band_lower", "band_upper", "attitude_change_deg", "rates_change_deg"),
)
_CODES = (("action", "u1"), ("turn", "u1"), ("has_floor", "?"))
STEP = np.dtype([*((name, "<f8") for name in _NUMBERS), *_CODES])
pack_step = struct.Struct(f"<{len(_NUMBERS)}d{len(_CODES)}B").pack


@dataclass(frozen=True, eq=False)
class Replay:
    settings: Settings
    flight: Flight
    """As it was replayed, with any interpolated samples."""
    flown: Flown
    survey: Survey
    steps: Signal
    """One row for each decision. The thrust's and the turn's codes are indices into ACTIONS."""
    side_steps: Signal
    """A row of SIDE_STEP for each of those. Empty without side walls."""
    episodes: list[Episode]
    interpolated_s: dict[str, float]
    """The usual spacing of each signal that was interpolated."""
    floor_clearance_m: float
    """How far above the floor the vehicle must get for the filter to engage it."""
    first_other_turn_s: float | None
    """When the filter that flew first sent another attitude or other rates than this one."""

    @property
    def hops(self) -> list[Hop]:
        return self.survey.hops

    @property
    def airborne_s(self) -> list[Span]:
        return [(hop.start_s, hop.end_s) for hop in self.hops]

    @cached_property
    def path(self) -> Path | None:
        """None without side walls, or without a good position."""
        time_s, walls = planar_samples(self.flight.position)[0], self.settings.walls
        if walls is None or not len(time_s):
            return None
        is_judged = within(time_s, self.airborne_s)
        is_judged &= ~within(time_s, self.survey.frozen_position_s)
        return find_path(self.flight, walls, self.side_steps, self.step_at(time_s), is_judged)

    def step_at(self, time_s: Array) -> Array:
        """The first step that sees each time. The walls follow a reset of the estimator there."""
        return np.searchsorted(self.steps["time_s"], time_s - 1e-9).clip(max=len(self.steps) - 1)

    def altitudes(self, start_s: float, end_s: float) -> tuple[Array, Array]:
        """The good samples of a span: times and metres."""
        rows = self.flight.altitude
        first, last = np.searchsorted(rows["time_s"], (start_s, end_s + 1e-9))
        return good_samples(rows[first:last], "metres")
