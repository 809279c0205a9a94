"""The side walls' part of each decision of a replay, and the recorded path against them."""

import math
import struct
from functools import reduce
from typing import NamedTuple

import numpy as np

from rcbf_filter._core.clip import SIDE_WALLS
from rcbf_filter._core.walls import Walls
from rcbf_filter._logs.flight import Flight, Signal
from rcbf_filter._logs.series import Array
from rcbf_filter._reading.side_track import planar_samples
from rcbf_filter._supervisor.passage import Hold, SideStep

WALLS = tuple(wall.value for wall in SIDE_WALLS)
HOLDS = tuple(Hold)
SIDE_STEP = np.dtype([("bounds", "<f8", (4,)), ("acting", "?", (4,)), ("hold", "u1")])
"""Bounds are NaN while the walls wait for a take-off point. `hold` is an index into HOLDS."""

_pack = struct.Struct("<4d4?B").pack
_UNPLACED, _IDLE = (math.nan,) * 4, (False,) * 4
_INWARD = (1.0, -1.0, 1.0, -1.0)


def pack_side_step(step: SideStep, has_origin: bool) -> bytes:
    acting = [wall in step.acting for wall in SIDE_WALLS] if step.acting else _IDLE
    return _pack(*(step.bounds if has_origin else _UNPLACED), *acting, HOLDS.index(step.hold))


class Path(NamedTuple):
    """The good samples of the position."""

    time_s: Array
    position_m: Array
    """x + iy in the log's frame."""
    margins_m: dict[str, Array]
    """To each wall that there is. Infinite where the position is not judged."""

    @property
    def least_margin_m(self) -> Array:
        return np.asarray(reduce(np.minimum, self.margins_m.values()))


def find_path(flight: Flight, walls: Walls, steps: Signal, step: Array, is_judged: Array) -> Path:
    """`step` and `is_judged` have an entry for each good sample."""
    time_s, position_m = planar_samples(flight.position)
    in_room_m = position_m * walls.to_room(1.0, 0.0)
    margins_m = {}
    for index, wall in enumerate(WALLS):
        if getattr(walls, wall) is not None:
            along_m = in_room_m.real if index < 2 else in_room_m.imag
            margin_m = _INWARD[index] * (along_m - steps["bounds"][step, index])
            margins_m[wall] = np.where(is_judged & np.isfinite(margin_m), margin_m, math.inf)
    return Path(time_s, position_m, margins_m)
