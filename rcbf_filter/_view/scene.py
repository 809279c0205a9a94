"""A flight inside its cage, ready to be drawn. Everything is along the room's axes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

WALLS = ("x_min", "x_max", "y_min", "y_max", "floor", "ceiling")
_INWARD = np.tile([1.0, -1.0], 3)
_AROUND_M = 0.5


class Moment(NamedTuple):
    """A time in which the filter acted. A cause that is one of WALLS lights that wall up."""

    cause: str
    start_s: float
    end_s: float


@dataclass(frozen=True)
class Scene:
    """The arrays have a row for each sample."""

    time_s: Array
    position_m: Array
    attitude: Array
    """w, x, y, z."""
    walls_m: Array
    """Where each of WALLS is. Not finite for one that is absent, or not in force."""
    moments: Sequence[Moment] = ()
    gaps: Array | None = None
    """The samples after which nothing is known for a while."""
    remark: str = ""

    @property
    def margins_m(self) -> Array:
        """To each of WALLS: negative outside, and infinite where there is none."""
        margins = (np.repeat(self.position_m, 2, axis=1) - self.walls_m) * _INWARD
        return np.where(np.isfinite(margins), margins, math.inf)

    def extent_m(self) -> Array:
        """The least and most x, y and z of the walls and the path, with room where it is open."""
        sides = np.repeat(self.position_m, 2, axis=1) - _INWARD * _AROUND_M
        has_wall = np.isfinite(self.walls_m)
        reach = np.where(has_wall, self.walls_m, sides) * _INWARD
        path = np.repeat(self.position_m, 2, axis=1) * _INWARD
        return np.asarray(np.minimum(reach, path).min(axis=0) * _INWARD).reshape(3, 2)

    def thinned(self, most: int) -> "Scene":
        """To about `most` samples. Of each stretch, the one that is nearest to a wall stays."""
        count = len(self.time_s)
        if count <= most:
            return self
        stride = -(-2 * count // most)
        margins = self.margins_m
        least = np.append(margins.min(axis=1), np.full(-count % stride, math.inf))
        starts = np.arange(0, count, stride)
        nearest = starts + least.reshape(-1, stride).argmin(axis=1)
        kept = np.unique(np.concatenate([starts, nearest, margins.argmin(axis=0), [count - 1]]))
        gaps = None if self.gaps is None else np.logical_or.reduceat(self.gaps, kept)
        return replace(
            self,
            time_s=self.time_s[kept],
            position_m=self.position_m[kept],
            attitude=self.attitude[kept],
            walls_m=self.walls_m[kept],
            gaps=gaps,
        )

    def acting(self) -> dict[str, Array]:
        """For each cause, the samples at which it acts. The shortest moment marks one too."""
        acting: dict[str, Array] = {}
        for cause, start_s, end_s in self.moments:
            first, last = np.searchsorted(self.time_s, np.add((start_s, end_s), 1e-6), "right")
            marks = acting.setdefault(cause, np.zeros(len(self.time_s), bool))
            marks[max(0, first - 1) : max(1, last)] = True
        return acting


def stretches(marks: Array) -> Any:
    """For each run of marks, its first sample and the one after its last."""
    return np.flatnonzero(np.diff(marks, prepend=False, append=False)).reshape(-1, 2).tolist()


def in_room(x: Array, y: Array, z: Array, attitude: Array, yaw_deg: float) -> tuple[Array, Array]:
    """Positions and attitudes of the world, along the axes of a room that is turned."""
    place = (x + 1j * y) * np.exp(-1j * math.radians(yaw_deg))
    cos, sin = math.cos(math.radians(-0.5 * yaw_deg)), math.sin(math.radians(-0.5 * yaw_deg))
    turned = cos * attitude + sin * attitude[:, ::-1] * (-1.0, -1.0, 1.0, 1.0)
    return np.column_stack([place.real, place.imag, z]), turned


def body_axes(attitude: Array) -> tuple[Array, Array]:
    """Forward and left, for each row."""
    w, x, y, z = attitude.T
    forward = 1.0 - 2.0 * (y * y + z * z), 2.0 * (x * y + w * z), 2.0 * (x * z - w * y)
    left = 2.0 * (x * y - w * z), 1.0 - 2.0 * (x * x + z * z), 2.0 * (y * z + w * x)
    return np.column_stack(forward), np.column_stack(left)
