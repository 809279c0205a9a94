"""Where position and speed part by more than both their errors allow, over however long.

The node looks back only a second or two, and so misses a small error that lasts.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rcbf_filter._logs.series import Array, runs, within
from rcbf_filter._reading.reading import Reading
from rcbf_filter._reading.sideways import SideReading
from rcbf_filter._reading.track import integral
from rcbf_filter._replay.episodes import Episode
from rcbf_filter._settings import Settings
from rcbf_filter._supervisor.conditions import Condition

_SLACK_M, _SLACK_M_S = 0.1, 0.01


class _Axis(NamedTuple):
    name: str
    section: str
    """Of the settings, for its errors."""
    time_s: Array
    position_m: Array
    velocity_m_s: Array
    unseen: Array


def find_drifts(
    reading: Reading,
    side: SideReading | None,
    airborne_s: list[tuple[float, float]],
    settings: Settings,
) -> list[Episode]:
    track, phases = reading.track, reading.phases
    motion = phases.altitude_m, track.velocity_m_s
    axes = [_Axis("the altitude", "loop", track.time_s, *motion, track.unseen | phases.at_jump)]
    if side and settings.walls:
        to_room, path = settings.walls.to_room(1.0, 0.0), side.track
        for name, part in (("x", np.real), ("y", np.imag)):
            motion = part(path.position_m * to_room), part(path.velocity_m_s * to_room)
            axes.append(_Axis(name, "walls", path.time_s, *motion, path.unseen))
    return [
        episode
        for axis in axes
        for run in runs(within(axis.time_s, airborne_s) & ~axis.unseen, axis.time_s)
        for episode in _drifts(axis, run, settings)
    ]


def _drifts(axis: _Axis, run: slice, settings: Settings) -> Iterator[Episode]:
    time_s, velocity_m_s, loop = axis.time_s[run], axis.velocity_m_s[run], settings.loop
    error_m = settings.get(f"{axis.section}.position_error", loop.position_error)
    error_m_s = settings.get(f"{axis.section}.velocity_error", loop.velocity_error)
    drift_m = axis.position_m[run] - integral(time_s, velocity_m_s)
    allowed_m = 2.0 * error_m + np.ptp(velocity_m_s) * (loop.period + loop.delay) + _SLACK_M
    for sign in (1.0, -1.0):
        excess_m = sign * drift_m - (error_m_s + _SLACK_M_S) * time_s
        excess_m -= np.minimum.accumulate(excess_m)
        for part in runs(excess_m > 0.0, time_s):
            first, last = part.start - 1, part.start + int(np.argmax(excess_m[part]))
            if excess_m[last] > allowed_m:
                start_s, end_s = float(time_s[first]), float(time_s[last])
                rate = float(drift_m[last] - drift_m[first]) / (end_s - start_s)
                message = (
                    f"{axis.name} changes {rate:+.2f} m/s faster than its speed says, above "
                    f"{axis.section}.velocity_error = {error_m_s:g}"
                )
                yield Episode(Condition.STATE_INCONSISTENT, start_s, end_s, round(rate, 3), message)
