"""Some seconds of unbroken flight, and the speed that the commands in it would have given."""

import math
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from rcbf_filter._errors import require
from rcbf_filter._logs.series import runs
from rcbf_filter._reading.side_track import SideTrack
from rcbf_filter._reading.track import Array, Mask, Track, held_integral

MOST_DELAY_S = MOST_LAG_S = 0.4

_GRID_S = 0.002
_LEAD_S = 1.5  # Long enough for the motors to forget what came before.
_SHORTEST_S, _LONGEST_S = 1.0, 30.0


class Timing(NamedTuple):
    delay_s: float
    lag_s: float
    quicker_s: float = 0.0
    """How much less the lag is when the thrust rises. If negative, it is less when it falls."""


class Stretch:
    def __init__(self, track: Track, rows: slice, lift: Array) -> None:
        """`lift` is each command of the track as a force, roughly in units of the weight."""
        self.rows = rows
        self.time_s, self.velocity_m_s = track.time_s[rows], track.velocity_m_s[rows]
        self.lift_share = track.lift_share[rows]
        self._grid_s = np.arange(self.time_s[0] - _LEAD_S, self.time_s[-1] + _GRID_S, _GRID_S)
        first, last = np.searchsorted(
            track.command_time_s, (self._grid_s[0] - MOST_DELAY_S, self._grid_s[-1])
        )
        commands = slice(max(first - 1, 0), last + 1)
        self._command_time_s, self._lift = track.command_time_s[commands], lift[commands]
        self._grid_share = np.interp(self._grid_s[1:] - _GRID_S / 2, self.time_s, self.lift_share)

    @property
    def duration_s(self) -> float:
        return float(self.time_s[-1] - self.time_s[0])

    def impulse(self, timing: Timing) -> Array:
        """At each sample, the integral of the delayed, lagged and tilted lift, in seconds."""
        return self._impulse(timing, self._grid_share, self.time_s)

    def side_impulse(self, timing: Timing, side: SideTrack, time_s: Array) -> Array:
        """The same for the part that pushes sideways, at some times within the stretch."""
        first, last = np.searchsorted(side.lean_time_s, self._grid_s[[0, -1]])
        near = slice(max(first - 1, 0), last + 1)
        lean = np.interp(self._grid_s[1:] - _GRID_S / 2, side.lean_time_s[near], side.lean[near])
        return self._impulse(timing, lean, time_s)

    def _impulse(self, timing: Timing, share: Array, time_s: Array) -> Array:
        sent = held_integral(self._command_time_s, self._lift, self._grid_s - timing.delay_s)
        arriving = np.diff(sent) / _GRID_S
        acting = _lagged(arriving, timing)
        total = np.append(0.0, np.cumsum(acting * share)) * _GRID_S
        at_samples = np.interp(time_s, self._grid_s, total)
        return np.asarray(at_samples - at_samples[0])


def _lagged(arriving: Array, timing: Timing) -> Array:
    """This discrete lag has exactly the mean delay of the continuous one, however short."""
    lags_s = (max(timing.lag_s - max(sign * timing.quicker_s, 0.0), 0.0) for sign in (1, -1))
    rising, falling = (lag_s / (lag_s + _GRID_S) for lag_s in lags_s)
    if rising == falling:
        lfilter = require("scipy.signal", "logs").lfilter
        return np.asarray(
            lfilter([1 - rising], [1, -rising], arriving, zi=[rising * arriving[0]])[0]
        )

    def follow(acting: float, sent: float) -> float:
        return sent + (rising if sent > acting else falling) * (acting - sent)

    return np.fromiter(accumulate(arriving.tolist(), follow), float, len(arriving))


def cut_stretches(track: Track, free: Mask, lift: Array) -> list[Stretch]:
    stretches = []
    for run in long_runs(free, track.time_s):
        parts = math.ceil(np.ptp(track.time_s[run]) / _LONGEST_S)
        edges = np.linspace(run.start, run.stop, parts + 1).astype(int)
        stretches += [Stretch(track, slice(*edges[i : i + 2]), lift) for i in range(parts)]
    return stretches


def long_runs(mask: Mask, time_s: Array) -> list[slice]:
    """Those that are long enough to fit."""
    return [
        run
        for run in runs(mask, time_s)
        if np.ptp(time_s[run]) >= _SHORTEST_S and run.stop - run.start >= 10
    ]
